"""What the row-by-row histogram kernels have in common.

A kernel takes ``rows, out, ties, totals, lower, upper, flags``, and then arguments of its own.
``rows`` is float64. ``totals`` (by block), ``lower`` and ``upper`` (by bin; a negative maximum is
none) have one row that all share, or one for each. The kernel fills ``out`` with counts, and
``ties`` with each row's multiplicity, or UNCOUNTED, or UNDECIDED.

The kernels also run as plain Python, which is how most tests run them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._runtime import compiler

UNDECIDED, UNCOUNTED = -1, 0

# The bits of ``flags``.
SUPPORTS = 1  # A positive weight must get a count.
BOUNDED = 2  # Some bin has a minimum or a maximum.
COUNT_TIES = 4  # The caller wants multiplicities.
FROM_INTEGERS = 8  # The weights were integers, so as floats those from 2^53 up may be rounded.
HOLDS_INT64 = 16  # ``rows`` is a view of int64 memory, which saves converting it beforehand.

# The columns of a table of blocks. A block's bins are START, START + STRIDE and so on, and the
# glue words use only the classes that are multiples of CLASS_STEP.
SIZE, START, STRIDE, CLASS_STEP = range(4)

EXACT_BELOW = 2.0**53  # Floats hold every whole number below this.
TOTAL_LIMIT = 1 << 40


@compiler.helper
def own_row(table: Any, row: int) -> int:
    """Where a row's entries are: in its own place, or in the one that all share."""
    return min(row, len(table) - 1)


@compiler.helper
def as_floats(cells: Any, flags: int, spare: Any) -> Any:
    """A row's weights as floats. Integers are converted into ``spare``."""
    if not flags & HOLDS_INT64:
        return cells
    for j in range(len(cells)):
        spare[j] = np.float64(cells[j]).view(np.int64)
    return spare


@compiler.helper
def largest(weights: Any) -> float:
    """The largest weight, or 0 if it is far from 1 or any weight is negative or not a number."""
    # As unsigned integers, floats keep their order, and those faults come after them all.
    top = np.uint64(0)
    for j in range(len(weights)):
        bits = np.float64(weights[j]).view(np.uint64)
        top = max(top, bits if weights[j] != 0 else np.uint64(0))
    value: float = np.uint64(top).view(np.float64)
    return value if 2.0**-900 < value < 2.0**900 else 0.0


@compiler.helper
def set_bounds(
    weights: Any, lower: Any, upper: Any, total: int, flags: int, least: Any, most: Any
) -> bool:
    """Fill each bin's bounds, cut to total + 1, and return whether they admit the total."""
    if total >= TOTAL_LIMIT or len(weights) * (total + 2.0) >= 2.0**62:  # The sums could wrap.
        return False
    least_sum, most_sum, is_ordered = 0, 0, True
    for j in range(len(weights)):
        least[j] = min(max(lower[j], (flags & SUPPORTS) * (weights[j] > 0)), total + 1)
        most[j] = total + 1 if upper[j] < 0 else min(upper[j], total + 1)
        is_ordered &= least[j] <= most[j]
        least_sum += least[j]
        most_sum += most[j]
    return bool(is_ordered and least_sum <= total <= most_sum)


@compiler.helper
def count_choices(taken: int, left: int) -> int:
    """C(taken + left, taken), or UNCOUNTED if it is too large."""
    count = 1
    for k in range(min(taken, left)):
        if count > (1 << 62) // (taken + left):
            return UNCOUNTED
        count = count * (taken + left - k) // (k + 1)
    return count


def compile_rows(function: Callable[..., None], *own_types: Any) -> Callable[..., None]:
    """Compile a kernel, given the types of its own arguments."""
    rows, given = (compiler.array(dtype, 2, readonly=True) for dtype in ("float64", "int64"))
    out, ties = compiler.array("int64", 2), compiler.array("int64", 1)
    return compiler.kernel(function, rows, out, ties, given, given, given, "int64", *own_types)
