"""Length-preserving maps between R^rank and a lattice's coordinates. They are irrational."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .._decoders.base import Decoder
from .._exact.arrays import Array, item_name
from .._exact.border import nearest_floats
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError
from .._exact.floats import keeps_subnormals
from .._exact.matrices import Rows


class Frame:
    """Gram-Schmidt on the Hermite basis from its last row up, which depends on the span alone.

    Axis i is ``directions[i]`` over the root of ``norms[i]``. A ``basis`` takes the place of
    the Hermite basis.
    """

    def __init__(self, decoder: Decoder, basis: Rows | None = None) -> None:
        self._metric = metric = decoder.metric
        self.directions = metric.orthogonalize(reversed(basis or decoder.hermite))[::-1]
        self.norms = [Fraction(metric.product(g, g), metric.denominator) for g in self.directions]

    @cached_property
    def embedding(self) -> Array:
        """The matrix from R^rank."""
        return _over_roots(self.directions, self.norms)

    @cached_property
    def projection(self) -> Array:
        """The matrix back."""
        norms = [norm * self._metric.denominator**2 for norm in self.norms]
        return _over_roots(list(map(self._metric.lower, self.directions)), norms).T


def _over_roots(rows: Rows, norms: Sequence[Fraction]) -> Array:
    return np.array([[over_root(x, norm) for x in row] for row, norm in zip(rows, norms)])


def over_root(x: int, norm: Fraction) -> float:
    """x / sqrt(norm), to within two roundings."""
    top, bottom = x * x * norm.denominator, norm.numerator
    half = (top.bit_length() - bottom.bit_length()) // 2
    root = math.sqrt((top << max(0, -2 * half)) / (bottom << max(0, 2 * half)))
    try:
        return math.ldexp(root if x >= 0 else -root, half)
    except OverflowError:
        raise ExactLatticeError(
            "the lattice's scale, with any step, is beyond the range of floats"
        ) from None


@keeps_subnormals
def apply(matrix: Array, q: int, name: str, array: Array) -> Array:
    """Multiply an (..., n) array over q by an (n, m) matrix, in float64."""
    floats = nearest_floats(array, q, name)
    if array.dtype.kind != "f" and not np.isfinite(floats).all():
        place = item_name(name, array.shape, int(np.isinf(floats).argmax()))
        raise ExactLatticeError(f"{place} is too large for a float")
    result: Array = floats @ matrix
    return result
