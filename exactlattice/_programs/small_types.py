"""Types of up to 8 bins: the nearest point x >= 0 of a lattice of A blocks.

In each block, class 0 is the largest-remainder rounding. Class c is class c - 1 less the unit that
overshoots most, from a bin that still has one. With W the sum of the weights and s the shortfalls
W * (target - count) of the units so removed, n * W * (d_c - d_0) = 2n * sum(s) + c(n - c) * W.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial, reduce
from operator import and_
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


def mass_limit(blocks: Sequence[Block]) -> int:
    """The bound on a block's sum of weights.

    A shortfall is below 8W and a key 8 times that, in 32 bits. A price is below n^3 * W, and in 64
    bits it is multiplied by the other blocks' sums and by lcm/n.
    """
    factor = math.lcm(*(block.size for block in blocks)) * sum(block.size**2 for block in blocks)
    return 1 << min(25, (62 - factor.bit_length()) // len(blocks))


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


def trace(blocks: Sequence[Block], words: Sequence[Word], denominator: int, source: str) -> Program:
    """A row is left undecided unless the weights of each block have a sum within the limit."""
    width, limit = sum(block.size for block in blocks), mass_limit(blocks)
    row = Recorder(source, width)
    # A weight that is negative or too large becomes the limit, which the check below refuses.
    columns = [x.unsigned_below(limit).where(x, limit) for x in row.columns(narrow=True)]
    masses = [reduce(Value.__add__, columns[block.where]) for block in blocks]
    in_range = reduce(and_, ((mass > 0) & (mass < limit) for mass in masses))
    masses = [in_range.where(mass, limit * MOST_BINS) for mass in masses]

    plain, classes, scales = [], [], []
    common = math.lcm(*(block.size for block in blocks))
    for b, (block, mass, total) in enumerate(zip(blocks, masses, row.integers(len(blocks), 32))):
        k, r = _divide(columns[block.where], mass, total)
        counts, swept = _sweep(k, r, mass, total, max(word[b] for word in words))
        others = (other.resize(64) for other in masses if other is not mass)
        plain.append(counts)
        classes.append(swept)
        scales.append(math.prod(others, start=common // block.size))

    best: list[Lane] = []
    for word in words:
        chosen = [swept[c] for swept, c in zip(classes, word)]
        price: Lane = sum(one.price * scale for one, scale in zip(chosen, scales))
        # The first coordinates of the blocks, as the tie rule sees them.
        order: Lane = masses[0] * 0
        for block, one, c in zip(blocks, chosen, word):
            order = (order << 7) + (64 + c) - _field(one.removed, 0) * block.size
        parts = [masses[0] * 0 + c * denominator // b.size for b, c in zip(blocks, word)]
        mine = [price, order, *(one.removed for one in chosen), *parts]
        if best:
            wins = (price < best[0]) | ((price <= best[0]) & (order > best[1]))
            wins = reduce(and_, (one.exists for one in chosen), wins)
            mine = [wins.where(new, old) for new, old in zip(mine, best)]
        best = mine

    point: list[Any] = [None] * width
    for block, counts, removed, part in zip(blocks, plain, best[2:], best[2 + len(blocks) :]):
        point[block.where] = [
            (x - _field(removed, j)) * denominator + part for j, x in enumerate(counts)
        ]
    return row.finish(("int64", point), ("bool", [~in_range]))


@cache
def kernel(
    blocks: tuple[Block, ...], words: tuple[Word, ...], denominator: int, source: str
) -> Kernel:
    """For rows of this integer type. Its integer arguments are the blocks' totals."""
    return Kernel(partial(trace, blocks, words, denominator, source), _PYTHON_SECONDS * len(words))
