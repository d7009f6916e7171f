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
from ..._tables.table import Table
from ..._tables.vocabulary import counts_up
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

    with (
        open_table(arguments, arguments.file, histograms_of(arguments, "counts")) as table,
        open_records(arguments, "indexing", table) as writer,
    ):
        if arguments.rows:
            _check_first_row(table)
            for batch in read_rows(table):
                found = indices(*batch.array, batch.place)
                writer.write_columns([Field("index")], [found], batch.names)
        else:
            _, counts, q, _ = read_column(table)
            found = indices(np.array([counts], object), q, lambda _: table.source.name)
            writer.write([Field("index")], [found.tolist()])
    return 0


def _check_first_row(table: Table) -> None:
    """``types`` writes the header 0, 1, 2, ..., which must not pass for a row of counts.

    It is only a doubt where such a row has always been read as counts: if it is short, if spaces
    part its cells, or if another row counts up too.
    """
    heading = table.heading
    is_settled = table.options.header is not None or heading.header or table.sheet.is_matrix
    if is_settled or len(heading.data) < 2:
        return
    first = heading.data[0]
    if first.cells != list(map(str, range(len(first.cells)))):
        return
    problem = (
        f"{table.place(first.row)} could be counts, or the header that types writes; "
        "say which with --no-header or --header"
    )
    is_usual = len(first.cells) < 3 or table.sheet.delimiter == " "
    if not is_usual and not any(counts_up(record.cells) for record in heading.data[1:]):
        raise ExactLatticeError(problem)
    if heading.uncertain is None:  # Otherwise the reader has said so.
        table.options.doubt(problem)


def _times(counts: Array, scale: int) -> Array:
    """The exact product."""
    if counts.dtype.kind in "iu":
        return widened(counts, max(magnitude(counts), 1) * scale) * scale
    exact: Array = np.asarray(np.frompyfunc(Fraction, 1, 1)(counts)) * scale
    return exact
