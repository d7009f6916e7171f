"""The vector kernel as a branch-free program: sort, sweep, select, rebuild.

It is written over lane values, one lane a row. Run on ``lanes.Lanes`` it emits SIMD instructions;
the proofs run it on intervals and on plain integers. A comparison gives a mask, which offers
``where(a, b)`` and ``count()``, 1 or 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import Any, NamedTuple, TypeAlias

from .plan import LANES, Plan

Lane: TypeAlias = Any

_INDEX_BITS = 3


class Outcome(NamedTuple):
    """The tie rule's point, and the lanes where another point may be within the margin of it."""

    point: list[Lane]
    doubt: Lane


def decode(plan: Plan, k: Sequence[Lane], r: Sequence[Lane], q: Lane, margin: int) -> Outcome:
    """Decode k + r/q, where 0 <= r < q."""
    decoder = _glued_chains if plan.blocks[0].kind == "A" else _checkerboard
    return decoder(plan, k, r, q, margin)


def sorting_network(n: int) -> Iterator[tuple[int, int]]:
    """Batcher's merge exchange: 12 comparisons for 6 keys, 19 for 8."""
    top = 1 << (n - 1).bit_length() >> 1
    p = top
    while p:
        span, offset, distance = top, 0, p
        while distance:
            yield from ((i, i + distance) for i in range(n - distance) if i & p == offset)
            span, offset, distance = span >> 1, p, span - p
        p >>= 1


def choose(index: Lane, options: Sequence[Lane]) -> Lane:
    """options[index], by one blend for each bit of the index and each pair."""
    bit = 1
    while len(options) > 1:
        is_set = (index & bit) > 0
        pairs = [options[i : i + 2] for i in range(0, len(options), 2)]
        options = [is_set.where(pair[1], pair[0]) if len(pair) == 2 else pair[0] for pair in pairs]
        bit <<= 1
    return options[0]


class _Race(NamedTuple):
    """The least of some values, and the runner-up if there are two or more."""

    best: Lane
    second: Lane | None = None

    def against(self, other: _Race) -> _Race:
        rest = [self.best.maximum(other.best), self.second, other.second]
        return _Race(self.best.minimum(other.best), _least(rest))

    def plus(self, other: _Race) -> _Race:
        rest = [
            a.best + b.second for a, b in ((self, other), (other, self)) if b.second is not None
        ]
        return _Race(self.best + other.best, _least(rest))


def _least(values: Sequence[Lane | None]) -> Lane | None:
    present = [value for value in values if value is not None]
    return reduce(lambda a, b: a.minimum(b), present) if present else None


class _Chain:
    """One A block. See ``_sweep.chain`` for the objective."""

    def __init__(self, k: Sequence[Lane], r: Sequence[Lane], bits: int, place: int) -> None:
        self.k, self.r, self.n = k, r, len(k)
        self.mask, self.place = (1 << bits) - 1, place
        self.floor_sum = sum(k)
        # Among equal residuals the earlier coordinate is raised first, as the tie rule asks.
        self.keys = [(r[j] << _INDEX_BITS) + (LANES - 1 - j) for j in range(self.n)]
        self.ranked = ranked = list(self.keys)
        for a, b in sorting_network(self.n):
            ranked[a], ranked[b] = ranked[a].maximum(ranked[b]), ranked[a].minimum(ranked[b])
        # The candidate that first raises coordinate 0 is the greatest; the rest follow in a cycle.
        self.greatest = 1 + sum((key > self.keys[0]).count() for key in self.keys[1:])

    def sweep(self, q: Lane, unit: int) -> list[Lane]:
        """Each candidate's cost times ``unit``, with its place under the tie rule below it."""
        n, twice_sum = self.n, sum(self.r) * (2 * unit)
        packed, lead = [], q * 0
        for i, key in enumerate(self.ranked):
            tie = ((i - self.greatest) & self.mask) << self.place
            packed.append(lead + q * (unit * i * (n - i)) + tie)
            if i + 1 < n:
                lead = lead + (twice_sum - (key >> _INDEX_BITS) * (2 * n * unit))
        return packed

    def by_class(self, packed: list[Lane], period: int, wanted: set[int]) -> dict[int, _Race]:
        """The cheapest candidates of each wanted class, counting classes modulo ``period``."""
        races = [reduce(_Race.against, map(_Race, packed[i::period])) for i in range(period)]
        first_class = -self.floor_sum % period

        def race_of(c: int) -> _Race:
            bests, seconds = zip(*(races[(v - c) % period] for v in range(period)))
            second = None if period == self.n else choose(first_class, seconds)
            return _Race(choose(first_class, bests), second)

        return {c: race_of(c) for c in sorted(wanted)}

    def rebuild(self, winner: Lane, denominator: int) -> Outcome:
        """The candidate named in the winner's low bits. Equal residuals at the cut are a doubt."""
        i = ((winner >> self.place) + self.greatest) & self.mask
        cut = choose(i, self.ranked)
        common = math.gcd(denominator, self.n)
        mean = (self.floor_sum + i) // (self.n // common) * (denominator // common)
        point = [
            (k + (key > cut).count()) * denominator - mean for k, key in zip(self.k, self.keys)
        ]
        last_raised = choose(i, [self.ranked[0] + LANES, *self.ranked[:-1]])
        return Outcome(point, (last_raised >> _INDEX_BITS) <= (cut >> _INDEX_BITS))


def _glued_chains(
    plan: Plan, k: Sequence[Lane], r: Sequence[Lane], q: Lane, margin: int
) -> Outcome:
    low_bits = place = sum(plan.tie_bits)
    chains, periods, costs = [], [], []
    for b, (block, weight, bits) in enumerate(zip(plan.blocks, plan.weights, plan.tie_bits)):
        place -= bits
        chain = _Chain(k[block.where], r[block.where], bits, place)
        # Classes that differ by a word of this block alone are interchangeable.
        period = math.gcd(block.size, *(word[b] for word in plan.words if sum(word) == word[b]))
        wanted = {word[b] % period for word in plan.words}
        costs.append(chain.by_class(chain.sweep(q, weight << low_bits), period, wanted))
        chains.append(chain)
        periods.append(period)

    words = sorted({tuple(c % period for c, period in zip(word, periods)) for word in plan.words})
    totals = [reduce(_Race.plus, (cost[c] for cost, c in zip(costs, word))) for word in words]
    winner = reduce(_Race.against, totals)

    point, doubts = [None] * plan.width, []
    for block, chain in zip(plan.blocks, chains):
        point[block.where], doubt = chain.rebuild(winner.best, plan.denominator)
        doubts.append(doubt)
    if winner.second is not None:
        doubts.append((winner.second >> low_bits) <= (winner.best >> low_bits) + margin)
    return Outcome(point, reduce(or_, doubts))


def _checkerboard(
    plan: Plan, k: Sequence[Lane], r: Sequence[Lane], q: Lane, margin: int
) -> Outcome:
    """One D or Z block. See ``_sweep.parity`` for the objective."""
    n, classes = len(k), {word[0] for word in plan.words}
    free = plan.blocks[0].kind == "Z" or 2 in classes
    upper = [x + x >= q for x in r]
    errors = [x.minimum(q - x) << 1 for x in r]

    def nearest(
        base: list[Lane], sizes: list[Lane], rises: list[Lane], glue_class: int
    ) -> tuple[Lane, Outcome]:
        # The worst coordinate is flipped: the first that would rise, or else the last.
        keys = [(sizes[j] << 4) + rises[j].where(15 - j, j) for j in range(n)]
        worst = reduce(_Race.against, [_Race(-key) for key in keys])
        size, cost = -worst.best >> 4, q * 0
        doubt = size >= q - 2
        if not free:
            assert worst.second is not None
            wrong: Lane = ((sum(base) + glue_class // 2) & 1) > 0
            change = wrong.where(((-worst.best & 8) >> 2) - 1, 0)
            base = [x + (key >= -worst.best).where(change, 0) for x, key in zip(base, keys)]
            cost = wrong.where((q - size) << 2, 0)
            doubt = doubt | (wrong & (size <= (-worst.second >> 4) + 4))
        return cost, Outcome([x * plan.denominator + glue_class % 2 for x in base], doubt)

    rounded = [x + up.count() for x, up in zip(k, upper)]
    cost, whole = nearest(rounded, errors, [~up for up in upper], 0)
    if not classes & {1, 3}:
        return whole
    half_cost, half = nearest(list(k), [q - e for e in errors], upper, min(classes & {1, 3}))
    gain = cost - half_cost - q * n + (sum(errors) << 1)
    take_half = gain + (half.point[0] > whole.point[0]).count() > 0
    close = (gain <= margin) & (gain >= -margin)
    return Outcome(
        [take_half.where(a, b) for a, b in zip(half.point, whole.point)],
        close | (take_half & half.doubt) | (~take_half & whole.doubt),
    )
