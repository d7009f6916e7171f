"""Join a Dask array's blocks exactly, whatever types they turn out to have.

Nothing makes a block have the dtype that its array declares, and Dask joins blocks in the type of
the first, which can round the others. So a block of another type is marked with a class of ours,
and Dask is told how to join those.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from dask.array.dispatch import concatenate_lookup

from ..arrays import Array, in_common_type


class _Undeclared(np.ndarray[Any, Any]):
    """Of the blocks that Dask joins, the one with the highest priority chooses the method."""

    __array_priority__ = 100.0


def joining_exactly(array: Any) -> Any:
    """The same Dask array, safe to rechunk and to compute."""
    return array.map_blocks(_marked, array.dtype, meta=array._meta, dtype=array.dtype)


def _marked(block: Any, declared: np.dtype[Any]) -> Any:
    if not isinstance(block, np.ndarray) or block.dtype == declared or np.ma.is_masked(block):
        return block
    return np.asarray(block).view(_Undeclared)


def _join(blocks: Sequence[Any], axis: int = 0) -> Array:
    if any(map(np.ma.is_masked, blocks)):  # The mask must last until the border refuses it.
        return np.ma.asarray(np.ma.concatenate(blocks, axis))  # type: ignore[no-untyped-call]
    return np.concatenate(in_common_type(list(map(np.asarray, blocks))), axis).view(_Undeclared)


concatenate_lookup.register(_Undeclared, _join)
