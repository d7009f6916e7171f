"""E6, E7 and their duals from first principles: sections of E8, with no mention of glue."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations
from typing import Any

from sympy import Matrix
from sympy.matrices.normalforms import hermite_normal_form

from .enumerator import Oracle, Point, dot

NAMES = ("E6", "E6*", "E7", "E7*")
VORONOI = "Voronoi's theorem, that a point is closest unless a relevant vector improves it"
HALF = Fraction(1, 2)
PAIR, SIX, EIGHT = (0, 7), tuple(range(1, 7)), tuple(range(8))


def blocks(name: str) -> tuple[tuple[int, ...], ...]:
    """The coordinates of each block."""
    return (PAIR, SIX) if name.startswith("E6") else (EIGHT,)


def differences(positions: Sequence[int], width: int = 8) -> list[Point]:
    """The vectors e_i - e_j, which generate A_n on these coordinates."""
    pairs = combinations(positions, 2)
    return [tuple(Fraction((k == i) - (k == j)) for k in range(width)) for i, j in pairs]


def _fractions(matrix: Any) -> list[Point]:
    return [tuple(Fraction(int(x.p), int(x.q)) for x in row) for row in matrix.tolist()]


def normal_form(generators: Iterable[Sequence[Any]]) -> list[Point]:
    """SymPy's Hermite normal form: equal for two sets exactly when they generate one lattice."""
    rows = [list(map(Fraction, row)) for row in generators]
    scale = math.lcm(*(x.denominator for row in rows for x in row))
    whole = Matrix([[int(x * scale) for x in row] for row in rows])
    return _fractions(hermite_normal_form(whole.T).T / scale)


def _section(basis: list[Point], normal: Sequence[int]) -> list[Point]:
    """The sublattice at right angles to a vector: Euclid's algorithm on the inner products."""
    rows = list(basis)
    while len(tilted := [row for row in rows if dot(row, normal)]) > 1:
        a, b = sorted(tilted, key=lambda row: abs(dot(row, normal)))[:2]
        times = dot(b, normal) // dot(a, normal)
        rows[rows.index(b)] = tuple(y - times * x for x, y in zip(a, b))
    return [row for row in rows if not dot(row, normal)]


@cache
def basis(name: str) -> list[Point]:
    """E8 is D8 and (1/2, ..., 1/2). E7 is its points of sum 0; E6 has x1 + x8 = 0 too."""
    if name.endswith("*"):
        rows = Matrix(basis(name[:-1]))
        return _fractions((rows * rows.T).inv() * rows)
    if name == "E8":
        return normal_form([*differences(EIGHT), (1, 1, 0, 0, 0, 0, 0, 0), (HALF,) * 8])
    if name == "E7":
        return _section(basis("E8"), (1,) * 8)
    return _section(basis("E7"), (1, 0, 0, 0, 0, 0, 0, 1))


@cache
def oracle(name: str) -> Oracle:
    """The enumerator on that basis."""
    return Oracle(basis(name))


@cache
def relevant_vectors(name: str) -> list[Point]:
    """A point is closest exactly when none of these, added to it, brings it closer."""
    return oracle(name).relevant_vectors()


def glue_class(x: Sequence[Fraction]) -> int | None:
    """The paper's definition: c, if the sum is 0 and every coordinate is c/N modulo 1."""
    parts = {value % 1 * len(x) for value in x}
    return int(parts.pop()) if len(parts) == 1 and sum(x) == 0 else None


def glue_vector(c: int, n: int) -> Point:
    """Equation (1)."""
    return (Fraction(c, n),) * (n - c) + (Fraction(c - n, n),) * c
