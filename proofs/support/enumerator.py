"""The oracle: exact sphere enumeration from a basis. It imports nothing from exactlattice."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import count, permutations, product
from typing import Any, TypeAlias

from gmpy2 import mpq

Point: TypeAlias = tuple[Fraction, ...]


def dot(u: Iterable[Any], v: Iterable[Any]) -> Any:
    """The inner product."""
    return sum(a * b for a, b in zip(u, v, strict=True))


def _less(u: Sequence[Any], times: Any, v: Sequence[Any]) -> list[Any]:
    return [a - times * b for a, b in zip(u, v)]


def _nearest_integer(x: Any) -> Any:
    return (2 * x + 1) // 2


def _fraction(x: Any) -> Fraction:
    return Fraction(int(x.numerator), int(x.denominator))


class Oracle:
    """The lattice of independent rational rows."""

    def __init__(self, basis: Iterable[Iterable[Any]]) -> None:
        rows = [[mpq(x) for x in row] for row in basis]
        # Shortening rows against each other changes no answer, and keeps the search small.
        improved = True
        while improved:
            improved = False
            for i, j in permutations(range(len(rows)), 2):
                ratio = dot(rows[i], rows[j]) / dot(rows[j], rows[j])
                if 2 * abs(ratio) > 1:
                    rows[i], improved = _less(rows[i], _nearest_integer(ratio), rows[j]), True
        self.rows = sorted(rows, key=lambda row: dot(row, row))
        self.normals: list[list[Any]] = []
        for row in self.rows:
            for normal in self.normals:
                row = _less(row, dot(row, normal) / dot(normal, normal), normal)
            self.normals.append(row)
        self.norms = [dot(normal, normal) for normal in self.normals]

    def _search(
        self, rest: list[Any], level: int, spent: Any, bound: list[Any]
    ) -> Iterator[list[Any]]:
        """Each y - x within bound[0] of zero, fixing one coefficient at each level."""
        if level < 0:
            yield rest
            return
        centre = dot(rest, self.normals[level]) / self.norms[level]
        first = _nearest_integer(centre)
        for side in (count(first), count(first - 1, -1)):
            for c in side:
                cost = spent + (c - centre) ** 2 * self.norms[level]
                if bound and cost > bound[0]:
                    break
                yield from self._search(_less(rest, c, self.rows[level]), level - 1, cost, bound)

    def _errors(self, y: list[Any], bound: list[Any]) -> Iterator[list[Any]]:
        off_span = dot(y, y) - sum(
            dot(y, g) ** 2 / norm for g, norm in zip(self.normals, self.norms)
        )
        return self._search(y, len(self.rows) - 1, off_span, bound)

    def ball(self, query: Iterable[Any], radius_squared: Any) -> list[Point]:
        """Every point within the radius, in decreasing order."""
        y = [mpq(x) for x in query]
        errors = self._errors(y, [mpq(radius_squared)])
        return sorted((tuple(map(_fraction, _less(y, 1, e))) for e in errors), reverse=True)

    def closest(self, query: Iterable[Any]) -> tuple[Fraction, list[Point]]:
        """The least squared distance, and every point at it in decreasing order."""
        y = [mpq(x) for x in query]
        bound: list[Any] = []
        for error in self._errors(y, bound):
            bound[:] = [dot(error, error)]
        return _fraction(bound[0]), self.ball(y, bound[0])

    def relevant_vectors(self) -> list[Point]:
        """The v for which v and -v are the only shortest points of v + 2L (Voronoi)."""
        found = []
        for bits in product((0, 1), repeat=len(self.rows)):
            half = [_fraction(dot(bits, column) / 2) for column in zip(*self.rows)]
            points = self.closest(half)[1]
            if len(points) == 2:
                found += [tuple(2 * (a - b) for a, b in zip(half, x)) for x in points]
        return sorted(found, reverse=True)
