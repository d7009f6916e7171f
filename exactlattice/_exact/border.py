"""The border for arrays: any object in, an array of the same exact numbers out."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import limits
from .arrays import Array, item_name, magnitude, narrowed
from .errors import ExactLatticeError, at, quote
from .floats import keeps_subnormals
from .inputs.foreign import to_numpy
from .inputs.labels import first_out_of_line
from .inputs.protocols import is_array, is_collection, is_dask, is_null, offers
from .numbers import to_float, to_fraction, to_integer, to_list, to_ratio

_PLAIN = {int, float}


@keeps_subnormals
def to_array(values: Any, name: str, null: float | None = None) -> tuple[Array, int]:
    """An array with the same exact values, and the denominator that they are over.

    It holds machine numbers where they all fit, and otherwise objects for ``to_ratio``. A Dask
    array stays one: pass each of its blocks through here when it is computed. Nulls are
    refused, unless ``null`` is to stand for them.
    """
    if hasattr(type(values), "numerators"):  # A Vector or a VectorArray.
        return to_array(values.numerators, name)[0], values.denominator
    if offers(values, "dims", "data") and is_dask(values.data):  # xarray's wrapper.
        values = values.data
    if is_dask(values):
        from .inputs.dask_blocks import joining_exactly

        to_array(np.empty(0, values.dtype), name)
        return joining_exactly(values), 1
    array = to_numpy(values, name) if is_array(values) else _nested(values, name)
    if array.dtype.kind not in "iufOUT":
        raise ExactLatticeError(f"{name} must hold real numbers, not {array.dtype.name}")
    if array.dtype.kind != "O":
        return array, 1
    kinds = set(map(type, array.flat))
    if not kinds <= _PLAIN and array.ndim and any(map(is_collection, _one_of_each(array))):
        array = _nested(array.tolist(), name)
        kinds = set(map(type, array.flat))
    if kinds <= {int}:
        return narrowed(array), 1
    if kinds <= {float, np.float64}:
        return array.astype(np.float64), 1
    if not kinds <= _PLAIN and any(map(is_null, _one_of_each(array))):
        if null is not None:
            items = (null if is_null(item) else item for item in array.flat)
            return np.fromiter(items, object, array.size).reshape(array.shape), 1
        first = next(i for i, item in enumerate(array.flat) if is_null(item))
        raise ExactLatticeError(f"{item_name(name, array.shape, first)} is null: it has no value")
    return array, 1


def _one_of_each(array: Array) -> list[Any]:
    return list({type(item): item for item in array.flat}.values())


def _nested(values: Any, name: str) -> Array:
    """Sequences of sequences. NumPy alone would round large integers, and drop rows' masks."""
    shape: list[int] = []
    level = [values]
    while level and is_collection(level[0]):
        limits.require(len(shape) + 1, limits.JSON_NESTING, f"the nesting of {name}")
        rows = level
        if not {list, tuple}.issuperset(map(type, level)):
            if (i := first_out_of_line(level)) is not None:
                place = item_name(name, tuple(shape), i)
                raise ExactLatticeError(f"{place} has its labels in another order")
            rows = [_row(row, name, tuple(shape), i) for i, row in enumerate(level)]
        if len(set(map(len, rows))) > 1:
            i = next(i for i, row in enumerate(rows) if len(row) != len(rows[0]))
            raise _ragged(level, name, tuple(shape), i)
        shape.append(len(rows[0]))
        level = [item for row in rows for item in row]
    array = np.fromiter(level, object, len(level))
    if not _PLAIN.issuperset(map(type, level)) and any(map(is_collection, _one_of_each(array))):
        i = next(i for i, item in enumerate(level) if is_collection(item))
        raise _ragged(level, name, tuple(shape), i)
    return array.reshape(shape)


def _row(row: Any, name: str, shape: tuple[int, ...], i: int) -> list[Any]:
    return row if type(row) is list else to_list(row, item_name(name, shape, i))


def _ragged(level: list[Any], name: str, shape: tuple[int, ...], i: int) -> ExactLatticeError:
    return ExactLatticeError(
        f"{name} must be a rectangular array, but {item_name(name, shape, i)} is "
        f"{quote(level[i])} and {item_name(name, shape, 0)} is {quote(level[0])}"
    )


@keeps_subnormals
def nearest_floats(array: Array, denominator: int, name: str) -> Array:
    """The nearest float64 to each entry of an array from ``to_array``, over the denominator."""
    if array.dtype.kind == "f" and denominator == 1:
        return array.astype(np.float64, copy=False)
    if array.dtype.kind in "iu":
        return ratios_to_floats(array, denominator)
    floats = np.empty(array.size)
    for i, item in enumerate(array.flat):
        try:
            top, bottom = to_ratio(item)
        except ExactLatticeError as error:
            raise at(item_name(name, array.shape, i), error) from None
        floats[i] = to_float(top, bottom * denominator)
    return floats.reshape(array.shape)


@keeps_subnormals
def ratios_to_floats(numerators: Array, denominator: int) -> Array:
    """The nearest float64 to each integer over the denominator."""
    if magnitude(numerators) <= 1 << 53 and denominator <= 1 << 53:
        return np.asarray(numerators.astype(np.float64) / denominator)
    floats = [to_float(top, denominator) for top in numerators.ravel().tolist()]
    return np.array(floats).reshape(numerators.shape)


def whole_numbers(array: Array, denominator: int, name: str, below: int | None = None) -> Array:
    """An array from ``to_array``, over the denominator, as integers from 0 up to ``below``."""
    if array.dtype.kind not in "iu" or denominator != 1 or (array.size and array.min() < 0):
        values = []
        for i, item in enumerate(array.ravel().tolist()):
            if type(item) is not int or item < 0 or denominator != 1:
                place = item_name(name, array.shape, i)
                exact = item if denominator == 1 else to_fraction(item, place) / denominator
                item = to_integer(exact, place, 0)
            values.append(item)
        array = narrowed(np.array(values, object).reshape(array.shape))
    if below is not None and array.size and magnitude(array) >= below:
        i = int(np.argmax(array >= below))
        raise ExactLatticeError(
            f"{item_name(name, array.shape, i)} must be below {quote(below)}, "
            f"not {quote(int(array.flat[i]))}"
        )
    return array
