"""Quantize many histograms."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .._batch import lazy
from .._batch.chunks import machine_rows, map_chunks, store, thread_count
from .._exact.arrays import Array, VectorArray, row_name
from .._exact.border import to_array
from .._exact.errors import ExactLatticeError, at
from .._exact.floats import keeps_subnormals
from .._exact.numbers import Number
from .._jit.policy import use_kernels
from .._lattices.lattice import Lattice
from .problem import PLAIN, Grid, Options, grid_of, read_options, read_weights
from .quantize import solve


def quantize_histograms(
    rows: Any,
    total: Number,
    objective: str = "l2",
    minimum: Number = 0,
    keep_support: bool = False,
    lattice: Lattice | str | None = None,
    threads: int | None = None,
) -> Any:
    """The ``quantize_histogram`` counts of each row of an (..., bins) array.

    The result is an integer array, or a ``VectorArray`` when a lattice is given. A Dask array
    gives a lazy result.

    >>> quantize_histograms([[1, 1, 1], [5, 0, 3]], 100).tolist()
    [[34, 33, 33], [63, 0, 37]]
    """
    options = read_options(total, objective, minimum, keep_support, lattice)
    array = to_array(rows, "rows")[0]
    if array.ndim == 0 or array.shape[-1] == 0:
        raise ExactLatticeError(f"rows must have shape (..., bins), with bins, not {array.shape}")
    grid = grid_of(lattice, array.shape[-1])
    count = thread_count(threads, array)
    each = partial(_quantize, options=options, grid=grid, threads=count)
    counts = lazy.map_rows(each, "rows", array, columns=array.shape[-1])
    return counts if lattice is None else VectorArray(counts, grid.denominator)


@keeps_subnormals
def _quantize(rows: Array, options: Options, grid: Grid, threads: int) -> Array:
    flat = rows.reshape(-1, rows.shape[-1])
    out, undecided = np.empty(flat.shape, np.int64), np.ones(len(flat), np.bool_)
    if (
        (options.objective, grid) == ("l2", PLAIN)
        and rows.dtype.kind in "iuf"
        and options.minimum * flat.shape[1] <= options.total < 1 << 48
        and use_kernels(rows.size)
    ):
        map_chunks(lambda at: _compiled(flat[at], options, out[at], undecided[at]), flat, threads)
    for i in np.flatnonzero(undecided).tolist():
        name = row_name("rows", rows.shape, i)
        weights = read_weights(flat[i].tolist(), name)
        try:
            out = store(out, {i: solve(weights, options, grid).numerators})
        except ExactLatticeError as error:
            raise at(name, error) from None
    return out.reshape(rows.shape)


def _compiled(rows: Array, options: Options, out: Array, undecided: Array) -> None:
    from .._kernels import histogram

    weights, unreadable = machine_rows(rows)
    limit = histogram.weight_limit(rows.shape[1], options.total)
    undecided[:] = False
    if weights.dtype.kind == "f":
        weights, undecided[:] = _round_up(weights.astype(np.float64, copy=False), limit)
    histogram.compiled()(
        *(weights.astype(np.int64, copy=False), out, undecided, np.empty(rows.shape[1], np.int64)),
        *(options.total, options.minimum, options.supported_minimum, limit),
    )
    if unreadable is not None:
        undecided |= unreadable


def _round_up(weights: Array, limit: int) -> tuple[Array, Array]:
    """Scale each row by a power of two to below ``limit``, and mark the rows that had to round."""
    usable = (weights >= 0) & (weights < np.inf)
    if not usable.all():  # A row of zeros is left to the exact path, which names the fault.
        weights = np.where(usable.all(axis=1, keepdims=True), weights, 0)
    shift = limit.bit_length() - 2 - np.frexp(weights.max(axis=1, keepdims=True))[1]
    with np.errstate(under="ignore", over="ignore"):
        scaled = np.maximum(np.ceil(np.ldexp(weights, shift)), weights > 0)
        return scaled, (np.ldexp(scaled, -shift) != weights).any(axis=1)
