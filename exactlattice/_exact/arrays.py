"""NumPy arrays of exact numbers: types that neither round nor overflow, and names for places."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[tuple[Any, ...], np.dtype[Any]]

INT64_MAX = (1 << 63) - 1


def magnitude(integers: Array) -> int:
    """The largest absolute value."""
    return max(int(integers.max()), -int(integers.min())) if integers.size else 0


def narrowed(integers: Array) -> Array:
    """Python integers as int64 if they all fit."""
    try:
        return integers.astype(np.int64)
    except OverflowError:
        return integers


def widened(integers: Array, bound: int) -> Array:
    """Integers in a type that holds values up to ``bound``."""
    return integers.astype(np.int64 if bound <= INT64_MAX else object, copy=False)


def exact_product(rows: Array, matrix: Any) -> Array:
    """``rows @ matrix`` for integers, with no overflow: as int64 if every entry fits."""
    right = np.asarray(matrix, object)
    bound = (magnitude(rows) + 1) * (magnitude(right) + 1) * len(right)
    product = widened(rows, bound) @ widened(right, bound)
    return narrowed(product) if product.dtype == object else product


def in_common_type(arrays: Sequence[Array]) -> list[Array]:
    """The arrays in one type that holds all their values. NumPy's own choice may round."""
    common: Any = np.dtype(object)
    if all(array.dtype.kind in "iuf" for array in arrays):
        common = np.result_type(*{array.dtype for array in arrays})
    if common.kind == "f":
        exact = 2 << np.finfo(common).nmant
        if any(array.dtype.kind != "f" and magnitude(array) > exact for array in arrays):
            common = np.dtype(object)
    return [array.astype(common, copy=False) for array in arrays]


def machine_rows(rows: Array) -> tuple[Array, Array | None]:
    """The rows in a type that kernels read, and a mask of any rows that it does not hold."""
    kind, size = rows.dtype.kind, rows.dtype.itemsize
    if kind == "f":
        dtype = "float32" if size <= 4 else "float64"
    else:
        dtype = "int32" if size + (kind == "u") <= 4 else "int64"
    if rows.dtype == dtype and rows.flags.c_contiguous and rows.flags.aligned:
        return rows, None
    with np.errstate(all="ignore"):
        converted = np.require(rows, dtype, ("C", "A"))
    if size > 8 or (kind, size) == ("u", 8):
        changed = converted < 0 if kind == "u" else converted != rows
        return converted, np.asarray(changed.any(axis=1))
    return converted, None


def store(target: Array, rows: dict[int, Any]) -> Array:
    """Write Python integers into rows of an int64 array, or of a copy that can hold them all."""
    for i, row in rows.items():
        try:
            target[i] = row
        except OverflowError:
            target = target.astype(object)
            target[i] = row
    return target


def item_name(name: str, shape: tuple[int, ...], position: int) -> str:
    """How users index the given item of the flattened array, such as ``rows[2][0]``."""
    return name + "".join(f"[{i}]" for i in np.unravel_index(position, shape or 1)[: len(shape)])


def row_name(name: str, shape: tuple[int, ...], row: int) -> str:
    """The same for a row: the last axis is not counted."""
    return item_name(name, shape[:-1], row)
