"""Type indices of whole arrays, both ways."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, overload

import numpy as np

from ..._exact.arrays import Array, item_name, row_name, store
from ..._exact.border import to_array, whole_numbers
from ..._exact.errors import ExactLatticeError
from ..._exact.exports import public
from ..._exact.floats import keeps_subnormals
from ..._exact.inputs.protocols import is_dask
from ..._exact.numbers import to_integer, to_numerators
from ..._exact.vector_array import VectorArray
from ..._lattices.lattice import Lattice
from ..._runtime.lazy import map_rows
from ..._runtime.stages import run_stages
from ..._runtime.threads import thread_count
from ..alignment import Alignment
from ..broadcasting import read_row_totals
from ..grid import Grid, grid_of
from .single import index_on_grid, require_index_size, type_on_grid
from .stages import machine_indices, machine_types


@public
def type_indices(
    counts: object, lattice: Lattice | str | None = None, *, threads: int | None = None
) -> Array:
    """The ``type_index`` of each row of an array.

    Parameters
    ----------
    counts : array_like or VectorArray, shape (..., bins)
        Types, such as ``quantize_histograms`` returns. Each row may have its own total.
    lattice : Lattice or str, optional
        The lattice on which the counts lie.
    threads : int, optional
        How many threads to use; by default, one for each processor.

    Returns
    -------
    numpy.ndarray, shape (...)
        int64, or Python integers past that. A Dask array gives a lazy int64 result.

    Examples
    --------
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
@public
def types_from_indices(
    indices: object,
    bins: int,
    total: Any,
    lattice: Lattice | str | None = None,
    *,
    threads: int | None = None,
) -> Array | VectorArray:
    """The type of each index in an array: the inverse of ``type_indices``.

    Parameters
    ----------
    indices : array_like, shape (...)
        Whole numbers. A float too large to have kept its last digits is refused.
    bins : int
        The number of bins.
    total : int or array_like
        The sum of the counts. It broadcasts against the indices, or is aligned with them if both
        have labels. With a lattice of several blocks, its last axis has a total for each block.
    lattice : Lattice or str, optional
        The lattice with which the indices were made.
    threads : int, optional
        How many threads to use; by default, one for each processor.

    Returns
    -------
    numpy.ndarray or VectorArray, shape (..., bins)
        Integer counts, or a ``VectorArray`` if a lattice is given. It is lazy for a Dask array.

    Examples
    --------
    >>> types_from_indices([0, 5], bins=3, total=2).tolist()
    [[0, 0, 2], [2, 0, 0]]
    """
    array, q = to_array(indices, "indices")
    grid = grid_of(lattice, to_integer(bins, "bins", 1))
    alignment = Alignment(indices, array.ndim + 1, has_bins=False)
    totals = read_row_totals(total, array.shape, grid, 0, is_dask(array), alignment)
    each = partial(types_of, q=q, grid=grid, threads=thread_count(threads, array))
    counts = map_rows(each, "indices", array[..., None], totals, columns=grid.bins)
    return counts if lattice is None else VectorArray(counts, grid.denominator)


@keeps_subnormals
def indices_of(
    counts: Array, q: int, grid: Grid, threads: int, name: Callable[[int], str] | None = None
) -> Array:
    """The indices of the rows counts/q. ``name`` gives a row's name for an error."""
    flat = counts.reshape(-1, grid.bins)
    out = np.empty(len(flat), np.int64)
    for i in run_stages([partial(machine_indices, q, grid, threads)], [flat], [out]).tolist():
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
    if len(flat):
        require_index_size(totals[0].tolist(), grid)
    out = np.empty((len(flat), grid.bins), np.int64)
    for i in run_stages([partial(machine_types, totals, grid, threads)], [flat], [out]).tolist():
        place = name(i) if name else item_name("indices", indices.shape, i)
        own = totals[min(i, len(totals) - 1)].tolist()
        out = store(out, {i: type_on_grid(int(flat[i]), own, grid, place)})
    return out.reshape(*indices.shape, grid.bins)
