"""Draw cases, have commits read them, and judge today's readings by theirs."""

from __future__ import annotations

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

from .files import save
from .meanings import draw_table
from .worker import Reading

ROOT = Path(__file__).parent.parent


class Case(NamedTuple):
    """A command, its file with a character for each byte, and the right reading."""

    arguments: list[str]
    data: str
    meaning: Reading
    style: str
    excuse: str


def draw_cases(count: int, seed: int) -> list[Case]:
    """The same tables for the same seed."""
    cases = []
    for number in range(count):
        random = Random(f"{seed} {number}")
        table = draw_table(random)
        style, data = save(table, random)
        text = data.decode("latin-1")
        cases.append(Case(table.arguments(), text, table.meaning(), style, table.excuse))
    return cases


def readings_in(folder: Path, cases: Sequence[Case]) -> list[Reading | None]:
    """What the package in a folder makes of each case, in one process."""
    done = subprocess.run(
        [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
        input=json.dumps([(case.arguments, case.data) for case in cases]).encode(),
        env=os.environ | {"PYTHONPATH": str(folder), "EXACTLATTICE_KERNELS": "never"},
        stdout=subprocess.PIPE,
        check=True,
    )
    readings: list[Reading | None] = json.loads(done.stdout)
    return readings


def readings_at(commit: str, cases: Sequence[Case]) -> list[Reading | None]:
    """What a commit makes of each case."""
    command = ["git", "archive", commit, "exactlattice"]
    archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        return readings_in(Path(folder), cases)


def is_right(reading: Reading | None, meaning: Reading) -> bool:
    """Whether the numbers are right, and the labels too where the meaning has any."""
    return (
        reading is not None
        and reading["numbers"] == meaning["numbers"]
        and meaning["bins"] in (None, reading["bins"])
        and meaning["names"] in (None, reading["names"])
    )


def verdict(case: Case, earlier: Sequence[Reading | None], today: Reading | None) -> str:
    """One of "kept", "changed", "gained", "never read", "rule 2", "rule 4" and "open".

    ``earlier`` goes from the oldest commit to the newest. The rules are those of docs/files.md.
    A table is "open" if it has two meanings and the newest commit refused it.
    """
    right = [reading for reading in earlier if is_right(reading, case.meaning)]
    if not right:
        return "gained" if is_right(today, case.meaning) else "never read"
    if today in right:
        return "kept"
    if case.excuse and earlier[-1] is None:
        return "open"
    if today is None:
        return "changed"
    # Where the numbers are right, the commits differ only on which text labels them.
    is_unsettled = case.excuse or today["numbers"] == case.meaning["numbers"]
    if is_unsettled and today == earlier[-1]:
        return "rule 4"
    return "rule 2" if case.excuse == "rule 2" else "changed"
