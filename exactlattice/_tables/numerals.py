"""Numbers as people write them: decimal commas, grouped thousands and percent signs."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from .._exact.errors import ExactLatticeError, quote


class Plain(str):
    """A number's text from a format with one fixed notation, such as JSON."""

    __slots__ = ()


NULL = Plain("null")
"""An empty cell that the format itself marks, so that it is not taken for a trailing separator."""

_SPACES = " \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
_GROUPERS = _SPACES + "'\N{RIGHT SINGLE QUOTATION MARK}_"
_MINUSES = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--")
_WHOLE = re.compile(r"[-+]?[0-9]+(?: */ *[0-9]+)?")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<by>[{other}{_GROUPERS}])[0-9]{{3}}(?:(?P=by)[0-9]{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?[0-9])(?P<whole>{grouped}|[0-9]*)(?:[{mark}](?P<part>[0-9]*))?"
        rf"(?:[eE](?P<exponent>[-+]?[0-9]+))?(?P<percent>[{_SPACES}]?%)?"
    )


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
# Ranges, dates and times are usual names for bins.
_BIN = re.compile(r"[0-9.]+(( ?[-:] ?[0-9.]+)+|\+)|[0-9]+([/.][0-9]+){2}")
_MISSING = re.compile(r"[-+]?(nan|inf|infinity)|n/?a|null|none|#[a-z/0]+[!?]?|[-?]+", re.IGNORECASE)


def _reading(text: str, mark: str) -> str | None:
    """The number in Python's notation, if the text is one under this decimal mark."""
    match = _PATTERNS[mark].fullmatch(text)
    if match is None:
        return None
    whole = match["whole"].replace(match["by"], "") if match["by"] else match["whole"]
    part = match["part"] or ""
    if match["percent"]:
        whole = whole.zfill(3)
        whole, part = whole[:-2], whole[-2:] + part
    exponent = f"e{match['exponent']}" if match["exponent"] else ""
    return f"{match['sign']}{whole or 0}{'.' * bool(part)}{part}{exponent}"


def _clean(text: str) -> str:
    return text.strip() if text.isascii() else text.strip().translate(_MINUSES)


def is_number(cell: Any, mark: str | None = None) -> bool:
    """Whether the cell can be read as a number."""
    if isinstance(cell, str):
        text = _clean(cell)
        patterns = [_WHOLE, *([_PATTERNS[mark]] if mark else _PATTERNS.values())]
        return any(pattern.fullmatch(text) for pattern in patterns)
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)


def is_meant_as_number(cell: Any) -> bool:
    """Whether the cell is a number, or a missing or mistyped one, and so not a column's name."""
    if not isinstance(cell, str):
        return is_number(cell)
    text = _clean(cell)
    mistyped = re.match(r"[-+$]?[.,]?[0-9]", text) and sum(map(str.isalpha, text)) <= 2
    return is_number(text) or bool(
        _MISSING.fullmatch(text) or (mistyped and not _BIN.fullmatch(text))
    )


class Numerals:
    """One file's decimal mark: given, or learnt from a number that only one mark can read."""

    def __init__(self, mark: str | None, prefer_point: bool) -> None:
        self.mark, self._prefer_point = mark, prefer_point

    def learn(self, cells: Iterable[Any]) -> None:
        """Look ahead for a cell that settles the mark."""
        for cell in cells:
            if self.mark is not None:
                return
            if type(cell) is str and ("." in cell or "," in cell):
                marks = [mark for mark in _PATTERNS if _reading(_clean(cell), mark)]
                self.mark = marks[0] if len(marks) == 1 else None

    def plain(self, cell: Any) -> Any:
        """The cell in the notation that ``to_ratio`` reads."""
        if type(cell) is not str:
            return cell
        if _WHOLE.fullmatch(text := _clean(cell)):
            return text
        if self.mark is not None and (reading := _reading(text, self.mark)):
            return reading
        readings = {mark: value for mark in _PATTERNS if (value := _reading(text, mark))}
        if not readings:
            return text
        if self.mark is not None:
            raise ExactLatticeError(
                f"{quote(text)} is not a number with a decimal {self.mark}, as the others are; "
                "--decimal point or --decimal comma sets the mark"
            )
        if len(readings) == 1:
            (self.mark,) = readings
        elif readings["point"] != readings["comma"]:
            if "," in text or not self._prefer_point:
                raise ExactLatticeError(
                    f"{quote(text)} is ambiguous: it is {readings['point']} with --decimal point, "
                    f"and {readings['comma']} with --decimal comma"
                )
            self.mark = "point"
        return readings[self.mark or "point"]
