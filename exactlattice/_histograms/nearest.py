"""The type nearest in Euclidean distance to a/q = total * p, under lower bounds."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

from .._sweep.chain import Chain
from .._sweep.choice import Choice
from .problem import Grid


def nearest_types(a: Sequence[int], q: int, total: int, lower: Sequence[int]) -> Choice:
    """The integer vectors of this sum, at least ``lower``, that are closest to a/q.

    The real optimum lowers the bins that it leaves above their bounds by one common level. An
    integer optimum takes only units worth more than that level, so the other bins stay at their
    bounds, and on the rest the unconstrained sweep moves each by less than 1: it breaks no bound.
    """
    spare = total - sum(lower)
    if spare == 0:
        return Choice(lower)
    room = [x - least * q for x, least in zip(a, lower)]
    excess, lowest = -spare * q, 0
    for count, value in enumerate(sorted(room, reverse=True), start=1):
        excess += value
        if value * count <= excess:
            break
        lowest = value
    active = [i for i, value in enumerate(room) if value >= lowest]
    best = Chain([room[i] for i in active], q).roundings(spare)
    base = list(lower)
    for i, units in zip(active, best.base):
        base[i] += units
    return Choice(base, [active[j] for j in best.tied], best.taken)


def nearest_on_grid(
    a: Sequence[int], q: int, total: int, lower: Sequence[int], grid: Grid
) -> list[Choice]:
    """The closest points over all classes, as numerators over the grid's denominator.

    Class c is whole counts of sum total - c, plus c/N. Its optimum is that of class c - 1 less the
    unit that overshoots most, so one pass down a heap prices every class.
    """
    n = len(a)
    counts = next(iter(nearest_types(a, q, total, lower)))
    heap = [(x - k * q, k - least) for x, k, least in zip(a, counts, lower) if k > least]
    heapq.heapify(heap)
    costs, moved = [0], 0
    while heap and len(costs) <= grid.classes[-1]:
        shortfall, units = heapq.heappop(heap)
        if units > 1:
            heapq.heappush(heap, (shortfall + q, units - 1))
        moved += q + 2 * shortfall
        costs.append(n * moved - len(costs) ** 2 * q)

    feasible = [c for c in grid.classes if c < len(costs)]
    least_cost, d = min(costs[c] for c in feasible), grid.denominator
    choices = []
    for c in feasible:
        if costs[c] == least_cost:
            best = nearest_types(a, q, total - c, lower)
            base = [k * d + c * d // n for k in best.base]
            choices.append(Choice(base, best.tied, best.taken, d))
    return choices
