"""What the row-by-row histogram kernels have in common.

Each takes float64 ``rows``, and ``totals``, ``lower`` and ``upper`` with one row or one for each.
It fills ``out``, and ``ties`` with the multiplicity, or UNCOUNTED, or UNDECIDED.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._runtime import compiler

UNDECIDED, UNCOUNTED = -1, 0
# The bits of ``flags``. With FROM_INTEGERS, weights from 2^53 up may have been rounded.
SUPPORTS, FROM_INTEGERS, COUNT_TIES, BOUNDED = 1, 2, 4, 8
EXACT_BELOW = 2.0**53
TOTAL_LIMIT = 1 << 40


@compiler.helper
def own_row(table: Any, row: int) -> int:
    """Where a row's entries are: in its own place, or in the one that all share."""
    return min(row, len(table) - 1)


@compiler.helper
def largest(weights: Any) -> float:
    """The largest weight, or 0 if it is far from 1 or any weight is negative or not a number."""
    # As unsigned integers, floats keep their order, and those faults come after them all.
    bits, top = weights.view(np.uint64), np.uint64(0)
    for j in range(len(bits)):
        top = max(top, bits[j] if weights[j] != 0 else np.uint64(0))
    value: float = np.uint64(top).view(np.float64)
    return value if 2.0**-900 < value < 2.0**900 else 0.0


@compiler.helper
def set_bounds(
    weights: Any, lower: Any, upper: Any, total: int, flags: int, least: Any, most: Any
) -> bool:
    """Fill each bin's bounds, cut to total + 1, and return whether they admit the total."""
    floor_sum = ceiling_sum = 0
    ordered = total < TOTAL_LIMIT
    for j in range(len(weights)):
        least[j] = min(max(lower[j], (flags & SUPPORTS) * (weights[j] > 0)), total + 1)
        most[j] = total + 1 if upper[j] < 0 else min(upper[j], total + 1)
        ordered &= least[j] <= most[j]
        floor_sum += least[j]
        ceiling_sum += most[j]
    return bool(ordered and floor_sum <= total <= ceiling_sum)


@compiler.helper
def ways(taken: int, left: int) -> int:
    """C(taken + left, taken), or UNCOUNTED if it is too large."""
    count = 1
    for k in range(min(taken, left)):
        if count > (1 << 62) // (taken + left):
            return UNCOUNTED
        count = count * (taken + left - k) // (k + 1)
    return count


def compile_rows(function: Callable[..., None], *more: Any) -> Callable[..., None]:
    """Compile for rows, out, ties, totals, lower, upper, the two work spaces, and flags."""
    table, given = compiler.array("int64", 2), compiler.array("int64", 2, readonly=True)
    rows, ties = compiler.array("float64", 2, readonly=True), compiler.array("int64", 1)
    space = table, compiler.array("float64", 2)
    return compiler.kernel(function, rows, table, ties, given, given, given, *space, "int64", *more)
