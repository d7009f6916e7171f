"""Hand rows of weights to the kernels, narrowest first.

Totals and bounds come as three ``tables``: the totals by block, and the minimums and the maximums
by bin. Each has one row that all the histograms share, or one for each.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from ..._exact.arrays import Array
from ..._exact.floats import keeps_subnormals
from ..._kernels.histograms import divisors, glued, nearest, shared
from ..._programs import small_types
from ..._runtime.stages import Stage, run_stages
from ..grid import Grid
from .divisors import log_factor
from .problem import NO_MAXIMUM, Bounds, Rules

_KEPT_BINS = 4096  # Single calls on up to this many bins keep their work space for the next.


@lru_cache(maxsize=32)
def grid_tables(grid: Grid) -> tuple[Array, Array]:
    """The blocks and the words, as kernels take them."""
    blocks = [
        (block.size, block.start, block.stride, math.gcd(block.size, *classes))
        for block, classes in zip(grid.blocks, zip(*grid.words))
    ]
    return np.array(blocks, np.int64), np.array(grid.words, np.int64)


def machine_table(values: Array) -> Array:
    """Integers as int64. Anything from 2^62 up is past every total and index of a kernel."""
    if values.dtype in (object, np.uint64):
        values = np.minimum(values, 1 << 62)
    return _readable(values, np.int64)


def _readable(array: Array, dtype: Any) -> Array:
    """The array in this type, contiguous and aligned. ``np.require`` takes ten times as long."""
    return array.astype(dtype, order="C", copy=not array.flags.aligned)


@cache
def _log_factors() -> Array:
    return np.array([log_factor(max(x, 1), 96) / 2**96 for x in range(divisors.LOG_FACTORS)])


def _row_kernel(rules: Rules) -> tuple[Callable[..., None], tuple[Any, ...]]:
    """The kernel for these rules, and its own arguments, with a new work space."""
    grid = rules.grid
    if rules.objective != "l2":
        code = divisors.CODES[rules.objective]
        return divisors.compiled(), (code, _log_factors(), *divisors.work_space(grid.bins))
    if grid.is_plain:
        return nearest.compiled(), nearest.work_space(grid.bins)
    space = glued.work_space([block.size for block in grid.blocks])
    return glued.compiled(), (*grid_tables(grid), grid.denominator, space)


def _flags(rules: Rules, lower: Array, upper: Array) -> int:
    is_bounded = lower.any() or (upper != NO_MAXIMUM).any()
    return (shared.SUPPORTS if rules.supports else 0) | (shared.BOUNDED if is_bounded else 0)


def _kernel_rows(rows: Array) -> tuple[Array, int]:
    """The rows as a row kernel takes them, and the flags that say what they hold."""
    if rows.dtype.kind == "f":
        return _readable(rows, np.float64), 0
    if np.can_cast(rows.dtype, np.int64):
        return _readable(rows, np.int64).view(np.float64), shared.FROM_INTEGERS | shared.HOLDS_INT64
    return _readable(rows, np.float64), shared.FROM_INTEGERS


def serves(rows: Array, grid: Grid) -> bool:
    """Whether there is a kernel for these rows. Any float must fit a float64 exactly."""
    if not grid.is_plain:
        widest = max(block.size for block in grid.blocks)
        if widest > glued.MOST_BINS or grid.denominator >= glued.DENOMINATOR_LIMIT:
            return False
    if rows.dtype.kind == "O":
        return set(map(type, rows.flat)) == {int} and abs(rows).max() < 1 << 1000
    return rows.dtype.kind in "iuf" and rows.itemsize <= 8


def quantize_rows(
    rows: Array, tables: Sequence[Array], rules: Rules, out: Array, ties: Array | None
) -> Array:
    """Fill ``out``, and ``ties`` with multiplicities or 0. Return the rows that are undecided."""
    totals, lower, upper = map(machine_table, tables)
    flags, stages = _flags(rules, lower, upper), list[Stage]()
    is_simple = rules.objective == "l2" and not flags and len(totals) == 1 and ties is None
    if is_simple:  # Only then can rows be handed on, since all have the same totals and bounds.
        lower, upper = lower[:1], upper[:1]
        stages.append(partial(_a_row_a_lane, totals[0].tolist(), rules.grid))
    stages.append(partial(_row_by_row, (totals, lower, upper), rules, flags))
    if rules.empty_is_zero:
        stages.append(_rows_of_zeros)
    return run_stages(stages, [rows], [out, ties])


def _a_row_a_lane(totals: list[int], grid: Grid, rows: Array, out: Array, _: None) -> Array | None:
    """The stage for short rows of small integers, several at once."""
    fits = rows.dtype.kind in "iu" and rows.shape[1] <= small_types.MOST_BINS
    if not fits or max(totals) >= small_types.TOTAL_LIMIT:
        return None
    # A uint64 past 2^63 turns negative here, and is handed on.
    dtype = "int32" if np.can_cast(rows.dtype, np.int32) else "int64"
    kernel = small_types.kernel(grid.blocks, grid.words, grid.denominator, dtype)
    return kernel.run(_readable(rows, dtype), [out], np.array(totals, np.int64))


def _row_by_row(
    tables: Sequence[Array], rules: Rules, flags: int, rows: Array, out: Array, ties: Array | None
) -> Array:
    """The stage for any objective, bounds and lattice."""
    if ties is None:
        ties = np.empty(len(rows), np.int64)
    else:
        flags |= shared.COUNT_TIES
    (kernel, own), (cells, row_flags) = _row_kernel(rules), _kernel_rows(rows)
    kernel(cells, out, ties, *tables, flags | row_flags, *own)
    undecided: Array = ties == shared.UNDECIDED
    return undecided


def _rows_of_zeros(rows: Array, out: Array, ties: Array | None) -> Array:
    """The stage for ``empty="zero"``."""
    out[:] = 0
    undecided: Array = (rows != 0).any(axis=1)
    if ties is not None:
        ties[~undecided] = 1
    return undecided


def _prepare(bounds: Bounds, rules: Rules) -> Callable[[Array], list[int] | None]:
    bins = rules.grid.bins
    given = bounds.totals, *bounds.by_bin(bins)
    totals, lower, upper = (machine_table(np.array([table], object)) for table in given)
    flags = _flags(rules, lower, upper)
    # Allocating takes as long as the kernel. A call takes a space out, so no two threads share one.
    idle_spaces: list[tuple[Any, ...]] = []

    def run(weights: Array) -> list[int] | None:
        try:
            space = idle_spaces.pop()
        except IndexError:
            space = *_row_kernel(rules), np.empty((1, bins), np.int64), np.empty(1, np.int64)
        (kernel, own, out, ties), (cells, row_flags) = space, _kernel_rows(weights[None])
        kernel(cells, out, ties, totals, lower, upper, flags | row_flags, *own)
        counts = None if ties.item() == shared.UNDECIDED else out[0].tolist()
        if bins <= _KEPT_BINS:
            idle_spaces.append(space)
        return counts

    return keeps_subnormals(run) if serves(np.empty(0), rules.grid) else lambda _: None


_prepare_shared = lru_cache(maxsize=32)(_prepare)


def quantizer_of_one(bounds: Bounds, rules: Rules) -> Callable[[Array], list[int] | None]:
    """A function from machine weights to numerators, or to None if a kernel cannot decide."""
    is_shared = type(bounds.minimum) is type(bounds.maximum) is int
    return (_prepare_shared if is_shared else _prepare)(bounds, rules)
