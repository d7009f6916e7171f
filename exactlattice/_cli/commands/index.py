"""The ``index`` command: counts to type indices."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ..._exact import limits
from ..._exact.arrays import Array, magnitude, widened
from ..._exact.errors import ExactLatticeError, at
from ..._exact.numbers import to_integer
from ..._histograms.grid import grid_of
from ..._histograms.indices.batch import indices_of
from ..._runtime.threads import thread_count
from ..._tables.writers.records import Field
from ..arguments import flag_grid
from ..histogram_tables import histograms_of, read_column, read_rows
from ..reading import open_table
from ..writing import open_records


def run(arguments: Namespace) -> int:
    """Number a column of counts, or each row."""
    lattice, decimals = flag_grid(arguments), to_integer(arguments.decimals, "--decimals", 0)
    limits.require(decimals, limits.EXPONENT, "the number of decimals")

    def indices(counts: Array, q: int, place: Callable[[int], str]) -> Array:
        try:
            grid = grid_of(lattice, counts.shape[1])
        except ExactLatticeError as error:
            raise at(table.source.name, error) from None
        units = _times(counts, 10**decimals) if decimals else counts
        return indices_of(units, q, grid, thread_count(None), lambda i: f"{place(i)}: counts")

    spec = histograms_of(arguments, "counts")._replace(one_total=arguments.rows)
    with (
        open_table(arguments, arguments.file, spec) as table,
        open_records(arguments, "indexing", table) as writer,
    ):
        if arguments.rows:
            for batch in read_rows(table):
                found = indices(*batch.array, batch.place)
                writer.write_columns([Field("index")], [found], batch.names)
        else:
            _, counts, q, _ = read_column(table)
            found = indices(np.array([counts], object), q, lambda _: table.source.name)
            writer.write([Field("index")], [found.tolist()])
    return 0


def _times(counts: Array, scale: int) -> Array:
    """The exact product."""
    if counts.dtype.kind in "iu":
        return widened(counts, max(magnitude(counts), 1) * scale) * scale
    exact: Array = np.asarray(np.frompyfunc(Fraction, 1, 1)(counts)) * scale
    return exact
