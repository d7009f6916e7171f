"""The closest point to embed(x / step) + offset, with the true frame and an exact division.

The frame holds square roots, so that query is irrational, and a decoder takes only rational ones.
We put a small simplex of rational queries around it. The queries that share a closest point form a
convex set, tie rule included. So if all the corners have one point, the true query has it too.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from .._batch import decoding
from .._decoders.base import Decoder
from .._decoders.voronoi import VoronoiIndexer
from .._exact import matrices
from .._exact.arrays import Array, exact_product, magnitude, store, widened
from .._exact.caching import cached_property
from .._exact.numbers import common_denominator
from .._exact.vector import Vector
from .._geometry.frame import Frame

Answer = TypeVar("Answer")

_SHORT_DENOMINATOR = 1 << 40  # Over a longer one, a batch is no faster than single queries.
NEAR_SPAN = 16  # An offset is kept whole up to this many shortest vectors away from the span.


class ExactEncoder:
    """A quantizer's definition in integers: its lattice, step, offset, frame and code.

    Without ``has_r``, the code has r = 1 and serves only to subtract the offset. Then a ``basis``
    may be given, from which the frame is made and in which points have their coefficients.
    """

    def __init__(
        self,
        decoder: Decoder,
        step: Fraction,
        r: int | None,
        offset: Vector,
        basis: matrices.Rows | None = None,
    ) -> None:
        self.decoder, self.step, self.offset, self.basis = decoder, step, offset, basis
        self.frame = Frame(decoder, basis)
        self.code = VoronoiIndexer(decoder, r or 1, offset.numerators, offset.denominator)
        self.has_r = r is not None
        # Axis i of the frame, over the step, is axes[i] / denominator * sqrt(radicands[groups[i]]).
        self._radicands, self._groups, scales = _inverse_roots(self.frame.norms)
        ratios = [(scale / step).as_integer_ratio() for scale in scales]
        factors, self._denominator = common_denominator(ratios)
        self._axes = [[x * f for x in g] for g, f in zip(self.frame.directions, factors)]

    @property
    def is_rational(self) -> bool:
        """Whether the frame is free of square roots, as those of Zn, Dn and E8 are."""
        return len(self._radicands) == 1

    @cached_property
    def dual_basis(self) -> tuple[matrices.Rows, int]:
        """As ``Decoder.dual_basis``, for the basis in which points have their coefficients."""
        if self.basis is None:
            return self.decoder.dual_basis
        rows, divisor = self.decoder.metric.dual_rows(self.basis)
        return list(map(self.decoder.metric.lower, rows)), divisor

    def closest(self, a: Sequence[int], q: int) -> Sequence[int]:
        """The point for the block a/q."""
        return self.settled(a, q, self.decoder.closest)[0]

    def settled(
        self, a: Sequence[int], q: int, decide: Callable[[list[int], int], Answer], bits: int = 80
    ) -> tuple[Answer, list[list[int]], int]:
        """What ``decide`` says of the block a/q, a simplex that agrees, and its denominator.

        The query is offset + sum(sqrt(m) * part_m), where each part is rational. Cutting the roots
        to ``bits`` places gives a corner y. In units of the last place the query is then
        y + sum(e_m * part_m), with 0 <= e_m < 1. If n parts are irrational, the weights e_m / n sum
        to less than 1, so the query lies in the simplex of y and the n corners y + n * part_m.

        Doubling the places ends the loop. A small simplex clears each bisector that the query is
        not on. The roots are linearly independent over the rationals, so a bisector that the query
        is on is parallel to every irrational part, and holds the whole simplex.
        """
        parts = [[0] * self.decoder.width for _ in self._radicands]
        for x, axis, group in zip(a, self._axes, self._groups):
            if x:
                parts[group] = [p + x * g for p, g in zip(parts[group], axis)]
        shift, unit = self.offset.numerators, self.offset.denominator
        irrational = [part for part in parts[1:] if any(part)]
        edges = [[len(irrational) * unit * p for p in part] for part in irrational]
        while True:
            below = q * self._denominator << bits
            low = matrices.combine([math.isqrt(m << 2 * bits) for m in self._radicands], parts)
            y = [x * unit + o * below for x, o in zip(low, shift)]
            answer = decide(y, below * unit)
            corners = [[x + e for x, e in zip(y, edge)] for edge in edges]
            if all(decide(corner, below * unit) == answer for corner in corners):
                return answer, [y, *corners], below * unit
            bits *= 2

    def points(self, blocks: Sequence[tuple[Sequence[int], int]]) -> Array:
        """The points for blocks given as (a, q)."""
        if self.is_rational and len(blocks) > 1:
            common = math.lcm(*(q for _, q in blocks))
            if common < _SHORT_DENOMINATOR:
                rows = [[x * (common // q) for x in a] for a, q in blocks]
                return self.rational_points(np.array(rows, object), common)
        found = {block: self.closest(*block) for block in {(tuple(a), q) for a, q in blocks}}
        points = np.empty((len(blocks), self.decoder.width), np.int64)
        return store(points, {i: found[tuple(a), q] for i, (a, q) in enumerate(blocks)})

    def rational_points(self, a: Array, q: int) -> Array:
        """The points for rows of integers over q, in one batch. The frame must be rational."""
        below, unit = q * self._denominator, self.offset.denominator
        embedded = exact_product(a, np.array(self._axes, object) * unit)
        shift = np.array(self.offset.numerators, object) * below
        bound = magnitude(embedded) + magnitude(shift)
        y = widened(embedded, bound) + widened(shift, bound)
        return decoding.quantize(self.decoder, y, below * unit, 1, None)

    @cached_property
    def squared_heights(self) -> list[Fraction]:
        """The squared lengths of a basis after Gram-Schmidt. They bound the cell on both sides.

        No point but 0 is shorter than the least height: its last coefficient that is not 0 puts it
        that far from the span of the earlier rows. And rounding to the nearest plane, row by row,
        errs by at most half of each height, so the squared covering radius is at most a quarter of
        this list's sum. Both hold for any basis of any lattice; a reduced one makes them tight.
        """
        decoder, metric = self.decoder, self.decoder.metric
        rows, directions = self.basis or decoder.hermite, self.frame.directions
        if decoder.glued is None:  # A glue lattice's Hermite basis is short enough.
            rows, directions = decoder.reduced, metric.orthogonalize(decoder.reduced)
        scale = decoder.denominator**2 * metric.denominator
        return [
            Fraction(metric.product(row, g) ** 2, metric.product(g, g) * scale)
            for row, g in zip(rows, directions)
        ]

    def near_span(self) -> ExactEncoder:
        """The same quantizer, with an offset that is close to the lattice's span.

        The part of the offset at right angles to the span changes no code and no true value. In
        floats, though, a long one would swamp the rest, so it is dropped. A short one is kept,
        because dropping it would change the last bits of values.
        """
        metric, a, q = self.decoder.metric, self.offset.numerators, self.offset.denominator
        if self.decoder.rank == self.decoder.width:
            return self
        away = metric.reject(a, self.frame.directions)
        along, norm = metric.product(a, away), metric.product(away, away) or 1
        squared_distance = Fraction(along**2, norm * q**2 * metric.denominator)
        if not along or squared_distance <= NEAR_SPAN**2 * min(self.squared_heights):
            return self
        offset = Vector([Fraction(x * norm - y * along, q * norm) for x, y in zip(a, away)])
        return ExactEncoder(self.decoder, self.step, self.code.r if self.has_r else None, offset)


def _inverse_roots(norms: Sequence[Fraction]) -> tuple[list[int], list[int], list[Fraction]]:
    """Write each 1/sqrt(norms[i]) as scales[i] * sqrt(radicands[groups[i]]).

    The first radicand is 1, and no two have roots in a rational ratio.

    >>> _inverse_roots([Fraction(2), Fraction(8), Fraction(9)])
    ([1, 2], [1, 1, 0], [Fraction(1, 2), Fraction(1, 4), Fraction(1, 3)])
    """
    radicands, groups, scales = [1], [], []
    for norm in norms:
        roots = [_rational_root(1 / (norm * m)) for m in radicands]
        if not any(roots):
            radicands.append(norm.numerator * norm.denominator)
            roots.append(Fraction(1, norm.numerator))
        group, scale = next((k, root) for k, root in enumerate(roots) if root)
        groups.append(group)
        scales.append(scale)
    return radicands, groups, scales


def _rational_root(value: Fraction) -> Fraction | None:
    root = Fraction(math.isqrt(value.numerator), math.isqrt(value.denominator))
    return root if root * root == value else None
