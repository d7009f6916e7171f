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
from .foreign import to_numpy


class _Undeclared(np.ndarray[Any, Any]):
    """Of the blocks that Dask joins, the one with the highest priority chooses the method."""

    __array_priority__ = 100.0


def joining_exactly(array: Any) -> Any:
    """The same Dask array, safe to rechunk and to compute."""
    return array.map_blocks(_marked, array.dtype, meta=array._meta, dtype=array.dtype)


def _marked(block: Any, declared: np.dtype[Any]) -> Any:
    is_undeclared = type(block) is np.ndarray and block.dtype != declared
    return block.view(_Undeclared) if is_undeclared else block


def _join(blocks: Sequence[Any], axis: int = 0) -> Array:
    plain = [to_numpy(block, "a Dask block") for block in blocks]
    return np.concatenate(in_common_type(plain), axis).view(_Undeclared)


concatenate_lookup.register(_Undeclared, _join)  # type: ignore[no-untyped-call]
