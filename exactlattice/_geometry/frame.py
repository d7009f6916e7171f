"""Length-preserving maps between R^rank and a lattice's coordinates. They are irrational."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._decoders.base import Decoder
from .._exact.arrays import Array, VectorArray
from .._exact.errors import ExactLatticeError
from .._exact.matrices import dot, orthogonalize


def orthonormal_rows(decoder: Decoder) -> Array:
    """Gram-Schmidt on the Hermite basis from its last row up, which depends on the span alone."""
    rows = orthogonalize(reversed(decoder.hermite))[::-1]
    return np.array(
        [[math.sqrt(x * x / dot(row, row)) * (1 if x >= 0 else -1) for x in row] for row in rows]
    )


def apply(values: Any, matrix: Array, name: str) -> Array:
    """Multiply an (..., n) array by an (n, m) matrix, in float64."""
    try:
        array = values.to_float() if isinstance(values, VectorArray) else np.asarray(values)
        if array.dtype.kind not in "iufO":
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ExactLatticeError(f"{name} must be a rectangular array of real numbers") from None
    if array.shape[-1:] != matrix.shape[:1]:
        raise ExactLatticeError(f"{name} must have shape (..., {len(matrix)}), not {array.shape}")
    result: Array = array @ matrix
    return result
