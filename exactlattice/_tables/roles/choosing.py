"""Which columns are the data, and which label the rows."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option
from ..cells import is_missing, label_text
from ..numerals import estimate, is_number
from ..options import ReadOptions, TableSpec
from ..vocabulary import (
    Kind,
    counts_up,
    hints_at_total,
    is_meant_as_number,
    is_series,
    kind_of,
    names_identifier,
    names_labels,
    plainly_names_identifier,
    says_total,
    whole_number,
)
from ..writers.records import coordinate_names
from .columns import Columns, Nature, nature_of
from .totals import Totals

_COLUMN, _COLUMNS = Option("column"), Option("columns")
_NUMERIC = Nature.NUMBERS, Nature.FAULTS
# These need no whole numbers: our output and pandas head any labels so, and times have fractions.
_ANY_LABELS = re.compile("name|unnamed: 0|timestamp", re.IGNORECASE)


class Chooser:
    """Fills in the ``data``, ``flagged``, ``totals`` and ``labels`` of a table's columns."""

    def __init__(self, columns: Columns, options: ReadOptions, spec: TableSpec) -> None:
        self._columns, self._options, self._spec = columns, options, spec
        for flag, choice in spec.flagged.items():
            option = Option(flag.removeprefix("--").replace("-", "_"))
            columns.flagged[flag] = columns.find_all(choice, option)
        self._reserved = {j for found in columns.flagged.values() for j in found}
        self._reserved |= self._after_own_data()
        if not self._free(*_NUMERIC):  # A stratum's size may be its own cap.
            self._reserved = set()
        self._mark_identifiers()

    def _free(self, *natures: Nature) -> list[int]:
        """The columns of these natures, but for those that have another use."""
        return [j for j in self._columns.having(*natures) if j not in self._reserved]

    def _after_own_data(self) -> set[int]:
        """The last columns of our own output, such as multiplicity and index."""
        names, ours = self._columns.names, self._spec.not_data
        last = [j for j in self._free(*_NUMERIC) if j]
        for i, j in enumerate(last if self._spec.shape == "rows" and names else ()):
            if names[j] in ours and all(names[k] in (*ours, "index") for k in last[i:]):
                return {*last[i:]}
        return set()

    def _named_as_identifiers(self, among: Sequence[int]) -> list[int]:
        columns = self._columns
        return [j for j in among if names_identifier(columns.name(j), columns.cells(j))]

    def _mark_identifiers(self) -> None:
        """One needs its name and whole numbers, and a place before the data or a plain name."""
        columns, numeric = self._columns, self._free(*_NUMERIC)
        named = self._named_as_identifiers(numeric)
        data = (
            [j for j in numeric if j not in named and not self._has_only_words(j)] if named else []
        )
        bins = [j for j in data if not hints_at_total(columns.name(j))]
        for j in named:
            name = columns.name(j)
            is_before, is_after = bool(data) and j < data[0], bool(bins) and j > bins[-1]
            is_whole = all(estimate(cell) % 1 == 0 for cell in columns.numbers(j))
            is_plain = plainly_names_identifier(name, columns.cells(j))
            is_plain |= is_after and name.lower() == "label"  # The class that follows the features.
            if (is_whole and (is_before or is_plain)) or (
                is_before and _ANY_LABELS.fullmatch(name)
            ):
                columns.natures[j] = Nature.IDENTIFIER

    def _has_only_words(self, column: int) -> bool:
        """Whether a column has words beside its signs such as NA, and no number."""
        kinds = map(kind_of, self._columns.cells(column))
        return not self._columns.numbers(column) and Kind.WORD in kinds

    def choose(self, commented: Sequence[str]) -> None:
        """Settle the roles. ``commented`` are the words of a comment that may be the header."""
        columns, options, spec = self._columns, self._options, self._spec
        is_alone = len(columns.rows) == 1 and not columns.names and not columns.having(Nature.INDEX)
        is_row = is_alone and len(columns.natures) > 1 and columns.natures[0] is Nature.NUMBERS
        columns.across = spec.shape != "column" or (is_row and options.column is None)
        if named := self._named_data():
            columns.data = named
        elif is_alone and (is_row or spec.shape == "points"):  # No other row shows any labels.
            columns.data = list(range(len(columns.natures)))
        elif not columns.across or (spec.shape == "rows" and spec.width == 1 and columns.names):
            columns.data = [self._one_column()]
        else:
            columns.data = self._coordinates() if spec.shape == "points" else self._bins()
            self._drop_totals()
            self._doubt_data(commented)
        columns.labels = self._labels()

    def _named_data(self) -> list[int]:
        """The columns that an option names, or that have the names which the command knows."""
        columns, options, spec = self._columns, self._options, self._spec
        if options.column is not None:
            return [columns.find(options.column, _COLUMN)]
        if options.columns is not None:
            found = columns.find_all(options.columns, _COLUMNS)
            if spec.width not in (0, len(found)):
                problem = f" names {len(found)} columns, not {spec.width}"
                raise ExactLatticeError(Message(_COLUMNS, problem))
            return found
        names = [name.lower() for name in columns.names]
        if spec.name and (spec.width == 1 or not columns.across):
            if spec.name in columns.names:
                return [columns.names.index(spec.name)]
            if spec.name in names and columns.numbers(names.index(spec.name)):
                return [names.index(spec.name)]
        for letter in spec.letters:
            wanted = coordinate_names(letter, spec.width)
            if {*wanted} <= {*names} and not {f"{letter}0", f"{letter}{spec.width + 1}"} & {*names}:
                return list(map(names.index, wanted))
        return []

    def _one_column(self) -> int:
        """The only column of numbers. If there is none, one whose bad cells can be reported."""
        columns, good, faulty = self._columns, self._free(Nature.NUMBERS), self._free(Nature.FAULTS)
        option = _COLUMNS if columns.across else _COLUMN
        if len(good) > 1 and len(others := {*good} - {*self._named_as_identifiers(good)}) == 1:
            good = list(others)
        if good == [0]:  # These numbers may be the labels of a column in which many are missing.
            good += filter(columns.numbers, faulty)
        if len(good) > 1:
            raise self._several_columns(good, option)
        if not good:
            passed = self._identifiers()
            found = faulty or ([] if passed else self._free(Nature.TEXT, Nature.EMPTY))
            if not found and len(columns.natures) > 1:  # Alone, an identifier is the data.
                raise self._no_numbers(option)
            return found[-1] if found else 0
        (column,) = good
        for j in self._free(Nature.FAULTS, Nature.EMPTY):
            is_rival = j > column or bool(columns.numbers(j))
            if is_rival and (j in faulty or columns.name(j)) and not names_labels(columns.name(j)):
                reason = f"was not read, as {columns.natures[j].value}"
                self._doubt(j, reason, option)
        if any(j > column for j in self._free(Nature.TEXT)):  # It may number the labels after it.
            if self._named_as_identifiers(good) and self._is_whole(column):
                self._doubt(column, "is named as identifiers are, but was read as data", option)
            elif self._counts_the_rows(column):
                self._doubt(column, "counts the rows, but was read as data", option)
        return column

    def _several_columns(self, found: list[int], option: Option) -> ExactLatticeError:
        columns = self._columns
        faults = (
            f" (in row {record.row}, {quote(label_text(cell))} is not a number)"
            for j in found
            for record, cell in zip(columns.rows, columns.cells(j))
            if not is_missing(cell) and not is_number(cell)
        )
        problem = f"{columns.file} has several numeric columns{next(faults, '')}: choose with "
        message = Message(problem, option, f" {columns.describe(found)}")
        if not columns.across:
            message = Message(message, ", or take each row as a histogram with ", Option("rows"))
        if not columns.names:
            message = Message(message, "; if a line is one number, say so with ", Option("decimal"))
        return ExactLatticeError(message)

    def _identifiers(self) -> list[int]:
        return list(filter(self._columns.numbers, self._free(Nature.INDEX, Nature.IDENTIFIER)))

    def _no_numbers(self, option: Option) -> ExactLatticeError:
        columns = self._columns
        message = Message(f"{columns.file} has no column of numbers")
        if passed := self._identifiers():
            detail = f" but the identifier {columns.describe(passed)}; "
            message = Message(message, detail, option, " reads it")
        return ExactLatticeError(message)

    def _meant_as_data(self) -> list[int]:
        """The numbers, and bad cells in their place. Reading a bad cell will report it."""
        columns, numeric = self._columns, {*self._free(*_NUMERIC)}
        first = min(self._free(Nature.NUMBERS), default=0)
        found = []
        for j in self._free(*_NUMERIC, Nature.TEXT):
            is_data = j in numeric and (j >= first or self._has_only_gaps(j))
            if not is_data and (j > first or any(map(is_meant_as_number, columns.cells(j)))):
                is_data = is_series([columns.name(k) for k in sorted({*numeric, j})])
            if is_data:
                found.append(j)
        return found

    def _has_only_gaps(self, column: int) -> bool:
        """Whether the cells are numbers and signs such as NA, and cannot be labels that differ."""
        cells = [cell for cell in self._columns.cells(column) if not is_missing(cell)]
        kinds = {*map(kind_of, cells)}
        is_repeated = len({*map(label_text, cells)}) < len(cells)
        return kinds <= {Kind.NUMBER, Kind.NO_NUMBER} and (Kind.NUMBER in kinds or is_repeated)

    def _coordinates(self) -> list[int]:
        """The lattice's width settles whether a column in doubt is a coordinate."""
        columns, found = self._columns, self._meant_as_data()
        gaps = [j for j in self._free(Nature.EMPTY) if columns.name(j)]
        suspects = sorted(self._free(Nature.IDENTIFIER) + self._named_as_identifiers(found))
        sure = [j for j in found if j not in suspects]
        choices = [found, found + gaps, sure]
        # Beside a series such as x, y, a column called id is no coordinate.
        if not is_series(list(map(columns.name, sure))) or len(suspects) > 1:
            choices += (sure + suspects[i:] for i in range(len(suspects)))
        choices.append([*{*found, *self._free(Nature.FAULTS, Nature.TEXT, Nature.EMPTY)}])
        return sorted(next((each for each in choices if len(each) == self._spec.width), sure))

    def _bins(self) -> list[int]:
        """A column among the numbers, or one with a name and no cells, is a bin too."""
        columns, found = self._columns, self._meant_as_data()
        if not found:
            raise self._no_numbers(_COLUMNS)
        for j in self._free(Nature.FAULTS):
            if j not in found:
                self._doubt(j, "was read as labels", _COLUMNS)
        among = [j for j in self._free(Nature.TEXT, Nature.EMPTY) if found[0] < j < found[-1]]
        among += (j for j in self._free(Nature.EMPTY) if columns.name(j))
        return sorted({*found, *(j for j in among if not names_labels(columns.name(j)))})

    def _drop_totals(self) -> None:
        columns = self._columns
        if len(columns.data) < 2 or (not columns.names and len(columns.rows) < 3):
            return
        is_needed = len(columns.data) == self._spec.width
        totals: Totals[int] = Totals(
            self._options, lambda j: f"{columns.file}, column {j + 1}", may_stop=not is_needed
        )
        columns.totals, kept = totals.found, []
        for j in columns.data:
            values = list(map(estimate, columns.cells(j)))
            kept += totals.admit(j, j, columns.name(j) or None, values)
        columns.data = kept + totals.finish()

    def _doubt_data(self, commented: Sequence[str]) -> None:
        """Point out columns that have one mark of an identifier, but not all."""
        columns, data = self._columns, self._columns.data
        if len(data) < 2 or self._spec.width not in (0, len(data)):
            return
        names = list(map(columns.name, data))
        for j, name in zip(data, names):
            remark = (commented[j] or "#") if len(commented) == len(columns.natures) else ""
            if names_identifier(remark, columns.cells(j)) or says_total(remark):
                reason = f"is named {quote(remark)} in a comment"
            elif names_identifier(name, columns.cells(j)) and self._is_whole(j):
                reason = "is named as identifiers are"
            elif j != data[0] or is_series(names) or (columns.having(Nature.INDEX) and not name):
                continue
            elif self._counts_the_rows(j) and not self._counts_the_rows(data[1]):
                reason = "counts the rows"
            elif names_labels(name) and self._is_whole(j) and not any(map(names_labels, names[1:])):
                reason = "is named as labels are"
            else:
                continue
            self._doubt(j, f"{reason}, but was read as data", _COLUMNS)

    def _is_whole(self, column: int) -> bool:
        return None not in map(whole_number, self._columns.numbers(column))

    def _counts_the_rows(self, column: int) -> bool:
        """Whether three or more cells count up by one, or five or more do so in another order."""
        numbers = self._columns.numbers(column)
        if len(numbers) > 2 and counts_up(numbers):
            return True
        return len(numbers) > 4 and counts_up(sorted(numbers, key=estimate), (0, 1))

    def _doubt(self, column: int, reason: str, option: Option) -> None:
        subject = f"{self._columns.file}: column {self._columns.describe([column])}"
        self._options.doubt(f"{subject} {reason}; ", option, " names the data")

    def _labels(self) -> list[int]:
        """One column labels a histogram's bins. A row is named by all that come before its data."""
        columns, natures = self._columns, self._columns.natures
        taken = {*columns.read, *columns.totals, *columns.having(Nature.EMPTY)}
        spare = [j for j in range(len(natures)) if j not in taken]
        named = self._named_as_identifiers(spare)
        if not columns.across:
            marked = [j for j in spare if j in (0, *named) or natures[j] is Nature.INDEX]
            faulty = [j for j in spare if natures[j] is Nature.FAULTS and not self._options.column]
            return ([*filter(self._holds_labels, spare)] or marked or faulty)[:1]
        if self._spec.shape == "points":
            return []
        first = [0] if self._options.columns else []
        spare = [j for j in spare if natures[j] is not Nature.NUMBERS or j in (*first, *named)]
        return [j for j in spare if j < min(columns.data)] or spare[:1]

    def _holds_labels(self, column: int) -> bool:
        """Whether a column holds words, or stands before the data and holds no number."""
        columns = self._columns
        if columns.natures[column] is Nature.TEXT:
            return True
        if not columns.numbers(column):
            return column < columns.data[0] or columns.natures[column] is Nature.INDEX
        return nature_of("", columns.cells(column), is_first=False) is Nature.TEXT
