"""The columns of a table: their names, what each holds, and how options pick them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from typing import Any

from ..._exact.caching import cached_property
from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option
from ..cells import Record, cell_at, label_text
from ..numerals import is_number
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


def nature_of(name: str, cells: Sequence[Any], is_first: bool) -> Nature:
    """A column is text if words outnumber the rest, and numbers if half of its cells are."""
    if cells and all(map(is_number, cells)):
        return Nature.NUMBERS
    kinds = list(map(kind_of, cells))
    tally = Counter(kinds)
    filled, numbers = len(cells) - tally[Kind.EMPTY], tally[Kind.NUMBER]
    if not filled:
        return Nature.EMPTY
    # A word that is repeated, such as "unknown", may stand for a missing number: it counts once.
    words, values = (
        {label_text(cell) for cell, kind in zip(cells, kinds) if kind is wanted}
        for wanted in (Kind.WORD, Kind.NUMBER)
    )
    is_text = len(words) > len(values) and 2 * tally[Kind.WORD] >= filled
    if is_first:  # Labels are expected here. They may be sizes or years, and then a total.
        is_text |= len(words) > len(values)
        is_text |= any(map(hints_at_total, words)) and not names_identifier(name)
    if is_text or (not numbers and names_labels(name)):
        return Nature.TEXT
    return Nature.NUMBERS if 2 * numbers >= filled else Nature.FAULTS


class Columns:
    """The columns of a sample of rows. ``roles.choosing`` fills in what each is used for.

    ``across`` says that a row, and not the one column, is a histogram or a point.
    """

    def __init__(
        self, file: str, names: list[str], rows: list[Record], width: int, index: Sequence[int]
    ) -> None:
        self.file, self.names, self.rows = file, names, rows
        self.natures: list[Nature] = []
        is_first = True
        for j in range(width):
            nature = nature_of(self.name(j), self.cells(j), is_first)
            is_corner = not any(names[: j + 1]) and j + 1 < len(names)
            if j in index or (is_corner and nature is not Nature.EMPTY):
                nature = Nature.INDEX
            is_first &= nature in (Nature.INDEX, Nature.EMPTY) or names_identifier(self.name(j))
            self.natures.append(nature)
        self.data: list[int] = []
        self.flagged: dict[str, list[int]] = {}
        self.labels: list[int] = []
        self.totals: list[int] = []
        self.across = True

    def name(self, column: int) -> str:
        """A column's name, or "" if it has none."""
        return cell_at(self.names, column) or ""

    def cells(self, column: int) -> list[Any]:
        """A column's cells in the sample."""
        return [cell_at(record.cells, column) for record in self.rows]

    def numbers(self, column: int) -> list[Any]:
        """Those of a column's cells that are numbers."""
        return list(filter(is_number, self.cells(column)))

    def having(self, *natures: Nature) -> list[int]:
        """The columns of these natures."""
        return [j for j, nature in enumerate(self.natures) if nature in natures]

    @cached_property
    def read(self) -> list[int]:
        """The data, and then the other columns that options name."""
        return self.data + sorted({j for js in self.flagged.values() for j in js} - {*self.data})

    def role(self, column: int) -> str:
        """One of data, total, label, identifier and ignored."""
        if column in self.read or column in self.totals:
            return "data" if column in self.read else "total"
        if self.natures[column] in (Nature.INDEX, Nature.IDENTIFIER) and self.numbers(column):
            return "identifier"
        return "label" if column in self.labels else "ignored"

    def describe(self, columns: Sequence[int]) -> str:
        """Columns by position and name, for a message."""
        shown = [
            f"{j + 1} ({quote(self.name(j))})" if self.name(j) else str(j + 1)
            for j in columns[:_MOST_SHOWN]
        ]
        return ", ".join([*shown, "..."] if len(columns) > _MOST_SHOWN else shown)

    def find(self, name: str, option: Option) -> int:
        """The column with this name, in any case, or at this position, counting from 1."""
        wanted, width = name.strip().casefold(), len(self.natures)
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
            elif 0 < int(span[1]) <= int(span[2]) <= len(self.natures):
                columns += range(int(span[1]) - 1, int(span[2]))
            else:
                years = range(int(span[1]), int(span[2]) + 1)
                columns += (self.find(str(year), option) for year in years)
        if not columns:
            raise ExactLatticeError(Message(option, f" names no column: {quote(choice)}"))
        return columns
