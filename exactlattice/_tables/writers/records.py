"""Results as an aligned table, CSV or JSON Lines. Labels stay text in each."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import IO, Any

from ..._exact.errors import printable
from ..._exact.numbers import number_text
from ..._exact.vector import Vector, coordinate_texts

_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?")
_ALIGNED_ROWS = 1000


class Label(str):
    """Text from the user, which must not become a formula or a control code."""

    __slots__ = ()


def cell_text(value: Any) -> str:
    """A value as one cell."""
    if isinstance(value, Vector):
        return " ".join(coordinate_texts(value))
    if isinstance(value, list | tuple):
        return " ".join(map(cell_text, value))
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, int | Fraction):
        return number_text(value)
    return "" if value is None else printable(str(value))


def csv_line(values: Sequence[Any]) -> str:
    """One line of CSV. A spreadsheet shows a label with a leading apostrophe as text."""
    cells = []
    for value in values:
        text = cell_text(value)
        formula = isinstance(value, Label) and text.lstrip().startswith(("=", "+", "-", "@"))
        if formula and not _PLAIN_NUMBER.fullmatch(text):
            text = "'" + text
        if "," in text or '"' in text or ";" in text or text.startswith((" ", "#")):
            text = '"' + text.replace('"', '""') + '"'
        cells.append(text)
    return ",".join(cells) + "\n"


class RowWriter:
    """Rows under a header, as "csv" or as a "table" aligned a screenful at a time."""

    def __init__(self, stream: IO[str], style: str, header: Sequence[str]) -> None:
        self._stream, self._aligned = stream, style == "table"
        self._rows: list[Sequence[Any]] = [header]
        self._widths = [0] * len(header)
        self._left: list[bool] = []

    def write(self, values: Sequence[Any]) -> None:
        """Add a row."""
        self._left = self._left or [isinstance(value, Label) for value in values]
        self._rows.append(values)
        if len(self._rows) >= _ALIGNED_ROWS:
            self.flush()

    def flush(self) -> None:
        """Write out the rows so far."""
        rows, self._rows = self._rows, []
        if self._aligned and rows:
            texts = [list(map(cell_text, row)) for row in rows]
            self._widths = [max(w, *map(len, c)) for w, c in zip(self._widths, zip(*texts))]
            sides = [str.ljust if left else str.rjust for left in self._left or self._widths]
            lines = (
                "  ".join(f(t, w) for f, t, w in zip(sides, row, self._widths)) for row in texts
            )
            self._stream.write("".join(line.rstrip() + "\n" for line in lines))
        else:
            self._stream.write("".join(map(csv_line, rows)))
        self._stream.flush()


def coordinate_names(letter: str, width: int) -> list[str]:
    """x1, x2, ..."""
    return [f"{letter}{j}" for j in range(1, width + 1)]
