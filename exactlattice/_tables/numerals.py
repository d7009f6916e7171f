"""Numbers as people write them: decimal commas, grouped thousands and percent signs."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from .._exact import limits
from .._exact.errors import ExactLatticeError, quote
from .._exact.messages import Message, Option
from .._exact.numbers import binary_ratio, integer_text, to_float, to_ratio


class Plain(str):
    """A number's text from a format with one fixed notation, such as JSON."""

    __slots__ = ()


class Unreadable(NamedTuple):
    """A cell that stands for a number which the file does not hold."""

    reason: str

    def __str__(self) -> str:
        return "#N/A"


NULL = Plain("null")
"""An empty cell that the format itself marks, so that it is not taken for a trailing separator."""

_SPACES = " \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
_GROUPERS = _SPACES + "'\N{RIGHT SINGLE QUOTATION MARK}_"
_MINUSES = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--")
_POINT, _COMMA = Option("decimal", "point"), Option("decimal", "comma")
_WHOLE = re.compile(r"[-+]?[0-9]+(?: */ *[0-9]+)?")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<by>[{other}{_GROUPERS}])[0-9]{{3}}(?:(?P=by)[0-9]{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?[0-9])(?P<whole>{grouped}|[0-9]*)(?:[{mark}](?P<part>[0-9]*))?"
        rf"(?:[eE](?P<exponent>[-+]?[0-9]+))?(?P<percent>[{_SPACES}]?%)?"
    )


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
# PARI sets an exponent apart. In "0.5 E8" the E8 is a label, but PARI's large numbers are long.
LOOSE_EXPONENT = re.compile(r"(?:(?<=[0-9.]) (?=E-[0-9]+\b)|(?<=[0-9]{8}) (?=E[0-9]{2,}\b))")
# Julia's rationals, the exponents of Fortran, Mathematica and PARI, and C's hexadecimal floats.
_PRINTED = re.compile(
    r"[-+]?(?:[0-9]+//[0-9]+|[0-9]*\.[0-9]*(?<=[0-9.][0-9.])"
    rf"(?:[dD]|\*\^|{LOOSE_EXPONENT.pattern}E)[-+]?[0-9]+"
    r"|[0-9]+(?:[dD][-+]|\*\^-?)[0-9]+"
    r"|0[xX](?=\.?[0-9a-fA-F])(?P<whole>[0-9a-fA-F]*)\.?(?P<part>[0-9a-fA-F]*)"
    r"[pP](?P<power>[-+]?[0-9]{1,6}))"
)


def _printed_reading(match: re.Match[str]) -> str:
    if match["power"] is None:
        return re.sub(r"[dD]|\*\^| E", "e", match[0]).replace("//", "/")
    limits.require(len(match[0]), limits.DIGITS, "the number of digits")
    mantissa = int(match["whole"] + match["part"], 16) * (-1 if match[0][0] == "-" else 1)
    top, bottom = binary_ratio(mantissa, int(match["power"]) - 4 * len(match["part"]))
    # As decimal text, which the checker takes for a float's, and so snaps to the grid.
    places = bottom.bit_length() - 1
    return f"{integer_text(top * 5**places)}e-{places}"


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
    fraction = f".{part}" if part else ""
    return f"{match['sign']}{whole or 0}{fraction}{exponent}"


def clean(text: str) -> str:
    """The text without padding, and with plain minus signs."""
    return text.strip() if text.isascii() else text.strip().translate(_MINUSES)


def is_number(cell: Any, mark: str | None = None) -> bool:
    """Whether the cell can be read as a number."""
    if isinstance(cell, str):
        text = clean(cell)
        if text.isdigit() and text.isascii():
            return True
        patterns = [*([_PATTERNS[mark]] if mark else _PATTERNS.values()), _WHOLE, _PRINTED]
        return any(pattern.fullmatch(text) for pattern in patterns)
    return isinstance(cell, Real | Decimal | Unreadable) and not isinstance(cell, bool)


class Numerals:
    """One file's decimal mark: given, or learnt from a number that only one mark can read."""

    def __init__(self, mark: str | None, prefer_point: bool) -> None:
        self.mark, self._prefer_point = mark, prefer_point
        self.guess: Message | None = None  # What to say if the mark had to be guessed.

    def learn(self, cells: Iterable[Any]) -> None:
        """Look ahead for a cell that settles the mark."""
        for cell in cells:
            if self.mark is not None:
                return
            if type(cell) is str and ("." in cell or "," in cell):
                marks = [mark for mark in _PATTERNS if _reading(clean(cell), mark)]
                self.mark = marks[0] if len(marks) == 1 else None

    def plain(self, cell: Any) -> Any:
        """The cell in the notation that ``to_ratio`` reads."""
        if type(cell) is not str:
            if isinstance(cell, Unreadable):
                raise ExactLatticeError(cell.reason)
            printed = type(cell) is Plain and _PRINTED.fullmatch(cell)
            return _printed_reading(printed) if printed else cell
        if _WHOLE.fullmatch(text := clean(cell)):
            return text
        if self.mark is not None and (reading := _reading(text, self.mark)):
            return reading
        readings = {mark: value for mark in _PATTERNS if (value := _reading(text, mark))}
        if not readings:
            printed = _PRINTED.fullmatch(text)
            return _printed_reading(printed) if printed else text
        if self.mark is not None:
            problem = f"{quote(text)} is not a number with a decimal {self.mark}, as the others are"
            advice = Message(_POINT, " or ", _COMMA, " sets the mark")
            raise ExactLatticeError(Message(problem, "; ", advice))
        if len(readings) == 1:
            (self.mark,) = readings
        elif readings["point"] != readings["comma"]:
            if "," in text or not self._prefer_point:
                problem = f"{quote(text)} is ambiguous: it is {readings['point']} with "
                raise ExactLatticeError(
                    Message(problem, _POINT, f", and {readings['comma']} with ", _COMMA)
                )
            self.mark = "point"
            guess = f"{quote(text)} was read with a decimal point; if it is {readings['comma']}"
            self.guess = Message(guess, ", give ", _COMMA, ", and if not, ", _POINT)
        return readings[self.mark or "point"]


def estimate(cell: Any) -> float:
    """A cell's value as a float, or 0 if it has none. It judges a column, and is never data."""
    try:
        return to_float(*to_ratio(Numerals(None, prefer_point=True).plain(cell)))
    except ExactLatticeError:
        return 0.0
