"""Many inputs at once, inside a set's own range, number format and span."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._exact.arrays import Array
from ..._exact.errors import LimitError
from ..._exact.metric import Metric
from ..._exact.vector_array import VectorArray
from ..cases import VectorSet, format_of, ordinary_cases
from ..points import log2
from .cell import FloatCell, multiples

_BITS = 48  # Of an input in steps. A double holds that, with bits to spare for aiming.
_MOST_CELLS = 1 << 30  # No input lies farther from the origin.
_UNIFORM_BITS = 28  # The binary places of a uniform input. More would only lengthen its text.
_SPARE_BITS = 18  # The places that an input has below those of its gap.
_WIDE_GAP_BITS = 14
_FARTHEST = 16  # So many of the first vertices are visited again and again.


class Aimed(NamedTuple):
    """Points in the floats of a ``FloatCell``, and how many binary places of each matter."""

    points: Array
    places: Array


class InputSpace:
    """Every input is whole multiples of ``step``, from ``least`` to ``most`` of them."""

    def __init__(self, vectors: VectorSet, cell: FloatCell) -> None:
        self.cell, self.random = cell, np.random.default_rng(vectors.seed)
        number_format, scale = format_of(vectors), cell.scale
        self._precision = number_format.precision or 64
        inputs = [case.input for case in ordinary_cases(vectors)]
        ends = [vectors.within or (min(column), max(column)) for column in zip(*inputs)]
        reach = _MOST_CELLS * scale
        ends = [(max(low, -reach), min(high, reach)) for low, high in ends]
        if any(low > high for low, high in ends):
            raise LimitError("the range is too far from the origin")
        low, high = min(end[0] for end in ends), max(end[1] for end in ends)
        # A set of rationals without near ties has no denominator much longer than 30 bits.
        has_near_ties = any(case.family == "near_tie" for case in vectors)
        step = number_format.step([scale / 16]) or scale / 2 ** (_BITS if has_near_ties else 30)
        self.step = step = step * 2 ** max(0, log2(max(-low, high, step) / step) + 1 - _BITS)
        self.least = math.ceil(low / step)
        self.most = math.ceil(high / step) - 1 if vectors.within else math.floor(high / step)
        self._steps_in_cell, self._finest_bits = float(scale / step), max(2, log2(scale / step))
        self._low, self._high = np.array([[float(x / scale) for x in end] for end in ends]).T
        grid = Metric().reduced(cell.sampler.grid.hermite)
        self._grid = np.array(grid, np.int64) if len(grid) < len(ends) else None
        self._vertices, self._turns = cell.vertices, {"vertex": 0, "facet": 0}
        if not cell.has_all_vertices:
            holes = cell.errors(case for case in vectors if case.family in ("hole", "deep_hole"))
            self._vertices = np.concatenate([cell.vertices, holes, -holes])

    def held(self, aimed: Aimed) -> tuple[VectorArray, Array]:
        """The nearest inputs of the format and the span, and the positions of those in range."""
        steps = (aimed.points * self._steps_in_cell).clip(-(2.0**52), 2.0**52)
        # A float's step grows with its size. The bits that a row has no use for are dropped too.
        bits = np.frexp(np.abs(steps).max(axis=1))[1]
        unused = np.maximum(bits - self._precision, self._finest_bits - aimed.places).clip(0)
        coarse = np.ldexp(steps, -unused.astype(int)[:, None])
        if self._grid is None:
            rows = np.rint(coarse).astype(np.int64)
        else:
            rows = np.rint(coarse @ np.linalg.pinv(self._grid)).astype(np.int64) @ self._grid
        is_held = np.abs(rows).max(axis=1) <= 2.0**self._precision
        rows = rows << unused.astype(np.int64)[:, None]
        is_held &= (rows.min(axis=1) >= self.least) & (rows.max(axis=1) <= self.most)
        return multiples(rows[is_held], self.step), np.flatnonzero(is_held)

    def clipped(self, y: Array) -> Array:
        """Points drawn back to the range, and a little more, so that rounding leaves them in it."""
        margin = max(-self.least, self.most) / 2.0 ** (self._precision - 1)
        low, high = (self.least + margin, self.most - margin)
        return y.clip(low / self._steps_in_cell, high / self._steps_in_cell)

    def anywhere(self, count: int) -> Array:
        """Uniform points of the range."""
        return self.random.uniform(self._low, self._high, (count, len(self._low)))

    def at_every_scale(self, count: int) -> Array:
        """Points of the range, at distances of every size from its point nearest 0."""
        start = np.clip(0, self._low, self._high)
        octaves = max(1, math.ceil(math.log2(1 + (self._high - self._low).max())))
        halvings = self.random.integers(-(octaves // 2), octaves, (count, 1)).clip(0)
        points: Array = start + np.ldexp(self.anywhere(count) - start, -halvings)
        return points

    def at_the_ends(self, count: int) -> Array:
        """Points whose every coordinate is in the outer quarter of the range, at either end."""
        y = self.anywhere(count)
        points: Array = (
            3 * np.where(2 * y > self._low + self._high, self._high, self._low) + y
        ) / 4
        return points

    def shifts(self, points: Array, draw_goals: Callable[[int], Array]) -> Array:
        """Lattice points that move these to near random goals, and into the range if they can."""
        cell, shifts, left = self.cell, np.zeros_like(points), np.arange(len(points))
        centre = (self._low + self._high) / 2
        for attempt in range(12):
            goals = draw_goals(len(left))
            wanted = goals + (centre - goals) * max(0, attempt - 3) / 8 - points[left]
            # Rounding the coefficients is quick. The closest point finds a narrow range more often.
            rounded = np.rint(wanted @ cell.to_coefficients) @ cell.basis
            tried = rounded if attempt < 9 else cell.nearest(wanted)
            steps = (points[left] + tried) * self._steps_in_cell
            fits = (steps.min(axis=1) >= self.least) & (steps.max(axis=1) <= self.most)
            shifts[left[fits]] = tried[fits]
            if not len(left := left[~fits]):
                break
        return shifts

    def _uniform_in_basis(self, count: int) -> Array:
        weights = self.random.random((count, len(self.cell.basis))) - 0.5
        return weights @ self.cell.basis

    def _uniform_in_cell(self, count: int) -> Array:
        y = self._uniform_in_basis(count)
        inside: Array = y - self.cell.nearest(y)
        return inside

    def uniform(self, count: int) -> Aimed:
        """Uniform points of cells all over the range."""
        y = self._uniform_in_basis(count)
        return Aimed(y + self.shifts(y, self.anywhere), np.full(count, _UNIFORM_BITS))

    def _in_turn(self, kind: str, count: int, total: int) -> Array:
        first = self._turns[kind]
        self._turns[kind] += count
        return np.arange(first, first + count) % total

    def _gap_bits(self, count: int) -> Array:
        """Gaps of every size. Two in three are wide enough to show through a tolerance."""
        finest, is_wide = self._finest_bits + 1, self.random.random(count) < 2 / 3
        bits = self.random.uniform(0, np.where(is_wide, min(_WIDE_GAP_BITS, finest), finest) - 2)
        return 2 + bits

    def _beside(self, boundary: Array, gap_bits: Array) -> Array:
        """A share 2^-gap_bits of the way from each point of the boundary to an inner point."""
        pool = self._uniform_in_cell(min(len(boundary), 16 + len(boundary) // 16))
        inner = self.random.choice(pool, len(boundary)) * self.random.random((len(boundary), 1)) / 2
        points: Array = boundary + (inner - boundary) * np.exp2(-gap_bits)[:, None]
        return points

    def _moved(self, errors: Array, gap_bits: Array) -> Aimed:
        return Aimed(
            errors + self.shifts(errors, self.at_every_scale), np.ceil(gap_bits) + _SPARE_BITS
        )

    def near_vertices(self, count: int) -> tuple[Aimed, Array, Array]:
        """Points beside the vertices in turn, the same in the cell of 0, and which vertices."""
        total, again = len(self._vertices), min(count // 4, 16 * _FARTHEST)
        if not total:  # Facets stand in.
            aimed, errors = self.near_facets(count)
            return aimed, errors, np.zeros(count, int)
        first = np.arange(again) % min(total, _FARTHEST)
        which = np.concatenate([first, self._in_turn("vertex", count - again, total)])
        gap_bits = self._gap_bits(count)
        gap_bits[again:] = np.maximum(gap_bits[again:], 5)  # Each turn is to count as a visit.
        errors = self._beside(self._vertices[which], gap_bits)
        return self._moved(errors, gap_bits), errors, which

    def near_facets(self, count: int, gap_bits: Array | None = None) -> tuple[Aimed, Array]:
        """Points beside the facets' centres in turn, and beside random points of the boundary.

        Given the gaps, all are random. The second result is the same points in the cell of 0.
        """
        centres = self.cell.facets[:0]
        if gap_bits is None:
            gap_bits, total = self._gap_bits(count), len(self.cell.facets)
            if total:
                centres = self.cell.facets[self._in_turn("facet", count * 2 // 3, total)]
                gap_bits[:total] = np.maximum(gap_bits[:total], 5)
        others = self.cell.on_boundary(self._uniform_in_cell(count - len(centres)))
        errors = self._beside(np.concatenate([centres, others]), gap_bits)
        return self._moved(errors, gap_bits), errors


def exactly(points: Array) -> Aimed:
    """Points of which every place matters."""
    return Aimed(points, np.full(len(points), 2 * _BITS))


def as_float(value: Fraction) -> float:
    """The nearest float to a size, which may be too large for one."""
    return float(min(value, Fraction(10) ** 300))
