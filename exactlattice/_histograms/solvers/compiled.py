"""Hand rows of weights to the loops that Numba compiles. Importing this imports Numba."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ..._exact.arrays import Array
from ..._exact.floats import keeps_subnormals
from ..._kernels.histograms import divisors, glued, nearest, shared
from ..grid import Grid
from ..machine import grid_tables, machine_table, readable
from .divisors import log_factor
from .problem import NO_MAXIMUM, Bounds, Rules

_KEPT_BINS = 4096  # Single calls on up to this many bins keep their work space for the next.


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
        return readable(rows, np.float64), 0
    if np.can_cast(rows.dtype, np.int64):
        return readable(rows, np.int64).view(np.float64), shared.FROM_INTEGERS | shared.HOLDS_INT64
    return readable(rows, np.float64), shared.FROM_INTEGERS


def serves(rows: Array, grid: Grid) -> bool:
    """Whether there is a kernel for these rows. Any float must fit a float64 exactly."""
    if not grid.is_plain:
        widest = max(block.size for block in grid.blocks)
        if widest > glued.MOST_BINS or grid.denominator >= glued.DENOMINATOR_LIMIT:
            return False
    if rows.dtype.kind == "O":
        return set(map(type, rows.flat)) == {int} and abs(rows).max() < 1 << 1000
    return rows.dtype.kind in "iuf" and rows.itemsize <= 8


def row_by_row(
    tables: Sequence[Array], rules: Rules, rows: Array, out: Array, ties: Array | None
) -> Array:
    """Fill ``out``, and ``ties`` with multiplicities or 0. Return the mask of undecided rows."""
    totals, lower, upper = map(machine_table, tables)
    flags = _flags(rules, lower, upper)
    if ties is None:
        ties = np.empty(len(rows), np.int64)
    else:
        flags |= shared.COUNT_TIES
    (kernel, own), (cells, row_flags) = _row_kernel(rules), _kernel_rows(rows)
    kernel(cells, out, ties, totals, lower, upper, flags | row_flags, *own)
    undecided: Array = ties == shared.UNDECIDED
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
