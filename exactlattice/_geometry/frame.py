"""Length-preserving maps between R^rank and a lattice's coordinates. They are irrational."""

from __future__ import annotations

import math

import numpy as np

from .._decoders.base import Decoder
from .._exact.arrays import Array, item_name
from .._exact.border import nearest_floats
from .._exact.errors import ExactLatticeError
from .._exact.floats import keeps_subnormals
from .._exact.matrices import dot, orthogonalize


def orthonormal_rows(decoder: Decoder) -> Array:
    """Gram-Schmidt on the Hermite basis from its last row up, which depends on the span alone."""
    rows = orthogonalize(reversed(decoder.hermite))[::-1]
    return np.array(
        [[math.sqrt(x * x / dot(row, row)) * (1 if x >= 0 else -1) for x in row] for row in rows]
    )


@keeps_subnormals
def apply(matrix: Array, q: int, name: str, array: Array) -> Array:
    """Multiply an (..., n) array over q by an (n, m) matrix, in float64."""
    floats = nearest_floats(array, q, name)
    if array.dtype.kind != "f" and not np.isfinite(floats).all():
        place = item_name(name, array.shape, int(np.isinf(floats).argmax()))
        raise ExactLatticeError(f"{place} is too large for a float")
    result: Array = floats @ matrix
    return result
