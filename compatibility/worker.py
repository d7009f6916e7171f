"""Run commands in this process, on whichever exactlattice comes first on the path.

As a script it takes a JSON list of commands on standard input, and prints their readings. It
imports nothing else of this package, so that it runs beside any commit.
"""

from __future__ import annotations

import io
import json
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from typing import Any, TypedDict
from unittest.mock import patch

_RESULT_KEYS = ("counts", "point", "values", "index")


class Reading(TypedDict):
    """The numbers that a command wrote, a list for each line, and the labels that it gave them."""

    numbers: list[list[str]]
    bins: list[str] | None
    names: list[str] | None


def read(arguments: Sequence[str], data: str) -> Reading | None:
    """What a command makes of a file, or None if it refuses. ``data`` has a character a byte."""
    from exactlattice._cli.main import main

    output = io.TextIOWrapper(io.BytesIO(), "utf-8")
    stdin = io.TextIOWrapper(io.BytesIO(data.encode("latin-1")))
    with patch("sys.stdin", stdin), redirect_stdout(output), redirect_stderr(io.StringIO()):
        status = main([*arguments, "--format", "jsonl"])
    output.seek(0)
    records = [json.loads(line) for line in output] if status == 0 else []
    if not records:
        return None
    return Reading(
        numbers=list(map(_numbers, records)),
        bins=records[0].get("labels"),
        names=[record["name"] for record in records] if "name" in records[0] else None,
    )


def _numbers(record: dict[str, Any]) -> list[str]:
    result = next(record[key] for key in _RESULT_KEYS if key in record)
    return [str(Fraction(x)) for x in (result if isinstance(result, list) else [result])]


if __name__ == "__main__":
    json.dump([read(*command) for command in json.load(sys.stdin)], sys.stdout)
