"""Proposition 1 and Corollary 1: the product's sweep against brute force in every class.

The grid is every a/q in R^N. Permuting coordinates and translating by A_n or by (1, ..., 1) keep
each class, so it is enough to take each multiset of residuals with each sum of floors modulo N.

The search radius: if two coordinates of the error e = y - x (y projected) differed by more than 1,
adding a root to x would bring it closer within its class. As e sums to 0, every |e_j| < 1.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, combinations_with_replacement
from typing import Any

import exactlattice as xl
from exactlattice._sweep.chain import Chain

from .support.runner import EXHAUSTIVE, Claim, main, require, show


def brute_force(a: Sequence[int], q: int, c: int) -> tuple[int, list[list[int]]]:
    """(N*q)^2 times the least distance within the span, and N times each point at it."""
    n, total = len(a), sum(a)
    y = [n * x - total for x in a]
    # In each coordinate, class c has at most two values within 1 of y: ``below`` and the next.
    below = [(x - c * q) // (n * q) * n + c for x in y]
    scored: dict[int, list[list[int]]] = {}
    for raised in combinations(range(n), -sum(below) // n):
        x = list(below)
        for j in raised:
            x[j] += n
        scored.setdefault(sum([(u - q * v) ** 2 for u, v in zip(y, x)]), []).append(x)
    return min(scored), sorted(scored[min(scored)], reverse=True)


def grid(n: int, q: int) -> Iterator[list[int]]:
    for residuals in combinations_with_replacement(range(q), n):
        mixed = residuals[1::2] + residuals[::2]  # So that the sort has work to do.
        yield from ([mixed[0] + q * floor, *mixed[1:]] for floor in range(n))


def every_class(n: int, denominators: Sequence[int], sweep: Callable[..., Any] = Chain) -> str:
    lattice, queries, ties = xl.lattice(f"A{n - 1}*"), 0, 0
    for q in denominators:
        for a in grid(n, q):
            chain, cosets = sweep(a, q), lattice.decode_cosets(a, q)
            costs, base = chain.costs(1), None
            for c in range(n):
                least, points = brute_force(a, q, c)
                where = f"y = {show(a)}/{q}, class {c}: the closest are {points}/{n}"
                require(list(chain.points(c, n)) == points, where)
                base = least - n * q * costs[c] if base is None else base
                require(least == base + n * q * costs[c], f"{where}, but the cost is {costs[c]}")
                distance = Fraction(least + n * sum(a) ** 2, (n * q) ** 2)
                found = cosets[c,]
                answer = list(found.point.numerators), found.distance_squared, found.multiplicity
                require(answer == (points[0], distance, len(points)), where)
                ties += len(points) > 1
            queries += 1
    return f"{queries} queries; {ties} of their classes hold a tie"


def claims(deep: bool) -> Iterator[Claim]:
    for n in range(2, 9):
        denominators = (5, 6, 7, 8) if deep or n < 6 else (3, 4, 5) if n < 8 else (3, 4)
        yield Claim(
            f"N = {n}: one sweep gives every class's closest points and distance",
            *(EXHAUSTIVE, "brute force", f"every a/q with q in {denominators}, up to symmetry"),
            partial(every_class, n, denominators),
            "the symmetries and the search radius that this script's first lines argue for",
        )


if __name__ == "__main__":
    main("proposition1")
