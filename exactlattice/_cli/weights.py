"""A table as histograms: one from a column, or batches of rows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from .._exact.errors import ExactLatticeError, at
from .._histograms.arguments import to_units
from .._histograms.weights import Weight, over_one_denominator
from .._tables.cells import Block, Record
from .._tables.table import NO_VALUE, Row, Table

if TYPE_CHECKING:
    from .._exact.arrays import Array


class Column(NamedTuple):
    """One histogram: its bins' labels, its values over q, and the rows that they came from."""

    labels: list[str]
    values: list[Weight]
    q: int
    rows: list[Row]


class Batch(NamedTuple):
    """Rows of values over q, with their numbers in the file and their names if they have any.

    Columns that flags name come after the bins. An empty cell there is -1.
    """

    numbers: Sequence[int]
    names: Sequence[str] | None
    values: Array
    q: int


def _checked(table: Table, row: Row, signed: bool = False) -> Row:
    for j, (top, _) in zip(table.columns.read, row.values):
        if top < 0 and not signed:
            raise ExactLatticeError(f"{table.place(row.row, j)}: the number is negative")
    return row


def _require_rows(table: Table) -> None:
    if table.is_empty:
        raise ExactLatticeError(f"{table.source.name} has no rows of numbers")


def bin_labels(table: Table) -> list[str]:
    """The labels of bins that lie along a row."""
    columns = table.columns
    return [columns.name(j) if columns.names else str(i) for i, j in enumerate(columns.data)]


def read_column(table: Table) -> Column:
    """The histogram in a column, or in a file's only row."""
    _require_rows(table)
    groups = (group for group in table.groups() if not isinstance(group, Block))
    rows = [_checked(table, row) for group in groups for row in group]
    if not rows:
        raise ExactLatticeError(f"{table.source.name} has only totals")
    if table.columns.across:
        return Column(bin_labels(table), *over_one_denominator(rows[0].values), [])
    labels = [str(i) if row.label is None else row.label for i, row in enumerate(rows)]
    return Column(labels, *over_one_denominator([row.values[0] for row in rows]), rows)


def flagged_values(table: Table, rows: list[Row], flag: str) -> list[Fraction | None]:
    """The cells of the one column that a flag names. None stands for an empty one."""
    columns = table.columns
    if len(columns.flagged[flag]) != 1 or not rows:
        raise ExactLatticeError(f"{flag} takes one column, beside a column of weights")
    at = columns.read.index(columns.flagged[flag][0])
    return [None if row.values[at] == NO_VALUE else Fraction(*row.values[at]) for row in rows]


def read_batches(table: Table, *, signed: bool = False) -> Iterator[Batch]:
    """The rows, each group as soon as it has arrived."""
    import numpy as np

    from .._exact.arrays import narrowed

    _require_rows(table)
    for group in table.groups():
        if isinstance(group, Block):
            first, values, q, others = group
            if not (valid := np.isfinite(values) & (signed or values >= 0)).all():
                i = int(valid.all(axis=1).argmin())
                cells = dict(zip(table.columns.read, values[i].tolist()))
                record = Record(first + i, [cells.get(j) for j in range(max(cells) + 1)])
                _checked(
                    table, Row(first + i, None, [table.number(record, j) for j in cells]), signed
                )
            yield Batch(range(first, first + len(values)), others[0] if others else None, values, q)
        elif group:
            ratios = [ratio for row in group for ratio in _checked(table, row, signed).values]
            exact, q = over_one_denominator([(-1, 1) if r == NO_VALUE else r for r in ratios])
            values = np.array(exact, object).reshape(len(group), -1)
            names = None if group[0].label is None else [row.label or "" for row in group]
            is_whole = type(exact[0]) is int
            yield Batch(
                [row.row for row in group], names, narrowed(values) if is_whole else values, q
            )


def column_units(table: Table, batch: Batch, key: str, decimals: int) -> Array:
    """The cells of the columns that a flag names. An empty one is no bound."""
    import numpy as np

    from .._exact.arrays import narrowed
    from .._histograms.broadcasting import read_units

    columns = table.columns
    chosen = columns.flagged[f"--{key}-column"]
    cells = batch.values[:, [columns.read.index(j) for j in chosen]]
    if cells.dtype.kind == "i" and cells.min() >= 0 and not (cells % batch.q).any():
        return read_units(cells // batch.q, key, decimals, False)
    units = np.empty(cells.shape, object)
    for (i, j), cell in np.ndenumerate(cells.astype(object)):
        try:
            empty = {"minimum": 0, "maximum": math.inf}.get(key)
            if cell < 0 and empty is None:
                raise ExactLatticeError("the cell is empty")
            units[i, j] = to_units(empty if cell < 0 else Fraction(cell) / batch.q, key, decimals)
        except ExactLatticeError as error:
            raise at(table.place(batch.numbers[i], chosen[j]), error) from None
    return narrowed(units)
