"""Arrays as kernels take them."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from .._exact.arrays import Array
from .grid import Grid


@lru_cache(maxsize=32)
def grid_tables(grid: Grid) -> tuple[Array, Array]:
    """The blocks and the words, as kernels take them."""
    blocks = [
        (block.size, block.start, block.stride, math.gcd(block.size, *classes))
        for block, classes in zip(grid.blocks, zip(*grid.words))
    ]
    return np.array(blocks, np.int64), np.array(grid.words, np.int64)


def machine_table(values: Array) -> Array:
    """Integers as int64. Anything from 2^62 up is past every total and index of a kernel."""
    if values.dtype in (object, np.uint64):
        values = np.minimum(values, 1 << 62)
    return readable(values, np.int64)


def readable(array: Array, dtype: Any) -> Array:
    """The array in this type, contiguous and aligned. ``np.require`` takes ten times as long."""
    return array.astype(dtype, order="C", copy=not array.flags.aligned)
