"""What the user is told of the roles: what was passed over, and what could be read another way.

Nothing here changes a reading.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..._exact.errors import quote
from ..._exact.messages import Message, Option
from ..cells import Record
from ..numerals import estimate, is_number
from ..options import ReadOptions, TableSpec
from ..vocabulary import (
    counts_up,
    is_meant_as_number,
    is_plain_title,
    is_series,
    names_identifier,
    names_labels,
    names_weights,
    plainly_names_identifier,
    rises,
    whole_number,
)
from .columns import Column, Columns, Nature
from .heading import Heading, row_text, texts

# Values as programs print them, which no person would choose as names.
_PRINTED_VALUE = re.compile(r"true|false|.*\w\([0-9.]+\).*|\W*sqrt.*", re.IGNORECASE)


class Doubts:
    """The notes on one table."""

    def __init__(
        self, heading: Heading, columns: Columns, options: ReadOptions, spec: TableSpec
    ) -> None:
        self._heading, self._columns, self._options, self._spec = heading, columns, options, spec
        self._advice = Message("; ", spec.option, " names the data")

    def _was_read(self, record: Record, role: str) -> str:
        return f"{self._columns.file}, row {record.row} was {role}: {row_text(record)}"

    def on_top_rows(self) -> None:
        """The titles, and a row that could be the header or data."""
        for title in self._heading.titles:
            self._options.note(self._was_read(title, "skipped as a title"))
        if (record := self._heading.uncertain) and not self._spec.counts_rows:
            is_header = record is self._heading.header
            reading, other = ("the header", "data") if is_header else ("data", "the header")
            self._options.doubt(
                *(self._was_read(record, f"read as {reading}"), f"; if it is {other}, give "),
                *(Option("header", not is_header), ", and if not, ", Option("header", is_header)),
            )

    def on_columns(self, comments: Sequence[Record]) -> None:
        """Once the data are chosen: the columns that could have another role, and those unused."""
        columns, options = self._columns, self._options
        if columns.data and not columns.are_named and self._spec.width in (0, len(columns.data)):
            remarks, data = self._commented_names(comments), {*columns.data}
            for column in columns.free:
                name = column.name or remarks.get(column.position, "")
                if column.position in data:
                    reason = self._may_be_identifier(column, name)
                else:
                    reason = self._may_be_data(column)
                if reason:
                    options.doubt(f"{columns.subject([column.position])} {reason}", self._advice)
            self._on_row_names()
        if not options.header and not options.chosen:
            self._on_header()
        if unused := [j for j in columns.others if j not in columns.labels]:
            verb = "is" if len(unused) == 1 else "are"
            advice = "" if options.chosen else self._advice
            options.note(Message(f"{columns.subject(unused)} {verb} not used", advice))

    def _commented_names(self, comments: Sequence[Record]) -> dict[int, str]:
        """The words of a comment just above the data, where NumPy's savetxt puts a header."""
        above = [texts(row) for row in comments if row.row + 1 == self._columns.rows[0].row]
        if self._heading.header or not above:
            return {}
        first, *rest = above[0]
        first = first.lstrip("#%/ ")
        names = rest if self._heading.is_spaced and not first else [first or "#", *rest]
        return dict(enumerate(names)) if len(names) == len(self._columns.all) else {}

    def _may_be_data(self, column: Column) -> str:
        """Why a column that is not read may be data; or else ""."""
        columns, j = self._columns, column.position
        if names_labels(column.name):
            return ""
        is_gap = column.nature is Nature.EMPTY and column.name and j > columns.data[-1]
        if is_gap or column.nature is Nature.FAULTS:
            return f"was not read, as {column.nature.value}"
        may_lack_data = columns.across or columns.all[columns.data[0]].has_identifier_name
        is_suspect = may_lack_data and column.nature is Nature.TEXT and column.has_few_words
        return "looks like bad numbers, but was read as text" if is_suspect else ""

    def _may_be_identifier(self, column: Column, name: str) -> str:
        """Why a column of data may be an identifier; or else ""."""
        columns, j, but = self._columns, column.position, ", but was read as data"
        is_sole = len(columns.data) == 1 and j + 1 == len(columns.all)
        if is_sole and not (j and plainly_names_identifier(name, column.numbers)):
            return ""
        if name and names_identifier(name, column.numbers) and column.is_whole:
            return (
                f"is named {'as identifiers are' if column.name else quote(name) + ' above'}{but}"
            )
        if j != columns.data[0] or is_series(list(map(columns.name, columns.data))):
            return ""
        rest = [columns.all[k] for k in columns.data[1:]]
        is_indexed = not name and any(each.nature is Nature.INDEX for each in columns.all)
        if _counts_the_rows(column) and not any(map(_counts_the_rows, rest[:1])) and not is_indexed:
            return f"counts the rows{but}"
        is_odd_one = rest and names_labels(name) and not any(names_labels(c.name) for c in rest)
        return f"is named as labels are{but}" if is_odd_one and column.is_whole else ""

    def _on_row_names(self) -> None:
        """Numbers that name the rows, or could, where the number of columns is not known."""
        heading, columns, options = self._heading, self._columns, self._options
        if self._spec.shape != "rows" or self._spec.width:
            return
        for j in {*columns.identifiers()} & {*columns.labels} & {c.position for c in columns.free}:
            column = columns.all[j]
            finding = Message(f"{columns.subject([j])} was read as the rows' names", self._advice)
            is_identifier = column.nature is Nature.IDENTIFIER
            if is_identifier and {*columns.names} & {*self._spec.not_data}:
                options.doubt(finding)  # In our own output, a bin may have any name.
            elif is_identifier and (j or not plainly_names_identifier(column.name, column.numbers)):
                options.note(finding)
            elif not columns.names and 0 < len(column.others) < len(column.numbers):
                options.doubt(finding)  # The words among the numbers may be bad cells.
        first, header = columns.cells(0), heading.header
        if len({*map(whole_number, filter(is_number, first))} - {None}) < len(first):
            return
        if header and heading.lacks_corner and header.opening.isalnum() and not options.header:
            if heading.is_spaced or not rises(first):
                reading = self._was_read(header, "read as a header above the rows' names")
                advice = Message("; if it is a title, give ", Option("skip", header.row))
                options.doubt(reading, advice, ", and if not, ", Option("header", True))
        elif not header and heading.is_spaced:
            for title in heading.titles[-2:]:
                spare = len(columns.all) - len(texts(title))
                if spare in (0, 1) and not is_plain_title(texts(title)):
                    reason = f"may name the rows, if row {title.row} is a header"
                    options.doubt(f"{columns.subject([0])} {reason}", self._advice)

    def _on_header(self) -> None:
        """A header that could be a title or a bad first row must not just vanish."""
        header, columns = self._heading.header, self._columns
        if header is None or header.is_header or header is self._heading.uncertain:
            return
        names = list(map(columns.name, columns.data))
        if columns.across:
            is_odd = any(is_meant_as_number(n) or _PRINTED_VALUE.fullmatch(n) for n in names)
        else:
            is_usual = any(map(names_labels, columns.names)) and not names[0][:1].isdigit()
            is_odd = not is_usual and not names_weights(names[0])
        lacks_corner = self._heading.lacks_corner and header.opening.isalnum()
        if lacks_corner or (is_odd and columns.name(0)):
            self._options.note(self._was_read(header, "read as the header"))


def _counts_the_rows(column: Column) -> bool:
    """Whether three or more numbers count up by one, or five or more do so in another order."""
    numbers = column.numbers if len(column.numbers) < 5 else sorted(column.numbers, key=estimate)
    return len(numbers) > 2 and counts_up(numbers)
