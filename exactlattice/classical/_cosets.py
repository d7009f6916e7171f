"""Coset decoding: quantize to each shifted copy of a root lattice, and keep the nearest."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from ._steps import HALF, Point, Tally, around, by_falling_residual, pair_and_six, rounded


def quantize_a(y: Point, tally: Tally) -> Point:
    """Conway and Sloane's A_n quantizer, for y of sum 0: round, then undo the surplus."""
    k = rounded(y, tally)
    surplus = int(sum(k))
    z = [a - b for a, b in zip(y, k)]
    # In A1 the residuals are equal or opposite, and need no sort.
    order = by_falling_residual(z, tally) if len(y) > 2 else [0, 1]
    for j in order[len(y) - surplus :] if surplus > 0 else order[:-surplus]:
        k[j] += -1 if surplus > 0 else 1
    return k


def best_coset(
    y: Point,
    target: Point,
    shifts: Iterable[Point],
    quantize: Callable[[Point, Tally], Point],
    p: float,
    tally: Tally,
) -> Point:
    """The candidate nearest to ``target`` in the p-norm. y is the target's projection."""

    def candidate(shift: Point) -> Point:
        tally["shift passes"] += 2
        k = quantize([a - b for a, b in zip(y, shift)], tally)
        return [a + b for a, b in zip(k, shift)]

    def distance(x: Point) -> Any:
        tally["distance evaluations"] += 1
        errors = [a - b for a, b in zip(target, x)]
        if p == 2:
            return sum(e * e for e in errors)
        return max(map(abs, errors)) if p == math.inf else sum(abs(e) ** p for e in errors)

    tally["reconstructions"] += 1
    return min(map(candidate, shifts), key=distance)


def glue_vectors(n: int, step: int) -> Iterable[Point]:
    """[0], [step], [2 * step], ... of A_(n-1)."""
    return ([Fraction(c, n)] * (n - c) + [Fraction(c - n, n)] * c for c in range(0, n, step))


def quantize_a1_a5(y: Point, tally: Tally) -> Point:
    """The product of the two blocks' quantizers."""
    return around(*(quantize_a(block, tally) for block in pair_and_six(y)))


def tyk_shifts(dual: bool) -> list[Point]:
    """The two cosets of A1 x A5 in E6, each moved by r_0, r_1 and r_2 for E6*."""
    d = around([-HALF, HALF], [-HALF] * 3 + [HALF] * 3)
    r = around([0, 0], [Fraction(-2, 3)] * 2 + [Fraction(1, 3)] * 4)
    return [
        [i * a + j * b for a, b in zip(r, d)]
        for i in ((0, 1, -1) if dual else (0,))
        for j in (0, 1)
    ]
