"""Totals and bounds for a batch: one for all the rows, or each row's own."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._exact.arrays import Array, item_name, magnitude, narrowed, widened
from .._exact.border import to_array
from .._exact.errors import ExactLatticeError
from .._exact.inputs.protocols import is_collection, is_dask, is_frame, is_mapping, offers
from .._exact.numbers import to_fraction, to_items
from .alignment import Alignment
from .arguments import to_units
from .grid import Grid
from .solvers.problem import NO_MAXIMUM


def read_units(values: Any, name: str, decimals: int, lazy: bool) -> Array:
    """An array of totals or bounds, in units of 10^-decimals."""
    if not is_collection(values):
        return narrowed(np.array(to_units(values, name, decimals), object))
    array, q = to_array(values, name, null=math.inf if name == "maximum" else None)
    convert = partial(_units, name=name, q=q, decimals=decimals)
    if not is_dask(array):
        return convert(array)
    blocks: Any = array
    if not lazy:
        return convert(blocks.compute())
    result: Array = blocks.map_blocks(convert, dtype=np.int64, meta=np.empty(0, np.int64))
    return result


def _units(block: Array, name: str, q: int, decimals: int) -> Array:
    array = to_array(block, name)[0]
    if q == 1 and array.dtype.kind in "iuf" and (array >= 0).all():
        free = np.isinf(array) & (name == "maximum")
        finite = np.where(free, 0, array)
        is_short = array.dtype.kind != "f" or float(finite.max(initial=0)) < 2.0**62
        if is_short and (array.dtype.kind != "f" or (finite == np.floor(finite)).all()):
            whole = finite.astype(np.int64) if array.dtype.kind == "f" else array
            scaled = widened(whole, (magnitude(whole) + 1) * 10**decimals) * 10**decimals
            return np.where(free, NO_MAXIMUM, scaled)
    units = []
    for i, item in enumerate(array.ravel().tolist()):
        place = item_name(name, array.shape, i)
        units.append(to_units(item if q == 1 else to_fraction(item, place) / q, place, decimals))
    return narrowed(np.array(units, object)).reshape(array.shape)


def spread(array: Array, name: str, shape: tuple[int, ...], meaning: str) -> Array:
    """Broadcast to the shape: only along its last axis, if all the rows share the values."""
    is_shared = all(length == 1 for length in array.shape[:-1]) and not is_dask(array)
    fits = all(a in (1, b) for a, b in zip(array.shape[::-1], shape[::-1]))
    if array.ndim > len(shape) or not fits:
        raise ExactLatticeError(
            f"{name} has shape {array.shape}, which does not broadcast to {shape}: {meaning}"
        )
    if is_shared:
        return np.broadcast_to(array.reshape(-1), shape[-1:])
    return np.broadcast_to(array, shape)


def read_row_totals(
    total: Any,
    rows: tuple[int, ...],
    grid: Grid,
    decimals: int,
    lazy: bool,
    alignment: Alignment | None = None,
) -> Array:
    """The totals for rows of this shape, less their last axis, with an axis of blocks."""
    array, blocks = read_units(total, "total", decimals, lazy), len(grid.blocks)
    by_block = array.ndim > (len(rows) if blocks == 1 else 0)
    array = (alignment or Alignment(None, len(rows) + 1)).arrange(array, total, "total", by_block)
    array = array[..., list(grid.totals_order(array.shape[-1]))]
    meaning = "give one for all rows or one for each" + (", by block" if blocks > 1 else "")
    return spread(array, "total", (*rows, blocks), meaning)


def read_row_bounds(
    bound: Any,
    name: str,
    alignment: Alignment | None,
    shape: tuple[int, ...],
    decimals: int,
    lazy: bool,
) -> Array:
    """The minimums or maximums. A mapping or a Series gives those of some bins, by label."""
    alignment = alignment or Alignment(None, len(shape))
    if is_mapping(bound) or (offers(bound, "index", "loc") and not is_frame(bound)):
        bound = to_items(alignment.by_bin(bound, name, shape[-1]), name)
    array = alignment.arrange(read_units(bound, name, decimals, lazy), bound, name)
    meaning = "give one number, one for each bin, or a row of them for each row"
    return spread(array, name, shape, meaning)


@lru_cache(maxsize=32)
def shared_tables(total: int, minimum: int, grid: Grid, decimals: int) -> tuple[Array, ...]:
    """The totals, minimums and maximums of the commonest request. They cannot be written to."""
    return (
        read_row_totals(total, (), grid, decimals, False),
        read_row_bounds(minimum, "minimum", None, (grid.bins,), decimals, False),
        read_row_bounds(None, "maximum", None, (grid.bins,), decimals, False),
    )
