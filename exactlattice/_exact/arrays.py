"""Exact arrays: conversion at the border, and rationals as integers over one denominator."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import ExactLatticeError, quote
from .numbers import integer_text, to_float, to_integer
from .vector import Vector, make_vector

Array: TypeAlias = NDArray[Any]

INT64_MAX = (1 << 63) - 1


class VectorArray:
    """An array of rationals: integer ``numerators`` over one ``denominator``.

    Numerators are machine integers, or Python integers when those would overflow. Indexing gives
    a smaller array, a ``Vector`` for one row, or a ``Fraction`` for one entry.

    >>> points = VectorArray([[1, -1], [2, -2]], 2)
    >>> points[0], points[1, 0], points.to_float().tolist()
    (Vector(['1/2', '-1/2']), Fraction(1, 1), [[0.5, -0.5], [1.0, -1.0]])
    """

    __slots__ = ("_denominator", "_numerators")

    def __init__(self, numerators: Any, denominator: int = 1) -> None:
        self._numerators = numerators if is_dask(numerators) else _integers(numerators)
        self._denominator = to_integer(denominator, "denominator", 1)

    @property
    def numerators(self) -> Array:
        """The entries times ``denominator``: a NumPy array, or a Dask array for a lazy result."""
        return self._numerators

    @property
    def denominator(self) -> int:
        """The common denominator."""
        return self._denominator

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the numerators."""
        return self._numerators.shape

    def to_float(self) -> Array:
        """The nearest float64 to each entry."""
        values: Any = self._numerators
        if is_dask(values):
            values = values.map_blocks(_to_floats, self._denominator, dtype=np.float64)
        else:
            values = _to_floats(values, self._denominator)
        result: Array = values
        return result

    def compute(self, **options: Any) -> VectorArray:
        """Run a lazy result, passing the options to Dask. Any other array is returned as it is."""
        values: Any = self._numerators
        return (
            VectorArray(values.compute(**options), self._denominator) if is_dask(values) else self
        )

    def __len__(self) -> int:
        return len(self._numerators)

    def __getitem__(self, index: Any) -> Any:
        part = self._numerators[index]
        dimensions = np.ndim(part)
        if dimensions == 0:
            return Fraction(int(part), self._denominator)
        one_row = all(isinstance(i, int | np.integer) for i in np.index_exp[index])
        if dimensions == 1 and one_row:
            return make_vector(np.asarray(part).tolist(), self._denominator)
        return VectorArray(part, self._denominator)

    def __iter__(self) -> Iterator[Any]:
        whole = self.compute()
        return (whole[i] for i in range(len(whole)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, VectorArray):
            return NotImplemented
        mine, theirs = self.compute().numerators, other.compute().numerators
        if self._denominator != other._denominator:
            mine = mine.astype(object) * other._denominator
            theirs = theirs.astype(object) * self._denominator
        return np.array_equal(mine, theirs)

    def __reduce__(self) -> tuple[type[VectorArray], tuple[Array, int]]:
        return VectorArray, (self._numerators, self._denominator)

    def __repr__(self) -> str:
        formatter: Any = {"object": integer_text}
        with np.printoptions(formatter=formatter):
            return f"VectorArray({self._numerators!r}, {integer_text(self._denominator)})"


def _integers(values: Any) -> Array:
    array = values if isinstance(values, np.ndarray) else to_array(values, "numerators")[0]
    if array.dtype.kind not in "iu" and not all(type(x) is int for x in array.flat):
        raise ExactLatticeError("numerators must be integers")
    return array


def _to_floats(numerators: Array, denominator: int) -> Array:
    if magnitude(numerators) <= 1 << 53 and denominator <= 1 << 53:
        return np.asarray(numerators.astype(np.float64) / denominator)
    floats = [to_float(top, denominator) for top in numerators.ravel().tolist()]
    return np.array(floats).reshape(numerators.shape)


def is_dask(values: object) -> bool:
    """Whether this is a Dask array, without importing Dask."""
    return hasattr(values, "__dask_graph__") and hasattr(values, "map_blocks")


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


def to_array(values: Any, name: str) -> tuple[Array, int]:
    """Return an array with the same exact values, and the denominator that they are over."""
    if isinstance(values, VectorArray | Vector):
        return to_array(values.numerators, name)[0], values.denominator
    if np.ma.is_masked(values):
        place = ", ".join(map(str, np.argwhere(values.mask)[0]))
        raise ExactLatticeError(f"{name}[{place}] is masked: it has no value")
    if hasattr(values, "columns") and len(set(getattr(values, "dtypes", ()))) > 1:
        values = values.to_numpy(dtype=object)  # A common type for the columns could round.
    try:
        # NumPy would turn a list of large integers and floats into floats, and True into 1.
        array = np.asarray(values) if hasattr(values, "__array__") else np.array(values, object)
    except ValueError:
        raise ExactLatticeError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind not in "iufOUT":
        raise ExactLatticeError(f"{name} must hold real numbers, not {array.dtype.name}")
    if array.dtype.kind == "O" and array.ndim:
        kinds = set(map(type, array.flat))
        if kinds <= {int}:
            array = narrowed(array)
        elif kinds <= {float, np.float64}:
            array = array.astype(np.float64)
        elif array.ndim == 1 and kinds & {list, tuple, np.ndarray, Vector}:
            raise _ragged(array, name)
    return array, 1


def _ragged(rows: Array, name: str) -> ExactLatticeError:
    lengths = [len(row) if hasattr(row, "__len__") else None for row in rows]
    i = next((i for i, length in enumerate(lengths) if length != lengths[0]), 0)
    return ExactLatticeError(
        f"{name} must be a rectangular array, but {name}[{i}] is {quote(rows[i])} "
        f"and {name}[0] is {quote(rows[0])}"
    )


def row_name(name: str, shape: tuple[int, ...], row: int) -> str:
    """How users index the given row of the flattened array, such as ``rows[2][0]``."""
    return name + "".join(
        f"[{i}]" for i in np.unravel_index(row, shape[:-1] or 1)[: len(shape) - 1]
    )
