"""A table as histograms, for the commands ``histogram``, ``index`` and ``types``."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from .._exact.errors import ExactLatticeError, at
from .._histograms.arguments import to_units
from .._histograms.grid import Grid
from .._histograms.weights import Weight, over_one_denominator
from .._tables.options import TableSpec
from .._tables.table import NO_VALUE, Row, Table
from .._tables.writers.records import Field
from .reading import Batch, read_batches, require_rows

if TYPE_CHECKING:
    from .._exact.arrays import Array


def histograms_of(arguments: Namespace, name: str = "") -> TableSpec:
    """What the table must hold, and the columns that flags name beside it."""
    if arguments.rows and arguments.column is not None:
        raise ExactLatticeError("give --column or --rows, not both")
    flagged = {
        f"--{key}-column": choice
        for key in ("total", "minimum", "maximum")
        if (choice := getattr(arguments, f"{key}_column", None)) is not None
    }
    if not arguments.rows and (arguments.columns is not None or "--total-column" in flagged):
        raise ExactLatticeError("--columns and --total-column go with --rows")
    spec = TableSpec("rows", name=name, flagged=flagged, not_data=("multiplicity", "loss_bits"))
    return spec if arguments.rows else spec._replace(shape="column")


def bin_labels(table: Table) -> list[str]:
    """The labels of bins that lie along a row."""
    columns = table.columns
    return [columns.name(j) if columns.names else str(i) for i, j in enumerate(columns.data)]


def counts_field(labels: list[str], grid: Grid, decimals: int) -> Field:
    """How counts are written, given their numerators."""
    return Field("counts", labels, grid.denominator if grid.denominator > 1 else None, decimals)


class Column(NamedTuple):
    """One histogram: its bins' labels, its values over q, and the rows that they came from."""

    labels: list[str]
    values: list[Weight]
    q: int
    rows: list[Row]


def read_column(table: Table) -> Column:
    """The histogram in a column, or in a file's only row."""
    require_rows(table)
    rows = [row for group in table.groups() if isinstance(group, list) for row in group]
    if not rows:
        raise ExactLatticeError(f"{table.source.name} has only totals")
    Batch(table, rows).require_no_negatives()
    if table.columns.across:
        return Column(bin_labels(table), *over_one_denominator(rows[0].values), [])
    labels = [str(i) if row.label is None else row.label for i, row in enumerate(rows)]
    return Column(labels, *over_one_denominator([row.values[0] for row in rows]), rows)


def column_bounds(table: Table, rows: list[Row], flag: str) -> list[Fraction | None]:
    """The cells of the one column that a flag names. None stands for an empty one."""
    columns = table.columns
    if len(columns.flagged[flag]) != 1 or not rows:
        raise ExactLatticeError(f"{flag} takes one column, beside a column of weights")
    j = columns.read.index(columns.flagged[flag][0])
    return [None if row.values[j] == NO_VALUE else Fraction(*row.values[j]) for row in rows]


def read_rows(table: Table) -> Iterator[Batch]:
    """Batches of rows of weights, counts or indices."""
    require_rows(table)
    for batch in read_batches(table):
        batch.require_no_negatives()
        yield batch


def row_units(table: Table, batch: Batch, key: str, decimals: int) -> Array:
    """Each row's "total", "minimum" or "maximum", from the columns that the flag for it names."""
    import numpy as np

    from .._exact.arrays import narrowed
    from .._histograms.broadcasting import read_units

    chosen = [table.columns.read.index(j) for j in table.columns.flagged[f"--{key}-column"]]
    values, q = batch.array
    cells = values[:, chosen]
    if cells.dtype.kind == "i" and cells.min() >= 0 and not (cells % q).any():
        return read_units(cells // q, key, decimals, False)
    units = np.empty(cells.shape, object)
    no_bound = {"minimum": 0, "maximum": math.inf}.get(key)
    for (i, j), cell in np.ndenumerate(cells.astype(object)):
        try:
            if cell < 0 and no_bound is None:
                raise ExactLatticeError("the cell is empty")
            units[i, j] = to_units(no_bound if cell < 0 else Fraction(cell) / q, key, decimals)
        except ExactLatticeError as error:
            raise at(batch.place(i, chosen[j]), error) from None
    return narrowed(units)


def row_totals(table: Table, batch: Batch, grid: Grid, decimals: int) -> Array:
    """Each row's total for each block, from --total-column."""
    totals = row_units(table, batch, "total", decimals)
    return totals[:, list(grid.totals_order(totals.shape[1]))]
