"""The roles of a table's rows and columns, settled on a sample, and the notes on them."""

from __future__ import annotations

import re

from ..._exact.errors import ExactLatticeError
from ..._exact.messages import Message, Option
from ..cells import Record, Sheet, cell_at, is_missing, label_text, leading_blanks, trimmed
from ..options import ReadOptions, TableSpec
from ..vocabulary import is_meant_as_number, names_labels, names_weights
from .choosing import Chooser
from .columns import Columns, Nature
from .heading import Heading, row_text

# Values as programs print them, which no person would choose as names.
_PRINTED_VALUE = re.compile(r"true|false|.*\w\([0-9.]+\).*|\W*sqrt.*", re.IGNORECASE)


class Layout:
    """A table's ``heading`` and ``columns``. Its ``margin`` is the empty columns on its left."""

    def __init__(
        self, file: str, sample: list[Record], sheet: Sheet, options: ReadOptions, spec: TableSpec
    ) -> None:
        self._file, self._sheet, self._options, self._spec = file, sheet, options, spec
        self._comments = [record for record in sample if record.is_comment]
        self.heading = heading = Heading(
            [record for record in sample if not record.is_comment], sheet, options, spec
        )
        lines = [*(record.cells for record in heading.data), heading.names]
        self.margin = min((leading_blanks(cells) for cells in lines if cells), default=0)
        rows = list(map(self.without_margin, heading.data))
        names, width = heading.names[self.margin :], heading.width - self.margin
        if not options.chosen and spec.width in {len(trimmed(record.cells)) for record in rows}:
            width = spec.width
        self.columns = Columns(file, names, rows, len(names) or width, sheet.index)
        self.others: list[int] = []  # The columns that hold something, but are not read as numbers.
        self.naming: list[int] = []  # Those of them that could call a row a total.
        self.last_label: int | None = None  # The one in which a gap could mark a total.
        self.empty: list[int] = []  # The columns that have held nothing so far.

    def place(self, row: int, column: int | None = None) -> str:
        """A row, or a cell, as messages name it. ``column`` is an index into a record's cells."""
        where = f"{self._file}, row {row}"
        return where if column is None else f"{where}, column {column + self.margin + 1}"

    def without_margin(self, record: Record) -> Record:
        """A row without the empty cells on the table's left."""
        if not self.margin:
            return record
        if leading_blanks(record.cells) < self.margin:
            raise ExactLatticeError(f"{self.place(record.row)} starts left of the rows above it")
        return record._replace(cells=record.cells[self.margin :])

    def settle(self) -> None:
        """Choose the data, and say what is passed over."""
        columns, note = self.columns, self._options.note
        for title in self.heading.titles:
            note(f"{self.place(title.row)} was skipped as a title: {row_text(title)}")
        if (record := self.heading.uncertain) and not self._spec.counts_rows:
            is_header = record is self.heading.header
            reading, other = ("the header", "data") if is_header else ("data", "the header")
            self._options.doubt(
                f"{self.place(record.row)} was read as {reading}: {row_text(record)}; ",
                *(f"if it is {other}, give ", Option("header", not is_header)),
                *(", and if not, ", Option("header", is_header)),
            )
        if not columns.rows:
            return
        if self._spec.shape != "points":
            for record in columns.rows:
                self.check_width(record)
        Chooser(columns, self._options, self._spec).choose(self._commented_names())
        taken = {*columns.read, *columns.totals}
        self.empty = [
            j for j, c in enumerate(columns.all) if c.nature is Nature.EMPTY and j not in taken
        ]
        taken.update(self.empty)
        self.others = [j for j in range(len(columns.all)) if j not in taken]
        leading = [j for j in self.others if j < min(columns.data, default=0)]
        self.last_label = max(columns.labels + leading or self.others[:1], default=None)
        # Remarks after the data have no say, unless they are the only text.
        texts = [j for j in self.others if columns.all[j].holds_text][:1]
        self.naming = sorted({*columns.labels, *leading, *columns.identifiers(), *texts} - taken)
        self._note_header()
        if unused := [j for j in self.others if j not in columns.labels]:
            subject = "column {} is" if len(unused) == 1 else "columns {} are"
            note(f"{self._file}: {subject.format(columns.describe(unused))} not used")

    def _note_header(self) -> None:
        """A header that could be a title or a bad first row must not just vanish."""
        header, columns, options = self.heading.header, self.columns, self._options
        if header is None or header.is_header or header is self.heading.uncertain:
            return
        if options.header or options.chosen:
            return
        subject = f"{self.place(header.row)} was read as the header: {row_text(header)}"
        names = list(map(columns.name, columns.data))
        if not columns.name(0) and header.opening.isalnum():
            advice = "; it is one cell short, so column 1 names the rows. If it is a title, give "
            options.note(Message(subject, advice, Option("skip", header.row)))
        if columns.across:
            is_odd = any(is_meant_as_number(n) or _PRINTED_VALUE.fullmatch(n) for n in names)
        else:
            is_usual = any(map(names_labels, columns.names)) and not names[0][:1].isdigit()
            is_odd = not is_usual and not names_weights(names[0])
        if columns.name(0) and is_odd:
            options.note(subject)

    def _commented_names(self) -> list[str]:
        """The words of a comment just above the data, where NumPy's savetxt puts a header."""
        above = [r.cells for r in self._comments if r.row == self.columns.rows[0].row - 1]
        if self.heading.header is not None or not above:
            return []
        first, *rest = (label_text(cell).strip() for cell in above[0])
        first = first.lstrip("#%/ ")
        return [first, *rest] if first or self._sheet.delimiter != " " else rest

    def check_width(self, record: Record) -> None:
        """Refuse a row with cells to spare, and a point with too few."""
        columns, width, filled = self.columns, len(self.columns.all), len(trimmed(record.cells))
        late = [j for j in self.empty if not is_missing(cell_at(record.cells, j))]
        if self._spec.shape == "points" and not self._options.chosen:
            count = len(columns.data) + max(0, filled - width) + len(late)
            if not self._sheet.is_grid:
                count -= sum(j >= len(record.cells) for j in columns.data)
            if count != self._spec.width:
                raise ExactLatticeError(self._misfit(record, count))
        if filled > width:
            problem = (
                f"{self.place(record.row)} has {filled} cells, where others have {width}; "
                "quote any cell that holds the separator, or set "
            )
            raise ExactLatticeError(Message(problem, Option("delimiter")))
        if late:
            self.empty = [j for j in self.empty if j not in late]
            self._options.note(f"{self._file}: column {columns.describe(late)} is not used")

    def _misfit(self, record: Record, count: int) -> Message:
        columns, option = self.columns, Option("columns")
        problem = Message(f"{self.place(record.row)}: ", self._spec.misfit(count))
        passed = columns.identifiers()
        if passed and count < self._spec.width:
            detail = f"; column {columns.describe(passed)} is an identifier, unless "
            return Message(problem, detail, option, " names it")
        if len(trimmed(record.cells)) == len(columns.all) > self._spec.width:
            return Message(problem, "; ", option, " picks them from a wider table")
        return problem
