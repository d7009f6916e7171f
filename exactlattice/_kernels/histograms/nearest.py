"""The nearest counts to each row, within bounds, in machine integers.

The target total * p is held as a/q: exactly if the weights are short, and otherwise to within a
known error. Then a row is decided only if it wins by more than that, or ties among equal weights.
Raising a bin's count from x to x + 1 is a unit. It is worth a - x * q, and the nearest counts are
made of the most valuable units.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..._runtime import compiler
from .shared import (
    BOUNDED,
    COUNT_TIES,
    EXACT_BELOW,
    FROM_INTEGERS,
    HOLDS_INT64,
    SUPPORTS,
    TOTAL_LIMIT,
    UNCOUNTED,
    UNDECIDED,
    as_floats,
    compile_rows,
    count_choices,
    largest,
    own_row,
    set_bounds,
)

_FEW_BINS = 16
_ROOM = 2.0**59  # (bins + 1) * (total + 1) * q stays below this, so 16 times that fits 64 bits.
_FAR = 1 << 62


@compiler.helper
def _denominator_limit(bins: int, total: int) -> float:
    """q must be below this. The second bound is for the rounding in ``_whole_mass``."""
    return min(_ROOM / ((bins + 1) * (total + 1.0)), 2.0**51)


@compiler.helper
def _integer_mass(cells: Any, total: int, a: Any) -> int:
    """Fill ``a`` from cells that hold int64. Return their sum, or 0 if it is out of range."""
    mass = bits = 0
    for j in range(len(cells)):
        a[j] = np.float64(cells[j]).view(np.int64)
        bits |= a[j]
    most = _denominator_limit(len(cells), total)
    if not 0 <= bits < most:  # No weight exceeds ``bits``, and a negative one sets its sign.
        return 0
    for j in range(len(cells)):
        mass += a[j]
        a[j] *= total
    return mass if mass < most else 0


@compiler.helper
def _whole_mass(weights: Any, scale: float, most: float, total: int, a: Any) -> int:
    """Fill ``a``. Return the scaled weights' sum, if they are whole and it is below ``most``."""
    mass, is_whole = 0, True
    for j in range(len(weights)):
        # Adding 2^52 rounds to a whole number, which is then the low bits. Vectors can do this.
        scaled = min(weights[j] * scale, most)
        lifted = scaled + 2.0**52
        whole = int(np.float64(lifted).view(np.int64)) & (1 << 52) - 1
        has_underflowed = (whole == 0) & (weights[j] != 0)
        is_whole &= (lifted - 2.0**52 == scaled) & ~has_underflowed
        a[j], mass = whole * total, mass + whole
    return mass if is_whole and mass < most else 0


@compiler.helper
def fix_point(weights: Any, total: int, a: Any) -> tuple[int, int]:
    """Fill ``a``, and return q and a bound on the error of a. q is 0 for a row out of reach."""
    n, top = len(weights), largest(weights)
    most = _denominator_limit(n, total)
    if top == 0 or most < 4:
        return 0, 0
    q = 1 << (math.frexp(most)[1] - 1)
    scale = math.ldexp(1.0, -math.frexp(top)[1])
    # Exactly, if the weights are whole as they are, or once scaled up to the most that fits.
    mass = _whole_mass(weights, 1.0, most, total, a) if top == math.floor(top) else 0
    whole_top = top * scale * q / (1 << math.frexp(n)[1])
    if mass == 0 and top < EXACT_BELOW and whole_top == math.floor(whole_top):
        power_of_two = whole_top / top
        mass = _whole_mass(weights, power_of_two, most, total, a)
    if mass:
        return mass, 0
    size = 0.0
    for j in range(n):
        size += weights[j]
    factor = total * q / (size * scale)
    for j in range(n):
        a[j] = int(weights[j] * scale * factor)
    # There are n + 4 roundings of relative size 2^-53, counting the weights' own, and one cut.
    return q, int(top * scale * factor * (n + 4) * 2.0**-52) + 2


@compiler.helper
def _level(a: Any, q: int, least: Any, most: Any, total: int, level: int) -> int:
    """A shift of all the a that, after clamping, brings their sum to within 1 below the total.

    Newton's method finds it, inside a shrinking bracket, from a first ``level`` between -q and 0.
    Where the sum jumps over that range, the shift just below the jump serves as well.
    """
    low, high = -(total + 2) * q, (total + 1) * q + 1
    while high - low > 1:
        shortfall, free = total * q, 0
        for j in range(len(a)):
            clamped = min(max(a[j] + level, least[j] * q), most[j] * q)
            shortfall -= clamped
            free += clamped == a[j] + level
        if 0 <= shortfall < q:
            return level
        low, high = (level, high) if shortfall > 0 else (low, level)
        level += shortfall // max(free, 1)
        if free == 0 or not low < level < high:
            level = low + (high - low) // 2
    return low


@compiler.helper
def _raise_largest(residuals: Any, counts: Any, units: int, mass: int) -> None:
    """Add 1 where the residuals are largest, the earliest first among equals."""
    n = len(residuals)
    if n <= _FEW_BINS:
        for j in range(n):
            residuals[j] = residuals[j] * n + (n - 1 - j)
        for j in range(n):
            rank = 0
            for other in range(n):
                rank += residuals[other] > residuals[j]
            counts[j] += rank < units
        return
    # At least ``units`` residuals reach ``low``, and ``above`` of them, fewer, reach ``high``.
    low, high, reach, above = 0, mass, n, 0
    guess = mass - mass // n * units
    while high - low > 1 and above < units:
        middle = min(max(guess, low + 1), high - 1)
        count = 0
        for j in range(n):
            count += residuals[j] >= middle
        progress = count != reach and count != above
        if count > units:
            low, reach = middle, count
        else:
            high, above = middle, count
        # Residuals are usually near uniform, so interpolate while that makes progress.
        share = (units - above) / max(reach - above, 1) if progress else 0.5
        guess = high - int((high - low) * min(max(share, 0.0625), 0.9375))
    for j in range(n):
        counts[j] += residuals[j] >= high
    for j in range(n):
        if above == units:
            break
        if residuals[j] == low:
            counts[j] += 1
            above += 1


@compiler.helper
def round_to_total(
    a: Any, q: int, bounds: Any, total: int, counts: Any, residuals: Any, is_free: bool, guess: int
) -> bool:
    """Fill the greatest nearest counts to a/q, and return whether that was possible.

    All units worth more than some level are taken, and then the best of each bin's next. The level
    is 0 if ``is_free``: a/q sums to the total, and no bound binds. Otherwise the search for it
    starts at ``guess``.
    """
    least, most = bounds
    level = 0 if is_free else _level(a, q, least, most, total, guess)
    # The float quotient is only a first guess: the remainder is exact, and checked.
    inverse, units, candidates, wrong = 1.0 / q, total, 0, False
    for j in range(len(a)):
        floor = int((a[j] + level) * inverse)
        rest = a[j] + level - floor * q
        floor += int(rest >= q) - int(rest < 0)
        rest = a[j] + level - floor * q
        wrong |= (rest < 0) | (rest >= q)
        has_room = True
        if not is_free:
            has_room = (least[j] <= floor) & (floor < most[j])
            floor = min(max(floor, least[j]), most[j])
        counts[j], residuals[j] = floor, rest if has_room else -1
        units -= floor
        candidates += has_room
    if wrong or not 0 <= units <= candidates:
        return False
    _raise_largest(residuals, counts, units, q)
    return True


@compiler.helper
def count_ties(
    weights: Any, a: Any, q: int, error: int, bounds: Any, counts: Any, flags: int
) -> int:
    """The multiplicity, or UNDECIDED if the error could change which units are taken."""
    if error == 0 and not flags & COUNT_TIES:
        return UNCOUNTED
    least, most = bounds
    best_left, worst_taken = -_FAR, _FAR
    for j in range(len(a)):
        worth = a[j] - counts[j] * q
        best_left = max(best_left, worth if counts[j] < most[j] else -_FAR)
        worst_taken = min(worst_taken, worth + q if counts[j] > least[j] else _FAR)
    if worst_taken > best_left + 2 * error:
        return 1
    if 8 * error >= q:
        return UNDECIDED
    # The units this close to the cut tie if a is exact, or if they share a weight and a count.
    taken = left = 0
    unit = -1.0, 0
    for j in range(len(a)):
        worth = a[j] - counts[j] * q
        is_taken = counts[j] > least[j] and worth + q <= best_left + 2 * error
        if is_taken or (counts[j] < most[j] and worth >= worst_taken - 2 * error):
            mine = weights[j], counts[j] - is_taken
            rounded = flags & FROM_INTEGERS and weights[j] >= EXACT_BELOW
            if error and (rounded or (taken + left and mine != unit)):
                return UNDECIDED
            taken, left, unit = taken + is_taken, left + (not is_taken), mine
    return count_choices(taken, left)


def _quantize_rows(
    rows: Any, out: Any, ties: Any, totals: Any, lower: Any, upper: Any, flags: int,
    integers: Any, floats: Any,
) -> None:  # fmt: skip
    a, residuals, bounds = integers[0], integers[1], (integers[2], integers[3])
    shares_bounds = len(totals) == len(lower) == len(upper) == 1 and not flags & SUPPORTS
    is_feasible = False
    for row in range(len(rows)):
        weights, total = rows[row], totals[own_row(totals, row)][0]
        q = error = 0
        if flags & HOLDS_INT64 and total < TOTAL_LIMIT:
            q = _integer_mass(weights, total, a)
        if q == 0 or flags & SUPPORTS:  # Otherwise nothing below depends on the weights.
            weights = as_floats(weights, flags, floats)
        if row == 0 or not shares_bounds:
            least, most = lower[own_row(lower, row)], upper[own_row(upper, row)]
            is_feasible = set_bounds(weights, least, most, total, flags, *bounds)
        ties[row] = UNDECIDED
        if is_feasible:
            if q == 0:
                q, error = fix_point(weights, total, a)
            is_free = error == 0 and flags & (SUPPORTS | BOUNDED) == 0
            if q and round_to_total(a, q, bounds, total, out[row], residuals, is_free, 0):
                ties[row] = count_ties(weights, a, q, error, bounds, out[row], flags)


def work_space(bins: int) -> tuple[Any, Any]:
    """The memory that the kernel needs. Its arrays are few, since each slows a single call."""
    return np.empty((4, bins), np.int64), np.empty(bins)


@cache
def compiled() -> Callable[..., None]:
    """The kernel. Its own arguments are those from ``work_space``."""
    return compile_rows(_quantize_rows, compiler.array("int64", 2), compiler.array("float64", 1))
