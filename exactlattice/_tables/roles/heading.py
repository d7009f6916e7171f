"""The rows at the top of a table: titles, then a header, then data.

The data start at the first row with numbers. The header is a row of words above it that is as
wide as the table, or one cell short. Failing that, the first row may have numbers as its names.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..._exact.errors import quote
from ..cells import Record, Sheet, cell_at, is_empty, label_text, leading_blanks, trimmed
from ..numerals import is_number
from ..options import ReadOptions, TableSpec
from ..vocabulary import (
    Kind,
    are_usual_names,
    counts_up,
    is_meant_as_number,
    is_series,
    is_year,
    kind_of,
    names_labels,
    reads_as_title,
    rises,
    whole_number,
)

_ROWS_COMPARED = 50


def has_number(record: Record) -> bool:
    """Whether a row holds a number, or something meant as one."""
    is_ordinary = not record.is_header and not record.is_comment
    return is_ordinary and any(map(is_meant_as_number, record.cells))


def row_text(record: Record) -> str:
    """A row as a message shows it."""
    return quote(" ".join(label_text(cell) for cell in record.cells[:60] if not is_empty(cell)))


def texts(record: Record) -> list[str]:
    """A row's cells as names."""
    return [label_text(cell).strip() for cell in trimmed(record.cells)]


class Heading:
    """The first rows, sorted into ``titles``, the ``header`` with its ``names``, and ``data``.

    ``uncertain`` is a row that could be either the header or the first row of data.
    """

    def __init__(
        self, rows: list[Record], sheet: Sheet, options: ReadOptions, spec: TableSpec
    ) -> None:
        self._rows, self._sheet, self._options, self._spec = rows, sheet, options, spec
        self.is_spaced = sheet.delimiter == " "
        self.uncertain: Record | None = None
        start = next((i for i in range(len(rows)) if self._starts_data(i)), len(rows))
        self.width = _usual_width(rows[start:])

        at = self._header_above(start)
        if at is None or self._may_be_sentence(rows[at]):
            is_header, is_uncertain = self._judge_first_row(start)
            if is_header or (is_uncertain and options.header):
                at = start
            if is_uncertain and at in (None, start) and options.header is None:
                self.uncertain = rows[start]
        if options.header is False and (at is None or not rows[at].is_header):
            at, start = None, 0
        elif options.header and at is None and rows:
            at = 0
        while at is None and start and self._is_label_of_empty_cells(start - 1):
            start -= 1

        self.titles = rows[: start if at is None else at]
        self.header = None if at is None else rows[at]
        self.data = rows[start if at is None else at + 1 :]
        self.width = _usual_width([row for row in self.data if has_number(row)] or self.data)
        self.lacks_corner = at is not None and self._is_one_cell_short(at)
        names = texts(self.header) if self.header else []
        self.names = ["", *names] if self.lacks_corner else names

    def _starts_data(self, i: int) -> bool:
        """A title may hold a number, as "Census 1880" does, if it is unlike the row below."""
        record, following = self._rows[i], cell_at(self._rows, i + 1)
        if not has_number(record) or (following and following.is_header):
            return False
        cells = trimmed(record.cells)
        numbers = sum(map(is_meant_as_number, cells))
        if not following or is_meant_as_number(cells[0]) or 2 * numbers > len(cells):
            return True
        spare = len(cells) - len(trimmed(following.cells))
        if self._spec.shape != "points":
            return spare >= 0 or any(map(is_number, following.cells))
        is_sentence = spare > 0 and self.is_spaced and any(map(is_number, cells))
        return spare >= 0 and has_number(following) and not is_sentence

    def _header_above(self, start: int) -> int | None:
        """The row of words that names the columns. Any rows of words below it are bad data."""
        rows = self._rows
        if declared := [i for i in range(start) if rows[i].is_header]:
            return declared[0]
        wide = [i for i in range(start) if self._spans_table(i, start)]
        if not wide or (wide[-1] != start - 1 and self._may_be_sentence(rows[wide[-1]])):
            return None
        while len(wide) > 1 and self._is_bad_row(rows[wide[-1]], above=rows[wide[-2]]):
            wide.pop()
        return wide[-1]

    def _spans_table(self, i: int, start: int) -> bool:
        width = len(texts(self._rows[i]))
        if self.is_spaced and width > self.width > 0 and self._spec.shape != "rows":
            # Its words can be matched to the columns only if some row has as many cells.
            return any(len(row.cells) == width for row in self._rows[start:])
        return width >= self.width or self._is_one_cell_short(i)

    def _is_one_cell_short(self, i: int) -> bool:
        """Whether the row names every column but that of the rows' own names, as R writes it."""
        record, below = self._rows[i], self._rows[i + 1 : i + _ROWS_COMPARED]
        names, first = texts(record), [row.cells[0] for row in below]
        if len(names) != self.width - 1 or not below or not has_number(below[0]):
            return False
        numbers = list(filter(is_number, first))
        is_quoted = all(row.opening == '"' for row in (record, *below))
        is_indented = record.opening == " " and any(row.opening != " " for row in below)
        if None in map(whole_number, numbers) and not is_quoted:
            return False
        if self.is_spaced and (is_quoted or (is_indented and numbers == first)):
            return True  # R and pandas print it so.
        is_apart = record.row + 1 < below[0].row or str(record.cells[-1]).startswith(" ")
        if is_apart or self.width == self._spec.width or len(record.cells) >= len(below[0].cells):
            return False
        if len(names) == 1 and (self._spec.shape == "rows" or not self.is_spaced):
            return False
        is_title = reads_as_title(names) and not is_indented
        if not self.is_spaced:
            return rises(numbers) or (len({*map(str, numbers)}) == len(numbers) and not is_title)
        if self._spec.width and counts_up(first, (0, 1)):
            return True
        return not is_title and rises(numbers) and (len(below) > 1 or not numbers)

    def _may_be_sentence(self, record: Record) -> bool:
        """Whether a row may only happen to hold the separator, as "Census, final" does."""
        names = texts(record)
        if record.is_header or are_usual_names(names, self.is_spaced) or is_series(names[1:]):
            return False
        upper, lower = (str(cell_at(row.cells, 1)) for row in (record, self._rows[-1]))
        return self.is_spaced or (upper.startswith(" ") and not lower.startswith(" "))

    def _is_bad_row(self, record: Record, above: Record) -> bool:
        """Whether two rows of words are a header and a bad row, and not a title and a header."""
        names, upper = texts(record), texts(above)
        is_usual, is_upper_usual = (are_usual_names(row, self.is_spaced) for row in (names, upper))
        if len(names) != len(upper) or (is_usual and not is_upper_usual):
            return False
        if len(names) == 1 or self.is_spaced:
            return any(re.search(r"(?<!\w)\d", name) for name in names)
        return not self._may_be_sentence(above)

    def _is_label_of_empty_cells(self, i: int) -> bool:
        """Whether a row of words just above the data is a data row whose numbers are missing."""
        record, following = self._rows[i], cell_at(self._rows, i + 1)
        if self._spec.shape == "points" or not following or record.row + 1 != following.row:
            return False
        has_room = len(record.cells) >= self.width > len(texts(record))
        return self._options.empty_is_zero if self._sheet.is_grid else has_room

    def _judge_first_row(self, start: int) -> tuple[bool, bool]:
        """Whether the first row with numbers is a header even so, and whether that is uncertain."""
        rows = [record.cells for record in self._rows[start : start + _ROWS_COMPARED]]
        if len(rows) < 2:
            return False, False
        margin = min(map(leading_blanks, rows))
        cells, *below = (trimmed(cells[margin:]) for cells in rows)
        names, numbers = list(map(label_text, cells)), list(filter(is_number, cells))
        chosen = {*self._options.chosen} - {str(j + 1) for j in range(len(cells))}
        if chosen & {*names} or (counts_up(cells, (0,)) and self._is_one_cell_short(start)):
            return True, False
        if self._sheet.has_word_vectors and any("." in str(number) for number in numbers):
            return False, False
        named = [(j, name) for j, name in enumerate(names) if name]
        heads = [name for j, name in named if any(is_number(cell_at(row, j)) for row in below)]
        # In a list of words and counts, one word such as 2010 does not make a column of numbers.
        has_labels = 2 * sum(is_number(cell_at(row, 0)) for row in below) < len(below)
        if has_labels and len(cells) == 2 and whole_number(cells[1]):
            heads = names[1:]
        words = [name for name in heads if kind_of(name) is Kind.WORD]
        if not numbers:  # Names may look like bad numbers, as in yes, no, NA or in 1D, 2D.
            near = {name for name in heads if kind_of(name) is Kind.NEAR_NUMBER}
            near = {name for name in near if len(near) > 1 or name[0] in "<>"}
            is_header = 2 * (len(words) + len(near)) > len(heads)
            return is_header, is_header and bool(near)
        if any(are_usual_names([word]) or word == "All" for word in words):
            return True, True
        if words or self._sheet.is_matrix:
            return False, False
        if self.is_spaced and " " in names[0] and names[1:] == ["1"]:  # As in "Party Round 1".
            return False, True
        return _judge_numbers_as_names(cells, below)


def _judge_numbers_as_names(cells: list[Any], below: list[list[Any]]) -> tuple[bool, bool]:
    """Years, or pandas' 0, 1, 2, are names beside an empty corner or a name such as "country"."""
    numbers, first = list(filter(is_number, cells)), [cell_at(row, 0) for row in below]
    rows = [row[-len(numbers) :] for row in below]
    others = [cell for row in rows for cell in row if is_number(cell)]
    is_ordered, are_positions = rises(numbers) or rises(numbers[::-1]), counts_up(numbers, (0,))
    are_years = is_ordered and all(map(is_year, numbers))
    are_years &= 2 * sum(map(is_year, others)) < len(others)
    if kind_of(cells[0]) is Kind.EMPTY and kind_of(first[0]) is not Kind.EMPTY:
        is_header = are_years or are_positions or (len(first) > 1 and counts_up(first, (0, 1)))
        return is_header, not is_header
    if names_labels(label_text(cells[0])):
        is_header = are_years or (are_positions and len(numbers) > 1)
        return is_header, are_positions or are_years or (is_ordered and len(numbers) > 1)
    is_counting = counts_up(numbers, (0, 1)) and "." not in "".join(map(label_text, numbers))
    is_counting &= len(numbers) > (1 if are_positions else 2)
    return False, are_years or (is_counting and not any(map(counts_up, rows)))


def _usual_width(rows: Sequence[Record]) -> int:
    widths = Counter(len(trimmed(record.cells)) for record in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)
