"""Clarkson's decoder for A_n*: come near the query, then try the facets on its side."""

from __future__ import annotations

from fractions import Fraction
from itertools import accumulate

from ._steps import HALF, Point, Tally, by_falling_residual, projected, raised, rounded


def clarkson(y: Point, tally: Tally) -> Point:
    """A closest point to y, of sum 0."""
    n, k = len(y), rounded(y, tally)
    z = projected([a - b for a, b in zip(y, k)])
    order = by_falling_residual(z, tally)

    # Moving one coordinate by 1 moves the projection of every residual by 1/N the other way.
    way = 1 if z[order[0]] > HALF else -1
    moves = 0
    for j in order[::way]:
        if way * z[j] + Fraction(moves, n) <= HALF:
            break
        k[j], z[j], moves = k[j] + way, z[j] - way, moves + 1
    z = [x + Fraction(way * moves, n) for x in z]
    order = by_falling_residual(z, tally)

    # Raising the first m changes the squared distance by twice the sum of (vertex - residual).
    vertex = (Fraction(n - 1 - 2 * i, 2 * n) for i in range(n - 1))
    sums = [0, *accumulate(corner - z[j] for corner, j in zip(vertex, order))]
    tally["objective evaluations"] += n - 1
    return raised(k, order[: min(range(n), key=sums.__getitem__)], tally)
