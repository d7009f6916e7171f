"""Steps that the classical decoders share. Each notes in a tally the work that Table 1 counts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

Point: TypeAlias = list[Any]
"""Exact rationals. The operation count passes numbers that count their own arithmetic."""

Tally: TypeAlias = Counter[str]

HALF = Fraction(1, 2)


def rounded(y: Sequence[Any], tally: Tally) -> Point:
    """Round halves up, so that residuals lie in [-1/2, 1/2)."""
    tally["roundings"] += len(y)
    return [math.floor(x + HALF) for x in y]


def by_falling_residual(z: Point, tally: Tally) -> list[int]:
    """The positions, largest residual first."""
    tally[f"sorts of {len(z)}"] += 1
    return sorted(range(len(z)), key=z.__getitem__, reverse=True)


def projected(k: Sequence[Any]) -> Point:
    """The projection on the hyperplane of sum 0."""
    mean = sum(k) * Fraction(1, len(k))
    return [x - mean for x in k]


def raised(k: Point, positions: Sequence[int], tally: Tally) -> Point:
    """The lattice point of a candidate: k with 1 added at the positions, projected."""
    tally["reconstructions"] += 1
    k = list(k)
    for j in positions:
        k[j] += 1
    return projected(k)


def pair_and_six(y: Point) -> tuple[Point, Point]:
    """The A1 and A5 blocks of a point of E6*."""
    return [y[0], y[7]], y[1:7]


def around(pair: Point, six: Point) -> Point:
    """The inverse of ``pair_and_six``."""
    return [pair[0], *six, pair[1]]


def pair_classes(t: Any, tally: Tally) -> list[tuple[Any, Any]]:
    """For the A1 block (t, -t): the squared distance to each class, and its closest u."""
    whole, below_half = rounded([t, t - HALF], tally)
    return [(2 * (t - u) * (t - u), u) for u in (whole, below_half + HALF)]
