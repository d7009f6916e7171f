"""The Voronoi cell: its facets, its vertices, its deep holes and its second moment.

Reflections that keep the lattice cut the cell into congruent pieces, so one Weyl chamber's piece
is enough. For a root lattice or its dual that piece has few planes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from operator import sub

from .._decoders.base import Decoder
from .._exact import limits, matrices
from .._exact.caching import cached_property
from .._exact.errors import LimitError
from .._exact.matrices import combine, dot, primitive
from .._exact.metric import Metric
from .._exact.vector import Vector, make_vector
from .polytope import Polytope

Point = tuple[int, ...]

_ENUMERATED_RANK = 12
# Up to this rank any cell can be triangulated whole; above it, only a piece with few planes.
_WHOLE_CELL_RANK = 5
_PLANES = 24


def relevant_vectors(decoder: Decoder) -> list[Point]:
    """Voronoi's criterion: v is relevant when 0 and v are the only closest points to v/2."""
    limit = limits.RELEVANT_RANK if decoder.glued else _ENUMERATED_RANK
    limits.require(decoder.rank, limit, "the rank for Voronoi-relevant vectors")
    columns, found = list(zip(*decoder.hermite)), []
    for coefficients in product((0, 1), repeat=decoder.rank):
        coset = [dot(coefficients, column) for column in columns]
        point, multiplicity, _ = decoder.decode(coset, 2 * decoder.denominator)
        if multiplicity == 2:
            v = tuple(c - 2 * x for c, x in zip(coset, point))
            found += [v, tuple(-x for x in v)]
    return sorted(found, reverse=True)


def _reflect(v: Sequence[int], root: Point, metric: Metric) -> Point:
    """The direction of v's mirror image."""
    norm, twice = metric.product(root, root), 2 * metric.product(v, root)
    return primitive([x * norm - y * twice for x, y in zip(v, root)])


def _positive(v: Point) -> Point:
    return max(v, tuple(-x for x in v))


def _simple_roots(decoder: Decoder, relevant: list[Point]) -> list[Point]:
    """The walls of one chamber, for the mirrors found among short vectors and their differences."""
    metric, inner = decoder.metric, decoder.metric.product
    least = min(inner(v, v) for v in relevant)
    shortest = [v for v in relevant if inner(v, v) == least]
    candidates = {*relevant, *(tuple(map(sub, u, v)) for u, v in combinations(shortest, 2))}

    def is_mirror(v: Point) -> bool:
        norm = inner(v, v)
        step = math.gcd(*(2 * inner(row, v) for row in decoder.hermite))
        return decoder.contains([x * step for x in v], norm * decoder.denominator)

    roots = set(filter(is_mirror, {_positive(primitive(v)) for v in candidates}))
    while more := {_positive(_reflect(u, v, metric)) for u in roots for v in roots} - roots:
        roots |= more
    # A simple root's reflection sends no other positive root to a negative one.
    return sorted(r for r in roots if all(u == r or _reflect(u, r, metric) in roots for u in roots))


class Cell:
    """The part of the Voronoi cell inside one Weyl chamber, in the coordinates of a basis."""

    def __init__(self, decoder: Decoder) -> None:
        limits.require(decoder.rank, limits.CELL_RANK, "the rank for the Voronoi cell")
        self.relevant = relevant = relevant_vectors(decoder)
        self._metric, inner = decoder.metric, decoder.metric.product
        self.walls = _simple_roots(decoder, relevant)
        # In the chamber, a vector's dominant image gives the tightest of its orbit's planes.
        self.cuts = [v for v in relevant if all(inner(v, root) >= 0 for root in self.walls)]
        if decoder.rank > _WHOLE_CELL_RANK and len(self.walls) + len(self.cuts) > _PLANES:
            raise LimitError(
                f"above rank {_WHOLE_CELL_RANK}, the Voronoi cell can be computed only with the "
                "reflections of a root lattice or its dual"
            )
        self._basis, self._denominator = decoder.reduced, decoder.denominator
        planes = [([-inner(row, root) for row in self._basis], 0) for root in self.walls]
        planes += [([2 * inner(row, v) for row in self._basis], inner(v, v)) for v in self.cuts]
        # A coefficient is at most the covering radius times the length of a dual basis vector.
        dual, divisor = self._metric.dual_rows(self._basis)
        spread = sum(inner(row, row) for row in self._basis) * max(inner(row, row) for row in dual)
        self._polytope = Polytope(planes, math.isqrt(spread) // divisor + 1)

    @cached_property
    def vertices(self) -> list[Vector]:
        """The piece's corners, decreasing."""
        corners = [
            make_vector(combine(u, self._basis), t * self._denominator)
            for *u, t in self._polytope.vertices
        ]
        return sorted(corners, reverse=True)

    def whole_vertices(self) -> Iterator[Vector]:
        """The vertices of the whole cell, in no set order, all over one denominator.

        They are the mirror images of those corners of the piece at which facets of full rank meet.
        """
        inner, d = self._metric.product, self._denominator
        common = math.lcm(*(corner.denominator for corner in self.vertices))
        for corner in self.vertices:
            u = [x * (common // corner.denominator) for x in corner.numerators]
            facets = [v for v in self.relevant if 2 * d * inner(u, v) == common * inner(v, v)]
            if facets and matrices.rank(facets) == len(self._basis):
                yield from (make_vector(image, common) for image in self._mirror_images(u))

    def _mirror_images(self, start: list[int]) -> Iterator[list[int]]:
        """The orbit of a lattice point of the chamber, each image once.

        An image's parent is its reflection in the first wall that it lies behind. That makes the
        orbit a tree, so no set of visited images is needed.
        """
        products = self._metric.gram(self.walls) if self.walls else []
        stack = [(start, [self._metric.product(start, root) for root in self.walls])]
        while stack:
            point, heights = stack.pop()
            yield point
            for i, height in enumerate(heights):
                if height > 0:
                    times = 2 * height // products[i][i]  # It is whole, as a wall is primitive.
                    after = [h - times * p for h, p in zip(heights, products[i])]
                    if min(after[:i], default=0) >= 0:
                        stack.append(([x - times * r for x, r in zip(point, self.walls[i])], after))

    @cached_property
    def covering_radius_squared(self) -> Fraction:
        """The greatest norm in the cell."""
        return max(map(self._norm, self.vertices))

    @property
    def deep_holes(self) -> list[Vector]:
        """The deep holes in the chamber."""
        return [v for v in self.vertices if self._norm(v) == self.covering_radius_squared]

    @cached_property
    def _integrals(self) -> tuple[Fraction, Fraction]:
        """Over a simplex, the mean of |x|^2 is (sum |v|^2 + |sum v|^2) / ((n + 1) * (n + 2))."""
        n = self._polytope.dimension
        scale = math.lcm(*(vertex[-1] for vertex in self._polytope.vertices))
        corners = [[x * scale // v[-1] for x in v[:-1]] + [1] for v in self._polytope.vertices]
        points = [combine(corner[:-1], self._basis) for corner in corners]
        norms = [self._metric.product(point, point) for point in points]
        volume = moment = 0
        for simplex in self._polytope.simplices():
            size = abs(matrices.determinant([corners[v] for v in simplex]))
            centre = list(map(sum, zip(*[points[v] for v in simplex])))
            volume += size
            moment += size * (
                sum([norms[v] for v in simplex]) + self._metric.product(centre, centre)
            )
        unit = (n + 1) * (n + 2) * (scale * self._denominator) ** 2 * self._metric.denominator
        return Fraction(volume, math.factorial(n) * scale**n), Fraction(moment, volume * unit)

    @property
    def share(self) -> Fraction:
        """The piece's share of the cell's volume: one over the order of the reflection group."""
        return self._integrals[0]

    @property
    def second_moment(self) -> Fraction:
        """The mean of |x|^2 over the cell."""
        return self._integrals[1]

    def _norm(self, v: Vector) -> Fraction:
        return self._metric.squared_distance(v.numerators, v.denominator, [0] * len(v), 1)
