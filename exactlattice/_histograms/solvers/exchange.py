"""The one solver: the best whole counts of a given sum, within bounds, for a separable convex cost.

Raising a bin's count from x to x + 1 is a unit, and a bin's later units are worth less. So the
best counts take the most valuable units. There are three steps:

1. Guess, by sharing the total out as if counts were real. This is off by O(bins) units, whatever
   the total, and it affects only speed.
2. Exchange units, by estimates of their worth, until none left out seems better than one taken.
3. Order exactly the few units that the estimates cannot tell from the last one taken.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from functools import cmp_to_key
from typing import Any, Protocol, TypeAlias

from ..._sweep.ties import Choice
from ..weights import Weight

Unit: TypeAlias = tuple[Weight, int]
"""A bin's weight, and the count that the unit raises."""


class Cost(Protocol):
    """An objective, for given weights."""

    weights: Sequence[Weight]

    def shares(self, bins: Sequence[int], units: int) -> list[int]:
        """Roughly the counts of these bins if they shared so many units with no bounds."""

    def worth(self, i: int, count: int) -> Any:
        """An estimate of the worth of raising bin i from this count."""

    def slack(self, worth: Any) -> Any:
        """At least twice the error of estimates this large, and far less than a bin's steps."""

    def compare(self, first: Unit, second: Unit) -> int:
        """The exact sign of the first unit's worth less the second's."""


def best_counts(cost: Cost, lower: Sequence[int], upper: Sequence[int], total: int) -> Choice:
    """Every optimum. The bounds must admit the total."""
    counts = _guess(cost, lower, upper, total)
    worth = cost.worth
    # Heaps of the best unit left out and the worst one taken. Entries for old counts are stale.
    left = [(-worth(i, x), i, x) for i, x in enumerate(counts) if x < upper[i]]
    taken = [(worth(i, x - 1), i, x) for i, x in enumerate(counts) if x > lower[i]]
    heapq.heapify(left)
    heapq.heapify(taken)
    missing = total - sum(counts)
    while True:
        for heap in (left, taken):
            while heap and counts[heap[0][1]] != heap[0][2]:
                heapq.heappop(heap)
        if missing == 0 and not (left and taken and -left[0][0] > taken[0][0]):
            break
        step = -1 if missing < 0 else 1
        i = (taken if missing < 0 else left)[0][1]
        x = counts[i] = counts[i] + step
        missing -= step
        if x < upper[i]:
            heapq.heappush(left, (-worth(i, x), i, x))
        if x > lower[i]:
            heapq.heappush(taken, (worth(i, x - 1), i, x))

    if not (left and taken):
        return Choice(counts)
    slack = cost.slack(taken[0][0])
    low, high = taken[0][0] - slack, slack - left[0][0]
    if high < taken[0][0]:
        return Choice(counts)
    returned = {i for value, i, x in taken if value <= high and counts[i] == x}
    offered = {i for value, i, x in left if -value >= low and counts[i] == x}
    for i in returned:
        counts[i] -= 1
    return _settle(cost, counts, returned | offered, len(returned))


def _guess(cost: Cost, lower: Sequence[int], upper: Sequence[int], total: int) -> list[int]:
    """Share, fix the bins past the bound that is broken by more, and share again (Bitran-Hax)."""
    counts = list(lower)
    free = [i for i, least in enumerate(lower) if least < upper[i]]
    units = total - sum(lower) + sum(lower[i] for i in free)
    while free:
        shares = cost.shares(free, units)
        bounded = [min(max(x, lower[i]), upper[i]) for i, x in zip(free, shares)]
        for i, x in zip(free, bounded):
            counts[i] = x
        excess = sum(bounded) - sum(shares)
        if 16 * abs(excess) <= len(free):
            break
        fixed = {i for i, x, share in zip(free, bounded, shares) if (x - share) * excess > 0}
        units -= sum(counts[i] for i in fixed)
        free = [i for i in free if i not in fixed]
    return counts


def _settle(cost: Cost, counts: list[int], bins: set[int], units: int) -> Choice:
    """Give so many of these bins their next unit. Those that equal the last one taken tie."""
    alike: dict[Unit, list[int]] = defaultdict(list)
    for i in bins:
        alike[cost.weights[i], counts[i]].append(i)
    tied: list[int] = []
    previous = None
    for unit in sorted(alike, key=cmp_to_key(cost.compare), reverse=True):
        if previous is not None and cost.compare(previous, unit):
            if len(tied) > units:
                break
            units -= len(tied)
            for i in tied:
                counts[i] += 1
            tied = []
        tied += alike[unit]
        previous = unit
    return Choice(counts, sorted(tied), units) if units else Choice(counts)
