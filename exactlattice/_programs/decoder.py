"""The decoder with no branch: sweep each block, choose a glue word, and rebuild its point.

A few words are totalled one by one, with the tie rule in their costs' low bits. Any other group is
searched through its trellis.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from operator import mul, or_
from typing import NamedTuple

from .._kernels.plan import Plan
from . import trellis
from .blocks import SWEEPS, BestTwo, Chain, Checkerboard, Lane, Outcome, choose
from .operations import section


class Query(NamedTuple):
    """The row k + r/q, where 0 <= r < q."""

    k: Sequence[Lane]
    r: Sequence[Lane]
    q: Lane


class Margin(NamedTuple):
    """What counts as uncertain, for a query whose residuals have been cut short.

    Another word is near if its cost is within ``size`` of the winner's. A true residual is less
    than 1 above r, or with ``both_ways`` less than 1 from it. Without ``breaks_ties``, the caller
    throws away every uncertain row, and so has no need of the tie rule.
    """

    size: Lane | int = 0
    both_ways: bool = False
    breaks_ties: bool = True


def _sweeps(plan: Plan, query: Query) -> list[Lane]:
    k, r, q = query
    return [SWEEPS[b.kind](b, k[b.where], r[b.where], q) for b in plan.blocks]


def decode(plan: Plan, query: Query, margin: Margin) -> Outcome:
    """The numerators of the closest point. The tie rule holds in the rows whose margin is 0."""
    sweeps = _sweeps(plan, query)
    if not plan.words:
        pieces, has_rival = _search_trellis(plan, sweeps, margin)
    elif isinstance(sweeps[0], Checkerboard):
        return _compare_halves(plan, sweeps[0], margin.size)
    else:
        pieces, has_rival = _compare_words(plan, sweeps, margin)
    point = [None] * plan.width
    for block, piece in zip(plan.blocks, pieces):
        point[block.where] = piece.point
    return Outcome(point, reduce(or_, [piece.uncertain for piece in pieces], has_rival))


def multiplicity(plan: Plan, query: Query) -> Lane:
    """How many points are closest, for a plan that ``counts_ties``."""
    sweeps = _sweeps(plan, query)
    costs = [sweep.costs(weight) for sweep, weight in zip(sweeps, plan.weights)]
    counts = [sweep.multiplicities() for sweep in sweeps]
    totals: list[Lane] = [sum(cost[c] for cost, c in zip(costs, word)) for word in plan.words]
    least = reduce(lambda a, b: a.minimum(b), totals)
    return sum(
        (total <= least).where(reduce(mul, (count[c] for count, c in zip(counts, word))), 0)
        for total, word in zip(totals, plan.words)
    )


def _search_trellis(plan: Plan, sweeps: list[Lane], margin: Margin) -> tuple[list[Outcome], Lane]:
    costs, keys, pieces = [], [], []
    for block, sweep, weight in zip(plan.blocks, sweeps, plan.weights):
        with section(
            "cost", f"The cost and tie key of each class of the block at coordinate {block.start}"
        ):
            costs.append(sweep.costs(weight))
            if margin.breaks_ties:
                keys.append(sweep.tie_keys())
    with section("word", "Search the trellis for the cheapest glue word"):
        slack = sweeps[0].q.like(margin.size)
        word, has_rival = trellis.cheapest_word(plan.trellis(), costs, keys, slack)
    for block, sweep, c in zip(plan.blocks, sweeps, word):
        with section("point", f"Rebuild the point of the block at coordinate {block.start}"):
            pieces.append(sweep.rebuild(c, plan.denominator, margin.both_ways))
    return pieces, has_rival


def _by_class(chain: Chain, costs: list[Lane], period: int, wanted: set[int]) -> dict[int, BestTwo]:
    """The two cheapest candidates of each wanted class, counting classes modulo ``period``."""
    groups = [reduce(BestTwo.against, map(BestTwo, costs[i::period])) for i in range(period)]
    first_class = -chain.floor_sum % period

    def of_class(c: int) -> BestTwo:
        bests, seconds = zip(*(groups[(v - c) % period] for v in range(period)))
        second = None if period == chain.n else choose(first_class, seconds)
        return BestTwo(choose(first_class, bests), second)

    return {c: of_class(c) for c in sorted(wanted)}


def _compare_words(plan: Plan, chains: list[Chain], margin: Margin) -> tuple[list[Outcome], Lane]:
    """A blocks. Below each cost lies a field for each block: its candidate's place at a tie.

    So the least total is the tie rule's winner, and its low bits say which candidates made it.
    """
    low_bits = sum(plan.tie_bits)
    fields = [sum(plan.tie_bits[b + 1 :]) for b in range(len(chains))]
    periods, costs = [], []
    for b, (chain, weight, field) in enumerate(zip(chains, plan.weights, fields)):
        with section(
            "cost", f"Sweep {chain.block.name}: each candidate's cost, above its place at a tie"
        ):
            packed = [
                cost + (((i - chain.greatest) & (1 << chain.bits) - 1) << field)
                for i, cost in enumerate(chain.sweep(weight << low_bits))
            ]
        # Classes that differ by a word of this block alone are interchangeable.
        period = math.gcd(chain.n, *(word[b] for word in plan.words if sum(word) == word[b]))
        with section("best", f"The cheapest candidate of each glue class of {chain.block.name}"):
            wanted = {word[b] % period for word in plan.words}
            costs.append(_by_class(chain, packed, period, wanted))
        periods.append(period)

    words = sorted({tuple(c % period for c, period in zip(word, periods)) for word in plan.words})
    with section("best", "Choose the cheapest glue word"):
        totals = [reduce(BestTwo.plus, (cost[c] for cost, c in zip(costs, w))) for w in words]
        best, second = reduce(BestTwo.against, totals)
    pieces = []
    for chain, field in zip(chains, fields):
        with section(
            "point", f"Rebuild the point of {chain.block.name} from the winning candidate"
        ):
            i = ((best >> field) + chain.greatest) & (1 << chain.bits) - 1
            pieces.append(chain.candidate(i, plan.denominator, margin.both_ways))
    if second is None:
        return pieces, pieces[0].uncertain
    return pieces, (second >> low_bits) <= (best >> low_bits) + margin.size


def _compare_halves(plan: Plan, block: Checkerboard, margin: Lane | int) -> Outcome:
    """One D or Z block: its best integer point against its best half-integer one."""
    classes = {c for (c,) in plan.words}
    is_free = block.is_free or 2 in classes

    def nearest(c: int) -> tuple[Lane, Outcome]:
        with section("point", f"The closest point of {'half-integers' if c & 1 else 'integers'}"):
            point, uncertain = block.roundings[c & 1].integers(None if is_free else c >> 1)
            cost = block.q * 0 if is_free else block.roundings[c & 1].flip_cost(c >> 1)
            return cost, Outcome([x * plan.denominator + c % 2 for x in point], uncertain)

    cost, whole = nearest(0)
    if not classes & {1, 3}:
        return whole
    flip_cost, half = nearest(min(classes & {1, 3}))
    with section("point", "Take the closer of the two, or at a tie the greater"):
        gain = cost - flip_cost - block.half_cost
        take_half = gain + (half.point[0] > whole.point[0]).count() > 0
        point = [take_half.where(a, b) for a, b in zip(half.point, whole.point)]
    is_close = (gain <= margin) & (gain >= -margin)
    return Outcome(point, is_close | (take_half & half.uncertain) | (~take_half & whole.uncertain))
