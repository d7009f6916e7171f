"""The histogram kernel: the nearest type to each row of integer weights, under lower bounds.

The method is that of ``_histograms.nearest``. With w the weights and W their sum, the query is
total * w / W; the caller keeps every product below 2^62 by passing ``weight_limit``.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from .._jit import compiler

_FEW_BINS = 16


def weight_limit(bins: int, total: int) -> int:
    """A power of two that weights must stay below. It is 0 if the total is too large."""
    spare_bits = bins.bit_length() + max(total, bins).bit_length()
    return (1 << 60) >> spare_bits if total < 1 << 48 else 0


@compiler.helper
def _drop_bound_bins(room: Any, spare: int) -> int:
    """Find the least room that stays above its bound, by raising the level until none drops out."""
    lowest, active = -(1 << 62), len(room) + 1
    while True:
        count, excess = 0, -spare
        for j in range(len(room)):
            count += room[j] >= lowest
            excess += room[j] if room[j] >= lowest else 0
        if count == active:
            return lowest
        lowest, active = excess // count + 1, count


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
def _is_certain(weights: Any, counts: Any, total: int, mass: int, bounds: tuple[int, int]) -> bool:
    """Whether moving any unit loses by more than weights that were rounded up could explain."""
    worst_taken, best_left = 1 << 62, -(1 << 62)
    for j in range(len(weights)):
        shortfall = weights[j] * total - counts[j] * mass
        best_left = max(best_left, shortfall)
        if counts[j] > (bounds[1] if weights[j] else bounds[0]):
            worst_taken = min(worst_taken, shortfall + mass)
    return worst_taken > best_left + total * (len(weights) + 1)


def _quantize_rows(
    rows: Any, out: Any, flags: Any, room: Any, total: int, minimum: int, supported: int, limit: int
) -> None:
    """On entry ``flags`` marks rows whose weights were rounded up; on exit, undecided rows."""
    n = rows.shape[1]
    for row in range(len(rows)):
        weights, counts, rounded = rows[row], out[row], flags[row]
        flags[row] = True
        mass = bits = 0
        for j in range(n):
            mass += weights[j]
            bits |= weights[j]
            room[j] = weights[j] * total
        if bits <= 0 or bits >= limit:
            continue

        units, active, lowest = total, n, 0
        if supported:
            for j in range(n):
                least = supported if weights[j] else minimum
                room[j] -= least * mass
                units -= least
            if units < 0:
                continue
            lowest = _drop_bound_bins(room, units * mass) if units else 1 << 62

        # The float quotient is only a first guess: the remainder is exact, and checked.
        inverse, wrong = 1.0 / mass, False
        for j in range(n):
            floor = int(room[j] * inverse)
            rest = room[j] - floor * mass
            floor += (rest >= mass) - (rest < 0)
            rest = room[j] - floor * mass
            wrong |= (rest < 0) | (rest >= mass)
            is_active = room[j] >= lowest
            counts[j], room[j] = (floor, rest) if is_active else (0, -1)
            units -= counts[j]
            active -= not is_active
        if supported:
            laps = units // max(active, 1)
            units -= laps * active
            for j in range(n):
                counts[j] += (supported if weights[j] else minimum) + laps * (room[j] >= 0)
        _raise_largest(room, counts, units, mass)
        flags[row] = wrong or (
            rounded and not _is_certain(weights, counts, total, mass, (minimum, supported))
        )


@cache
def compiled() -> Callable[..., None]:
    """The kernel."""
    return compiler.kernel(
        _quantize_rows,
        *(compiler.array("int64", 2, readonly=True), compiler.array("int64", 2)),
        *(compiler.array("boolean", 1), compiler.array("int64", 1)),
        *("int64",) * 4,
    )
