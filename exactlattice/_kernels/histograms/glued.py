"""The nearest point to each histogram on a glue of A blocks, within bounds.

Each block of the lattice is a histogram with its own total. In glue class c, a block of n bins
holds whole counts that sum to its total less c, plus c/n in every bin. A row takes three steps:

1. For each block and class, find the nearest whole counts, and note their *price*: how much
   farther from the target they are than those of class 0.
2. A glue word names one class for each block. Add up each word's prices, and take the cheapest.
3. Find the counts of that word's classes again, and write them out.

For example, A1* with the weights (3, 1) and the total 2 has the target (3/2, 1/2). Class 0 gives
(2, 0), at squared distance 1/2. Class 1 gives (1, 0) + (1/2, 1/2), at distance 0, and so it wins.

As in ``nearest``, a block's target is held as a/q, with each a within a known error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from ..._runtime import compiler
from .nearest import count_ties, fix_point, round_to_total
from .shared import (
    CLASS_STEP,
    EXACT_BELOW,
    SIZE,
    START,
    STRIDE,
    UNCOUNTED,
    UNDECIDED,
    as_floats,
    compile_rows,
    own_row,
    set_bounds,
)

MOST_BINS = 2048  # Each class is solved alone, which is quadratic in the bins.
DENOMINATOR_LIMIT = 1 << 20  # Times a count below 2^40, it does not wrap.

_FOUND, _NO_POINT, _OUT_OF_REACH = range(3)  # What can come of solving a class.


class Targets(NamedTuple):
    """What each block is to match. These are indexed by block, or by block and bin."""

    a: Any  # The target is a/q,
    q: Any
    error: Any  # and each a is within this of the truth.
    least: Any  # The bounds on the counts.
    most: Any


class Classes(NamedTuple):
    """The result of step 1, indexed by block and class."""

    price: Any  # n * q * (its squared distance less that of class 0), or infinity for no point.
    tie_key: Any  # n times its first coordinate. Points of different classes differ there.
    multiplicity: Any  # How many nearest points it has, or UNCOUNTED, or UNDECIDED.


class Scales(NamedTuple):
    """What step 2 needs in order to add the prices of different blocks, indexed by block."""

    largest_term: Any  # The most that went into any price of the block, which bounds its rounding.
    factor: Any  # Prices times this are in a unit that all the blocks share.


class Scratch(NamedTuple):
    """Room for the block in hand, indexed by bin."""

    row: Any  # The whole row as floats, if it came as integers.
    weights: Any
    cap: Any  # The greatest whole counts that the class in hand allows.
    counts: Any  # The whole counts of that class,
    class_zero: Any  # and those of class 0.
    residuals: Any


def work_space(sizes: list[int]) -> tuple[Targets, Classes, Scales, Scratch]:
    """The memory that the kernel needs for blocks of these sizes."""
    blocks, widest = len(sizes), max(sizes)
    a, least, most, tie_key, multiplicity = np.empty((5, blocks, widest), np.int64)
    q, error = np.empty((2, blocks), np.int64)
    return (
        Targets(a, q, error, least, most),
        Classes(np.empty((blocks, widest)), tie_key, multiplicity),
        Scales(*np.empty((2, blocks))),
        Scratch(*np.empty((2, sum(sizes))), *np.empty((4, widest), np.int64)),
    )


@compiler.helper
def _set_target(space: Any, b: int, block: Any, given: Any, total: int, flags: int) -> bool:
    """Take block b from a row's weights and bounds. Return whether it is in the kernel's reach."""
    (targets, _, _, scratch), (row, lower, upper), n = space, given, block[SIZE]
    weights, least, most = scratch.weights[:n], targets.least[b], targets.most[b]
    for j in range(n):
        column = block[START] + j * block[STRIDE]
        weights[j], least[j], most[j] = row[column], lower[column], upper[column]
    if not set_bounds(weights, least, most, total, flags, least, most):
        return False
    targets.q[b], targets.error[b] = fix_point(weights, total, targets.a[b, :n])
    return bool(targets.q[b])


@compiler.helper
def _solve_class(targets: Targets, scratch: Scratch, b: int, n: int, total: int, c: int) -> int:
    """Fill ``scratch.counts`` with the nearest whole counts of class c in block b, of n bins."""
    least, most, cap = targets.least[b], targets.most[b], scratch.cap
    least_sum, cap_sum, is_ordered = 0, 0, True
    for j in range(n):
        cap[j] = most[j] - (c > 0)  # The fraction c/n must fit under the maximum too.
        least_sum, cap_sum = least_sum + least[j], cap_sum + cap[j]
        is_ordered &= least[j] <= cap[j]
    if not (is_ordered and least_sum <= total - c <= cap_sum):
        return _NO_POINT
    a, counts, residuals = targets.a[b, :n], scratch.counts, scratch.residuals[:n]
    q = targets.q[b]
    # If no bound binds, the units worth more than about this are the ones taken.
    guess = -int((c + 0.5) * q / n) if c else 0
    is_found = round_to_total(a, q, (least, cap), total - c, counts, residuals, False, guess)
    return _FOUND if is_found else _OUT_OF_REACH


@compiler.helper
def _price_classes(space: Any, b: int, block: Any, total: int, flags: int) -> bool:
    """Step 1 for block b, whose target is set. Return whether it is within the kernel's reach.

    With x the whole counts of class c, and z those of class 0, the price multiplies out to
    n * sum((x - z) * (q * (x + z) - 2a)) - q * c^2.
    """
    targets, classes, scales, scratch = space
    n, q, error = block[SIZE], targets.q[b], targets.error[b]
    a, x, z = targets.a[b, :n], scratch.counts, scratch.class_zero
    weights, bounds = scratch.weights, (targets.least[b], scratch.cap)
    scales.largest_term[b] = 0
    for c in range(0, n, block[CLASS_STEP]):
        outcome = _solve_class(targets, scratch, b, n, total, c)
        if outcome == _OUT_OF_REACH:
            return False
        if outcome == _NO_POINT:
            classes.price[b, c] = math.inf
            continue
        change = 0
        for j in range(n):
            z[j] = z[j] if c else x[j]  # Class 0 comes first, always has a point, and is kept.
            change += (x[j] - z[j]) * (q * (x[j] + z[j]) - 2 * a[j])
        from_counts, from_fraction = float(change) * n, float(q) * c * c
        scales.largest_term[b] = max(scales.largest_term[b], abs(from_counts) + from_fraction)
        classes.price[b, c] = from_counts - from_fraction
        classes.tie_key[b, c] = n * x[0] + c
        classes.multiplicity[b, c] = count_ties(weights, a, q, error, bounds, x, flags)
    return True


@compiler.helper
def _set_scales(targets: Targets, scales: Scales, blocks: Any) -> float:
    """Fill ``scales.factor``. Return how far apart the prices of two tied words may come out.

    If the targets are exact and the product of the blocks' n * q is short, prices are scaled to
    whole numbers, which floats add exactly. Otherwise they are scaled to squared distances.
    """
    common, size, error = 1.0, 0.0, 0.0
    for b in range(len(blocks)):
        n = blocks[b, SIZE]
        price_scale = float(n) * targets.q[b]
        common *= price_scale
        size += scales.largest_term[b] / price_scale
        # Two classes' counts are at most 3n units apart, and the price of each unit is off by at
        # most 2n * error. That holds again between the counts found and the truly nearest, which
        # makes 3 * 2 * 2 = 12.
        error += 12.0 * n * n * targets.error[b] / price_scale
    is_exact = error == 0 and max(size, 1.0) * common < EXACT_BELOW / 2
    for b in range(len(blocks)):
        scales.factor[b] = (common if is_exact else 1.0) / (float(blocks[b, SIZE]) * targets.q[b])
    # A word's price has a rounding for each block and at most 8 more, each of size * 2^-53.
    rounding = (size + 1) * (len(blocks) + 8) * 2.0**-52
    return 0.0 if is_exact else 2 * (error + rounding)


@compiler.helper
def _word_price(classes: Classes, scales: Scales, word: Any) -> float:
    price = 0.0
    for b in range(len(word)):
        price += classes.price[b, word[b]] * scales.factor[b]
    return price


@compiler.helper
def _is_greater(classes: Classes, word: Any, other: Any) -> bool:
    """Whether the tie rule puts the point of one word before that of the other."""
    for b in range(len(word)):
        if word[b] != other[b]:
            return bool(classes.tie_key[b, word[b]] > classes.tie_key[b, other[b]])
    return False


@compiler.helper
def _choose_word(space: Any, blocks: Any, words: Any) -> tuple[int, int]:
    """Step 2: the position of the tie rule's word, and the row's multiplicity."""
    targets, classes, scales, _ = space
    slack, cheapest = _set_scales(targets, scales, blocks), math.inf
    for w in range(len(words)):
        cheapest = min(cheapest, _word_price(classes, scales, words[w]))
    winner, multiplicity, is_counted = -1, 0.0, True
    for w in range(len(words)):
        if _word_price(classes, scales, words[w]) > cheapest + slack:
            continue
        if winner >= 0 and slack:  # Two words are close, and the prices are not exact.
            return 0, UNDECIDED
        points = 1.0
        for b in range(len(blocks)):
            in_block = classes.multiplicity[b, words[w, b]]
            if in_block == UNDECIDED:
                return 0, UNDECIDED
            is_counted &= in_block != UNCOUNTED
            points *= in_block
        multiplicity += points
        if winner < 0 or _is_greater(classes, words[w], words[winner]):
            winner = w
    return winner, int(multiplicity) if is_counted and multiplicity < EXACT_BELOW else UNCOUNTED


def _quantize_rows(
    rows: Any, out: Any, ties: Any, totals: Any, lower: Any, upper: Any, flags: int,
    blocks: Any, words: Any, denominator: int, space: Any,
) -> None:  # fmt: skip
    targets, _, _, scratch = space
    for row in range(len(rows)):
        weights, own_totals = as_floats(rows[row], flags, scratch.row), totals[own_row(totals, row)]
        given = weights, lower[own_row(lower, row)], upper[own_row(upper, row)]
        in_reach = True
        for b in range(len(blocks)):  # Step 1.
            in_reach = in_reach and _set_target(space, b, blocks[b], given, own_totals[b], flags)
            in_reach = in_reach and _price_classes(space, b, blocks[b], own_totals[b], flags)
        winner, ties[row] = _choose_word(space, blocks, words) if in_reach else (0, UNDECIDED)
        if ties[row] == UNDECIDED:
            continue
        for b in range(len(blocks)):  # Step 3.
            n, c = blocks[b, SIZE], words[winner, b]
            _solve_class(targets, scratch, b, n, own_totals[b], c)
            for j in range(n):
                column = blocks[b, START] + j * blocks[b, STRIDE]
                out[row, column] = scratch.counts[j] * denominator + c * denominator // n


@cache
def compiled() -> Callable[..., None]:
    """The kernel. Its own arguments are the blocks, the words, the denominator and its space."""
    table = compiler.array("int64", 2, readonly=True)
    return compile_rows(_quantize_rows, table, table, "int64", numba.typeof(work_space([2, 2])))
