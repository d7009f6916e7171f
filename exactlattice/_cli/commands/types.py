"""The ``types`` command: type indices back to counts."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ..._exact.arrays import Array, narrowed
from ..._exact.errors import ExactLatticeError
from ..._exact.numbers import to_integer
from ..._histograms.arguments import read_rules, read_totals
from ..._histograms.indices.batch import types_of
from ..._histograms.indices.single import require_index_size
from ..._runtime.threads import thread_count
from ..._tables.options import TableSpec
from ..._tables.table import Table
from ..arguments import flag_counts, flag_grid
from ..histogram_tables import counts_field, read_rows, row_totals
from ..reading import Batch, open_table
from ..writing import open_records


def run(arguments: Namespace) -> int:
    """Write a row of counts for each index."""
    lattice = flag_grid(arguments)
    if arguments.bins is None and lattice is None:
        raise ExactLatticeError("give --bins: how many counts a type has")
    bins = (
        lattice.width if lattice and not arguments.bins else to_integer(arguments.bins, "--bins", 1)
    )
    _, _, grid, decimals, _ = read_rules(bins, "l2", False, lattice, arguments.decimals)
    if (arguments.total is None) == (arguments.total_column is None):
        raise ExactLatticeError("give --total or --total-column: the total that the index is for")
    if arguments.empty == "zero":
        raise ExactLatticeError("an empty cell is no index, and index 0 is not a row of zeros")
    flagged = {"--total-column": arguments.total_column} if arguments.total is None else {}
    total = read_totals(0 if flagged else flag_counts(arguments, "total", decimals), grid, decimals)
    require_index_size(total, grid)
    totals = narrowed(np.array(total, object))
    spec = TableSpec("rows", 1, name="index", whole=True, flagged=flagged)
    with (
        open_table(arguments, arguments.file, spec) as table,
        open_records(arguments, "reading", table) as writer,
    ):
        _refuse_counts(table)
        field = counts_field(list(map(str, range(bins))), grid, decimals)
        for batch in read_rows(table):
            if flagged:
                totals = row_totals(table, batch, grid, decimals)
            indices, place = _indices(table, batch)
            counts = types_of(indices, totals, 1, grid, thread_count(None), place)
            writer.write_columns([field], [counts], batch.names)
    return 0


def _refuse_counts(table: Table) -> None:
    """What ``histogram`` writes may hold counts where indices are looked for."""
    names, data = table.columns.names, table.columns.data
    if table.options.chosen or not data:
        return
    if names == ["label", "count"] or names[:2] == ["labels", "counts"]:
        raise ExactLatticeError(
            f"{table.source.name} holds the counts of a histogram, and not its index: the index "
            "command gives that; if the column does hold indices, name it with --columns"
        )
    if "multiplicity" in names[data[0] + 1 :] and len(data) == 1:
        raise ExactLatticeError(
            f"{table.source.name}: column {data[0] + 1} comes before multiplicity, as the counts "
            "of a bin do; give --columns the position of the indices"
        )


def _indices(table: Table, batch: Batch) -> tuple[Array, Callable[[int], str]]:
    """A column of whole numbers, and the name of each for an error."""
    values, q = batch.array
    numbers = batch.numbers
    if len(table.sheet.shape or ()) == 1 and not table.columns.flagged:  # One array of indices.
        values, numbers = values.T, range(1, values.size + 1)
    elif len(table.columns.data) != 1 and len(table.sheet.shape or ()) != 1:
        raise ExactLatticeError(
            f"{table.source.name} has several columns: give --columns the index's"
        )

    def place(i: int) -> str:
        return f"{table.place(numbers[i])}: the index"

    if q == 1 and values.dtype.kind in "iu":
        return values[:, :1], place
    exact = (Fraction(value) / q for value in values[:, 0].tolist())
    whole = [to_integer(value, place(i), 0) for i, value in enumerate(exact)]
    return narrowed(np.array(whole, object))[:, None], place
