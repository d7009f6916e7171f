"""Voronoi codes: lattice points as integers."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from .._decoders.base import Decoder
from .._decoders.stored import from_plain_data, to_plain_data
from .._decoders.voronoi import VoronoiIndexer
from .._exact.errors import ExactLatticeError, quote
from .._exact.exports import public
from .._exact.inputs.protocols import is_dask
from .._exact.numbers import Number, to_integer
from .._exact.vector import Vector, make_vector
from .queries import read_query, read_rows

if TYPE_CHECKING:
    from .._exact.arrays import Array
    from .._exact.vector_array import VectorArray

Overload: TypeAlias = Literal["warn", "error", "wrap"]


@public
class OverloadWarning(UserWarning):
    """A point lay outside the code, so its index decodes to another point of its coset.

    Examples
    --------
    >>> import exactlattice as xl
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     index = xl.lattice("Z1").voronoi_code(4).encode([9])
    >>> caught[0].category is xl.OverloadWarning
    True
    """


@public
class VoronoiCode:
    """The lattice points x for which 0 is the tie rule's closest point to (x - offset)/r.

    Get one from ``Lattice.voronoi_code``. The tie rule commutes with translations, so each coset of
    r times the lattice holds exactly one such point. With x = sum(c_i * b_i) in the Hermite basis,
    the index is sum((c_i mod r) * r^i). This is a stored format.

    References
    ----------
    J. H. Conway and N. J. A. Sloane, "A fast encoding method for lattice codes and quantizers",
    1983.

    Examples
    --------
    >>> import exactlattice as xl
    >>> code = xl.lattice("A2").voronoi_code(4)
    >>> code.size, code.encode(["0.9", "-0.8", "-0.1"]), code.decode(13)
    (16, 13, Vector(['1', '-1', '0']))
    """

    _decoder: Decoder
    _name: str
    _code: VoronoiIndexer

    @property
    def r(self) -> int:
        """The scale of the Voronoi cell that bounds the code.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("A2").voronoi_code(4).r
        4
        """
        return self._code.r

    @property
    def offset(self) -> Vector:
        """The centre of the Voronoi cell that bounds the code.

        Examples
        --------
        >>> import exactlattice as xl
        >>> print(xl.lattice("Z2").voronoi_code(4, [0.5, 0]).offset)
        (1/2, 0)
        """
        return make_vector(self._code.offset, self._code.denominator)

    @property
    def size(self) -> int:
        """The number of code points: r^rank.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("A2").voronoi_code(4).size
        16
        """
        return self._code.size

    @property
    def basis(self) -> tuple[Vector, ...]:
        """The Hermite basis that indices refer to.

        Examples
        --------
        >>> import exactlattice as xl
        >>> print(*xl.lattice("A2").voronoi_code(4).basis)
        (1, 0, -1) (0, 1, -1)
        """
        return tuple(make_vector(row, self._decoder.denominator) for row in self._decoder.hermite)

    def __getstate__(self) -> dict[str, Any]:
        lattice = to_plain_data(self._decoder)
        return {"lattice": lattice, "name": self._name, "r": self.r, "offset": self.offset}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "lattice" in state:
            decoder = from_plain_data(state["lattice"])
            code = make_code(decoder, state["name"], state["r"], state["offset"])
        elif "_code" in state:  # Version 0.1 pickled its private attributes,
            old = state["_code"]
            offset = make_vector(old.offset, old.denominator)
            code = make_code(state["_decoder"], state["_name"], old.r, offset)
        else:  # and at first it had no offsets.
            code = make_code(state["_decoder"], state["_name"], state["_r"], None)
        vars(self).update(vars(code))

    def __repr__(self) -> str:
        return f"<VoronoiCode of {self._name} with r = {quote(self.r)}>"

    def encode(
        self, y: Iterable[Number], denominator: Number = 1, *, overload: Overload = "warn"
    ) -> int:
        """The index of the closest lattice point.

        Parameters
        ----------
        y : sequence of numbers
            The query, with ``width`` coordinates. Integers, fractions, floats and text such as
            "0.1" or "1/3" are all taken exactly.
        denominator : int, optional
            A positive integer that divides every coordinate given.
        overload : {"warn", "error", "wrap"}, optional
            A point outside the code gets the index of another point of its coset. That gives an
            ``OverloadWarning``, an error, or neither.

        Returns
        -------
        int
            From 0 up to ``size``, which is not included.

        Examples
        --------
        >>> import exactlattice as xl
        >>> code = xl.lattice("A2").voronoi_code(4)
        >>> code.encode([0.9, -0.8, -0.1])
        13
        """
        point = self._closest(y, denominator)
        if _is_checked(overload) and any(self._code.coarse(point)):
            self._report("the closest point is", overload)
        return int(self._code.index(self._code.digits_of(point)))

    def overloads(self, y: Iterable[Number], denominator: Number = 1) -> bool:
        """Whether the closest lattice point is outside the code.

        Parameters
        ----------
        y : sequence of numbers
            The query, with ``width`` coordinates. Integers, fractions, floats and text such as
            "0.1" or "1/3" are all taken exactly.
        denominator : int, optional
            A positive integer that divides every coordinate given.

        Returns
        -------
        bool

        Examples
        --------
        >>> import exactlattice as xl
        >>> code = xl.lattice("A2").voronoi_code(4)
        >>> code.overloads([1, -1, 0]), code.overloads([9, -9, 0])
        (False, True)
        """
        return any(self._code.coarse(self._closest(y, denominator)))

    def decode(self, index: int) -> Vector:
        """The code point with an index.

        Parameters
        ----------
        index : int
            From 0 up to ``size``, which is not included.

        Returns
        -------
        Vector

        Examples
        --------
        >>> import exactlattice as xl
        >>> code = xl.lattice("A2").voronoi_code(4)
        >>> print(code.decode(13))
        (1, -1, 0)
        """
        digits = self._code.digits(self._checked(index, "index"))
        return make_vector(self._code.point(digits), self._decoder.denominator)

    def encode_batch(
        self, rows: Any, denominator: Number = 1, *, overload: Overload = "warn"
    ) -> Array:
        """The index of the closest lattice point to each row of an array.

        Parameters
        ----------
        rows : array_like, shape (..., width)
            The queries, taken exactly. A Dask array gives a lazy result.
        denominator : int, optional
            A positive integer that divides every coordinate given.
        overload : {"warn", "error", "wrap"}, optional
            A point outside the code gets the index of another point of its coset. That gives an
            ``OverloadWarning``, an error, or neither.

        Returns
        -------
        ndarray, shape (...)
            Of int64, or of Python integers if the code is too large for that.

        Examples
        --------
        >>> import exactlattice as xl
        >>> code = xl.lattice("A2").voronoi_code(4)
        >>> code.encode_batch([[1, -1, 0], [0, 0, 0]]).tolist()
        [13, 0]
        """
        from .._exact.arrays import INT64_MAX
        from .._runtime.lazy import map_rows

        array, q = read_rows(self._decoder, self._name, rows, denominator)
        _is_checked(overload)
        each = partial(self._encode_rows, q, overload, is_dask(array))
        dtype = "int64" if self.size <= INT64_MAX else object
        return map_rows(each, "rows", array, columns=None, dtype=dtype)

    def overloads_batch(self, rows: Any, denominator: Number = 1) -> Array:
        """Whether each row's closest lattice point is outside the code.

        Parameters
        ----------
        rows : array_like, shape (..., width)
            The queries, taken exactly. A Dask array gives a lazy result.
        denominator : int, optional
            A positive integer that divides every coordinate given.

        Returns
        -------
        ndarray of bool, shape (...)

        Examples
        --------
        >>> import exactlattice as xl
        >>> code = xl.lattice("A2").voronoi_code(4)
        >>> code.overloads_batch([[1, -1, 0], [9, -9, 0]]).tolist()
        [False, True]
        """
        from .._runtime.lazy import map_rows

        array, q = read_rows(self._decoder, self._name, rows, denominator)
        each = partial(self._overloaded_rows, q, is_dask(array))
        return map_rows(each, "rows", array, columns=None, dtype=bool)

    def decode_batch(self, indices: Any) -> VectorArray:
        """The code points of an array of indices.

        Parameters
        ----------
        indices : array_like of int
            Of any shape. A Dask array gives a lazy result.

        Returns
        -------
        VectorArray, shape (..., width)

        Examples
        --------
        >>> import exactlattice as xl
        >>> code = xl.lattice("A2").voronoi_code(4)
        >>> code.decode_batch([13, 0]).numerators.tolist()
        [[1, -1, 0], [0, 0, 0]]
        """
        from .._exact.border import to_array
        from .._exact.vector_array import VectorArray
        from .._runtime.lazy import map_rows

        array, q = to_array(indices, "indices")
        each = partial(self._decode_rows, q)
        points = map_rows(each, "indices", array[..., None], columns=self._decoder.width)
        return VectorArray(points, self._decoder.denominator)

    def _encode_rows(self, q: int, overload: Overload, lazy: bool, rows: Array) -> Array:
        import numpy as np

        from .._exact.arrays import row_name, widened

        indices, is_outside = self._indices(q, lazy, rows)
        if _is_checked(overload) and len(outside := np.flatnonzero(is_outside)):
            first = row_name("rows", rows.shape, int(outside[0]))
            self._report(f"{len(outside)} closest points, first that of {first}, are", overload, 5)
        return widened(indices, self.size).reshape(rows.shape[:-1])

    def _overloaded_rows(self, q: int, lazy: bool, rows: Array) -> Array:
        return self._indices(q, lazy, rows)[1].reshape(rows.shape[:-1])

    def _indices(self, q: int, lazy: bool, rows: Array) -> tuple[Array, Array]:
        from .._batch import codes, decoding
        from .._runtime import threads as chunks

        threads = 1 if lazy else chunks.thread_count(None)
        points = decoding.quantize(self._decoder, rows, q, threads, None)
        return codes.encode_points(self._code, points.reshape(-1, self._decoder.width), True)

    def _decode_rows(self, q: int, column: Array) -> Array:
        from .._batch import codes
        from .._exact.border import whole_numbers

        array = whole_numbers(column[..., 0], q, "indices", below=self.size)
        points = codes.decode_indices(self._code, array.reshape(-1, 1))
        return points.reshape(*array.shape, self._decoder.width)

    def _closest(self, y: Iterable[Number], denominator: Number) -> Sequence[int]:
        return self._decoder.closest(*read_query(self._decoder, self._name, y, denominator))

    def _checked(self, index: Number, name: str) -> int:
        value = to_integer(index, name, 0)
        if value >= self.size:
            raise ExactLatticeError(
                f"{name} must be below the code's size, {quote(self.size)}, not {quote(value)}"
            )
        return value

    def _report(self, subject: str, overload: Overload, depth: int = 3) -> None:
        message = f"overload: {subject} outside the code with r = {quote(self.r)}"
        if overload == "error":
            raise ExactLatticeError(message)
        warnings.warn(message, OverloadWarning, stacklevel=depth)


def _is_checked(overload: str) -> bool:
    if overload not in ("warn", "error", "wrap"):
        raise ExactLatticeError(
            f"overload must be 'warn', 'error' or 'wrap', not {quote(overload)}"
        )
    return overload != "wrap"


def make_code(decoder: Decoder, name: str, r: int, offset: Iterable[Number] | None) -> VoronoiCode:
    """The code of a lattice."""
    centre = read_query(
        decoder, name, [0] * decoder.width if offset is None else offset, 1, "offset"
    )
    code = VoronoiCode()
    code._decoder, code._name, code._code = decoder, name, VoronoiIndexer(decoder, r, *centre)
    return code
