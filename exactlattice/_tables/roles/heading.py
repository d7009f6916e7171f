"""The rows at the top of a table: titles, then a header, then data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..._exact.errors import quote
from ..cells import Record, Sheet, cell_at, is_empty, is_missing, label_text, trimmed
from ..numerals import is_number
from ..options import ReadOptions, TableSpec
from ..vocabulary import (
    Kind,
    counts_up,
    is_heading_name,
    is_meant_as_number,
    is_quantity_name,
    is_series,
    is_year,
    kind_of,
    whole_number,
)

_LOOSE_NUMBER = re.compile(r"(?<!\w)\d")
_ROWS_COMPARED = 50
_HEADER, _UNSURE, _DATA_WITH_NOTE, _DATA = range(4)


def has_number(record: Record) -> bool:
    """Whether a row holds a number, or something meant as one."""
    plain = not record.is_header and not record.is_comment
    return plain and any(map(is_meant_as_number, record.cells))


def row_text(record: Record) -> str:
    """A row as a message shows it."""
    return quote(" ".join(label_text(cell) for cell in record.cells[:60] if not is_empty(cell)))


class Heading:
    """The first rows, sorted out. ``doubt`` is a row that may be either a header or data."""

    def __init__(
        self, rows: list[Record], sheet: Sheet, options: ReadOptions, want: TableSpec
    ) -> None:
        self._rows, self._sheet, self._options, self._want = rows, sheet, options, want
        self.doubt: Record | None = None
        self.numbers_as_data: Record | None = None  # It looks a little like a header.
        start = next((i for i in range(len(rows)) if self._starts_data(i)), len(rows))
        self.width = self._usual_width(rows[start:])

        at = self._header_above(start)
        if at is None or (start < len(rows) and self._is_prose(at)):
            verdict = self._judge_first_row(start)
            if verdict == _HEADER or (verdict == _UNSURE and options.header):
                at = start
            elif options.header is None and not want.counts_rows and at is None:
                self.doubt = rows[start] if verdict == _UNSURE else None
                self.numbers_as_data = rows[start] if verdict == _DATA_WITH_NOTE else None
        if options.header is False and not (at is not None and rows[at].is_header):
            at, start = None, 0
        elif options.header and at is None and rows:
            at = 0
        while at is None and start and self._lacks_only_numbers(start - 1):
            start -= 1

        self.titles = rows[: start if at is None else at]
        self.header = None if at is None else rows[at]
        self.data = rows[start if at is None else at + 1 :]
        self.width = self._usual_width([r for r in self.data if has_number(r)] or self.data)
        self.names: list[str] = []
        if at is not None:
            corner = [""] * self._leaves_out_corner(at)
            self.names = corner + [label_text(c).strip() for c in trimmed(rows[at].cells)]

    def _usual_width(self, data: Sequence[Record]) -> int:
        widths = Counter(len(trimmed(record.cells)) for record in data)
        return max(widths, key=lambda width: (widths[width], width), default=0)

    def _starts_data(self, i: int) -> bool:
        """A title may hold a number, as "Census 1880" does, if it is unlike the row below."""
        record, following = self._rows[i], self._rows[i + 1 : i + 2]
        if not has_number(record):
            return False
        if following and following[0].is_header:
            return False
        cells = trimmed(record.cells)
        numbers = sum(map(is_meant_as_number, cells))
        if not following or is_meant_as_number(cells[0]) or 2 * numbers > len(cells):
            return True
        below = len(trimmed(following[0].cells))
        if self._want.shape != "points":
            return below <= len(cells) or has_number(following[0])
        return below <= len(cells) and has_number(following[0]) and len(cells) >= self._want.width

    def _header_above(self, start: int) -> int | None:
        """The row of words that names the columns. Any rows of words below it are bad data."""
        rows = self._rows
        declared = next((i for i in range(start) if rows[i].is_header), None)
        if declared is not None:
            return declared
        wide = [i for i in range(start) if self._spans_table(i)]
        if wide and wide[-1] != start - 1 and self._is_prose(wide[-1]):
            return None
        while len(wide) > 1 and self._heads(*wide[-2:]):
            wide.pop()
        return wide[-1] if wide else None

    def _spans_table(self, i: int) -> bool:
        width = len(trimmed(self._rows[i].cells))
        if self._sheet.delimiter == " " and width > self.width and self._want.shape != "rows":
            return not self.width  # Its words cannot be matched to the columns.
        return width >= self.width or self._leaves_out_corner(i)

    def _leaves_out_corner(self, i: int) -> bool:
        """Whether the row names every column but the rows' own names, as R and pandas print it."""
        record, below = self._rows[i], self._rows[i + 1 : i + _ROWS_COMPARED]
        if len(trimmed(record.cells)) != self.width - 1 or str(record.cells[-1]).startswith(" "):
            return False
        if not below or not has_number(below[0]):
            return False
        is_spaced, first = self._sheet.delimiter == " ", [row.cells[0] for row in below]
        is_quoted = record.opening == '"' and all(row.opening == '"' for row in below)
        is_indented = record.opening == " " and any(row.opening != " " for row in below)
        if is_spaced and is_quoted:
            return True
        if is_spaced and is_indented and None not in map(whole_number, first):
            return True
        if self.width == self._want.width or (is_spaced and not (is_indented or self._want.width)):
            return False
        are_names = counts_up(first, (0, 1)) or not any(map(is_meant_as_number, first))
        return (self.width > 2 or is_spaced) and (is_quoted or are_names)

    def _is_prose(self, i: int) -> bool:
        """Whether a row may only happen to hold the separator, as a sentence does."""
        if self._rows[i].is_header or self._is_familiar(i):
            return False
        upper, lower = (cell_at(r.cells, 1) for r in (self._rows[i], self._rows[-1]))
        spaced = label_text(upper) != upper and str(upper).startswith(" ")
        return self._sheet.delimiter == " " or (spaced and not str(lower).startswith(" "))

    def _is_familiar(self, i: int) -> bool:
        names = [label_text(cell) for cell in self._rows[i].cells if not is_empty(cell)]
        usual = [is_heading_name(name) or is_quantity_name(name) for name in names]
        sentence = self._sheet.delimiter == " " or any(" " in name for name in names)
        return is_series(names) or (all(usual) if sentence else any(usual))

    def _heads(self, upper: int, lower: int) -> bool:
        """Whether the second of two rows of words is a bad data row, not a header under a title."""
        if self._is_familiar(upper) != self._is_familiar(lower):
            return self._is_familiar(upper)
        above, cells = trimmed(self._rows[upper].cells), trimmed(self._rows[lower].cells)
        if len(above) != len(cells):
            return False
        if len(cells) == 1 or self._sheet.delimiter == " ":
            return any(_LOOSE_NUMBER.search(str(cell)) for cell in cells)
        return not self._is_prose(upper)

    def _lacks_only_numbers(self, i: int) -> bool:
        """Whether a row of words just above the data is a label with empty cells beside it."""
        if self._want.shape == "points" or i + 1 == len(self._rows):
            return False
        record = self._rows[i]
        has_room = len(record.cells) >= self.width > len(trimmed(record.cells))
        if self._sheet.is_grid:
            has_room = self._options.empty_is_zero
        return has_room and record.row + 1 == self._rows[i + 1].row

    def _judge_first_row(self, start: int) -> int:
        """Whether a row with numbers in it is a header all the same, as one of years is."""
        rows = [record.cells for record in self._rows[start : start + _ROWS_COMPARED]]
        if len(rows) < 2:
            return _DATA
        margin = min(leading_blanks(cells) for cells in rows)
        cells, *below = (trimmed(cells[margin:]) for cells in rows)
        names = [label_text(cell) for cell in cells]
        if any(name in names and not _is_position(name, cells) for name in self._options.chosen):
            return _HEADER
        numeric = [any(is_number(cell_at(row, j)) for row in below) for j in range(len(cells))]
        over_numbers = [n for n, c, yes in zip(names, cells, numeric) if yes and _is_word(c)]
        numbers = [cell for cell in cells if is_number(cell)]
        if not numbers:  # A name may look like a missing number, as in yes, no, NA.
            return _HEADER if 2 * len(over_numbers) > sum(numeric) else _DATA
        if any(is_heading_name(n) or is_quantity_name(n) or n == "All" for n in over_numbers):
            return _HEADER
        if counts_up(cells, (0,)) and self._leaves_out_corner(start):
            return _HEADER
        if over_numbers or self._sheet.is_matrix:
            return _DATA

        others = [cell for row in below for cell in row[-len(numbers) :] if is_number(cell)]
        years = all(map(is_year, numbers)) and _is_monotonic(numbers)
        years = years and 2 * sum(map(is_year, others)) < len(others)
        positions = counts_up(numbers, (0,))  # pandas' names for unnamed columns.
        first = [cell_at(row, 0) for row in below]
        if is_missing(cells[0]) and not any(map(is_missing, first)):
            if positions or years or (len(first) > 1 and counts_up(first, (0, 1))):
                return _HEADER
            return _DATA if numeric[0] else _UNSURE if len(numbers) > 1 else _DATA_WITH_NOTE
        if is_heading_name(names[0]):
            if years or (positions and len(numbers) > 1):
                return _HEADER
            ordered = positions or (len(numbers) > 1 and _is_monotonic(numbers))
            return _UNSURE if ordered else _DATA_WITH_NOTE
        if years:
            return _UNSURE if len(numbers) > 1 else _DATA_WITH_NOTE
        if not counts_up(numbers, (0, 1)) or any("." in str(cell) for cell in numbers):
            return _DATA  # Names are not written as 0.0.
        if len(numbers) > 1 and any(counts_up(row[-len(numbers) :]) for row in below):
            return _DATA
        if not positions:  # Categories 1, 2, 3, or just small numbers.
            is_corner = _is_word(cells[0]) and not is_series([names[0], *map(label_text, first)])
            return _DATA if len(numbers) < 3 else _UNSURE if is_corner else _DATA_WITH_NOTE
        if self._sheet.delimiter == " ":
            return _DATA
        all_decimals = all("." in str(cell) for cell in others)
        return _UNSURE if len(numbers) + all_decimals > 2 else _DATA_WITH_NOTE


def _is_word(cell: Any) -> bool:
    return kind_of(cell) in (Kind.WORD, Kind.EXCUSE)


def _is_position(name: str, cells: Sequence[Any]) -> bool:
    return 0 < (whole_number(name) or 0) <= len(cells)


def _is_monotonic(cells: Sequence[Any]) -> bool:
    values = [whole_number(cell) or 0 for cell in cells]
    return sorted(set(values)) in (values, values[::-1])


def leading_blanks(cells: Sequence[Any]) -> int:
    """How many empty cells a row starts with."""
    return next((j for j, cell in enumerate(cells) if not is_empty(cell)), len(cells))
