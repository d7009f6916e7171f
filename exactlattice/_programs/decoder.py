"""The vector kernel as a program over lane values: sweep each block, choose a word, rebuild.

A few words are raced in registers, with the tie rule in their costs' low bits. Any other group goes
to ``select``, which searches its trellis.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from typing import TypeAlias

from .._kernels.plan import Plan
from .blocks import LANE_BLOCKS, Chain, Checkerboard, Lane, Outcome, Race, choose

Select: TypeAlias = Callable[[list[Lane], list[Lane]], tuple[list[Lane], Lane]]
"""From every class's cost and tie order, to each block's class and whether another word is near."""


def decode(
    plan: Plan,
    k: Sequence[Lane],
    r: Sequence[Lane],
    q: Lane,
    margin: int,
    select: Select,
    spread: int = 0,
) -> Outcome:
    """Decode k + r/q, where 0 <= r < q. With a ``spread`` of 1, r may also be too large."""
    blocks = [LANE_BLOCKS[b.kind](b, k[b.where], r[b.where], q) for b in plan.blocks]
    for chain in (b for b in blocks if isinstance(b, Chain)):
        chain.spread = spread  # The other blocks' doubts already look both ways.
    if plan.words and isinstance(blocks[0], Checkerboard):
        return _race_halves(plan, blocks[0], margin)
    if plan.words:
        pieces, doubts = _race_words(plan, [b for b in blocks if isinstance(b, Chain)], margin)
    else:
        costs = [
            cost for block, weight in zip(blocks, plan.weights) for cost in block.costs(weight)
        ]
        word, doubt = select(costs, [order for block in blocks for order in block.tie_orders()])
        pieces, doubts = [b.rebuild(c, plan.denominator) for b, c in zip(blocks, word)], [doubt]
    point = [None] * plan.width
    for block, piece in zip(plan.blocks, pieces):
        point[block.where] = piece.point
    return Outcome(point, reduce(or_, [*doubts, *(piece.doubt for piece in pieces)]))


def _by_class(chain: Chain, packed: list[Lane], period: int, wanted: set[int]) -> dict[int, Race]:
    """The cheapest candidates of each wanted class, counting classes modulo ``period``."""
    races = [reduce(Race.against, map(Race, packed[i::period])) for i in range(period)]
    first_class = -chain.floor_sum % period

    def race_of(c: int) -> Race:
        bests, seconds = zip(*(races[(v - c) % period] for v in range(period)))
        second = None if period == chain.n else choose(first_class, seconds)
        return Race(choose(first_class, bests), second)

    return {c: race_of(c) for c in sorted(wanted)}


def _race_words(plan: Plan, chains: list[Chain], margin: int) -> tuple[list[Outcome], list[Lane]]:
    low_bits = sum(plan.tie_bits)
    places = [sum(plan.tie_bits[b + 1 :]) for b in range(len(chains))]
    periods, costs = [], []
    for b, (chain, weight, place) in enumerate(zip(chains, plan.weights, places)):
        # Classes that differ by a word of this block alone are interchangeable.
        period = math.gcd(chain.n, *(word[b] for word in plan.words if sum(word) == word[b]))
        packed = [
            cost + (((i - chain.greatest) & (1 << chain.bits) - 1) << place)
            for i, cost in enumerate(chain.sweep(weight << low_bits))
        ]
        costs.append(_by_class(chain, packed, period, {word[b] % period for word in plan.words}))
        periods.append(period)

    words = sorted({tuple(c % period for c, period in zip(word, periods)) for word in plan.words})
    totals = [reduce(Race.plus, (cost[c] for cost, c in zip(costs, word))) for word in words]
    best, second = reduce(Race.against, totals)
    pieces = [
        chain.candidate(
            ((best >> place) + chain.greatest) & (1 << chain.bits) - 1, plan.denominator
        )
        for chain, place in zip(chains, places)
    ]
    return pieces, [] if second is None else [(second >> low_bits) <= (best >> low_bits) + margin]


def _race_halves(plan: Plan, block: Checkerboard, margin: int) -> Outcome:
    """One D or Z block: its best integer point against its best half-integer one."""
    classes = {c for (c,) in plan.words}
    is_free = block.is_free or 2 in classes

    def nearest(c: int) -> tuple[Lane, Outcome]:
        point, doubt = block.roundings[c & 1].integers(None if is_free else c >> 1)
        cost = block.q * 0 if is_free else block.roundings[c & 1].flip_cost(c >> 1)
        return cost, Outcome([x * plan.denominator + c % 2 for x in point], doubt)

    cost, whole = nearest(0)
    if not classes & {1, 3}:
        return whole
    flip_cost, half = nearest(min(classes & {1, 3}))
    gain = cost - flip_cost - block.half_cost
    take_half = gain + (half.point[0] > whole.point[0]).count() > 0
    close = (gain <= margin) & (gain >= -margin)
    return Outcome(
        [take_half.where(a, b) for a, b in zip(half.point, whole.point)],
        close | (take_half & half.doubt) | (~take_half & whole.doubt),
    )
