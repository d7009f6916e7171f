"""Types of up to 8 bins: the nearest point x >= 0 of a lattice of A blocks.

In each block, class 0 is the largest-remainder rounding. Class c is class c - 1 less the unit that
overshoots most, from a bin that still has one. With W the sum of the weights and s the shortfalls
W * (target - count) of the units so removed, n * W * (d_c - d_0) = 2n * sum(s) + c(n - c) * W.

Floats are scaled by a power of two, and cut down to integers. If nothing is cut off, the answer is
exact, ties included. Otherwise each weight is short by some 0 <= e < 1. With T the total and E < n
the sum of the e, W times the target moves by T * (W * e - w * E) / (W + E) in a bin of weight w.
These moves sum to 0, and their sizes to less than 2nT. The row is decided if neither of two leads
could be lost to them:

- In the winner's class, moving a unit between two bins must lose more than 2nT in shortfall.
- Another class's point differs from the winner by a vector whose entries span less than n. So the
  gap between their prices moves by less than 2n * n * nT, in each block.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial, reduce
from operator import and_, or_
from typing import Any, NamedTuple

from .._sweep.blocks import Block, Word
from .blocks import Lane, choose, sorted_down
from .kernel import Kernel
from .operations import Program, Recorder, Value

MOST_BINS = 8
TOTAL_LIMIT = 1 << 26  # Numerators, over a denominator of at most 30, then fit 32 bits.
_INDEX_BITS, _FIELD_BITS = 3, 4
_PYTHON_SECONDS = 2e-5  # About what the exact solver takes for a row and a glue word.
_EXHAUSTED = (1 << 31) - 1
_SUM_RANGE = 2.0**900  # Sums of floats between its inverse and it scale with no overflow.


def mass_limit(blocks: Sequence[Block]) -> int:
    """The bound on a block's sum of weights.

    A shortfall is below 8W and a key 8 times that, in 32 bits. A price is below n^3 * W, and in 64
    bits it is multiplied by the other blocks' sums and by lcm/n.
    """
    factor = math.lcm(*(block.size for block in blocks)) * sum(block.size**2 for block in blocks)
    return 1 << min(25, (62 - factor.bit_length()) // len(blocks))


def total_limit(blocks: Sequence[Block], is_real: bool) -> int:
    """The bound on a block's total. For floats it keeps the margins far below the prices."""
    return mass_limit(blocks) >> 11 if is_real else TOTAL_LIMIT


class _Class(NamedTuple):
    price: Lane
    removed: Lane  # How many units each bin has lost, in fields of 4 bits from the last bin up.
    exists: Lane


def _field(packed: Lane, j: int) -> Lane:
    return (packed >> _FIELD_BITS * (MOST_BINS - 1 - j)) & 7


def _sweep(
    k: Sequence[Lane], r: Sequence[Lane], mass: Lane, total: Lane, last_class: int
) -> tuple[list[Lane], list[_Class]]:
    """The counts of class 0, and each class up to the last, for the target k + r/mass."""
    n, zero = len(k), mass * 0
    # Among equal residuals the earlier bin is raised first, and the later lowered first.
    keys = [(r[j] << _INDEX_BITS) + (MOST_BINS - 1 - j) for j in range(n)]
    ranked, step = sorted_down(keys), mass << _INDEX_BITS
    cut = choose(total - sum(k), ranked)
    counts = [floor + (key > cut).count() for floor, key in zip(k, keys)]
    keys = [
        (x > 0).where(key - (key > cut).where(step, 0), _EXHAUSTED) for x, key in zip(counts, keys)
    ]
    stock = sum(
        x.minimum(zero + 7) << _FIELD_BITS * (MOST_BINS - 1 - j) for j, x in enumerate(counts)
    )

    removed = shortfalls = zero
    classes = [_Class(zero.resize(64), removed, total >= 0)]
    for c in range(1, last_class + 1):
        least = reduce(lambda a, b: a.minimum(b), keys)
        place = (least & (MOST_BINS - 1)) * _FIELD_BITS
        removed = removed + ((zero + 1) << place)
        shortfalls = shortfalls + (least >> _INDEX_BITS)
        following = ((stock - removed) >> place & 7 > 0).where(least + step, _EXHAUSTED)
        keys = [(key <= least).where(following, key) for key in keys]
        price = shortfalls.resize(64) * (2 * n) + mass.resize(64) * (c * (n - c))
        classes.append(_Class(price, removed, total >= c))
    return counts, classes


def _divide(weights: Sequence[Value], mass: Value, total: Value) -> tuple[list[Value], list[Value]]:
    """The quotients and remainders of weight * total by the mass.

    The float estimate is raised past its three roundings, so it is the quotient or one more. The
    products wrap, but their difference is a remainder, within +-mass, and so comes out exactly.
    """
    scale = total.to_float() * (1 + 2.0**-50) / mass.to_float()
    estimates = [(w.to_float() * scale).to_int32() for w in weights]
    rests = [w * total - k * mass for w, k in zip(weights, estimates)]
    floors = [k - (rest < 0).count() for k, rest in zip(estimates, rests)]
    return floors, [rest + (rest < 0).where(mass, 0) for rest in rests]


def _cut_down(columns: Sequence[Value], limit: int) -> tuple[list[Value], Value]:
    """A block's floats as integers with a sum from about limit/2 up, and whether any was cut.

    A block with a negative weight, or with a sum out of range, gives zeros.
    """
    weights = [x.to_float() for x in columns]
    size = reduce(Value.__add__, weights)
    is_usable = reduce(
        and_, (x >= 0 for x in weights), (size > 1 / _SUM_RANGE) & (size < _SUM_RANGE)
    )
    # The power of two in the first place of the sum: Rump, SIAM J. Sci. Comput. 31 (2009), 3466.
    raised = size * (2.0**52 + 1)
    unit = (raised - raised * (1 - 2.0**-53)) * (2 / limit)
    scale = 1 / unit
    floors = [(x * scale).floor() for x in weights]
    is_cut = reduce(or_, (floor * unit < x for floor, x in zip(floors, weights)))
    return [is_usable.where(floor.to_int32(), 0) for floor in floors], is_cut


def _whole_weights(row: Recorder, blocks: Sequence[Block], limit: int) -> tuple[list[Value], Value]:
    """The row as integers from 0 to the limit, and whether they only come near its proportions."""
    is_cut = row.constant(False, "bool")
    if not row.is_real:  # A weight that is negative or too large becomes the limit.
        return [x.unsigned_below(limit).where(x, limit) for x in row.columns(narrow=True)], is_cut
    columns = row.columns()
    for block in blocks:
        columns[block.where], is_block_cut = _cut_down(columns[block.where], limit)
        is_cut |= is_block_cut
    return columns, is_cut


def _has_near_move(
    k: Sequence[Lane], r: Sequence[Lane], counts: Sequence[Lane], mass: Lane, margin: Lane
) -> Lane:
    """Whether moving a unit from one bin to another loses no more than the margin."""
    shortfalls = [rest + (floor - x) * mass for floor, rest, x in zip(k, r, counts)]
    givers = [(x > 0).where(s, _EXHAUSTED) for x, s in zip(counts, shortfalls)]
    return reduce(Value.minimum, givers) <= reduce(Value.maximum, shortfalls) - mass + margin


def trace(
    blocks: Sequence[Block], words: Sequence[Word], denominator: int, source: str, no_ties: bool
) -> Program:
    """A row is left undecided unless the weights of each block have a sum within the limit.

    With ``no_ties``, so is a row that has several nearest points.
    """
    width, limit = sum(block.size for block in blocks), mass_limit(blocks)
    row = Recorder(source, width)
    columns, is_cut = _whole_weights(row, blocks, limit)
    masses = [reduce(Value.__add__, columns[block.where]) for block in blocks]
    in_range = reduce(and_, ((mass > 0) & (mass < limit) for mass in masses))
    masses = [in_range.where(mass, limit * MOST_BINS) for mass in masses]

    totals = row.integers(len(blocks), 32)
    targets, plain, classes, scales = [], [], [], []
    common = math.lcm(*(block.size for block in blocks))
    for b, (block, mass, total) in enumerate(zip(blocks, masses, totals)):
        k, r = _divide(columns[block.where], mass, total)
        counts, swept = _sweep(k, r, mass, total, max(word[b] for word in words))
        others = (other.resize(64) for other in masses if other is not mass)
        targets.append((k, r))
        plain.append(counts)
        classes.append(swept)
        scales.append(math.prod(others, start=common // block.size))

    best: list[Lane] = []
    prices = []
    for word in words:
        chosen = [swept[c] for swept, c in zip(classes, word)]
        price: Lane = sum(one.price * scale for one, scale in zip(chosen, scales))
        # The first coordinates of the blocks, as the tie rule sees them.
        order: Lane = masses[0] * 0
        for block, one, c in zip(blocks, chosen, word):
            order = (order << 7) + (64 + c) - _field(one.removed, 0) * block.size
        parts = [masses[0] * 0 + c * denominator // b.size for b, c in zip(blocks, word)]
        mine = [price, order, *(one.removed for one in chosen), *parts]
        exists = reduce(and_, (one.exists for one in chosen))
        prices.append((price, exists))
        if best:
            wins = (price < best[0]) | ((price <= best[0]) & (order > best[1]))
            mine = [(wins & exists).where(new, old) for new, old in zip(mine, best)]
        best = mine

    point: list[Any] = [None] * width
    has_rival, price_margin = row.constant(False, "bool"), row.constant(0, "int64")
    for b, block in enumerate(blocks):
        removed, part = best[2 + b], best[2 + len(blocks) + b]
        counts = [x - _field(removed, j) for j, x in enumerate(plain[b])]
        point[block.where] = [x * denominator + part for x in counts]
        margin = is_cut.where(totals[b] * (2 * block.size), 0)
        has_rival |= _has_near_move(*targets[b], counts, masses[b], margin)
        price_margin += margin.resize(64) * block.size**2 * scales[b]
    near_words = sum(
        ((price <= best[0] + price_margin) & exists).count() for price, exists in prices
    )
    has_rival |= near_words > 1
    return row.finish(("int64", point), ("bool", [~in_range | has_rival & (is_cut | no_ties)]))


@cache
def kernel(
    blocks: tuple[Block, ...], words: tuple[Word, ...], denominator: int, source: str, no_ties: bool
) -> Kernel:
    """For rows of this type. Its integer arguments are the blocks' totals."""
    program = partial(trace, blocks, words, denominator, source, no_ties)
    return Kernel(program, _PYTHON_SECONDS * (1 + len(words)))
