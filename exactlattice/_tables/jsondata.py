"""JSON in and out, with numbers of any length and none passing through a float."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import Any

from .._exact import limits
from .._exact.errors import ExactLatticeError, at, quote
from .._exact.numbers import integer_text, number_text
from .._exact.vector import Vector, coordinate_texts
from .numerals import Plain

_STRINGS = re.compile(r'"(?:[^"\\]++|\\.?)*+"?', re.DOTALL)


def dumps(value: Any) -> str:
    """One line of JSON. Rationals become strings."""
    # The usual types come first, since a test for Vector or Fraction by isinstance is slow.
    if type(value) is int:
        return integer_text(value)
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(dumps, value)) + "]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)}: {dumps(v)}" for k, v in value.items()) + "}"
    if isinstance(value, Fraction):
        return f'"{number_text(value)}"'
    if isinstance(value, Vector):
        return json.dumps(coordinate_texts(value))
    return f'"{value:f}"' if isinstance(value, Decimal) else json.dumps(value)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        (key, _), *_ = Counter(key for key, _ in pairs).most_common()
        raise ExactLatticeError(f"the key {quote(key)} appears twice in one object")
    return result


def depths(text: str) -> Iterator[int]:
    """The nesting at the start, and after each bracket."""
    brackets = re.sub(r"[^\[\]{}]+", "", _STRINGS.sub("", text))
    return accumulate((1 if c in "[{" else -1 for c in brackets), initial=0)


def loads(text: str, name: str, first_row: int = 1) -> Any:
    """Parse a document. Its numbers stay text, as ``Plain``."""
    try:
        limits.require(max(depths(text)), limits.JSON_NESTING, "the nesting of the JSON")
        return json.loads(
            text,
            parse_int=Plain,
            parse_float=Plain,
            parse_constant=Plain,
            object_pairs_hook=_unique,
        )
    except json.JSONDecodeError as error:
        place = f"{name}, row {first_row + error.lineno - 1}, column {error.colno}"
        raise ExactLatticeError(f"{place}: this is not JSON ({error.msg})") from None
    except ExactLatticeError as error:
        raise at(name, error) from None
