"""Quantize many histograms."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal, overload

import numpy as np

from .._exact.arrays import Array, VectorArray, row_name, store
from .._exact.border import to_array
from .._exact.errors import ExactLatticeError
from .._exact.floats import keeps_subnormals
from .._exact.numbers import Number
from .._exact.protocols import is_dask, is_frame
from .._lattices.lattice import Lattice
from .._runtime import lazy
from .._runtime.policy import use_kernels
from .._runtime.threads import map_chunks, thread_count
from .arguments import read_rules
from .broadcasting import check_labels, read_row_bounds, read_row_totals
from .solvers.problem import Bounds, Rules, solve
from .weights import read_weights

# A row in Python costs about as much as decoding this many numbers for each of its bins.
_WORK_A_BIN = 4


@overload
def quantize_histograms(
    rows: object, total: Number, objective: str = ..., minimum: Any = ..., keep_support: bool = ...,
    lattice: None = ..., threads: int | None = ..., *, maximum: Any = ..., empty: str = ...,
    decimals: Literal[0] = ...,
) -> Array: ...  # fmt: skip
@overload
def quantize_histograms(
    rows: object, total: Number, objective: str = ..., minimum: Any = ..., keep_support: bool = ...,
    lattice: Lattice | str | None = ..., threads: int | None = ..., *, maximum: Any = ...,
    empty: str = ..., decimals: int = ...,
) -> VectorArray: ...  # fmt: skip
def quantize_histograms(
    rows: object,
    total: Number,
    objective: str = "l2",
    minimum: Any = 0,
    keep_support: bool = False,
    lattice: Lattice | str | None = None,
    threads: int | None = None,
    *,
    maximum: Any = None,
    empty: str = "error",
    decimals: int = 0,
) -> Array | VectorArray:
    """The ``quantize_histogram`` counts of each row of an (..., bins) array.

    ``total``, ``minimum`` and ``maximum`` broadcast, so each row may have its own. With
    ``empty="zero"``, a row of zeros gives zeros. The result is an integer array, or a
    ``VectorArray`` with a lattice or decimals. A Dask array gives a lazy result.

    >>> quantize_histograms([[1, 1, 1], [5, 0, 3]], [100, 8]).tolist()
    [[34, 33, 33], [5, 0, 3]]
    """
    array = to_array(rows, "rows")[0]
    shape, is_lazy = array.shape, is_dask(array)
    if array.ndim == 0 or not shape[-1] > 0:
        raise ExactLatticeError(f"rows must have shape (..., bins), with bins, not {shape}")
    rules = read_rules(shape[-1], objective, keep_support, lattice, decimals, empty)
    if len(rules.grid.blocks) == 1 or is_frame(total):
        check_labels(total, "total", rows)
    limits = (
        read_row_totals(total, shape[:-1], rules.grid, rules.decimals, is_lazy),
        read_row_bounds(minimum, "minimum", rows, shape, rules.decimals, is_lazy),
        read_row_bounds(maximum, "maximum", rows, shape, rules.decimals, is_lazy),
    )
    each = partial(quantize_array, rules=rules, threads=thread_count(threads, array))
    counts = lazy.map_rows(each, "rows", array, *limits, columns=shape[-1])
    if lattice is None and not rules.decimals:
        return counts
    return VectorArray(counts, rules.grid.denominator * 10**rules.decimals)


def bounds_of(limits: list[Array], row: int) -> Bounds:
    """One row's totals, minimums and maximums, from tables of one row or one for each."""
    return Bounds(*(table[min(row, len(table) - 1)].tolist() for table in limits))


def compiled_counts(
    rows: Array, limits: list[Array], rules: Rules, threads: int, ties: Array | None = None
) -> tuple[Array, list[int]]:
    """The counts that kernels find, and the rows that they leave. ``ties`` gets multiplicities."""
    out = np.empty(rows.shape, np.int64)
    if not len(rows) or not use_kernels(rows.size * _WORK_A_BIN):
        return out, list(range(len(rows)))
    from .solvers import compiled

    if not compiled.serves(rows, rules):
        return out, list(range(len(rows)))
    left: list[int] = []

    def work(at: slice) -> None:
        own = compiled.Limits(*map(compiled.machine_table, compiled.Limits(*limits).of(at)))
        found = compiled.quantize_rows(
            rows[at], own, rules, out[at], ties if ties is None else ties[at]
        )
        found += at.start
        if rules.empty_is_zero and len(found):
            is_empty = (rows[found] == 0).all(axis=1)
            if ties is not None:
                ties[found[is_empty]] = 1
            out[found[is_empty]], found = 0, found[~is_empty]
        left.extend(found.tolist())

    map_chunks(work, rows, threads)
    return out, sorted(left)


@keeps_subnormals
def quantize_array(rows: Array, *limits: Array, rules: Rules, threads: int) -> Array:
    """The numerators of each row's counts, given its totals, minimums and maximums."""
    flat, *tables = (array.reshape(-1, array.shape[-1]) for array in (rows, *limits))
    out, left = compiled_counts(flat, tables, rules, threads)
    for i in left:
        name = row_name("rows", rows.shape, i)
        weights = read_weights(flat[i].tolist(), name)
        out = store(out, {i: solve(weights, bounds_of(tables, i), rules, name).numerators})
    return out.reshape(rows.shape)
