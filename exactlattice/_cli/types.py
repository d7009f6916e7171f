"""The ``types`` command: type indices back to counts."""

from __future__ import annotations

from argparse import Namespace
from fractions import Fraction
from functools import partial

import numpy as np

from .._exact.arrays import Array, narrowed
from .._exact.errors import ExactLatticeError
from .._exact.numbers import to_integer
from .._histograms.arguments import read_rules, read_totals
from .._histograms.indices.batch import types_of
from .._runtime.threads import thread_count
from .._tables.jsondata import dumps
from .._tables.options import TableSpec
from .._tables.table import Table
from .._tables.writers.output import text_output
from .common import open_table, output_style, progress
from .count_writer import CountWriter
from .explain import explain
from .histogram_parts import listed_numbers
from .lattice_files import find_lattice
from .weights import Batch, column_units, read_batches


def run(arguments: Namespace) -> int:
    """Write a row of counts for each index."""
    lattice = None if arguments.lattice is None else find_lattice(arguments.lattice, arguments)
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
    total = 0 if flagged else listed_numbers(arguments.total, "--total", decimals)
    totals = narrowed(np.array(read_totals(total, grid, decimals), object))
    want = TableSpec("rows", 1, name="index", whole=True, flagged=flagged)
    with open_table(arguments, arguments.file, want) as table:
        if arguments.explain:
            return explain(table, arguments)
        style = output_style(arguments)
        with text_output(arguments.output) as stream, progress("reading", table.source, stream):
            header = list(map(str, range(bins)))
            writer = CountWriter(stream, style, header, bins, grid.denominator, decimals)
            for batch in read_batches(table.settle()):
                if flagged:
                    totals = column_units(table, batch, "total", decimals)
                    totals = totals[:, list(grid.totals_order(totals.shape[1]))]
                elif len(table.sheet.shape or ()) == 1:  # One array of indices.
                    batch = Batch(range(1, batch.values.size + 1), None, batch.values.T, batch.q)
                name = partial(_name, table, batch)
                counts = types_of(_indices(table, batch), totals, 1, grid, thread_count(None), name)
                if style != "jsonl":
                    writer.write(batch.names, counts)
                    continue
                for i, row in enumerate(counts.tolist()):
                    label = {} if batch.names is None else {"name": batch.names[i]}
                    stream.write(dumps(label | {"counts": list(map(writer.count, row))}) + "\n")
    return 0


def _name(table: Table, batch: Batch, i: int) -> str:
    return f"{table.place(batch.numbers[i])}: the index"


def _indices(table: Table, batch: Batch) -> Array:
    if len(table.columns.data) != 1 and len(table.sheet.shape or ()) != 1:
        raise ExactLatticeError(
            f"{table.source.name} has several columns: give --columns the index's"
        )
    if batch.q == 1 and batch.values.dtype.kind in "iu":
        return batch.values[:, :1]
    exact = (Fraction(value) / batch.q for value in batch.values[:, 0].tolist())
    whole = [to_integer(value, _name(table, batch, i), 0) for i, value in enumerate(exact)]
    return narrowed(np.array(whole, object))[:, None]
