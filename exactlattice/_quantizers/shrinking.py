"""What becomes of an overload: it is multiplied by 31/32 until its point is in the code.

The rule is a stored format: the code is that of the *first* multiple inside. A block may go in and
out again as it shrinks, so bisection would not do. We skip the multiples that are surely outside,
and try the others in order. For r > 1 that ends: a short enough block has one of the points closest
to the offset, which less the offset lie in the cell, and so strictly inside r times the cell.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np

from .._exact.arrays import Array
from .._exact.numbers import to_numerators
from .._runtime.stages import put_rows
from .exact import ExactEncoder

SHRINK = Fraction(31, 32)
_USUAL_SHRINKS = 500
_FLOAT_SHRINKS = 20_000  # The factor for many more would underflow.
_LOG_NORMAL = 700  # A float whose logarithm is smaller in size has all its precision.


def shrunk(numbers: Array, q: int, times: int = 0) -> tuple[list[int], int]:
    """The block numbers/q after some shrinks, exactly: as integers and their denominator."""
    a, below = to_numerators(numbers.tolist(), "x")
    top, bottom = SHRINK.numerator**times, SHRINK.denominator**times
    return [x * top for x in a], below * q * bottom


@cache
def _factors(count: int) -> Array:
    """The powers of ``SHRINK`` to within one rounding, and then NaN, which no float stage decides.

    The last power is at least 2^-917, so 1,100 binary places hold them all with room to spare.
    """
    powers = [1 << 1100]
    for _ in range(count):
        powers.append(powers[-1] * SHRINK.numerator // SHRINK.denominator)
    return np.array([*(x / powers[0] for x in powers), math.nan])


def log_reach(exact: ExactEncoder) -> float:
    """The logarithm of a length beyond which every block is outside the code.

    Let R bound the covering radius, and measure within the span. A block's query is |x| / step from
    the offset, its point is within R of the query, and the code is within r * R of the offset. So a
    block is outside while |x| > step * (r + 1) * R.
    """
    squared = sum(exact.squared_heights) / Fraction(4) * (exact.step * (exact.code.r + 1)) ** 2
    return _log(*squared.as_integer_ratio()) / 2


def certain_shrinks(log_reach: float, floats: Array, numbers: Array, q: int) -> Array:
    """For each block numbers/q, how many shrinks surely leave it outside the code.

    A block is at least as long as its largest entry. Taking one shrink off the count covers the
    rounding of the logarithms.
    """
    with np.errstate(all="ignore"):
        logs = np.log(np.abs(floats).max(axis=1))
    for i in np.flatnonzero(~(np.abs(logs) < _LOG_NORMAL)).tolist():
        a, below = shrunk(numbers[i], q)
        logs[i] = _log(max(map(abs, a)), below)
    counts: Array = np.maximum((log_reach - logs) / math.log(SHRINK) - 1, 0).astype(np.int64)
    return counts


def _log(top: int, bottom: int) -> float:
    return math.log(top) - math.log(bottom) if top else -math.inf


def first_inside(
    encode: Callable[[Array, Array, Array, Array], Array],
    tries_for: Callable[[int], int],
    floats: Array,
    numbers: Array,
    done: Array,
    out: Array,
) -> None:
    """Write each block's first code inside, given that ``done`` shrinks leave the block outside.

    ``encode(floats, numbers, shrinks, out)`` writes codes, and returns a mask of the overloads.
    ``tries_for`` says how many shrinks of each block to try in one call, for so many blocks.
    """
    left = np.arange(len(floats))
    while len(left):
        tries = tries_for(len(left))
        sources = left.repeat(tries)
        shrinks = (done[:, None] + np.arange(1, tries + 1)).ravel()
        count = _USUAL_SHRINKS if shrinks.max() <= _USUAL_SHRINKS else _FLOAT_SHRINKS
        factors = _factors(count).take(shrinks, mode="clip")
        with np.errstate(under="ignore"):  # Three roundings: the float, the factor, the product.
            smaller = floats.take(sources, axis=0) * factors[:, None]
        found = np.empty((len(sources), out.shape[1]), out.dtype)
        outside = encode(smaller, numbers.take(sources, axis=0), shrinks, found).reshape(-1, tries)
        first = np.arange(len(left)) * tries + outside.argmin(axis=1)
        put_rows(out, left, found.take(first, axis=0))
        still_outside = outside.all(axis=1)
        left, done = left[still_outside], done[still_outside] + tries
