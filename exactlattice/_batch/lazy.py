"""Apply a row-by-row function to a Dask array, however it is chunked."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._exact.arrays import Array, to_array
from .._exact.errors import ExactLatticeError, at


def map_rows(function: Callable[[Array], Array], rows: Any) -> Any:
    """The lazy int64 array that ``function`` gives on blocks of whole rows."""
    if rows.ndim == 0 or np.isnan(rows.shape[-1]):
        raise ExactLatticeError("rows must have a last axis of known length")
    to_array(np.empty(0, rows.dtype), "rows")
    whole = rows if rows.numblocks[-1] == 1 else rows.rechunk({rows.ndim - 1: -1})
    meta = np.empty((0,) * rows.ndim, np.int64)
    return whole.map_blocks(partial(_apply, function), dtype=np.int64, meta=meta)


def _apply(function: Callable[[Array], Array], block: Array, block_id: Any = None) -> Array:
    try:
        result = function(to_array(block, "rows")[0])
        if result.dtype != np.int64:
            raise ExactLatticeError("a result does not fit int64, the type of a lazy result")
    except ExactLatticeError as error:
        raise at(f"in Dask block {block_id}", error) from None
    return result
