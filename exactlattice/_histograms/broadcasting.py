"""Totals and bounds for a batch: one for all the rows, or each row's own."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._exact.arrays import Array, item_name, magnitude, narrowed, widened
from .._exact.border import to_array
from .._exact.errors import ExactLatticeError
from .._exact.numbers import to_fraction
from .._exact.protocols import is_collection, is_dask, is_frame, offers
from .arguments import in_label_order, to_units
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
        if array.dtype.kind != "f" or ((finite == np.floor(finite)) & (finite < 2.0**62)).all():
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
    return (
        np.broadcast_to(array.reshape(-1), shape[-1:])
        if is_shared
        else np.broadcast_to(array, shape)
    )


def read_row_totals(
    total: Any, rows: tuple[int, ...], grid: Grid, decimals: int, lazy: bool
) -> Array:
    """The totals for rows of this shape, less their last axis, with an axis of blocks."""
    array = read_units(total, "total", decimals, lazy)
    if array.ndim == 0 or (len(grid.blocks) == 1 and array.ndim <= len(rows)):
        array = array[..., None]
    array = array[..., list(grid.totals_order(array.shape[-1]))]
    meaning = "give one for all rows or one for each" + ", by block" * (len(grid.blocks) > 1)
    return spread(array, "total", (*rows, len(grid.blocks)), meaning)


def read_row_bounds(
    bound: Any, name: str, rows: Any, shape: tuple[int, ...], decimals: int, lazy: bool
) -> Array:
    """The minimums or maximums. A mapping or a Series goes by the labels of a frame's columns."""
    labels, own = bin_labels_of(rows), bin_labels_of(bound)
    if is_frame(bound):
        check_labels(bound, name, rows)
    if offers(bound, "iloc", "name") or isinstance(bound, Mapping):
        bound = in_label_order(bound, name, labels, shape[-1])
    elif labels is not None and own is not None and own != labels and set(own) == set(labels):
        raise ExactLatticeError(f"{name} has the labels of the bins in another order: reindex it")
    array = read_units(bound, name, decimals, lazy)
    meaning = "give one number, one for each bin, or a row of them for each row"
    return spread(array, name, shape, meaning)


def bin_labels_of(rows: Any) -> list[Any] | None:
    """The labels along the last axis: a frame's columns, or a Series' index, or a first row's."""
    if type(rows) in (list, tuple) and rows:
        rows = rows[0]
    if offers(rows, "collect_schema"):
        return list(rows.collect_schema())
    if is_frame(rows):
        return list(rows.column_names if offers(rows, "column_names") else rows.columns)
    return list(rows.index) if offers(rows, "iloc", "name") else None


def check_labels(values: Any, name: str, rows: Any) -> None:
    """Rows are matched by position, so pandas objects must have their index in one order."""
    if all(offers(x, "index", "loc") for x in (values, rows)):
        first, second = (
            x.index.compute() if offers(x, "compute") else x.index for x in (values, rows)
        )
        if not first.equals(second):
            raise ExactLatticeError(f"{name} has not the index of the rows: reindex {name}")
