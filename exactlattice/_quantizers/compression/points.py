"""Blocks of floats to the coefficients of their closest points, in a basis that suits the coder."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache, partial, reduce
from hashlib import shake_128

import numpy as np

from ..._decoders.base import Decoder
from ..._exact.arrays import Array, exact_product
from ..._exact.errors import LimitError
from ..._exact.vector import Vector
from ..encoding import Encoder
from ..exact import ExactEncoder
from ..reduction import reduced_basis
from .arithmetic import exp2, log2, total
from .triangles import HEIGHT_BITS, MOST_OFFSET, MOST_RATIO, Triangle, is_moderate

_LOPSIDED = 3  # A height of more than so many cells is too coarse a grid to model well.
_FAST_REACH = 2.0**14  # In least heights. The quantizer's fast stages reach this far.
_MOST_COEFFICIENT = 2.0**43
_NUDGE_DIVISOR = 1 << 29  # The nudge is at most 2^-10 of each spacing.
_OUTWARDS = 1, 1 + 2.0**-14, 1 + 2.0**-7, 1 + 2.0**-3


class Points:
    """A lattice for the compressor. ``cell`` is the side of a cube with the volume of its cell.

    A query may be up to ``reach`` in each coordinate. Then its coefficients, and the sums that
    shift them, are far below 2^53.
    """

    def __init__(self, decoder: Decoder) -> None:
        in_basis = partial(ExactEncoder, decoder, Fraction(1), None, Vector([0] * decoder.width))
        triangle = _triangle(exact := in_basis(None)) if decoder.glued is not None else None
        if triangle is None or _is_lopsided(triangle):
            exact = in_basis(reduced_basis(decoder.basis, decoder.metric)[::-1])
            triangle = _triangle(exact)
        self.triangle, self._encoder = triangle, Encoder(exact, False)
        self.cell, self._least = _cell(triangle), float(triangle.heights.min())
        growth = np.zeros(triangle.rank)
        for j, ratios in enumerate(triangle.ratios):
            growth[j] = 1 + total(np.abs(ratios) * growth)
        self.reach = _MOST_COEFFICIENT * self._least / float(growth.max())
        self.nudge = _nudge(triangle)

    def coefficients(self, queries: Array, is_far: bool) -> Array:
        """Those of the closest points. ``is_far`` is as that method says of the largest query."""
        if not is_far:
            return self._closest(queries)
        near, rests = self._nearest_planes(queries)
        return np.asarray(near + self._closest(rests + self.nudge))  # The first was rounded away.

    def is_far(self, size: float) -> bool:
        """Whether queries of this size are best moved towards 0 first, by a lattice point."""
        return size > _FAST_REACH * self._least

    def squared_radius_at_least(self, queries: Array) -> float:
        """A lower bound on the squared covering radius, from queries that are far from any point.

        No distance to the lattice is more than that radius. We take each query's error, and some
        multiples of it that may lie nearer still to a hole.
        """
        errors = self._errors(self._nearest_planes(queries)[1])
        probes = np.concatenate([errors * factor for factor in _OUTWARDS])
        return float(reduce(np.add, np.square(self._errors(probes)).T).max())

    def _errors(self, queries: Array) -> Array:
        coefficients, shifts = self._closest(queries), np.zeros(queries.shape)
        for i, ratios in enumerate(self.triangle.ratios.T):
            shifts += coefficients[:, i, None] * ratios
        return np.asarray(queries - (coefficients + shifts) * self.triangle.heights)

    def _closest(self, queries: Array) -> Array:
        out = np.empty(queries.shape, np.int64)
        self._encoder.encode(queries, 1, out, False, str)
        return out

    def _nearest_planes(self, queries: Array) -> tuple[Array, Array]:
        """Round a coordinate at a time: the coefficients of a near point, and what is left."""
        rests = np.ascontiguousarray((queries / self.triangle.heights).T)
        near = np.empty(rests.shape)
        for i, ratios in enumerate(self.triangle.ratios.T):
            near[i] = np.rint(rests[i])
            rests[i] -= near[i]
            for j in np.flatnonzero(ratios):
                rests[j] -= near[i] * ratios[j]
        return near.T.astype(np.int64, "C"), np.ascontiguousarray(rests.T * self.triangle.heights)


@lru_cache(maxsize=16)
def points_of(decoder: Decoder) -> Points:
    """The same object for each call with one lattice, which saves its set-up."""
    return Points(decoder)


def _triangle(exact: ExactEncoder) -> Triangle:
    """The basis in its frame. Row i has no part along the axes before axis i."""
    decoder, frame, squares, ratios = exact.decoder, exact.frame, [], []
    axes = np.array(list(map(decoder.metric.lower, frame.directions)), object)
    products = exact_product(axes, np.array(exact.basis or decoder.hermite, object).T).tolist()
    for j, (parts, norm) in enumerate(zip(products, frame.norms)):
        scale = decoder.denominator * decoder.metric.denominator
        squares.append(Fraction(parts[j], scale) ** 2 / norm)
        ratios.append([Fraction(part, parts[j]) for part in parts[:j]])
    if not all(map(is_moderate, squares)) or any(abs(x) > MOST_RATIO for r in ratios for x in r):
        raise LimitError(
            f"to compress, the lattice's spacings must be between 2^-{HEIGHT_BITS} and "
            f"2^{HEIGHT_BITS}: scale it"
        )
    octaves = log2(np.array(list(map(float, squares))))  # Of squares, so half octaves of heights.
    offsets = np.minimum(np.rint(octaves.max() - octaves), MOST_OFFSET).astype(int)
    return Triangle(squares, ratios, offsets.tolist())


def _cell(triangle: Triangle) -> float:
    return exp2(total(log2(triangle.heights)) / triangle.rank)


def _is_lopsided(triangle: Triangle) -> bool:
    return bool(triangle.heights.max() > _LOPSIDED * _cell(triangle))


def _nudge(triangle: Triangle) -> Array:
    """A small, irregular vector that is added to every query.

    Zeros and 16-bit floats put many blocks exactly between two points, and a tie takes the exact
    path, which is a thousand times slower. Either point would do, so we step off the tie.
    """
    draws = np.frombuffer(shake_128(b"exactlattice").digest(2 * triangle.rank), "<i2")
    return np.asarray(draws / _NUDGE_DIVISOR * min(triangle.rank, 16) * triangle.heights)
