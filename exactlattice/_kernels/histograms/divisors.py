"""The divisor objectives and ``kl`` on each row: the exchange of units, in floats.

Raising a bin's count from x to x + 1 is a unit, and its worth is found to within 8 roundings. A row
is decided if the worst unit taken beats the best one left by more than that, or if all the units
that are so close are exactly equal.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..._runtime import compiler
from .shared import (
    EXACT_BELOW,
    FROM_INTEGERS,
    UNDECIDED,
    as_floats,
    compile_rows,
    count_choices,
    largest,
    own_row,
    set_bounds,
)

CODES = {"dhondt": 0, "sainte-lague": 1, "huntington-hill": 2, "kl": 3}
# From this count on, the terms of ``log_factor`` after the fourth are below 2^-59.
LOG_FACTORS = 64
MARGIN = 1 + 2.0**-47

_DHONDT, _HILL, _KL = CODES["dhondt"], CODES["huntington-hill"], CODES["kl"]
# Scaled weights are raised to _TINY, clear of the subnormals. That makes no unit worth _SMALL.
_TINY, _SMALL = 2.0**-400, 2.0**-300
_GUESSES = 12


class Bins(NamedTuple):
    """The state of one row, indexed by bin."""

    counts: Any
    least: Any
    most: Any
    size: Any  # The weight, scaled so that the largest is near 1.
    gain: Any  # The worth of the next unit, or minus infinity at the maximum.
    loss: Any  # Minus the worth of the last unit, or minus infinity at the minimum.
    # Two tournaments. Bin j is leaf n + j, node k holds the winner of 2k and 2k + 1, and node 1
    # thus holds the bin with the best unit left out, or with the worst unit taken.
    best_left: Any
    worst_taken: Any


@compiler.helper
def _divisor(code: int, x: int) -> float:
    return x + 1.0 if code == _DHONDT else x * (x + 1.0) if code == _HILL else 2.0 * x + 1


@compiler.helper
def _worth(code: int, size: float, x: int, factors: Any) -> float:
    if code != _KL:
        return (size * size if code == _HILL else size) / _divisor(code, x)
    z = 1 / (2.0 * x + 1)
    series = 1 + z * z * (1 / 3 + z * z * (1 / 5 + z * z / 7))
    return float(size * z * (factors[x] if x < LOG_FACTORS else series))


@compiler.helper
def _guess(code: int, sizes: Any, least: Any, most: Any, total: int, counts: Any) -> int:
    """Share out the total by Newton's method on the scale. Return how many units are missing."""
    n, half = len(sizes), 0.0 if code == _DHONDT else 0.5
    low, high, scale, missing = 0.0, math.inf, 0.0, total
    for j in range(n):
        scale += sizes[j]
    scale = (total + (0.5 - half) * n) / scale
    for attempt in range(_GUESSES + 64):
        missing, free = total, 0.0
        for j in range(n):
            share = int(min(sizes[j] * scale + half, total + 2.0))
            counts[j] = min(max(share, least[j]), most[j])
            missing -= counts[j]
            free += sizes[j] if counts[j] == share and share < most[j] else 0.0
        if abs(missing) <= 4 + n // (32 if attempt < 2 else 1):
            break
        low, high = (scale, high) if missing > 0 else (low, scale)
        scale += missing / free
        if attempt >= _GUESSES or not low < scale < high:
            scale = math.sqrt(max(low, 2.0**-60) * min(high, 2.0**460))
    return missing


@compiler.helper
def _play(keys: Any, tree: Any, node: int, prefers_later: bool) -> None:
    """One match of a tournament: the greater key wins, or else the earlier or the later bin."""
    a, b = tree[2 * node], tree[2 * node + 1]
    a, b = (max(a, b), min(a, b)) if prefers_later else (min(a, b), max(a, b))
    tree[node] = b if keys[b] > keys[a] else a


@compiler.helper
def _rate(code: int, bins: Bins, j: int, factors: Any) -> None:
    """Set a bin's gain and loss."""
    size, x = bins.size[j], bins.counts[j]
    bins.gain[j] = _worth(code, size, x, factors) if x < bins.most[j] else -math.inf
    bins.loss[j] = -_worth(code, size, x - 1, factors) if x > bins.least[j] else -math.inf


@compiler.helper
def _exchange(code: int, bins: Bins, missing: int, factors: Any) -> bool:
    """Move units until their estimates are in order, and return whether that came in time."""
    n = len(bins.counts)
    for j in range(n):
        _rate(code, bins, j, factors)
        bins.best_left[n + j] = bins.worst_taken[n + j] = j
    for node in range(n - 1, 0, -1):
        _play(bins.gain, bins.best_left, node, False)
        _play(bins.loss, bins.worst_taken, node, True)
    for _ in range(16 * n + 64):
        best, worst = bins.best_left[1], bins.worst_taken[1]
        # Between equal estimates, the tie rule gives the unit to the earlier bin.
        if missing == 0 and (bins.gain[best], worst) <= (-bins.loss[worst], best):
            return True
        j, step = (worst, -1) if missing < 0 else (best, 1)
        bins.counts[j] += step
        missing -= step
        _rate(code, bins, j, factors)
        node = (n + j) // 2
        while node:
            _play(bins.gain, bins.best_left, node, False)
            _play(bins.loss, bins.worst_taken, node, True)
            node //= 2
    return False


@compiler.helper
def _are_equal(code: int, v: float, x: int, w: float, y: int) -> bool:
    """Whether two units are surely worth the same. Their estimates are then equal too."""
    if v == w or code == _KL:
        return v == w and x == y
    a, b = (v * v, w * w) if code == _HILL else (v, w)
    a, b = a * _divisor(code, y), b * _divisor(code, x)
    return a == b and a < EXACT_BELOW and v == math.floor(v) and w == math.floor(w)


@compiler.helper
def _count_ties(code: int, weights: Any, bins: Bins, flags: int) -> int:
    """The multiplicity, or UNDECIDED if rounding could change which units are taken."""
    counts, best = bins.counts, bins.best_left[1]
    gain, loss = bins.gain[best], -bins.loss[bins.worst_taken[1]]
    if gain < 0 or loss > max(gain, _SMALL) * MARGIN:
        return 1
    if loss < _SMALL:
        return UNDECIDED
    taken = left = 0
    for j in range(len(counts)):
        is_taken = -bins.loss[j] <= gain * MARGIN
        if is_taken or bins.gain[j] * MARGIN >= loss:
            rounded = flags & FROM_INTEGERS and weights[j] >= EXACT_BELOW
            mine = counts[j] - is_taken
            if rounded or not _are_equal(code, weights[best], counts[best], weights[j], mine):
                return UNDECIDED
            taken, left = taken + is_taken, left + (not is_taken)
    return count_choices(taken, left) if taken and left else UNDECIDED


@compiler.helper
def _set_sizes(weights: Any, top: float, bins: Bins) -> int:
    """Scale the weights, and hold bins of no weight at their minimums. Return the room in all."""
    scale, room = math.ldexp(1.0, -math.frexp(top)[1]), 0
    floor = _TINY / scale if top > 2.0**-600 else 0.0  # Multiplying a subnormal would be slow.
    for j in range(len(weights)):
        bins.size[j] = max(max(weights[j], floor) * scale, _TINY)
        bins.most[j] = bins.most[j] if weights[j] > 0 else bins.least[j]
        room += bins.most[j]
    return room


def _quantize_rows(
    rows: Any, out: Any, ties: Any, totals: Any, lower: Any, upper: Any, flags: int,
    code: int, factors: Any, integers: Any, floats: Any,
) -> None:  # fmt: skip
    n = rows.shape[1]
    least, most, best_left, worst_taken = integers[0, :n], integers[0, n:], integers[1], integers[2]
    size, gain, loss, spare = floats[0], floats[1], floats[2], floats[3]
    for row in range(len(rows)):
        bins = Bins(out[row], least, most, size, gain, loss, best_left, worst_taken)
        weights, total = as_floats(rows[row], flags, spare), totals[own_row(totals, row)][0]
        top = largest(weights)
        own_lower, own_upper = lower[own_row(lower, row)], upper[own_row(upper, row)]
        ties[row] = UNDECIDED
        if not (top and set_bounds(weights, own_lower, own_upper, total, flags, least, most)):
            continue
        if _set_sizes(weights, top, bins) >= total:
            missing = _guess(code, size, least, most, total, bins.counts)
            if _exchange(code, bins, missing, factors):
                ties[row] = _count_ties(code, weights, bins, flags)


def work_space(bins: int) -> tuple[Any, Any]:
    """The memory that the kernel needs. Its arrays are few, since each slows a single call."""
    return np.empty((3, 2 * bins), np.int64), np.empty((4, bins))


@cache
def compiled() -> Callable[..., None]:
    """The kernel. Its own arguments are the objective's code, the log factors and its space."""
    factors = compiler.array("float64", 1, readonly=True)
    space = compiler.array("int64", 2), compiler.array("float64", 2)
    return compile_rows(_quantize_rows, "int64", factors, *space)
