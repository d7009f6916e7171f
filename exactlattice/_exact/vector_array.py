"""An array of rationals."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, overload

import numpy as np

from .arrays import Array
from .border import ratios_to_floats, to_array
from .errors import ExactLatticeError
from .exports import public
from .inputs.dask_results import MaybeLazy
from .inputs.foreign import to_numpy
from .inputs.protocols import holds_floats, is_dask, is_frame, is_pandas, is_sparse, is_tensor
from .numbers import integer_text, to_integer
from .vector import Vector, make_vector

_ARITHMETIC = np.add, np.subtract, np.multiply, np.divide


def _operators(ufunc: Any, function: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """An arithmetic method of VectorArray, and its reflection, for which ``order`` is -1."""

    def apply(points: VectorArray, other: Any, order: int) -> Any:
        if not isinstance(other, (np.ndarray, float, int)):
            if is_tensor(other) and holds_floats(other):  # It keeps its device and gradient.
                tensor = other.to_dense().double()
                return function(*(tensor.new_tensor(np.asarray(points, float)), tensor)[::order])
            if is_tensor(other) or is_sparse(other) or (is_frame(other) and not is_pandas(other)):
                other = to_numpy(other, "the other operand")
        return points.__array_ufunc__(ufunc, "__call__", *(points, other)[::order])

    return lambda self, other: apply(self, other, 1), lambda self, other: apply(self, other, -1)


@public
class VectorArray(MaybeLazy):
    """An array of rationals: integer ``numerators`` over one ``denominator``.

    Indexing gives a smaller array, a ``Vector`` for one row, or a ``Fraction`` for one entry.
    ``+``, ``-``, ``*`` and ``/`` give float64 if the other side holds floats, and otherwise an
    array of ``Fraction`` objects, as ``numpy.asarray`` does. If the numerators are a Dask array,
    this is a Dask collection.

    Parameters
    ----------
    numerators : array_like of int
        Any shape. A NumPy array is not copied.
    denominator : int, default 1
        At least 1.

    Examples
    --------
    >>> points = VectorArray([[1, -1], [2, -2]], 2)
    >>> points[0], points[1, 0]
    (Vector(['1/2', '-1/2']), Fraction(1, 1))
    >>> (points - 0.25).tolist()
    [[0.25, -0.75], [0.75, -1.25]]
    """

    __slots__ = ("_denominator", "_numerators")

    def __init__(self, numerators: Any, denominator: int = 1) -> None:
        self._numerators = _integers(numerators)
        self._denominator = to_integer(denominator, "denominator", 1)

    @property
    def numerators(self) -> Array:
        """The entries times ``denominator``.

        Returns
        -------
        ndarray or dask.array.Array
            Machine integers, or Python integers where those would overflow.

        Examples
        --------
        >>> VectorArray([[1, -3]], 4).numerators
        array([[ 1, -3]])
        """
        return self._numerators

    @property
    def denominator(self) -> int:
        """A common denominator.

        Returns
        -------
        int
            For decoded points it is the lattice's, which is not always the least.

        Examples
        --------
        >>> VectorArray([[2, -6]], 4).denominator
        4
        """
        return self._denominator

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis.

        Returns
        -------
        tuple of int

        Examples
        --------
        >>> VectorArray([[1, -3]], 4).shape
        (1, 2)
        """
        return self._numerators.shape

    def to_float(self) -> np.ndarray[Any, np.dtype[np.float64]]:
        """The nearest float64 to each entry.

        Returns
        -------
        ndarray or dask.array.Array
            Of the same shape, and lazy if this array is.

        Examples
        --------
        >>> VectorArray([[1, -3]], 4).to_float()
        array([[ 0.25, -0.75]])
        """
        values: Any = self._numerators
        if not is_dask(values):
            return ratios_to_floats(values, self._denominator)
        lazy: Array = values.map_blocks(ratios_to_floats, self._denominator, dtype=np.float64)
        return lazy

    def _taken_apart(self) -> tuple[Callable[..., VectorArray], tuple[Array], tuple[int]]:
        return _reassembled, (self._numerators,), (self._denominator,)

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
        rounds = ufunc in _ARITHMETIC and any(map(holds_floats, inputs))
        convert = VectorArray.to_float if rounds else np.asarray
        plain = [convert(x) if isinstance(x, VectorArray) else x for x in inputs]
        return getattr(ufunc, method)(*plain, **options)

    __add__, __radd__ = _operators(np.add, operator.add)
    __sub__, __rsub__ = _operators(np.subtract, operator.sub)
    __mul__, __rmul__ = _operators(np.multiply, operator.mul)
    __truediv__, __rtruediv__ = _operators(np.divide, operator.truediv)

    @property
    def __pandas_priority__(self) -> int:
        """Above 4,000, a DataFrame leaves arithmetic to this class. A Series manages alone."""
        return 5000 if len(self.shape) > 1 else 0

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
        return make_array(part, self._denominator)

    def __iter__(self) -> Iterator[Vector | VectorArray | Fraction]:
        whole = self.compute()
        return (whole[i] for i in range(len(whole)))

    def __eq__(self, other: object) -> Any:
        if is_pandas(other):
            return other == np.asarray(self)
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


def _reassembled(numerators: Any, denominator: int) -> VectorArray:
    """Lazy numerators were checked when this array was first made."""
    return (make_array if is_dask(numerators) else VectorArray)(numerators, denominator)


def _integers(values: Any) -> Array:
    array, q = (values, 1) if type(values) is np.ndarray else to_array(values, "numerators")
    if q == 1 and is_dask(array):
        blocks: Any = array
        lazy: Array = blocks.map_blocks(_block_of_integers, array.dtype, dtype=array.dtype)
        return lazy
    if q != 1 or (array.dtype.kind not in "iu" and not all(type(x) is int for x in array.flat)):
        raise ExactLatticeError("numerators must be integers")
    return array


def _block_of_integers(block: Any, declared: np.dtype[Any]) -> Array:
    """A block in the declared type, so that whatever Dask does with the blocks is exact."""
    integers = _integers(to_array(block, "numerators")[0])
    if declared.kind not in "iu":
        return integers.astype(object)
    if integers.dtype != declared and integers.size:
        limits = np.iinfo(declared)
        if int(integers.min()) < limits.min or int(integers.max()) > limits.max:
            raise ExactLatticeError(f"numerators do not fit {declared}, their Dask array's type")
    return integers.astype(declared, copy=False)
