"""The ``index`` command: counts to type indices."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from .._exact.arrays import Array, magnitude, widened
from .._exact.errors import ExactLatticeError, at
from .._exact.numbers import to_integer
from .._histograms.grid import grid_of
from .._histograms.indices.batch import indices_of
from .._runtime.threads import thread_count
from .._tables.jsondata import dumps
from .._tables.table import Table
from .._tables.writers.output import text_output
from .common import open_table, output_style, progress
from .count_writer import CountWriter
from .explain import explain
from .histogram_parts import histograms_wanted
from .lattice_files import find_lattice
from .weights import Batch, read_batches, read_column

_fractions = np.frompyfunc(Fraction, 1, 1)


def run(arguments: Namespace) -> int:
    """Number a column of counts, or each row."""
    with open_table(arguments, arguments.file, histograms_wanted(arguments, "counts")) as table:
        if arguments.explain:
            return explain(table, arguments)
        style = output_style(arguments)
        with text_output(arguments.output) as stream, progress("indexing", table.source, stream):
            writer = CountWriter(stream, style, ["index"], 0, 1, 0)
            for batch, indices in _indices(arguments, table.settle()):
                if style != "jsonl":
                    writer.write(batch.names, indices[:, None])
                    continue
                for i, index in enumerate(indices.tolist()):
                    name = {} if batch.names is None else {"name": batch.names[i]}
                    stream.write(dumps(name | {"index": index}) + "\n")
    return 0


def _indices(arguments: Namespace, table: Table) -> Iterator[tuple[Batch, Array]]:
    lattice = None if arguments.lattice is None else find_lattice(arguments.lattice, arguments)
    scale = 10 ** min(to_integer(arguments.decimals, "--decimals", 0), 10**5)
    batches = read_batches(table)
    if not arguments.rows:
        column = read_column(table)
        batches = iter([Batch([], None, np.array([column.values], object), column.q)])
    for batch in batches:
        counts = batch.values
        if scale > 1:
            is_whole = counts.dtype.kind in "iu"
            exact = widened(counts, magnitude(counts) * scale) if is_whole else _fractions(counts)
            counts = exact * scale
        try:
            grid = grid_of(lattice, counts.shape[1])
        except ExactLatticeError as error:
            raise at(table.source.name, error) from None
        yield (
            batch,
            indices_of(counts, batch.q, grid, thread_count(None), partial(_name, table, batch)),
        )


def _name(table: Table, batch: Batch, i: int) -> str:
    return f"{table.place(batch.numbers[i]) if batch.numbers else table.source.name}: counts"
