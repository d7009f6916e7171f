"""The one reader: a format's cells, given their roles, as rows of exact numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from .._exact.errors import ExactLatticeError, at, quote
from .._exact.numbers import Ratio, to_float, to_ratio
from .cells import Block, Record, cell_at, is_empty, is_missing, label_text, trimmed
from .formats.choice import open_sheet
from .numerals import Numerals, is_number
from .options import ReadOptions, TableSpec
from .roles.columns import Columns
from .roles.heading import Heading, has_number, leading_blanks, row_text
from .roles.profile import Nature
from .roles.totals import Totals
from .source import Source
from .vocabulary import (
    FOOTNOTE,
    MAY_BE_TOTAL,
    is_heading_name,
    is_meant_as_number,
    is_quantity_name,
)

_SAMPLE = 1000
_GROUP = 1000
NO_VALUE = 0, 0  # An empty cell in a column that a flag names.


class Row(NamedTuple):
    """A row's number in the file, its label if the table has labels, and its data."""

    row: int
    label: str | None
    values: list[Ratio]


class Table:
    """A file's data. The roles are settled on its first rows, and hold for the rest."""

    def __init__(self, source: Source, options: ReadOptions, want: TableSpec) -> None:
        self.source, self.options, self._want = source, options, want
        self.sheet = open_sheet(source, options, want)
        self.numerals = Numerals(options.decimal, prefer_point=self.sheet.delimiter != ";")
        self.totals: Totals[Row] = Totals(options, self.place)
        self._gap: int | None = 0  # An empty row to report; None once one has been.
        self._follows_numbers = False
        sample = self._read_sample()
        self.heading = heading = Heading(
            [record for record in sample if not record.is_comment], self.sheet, options, want
        )
        above = {id(record) for record in (*heading.titles, heading.header)}
        self._sample = [record for record in sample if id(record) not in above]

        filled = [record.cells for record in heading.data] + [heading.names] * bool(heading.names)
        self._margin = min(map(leading_blanks, filled), default=0)
        self._rows = [self._without_margin(record) for record in heading.data]
        names, width = heading.names[self._margin :], heading.width - self._margin
        lengths = {len(trimmed(record.cells)) for record in self._rows}
        if not names and want.width in lengths and not options.chosen:
            width = want.width
        self.columns = Columns(source.name, names, self._rows, len(names) or width, self.sheet)
        self._others: list[int] = []
        self._empty: list[int] = []

    def _read_sample(self) -> list[Record]:
        if self._want.shape == "column":
            return list(self._all_records())
        sample: list[Record] = []
        while len(sample) < _SAMPLE and not any(map(has_number, sample)):
            if not (more := list(islice(self._arrived(), _SAMPLE))) and not self.sheet.wait():
                break
            sample += more
        return sample

    def settle(self) -> Table:
        """Choose the data, and say what is passed over. Where the evidence is thin, refuse."""
        heading, columns, note = self.heading, self.columns, self.options.note
        for title in heading.titles:
            note(f"{self.place(title.row)} was skipped as a title: {row_text(title)}")
        if heading.doubt is not None:
            raise ExactLatticeError(
                f"{self.place(heading.doubt.row)} could be a header or data: "
                f"{row_text(heading.doubt)}; say which with --header or --no-header"
                + ", or give --column one of its names"
                * (self._want.shape == "column")
            )
        if heading.numbers_as_data is not None:
            place = self.place(heading.numbers_as_data.row)
            note(f"{place} was read as data; if it names the columns, give --header")
        if not self._rows:
            return self
        if self._want.shape != "points":
            for record in self._rows:
                self._check_width(record)
        columns.choose(self.options, self._want, self._commented_names(), self._estimate)
        self.numerals.learn(cell_at(r.cells, j) for r in self._rows for j in columns.read)
        taken = {*columns.read, *columns.totals}
        spare = [j for j in range(len(columns.natures)) if j not in taken]
        self._empty = [j for j in spare if columns.natures[j] is Nature.EMPTY]
        self._others = [j for j in spare if columns.natures[j] is not Nature.EMPTY]
        self._note_header()
        self._note_columns()
        return self

    def _note_header(self) -> None:
        """A header that nothing vouches for may be a bad first row, and must not just vanish."""
        header, columns = self.heading.header, self.columns
        if header is None or header.is_header or self.options.header or self.options.chosen:
            return
        names = [columns.name(j) for j in columns.data]
        if not columns.name(0):
            is_plain = True
        elif columns.across:
            odd = re.compile(r"true|false|.*\w\([0-9.]+\).*|[^\w]*sqrt.*", re.IGNORECASE)
            is_plain = not any(is_meant_as_number(name) or odd.fullmatch(name) for name in names)
        else:
            familiar = any(map(is_heading_name, columns.names))
            is_plain = is_quantity_name(names[0]) or (familiar and not names[0][:1].isdigit())
        if not is_plain:
            self.options.note(
                f"{self.place(header.row)} was read as the header: {row_text(header)}"
            )

    def _note_columns(self) -> None:
        columns, name = self.columns, self.source.name
        if unused := [j for j in self._others if j not in columns.labels]:
            subject = "column {} is" if len(unused) == 1 else "columns {} are"
            self.options.note(f"{name}: {subject.format(columns.describe(unused))} not used")
        for j in columns.labels if not self.options.chosen else ():
            is_expected = columns.natures[j] is Nature.INDEX or (j == 0 and not columns.across)
            if not is_expected and any(map(is_meant_as_number, columns.cells(j))):
                self.options.note(f"{name}: column {columns.describe([j])} was read as labels")

    def _commented_names(self) -> list[str]:
        """The words of a comment just above the data, where NumPy's savetxt puts a header."""
        first = self._rows[0].row
        above = [r.cells for r in self._sample if r.is_comment and r.row == first - 1]
        if self.heading.header is not None or not above:
            return []
        names = [label_text(cell).strip() for cell in above[0]]
        names[0] = names[0].lstrip("#%/ ")
        return names[not names[0] and self.sheet.delimiter == " " :]

    def _estimate(self, cell: Any) -> float:
        try:
            return to_float(*to_ratio(Numerals(self.numerals.mark, True).plain(cell)))
        except ExactLatticeError:
            return 0.0

    @property
    def is_empty(self) -> bool:
        """Whether there is no row of data."""
        return not self._rows

    @property
    def top(self) -> list[Record]:
        """The titles and the header."""
        return self.heading.titles + [r for r in [self.heading.header] if r is not None]

    def place(self, row: int, column: int | None = None) -> str:
        """A row, or a cell, as messages name it. ``column`` is an index into a record's cells."""
        where = f"{self.source.name}, row {row}"
        return where if column is None else f"{where}, column {column + self._margin + 1}"

    def _arrived(self) -> Iterator[Record]:
        """Rows with no value are passed over, with a note if one lies among rows of numbers."""
        for record in self.sheet.arrived():
            if not all(map(is_empty, record.cells)):
                if self._gap and not record.is_comment and self._follows_numbers:
                    self.options.note(
                        f"{self.place(self._gap)} is empty and was skipped, as are any more"
                    )
                    self._gap = None
                elif self._gap:
                    self._gap = 0
                self._follows_numbers = self._follows_numbers or has_number(record)
                yield record
            elif self._gap == 0 and (
                len(record.cells) > 1 or record.opening == '"' or self.sheet.is_grid
            ):
                self._gap = record.row

    def _all_records(self) -> Iterator[Record]:
        yield from self._arrived()
        while self.sheet.wait():
            yield from self._arrived()

    def _without_margin(self, record: Record) -> Record:
        if not self._margin:
            return record
        if leading_blanks(record.cells) < self._margin:
            raise ExactLatticeError(f"{self.place(record.row)} starts left of the rows above it")
        return record._replace(cells=record.cells[self._margin :])

    def _data(self, records: Iterator[Record]) -> Iterator[Record]:
        sample, self._sample = self._sample, []
        for record in chain(sample, records):
            if record.is_comment:
                self._check_comment(record)
            else:
                yield self._without_margin(record)

    def records(self) -> Iterator[Record]:
        """Every data row as its cells, for a caller that goes on past a bad one."""
        return self._data(self._all_records())

    def groups(self) -> Iterator[list[Row] | Block]:
        """The data without its totals, each group as soon as it has arrived."""
        columns, width = self.columns, len(self.columns.natures)
        while self._rows:
            rows = (row for record in self._data(self._arrived()) for row in self._admit(record))
            while group := list(islice(rows, _GROUP)):
                yield group
            while self._reads_in_bulk():
                block = self.sheet.block(width, columns.read, self.numerals.mark)
                if block is None:
                    break
                yield from self._admit_block(block)
            if not self.sheet.wait():
                break
        if held := self.totals.finish():
            yield held

    def _reads_in_bulk(self) -> bool:
        fits = len(self.columns.data) == (self._want.width or len(self.columns.data))
        fits &= not self._want.whole or (self.numerals.mark is None and self.sheet.shape is None)
        return fits and not (self._margin or self._empty or self.totals.is_holding)

    def _admit(self, record: Record) -> list[Row]:
        self._check_width(record)
        values = [self.number(record, j) for j in self.columns.data]
        for j in self.columns.read[len(values) :]:
            values.append(
                NO_VALUE if is_missing(cell_at(record.cells, j)) else self.number(record, j)
            )
        return self._admit_row(record.row, record.cells, values)

    def _admit_row(self, number: int, cells: Sequence[Any], values: list[Ratio]) -> list[Row]:
        columns = self.columns
        if columns.across and not self._others:
            return [Row(number, None, values)]
        texts = {j: label_text(cell_at(cells, j)) for j in self._others}
        row = Row(number, " ".join(map(texts.__getitem__, columns.labels)), values)
        row = row if columns.labels else row._replace(label=None)
        sizes = [to_float(*value) for value in values[: len(columns.data)]]
        if not columns.across and FOOTNOTE.match(row.label or ""):
            raise ExactLatticeError(
                f"{self.place(number)}, {quote(row.label)}, looks like a footnote: start it with #"
            )
        # A subtotal may be marked only by a gap in the last label before the data, as in SQL.
        leading = [text for j, text in texts.items() if j < columns.data[0]]
        is_blank = not leading[-1] if leading else bool(texts) and not any(texts.values())
        return self.totals.admit(row, number, [*texts.values()], sizes, is_blank)

    def _admit_block(self, block: Block) -> Iterator[list[Row] | Block]:
        """A block goes on whole, with just its labels beside it, unless it may hold a total."""
        if not self._others:
            yield block._replace(others=())
            return
        spare = [j for j in range(len(self.columns.natures)) if j not in self.columns.read]
        others = dict(zip(spare, block.others))
        text = "\n".join("\n".join(others[j]) for j in self._others)
        if MAY_BE_TOTAL.search(text) or re.search(r"^\s*$", text, re.MULTILINE):
            rows: list[Row] = []
            for i, numerators in enumerate(block.rows.tolist()):
                cells = [others[j][i] if j in others else "" for j in range(spare[-1] + 1)]
                values = [(top, block.q) for top in numerators]
                rows += self._admit_row(block.first_row + i, cells, values)
            yield rows
            return
        sums = block.rows[:, : len(self.columns.data)].astype(float).sum(axis=0) / float(block.q)
        self.totals.add(sums.tolist(), len(block.rows))
        labels = [map(str.strip, others[j]) for j in self.columns.labels]
        yield block._replace(others=[list(map(" ".join, zip(*labels)))] * bool(labels))

    def _check_comment(self, record: Record) -> None:
        cells = trimmed(record.cells)
        like_data = len(cells) == self.heading.width and any(map(is_number, cells[1:]))
        if self._want.shape != "points" and like_data and self.options.comments is None:
            if cells[0].strip()[1:2].isspace():
                self.options.note(f"{self.place(record.row)} was skipped as a comment")
            else:
                raise ExactLatticeError(
                    f"{self.place(record.row)} could be a comment or a row labelled "
                    f"{quote(cells[0])}; say which with --comments or --no-comments"
                )

    def _check_width(self, record: Record) -> None:
        """Refuse a row with cells to spare, and a point with too few."""
        columns, want, width = self.columns, self._want, len(self.columns.natures)
        filled = len(trimmed(record.cells))
        late = [j for j in self._empty if not is_missing(cell_at(record.cells, j))]
        if want.shape == "points" and not self.options.chosen:
            count = len(columns.data) + max(0, filled - width) + len(late)
            if not self.sheet.is_grid:
                count -= sum(j >= len(record.cells) for j in columns.data)
            if count != want.width:
                hint = "; --columns picks them from a wider table" * (filled == width > want.width)
                if passed := columns.having(Nature.INDEX, Nature.IDENTIFIER) * (count < want.width):
                    hint = f"; column {columns.describe(passed)} is an identifier, unless --columns"
                    hint += " names it"
                raise ExactLatticeError(f"{self.place(record.row)}: {want.misfit(count)}{hint}")
        if filled > width:
            raise ExactLatticeError(
                f"{self.place(record.row)} has {filled} cells, where others have {width}; "
                "quote any cell that holds the separator, or set --delimiter"
            )
        if late:
            self._empty = [j for j in self._empty if j not in late]
            self.options.note(f"{self.source.name}: column {columns.describe(late)} is not used")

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
            raise ExactLatticeError("the cell is empty; --empty zero reads it as 0")
        value = self.numerals.plain(cell)
        if self._want.whole and column in self.columns.data and self._may_be_rounded(value):
            raise ExactLatticeError(f"{quote(cell)} is a float that may have lost its last digits")
        if self.numerals.guess is not None:
            self.options.note(f"{self.place(record.row, column)}: {self.numerals.guess}")
            self.numerals.guess = None
        return value

    def _may_be_rounded(self, value: Any) -> bool:
        """Floats and spreadsheets keep about 15 digits."""
        is_float = isinstance(value, float) or (isinstance(value, str) and not value.isdigit())
        if not is_float and not (self.sheet.is_grid and isinstance(value, int)):
            return False
        return to_float(*to_ratio(value)) >= (1e5 if "e" in str(value).lower() else 1e15)

    def number(self, record: Record, column: int) -> Ratio:
        """A cell's exact value."""
        try:
            return to_ratio(self._plain(record, column))
        except ExactLatticeError as error:
            raise at(self.place(record.row, column), error) from None
