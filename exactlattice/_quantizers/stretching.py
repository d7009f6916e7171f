"""Closest points from a frame in floats, for any lattice, with a test that proves most of them.

Let y be the rounded query and p its closest point. Stretch y away from p, to z = y + s * (y - p).
If z also decodes to p, then p's cell holds z. It also holds the packing ball about p, of radius
rho, and it is convex. As y = (z + s * p) / (1 + s), the cell holds the ball about y of radius
rho * s / (1 + s). The true query has the point p if rounding has moved it by less than that.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from .._batch import decoding
from .._exact.arrays import Array
from .._exact.border import nearest_floats
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError
from .._exact.numbers import to_float
from .._geometry.frame import over_root
from .._kernels.plan import product_reach
from .exact import ExactEncoder

_STRETCH = 2.0**-16  # About this share of the blocks, times the rank, fail the test.
_MODERATE = 2.0**400  # Products of smaller numbers cannot overflow, or lose much to underflow.


def _entry(x: int, norm: Fraction) -> float:
    """x / sqrt(norm). Past the range of floats it is infinite, which leaves every row unproved."""
    try:
        return over_root(x, norm)
    except ExactLatticeError:
        return np.inf


class FloatEncoder:
    """The query is ``matrix`` times the block, plus ``offset``. Entries err by two roundings."""

    def __init__(self, exact: ExactEncoder) -> None:
        self._exact, frame = exact, exact.frame
        norms = [norm * exact.step**2 for norm in frame.norms]
        axes = [[_entry(x, norm) for x in g] for g, norm in zip(frame.directions, norms)]
        self.matrix = np.array(axes).T
        self.offset = np.array([to_float(*x.as_integer_ratio()) for x in exact.offset])

    @cached_property
    def _reach(self) -> float:
        """How large the terms of a coordinate may be, in sum, for the test to be a proof.

        Within it, y and z are each right to a tolerance t in every coordinate, which is 2t in all.
        Such an error has a length of at most 2t * sqrt(gain), where the gain is the sum of the
        sizes of the metric's entries. The least height h is at most 2 * rho. So with
        t = s * h / (32 * sqrt(gain)), the error is at most rho * s / 8: well inside the ball.
        """
        decoder, metric = self._exact.decoder, self._exact.decoder.metric
        sizes = sum(abs(x) for row in metric.form for x in row) if metric.form else decoder.width
        gain = Fraction(sizes, metric.denominator)
        squared = min(self._exact.squared_heights) / gain * Fraction(_STRETCH / 32) ** 2
        if not (_MODERATE**-2 < squared < _MODERATE**2 and np.abs(self.matrix).max() < _MODERATE):
            return 0.0
        return product_reach(decoder.rank + 1, 1, over_root(1, 1 / squared))

    def points(self, rows: Array) -> tuple[Array, Array]:
        """Points for blocks within three roundings of these rows, and a mask of the unproved."""
        decoder = self._exact.decoder
        with np.errstate(all="ignore"):
            sizes = np.abs(rows) @ np.abs(self.matrix).T + np.abs(self.offset)
            unproved = ~((sizes < self._reach).all(axis=1) & (np.abs(rows) < _MODERATE).all(axis=1))
            y = np.where(unproved[:, None], 0, rows @ self.matrix.T + self.offset)
        points = decoding.quantize(decoder, y, 1, 1, None)
        p = nearest_floats(points, decoder.denominator, "points")
        unproved |= ~(np.abs(p) < self._reach).all(axis=1)
        z = np.where(unproved[:, None], 0, y + (y - p) * _STRETCH)
        return points, unproved | (decoding.quantize(decoder, z, 1, 1, None) != points).any(axis=1)
