"""Which columns are the data, and which label the rows."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option
from ..numerals import estimate
from ..options import ReadOptions, TableSpec
from ..vocabulary import (
    hints_at_total,
    is_series,
    names_labels,
    names_weights,
    plainly_names_identifier,
)
from ..writers.records import coordinate_names
from .columns import Column, Columns, Nature
from .totals import Totals

# These need no whole numbers: our output and pandas head any labels so, and times have fractions.
_ANY_LABELS = re.compile("name|unnamed: 0|timestamp", re.IGNORECASE)


def _having(columns: Iterable[Column], *natures: Nature) -> list[Column]:
    return [column for column in columns if column.nature in natures]


def _positions(columns: Iterable[Column]) -> list[int]:
    return sorted({column.position for column in columns})


def _mark_identifiers(numeric: list[Column], fills_gaps: bool) -> None:
    """One needs its name and whole numbers, and a place before the data or a plain name."""
    data = [column for column in numeric if not column.has_identifier_name]
    first = data[0].position if data else -1
    last = max((c.position for c in data if not hints_at_total(c.name)), default=math.inf)
    named = [column for column in numeric if column.has_identifier_name]
    plain = {column for column in named if plainly_names_identifier(column.name, column.numbers)}
    later = [column for column in named if column.position > first and column not in plain]
    for column in named:
        # After the data, a lone "label" names a class, and a column with gaps could not be a bin.
        is_class = later == [column] and column.name.lower() == "label"
        is_aside = column.position > last and (is_class or (column.has_gaps and not fills_gaps))
        is_before = column.position < first
        is_whole = column.is_whole or (is_before and _ANY_LABELS.fullmatch(column.name))
        if is_whole and (is_before or is_aside or column in plain):
            column.nature = Nature.IDENTIFIER


class Chooser:
    """Fills in the ``data``, ``flagged``, ``totals`` and ``labels`` of a table's columns."""

    def __init__(self, columns: Columns, options: ReadOptions, spec: TableSpec) -> None:
        self._columns, self._options, self._spec = columns, options, spec
        for flag, choice in spec.flagged.items():
            option = Option(flag.removeprefix("--").replace("-", "_"))
            columns.flagged[flag] = columns.find_all(choice, option)
        taken = {j for found in columns.flagged.values() for j in found}
        numeric = _having(columns.all, Nature.NUMBERS, Nature.FAULTS)
        # In our own output, results such as the multiplicity follow the counts.
        starts = {c.name: c.position for c in numeric[1:] if c.name in spec.not_data}.values()
        start = min(starts, default=math.inf)
        results = [c for c in numeric if c.position >= start and c.position not in taken]
        if spec.shape == "rows" and all(c.name in (*spec.not_data, "index") for c in results):
            taken.update(_positions(results))
        if taken >= {*_positions(numeric)}:  # A stratum's size may be its own cap.
            taken = set()
        self._free = columns.free = [c for c in columns.all if c.position not in taken]
        numeric = [column for column in numeric if column.position not in taken]
        # The only numbers are the data if they stand alone or follow their labels, as in answer,#.
        is_sole = len(numeric) == 1 and (len(columns.all) == 1 or columns.all[0].holds_text)
        if not is_sole:
            _mark_identifiers(numeric, options.empty_is_zero and options.total_row != "drop")

    def choose(self) -> None:
        """Settle the roles."""
        columns, spec, first = self._columns, self._spec, self._columns.all[0]
        is_alone = len(columns.rows) == 1 and not columns.names
        is_row = is_alone and len(columns.all) > 1 and first.nature is Nature.NUMBERS
        columns.across = spec.shape != "column" or (is_row and self._options.column is None)
        columns.data = self._named_data()
        columns.are_named = bool(columns.data)
        is_point = is_alone and spec.shape == "points" and len(columns.all) <= spec.width
        if not columns.data and (is_row or is_point):
            columns.data = _positions(columns.all)
        elif not columns.data:
            columns.data = _positions(self._found_data())
            self._drop_totals()
        columns.labels = self._labels()

    def _named_data(self) -> list[int]:
        """The columns that an option names, or that have the names which the command knows."""
        columns, options, spec = self._columns, self._options, self._spec
        if options.column is not None:
            return [columns.find(options.column, Option("column"))]
        if options.columns is not None:
            found = columns.find_all(options.columns, spec.option)
            if spec.width not in (0, len(found)):
                problem = f" names {len(found)} columns, not {spec.width}"
                raise ExactLatticeError(Message(spec.option, problem))
            return found
        if spec.name and (spec.width == 1 or not columns.across):
            alike = [c for c in columns.all if c.name.lower() == spec.name and c.numbers]
            return _positions([c for c in columns.all if c.name == spec.name] or alike)[:1]
        names = [name.lower() for name in columns.names]
        for letter in spec.letters:
            wanted = coordinate_names(letter, spec.width)
            if {*wanted} <= {*names} and not {f"{letter}0", f"{letter}{spec.width + 1}"} & {*names}:
                return list(map(names.index, wanted))
        return []

    def _found_data(self) -> list[Column]:
        """The numbers, and any bad cells in their place: reading those will report them."""
        found = _having(self._free, Nature.NUMBERS, Nature.FAULTS)
        if not self._columns.across:
            return [self._one_column(found)]
        names = {column.position: column.name for column in found}
        for column in _having(self._free, Nature.TEXT) if found else ():
            # In a series such as a, b, c, only a column before the numbers holds labels.
            in_order = sorted((names | {column.position: column.name}).items())
            if column.position > min(names) and is_series([name for _, name in in_order]):
                found.append(column)
        gaps = [column for column in _having(self._free, Nature.EMPTY) if column.name]
        if self._spec.width and (fitting := self._fit(found, self._spec.width, gaps)):
            return fitting
        if self._spec.shape == "points":
            return [column for column in found if not column.has_identifier_name]
        if not found:
            raise self._no_numbers()
        spare = _having(self._free, Nature.TEXT, Nature.EMPTY)
        gaps += (column for column in spare if min(names) < column.position < max(names))
        return found + [column for column in gaps if not names_labels(column.name)]

    def _fit(self, found: list[Column], width: int, gaps: Sequence[Column] = ()) -> list[Column]:
        """If the number of columns is known, it settles those in doubt. Nothing fits otherwise."""
        sure = [column for column in found if not column.has_identifier_name]
        choices = [found, [*found, *gaps], sure, _having(sure, Nature.NUMBERS)]
        named = [c for c in self._free if c.has_identifier_name and c.nature is not Nature.INDEX]
        named = [column for column in named if column.numbers]
        # Beside a series such as x, y, a lone column called id is no coordinate.
        if len(named) > 1 or (sure and not is_series([column.name for column in sure])):
            choices += (sure + named[i:] for i in range(len(named)))
        choices.append(
            _having(self._free, Nature.NUMBERS, Nature.FAULTS, Nature.TEXT, Nature.EMPTY)
        )
        return next((choice for choice in choices if len(choice) == width), [])

    def _one_column(self, found: list[Column]) -> Column:
        """The only column of numbers. If there is none, one whose bad cells can be reported."""
        columns = self._columns
        if not found:
            last = _having(self._free, Nature.TEXT, Nature.EMPTY)
            if columns.identifiers() or not last:
                raise self._no_numbers()
            return last[-1]
        # Numbers in the first column may be the labels of a column in which many are missing.
        has_gaps = any(column.numbers for column in _having(found, Nature.FAULTS))
        fitting = [] if has_gaps and found[0].position == 0 else self._fit(found, 1)
        if fitting or len(found) == 1:
            return (fitting or found)[0]
        bad = [text for column in found for text in sorted(column.others)]
        aside = f" ({quote(bad[0])} is not a number)" if bad else ""
        problem = f"{columns.file} has several numeric columns{aside}: choose with "
        advice = f" {columns.describe(_positions(found))}, or take each row as a histogram with "
        message = Message(problem, self._spec.option, advice, Option("rows"))
        if not columns.names:
            message = Message(message, "; if a line is one number, say so with ", Option("decimal"))
        raise ExactLatticeError(message)

    def _no_numbers(self) -> ExactLatticeError:
        message = Message(f"{self._columns.file} has no column of numbers")
        if passed := self._columns.identifiers():
            detail = f" but the identifier {self._columns.describe(passed)}; "
            message = Message(message, detail, self._spec.option, " reads it")
        return ExactLatticeError(message)

    def _drop_totals(self) -> None:
        columns = self._columns
        is_thin = not columns.names and len(columns.rows) < 3
        if len(columns.data) < 2 or is_thin or self._options.total_row == "keep":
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

    def _labels(self) -> list[int]:
        """One column labels a histogram's bins. A row is named by all that come before its data."""
        columns, is_chosen = self._columns, bool(self._options.chosen)
        spare = [columns.all[j] for j in columns.others]
        if self._spec.shape == "points":
            return []
        marked = [c for c in spare if c.has_identifier_name or c.nature is Nature.INDEX]
        if columns.across:
            marked += (column for column in spare if column.nature is not Nature.NUMBERS)
            marked += (column for column in spare if is_chosen and not column.position)
            start, labels = min(columns.data), _positions(marked)
            return [j for j in labels if j < start] or labels[:1]
        marked = [column for column in marked if column.numbers or column.others]
        texts = [column for column in spare if column.holds_text]
        faulty = [] if is_chosen else _having(spare, Nature.FAULTS)
        if not names_weights(columns.name(columns.data[0])):  # $5 and $10 tell the rows apart.
            texts += (column for column in faulty if len(column.others) == len(columns.rows))
        marked += (column for column in spare if not column.position)
        return _positions(texts or marked or faulty)[:1]
