"""The type nearest in Euclidean distance to a/q = total * p, under lower bounds."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import partial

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


class ClassOptimum:
    """The closest points of one class, as numerators. They are worked out only when asked for."""

    def __init__(self, solve: Callable[[], Choice], is_unique: bool) -> None:
        self._solve, self._is_unique = solve, is_unique

    @property
    def count(self) -> int:
        return 1 if self._is_unique else self._solve().count

    @property
    def tied(self) -> Sequence[int]:
        return self._solve().tied

    def __iter__(self) -> Iterator[list[int]]:
        return iter(self._solve())


def _class_points(
    a: Sequence[int], q: int, total: int, lower: Sequence[int], c: int, d: int
) -> Choice:
    best = nearest_types(a, q, total - c, lower)
    return Choice([k * d + c * d // len(a) for k in best.base], best.tied, best.taken, d)


def nearest_on_grid(
    a: Sequence[int], q: int, total: int, lower: Sequence[int], grid: Grid
) -> list[ClassOptimum]:
    """The classes that hold a closest point, the one with the tie rule's point first.

    Class c is whole counts of sum total - c, plus c/N. Its optimum is that of class c - 1 less the
    unit that overshoots most, so one pass down a heap prices every class.
    """
    n = len(a)
    counts = next(iter(nearest_types(a, q, total, lower)))
    # Among equal units the last bin's goes first, which leaves the greatest point.
    heap = [(a[i] - k * q, -i, k - lower[i]) for i, k in enumerate(counts) if k > lower[i]]
    heapq.heapify(heap)
    # For each class: its cost, minus its first coordinate, and whether no equal units span its cut.
    classes, moved, first = [(0, 0, False)], 0, 0
    while heap and (c := len(classes)) <= grid.classes[-1]:
        shortfall, position, units = heapq.heappop(heap)
        if units > 1:
            heapq.heappush(heap, (shortfall + q, position, units - 1))
        moved, first = moved + q + 2 * shortfall, first + (position == 0)
        classes.append((n * moved - c * c * q, n * first - c, not heap or heap[0][0] > shortfall))

    ranking = sorted((*classes[c], c) for c in grid.classes if c < len(classes))
    return [
        ClassOptimum(partial(_class_points, a, q, total, lower, c, grid.denominator), is_unique)
        for cost, _, is_unique, c in ranking
        if cost == ranking[0][0]
    ]
