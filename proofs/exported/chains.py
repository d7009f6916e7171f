"""The lemmas for E6, E7 and their duals, whose blocks are of type A.

In a block of n coordinates, candidate i takes the floors, adds 1 to the i coordinates of the
greatest keys, and subtracts the mean. The list is shown to sort the keys, to give each candidate a
score, to take the least score among the candidates in the lattice, and to write that candidate out.
What is left is geometry: in sorted coordinates, the least score meets every facet's inequality.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial, reduce
from itertools import pairwise, product
from operator import and_, or_
from typing import Any, NamedTuple

import numpy as np
import z3

from ..support.definitions import blocks, differences
from ..support.runner import require, show
from ..support.solver import prove
from .bitvectors import INTEGERS, WIDE, Listing, least, quotient, remainder, where
from .facets import Q, contains, inequalities, relevant_vectors

Choice = tuple[int, ...]  # A number from 0 to n - 1 for each block.


class Chain(NamedTuple):
    """A block's formulas. A score is ``unit`` times a cost, plus ``tie_unit`` times a tie field."""

    coordinates: tuple[int, ...]
    unit: int
    tie_unit: int

    @property
    def n(self) -> int:
        return len(self.coordinates)

    @property
    def span(self) -> int:
        return _span(self.n)

    def key(self, place: int, residual: Any) -> Any:
        return residual * self.span + (self.n - 1 - place)

    def tie_field(self, i: Any, first: Any) -> Any:
        """``first`` is the first candidate to raise the block's first coordinate, from 1 to n."""
        return where(first <= i, i - first, i - first + self.span) * self.tie_unit

    def score(self, i: int, first: Any, total: Any, *ranked: Any) -> Any:
        """From the sum of the residuals, and the greatest of them in order."""
        cost = i * (self.n - i) * Q + 2 * i * total - 2 * self.n * sum(ranked[:i])
        return cost * self.unit + self.tie_field(i, first)

    def winner(self, best: Any, first: Any) -> Any:
        return remainder(quotient(best, self.tie_unit) + first, self.span)

    def numerator(
        self, denominator: int, i: Any, floor_sum: Any, floor: Any, key: Any, *ranked: Any
    ) -> Any:
        """A coordinate of candidate i. Exactly i keys are greater than the one of rank i."""
        cut = reduce(lambda rest, rank: where(i == rank, ranked[rank], rest), range(self.n), key)
        mean = quotient((floor_sum + i) * denominator, self.n)
        return where(key > cut, floor + 1, floor) * denominator - mean


def _span(n: int) -> int:
    """The least power of two that is at least n."""
    return 1 << (n - 1).bit_length()


def _chains(name: str) -> list[Chain]:
    sizes = [len(block) for block in blocks(name)]
    spans, common = list(map(_span, sizes)), math.lcm(*sizes)
    return [
        Chain(block, common // len(block) * math.prod(spans), math.prod(spans[b + 1 :]))
        for b, block in enumerate(blocks(name))
    ]


def _choices(name: str) -> list[Choice]:
    return list(product(*(range(len(block)) for block in blocks(name))))


def _projection(name: str, sums: Choice) -> list[Fraction]:
    """Each block's sum in its first coordinate, less the block's mean."""
    x = [Fraction(0)] * 8
    for block, total in zip(blocks(name), sums):
        for j in block:
            x[j] = total * (j == block[0]) - Fraction(total, len(block))
    return x


@cache
def _lattice_sums(name: str) -> list[Choice]:
    """The sums modulo n, by block, of the integer vectors that project into the lattice.

    Nothing else matters, since the lattice holds every integer vector whose blocks sum to 0.
    """
    for root in (root for block in blocks(name) for root in differences(block)):
        require(contains(name, root), f"{show(root)} is not in {name}")
    return [sums for sums in _choices(name) if contains(name, _projection(name, sums))]


def _is_in_lattice(name: str, choice: Choice, floor_sums: Sequence[Any]) -> Any:
    sizes = list(map(len, blocks(name)))
    cases = (
        reduce(and_, (s % n == (t - i) % n for s, n, t, i in zip(floor_sums, sizes, sums, choice)))
        for sums in _lattice_sums(name)
    )
    return reduce(or_, cases)


def _prove_sorted(listing: Listing, keys: list[int]) -> list[int]:
    """The values that hold the keys from the greatest down, by the zero-one principle.

    The value of rank i must exceed any threshold exactly when more than i keys do.
    """
    in_order = np.sort([listing.samples[key] for key in keys], axis=0)[::-1]
    ranked = [listing.find(wanted, keys) for wanted in in_order]
    exceeds, threshold = {key: z3.Bool(f"key{key}_exceeds") for key in keys}, z3.BitVec("t", 64)
    proved = set()
    for position in listing.following(keys):
        name, _, pair, *_ = listing.operations[position]
        if name in ("minimum", "maximum") and exceeds.keys() >= set(pair):
            combine = z3.And if name == "minimum" else z3.Or
            exceeds[position] = combine([exceeds[i] for i in pair])
            if name not in proved:
                terms = [z3.BitVec(f"operand{i}", 64) for i in pair]
                result = listing.terms(WIDE, dict(zip(pair, terms)))(position)
                same = (result > threshold) == combine([x > threshold for x in terms])
                prove([], same, f"a {name} must commute with a threshold:")
                proved.add(name)
    require(exceeds.keys() >= set(ranked), "the sort is not made of minima and maxima")
    count = z3.Sum([z3.If(exceeds[key], z3.BitVecVal(1, 8), 0) for key in keys])
    ranks = [exceeds[position] == (count > i) for i, position in enumerate(ranked)]
    prove([], z3.And(ranks), f"operations {show(ranked)} must be the keys in order:")
    return ranked


class _Sweep:
    """The positions of one block's values, each proved to be what its name says."""

    def __init__(
        self, listing: Listing, chain: Chain, floors: list[int], residuals: list[int]
    ) -> None:
        self.floors, residuals = ([x[j] for j in chain.coordinates] for x in (floors, residuals))
        self.keys = [
            listing.lemma("a key", partial(chain.key, place), [residual])
            for place, residual in enumerate(residuals)
        ]
        self.ranked = _prove_sorted(listing, self.keys)
        self.floor_sum = listing.lemma("the floors' sum", lambda *x: sum(x), self.floors)
        total = listing.lemma("the residuals' sum", lambda *x: sum(x), residuals)
        self.first = listing.lemma("the first key's rank", _rank_of_first, self.keys)
        top = [
            listing.lemma("a sorted residual", lambda key: quotient(key, chain.span), [key])
            for key in self.ranked[:-1]
        ]
        self.scores = [
            listing.lemma("a score", partial(chain.score, i), [self.first, total, *top], INTEGERS)
            for i in range(chain.n)
        ]
        listing.prove_narrowed([total, *top], _are_sorted)
        listing.prove_narrowed([self.floor_sum])


def _rank_of_first(first: Any, *others: Any) -> Any:
    one = first * 0 + 1
    return one + sum(where(key > first, one, 0) for key in others)


def _are_sorted(total: Any, *top: Any) -> Any:
    return z3.And([a >= b for a, b in pairwise([*top, total - sum(top), 0])])


def _least_score(name: str, *values: Any) -> Any:
    """From each block's floor sum, and then each block's scores."""
    count, rest = len(blocks(name)), iter(values[len(blocks(name)) :])
    scores = [[next(rest) for _ in block] for block in blocks(name)]
    return least(
        where(
            _is_in_lattice(name, choice, values[:count]),
            sum(own[i] for own, i in zip(scores, choice)),
            2**40,  # This is above every sum of scores, which are words.
        )
        for choice in _choices(name)
    )


def prove_listing(
    name: str, listing: Listing, floors: list[int], residuals: list[int], denominator: int
) -> None:
    """The output is the candidate of the least score among those in the lattice."""
    for sums in _lattice_sums(name):  # So the mean of such a candidate divides exactly.
        whole = all((x * denominator).denominator == 1 for x in _projection(name, sums))
        require(whole, f"{name} has points that are not over {denominator}")
    chains = _chains(name)
    sweeps = [_Sweep(listing, chain, floors, residuals) for chain in chains]
    given = [sweep.floor_sum for sweep in sweeps] + [i for sweep in sweeps for i in sweep.scores]
    best = listing.lemma("the least score", partial(_least_score, name), given, INTEGERS)
    for chain, sweep in zip(chains, sweeps):
        winner = listing.lemma("the winner", chain.winner, [best, sweep.first])
        for j, floor, key in zip(chain.coordinates, sweep.floors, sweep.keys):
            listing.lemma(
                f"coordinate {j} of the winner",
                partial(chain.numerator, denominator),
                [winner, sweep.floor_sum, floor, key, *sweep.ranked],
                INTEGERS,
                premise=lambda i, *_, n=chain.n: i < n,
                position=listing.point[j],
            )
    _prove_winner_is_read_back(chains)


def _prove_winner_is_read_back(chains: list[Chain]) -> None:
    """The tie fields of a total score say which candidates made it."""
    total, premises, named = z3.BitVecVal(0, 64), [], []
    for b, chain in enumerate(chains):
        cost, i, first = z3.BitVecs(f"cost{b} candidate{b} first{b}", 64)
        total += cost * chain.unit + chain.tie_field(i, first)
        premises += [i >= 0, i < chain.n, first >= 1, first <= chain.n]
        named.append((chain, i, first))
    read_back = [chain.winner(total, first) == i for chain, i, first in named]
    prove(premises, z3.And(read_back), "a score must name its candidates:")


def _require_symmetry(name: str) -> None:
    """Swaps of neighbours generate every order of a block, so sorting keeps the set of facets."""
    vectors = set(relevant_vectors(name))
    for a, b in (pair for block in blocks(name) for pair in pairwise(block)):
        swap = {a: b, b: a}
        swapped = {tuple(v[swap.get(j, j)] for j in range(8)) for v in vectors}
        require(swapped == vectors, f"swapping {a} and {b} changes the facets of {name}")
    # So a block's mean adds nothing to an inner product with one.
    in_span = all(sum(v[j] for j in block) == 0 for v in vectors for block in blocks(name))
    require(in_span, f"a block of a relevant vector of {name} does not sum to 0")


def prove_geometry(name: str) -> None:
    """The candidate of the least score meets every facet's inequality, under the tie rule."""
    _require_symmetry(name)
    # A block's entries are in the order of its keys, and each has the coordinate that it came from.
    residuals, places = (z3.IntVector(word, 8) for word in ("residual", "coordinate"))
    premises, scores, chains = [z3.And(r >= 0, r < Q) for r in residuals], [], _chains(name)
    for b, chain in enumerate(chains):
        own, first = [(residuals[j], places[j]) for j in chain.coordinates], z3.Int(f"first{b}")
        premises += [z3.Or([p == j for j in chain.coordinates]) for _, p in own]
        premises += [z3.Or(r > s, z3.And(r == s, p < t)) for (r, p), (s, t) in pairwise(own)]
        premises += [(p == chain.coordinates[0]) == (first == i) for i, (_, p) in enumerate(own, 1)]
        premises += [first >= 1, first <= chain.n]
        ranked = [r for r, _ in own]
        scores.append([chain.score(i, first, sum(ranked), *ranked) for i in range(chain.n)])
    totals = {c: sum(own[i] for own, i in zip(scores, c)) for c in _choices(name)}
    fields = {tuple(c for c in totals if _is_in_lattice(name, c, sums)) for sums in totals}
    # One set of terms serves every candidate: the premises say which entries it raises.
    errors = z3.IntVector("error", 8)
    inside = z3.And(inequalities(name, errors, places))
    for rivals in sorted(fields):
        for choice in rivals:
            raised = {j for chain, i in zip(chains, choice) for j in chain.coordinates[:i]}
            own = [errors[j] == residuals[j] - Q * (j in raised) for j in range(8)]
            wins = [totals[choice] <= totals[other] for other in rivals]
            prove(premises + own + wins, inside, f"the winner {show(choice)} must be in its cell:")
