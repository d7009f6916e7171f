"""The one reader: any supported file as a header and rows of cells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from .._exact.errors import ExactLatticeError, at, quote
from .._exact.numbers import Ratio, to_ratio
from .formats.delimited import Delimited
from .jsondata import is_json, json_records
from .numerals import Numerals, is_meant_as_number, is_number
from .options import ReadOptions
from .records import Record, is_empty, is_missing, trimmed
from .source import Lines, Source
from .writers import coordinate_names

if TYPE_CHECKING:
    from .formats.binary import NpyFile

_SAMPLE = 1000
_LOOSE_NUMBER = re.compile(r"(?<!\w)\d")


class Table:
    """A file's rows, with titles, the header, comments and blank rows set apart.

    The layout is "points" for rows of numbers alone, "rows" if they may have labels, and "column"
    if a row may also be a single number.
    """

    def __init__(self, source: Source, options: ReadOptions, layout: str = "points") -> None:
        self.source, self.options = source, options
        self._labelled = layout != "points"
        self.text: Delimited | None = None
        self.npy: NpyFile | None = None
        self.header: list[str] | None = None
        self.preamble: list[Record] = []
        self._margin, self.width = 0, 0
        self._stream = self._open(layout)

        sample: list[Record] = []
        while not any(self._has_number(r) for r in sample[-_SAMPLE:]) and len(sample) < _SAMPLE:
            if not (more := list(islice(self._arrived(), _SAMPLE))) and not self._wait():
                break
            sample += more
        self._sample = self._set_apart(sample)
        delimiter = self.text.delimiter if self.text else ""
        self.numerals = Numerals(options.decimal, prefer_point=delimiter != ";")
        if not self._labelled:
            self.numerals.learn(c for r in self._sample if not r.is_comment for c in r.cells)

    def _open(self, layout: str) -> Iterator[Record]:
        source, options = self.source, self.options
        if source.kind == "text":
            lines = Lines(source, options)
            if is_json(lines):
                return json_records(lines, layout)
            self.text = Delimited(lines, options, layout)
            return self.text.pending_records()
        from .formats import binary

        if source.kind == "npy":
            self.npy = binary.NpyFile(source)
            return iter(())
        if source.kind == "xlsx":
            return binary.xlsx_records(source, options)
        return binary.parquet_records(source)

    def _arrived(self) -> Iterator[Record]:
        return (record for record in self._stream if trimmed(record.cells))

    def _wait(self, block: str | None = None) -> bool:
        if self.text is None or not self.text.lines.fill(block):
            return False
        self._stream = self.text.pending_records()
        return True

    @staticmethod
    def _has_number(record: Record) -> bool:
        plain = not record.is_header and not record.is_comment
        return plain and any(map(is_meant_as_number, record.cells))

    def _set_apart(self, sample: list[Record]) -> list[Record]:
        """Take the titles and the header off the top, and return the rest."""
        rows = [record for record in sample if not record.is_comment]
        start = next(
            (i for i, r in enumerate(rows) if self._is_data(r, rows[i + 1 : i + 2])), len(rows)
        )
        if self.options.header is not None:
            start = min(len(rows), int(self.options.header or (bool(rows) and rows[0].is_header)))
        elif start > 1 and self._is_below_header(*rows[start - 2 : start]):
            start -= 1
        above, data = rows[:start], rows[start:]
        widths = Counter(len(trimmed(record.cells)) for record in data)
        self.width = max(widths, key=lambda w: (widths[w], w), default=0)
        self.preamble = list(above)
        if above and (
            above[-1].is_header
            or self.options.header
            or len(trimmed(above[-1].cells)) >= self.width
        ):
            self.header = [str(cell or "").strip() for cell in trimmed(above.pop().cells)]
            self._doubt_header(self.preamble[-1])
        elif above and self._labelled and len(above[-1].cells) >= self.width:
            data.insert(0, above.pop())  # A label and an empty cell: reading it will say so.
        for title in above:
            text = " ".join(str(cell) for cell in title.cells if not is_empty(cell))
            self.options.note(f"{self.place(title.row)} was skipped as a title: {quote(text)}")

        filled = [record.cells for record in data] + [self.header] * bool(self.header)
        self._margin = min((_leading_blanks(cells or []) for cells in filled), default=0)
        if self.header:
            self.header = self.header[self._margin :]
        self.width -= self._margin
        taken = {id(record) for record in rows} - {id(record) for record in data}
        return [record for record in sample if id(record) not in taken]

    def _is_below_header(self, above: Record, record: Record) -> bool:
        """Whether the second of two rows of text is a bad data row, not a header under a title."""
        upper, lower = trimmed(above.cells), trimmed(record.cells)
        if len(upper) != len(lower) or not all(map(str, upper)):
            return above.is_header
        if len(lower) == 1 or (self.text is not None and self.text.delimiter == " "):
            return any(_LOOSE_NUMBER.search(str(cell)) for cell in lower)
        # A title that only happens to hold the separator has a space after it.
        return not (str(upper[1]).startswith(" ") and not str(lower[1]).startswith(" "))

    def _doubt_header(self, record: Record) -> None:
        cells = map(str, record.cells[self.width > 1 :])
        guessed = self.options.header is None and not record.is_header
        if guessed and self._labelled and any(map(_LOOSE_NUMBER.search, cells)):
            self.options.note(f"{self.place(record.row)} was read as the header")

    def _is_data(self, record: Record, following: list[Record]) -> bool:
        if not self._has_number(record):
            return False
        cells = trimmed(record.cells)
        if is_empty(cells[0]) and cells[1:] == list(map(str, range(len(cells) - 1))):
            # pandas heads an unnamed index and unnamed columns this way.
            return not (following and not is_empty(following[0].cells[0]))
        # A title may hold a number, as "Census 1880" does, if it is unlike the row below.
        numbers = sum(map(is_meant_as_number, cells))
        if not following or is_meant_as_number(cells[0]) or 2 * numbers > len(cells):
            return True
        below = len(trimmed(following[0].cells))
        if self._labelled:
            return below <= len(cells) or self._has_number(following[0])
        return below == len(cells) and self._has_number(following[0])

    def place(self, row: int, column: int | None = None) -> str:
        """A row, or a cell, as messages name it. ``column`` is an index into a record's cells."""
        where = f"{self.source.name}, row {row}"
        return where if column is None else f"{where}, column {column + self._margin + 1}"

    def arrived_records(self, block: str | None = None) -> Iterator[Record]:
        """The data rows that have been read, or those of one more block of text."""
        if block is not None:
            self._wait(block)
        sample, self._sample = self._sample, []
        for record in chain(sample, self._arrived()):
            if record.is_comment:
                self._check_comment(record)
            elif self._margin and _leading_blanks(record.cells) < self._margin:
                raise ExactLatticeError(
                    f"{self.place(record.row)} starts left of the rows above it"
                )
            else:
                cells = record.cells[self._margin :]
                yield Record(record.row, trimmed(cells), separated=len(cells))

    def records(self) -> Iterator[Record]:
        """Every data row."""
        if self.npy is not None:
            yield from self.npy.records()
        yield from self.arrived_records()
        while self._wait():
            yield from self.arrived_records()

    def _check_comment(self, record: Record) -> None:
        cells = trimmed(record.cells)
        like_data = len(cells) == self.width and any(map(is_number, cells[1:]))
        if self._labelled and like_data and self.options.comments is None:
            if cells[0].strip()[1:2].isspace():
                self.options.note(f"{self.place(record.row)} was skipped as a comment")
            else:
                raise ExactLatticeError(
                    f"{self.place(record.row)} could be a comment or a row labelled "
                    f"{quote(cells[0])}; say which with --comments or --no-comments"
                )

    def plain(self, record: Record, column: int) -> Any:
        """A cell as an exact number or in Python's notation, not yet checked."""
        cell = record.cells[column] if column < len(record.cells) else None
        try:
            if not is_missing(cell):
                return self.numerals.plain(cell)
            if self.options.empty_is_zero:
                return 0
            raise ExactLatticeError("the cell is empty; --empty zero reads it as 0")
        except ExactLatticeError as error:
            raise at(self.place(record.row, column), error) from None

    def number(self, record: Record, column: int) -> Ratio:
        """A cell's exact value."""
        value = self.plain(record, column)
        try:
            return to_ratio(value)
        except ExactLatticeError as error:
            raise at(self.place(record.row, column), error) from None

    def coordinate_columns(self, width: int, letters: str) -> list[int] | None:
        """The columns that a header marks as the coordinates: x1, x2, ..., or all but an index."""
        names = [name.lower() for name in self.header or []]
        if self.options.columns is not None:
            return self._chosen_columns(self.options.columns, width)
        for letter in letters:
            wanted = coordinate_names(letter, width)
            if (
                set(wanted) <= set(names)
                and f"{letter}{width + 1}" not in names
                and f"{letter}0" not in names
            ):
                return None if names == wanted else [names.index(name) for name in wanted]
        if len(names) == width + 1 and names[0] in ("", "id", "index", "label", "name", "row"):
            return list(range(1, width + 1))
        return None

    def _chosen_columns(self, choice: str, width: int) -> list[int]:
        columns: list[int] = []
        for part in choice.split(","):
            span = re.fullmatch(r"\s*([0-9]{1,6})-([0-9]{1,6})\s*", part)
            names = map(str, range(int(span[1]), int(span[2]) + 1)) if span else [part]
            columns += (self.column(name, "--columns") for name in names)
        if len(columns) != width:
            raise ExactLatticeError(f"--columns names {len(columns)} columns, not {width}")
        return columns

    @property
    def full_width(self) -> int:
        """How many cells a row has."""
        return self.npy.shape[-1] if self.npy else len(self.header or ()) or self.width

    def column(self, name: str, flag: str) -> int:
        """The column with this name, in any case, or at this position, counting from 1."""
        wanted, names = name.strip().casefold(), self.header or []
        matches = [j for j, other in enumerate(names) if other == name]
        matches = matches or [j for j, other in enumerate(names) if other.casefold() == wanted]
        if (
            not matches
            and re.fullmatch("[0-9]{1,9}", wanted)
            and 0 < int(wanted) <= self.full_width
        ):
            return int(wanted) - 1
        if len(matches) != 1:
            raise ExactLatticeError(
                f"{self.source.name} has {'several columns' if matches else 'no column'} named "
                f"{quote(name)}; {flag} takes {self.describe(range(self.full_width))}"
            )
        return matches[0]

    def describe(self, columns: Sequence[int]) -> str:
        """Columns by position and name, for a message."""
        names = self.header or []
        shown = [
            f"{j + 1}" + (f" ({quote(names[j])})" if j < len(names) else "") for j in columns[:12]
        ]
        return ", ".join(shown) + ", ..." * (len(columns) > 12)

    def check_width(self, record: Record) -> None:
        """Refuse a row with cells to spare."""
        if len(record.cells) > self.full_width:
            raise ExactLatticeError(
                f"{self.place(record.row)} has {len(record.cells)} cells, where others have "
                f"{self.full_width}; quote any cell that holds the separator, or set --delimiter"
            )


def _leading_blanks(cells: list[Any]) -> int:
    return next((j for j, cell in enumerate(cells) if not is_empty(cell)), len(cells))
