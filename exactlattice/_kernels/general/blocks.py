"""The general kernel's sweep of each kind of block. The objectives are those of ``_sweep``.

A residual is high + low / 2^places over q, two machine words, so that floats such as 0.1 are held
exactly. Costs are linear in the residuals, so each word is summed alone and carried at the end.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ..._runtime import compiler
from .search import TOO_MANY, carried

_SMALL = 64


class Row(NamedTuple):
    """One row by coordinate, with each block's coordinates together."""

    floor: Any
    high: Any
    low: Any
    ranked: Any  # An A block's coordinates, by falling residual.
    point: Any


class Classes(NamedTuple):
    """One block's classes. ``step`` is the candidate of A, the flip of D or -1, or the t of M."""

    high: Any
    low: Any
    tie_order: Any
    step: Any
    ways: Any


class Place(NamedTuple):
    """Where a block lies in the row and among the classes, and the scale of the residuals."""

    base: int
    size: int
    first_class: int
    q: int
    places: int


@compiler.helper
def _is_above(row: Any, a: int, b: int) -> Any:
    """Whether residual a is greater than residual b."""
    return row.high[a] + (row.low[a] > row.low[b]) > row.high[b]


@compiler.helper
def _rank(row: Any, base: int, end: int) -> None:
    """Order a block by falling residual, stably: by counting ranks in runs, then merging runs."""
    for start in range(base, end, _SMALL):
        high, low = row.high[start : min(start + _SMALL, end)], row.low[start:]
        for j in range(len(high)):
            rank = 0
            for other in range(len(high)):
                rank += high[other] + (low[other] + (other < j) > low[j]) > high[j]
            row.ranked[start + rank] = start + j
    run, merged = _SMALL, row.point
    while run < end - base:
        for start in range(base, end, 2 * run):
            middle, stop = min(start + run, end), min(start + 2 * run, end)
            left, right = start, middle
            for place in range(start, stop):
                a, b = row.ranked[min(left, end - 1)], row.ranked[min(right, end - 1)]
                take_right = (left == middle) | ((right < stop) & _is_above(row, b, a))
                merged[place] = b if take_right else a
                right += take_right
                left += 1 - take_right
        for place in range(base, end):
            row.ranked[place] = merged[place]
        run *= 2


@compiler.helper
def sweep_chain(row: Any, classes: Any, at: Any) -> None:
    """An A block. Its ways are counted later, by ``chain_ways``, for the classes that need it."""
    n = at.size
    _rank(row, at.base, at.base + n)
    floor_sum = high_sum = low_sum = 0
    for j in range(at.base, at.base + n):
        floor_sum, high_sum, low_sum = (
            floor_sum + row.floor[j],
            high_sum + row.high[j],
            low_sum + row.low[j],
        )
    glue_class = -floor_sum % n
    high = low = first_is_raised = 0
    for i in range(n):
        c, j = at.first_class + glue_class, row.ranked[at.base + i]
        classes.high[c], classes.low[c] = high + at.q * i * (n - i), low
        classes.tie_order[c], classes.step[c] = n * first_is_raised - i, i
        first_is_raised |= j == at.base
        high += 2 * (high_sum - n * row.high[j])
        low += 2 * (low_sum - n * row.low[j])
        glue_class = glue_class - 1 if glue_class else n - 1


@compiler.helper
def chain_ways(row: Any, base: int, n: int, i: int) -> int:
    """The ways to cut a run of equal residuals at candidate i."""
    cut = row.ranked[base + i]
    first = last = i
    while first and not _is_above(row, row.ranked[base + first - 1], cut):
        first -= 1
    while first < i and last + 1 < n and not _is_above(row, cut, row.ranked[base + last + 1]):
        last += 1
    ways = 1
    for m in range(min(i - first, last + 1 - i)):
        if ways >= TOO_MANY // (last + 1 - first):
            return TOO_MANY
        ways = ways * (last + 1 - first - m) // (m + 1)
    return ways


@compiler.helper
def rebuild_chain(row: Any, at: Any, i: int, denominator: int) -> None:
    """Write candidate i."""
    total = i
    for j in range(at.base, at.base + at.size):
        total += row.floor[j]
    mean = total * denominator // at.size
    for place in range(at.size):
        j = row.ranked[at.base + place]
        row.point[j] = (row.floor[j] + (place < i)) * denominator - mean


@compiler.helper
def _round(row: Any, j: int, half: int, at: Any) -> tuple[int, tuple[int, int], int]:
    """Round to the integers plus half/2: the integer, 2*q*|error|, and the way a flip goes."""
    upper = int(2 * row.high[j] >= at.q)
    way = 1 if upper == half else -1
    centre = at.q if half else 2 * at.q * upper
    size = carried(way * (2 * row.high[j] - centre), way * 2 * row.low[j], at.places)
    return row.floor[j] + upper * (1 - half), size, way


@compiler.helper
def sweep_checkerboard(row: Any, classes: Any, at: Any, is_free: bool) -> None:
    """A D block, or a Z block if ``is_free``."""
    q, high, low = at.q, 0, 0
    for half in range(1 if is_free else 2):
        total = halves = flips = size_high = size_low = first = 0
        worst, flip, flip_way = (-1, 0), 0, 0
        for j in range(at.base, at.base + at.size):
            integer, size, way = _round(row, j, half, at)
            first = integer - row.floor[j] if j == at.base else first
            total, size_high, size_low = total + integer, size_high + size[0], size_low + size[1]
            halves += size == (q, 0)
            flips = (flips if size <= worst else 0) + (size >= worst) * (1 + (size == (0, 0)))
            if size > worst or (size == worst and flip_way < 0):
                worst, flip, flip_way = size, j, way
        for parity in range(1 if is_free else 2):
            c, wrong = (
                at.first_class + half + 2 * parity,
                int(not is_free and (total & 1) != parity),
            )
            classes.high[c] = high + wrong * 4 * (q - worst[0])
            classes.low[c] = low - wrong * 4 * worst[1]
            classes.step[c] = flip if wrong else -1
            # Points differ in their first coordinate, or else in one flip, whose way decides.
            classes.tie_order[c] = (
                8 * first + 4 * half + wrong * flip_way * (1 + 8 * (flip == at.base))
            )
            classes.ways[c] = (
                1 << min(halves - (not is_free), 62) if halves else flips if wrong else 1
            )
        high, low = at.size * q - 2 * size_high, -2 * size_low


@compiler.helper
def rebuild_checkerboard(row: Any, at: Any, half: int, flip: int, denominator: int) -> bool:
    """Write the point, and return whether bits cut off the residuals could change it."""
    worst, doubt = _round(row, max(flip, at.base), half, at)[1], False
    for j in range(at.base, at.base + at.size):
        integer, size, way = _round(row, j, half, at)
        row.point[j] = (integer + way * (j == flip)) * denominator + half * denominator // 2
        doubt |= carried(size[0], size[1] + 2, at.places) >= (at.q, 0)
        doubt |= flip >= 0 and j != flip and carried(size[0], size[1] + 4, at.places) >= worst
    return doubt


@compiler.helper
def sweep_multiples(row: Any, classes: Any, at: Any, m: int) -> None:
    """One coordinate modulo m."""
    k, high, low = row.floor[at.base], row.high[at.base], row.low[at.base]
    # In floats q is even, so the high word alone tells on which side of a half the residual is.
    top = m // 2 + m % 2 * (2 * high >= at.q)
    glue_class = (k + top) % m
    for t in range(top, top - m, -1):
        c = at.first_class + glue_class
        classes.high[c], classes.low[c] = t * (t * at.q - 2 * high), -2 * t * low
        classes.tie_order[c] = classes.step[c] = t
        classes.ways[c] = 1 + (2 * (t * at.q - high) == m * at.q and low == 0)
        glue_class = glue_class - 1 if glue_class else m - 1


@compiler.helper
def rebuild_multiples(row: Any, at: Any, m: int, t: int, denominator: int) -> bool:
    """Write the point, and return whether bits cut off the residual could put another beside it."""
    row.point[at.base] = (row.floor[at.base] + t) * denominator
    beyond = 2 * (row.high[at.base] - t * at.q) - m * at.q
    return carried(beyond, 2 * row.low[at.base] + 2, at.places) >= (0, 0)
