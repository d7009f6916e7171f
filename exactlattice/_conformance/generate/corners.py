"""The facets and vertices of a Voronoi cell, in the order in which inputs should visit them.

A decoder that rounds its coefficients and searches nearby loses the corners of the cell that lie
farthest out in those coefficients. So they come first.
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from ..._decoders.base import Decoder
from ..._exact import limits, matrices
from ..._exact.errors import LimitError
from ..._exact.vector import Vector, make_vector
from ..._lattices.lattice import make_lattice
from ..points import Point, moved
from .cell_sampler import CellSampler
from .families import SeededRandom

_MOST_VERTICES = 50_000
_CLIMBING_RANK, _MOST_CLIMBS = 12, 8
# Successive inputs lie 2 to the minus these powers of the way from the boundary into the cell.
_GAP_BITS = (10, 7, 13, 4, 9, 16, 6, 22, 3, 11, 30, 8, 5, 40, 2, 19, 14)


class Outline(NamedTuple):
    """The centres of all the facets, or none if they are too many; and all or some vertices."""

    facets: list[Vector]
    vertices: list[Vector]
    has_all_vertices: bool


@lru_cache(maxsize=8)
def outline_of(decoder: Decoder) -> Outline:
    """Where the vertices are too many to list, it has the farthest along some coefficients."""
    lattice, facets = make_lattice(decoder, "", False), []
    if decoder.rank <= limits.CELL_RANK:  # The facets take 2^rank decodings to list.
        relevant = lattice.voronoi_relevant_vectors()
        facets = _farthest_first(decoder, [Vector(v, 2) for v in relevant])
    with suppress(LimitError):
        vertices = list(islice(lattice._cell.whole_vertices(), _MOST_VERTICES + 1))
        if len(vertices) <= _MOST_VERTICES:
            return Outline(facets, _farthest_first(decoder, vertices), True)
    if decoder.rank > _CLIMBING_RANK:
        return Outline(facets, [], False)
    sampler, random = CellSampler(lattice, ""), SeededRandom("outline")
    dual, vertices = decoder.metric.dual_rows(decoder.basis)[0], []
    for row in sorted(dual, key=decoder.norm, reverse=True)[:_MOST_CLIMBS]:
        # A slight tilt makes the farthest point a vertex, and not a whole face.
        weights = [(other is row) * 10**6 + random.around(999) for other in dual]
        vertex = sampler.farthest(matrices.combine(weights, dual))
        vertices += [Vector(vertex), Vector([-x for x in vertex])]
    return Outline(facets, _farthest_first(decoder, vertices), False)


def _farthest_first(decoder: Decoder, points: list[Vector]) -> list[Vector]:
    """Distinct points, by their largest coefficient in the user's basis, then by the next."""
    common, dual = math.lcm(*{point.denominator for point in points}), decoder.dual_basis[0]
    rows = list({_over(common, point) for point in points})
    sizes = [sorted(map(abs, c), reverse=True) for c in matrices.times(rows, list(zip(*dual)))]
    return [make_vector(row, common) for _, row in sorted(zip(sizes, rows), reverse=True)]


def _over(denominator: int, point: Vector) -> tuple[int, ...]:
    times = denominator // point.denominator
    return point.numerators if times == 1 else tuple(x * times for x in point.numerators)


class Corner(NamedTuple):
    """A point on the boundary of the cell of 0, a point inside, and a share of the way between."""

    boundary: Point
    inner: Point
    gap: Fraction

    @property
    def point(self) -> Point:
        """It is strictly inside the cell, since the cell is convex."""
        return moved(self.boundary, moved(self.inner, self.boundary, -1), self.gap)


def near_vertex(sampler: CellSampler, i: int, random: SeededRandom) -> Corner:
    """Beside each vertex in turn. If only some are listed, every other input is at a random one."""
    _, vertices, has_all = outline_of(sampler.decoder)
    if has_all or (vertices and i % 2 == 0):
        return _in_turn(sampler, vertices, i if has_all else i // 2, random)
    return _corner(sampler, sampler.to_vertex(random)[-1].point, i, random)


def near_facet(sampler: CellSampler, i: int, random: SeededRandom) -> Corner:
    """Beside the centre of each facet in turn, or beside a random one if they are not listed."""
    if facets := outline_of(sampler.decoder).facets:
        return _in_turn(sampler, facets, i, random)
    return _corner(sampler, sampler.on_facet(random).point, i, random)


def _in_turn(sampler: CellSampler, places: list[Vector], i: int, random: SeededRandom) -> Corner:
    """Each visit to a place takes the next gap."""
    visit, which = divmod(i, len(places))
    return _corner(sampler, list(places[which]), visit + which, random)


def _corner(sampler: CellSampler, boundary: Point, turn: int, random: SeededRandom) -> Corner:
    inner = [x / 2 for x in sampler.uniform(random)]
    return Corner(boundary, inner, Fraction(1, 1 << _GAP_BITS[turn % len(_GAP_BITS)]))
