"""The columns of a table: their names, what each holds, and how options pick them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum
from typing import Any

from ..._exact.caching import cached_property
from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option
from ..cells import Record, cell_at, is_missing, label_text
from ..numerals import estimate, is_number
from ..vocabulary import Kind, hints_at_total, kind_of, names_identifier, names_labels

_MOST_SHOWN = 12


class Nature(Enum):
    """What a column holds. The values are the reasons that explain its role to the user."""

    NUMBERS = "it holds numbers"
    FAULTS = "it holds missing or malformed numbers"
    TEXT = "it holds text"
    INDEX = "the file marks it as the index"
    IDENTIFIER = "its name marks an identifier"
    EMPTY = "it is empty"


class Column:
    """One column of the sample. ``expects_labels`` if it comes before the numbers."""

    def __init__(self, position: int, name: str, cells: list[Any], expects_labels: bool) -> None:
        self.position, self.name = position, name
        filled = [cell for cell in cells if not is_missing(cell)]
        self.numbers = list(filter(is_number, filled))
        self.has_gaps = len(self.numbers) < len(cells)
        self.has_identifier_name = bool(name) and names_identifier(name, self.numbers)
        # A word that is repeated, such as "unknown", may stand for a missing number: count it once.
        self.others = {label_text(cell) for cell in filled if not is_number(cell)}
        self.words = [text for text in self.others if kind_of(text) is Kind.WORD]
        self.nature = self._nature(filled, expects_labels)
        self.holds_text = self.nature is Nature.TEXT

    def _nature(self, cells: list[Any], expects_labels: bool) -> Nature:
        if not cells and self.has_identifier_name:
            return Nature.IDENTIFIER
        if len(self.numbers) == len(cells):
            return Nature.NUMBERS if cells else Nature.EMPTY
        words, others = self.words, self.others
        if len(words) > len({*map(label_text, self.numbers)}):
            return Nature.TEXT
        if expects_labels and not self.has_identifier_name and any(map(hints_at_total, words)):
            return Nature.TEXT  # Sizes or years, and then a total.
        if len(others) == len(cells) > 1 and all(len(text) == 1 for text in others):
            return Nature.TEXT  # Different signs, such as - ? and *.
        if 2 * len(self.numbers) >= len(cells):
            return Nature.NUMBERS
        # $5, 10kg and NA are labels where labels are expected, but NA, NA and 5 are bad numbers.
        are_gaps = all(kind_of(text) is Kind.NO_NUMBER for text in others)
        if expects_labels and not (are_gaps and len(others) < len(cells)):
            return Nature.TEXT
        return Nature.TEXT if names_labels(self.name) and not self.numbers else Nature.FAULTS

    @property
    def has_few_words(self) -> bool:
        """Whether it has no word. Past the first column, half of its values being words is few."""
        most = (len(self.others) + len(self.numbers)) // 2 if self.position else 0
        return len(self.words) <= most

    @property
    def is_whole(self) -> bool:
        """Whether its numbers are all whole."""
        return all(estimate(cell) % 1 == 0 for cell in self.numbers)


class Columns:
    """A table's columns, and the positions of those that ``roles.choosing`` gives a use.

    ``across`` says that a row, and not the one column, is a histogram or a point.
    ``are_named`` says that an option or a known name gave the data, which leaves no doubt.
    """

    def __init__(
        self, file: str, names: list[str], rows: list[Record], width: int, index: Sequence[int]
    ) -> None:
        self.file, self.names, self.rows = file, names, rows
        self.all: list[Column] = []
        expects_labels = True
        last = next((j for j in reversed(range(width)) if any(map(is_number, self.cells(j)))), 0)
        for j in range(width):
            column = Column(j, self.name(j), self.cells(j), expects_labels and j < last)
            is_corner = not any(names[: j + 1]) and j + 1 < len(names)
            if j in index or (is_corner and column.nature is not Nature.EMPTY):
                column.nature = Nature.INDEX
            expects_labels &= column.nature is not Nature.NUMBERS or column.has_identifier_name
            self.all.append(column)
        self.free: list[Column] = []  # Those that no option has taken for another use.
        self.data: list[int] = []
        self.flagged: dict[str, list[int]] = {}
        self.labels: list[int] = []
        self.totals: list[int] = []
        self.across, self.are_named = True, False

    def name(self, column: int) -> str:
        """A column's name, or "" if it has none."""
        return cell_at(self.names, column) or ""

    def cells(self, column: int) -> list[Any]:
        """A column's cells in the sample."""
        return [cell_at(record.cells, column) for record in self.rows]

    def identifiers(self) -> list[int]:
        """The columns whose numbers only tell the rows apart."""
        marked = (c for c in self.all if c.nature in (Nature.INDEX, Nature.IDENTIFIER))
        return [column.position for column in marked if column.numbers]

    @cached_property
    def read(self) -> list[int]:
        """The data, and then the other columns that options name."""
        return self.data + sorted({j for js in self.flagged.values() for j in js} - {*self.data})

    @cached_property
    def others(self) -> list[int]:
        """The columns that hold something, but are not read as numbers."""
        taken = {*self.read, *self.totals}
        return [
            j for j, c in enumerate(self.all) if j not in taken and c.nature is not Nature.EMPTY
        ]

    def role(self, column: int) -> str:
        """One of data, total, label, identifier and ignored."""
        if column in self.read or column in self.totals:
            return "data" if column in self.read else "total"
        if column in self.identifiers():
            return "identifier"
        return "label" if column in self.labels else "ignored"

    def describe(self, columns: Sequence[int]) -> str:
        """Columns by position and name, for a message."""
        shown = [
            f"{j + 1} ({quote(self.name(j))})" if self.name(j) else str(j + 1)
            for j in columns[:_MOST_SHOWN]
        ]
        return ", ".join([*shown, "..."] if len(columns) > _MOST_SHOWN else shown)

    def subject(self, columns: Sequence[int]) -> str:
        """The start of a message about some columns."""
        return (
            f"{self.file}: {'column' if len(columns) == 1 else 'columns'} {self.describe(columns)}"
        )

    def find(self, name: str, option: Option) -> int:
        """The column with this name, in any case, or at this position, counting from 1."""
        wanted, width = name.strip().casefold(), len(self.all)
        matches = [j for j, other in enumerate(self.names) if other == name]
        matches = matches or [j for j, other in enumerate(self.names) if other.casefold() == wanted]
        if not matches and re.fullmatch("[0-9]{1,9}", wanted) and 0 < int(wanted) <= width:
            return int(wanted) - 1
        if len(matches) != 1:
            found = "several columns" if matches else "no column"
            problem = f"{self.file} has {found} named {quote(name)}; "
            raise ExactLatticeError(
                Message(problem, option, f" takes {self.describe(range(width))}")
            )
        return matches[0]

    def find_all(self, choice: str, option: Option) -> list[int]:
        """A range such as 2-9 counts positions, unless it is past the last: then it names years."""
        columns: list[int] = []
        for part in choice.split(","):
            span = re.fullmatch(r"\s*([0-9]{1,6})-([0-9]{1,6})\s*", part)
            if span is None or part.strip() in self.names:
                columns.append(self.find(part, option))
            elif 0 < int(span[1]) <= int(span[2]) <= len(self.all):
                columns += range(int(span[1]) - 1, int(span[2]))
            else:
                years = range(int(span[1]), int(span[2]) + 1)
                columns += (self.find(str(year), option) for year in years)
        if not columns:
            raise ExactLatticeError(Message(option, f" names no column: {quote(choice)}"))
        return columns
