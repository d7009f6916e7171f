"""The ``decode`` command on whole arrays of rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .._batch import decoding, results
from .._exact.arrays import INT64_MAX, Array, magnitude
from .._exact.errors import ExactLatticeError
from .._exact.numbers import common_denominator, ratio_texts
from .._lattices.lattice import Lattice
from .._runtime.policy import use_kernels
from .._runtime.threads import thread_count
from .._tables.cells import Block, Record
from .._tables.table import Table
from .._tables.writers.npy import npy_output
from .queries import Query


def array_queries(table: Table, group: Block) -> Iterator[Query]:
    """The rows one by one."""
    for row, cells in enumerate(group.rows, start=group.first_row):
        record = Record(row, cells.tolist())
        a, q = common_denominator([table.number(record, j) for j in range(len(cells))])
        yield Query(row, a, q * group.q)


def _check_finite(table: Table, group: Block) -> None:
    if group.rows.dtype.kind == "f" and not (finite := np.isfinite(group.rows)).all():
        i, j = np.argwhere(~finite)[0].tolist()
        table.number(Record(group.first_row + i, group.rows[i].tolist()), j)


def array_text(lattice: Lattice, table: Table, group: Block, pieces: Sequence[str]) -> str | None:
    """The result lines from compiled code, or None if a number is too large for it."""
    if not use_kernels(group.rows.size):
        return None
    from .._tables.fasttext import format_rows

    _check_finite(table, group)
    decoder, (_, rows, q, _) = lattice._decoder, group
    found = results.decode_batch(decoder, rows, q, thread_count(None))
    distances, width = found.distance_squared, lattice.width
    columns = [found.points.numerators, distances.numerators, found.multiplicity, found.glue]
    denominators = (
        [lattice.denominator] * width + [distances.denominator] + [1] * (1 + len(lattice.blocks))
    )
    if max(lattice.denominator, magnitude(columns[0]), magnitude(found.multiplicity)) > INT64_MAX:
        return None
    if distances.numerators.dtype != object and distances.denominator <= INT64_MAX:
        return format_rows(np.column_stack(columns), denominators, pieces)
    # Long distances are written by Python, into a gap that the compiled code leaves for them.
    del columns[1], denominators[width]
    gapped = [*pieces[:width], f"{pieces[width]}%s{pieces[width + 1]}", *pieces[width + 2 :]]
    texts = ratio_texts(distances.numerators.tolist(), distances.denominator)
    return format_rows(np.column_stack(columns), denominators, gapped) % tuple(texts)


def write_npy(
    path: str, lattice: Lattice, table: Table, groups: Iterator[list[Query] | Block]
) -> None:
    """Write the points' numerators, in the shape of the input if that was an array."""
    shape = table.sheet.shape
    with npy_output(path, lattice.width, shape and (*shape[:-1], lattice.width)) as append:
        for group in groups:
            append(_points(lattice, table, group))


def _points(lattice: Lattice, table: Table, group: list[Query] | Block) -> Array:
    decoder = lattice._decoder
    rows: Sequence[int]
    if isinstance(group, Block):
        _check_finite(table, group)
        points = decoding.quantize(decoder, group.rows, group.q, thread_count(None), None)
        rows = range(group.first_row, group.first_row + len(points))
    else:
        points = np.array([decoder.closest(a, q) for _, a, q in group], object)
        rows = [query.row for query in group]
    if points.dtype == object and (large := (abs(points) > INT64_MAX).any(axis=1)).any():
        place = table.place(rows[int(large.argmax())])
        raise ExactLatticeError(f"{place}: the point does not fit int64; write CSV instead")
    return points
