"""Which columns are the data, and which label the rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..._exact.caching import cached_property
from ..._exact.errors import ExactLatticeError, quote
from ..cells import Record, Sheet, cell_at, is_missing, label_text
from ..numerals import is_number
from ..options import ReadOptions, TableSpec
from ..vocabulary import (
    is_heading_name,
    is_identifier_name,
    is_meant_as_number,
    is_quantity_name,
    is_series,
    is_total_name,
    whole_number,
)
from ..writers.records import coordinate_names
from .profile import Nature, nature_of, numbers_the_rows
from .totals import Totals

_MEANT_AS_DATA = (Nature.NUMBERS, Nature.FAULTS)
_IDENTIFYING = (Nature.INDEX, Nature.IDENTIFIER)
_SHOWN = 12


class Columns:
    """Each column is profiled alone; ``choose`` then picks the data, or refuses to guess."""

    def __init__(
        self, file: str, names: list[str], rows: list[Record], width: int, sheet: Sheet
    ) -> None:
        self._file, self.names, self._rows, self._sheet = file, names, rows, sheet
        self.natures: list[Nature] = []
        is_first = True
        for j in range(width):
            nature = nature_of(self.name(j), self.cells(j), is_first)
            is_corner = bool(names) and not any(names[: j + 1]) and j + 1 < len(names)
            if j in sheet.index or (is_corner and nature is not Nature.EMPTY):
                nature = Nature.INDEX
            is_first &= nature in (*_IDENTIFYING, Nature.EMPTY)
            self.natures.append(nature)
        self.data: list[int] = []
        self.flagged: dict[str, list[int]] = {}
        self._reserved: set[int] = set()
        self.labels: list[int] = []
        self.totals: list[int] = []
        self.across = True  # A row, and not the one column, is a histogram or a point.

    def name(self, column: int) -> str:
        """A column's name, or "" if it has none."""
        return cell_at(self.names, column) or ""

    def cells(self, column: int) -> list[Any]:
        """A column's cells in the sample."""
        return [cell_at(record.cells, column) for record in self._rows]

    def having(self, *natures: Nature) -> list[int]:
        """The columns of these natures, but for those that have another use."""
        found = [j for j, nature in enumerate(self.natures) if nature in natures]
        return [j for j in found if j not in self._reserved]

    @cached_property
    def read(self) -> list[int]:
        """The data, and then the other columns that flags name."""
        return self.data + sorted({j for js in self.flagged.values() for j in js} - {*self.data})

    def role(self, column: int) -> str:
        """data, total, label, identifier or ignored."""
        if column in self.read or column in self.totals:
            return "data" if column in self.read else "total"
        if self.natures[column] in _IDENTIFYING and any(map(is_number, self.cells(column))):
            return "identifier"
        return "label" if column in self.labels else "ignored"

    def choose(
        self,
        options: ReadOptions,
        want: TableSpec,
        commented: Sequence[str],
        estimate: Callable[[Any], float],
    ) -> None:
        """Settle the roles. ``commented`` are names in a comment that may be the header."""
        self._options, self._want = options, want
        self.flagged = {flag: self._listed(text, flag) for flag, text in want.flagged.items()}
        self._reserved = {j for columns in self.flagged.values() for j in columns}
        if want.shape == "rows":
            self._reserved |= {
                j for j, name in enumerate(self.names) if j and name in want.not_data
            }
        if not self.having(*_MEANT_AS_DATA):  # A stratum's size may be its own cap.
            self._reserved = set()
        lone = len(self._rows) == 1 and not self.names and not self._sheet.index
        is_row = lone and self.natures[0] in _MEANT_AS_DATA and len(self.natures) > 1
        self.across = want.shape != "column" or (is_row and options.column is None)
        if options.column is not None:
            self.data = [self.find(options.column, "--column")]
        elif options.columns is not None:
            self.data = self._listed(options.columns, "--columns")
            if len(self.data) != (want.width or len(self.data)):
                raise ExactLatticeError(
                    f"--columns names {len(self.data)} columns, not {want.width}"
                )
        elif want.name and want.name in self.names:
            self.data = [self.names.index(want.name)]
        elif lone and (is_row or want.shape == "points"):  # There is nothing to compare it with.
            self.data = list(range(len(self.natures)))
        elif not self.across:
            self.data = [self._only_column()]
        elif not (named := self._named_coordinates()):
            self.data = self._row_of_data()
            self._drop_totals(estimate)
            self._doubt_first_column(commented)
        else:
            self.data = named
        self.labels = self._label_columns()

    def find(self, name: str, flag: str) -> int:
        """The column with this name, in any case, or at this position, counting from 1."""
        wanted, width = name.strip().casefold(), len(self.natures)
        matches = [j for j, other in enumerate(self.names) if other == name]
        matches = matches or [j for j, other in enumerate(self.names) if other.casefold() == wanted]
        if not matches and re.fullmatch("[0-9]{1,9}", wanted) and 0 < int(wanted) <= width:
            return int(wanted) - 1
        if len(matches) != 1:
            raise ExactLatticeError(
                f"{self._file} has {'several columns' if matches else 'no column'} named "
                f"{quote(name)}; {flag} takes {self.describe(range(width))}"
            )
        return matches[0]

    def describe(self, columns: Sequence[int]) -> str:
        """Columns by position and name, for a message."""
        shown = [
            f"{j + 1}" + f" ({quote(self.name(j))})" * bool(self.name(j)) for j in columns[:_SHOWN]
        ]
        return ", ".join(shown) + ", ..." * (len(columns) > _SHOWN)

    def _listed(self, choice: str, flag: str) -> list[int]:
        """A range such as 2-9 counts positions, unless it is past the last: then it names years."""
        columns: list[int] = []
        for part in choice.split(","):
            span = re.fullmatch(r"\s*([0-9]{1,6})-([0-9]{1,6})\s*", part)
            if span is None or part.strip() in self.names:
                columns.append(self.find(part, flag))
            elif 0 < int(span[1]) <= int(span[2]) <= len(self.natures):
                columns += range(int(span[1]) - 1, int(span[2]))
            else:
                names = range(int(span[1]), int(span[2]) + 1)
                columns += (self.find(str(name), flag) for name in names)
        if not columns:
            raise ExactLatticeError(f"{flag} names no column: {quote(choice)}")
        return columns

    def _named_coordinates(self) -> list[int]:
        names, width = [name.lower() for name in self.names], self._want.width
        for letter in self._want.letters:
            wanted = coordinate_names(letter, width)
            if set(wanted) <= set(names) and not {f"{letter}0", f"{letter}{width + 1}"} & {*names}:
                return [names.index(name) for name in wanted]
        return []

    def _only_column(self) -> int:
        good, rivals = self.having(Nature.NUMBERS), self.having(Nature.FAULTS)
        if not self.having(Nature.TEXT, *_IDENTIFYING):  # The numbers may be the labels.
            rivals += [j for j in self.having(Nature.EMPTY) if not is_heading_name(self.name(j))]
        if len(good) == 1 and is_quantity_name(self.name(good[0])):
            rivals = [j for j in rivals if is_quantity_name(self.name(j))]
        found = sorted(
            good + [j for j in rivals if self.name(j) or self.natures[j] is Nature.FAULTS]
        )
        if len(found) > 1:
            raise ExactLatticeError(
                f"{self._file} has several numeric columns{self._first_fault(found)}: choose with "
                f"--column {self.describe(found)}, or take each row as a histogram with --rows"
                + "; if a line is one number, say so with --decimal"
                * (not self.names)
            )
        found = found or self.having(Nature.TEXT, Nature.EMPTY)[-1:]
        if not found or (not good and self._numeric_identifiers()):
            if found and self.natures[found[0]] is Nature.FAULTS:
                return found[0]
            raise self._nothing_to_read("--column")
        column = found[0]
        if len(self._rows) > 2 and any(j > column for j in self.having(Nature.TEXT)):
            name = self.name(column)
            if not is_quantity_name(name) and numbers_the_rows(self.cells(column)):
                self._doubt(column, "counts the rows", bool(name), "--column")
        return column

    def _numeric_identifiers(self) -> list[int]:
        return [j for j in self.having(*_IDENTIFYING) if any(map(is_number, self.cells(j)))]

    def _nothing_to_read(self, flag: str) -> ExactLatticeError:
        passed = self._numeric_identifiers()
        return ExactLatticeError(
            f"{self._file} has no column of numbers"
            + f" but the identifier {self.describe(passed)}; {flag} reads it" * bool(passed)
        )

    def _first_fault(self, columns: Iterable[int]) -> str:
        for j in columns:
            for record, cell in zip(self._rows, self.cells(j)):
                if not is_missing(cell) and not is_number(cell):
                    return f" (in row {record.row}, {quote(label_text(cell))} is not a number)"
        return ""

    def _row_of_data(self) -> list[int]:
        """The numbers, and any text or gap where a number belongs: reading it will say so."""
        numeric = self.having(*_MEANT_AS_DATA)
        named_gaps = [j for j in self.having(Nature.EMPTY) if self.name(j)]
        # Under a series of names such as a, b, c, only plain words in front are labels.
        series = [
            j
            for j in self.having(Nature.TEXT)
            if is_series([self.name(k) for k in sorted([*numeric, j])])
            and (j > numeric[0] or any(map(is_meant_as_number, self.cells(j))))
        ]
        if self._want.shape == "points":
            others = self.having(Nature.TEXT, Nature.EMPTY)
            for choice in (numeric + series, numeric + named_gaps, numeric + others):
                if len(choice) == self._want.width:
                    return sorted(choice)
            return sorted(numeric + series)
        if not numeric:
            raise self._nothing_to_read("--columns")
        inner = [j for j in self.having(Nature.TEXT, Nature.EMPTY) if numeric[0] < j < numeric[-1]]
        gaps = [j for j in named_gaps if not is_heading_name(self.name(j))]
        inner = [j for j in inner if not is_heading_name(self.name(j))]
        return sorted({*numeric, *series, *inner, *gaps})

    def _drop_totals(self, estimate: Callable[[Any], float]) -> None:
        if len(self.data) < 2 or (not self.names and len(self._rows) < 3):
            return
        totals: Totals[int] = Totals(self._options, lambda j: f"{self._file}, column {j + 1}")
        self.totals, kept = totals.found, []
        for j in self.data:
            labels = [self.name(j)] * bool(self.name(j))
            kept += totals.admit(j, j, labels, list(map(estimate, self.cells(j))))
        self.data = kept + totals.finish()

    def _doubt_first_column(self, commented: Sequence[str]) -> None:
        """A column that only may be an identifier stops the command, or else gets a note."""
        if len(self.data) < 2 or len(self.data) != (self._want.width or len(self.data)):
            return
        for j in self.data if len(commented) == len(self.natures) else ():
            name = commented[j]
            if not name or is_identifier_name(name, self.cells(j)) or is_total_name(name):
                self._doubt(j, f"is named {quote(name or '#')} in a comment", True, "--columns")
        (first, second, *_), is_points = self.data, self._want.shape == "points"
        name, others = self.name(first), [self.name(j) for j in self.data[1:]]
        if is_series([name, *others]) or is_quantity_name(name):
            return
        if numbers_the_rows(self.cells(first)) and not numbers_the_rows(self.cells(second)):
            # For points, the lattice's own width speaks for a column that has no name.
            bare = not name and (is_points or self._sheet.is_matrix)
            if len(self._rows) > 2 or not bare:
                must_stop = not bare and (len(self._rows) > 2 or is_heading_name(name))
                self._doubt(first, "counts the rows", must_stop, "--columns")
        elif is_heading_name(name) and not any(map(is_heading_name, others)):
            keys = [key for key in map(whole_number, self.cells(first)) if key is not None]
            is_sorted = len(keys) == len(self._rows) > 1 and keys == sorted(keys)
            is_sorted &= not any(j < first for j in self.having(Nature.TEXT, Nature.INDEX))
            must_stop = not is_points and bool(keys) and (is_sorted or is_series(others))
            self._doubt(first, "is named as labels are", must_stop, "--columns")

    def _doubt(self, column: int, reason: str, must_stop: bool, flag: str) -> None:
        subject = f"{self._file}: column {self.describe([column])} {reason}"
        if must_stop:
            raise ExactLatticeError(
                f"{subject}, so it may be an identifier; name the data with {flag}"
            )
        self._options.note(f"{subject}, but was read as data; {flag} names the data")

    def _label_columns(self) -> list[int]:
        """One column labels a histogram's bins. A row is named by all that come before its data."""
        taken = {*self.read, *self.totals, *self.having(Nature.EMPTY)}
        free = [j for j in range(len(self.natures)) if j not in taken]
        if not self.across:
            worded = [j for j in free if self.natures[j] not in _MEANT_AS_DATA]
            worded = [j for j in worded if j not in self._numeric_identifiers() or self._is_text(j)]
            marked = [j for j in free if j == 0 or self.natures[j] in _IDENTIFYING]
            faulty = [j for j in free if self.natures[j] is Nature.FAULTS]
            return (worded or marked or faulty * (self._options.column is None))[:1]
        if self._want.shape == "points":
            return []
        is_listed = self._options.columns is not None
        free = [j for j in free if self.natures[j] not in _MEANT_AS_DATA or (j == 0 and is_listed)]
        return [j for j in free if j < min(self.data)] or free[:1]

    def _is_text(self, column: int) -> bool:
        return nature_of("", self.cells(column), False) is Nature.TEXT
