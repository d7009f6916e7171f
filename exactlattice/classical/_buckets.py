"""Decoding in linear time, with buckets in place of the sort."""

from __future__ import annotations

import math
from fractions import Fraction
from operator import itemgetter
from typing import Any

from ._steps import HALF, Point, Tally, around, pair_and_six, pair_classes, raised, rounded


class _Buckets:
    """The residuals of y in ``count`` buckets of equal width, the largest residuals first."""

    def __init__(self, y: Point, count: int, tally: Tally) -> None:
        self.tally, self.k = tally, rounded(y, tally)
        self.z = [a - b for a, b in zip(y, self.k)]
        self.alpha, self.beta = sum(self.z), sum(x * x for x in self.z)
        self.buckets: list[list[int]] = [[] for _ in range(count)]
        for j, residual in enumerate(self.z):
            self.buckets[count - 1 - math.floor((residual + HALF) * count)].append(j)

    def distance(self, i: int, raised_sum: Any) -> Any:
        """d_i, from the sum of the i raised residuals."""
        self.tally["objective evaluations"] += 1
        alpha = self.alpha - i
        return self.beta - 2 * raised_sum + i - alpha * alpha * Fraction(1, len(self.z))

    def point(self, whole_buckets: int, more: list[int]) -> Point:
        """The candidate that raises the first buckets and some positions of the next."""
        positions = [j for bucket in self.buckets[:whole_buckets] for j in bucket]
        return raised(self.k, positions + more, self.tally)

    def best(self, step: int, remainder: int) -> tuple[Any, int, list[int]]:
        """The least d_i over the classes equal to ``remainder`` modulo ``step``, and its candidate.

        Within a bucket of width step/N, d_i is concave along every step-th candidate, so only the
        first and the last of them can win. Each is found by selection, with no sort.
        """
        candidates = []
        i, raised_sum, s = 0, 0, int(sum(self.k))
        for b, bucket in enumerate(self.buckets):
            allowed = range((-remainder - s - i) % step, len(bucket) + 1, step)
            for taken in {allowed[0], allowed[-1]} if allowed else ():
                more = _largest(bucket, taken, self.z)
                distance = self.distance(i + taken, raised_sum + sum(self.z[j] for j in more))
                candidates.append((distance, b, more))
            i, raised_sum = i + len(bucket), raised_sum + sum(self.z[j] for j in bucket)
        return min(candidates, key=itemgetter(0))


def _largest(positions: list[int], count: int, z: Point) -> list[int]:
    """The positions of the ``count`` largest residuals, in linear time by the median of medians."""
    chosen: list[int] = []
    while 0 < count < len(positions):
        pivot = z[_pivot(positions, z)]
        above = [j for j in positions if z[j] > pivot]
        if count <= len(above):
            positions = above
            continue
        kept = (above + [j for j in positions if z[j] == pivot])[:count]
        chosen += kept
        positions, count = [j for j in positions if z[j] < pivot], count - len(kept)
    return chosen + positions[:count]


def _pivot(positions: list[int], z: Point) -> int:
    def median(group: list[int]) -> int:
        """Of at most five."""
        return min(
            group,
            key=lambda j: max(sum(z[i] > z[j] for i in group), sum(z[i] < z[j] for i in group)),
        )

    medians = [median(positions[i : i + 5]) for i in range(0, len(positions), 5)]
    return min(_largest(medians, (len(medians) + 1) // 2, z), key=z.__getitem__)


def mcsq(y: Point, tally: Tally) -> Point:
    """A_n*: the best candidate lasts for a whole bucket of width 1/N, so try only bucket ends."""
    chain = _Buckets(y, len(y), tally)
    i, raised_sum = 0, 0
    candidates = []
    for b, bucket in enumerate(chain.buckets):
        candidates.append((chain.distance(i, raised_sum), b))
        i, raised_sum = i + len(bucket), raised_sum + sum(chain.z[j] for j in bucket)
    return chain.point(min(candidates)[1], [])


def coxeter(y: Point, step: int, tally: Tally) -> Point:
    """A_(n/step)."""
    chain = _Buckets(y, len(y) // step, tally)
    return chain.point(*chain.best(step, 0)[1:])


def e6(y: Point, dual: bool, tally: Tally) -> Point:
    """E6* takes the even or the odd classes of A5, and E6 class 0 or class 3."""
    (t, _), six = pair_and_six(y)
    step = 2 if dual else 6
    chain = _Buckets(six, 6 // step, tally)
    options = [(pair, chain.best(step, 3 * j)) for j, pair in enumerate(pair_classes(t, tally))]
    (_, u), (_, b, more) = min(options, key=lambda option: option[0][0] + option[1][0])
    return around([u, -u], chain.point(b, more))
