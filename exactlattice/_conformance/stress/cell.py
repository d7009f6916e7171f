"""A lattice in floats, for aiming many inputs at once, and the parts of its cell that they visit.

No verdict depends on these floats. Coordinates are in units of the sampler's ``scale``, and norms
in units of the lattice's minimum, so that a lattice of any size fits.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from ..._exact.arrays import Array, magnitude, narrowed, widened
from ..._exact.border import ratios_to_floats
from ..._exact.vector import Vector
from ..._exact.vector_array import VectorArray, make_array
from ..._lattices.lattice import Lattice
from ..cases import Case
from ..generate.cell_sampler import CellSampler
from ..generate.corners import outline_of

_NEAR = 1 / 16  # An input visits a corner within this share of the corner's distance from 0.
_AIMING_BITS = 20
_MOST_PRODUCTS = 1 << 20  # In one matrix of inputs by corners.


def multiples(integers: Array, unit: Fraction) -> VectorArray:
    """The integers times the unit, exactly."""
    room = widened(integers, (magnitude(integers) + 1) * unit.numerator)
    return make_array(room * unit.numerator, unit.denominator)


class FloatCell:
    """``basis`` is a reduced one. ``facets`` and ``vertices`` are those of the cell's outline."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.sampler, decoder = lattice, CellSampler(lattice, ""), lattice._decoder
        self.scale, metric = self.sampler.scale, decoder.metric
        factor = self.scale**2 / (lattice.minimum() * metric.denominator)
        form = np.array(metric.form or np.eye(lattice.width, dtype=int).tolist(), object)
        self.form = ratios_to_floats(form * factor.numerator, factor.denominator)
        self.exact_basis = np.array(metric.reduced(decoder.basis), object)
        self.basis = self.floats(make_array(self.exact_basis, lattice.denominator))
        self.to_coefficients = np.linalg.pinv(self.basis)
        facets, vertices, self.has_all_vertices = outline_of(decoder)
        self.facets, self.vertices = self._listed(facets), self._listed(vertices)
        self._seen_facets = np.zeros(len(facets), bool)
        self._seen_vertices = np.zeros(len(vertices), bool)

    def floats(self, points: VectorArray) -> Array:
        """Exact points in this class's units."""
        over_scale = multiples(points.numerators, 1 / (self.scale * points.denominator))
        return over_scale.to_float()

    def _listed(self, points: Sequence[Vector]) -> Array:
        """The same for a list of points that share a denominator."""
        if not points:
            return np.empty((0, self.lattice.width))
        rows = narrowed(np.array([point.numerators for point in points], object))
        return self.floats(make_array(rows, points[0].denominator))

    def inner(self, u: Array, v: Array) -> Array:
        """The inner product of each row of u with that of v."""
        products: Array = np.einsum("ij,ij->i", u @ self.form, v)
        return products

    def nearest(self, y: Array) -> Array:
        """A lattice point that is closest to each row, or very nearly."""
        rows = np.rint(np.ldexp(y, _AIMING_BITS)).clip(-(2.0**62), 2.0**62).astype(np.int64)
        return self.floats(self.lattice.quantize(multiples(rows, self.scale / 2**_AIMING_BITS)))

    def on_boundary(self, inside: Array) -> Array:
        """Where rays from 0 leave the cell: overshoot, then retreat to closer points' bisectors."""
        y, left = inside * 2, np.arange(len(inside))
        has_retreated = np.zeros(len(y), bool)
        for _ in range(6):
            x = self.nearest(y[left])
            norm, twice = self.inner(x, x), 2 * self.inner(y[left], x)
            is_outside = twice > norm * (1 + 1e-9)
            outside, short = left[is_outside], left[~is_outside & ~has_retreated[left]]
            y[outside] *= (norm[is_outside] / twice[is_outside])[:, None]
            y[short] *= 2
            has_retreated[outside] = True
            left = np.concatenate([outside, short])
        return y

    def errors(self, cases: Iterable[Case]) -> Array:
        """Each input less its closest point."""
        rows = [[float((a - b) / self.scale) for a, b in zip(c.input, c.point)] for c in cases]
        return np.array(rows).reshape(-1, self.lattice.width)

    def visit_facets(self, errors: Array) -> None:
        """Record the facet that each point of the cell is nearest to, if it is near."""
        if not self._seen_facets.all():
            normals = self.form @ self.facets.T / self.inner(self.facets, self.facets)
            for part in _parts(errors, len(self.facets)):
                heights = part @ normals
                self._seen_facets[heights.argmax(axis=1)[heights.max(axis=1) > 1 - _NEAR]] = True

    def visit_vertices(self, errors: Array, which: Array | None = None) -> None:
        """The same for vertices. ``which`` are those that the points aim at, if that is known."""
        if not self.has_all_vertices:
            return
        if which is None:
            lowered, halves = self.form @ self.vertices.T, self.inner(*[self.vertices] * 2) / 2
            parts = _parts(errors, len(self.vertices))
            which = np.concatenate([(part @ lowered - halves).argmax(axis=1) for part in parts])
        vertex = self.vertices[which]
        gap = errors - vertex
        is_near = self.inner(gap, gap) <= _NEAR**2 * self.inner(vertex, vertex)
        self._seen_vertices[which[is_near]] = True

    def visits(self) -> str:
        """How much of the cell has been visited."""
        if not len(self.facets):
            return "the cell has too many facets and vertices to count those that were visited"
        facets, vertices = (
            f"{np.count_nonzero(seen):,} of {len(seen):,}"
            for seen in (self._seen_facets, self._seen_vertices)
        )
        if self.has_all_vertices:
            return f"visited {facets} facets and {vertices} vertices of the cell"
        return f"visited {facets} facets of the cell, whose vertices are too many to count"


def _parts(rows: Array, columns: int) -> list[Array]:
    return np.array_split(rows, len(rows) * columns // _MOST_PRODUCTS + 1)
