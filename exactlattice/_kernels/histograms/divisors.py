"""The divisor objectives and ``kl`` on each row: ``_histograms.solvers.exchange`` in floats.

A unit's worth is found to within 8 roundings. A row is decided if the worst unit taken beats the
best one left by more than that, or if all the units that are so close are exactly equal.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from ..._runtime import compiler
from .shared import (
    EXACT_BELOW,
    FROM_INTEGERS,
    UNDECIDED,
    compile_rows,
    largest,
    own_row,
    set_bounds,
    ways,
)

CODES = {"dhondt": 0, "sainte-lague": 1, "huntington-hill": 2, "kl": 3}
LOG_FACTORS = (
    64  # From this count on, the terms of ``log_factor`` after the fourth are below 2^-59.
)
MARGIN = 1 + 2.0**-47

_DHONDT, _HILL, _KL = CODES["dhondt"], CODES["huntington-hill"], CODES["kl"]
# Scaled weights are raised to _TINY, clear of the subnormals. That makes no unit worth _SMALL.
_TINY, _SMALL = 2.0**-400, 2.0**-300
_GUESSES = 12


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
def _rate(code: int, reals: Any, bounds: Any, j: int, x: int, factors: Any) -> None:
    """The worth of a bin's next unit, and minus that of its last."""
    size = reals[0, j]
    reals[1, j] = _worth(code, size, x, factors) if x < bounds[1][j] else -math.inf
    reals[2, j] = -_worth(code, size, x - 1, factors) if x > bounds[0][j] else -math.inf


@compiler.helper
def _exchange(code: int, reals: Any, space: Any, counts: Any, missing: int, factors: Any) -> bool:
    """Move units until their estimates are in order. The tournaments stay in ``space``."""
    n, bounds = len(counts), (space[0], space[1])
    left, taken, gains, losses = space[2], space[3], reals[1], reals[2]
    for j in range(n):
        _rate(code, reals, bounds, j, counts[j], factors)
        left[n + j] = taken[n + j] = j
    for node in range(n - 1, 0, -1):
        _play(gains, left, node, False)
        _play(losses, taken, node, True)
    for _ in range(16 * n + 64):
        best, worst = left[1], taken[1]
        if missing == 0 and (gains[best], worst) <= (-losses[worst], best):
            return True
        j, step = (worst, -1) if missing < 0 else (best, 1)
        counts[j], missing = counts[j] + step, missing - step
        _rate(code, reals, bounds, j, counts[j], factors)
        node = (n + j) // 2
        while node:
            _play(gains, left, node, False)
            _play(losses, taken, node, True)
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
def _count_ties(code: int, weights: Any, reals: Any, space: Any, counts: Any, flags: int) -> int:
    best, worst = space[2, 1], space[3, 1]
    gain, loss = reals[1, best], -reals[2, worst]
    if gain < 0 or loss > max(gain, _SMALL) * MARGIN:
        return 1
    if loss < _SMALL:
        return UNDECIDED
    taken = left = 0
    for j in range(len(counts)):
        is_taken = -reals[2, j] <= gain * MARGIN
        if is_taken or reals[1, j] * MARGIN >= loss:
            rounded = flags & FROM_INTEGERS and weights[j] >= EXACT_BELOW
            mine = counts[j] - is_taken
            if rounded or not _are_equal(code, weights[best], counts[best], weights[j], mine):
                return UNDECIDED
            taken, left = taken + is_taken, left + (not is_taken)
    return ways(taken, left) if taken and left else UNDECIDED


def _quantize_rows(
    rows: Any, out: Any, ties: Any, totals: Any, lower: Any, upper: Any, space: Any, reals: Any,
    flags: int, code: int, factors: Any,
) -> None:  # fmt: skip
    n = rows.shape[1]
    least, most, sizes = space[0, :n], space[1, :n], reals[0, :n]
    for row in range(len(rows)):
        weights, total, top = rows[row], totals[own_row(totals, row)][0], largest(rows[row])
        ties[row] = UNDECIDED
        if top and set_bounds(
            weights,
            lower[own_row(lower, row)],
            upper[own_row(upper, row)],
            total,
            flags,
            least,
            most,
        ):
            scale, room = math.ldexp(1.0, -math.frexp(top)[1]), 0
            floor = _TINY / scale if top > 2.0**-600 else 0.0
            for j in range(n):
                sizes[j] = max(max(weights[j], floor) * scale, _TINY)
                most[j] = most[j] if weights[j] > 0 else least[j]
                room += most[j]
            if room >= total:
                missing = _guess(code, sizes, least, most, total, out[row])
                if _exchange(code, reals, space, out[row], missing, factors):
                    ties[row] = _count_ties(code, weights, reals, space, out[row], flags)


@cache
def compiled() -> Callable[..., None]:
    """The kernel. It needs 4 double rows of integer work space, and 3 rows of floats."""
    return compile_rows(_quantize_rows, "int64", compiler.array("float64", 1, readonly=True))
