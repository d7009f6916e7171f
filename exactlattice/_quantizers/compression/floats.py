"""The four float types. NumPy has no bfloat16, so that one is kept in uint16."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._exact.arrays import Array
from ..._kernels.compression import Scale


class FloatType(NamedTuple):
    """A binary type with so many bits of precision, and values below 2^(top + 1)."""

    name: str
    storage: str
    precision: int
    top: int

    @property
    def size(self) -> int:
        """In bytes."""
        return np.dtype(self.storage).itemsize

    def scale(self, centre: float, step: float) -> Scale:
        """What the loops need to give values of this type."""
        largest = ((1 << self.precision) - 1) << (self.top + 1 - self.precision)
        rounder = 3 << (52 - self.precision) if self.precision < 53 else 0
        return Scale(*map(float, (centre, step, largest, 2 / (1 << self.top), rounder)))

    def stored(self, values: Array) -> Array:
        """Floats that this type holds exactly, in little-endian storage."""
        if self.name == "bfloat16":
            values = values.astype(np.float32).view(np.uint32) >> 16
        return values.astype(self.storage, copy=False)

    def loaded(self, stored: Array) -> Array:
        """The inverse of ``stored``, as floats of NumPy's."""
        if self.name == "bfloat16":
            return (stored.astype(np.uint32) << 16).view(np.float32)
        return stored


FLOAT64 = FloatType("float64", "<f8", 53, 1023)
FLOAT_TYPES = (  # A file names a type by its place here.
    FLOAT64,
    FloatType("float32", "<f4", 24, 127),
    FloatType("float16", "<f2", 11, 15),
    FloatType("bfloat16", "<u2", 8, 127),
)
BY_NAME = {kind.name: kind for kind in FLOAT_TYPES}
