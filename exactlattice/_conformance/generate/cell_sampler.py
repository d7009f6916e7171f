"""Find places in a lattice's Voronoi cell: uniform points, facets, lower faces and vertices.

No result depends on a reduced basis, which could differ between versions of a library.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..._decoders.base import Decoder
from ..._decoders.bases.decoder import BasisDecoder
from ..._decoders.glued import GlueDecoder
from ..._exact import matrices
from ..._lattices.forms import rounding_unit
from ..._lattices.lattice import Lattice
from ..._sweep.blocks import Block
from ..number_formats import Range, is_within
from ..points import Numbers, Point, length_unit, moved, to_integers, to_point
from .families import SeededRandom, in_range

_SPARSE = 1 << 24  # Above this determinant, the integer points of a span are too sparse to use.


class Contact(NamedTuple):
    """A point on the boundary of the cell of 0, and a neighbour that is as close as 0."""

    point: Point
    neighbour: Point


def _integer_points(decoder: Decoder) -> Decoder:
    """The lattice of the integer points in a lattice's span."""
    if decoder.glued is not None:
        blocks = [b if b.kind == "A" else b._replace(kind="Z", modulus=1) for b in decoder.blocks]
        return GlueDecoder(blocks, [])
    if decoder.rank == decoder.width:
        return GlueDecoder([Block("Z", decoder.width)], [])
    # They are the dual of the projection of all integer points.
    dual, divisor = decoder.dual_basis
    rows = [matrices.combine(column, dual) for column in zip(*decoder.basis)]
    return BasisDecoder(rows, divisor).dual()


class CellSampler:
    """Draws points of one lattice's span, in exact fractions.

    ``scale`` is about the size of a cell in coordinates. ``grid`` is the lattice of the span's
    integer points: a point that is rounded to a multiple of it stays in the span.
    A basis of floats with fewer rows than columns has almost no such points. Then ``is_near_span``
    is set, ``grid`` holds all integer points, and the inputs lie only near the span.
    With ``within``, points are drawn from that range and moved into it, whatever the reach.
    """

    def __init__(self, lattice: Lattice, seed: str, within: Range | None = None) -> None:
        self.lattice, self.decoder, self._seed = lattice, lattice._decoder, seed
        self.within = within
        least = lattice.minimum()
        if self.decoder.metric.form is not None:  # The size of a cell in coordinates.
            least = Fraction(matrices.content(self.decoder.basis), lattice.denominator) ** 2
        self.scale = length_unit(least)
        self.origin = [Fraction(0)] * lattice.width
        self._walks: dict[int, list[Contact]] = {}
        decoder, self.grid = self.decoder, _integer_points(self.decoder.unscaled)
        is_matrix = decoder.glued is None and decoder.unscaled is decoder
        is_rounded = is_matrix and bool(rounding_unit(decoder.basis, decoder.denominator))
        self.is_near_span = is_rounded and self.grid.determinant > _SPARSE
        if self.is_near_span:
            self.grid = GlueDecoder([Block("Z", decoder.width)], [])

    def inner(self, u: Sequence[Fraction], v: Numbers) -> Fraction:
        """The inner product."""
        (a, q), (b, d), metric = to_integers(u), to_integers(v), self.decoder.metric
        return Fraction(metric.product(a, b), q * d * metric.denominator)

    def projected(self, y: Point) -> Point:
        """The closest point of the span."""
        (a, q), (dual, divisor) = to_integers(y), self.decoder.dual_basis
        coefficients = [matrices.dot(row, a) for row in dual]
        return to_point(matrices.combine(coefficients, self.decoder.basis), q * divisor)

    def on_grid(self, y: Point, step: Fraction) -> Point:
        """The closest point of the span whose coordinates are multiples of ``step``."""
        return [x * step for x in self.grid.closest(*to_integers([x / step for x in y]))]

    def closest(self, y: Point) -> Point:
        """The closest lattice point."""
        return to_point(self.decoder.closest(*to_integers(y)), self.decoder.denominator)

    def anywhere(self, random: SeededRandom, reach: int, q: int) -> Point:
        """A point of the span with denominator q, within about ``reach`` cells of the origin."""
        if self.within is None:
            box = [Fraction(random.around(reach * q), q) * self.scale for _ in self.origin]
        else:
            box = in_range(random, self.within, len(self.origin), self.scale)
        return self.projected(box) if self.is_near_span else self.on_grid(box, self.scale / q)

    def translate(self, y: Point, random: SeededRandom, reach: int = 3) -> Point:
        """Move by a random lattice point."""
        if self.within is not None:
            return self.towards(y, self.anywhere(random, reach, 16), self.within)
        return moved(y, self.closest(self.anywhere(random, reach, 16)))

    def towards(self, y: Point, goal: Point, within: Range) -> Point:
        """Move by a lattice point to near the goal, keeping as far from the ends as need be."""
        low, high = within
        for cells in (0, Fraction(1, 2), 1, 2, 4, 16, 256):
            margin = min(cells * self.scale, (high - low) / 2)
            inner_goal = [min(max(x, low + margin), high - margin) for x in goal]
            if is_within(z := moved(y, self.closest(moved(inner_goal, y, -1))), within):
                break
        return z

    def uniform(self, random: SeededRandom) -> Point:
        """A uniform point of the cell of 0."""
        weights = [random.below(1 << 30) for _ in self.decoder.hermite]
        y = to_point(
            matrices.combine(weights, self.decoder.hermite), self.decoder.denominator << 30
        )
        return moved(y, self.closest(y), -1)

    def on_facet(self, random: SeededRandom) -> Contact:
        """Where a random ray from 0 leaves the cell."""
        return self._walk(random, 1)[0]

    def to_vertex(self, random: SeededRandom) -> list[Contact]:
        """Points on ever lower faces, from a facet to a vertex.

        Such a walk costs about rank^3, so it is one of a pool that is small at a high rank.
        """
        rank = self.lattice.rank
        number = random.below(2 + 2000 // rank**2)
        if number not in self._walks:
            self._walks[number] = self._walk(SeededRandom(self._seed, "walk", number), rank)
        return self._walks[number]

    def farthest(self, heading: Sequence[int]) -> Point:
        """The point of the cell of 0 that lies farthest along a heading, by the simplex method.

        Where many facets meet the method could cycle, so it stops after a bounded number of steps.
        """
        y, metric, facets = self.origin, self.decoder.metric, list[list[int]]()
        for _ in range(8 * self.lattice.rank):
            if any(direction := metric.reject(heading, metric.orthogonalize(facets))):
                y, neighbour = self._leave(y, direction)
                facets.append(to_integers(neighbour)[0])
                continue
            # The heading is a combination of the facets. One with a negative weight can be left.
            products = [[metric.product(facet, heading)] for facet in facets]
            weights = matrices.solve(metric.gram(facets), products)[0]
            if min(weights)[0] >= 0:
                break
            del facets[weights.index(min(weights))]
        return y

    def _walk(self, random: SeededRandom, steps: int) -> list[Contact]:
        """Each step takes a random direction within all the facets met so far, up to the next."""
        y, normals, contacts = self.origin, list[tuple[int, ...]](), list[Contact]()
        reject = self.decoder.metric.reject
        while len(contacts) < steps:
            heading = self.grid.closest([random.around(60) for _ in y], 1)
            if self.is_near_span:
                heading = to_integers(self.projected(to_point(heading, 1)))[0]
            direction = reject(heading, normals)
            if not any(direction):
                direction = reject(random.pick(self.decoder.hermite), normals)
            if any(direction):
                contacts.append(self._leave(y, direction))
                y = contacts[-1].point
                normals.append(reject(to_integers(contacts[-1].neighbour)[0], normals))
        return contacts

    def _leave(self, y: Point, direction: Sequence[int]) -> Contact:
        """Where a ray leaves the cell: overshoot, then retreat to each closer point's bisector."""
        time, neighbour, inner = self.scale / max(map(abs, direction)), None, self.inner
        while True:
            z = moved(y, direction, time)
            x = self.closest(z)
            if 2 * inner(z, x) > inner(x, x):
                time, neighbour = (inner(x, x) / 2 - inner(y, x)) / inner(x, direction), x
            elif neighbour is None:
                time *= 2
            else:
                return Contact(z, neighbour)
