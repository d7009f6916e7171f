"""The one reader: a format's cells, given their roles, as rows of exact numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from .._exact.errors import ExactLatticeError, at, quote
from .._exact.messages import Message, Option
from .._exact.numbers import Ratio, to_float, to_ratio
from .cells import (
    Record,
    RowArray,
    cell_at,
    is_empty,
    is_missing,
    label_text,
    leading_blanks,
    trimmed,
)
from .formats.choice import open_sheet
from .numerals import Numerals, is_number
from .options import ReadOptions, TableSpec
from .roles.choosing import Chooser
from .roles.columns import Columns
from .roles.doubts import Doubts
from .roles.heading import Heading, has_number, row_text
from .roles.totals import Totals
from .source import Source
from .vocabulary import hints_at_total, may_hold_total, says_total

_SAMPLE_ROWS = _GROUP_ROWS = 1000
_FOOTNOTE = re.compile(r"\W*(sources?|notes?|quelle|fuente)\s*:", re.IGNORECASE)
NO_VALUE = 0, 0  # An empty cell in a column that an option names.


class Row(NamedTuple):
    """A row's number in the file, its label if the table has labels, and its data."""

    row: int
    label: str | None
    values: list[Ratio]


class Table:
    """A file's data. Call ``settle``, and then ``groups`` or ``records``.

    The roles are settled on the first rows, and hold for the rest.
    """

    def __init__(self, source: Source, options: ReadOptions, spec: TableSpec) -> None:
        self.source, self.options, self._spec = source, options, spec
        self.sheet = open_sheet(source, options, spec)
        self._numerals = Numerals(options.decimal, prefer_point=self.sheet.delimiter != ";")
        self._has_seen_numbers = self._has_noted_empty_row = False
        self._empty_row: int | None = None
        sample = self._read_sample()
        rows = [record for record in sample if not record.is_comment]
        self.heading = heading = Heading(rows, self.sheet, options, spec)
        self.top = rows[: len(rows) - len(heading.data)]  # The titles and the header.
        top = {*map(id, self.top)}
        self._sample = [record for record in sample if id(record) not in top]
        lines = [*(record.cells for record in heading.data), heading.names]
        self._margin = min((leading_blanks(cells) for cells in lines if cells), default=0)
        rows = list(map(self._without_margin, heading.data))
        names, width = heading.names[self._margin :], heading.width - self._margin
        if not options.chosen and spec.width in {len(trimmed(record.cells)) for record in rows}:
            width = spec.width
            names = names if len(names) >= width or not options.header else []
        self.columns = Columns(source.name, names, rows, len(names) or width, self.sheet.index)
        self.is_empty = not rows
        self.totals: Totals[Row] = Totals(options, self.place)
        is_word_list = spec.vectors and self.sheet.has_word_vectors
        self._seeks_totals = options.total_row == "drop" or not (options.total_row or is_word_list)
        self._unfilled: list[int] = []  # The unused columns that have held nothing so far.
        self._naming: list[int] = []  # The columns whose text could call a row a total.
        self._last_label_column: int | None = None  # A gap in it could mark a total.
        self._last_label: str | None = None
        self._data_rows: list[int] = []  # The numbers of the first and the last so far.

    def settle(self) -> Table:
        """Choose the data, and say what is passed over."""
        columns, spec = self.columns, self._spec
        doubts = Doubts(self.heading, columns, self.options, spec)
        doubts.on_top_rows()
        if self.is_empty:
            return self
        for record in () if spec.shape == "points" else columns.rows:
            self._check_width(record)
        Chooser(columns, self.options, spec).choose()
        doubts.on_columns([record for record in self._sample if record.is_comment])
        taken = {*columns.read, *columns.totals}
        self._unfilled = sorted({*range(len(columns.all))} - taken - {*columns.others})
        # Remarks after the data cannot call a row a total, unless they are the only text.
        leading = columns.labels + [j for j in columns.others if j < min(columns.data, default=0)]
        texts = [j for j in columns.others if columns.all[j].holds_text][:1]
        self._naming = sorted({*leading, *columns.identifiers(), *texts} - taken)
        labelled = leading or columns.others[:1]
        filled = [j for j in labelled if any(map(label_text, columns.cells(j)))]
        self._last_label_column = max(filled, default=None)
        self._numerals.learn(cell_at(r.cells, j) for r in columns.rows for j in columns.read)
        return self

    def place(self, row: int, column: int | None = None) -> str:
        """A row, or a cell, as messages name it. ``column`` is an index into a record's cells."""
        where = f"{self.source.name}, row {row}"
        return where if column is None else f"{where}, column {column + self._margin + 1}"

    def roles(self) -> Iterator[tuple[str, str, str, str]]:
        """The part, position, role and reason of each row and column, as far as they are known."""
        columns = self.columns
        for record in self.top:
            role = "header" if record is self.heading.header else "title"
            yield "row", str(record.row or "-"), role, row_text(record)
        if self._data_rows:
            yield "row", "-".join(map(str, sorted({*self._data_rows}))), "data", ""
        for row in sorted(self.totals.found):
            yield "row", str(row), "total", ""
        for j, column in enumerate(columns.all):
            reason = ": ".join(filter(None, [column.name, column.nature.value]))
            yield "column", str(j + 1), columns.role(j) if columns.data else "undecided", reason

    # From the sheet to records.

    def _read_sample(self) -> list[Record]:
        if self._spec.shape == "column":
            return list(self._all_records())
        sample: list[Record] = []
        while len(sample) < _SAMPLE_ROWS and not any(map(has_number, sample)):
            if not (more := list(islice(self._arrived(), _SAMPLE_ROWS))) and not self.sheet.wait():
                break
            sample += more
        return sample

    def _arrived(self) -> Iterator[Record]:
        """Rows with no value are passed over. One with separators, among the data, is noted."""
        for record in self.sheet.arrived():
            if all(map(is_empty, record.cells)):
                has_cells = len(record.cells) > 1 or record.opening == '"' or self.sheet.is_grid
                if has_cells and self._has_seen_numbers and self._empty_row is None:
                    self._empty_row = record.row
                continue
            if self._empty_row and not record.is_comment and not self._has_noted_empty_row:
                place = self.place(self._empty_row)
                self.options.note(f"{place} is empty and was skipped, as are any more")
                self._has_noted_empty_row = True
            self._empty_row = None
            self._has_seen_numbers = self._has_seen_numbers or has_number(record)
            yield record

    def _all_records(self) -> Iterator[Record]:
        yield from self._arrived()
        while self.sheet.wait():
            yield from self._arrived()

    def _data_records(self, later: Iterator[Record]) -> Iterator[Record]:
        sample, self._sample = self._sample, []
        for record in chain(sample, later):
            if not record.is_comment or self._is_row_after_all(record):
                yield self._without_margin(record)

    def _without_margin(self, record: Record) -> Record:
        """A row without the empty cells on the table's left."""
        if not self._margin:
            return record
        if leading_blanks(record.cells) < self._margin:
            raise ExactLatticeError(f"{self.place(record.row)} starts left of the rows above it")
        return record._replace(cells=record.cells[self._margin :])

    def _is_row_after_all(self, comment: Record) -> bool:
        """A comment with the cells of a row is in doubt. "#1,5" is a row, and "# Elm,5" is not."""
        cells = trimmed(comment.cells)
        is_like_row = len(cells) == self.heading.width and any(map(is_number, cells[1:]))
        if not is_like_row or self._spec.shape == "points" or self.options.comments is not None:
            return False
        is_row = 0 in self.columns.labels and not re.match(r"\s*(#|//|%)\s", cells[0])
        is_row &= all(record.row < comment.row for record in self.top)
        reading = f"read as a row labelled {quote(cells[0])}" if is_row else "skipped as a comment"
        advice = Message(Option("comments", True), " or ", Option("comments", False))
        self.options.doubt(f"{self.place(comment.row)} was {reading}; say which with ", advice)
        return is_row

    def records(self) -> Iterator[Record]:
        """Every data row as its cells, for a caller that goes on past a bad one."""
        return self._data_records(self._all_records())

    # From records to rows of numbers.

    def groups(self) -> Iterator[list[Row] | RowArray]:
        """The data without its totals, each group as soon as it has arrived."""
        for group in self._groups():
            if isinstance(group, RowArray):
                first, last = group.first_row, group.first_row + len(group.rows) - 1
            elif group:
                first, last = group[0].row, group[-1].row
            else:
                continue
            self._data_rows = [min([first, *self._data_rows]), last]
            yield group

    def _groups(self) -> Iterator[list[Row] | RowArray]:
        columns = self.columns
        while columns.rows:
            rows = chain.from_iterable(map(self._admit, self._data_records(self._arrived())))
            while group := list(islice(rows, _GROUP_ROWS)):
                yield group
            while self._can_read_in_bulk():
                array = self.sheet.in_bulk(len(columns.all), columns.read, self._numerals.mark)
                if array is None:
                    break
                yield self._admit_array(array)
            if not self.sheet.wait():
                break
        yield self.totals.finish()

    def _can_read_in_bulk(self) -> bool:
        spec = self._spec
        may_hold_floats = self._numerals.mark is not None or self.sheet.shape is not None
        if spec.width not in (0, len(self.columns.data)) or (spec.whole and may_hold_floats):
            return False
        return not (self._margin or self._unfilled or self.totals.held)

    def _check_width(self, record: Record) -> None:
        """Refuse a row with cells to spare, and a point with too few."""
        columns, spec, filled = self.columns, self._spec, len(trimmed(record.cells))
        width = len(columns.all)
        late = [j for j in self._unfilled if not is_missing(cell_at(record.cells, j))]
        if spec.shape == "points" and not self.options.chosen:
            count = len(columns.data) + max(0, filled - width) + len(late)
            if not self.sheet.is_grid:
                count -= sum(j >= len(record.cells) for j in columns.data)
            if count != spec.width:
                raise ExactLatticeError(self._misfit(record, count))
        if filled > width:
            problem = f"{self.place(record.row)} has {filled} cells, where others have {width}; "
            advice = "quote any cell that holds the separator, or set "
            raise ExactLatticeError(Message(problem, advice, Option("delimiter")))
        if late:
            self._unfilled = [j for j in self._unfilled if j not in late]
            self.options.note(f"{columns.subject(late)} is not used")

    def _misfit(self, record: Record, count: int) -> Message:
        columns, spec = self.columns, self._spec
        problem = Message(f"{self.place(record.row)}: ", spec.misfit(count))
        if (passed := columns.identifiers()) and count < spec.width:
            detail = f"; column {columns.describe(passed)} is an identifier, unless "
            return Message(problem, detail, spec.option, " names it")
        if len(trimmed(record.cells)) == len(columns.all) > spec.width:
            return Message(problem, "; ", spec.option, " picks them from a wider table")
        return problem

    def _admit(self, record: Record) -> list[Row]:
        self._check_width(record)
        values = [self.number(record, j) for j in self.columns.data]
        for j in self.columns.read[len(values) :]:
            is_blank = is_missing(cell_at(record.cells, j))
            values.append(NO_VALUE if is_blank else self.number(record, j))
        return self._admit_values(record.row, record.cells, values)

    def _admit_values(self, number: int, cells: Sequence[Any], values: list[Ratio]) -> list[Row]:
        """Label a row, and return the rows that are now known to be no totals."""
        columns = self.columns
        if columns.across and not columns.others:
            return [Row(number, None, values)]
        label = " ".join(label_text(cell_at(cells, j)) for j in columns.labels)
        row = Row(number, label if columns.labels else None, values)
        if not columns.across and _FOOTNOTE.match(label) and self.options.comments is None:
            subject = f"{self.place(number)}, {quote(label)}, looks like a footnote but is counted"
            self.options.doubt(subject, "; start it with #, or give ", Option("comments", False))
        if not self._seeks_totals:
            return [row]
        sizes = [to_float(*value) for value in values[: len(columns.data)]]
        return self.totals.admit(row, number, self._label_as_total(cells, label), sizes)

    def _label_as_total(self, cells: Sequence[Any], label: str) -> str | None:
        """The text that could mark the row as a total, which is "" for a gap; or else None."""
        is_repeated, self._last_label = label == self._last_label, label
        texts = (label_text(cell_at(cells, j)) for j in self._naming)
        if hints := list(filter(hints_at_total, texts)):
            return next(filter(says_total, hints), hints[0])
        # SQL marks a subtotal by a gap after the label of its group.
        j = self._last_label_column
        has_gap = j is not None and is_missing(cell_at(cells, j))
        return "" if has_gap and (self.columns.across or is_repeated or not label.strip()) else None

    def _admit_array(self, array: RowArray) -> list[Row] | RowArray:
        """An array goes on whole, with just its labels beside it, unless it may hold a total."""
        columns, others = self.columns, self.columns.others
        if not others:
            return array._replace(others=())
        spare = [j for j in range(len(columns.all)) if j not in columns.read]
        texts = dict(zip(spare, array.others))
        if self._seeks_totals:
            if may_hold_total("\n".join("\n".join(texts[j]) for j in others)):
                rows: list[Row] = []
                for i, numerators in enumerate(array.rows.tolist()):
                    cells = [texts[j][i] if j in texts else "" for j in range(spare[-1] + 1)]
                    values = [(top, array.q) for top in numerators]
                    rows += self._admit_values(array.first_row + i, cells, values)
                return rows
            sums = array.rows[:, : len(columns.data)].astype(float).sum(axis=0) / float(array.q)
            self.totals.add(sums.tolist(), len(array.rows))
        parts = [map(label_text, texts[j]) for j in columns.labels]
        return array._replace(others=[list(map(" ".join, zip(*parts)))] if parts else ())

    # From a cell to a number.

    def number(self, record: Record, column: int) -> Ratio:
        """A cell's exact value."""
        try:
            return to_ratio(self._plain(record, column))
        except ExactLatticeError as error:
            raise at(self.place(record.row, column), error) from None

    def plain_values(self, record: Record) -> list[Any]:
        """A row's data, checked, as numbers or as text in Python's notation."""
        self._check_width(record)
        for j in self.columns.data:
            self.number(record, j)
        return [self._plain(record, j) for j in self.columns.data]

    def _plain(self, record: Record, column: int) -> Any:
        cell = cell_at(record.cells, column)
        if is_missing(cell):
            if self.options.empty_is_zero:
                return 0
            advice = Message("the cell is empty; ", Option("empty", "zero"), " reads it as 0")
            raise ExactLatticeError(advice)
        value = self._numerals.plain(cell)
        if self._spec.whole and column in self.columns.data and self._may_be_rounded(value):
            raise ExactLatticeError(f"{quote(cell)} is a float that may have lost its last digits")
        if (guess := self._numerals.guess) is not None:
            self._numerals.guess = None
            # An error gets its place from ``number``.
            place = f"{self.place(record.row, column)}: " if self.options.guess else ""
            self.options.doubt(place, guess)
        return value

    def _may_be_rounded(self, value: Any) -> bool:
        """Floats and spreadsheets keep about 15 digits."""
        is_float = isinstance(value, float) or (isinstance(value, str) and not value.isdigit())
        if not is_float and not (self.sheet.is_grid and isinstance(value, int)):
            return False
        return to_float(*to_ratio(value)) >= (1e5 if "e" in str(value).lower() else 1e15)
