"""Exact arrays: rationals as integers over one denominator."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from .errors import ExactLatticeError
from .floats import keeps_subnormals
from .numbers import integer_text, to_float, to_integer
from .protocols import is_dask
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
        self._numerators = _integers(numerators)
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

    def to_float(self) -> NDArray[np.float64]:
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

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """Floats if they are asked for, and otherwise ``Fraction`` objects."""
        whole = self.compute()
        if dtype is not None and np.dtype(dtype).kind == "f":
            return whole.to_float().astype(dtype, copy=False)
        values, places = np.unique(whole.numerators, return_inverse=True)
        fractions = np.array([Fraction(x, self._denominator) for x in values.tolist()], object)
        return np.asarray(fractions[places], dtype or object).reshape(whole.shape)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        """Arithmetic with floats gives floats, as it does for a ``Fraction``. The rest is exact."""
        rounds = ufunc in (np.add, np.subtract, np.multiply, np.divide) and any(
            isinstance(x, float) or getattr(getattr(x, "dtype", None), "kind", "") == "f"
            for x in inputs
        )
        convert = VectorArray.to_float if rounds else np.asarray
        plain = [convert(x) if isinstance(x, VectorArray) else x for x in inputs]
        return getattr(ufunc, method)(*plain, **options)

    def __sub__(self, other: Any) -> Any:
        return self.__array_ufunc__(np.subtract, "__call__", self, other)

    def __rsub__(self, other: Any) -> Any:
        return self.__array_ufunc__(np.subtract, "__call__", other, self)

    def __len__(self) -> int:
        return len(self._numerators)

    @overload
    def __getitem__(self, index: slice | Array) -> VectorArray: ...
    @overload
    def __getitem__(self, index: int | tuple[Any, ...]) -> Vector | VectorArray | Fraction: ...
    def __getitem__(self, index: Any) -> Any:
        part = self._numerators[index]
        dimensions = np.ndim(part)
        if dimensions == 0:
            return Fraction(int(part), self._denominator)
        one_row = all(isinstance(i, int | np.integer) for i in np.index_exp[index])
        if dimensions == 1 and one_row:
            return make_vector(np.asarray(part).tolist(), self._denominator)
        return VectorArray(part, self._denominator)

    def __iter__(self) -> Iterator[Vector | VectorArray | Fraction]:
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


def make_array(numerators: Array, denominator: int) -> VectorArray:
    """Build a VectorArray from integers that need no checking."""
    array = object.__new__(VectorArray)
    array._numerators, array._denominator = numerators, denominator
    return array


def _integers(values: Any) -> Array:
    from .border import to_array

    array, q = (values, 1) if type(values) is np.ndarray else to_array(values, "numerators")
    if is_dask(array):
        return array
    if q != 1 or (array.dtype.kind not in "iu" and not all(type(x) is int for x in array.flat)):
        raise ExactLatticeError("numerators must be integers")
    return array


@keeps_subnormals
def _to_floats(numerators: Array, denominator: int) -> Array:
    if magnitude(numerators) <= 1 << 53 and denominator <= 1 << 53:
        return np.asarray(numerators.astype(np.float64) / denominator)
    floats = [to_float(top, denominator) for top in numerators.ravel().tolist()]
    return np.array(floats).reshape(numerators.shape)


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
