"""Hand rows of weights to the kernels, narrowest first."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ..._exact.arrays import Array
from ..._exact.floats import keeps_subnormals
from ..._kernels.histograms import divisors, glued, nearest, shared
from ..._kernels.plan import LANES
from ..._programs import small_types as small
from ..grid import Grid
from .divisors import log_factor
from .problem import NO_MAXIMUM, Bounds, Rules


class Limits(NamedTuple):
    """Totals by block and bounds by bin, as int64 tables of one row, or one for each histogram."""

    totals: Array
    lower: Array
    upper: Array

    @property
    def binds(self) -> bool:
        """Whether there is any bound."""
        return bool(self.lower.any() or (self.upper != NO_MAXIMUM).any())

    def of(self, rows: Any) -> Limits:
        """Those of some rows."""
        return Limits(*(table if len(table) == 1 else table[rows] for table in self))


@lru_cache(maxsize=32)
def grid_tables(grid: Grid) -> tuple[Array, Array]:
    """The blocks and the words, as kernels take them."""
    bases = [0, *accumulate(block.size for block in grid.blocks)]
    blocks = [
        (block.size, block.start, block.stride, base, math.gcd(block.size, *classes))
        for block, base, classes in zip(grid.blocks, bases, zip(*grid.words))
    ]
    return np.array(blocks, np.int64), np.array(grid.words, np.int64)


@cache
def _log_factors() -> Array:
    return np.array([log_factor(max(x, 1), 96) / 2**96 for x in range(divisors.LOG_FACTORS)])


@lru_cache(maxsize=32)
def _row_kernel(rules: Rules) -> tuple[Callable[..., None], tuple[int, int], tuple[Any, ...]]:
    """The kernel, the shape of its work space, and its last arguments."""
    grid = rules.grid
    if rules.objective != "l2":
        own = divisors.CODES[rules.objective], _log_factors()
        return divisors.compiled(), (4, 2 * grid.bins), own
    if grid.is_plain:
        return nearest.compiled(), (4, grid.bins), ()
    return glued.compiled(), (11, grid.bins), (*grid_tables(grid), grid.denominator)


def _by_rows(
    rows: Array, limits: Limits, rules: Rules, out: Array, ties: Array, flags: int
) -> None:
    flags |= shared.SUPPORTS * rules.supports | shared.FROM_INTEGERS * (rows.dtype.kind != "f")
    kernel, shape, own = _row_kernel(rules)
    space = np.empty(shape, np.int64), np.empty(shape)
    kernel(np.ascontiguousarray(rows, np.float64), out, ties, *limits, *space, flags, *own)


def _fits_lanes(rows: Array, limits: Limits, rules: Rules) -> bool:
    is_free = len(limits.totals) == 1 and not rules.supports and not limits.binds
    return (
        rules.objective == "l2"
        and rows.dtype.kind in "iu"
        and rows.shape[1] <= LANES <= len(rows)
        and is_free
        and bool(limits.totals.max() < small.TOTAL_LIMIT)
    )


def serves(rows: Array, rules: Rules) -> bool:
    """Whether there is a kernel for these rows. Any float must fit a float64 exactly."""
    if not rules.grid.is_plain and max(b.size for b in rules.grid.blocks) > glued.MOST_BINS:
        return False
    if rows.dtype.kind == "O":
        return set(map(type, rows.flat)) == {int} and abs(rows).max() < 1 << 1000
    return rows.dtype.kind in "iuf" and rows.itemsize <= 8 and rules.grid.denominator < 1 << 20


def quantize_rows(
    rows: Array, limits: Limits, rules: Rules, out: Array, ties: Array | None
) -> Array:
    """Fill ``out``, and ``ties`` with multiplicities or 0. Return the rows that are undecided."""
    grid = rules.grid
    if ties is not None or not _fits_lanes(rows, limits, rules):
        found = np.empty(len(rows), np.int64) if ties is None else ties
        flags = shared.COUNT_TIES * (ties is not None) | shared.BOUNDED * limits.binds
        _by_rows(rows, limits, rules, out, found, flags)
        return np.flatnonzero(found == shared.UNDECIDED)

    undecided = np.empty(len(rows), np.bool_)
    # A uint64 past 2^63 turns negative here, and is handed on.
    narrow = np.require(rows, "int32" if np.can_cast(rows.dtype, np.int32) else "int64", ("C", "A"))
    kernel = small.compiled(grid.blocks, grid.words, grid.denominator, narrow.dtype.name)
    if not kernel(narrow, out, undecided, tuple(limits.totals[0].tolist()), ()):
        return np.empty(0, np.intp)
    left = np.flatnonzero(undecided)
    counts, found = np.empty((len(left), grid.bins), np.int64), np.empty(len(left), np.int64)
    _by_rows(rows[left], limits, rules, counts, found, 0)
    out[left] = counts
    return left.compress(found == shared.UNDECIDED)


def machine_table(values: Array) -> Array:
    """A table of integers as int64. Anything from 2^62 up is past every total of a kernel."""
    return np.ascontiguousarray(
        np.minimum(values, 1 << 62) if values.dtype != np.int64 else values, np.int64
    )


def _prepare(bounds: Bounds, rules: Rules) -> Callable[[Array], list[int] | None]:
    tables = bounds.totals, *bounds.by_bin(rules.grid.bins)
    limits = Limits(*(machine_table(np.array([table], object)) for table in tables))
    kernel, shape, own = _row_kernel(rules)
    flags = shared.SUPPORTS * rules.supports | shared.BOUNDED * limits.binds

    def run(weights: Array) -> list[int] | None:
        row, out, ties = (
            np.empty((1, len(weights))),
            np.empty((1, len(weights)), int),
            np.empty(1, int),
        )
        row[0], rounded = weights, shared.FROM_INTEGERS * (weights.dtype.kind != "f")
        kernel(
            row, out, ties, *limits, np.empty(shape, int), np.empty(shape), flags | rounded, *own
        )
        counts: list[int] = out.tolist()[0]
        return None if ties[0] == shared.UNDECIDED else counts

    return keeps_subnormals(run) if serves(np.empty(0), rules) else lambda _: None


_prepare_shared = lru_cache(maxsize=32)(_prepare)


def quantizer_of_one(bounds: Bounds, rules: Rules) -> Callable[[Array], list[int] | None]:
    """A function from machine weights to numerators, or to None if a kernel cannot decide."""
    is_shared = type(bounds.minimum) is type(bounds.maximum) is int
    return (_prepare_shared if is_shared else _prepare)(bounds, rules)
