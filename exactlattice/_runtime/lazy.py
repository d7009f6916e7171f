"""Apply a row-by-row function to an array: at once, or lazily to a Dask array."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._exact.arrays import Array
from .._exact.border import to_array
from .._exact.errors import ExactLatticeError, at
from .._exact.inputs.protocols import is_dask


def map_rows(
    function: Callable[..., Array],
    name: str,
    rows: Any,
    *beside: Any,
    columns: int | None,
    dtype: Any = np.int64,
) -> Array:
    """What ``function`` gives on the rows: ``columns`` numbers for each, or one for None.

    For a Dask array, however it is chunked, the result is lazy and has this ``dtype``. The arrays
    ``beside`` have a row for each row, or one axis that all the rows share.
    """
    if not is_dask(rows):
        return function(rows, *beside)
    import dask.array

    from .._exact.inputs.dask_blocks import joining_exactly

    if rows.ndim == 0 or np.isnan(rows.shape[-1]):
        raise ExactLatticeError(f"{name} must have a last axis of known length")
    last = rows.ndim - 1
    whole = rows if rows.numblocks[-1] == 1 else rows.rechunk({last: -1})
    others = [
        (joining_exactly(x) if is_dask(x) else dask.array.from_array(x, -1)).rechunk(
            (*whole.chunks[:-1], -1) if x.ndim > 1 else -1
        )
        for x in beside
    ]
    result = dask.array.map_blocks(
        partial(_apply, function, name, np.dtype(dtype), columns is None),
        *(whole, *others),
        chunks=(*whole.chunks[:-1], (1 if columns is None else columns,)),
        meta=np.empty((0,) * rows.ndim, dtype),
    )
    lazy: Array = result[..., 0] if columns is None else result
    return lazy


def map_groups(
    function: Callable[..., Array], name: str, array: Any, taken: int, given: int, dtype: Any
) -> Array:
    """The same, for a function that turns each ``taken`` numbers of the last axis into ``given``.

    A Dask array's last axis stays in chunks, which are cut between groups.
    """
    if not is_dask(array):
        return function(array)
    if np.isnan(array.shape[-1]):
        raise ExactLatticeError(f"{name} must have a last axis of known length")
    ends = np.unique(np.cumsum(array.chunks[-1]) // taken)
    groups = [int(n) for n in np.diff(ends, prepend=0) if n] or [0]
    whole = array.rechunk({array.ndim - 1: tuple(n * taken for n in groups)})
    lazy: Array = whole.map_blocks(
        partial(_apply, function, name, np.dtype(dtype), False),
        chunks=(*whole.chunks[:-1], tuple(n * given for n in groups)),
        meta=np.empty((0,) * array.ndim, dtype),
    )
    return lazy


def _apply(
    function: Callable[..., Array],
    name: str,
    dtype: np.dtype[Any],
    is_scalar: bool,
    block: Array,
    *beside: Array,
    block_id: Any = None,
) -> Array:
    try:
        result = function(to_array(block, name)[0], *map(np.asarray, beside))
        if not np.can_cast(result.dtype, dtype):
            raise ExactLatticeError(f"a result does not fit {dtype}, the type of a lazy result")
    except ExactLatticeError as error:
        raise at(f"in Dask block {block_id}", error) from None
    return (result[..., None] if is_scalar else result).astype(dtype, copy=False)
