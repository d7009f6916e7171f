"""The sweep of each kind of block, with no branch on a row's numbers.

This code runs on ``operations.Value`` to record a program, and the proofs run it on intervals. A
comparison gives a mask, which offers ``where(a, b)`` and ``count()``, 1 or 0. Sums and products may
wrap on the way to a value that fits: ``within`` states the bound that the proofs show.

Each block is given k + r/q with 0 <= r < q. The objectives are those of ``_sweep``. By class, each
offers its costs, its tie keys (the greater key has the greater point) and its multiplicities, and
it rebuilds the point of the class that wins. If the query has been cut short, a true residual is
less than 1 above r; or, with ``both_ways``, less than 1 from it on either side.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

from .._kernels.plan import class_cost_bound, index_bits
from .._sweep.blocks import Block
from .operations import section

Lane: TypeAlias = Any
"""One number of a row, standing for that number in every row: a ``Value``, or a proof's model."""


class Outcome(NamedTuple):
    """The tie rule's point, and whether another point may be within the margin of it."""

    point: list[Lane]
    uncertain: Lane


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


def sorted_down(keys: Sequence[Lane]) -> list[Lane]:
    """The keys from the greatest to the least."""
    ranked = list(keys)
    for a, b in sorting_network(len(keys)):
        ranked[a], ranked[b] = ranked[a].maximum(ranked[b]), ranked[a].minimum(ranked[b])
    return ranked


def choose(index: Lane, options: Sequence[Lane]) -> Lane:
    """options[index], by one blend for each bit of the index and each pair."""
    bit = 1
    while len(options) > 1:
        is_set = (index & bit) > 0
        pairs = [options[i : i + 2] for i in range(0, len(options), 2)]
        options = [is_set.where(pair[1], pair[0]) if len(pair) == 2 else pair[0] for pair in pairs]
        bit <<= 1
    return options[0]


class BestTwo(NamedTuple):
    """The least of some values, and the runner-up if there are two or more."""

    best: Lane
    second: Lane | None = None

    def against(self, other: BestTwo) -> BestTwo:
        rest = [self.best.maximum(other.best), self.second, other.second]
        return BestTwo(self.best.minimum(other.best), _least(rest))

    def plus(self, other: BestTwo) -> BestTwo:
        rest = [
            a.best + b.second for a, b in ((self, other), (other, self)) if b.second is not None
        ]
        return BestTwo(self.best + other.best, _least(rest))


def _least(values: Sequence[Lane | None]) -> Lane | None:
    present = [value for value in values if value is not None]
    return reduce(lambda a, b: a.minimum(b), present) if present else None


class Chain:
    """An A block. Candidate i raises the i coordinates of the largest residuals."""

    def __init__(self, block: Block, k: Sequence[Lane], r: Sequence[Lane], q: Lane) -> None:
        self.block, self.k, self.r, self.q, self.n = block, k, r, q, block.size
        self.bits = index_bits(self.n)
        with section(
            "key", f"Sort the residuals of {block.name}, each with its position in the low bits"
        ):
            # Among equal residuals the earlier coordinate is raised first, as the tie rule asks.
            self.keys = [(r[j] << self.bits) + (self.n - 1 - j) for j in range(self.n)]
            self.ranked = sorted_down(self.keys)
        with section("sum", f"Sum the floors of {block.name}, and find its greatest candidate"):
            self.floor_sum = sum(k)
            # That is the first to raise coordinate 0. Then come the later ones, then the earlier.
            self.greatest = 1 + sum((key > self.keys[0]).count() for key in self.keys[1:])

    def sweep(self, weight: int) -> list[Lane]:
        """Each candidate's cost, times ``weight``."""
        n, q, twice_sum = self.n, self.q, sum(self.r) * (2 * weight)
        costs, running = [], q * 0
        for i, key in enumerate(self.ranked):
            cost = running + q * (weight * i * (n - i))
            costs.append(cost.within(q * (weight * class_cost_bound(self.block))))
            running = running + (twice_sum - (key >> self.bits) * (2 * n * weight))
        return costs

    def candidate(self, i: Lane, denominator: int, both_ways: bool) -> Outcome:
        """Its point, which is uncertain if residuals on both sides of the cut may be equal."""
        cut = choose(i, self.ranked)
        common = math.gcd(denominator, self.n)
        mean = (self.floor_sum + i) // (self.n // common) * (denominator // common)
        point = [
            (k + (key > cut).count()) * denominator - mean for k, key in zip(self.k, self.keys)
        ]
        # Candidate 0 raises nothing, and so stands below a key that is above all the others.
        last_raised = choose(i, [self.ranked[0] + (1 << self.bits), *self.ranked[:-1]])
        if not both_ways:
            return Outcome(point, (last_raised >> self.bits) <= (cut >> self.bits))
        # Candidate 0 has raised the least residual, from the integer below.
        last = (i > 0).where(last_raised >> self.bits, (self.ranked[-1] >> self.bits) + self.q)
        return Outcome(point, last <= (cut >> self.bits) + 1)

    def _candidate_of(self, glue_class: Lane | int) -> Lane:
        gap: Lane = -self.floor_sum % self.n - glue_class
        return gap + (gap < 0).where(self.n, 0)

    def _by_class(self, by_candidate: Sequence[Lane]) -> list[Lane]:
        """The classes are the candidates in reverse, turned by the class of candidate 0."""
        values, turn = [by_candidate[-c] for c in range(self.n)], self._candidate_of(0)
        for step in (1 << bit for bit in range(self.bits)):
            is_set = (turn & step) > 0
            values = [is_set.where(values[c - step], values[c]) for c in range(self.n)]
        return values

    def costs(self, weight: int) -> list[Lane]:
        return self._by_class(self.sweep(weight))

    def tie_keys(self) -> list[Lane]:
        candidates = map(self._candidate_of, range(self.n))
        return [(i >= self.greatest).where(self.n, 0) - i for i in candidates]

    def multiplicities(self) -> list[Lane]:
        """Pascal's rule: residual j can be among the i raised if it equals the i-th largest."""
        residuals, counts = [key >> self.bits for key in self.ranked], [self.q.like(1)] * self.n
        for j in range(1, self.n):
            for i in range(j, 0, -1):
                counts[i] = counts[i] + (residuals[j] >= residuals[i - 1]).where(counts[i - 1], 0)
        return self._by_class(counts)

    def rebuild(self, glue_class: Lane, denominator: int, both_ways: bool) -> Outcome:
        return self.candidate(self._candidate_of(glue_class), denominator, both_ways)


class Rounding:
    """Coordinates rounded to ``base``, with errors of ``sizes``/2q.

    To flip a coordinate is to round it the other way, which changes the parity of the sum.
    ``rises`` says whether a flip goes up.
    """

    def __init__(self, base: list[Lane], sizes: list[Lane], rises: list[Lane], q: Lane) -> None:
        self.base, self.q, self.bits = base, q, index_bits(len(base)) + 1
        # The worst coordinate is flipped: the first that would rise, or else the last.
        last = (1 << self.bits) - 1
        self.keys = [
            (s << self.bits) + up.where(last - j, j) for j, (s, up) in enumerate(zip(sizes, rises))
        ]
        self.sizes, self.worst, self.runner_up = sizes, self.keys[0], q.like(-1)
        for key in self.keys[1:]:
            self.runner_up = self.runner_up.maximum(self.worst.minimum(key))
            self.worst = self.worst.maximum(key)
        self.size = self.worst >> self.bits
        # The top bit of the position says whether the flip rises.
        self.direction = (self.worst >> (self.bits - 1) & 1) * 2 - 1

    def is_wrong(self, parity: Lane | int) -> Lane:
        return ((sum(self.base) + parity) & 1) > 0

    def flip_cost(self, parity: int) -> Lane:
        return self.is_wrong(parity).where((self.q - self.size) << 2, 0)

    def multiplicity(self, parity: int | None) -> Lane:
        """Coordinates at a half go either way. With none, any of the worst can mend the parity."""
        at_halves = self.q.like(1) << sum((size >= self.q).count() for size in self.sizes)
        if parity is None:
            return at_halves
        worst = sum((size >= self.size).count() for size in self.sizes)
        flips = (self.size > 0).where(worst, worst * 2)  # With no error, a flip goes either way.
        return (self.size >= self.q).where(at_halves >> 1, self.is_wrong(parity).where(flips, 1))

    def integers(self, parity: Lane | int | None) -> Outcome:
        """The whole parts of the greatest closest point of a parity, or of any."""
        # An error of 1 in r moves a size by 2, and a difference of two sizes by 4.
        near_half = self.size >= self.q - 2
        if parity is None:
            return Outcome(self.base, near_half)
        wrong = self.is_wrong(parity)
        change = wrong.where(self.direction, 0)
        point = [x + (key >= self.worst).where(change, 0) for x, key in zip(self.base, self.keys)]
        return Outcome(
            point, near_half | (wrong & (self.size <= (self.runner_up >> self.bits) + 4))
        )


class Checkerboard:
    """A D block, or a Z block, which has no parity to keep.

    Class c has the half c & 1 and the parity c >> 1. A cost is 4q times a squared distance, less
    that of the plain rounding.
    """

    def __init__(self, block: Block, k: Sequence[Lane], r: Sequence[Lane], q: Lane) -> None:
        self.k, self.q, self.is_free = list(k), q, block.kind == "Z"
        with section("whole", f"Round {block.name} to integers, and find its worst coordinate"):
            self.upper = [x + x >= q for x in r]
            self.errors = [(x.minimum(q - x) << 1).within(q) for x in r]
            self.rounded = [x + up.count() for x, up in zip(k, self.upper)]
            whole = Rounding(self.rounded, self.errors, [~up for up in self.upper], q)
        with section(
            "half", f"Round {block.name} to integers plus 1/2, and find its worst coordinate"
        ):
            self.roundings = [whole, Rounding(self.k, [q - e for e in self.errors], self.upper, q)]
            self.half_cost = q * len(k) - (sum(self.errors) << 1)

    def costs(self, weight: int) -> list[Lane]:
        if self.is_free:
            return [self.q * 0]
        return [
            (self.roundings[c & 1].flip_cost(c >> 1) + self.half_cost * (c & 1)) * weight
            for c in range(4)
        ]

    def tie_keys(self) -> list[Lane]:
        """Points differ in coordinate 0, or else in one flip, whose direction decides."""
        keys = []
        for c in range(1 if self.is_free else 4):
            rounding = self.roundings[c & 1]
            first = rounding.integers(c >> 1).point[0] - self.k[0]
            # Coordinate 0 in eighths, counted from k[0], and below it the direction of any flip.
            keys.append(
                first * 8 + 4 * (c & 1) + rounding.is_wrong(c >> 1).where(rounding.direction, 0)
            )
        return keys

    def multiplicities(self) -> list[Lane]:
        if self.is_free:
            return [self.roundings[0].multiplicity(None)]
        return [self.roundings[c & 1].multiplicity(c >> 1) for c in range(4)]

    def rebuild(self, glue_class: Lane, denominator: int, both_ways: bool) -> Outcome:
        half = (glue_class & 1) > 0
        rounding = Rounding(
            [half.where(k, x) for k, x in zip(self.k, self.rounded)],
            [half.where(self.q - e, e) for e in self.errors],
            [(half & up) | (~half & ~up) for up in self.upper],
            self.q,
        )
        point, uncertain = rounding.integers(None if self.is_free else glue_class >> 1)
        return Outcome(
            [x * denominator + half.where(denominator // 2, 0) for x in point], uncertain
        )


class Multiples:
    """One coordinate modulo m. Each class has a point k + t among the m up to ``top``."""

    def __init__(self, block: Block, k: Sequence[Lane], r: Sequence[Lane], q: Lane) -> None:
        self.block, self.m, (self.k,), (self.r,), self.q = block, block.modulus, k, r, q
        with section(
            "top", f"Find the highest of the {self.m} integers nearest to coordinate {block.start}"
        ):
            self.top = (self.r + self.r >= q).count() * (self.m % 2) + self.m // 2
            self.top_class = (self.k + self.top) % self.m

    def _offset_of(self, glue_class: Lane | int) -> Lane:
        """The t for which k + t is in this class."""
        return (
            self.top - self.top_class + glue_class - (self.top_class < glue_class).where(self.m, 0)
        )

    def costs(self, weight: int) -> list[Lane]:
        bound = self.q * (weight * class_cost_bound(self.block))
        return [(t * (t * self.q - self.r * 2) * weight).within(bound) for t in self.tie_keys()]

    def tie_keys(self) -> list[Lane]:
        return list(map(self._offset_of, range(self.m)))

    def rebuild(self, glue_class: Lane, denominator: int, both_ways: bool) -> Outcome:
        t, edge = self._offset_of(glue_class), self.q * self.m - 2
        error = ((t * self.q - self.r) * 2).within(self.q * self.m)
        return Outcome([(self.k + t) * denominator], (error >= edge) | (error <= -edge))


SWEEPS: dict[str, type[Chain | Checkerboard | Multiples]] = {
    "A": Chain,
    "D": Checkerboard,
    "Z": Checkerboard,
    "M": Multiples,
}
