"""The paper's Algorithms 1 and 2, line by line, with the class sign corrected."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from operator import itemgetter
from typing import Any

from ._steps import (
    Point,
    Tally,
    around,
    by_falling_residual,
    pair_and_six,
    pair_classes,
    raised,
    rounded,
)


def sweep(
    y: Point, allowed: Callable[[int], bool], tally: Tally
) -> tuple[Point, list[int], Iterator[tuple[Any, int, int]]]:
    """The rounding k, the order of raising, and (d_i, i, class) for each allowed candidate."""
    n = len(y)
    k = rounded(y, tally)
    z = [a - b for a, b in zip(y, k)]
    s = int(sum(k))
    order = by_falling_residual(z, tally)

    def candidates() -> Iterator[tuple[Any, int, int]]:
        alpha, beta = sum(z), sum(x * x for x in z)
        for i in range(n):
            if i:
                alpha, beta = alpha - 1, beta - 2 * z[order[i - 1]] + 1
            if allowed(-(s + i) % n):
                tally["objective evaluations"] += 1
                yield beta - alpha * alpha * Fraction(1, n), i, -(s + i) % n

    return k, order, candidates()


def algorithm_1(y: Point, step: int, tally: Tally) -> Point:
    """A closest point among the classes that are multiples of ``step``: 2 for E7*, 4 for E7."""
    k, order, candidates = sweep(y, lambda c: c % step == 0, tally)
    _, m, _ = min(candidates, key=itemgetter(0))
    return raised(k, order[:m], tally)


def algorithm_2(y: Point, step: int, tally: Tally) -> Point:
    """A closest point of E6* (``step`` 1) or E6 (``step`` 3)."""
    (t, _), six = pair_and_six(y)
    pair = pair_classes(t, tally)
    k, order, candidates = sweep(six, lambda c: c % step == 0, tally)
    found = list(candidates)
    minima = [min((one for one in found if one[2] % 2 == j), key=itemgetter(0)) for j in (0, 1)]
    j = 0 if pair[0][0] + minima[0][0] <= pair[1][0] + minima[1][0] else 1
    u = pair[j][1]
    return around([u, -u], raised(k, order[: minima[j][1]], tally))
