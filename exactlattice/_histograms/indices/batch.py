"""Type indices of whole arrays, both ways."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, overload

import numpy as np

from ..._exact.arrays import Array, VectorArray, item_name, row_name, store
from ..._exact.border import to_array, whole_numbers
from ..._exact.errors import ExactLatticeError
from ..._exact.floats import keeps_subnormals
from ..._exact.numbers import to_integer, to_numerators
from ..._exact.protocols import is_dask
from ..._lattices.lattice import Lattice
from ..._runtime.lazy import map_rows
from ..._runtime.policy import use_kernels
from ..._runtime.threads import map_chunks, thread_count
from ..broadcasting import check_labels, read_row_totals
from ..grid import Grid, grid_of
from .single import index_on_grid, type_on_grid


def type_indices(
    counts: object, lattice: Lattice | str | None = None, *, threads: int | None = None
) -> Array:
    """The ``type_index`` of each row of an (..., bins) array: int64, or Python integers past that.

    >>> type_indices([[0, 0, 2], [2, 0, 0]]).tolist()
    [0, 5]
    """
    array, q = to_array(counts, "counts")
    if array.ndim == 0 or not array.shape[-1] > 0:
        raise ExactLatticeError(f"counts must have shape (..., bins), with bins, not {array.shape}")
    grid = grid_of(lattice, array.shape[-1])
    each = partial(indices_of, q=q, grid=grid, threads=thread_count(threads, array))
    return map_rows(each, "counts", array, columns=None)


@overload
def types_from_indices(
    indices: object, bins: int, total: Any, lattice: None = ..., *, threads: int | None = ...
) -> Array: ...
@overload
def types_from_indices(
    indices: object, bins: int, total: Any, lattice: Lattice | str, *, threads: int | None = ...
) -> VectorArray: ...
def types_from_indices(
    indices: object,
    bins: int,
    total: Any,
    lattice: Lattice | str | None = None,
    *,
    threads: int | None = None,
) -> Array | VectorArray:
    """The type of each index, along a new last axis. ``total`` broadcasts against the indices.

    >>> types_from_indices([0, 5], bins=3, total=2).tolist()
    [[0, 0, 2], [2, 0, 0]]
    """
    array, q = to_array(indices, "indices")
    grid = grid_of(lattice, to_integer(bins, "bins", 1))
    if len(grid.blocks) == 1:
        check_labels(total, "total", indices)
    totals = read_row_totals(total, array.shape, grid, 0, is_dask(array))
    each = partial(types_of, q=q, grid=grid, threads=thread_count(threads, array))
    counts = map_rows(each, "indices", array[..., None], totals, columns=grid.bins)
    return counts if lattice is None else VectorArray(counts, grid.denominator)


def _tables(grid: Grid, numbers: int, q: int = 1) -> tuple[Array, Array, Array] | None:
    """The kernels' tables, if they are to be used."""
    if not use_kernels(4 * numbers):
        return None
    from ..._kernels.histograms import indices
    from ..solvers.compiled import grid_tables

    sizes = [block.size for block in grid.blocks]
    if max(sizes) > indices.MOST_BINS or math.prod(sizes) > indices.MOST_CODES:
        return None
    is_short = max(q, grid.denominator) < indices.DENOMINATOR_LIMIT
    return (*grid_tables(grid), indices.type_table(max(sizes))) if is_short else None


@keeps_subnormals
def indices_of(
    counts: Array, q: int, grid: Grid, threads: int, name: Callable[[int], str] | None = None
) -> Array:
    """The indices of the rows counts/q. ``name`` gives a row's name for an error."""
    flat = counts.reshape(-1, grid.bins)
    out = np.full(len(flat), -1)
    # Only the power of two in a lattice's denominator can be in a float.
    scale = grid.denominator & -grid.denominator if flat.dtype.kind == "f" else 1
    is_machine = flat.dtype.kind in "iuf" and flat.itemsize <= 8
    if is_machine and (tables := _tables(grid, flat.size, q * scale)):
        from ..._kernels.histograms.indices import compiled_rank, exact_divisor

        kernel = compiled_rank(tuple(block[1:4] for block in grid.blocks))
        codes = math.prod(block.size for block in grid.blocks)

        def work(at: slice) -> None:
            rows = flat[at]
            if rows.dtype.kind == "f":
                rows = np.minimum(rows.astype(np.float64), 2.0**48) * scale
                rows = np.where((rows == np.floor(rows)) & (rows >= 0), rows, -1)
            space = np.full(codes, -1), np.full(len(grid.blocks), -1)
            rows = np.require(rows, np.int64, ("C", "A"))
            kernel(rows, out[at], *tables, *space, exact_divisor(q * scale))

        map_chunks(work, flat, threads)
    for i in np.flatnonzero(out < 0).tolist():
        place = name(i) if name else row_name("counts", counts.shape, i)
        numerators, common = to_numerators(flat[i].tolist(), place)
        out = store(out, {i: index_on_grid(numerators, common * q, grid, place)})
    return out.reshape(counts.shape[:-1])


def types_of(
    column: Array,
    totals: Array,
    q: int,
    grid: Grid,
    threads: int,
    name: Callable[[int], str] | None = None,
) -> Array:
    """The numerators of the types whose indices are column[..., 0]/q."""
    if column.dtype.kind == "f" and (lossy := column >= 2 << np.finfo(column.dtype).nmant).any():
        place = item_name("indices", column.shape[:-1], int(lossy.argmax()))
        raise ExactLatticeError(f"{place} is a float too large to have kept its last digits")
    indices = whole_numbers(column[..., 0], q, "indices")
    flat, totals = indices.ravel(), totals.reshape(-1, len(grid.blocks))
    out = np.empty((len(flat), grid.bins), np.int64)
    out[:, 0] = -1
    if tables := _tables(grid, out.size):
        from ..._kernels.histograms.indices import compiled_unrank
        from ..solvers.compiled import machine_table

        def work(at: slice) -> None:
            own = machine_table(totals if len(totals) == 1 else totals[at])
            compiled_unrank()(machine_table(flat[at]), out[at], *tables, own, grid.denominator)

        map_chunks(work, out, threads)
    for i in np.flatnonzero(out[:, 0] < 0).tolist():
        place = name(i) if name else item_name("indices", indices.shape, i)
        own = totals[min(i, len(totals) - 1)].tolist()
        out = store(out, {i: type_on_grid(int(flat[i]), own, grid, place)})
    return out.reshape(*indices.shape, grid.bins)
