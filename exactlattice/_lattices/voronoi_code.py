"""Voronoi codes: lattice points as integers.

Reference: J. H. Conway and N. J. A. Sloane, "A fast encoding method for lattice codes and
quantizers", 1983.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from .._decoders.base import Decoder
from .._exact.errors import ExactLatticeError, quote
from .._exact.matrices import combine
from .._exact.numbers import Number, to_integer
from .._exact.protocols import is_dask
from .._exact.vector import Vector, make_vector
from .queries import read_query, read_rows

if TYPE_CHECKING:
    from .._exact.arrays import Array, VectorArray

Overload: TypeAlias = Literal["warn", "error", "wrap"]


class OverloadWarning(UserWarning):
    """A point lay outside the code, so its index decodes to another point of its coset."""


class VoronoiCode:
    """The lattice points x for which 0 is the tie rule's closest point to x/r.

    The tie rule commutes with translations, so each coset of r times the lattice holds exactly one.
    With x = sum(c_i * b_i) in the Hermite basis, the index is sum((c_i mod r) * r^i). This is a
    stored format.

    >>> import exactlattice as xl
    >>> code = xl.lattice("A2").voronoi_code(4)
    >>> code.size, code.encode(["0.9", "-0.8", "-0.1"]), code.decode(13)
    (16, 13, Vector(['1', '-1', '0']))
    """

    _decoder: Decoder
    _name: str
    _r: int
    _pivots: list[int]

    @property
    def r(self) -> int:
        """The scale of the Voronoi cell that bounds the code."""
        return self._r

    @property
    def size(self) -> int:
        """The number of code points: r^rank."""
        return int(self._r**self._decoder.rank)

    @property
    def basis(self) -> tuple[Vector, ...]:
        """The Hermite basis that indices refer to."""
        return tuple(make_vector(row, self._decoder.denominator) for row in self._decoder.hermite)

    def __repr__(self) -> str:
        return f"<VoronoiCode of {self._name} with r = {quote(self._r)}>"

    def encode(
        self, y: Iterable[Number], denominator: Number = 1, *, overload: Overload = "warn"
    ) -> int:
        """The index of the closest point. Outside the code it wraps, with a warning by default."""
        point = self._closest(y, denominator)
        if _is_checked(overload) and any(self._coarse(point)):
            self._report("the closest point is", overload)
        return int(self._index(point))

    def overloads(self, y: Iterable[Number], denominator: Number = 1) -> bool:
        """Whether the closest point is outside the code."""
        return any(self._coarse(self._closest(y, denominator)))

    def decode(self, index: int) -> Vector:
        """The code point with this index."""
        point = combine(self._digits(self._checked(index, "index")), self._decoder.hermite)
        shift = self._coarse(point)
        return make_vector(
            [x - self._r * s for x, s in zip(point, shift)], self._decoder.denominator
        )

    def encode_batch(
        self, rows: Any, denominator: Number = 1, *, overload: Overload = "warn"
    ) -> Array:
        """The index of each row of an (..., width) array: int64, or Python integers past that."""
        from .._batch.lazy import map_rows
        from .._exact.arrays import INT64_MAX

        array, q = read_rows(self._decoder, self._name, rows, denominator)
        _is_checked(overload)
        each = partial(self._encode_rows, q, overload, is_dask(array))
        dtype = "int64" if self.size <= INT64_MAX else object
        return map_rows(each, "rows", array, columns=None, dtype=dtype)

    def overloads_batch(self, rows: Any, denominator: Number = 1) -> Array:
        """Whether each row's closest point is outside the code."""
        from .._batch.lazy import map_rows

        array, q = read_rows(self._decoder, self._name, rows, denominator)
        each = partial(self._overloaded_rows, q, is_dask(array))
        return map_rows(each, "rows", array, columns=None, dtype=bool)

    def decode_batch(self, indices: Any) -> VectorArray:
        """The code points of an array of indices."""
        from .._batch.lazy import map_rows
        from .._exact.arrays import VectorArray
        from .._exact.border import to_array

        array, q = to_array(indices, "indices")
        each = partial(self._decode_rows, q, is_dask(array))
        points = map_rows(each, "indices", array[..., None], columns=self._decoder.width)
        return VectorArray(points, self._decoder.denominator)

    def _encode_rows(self, q: int, overload: Overload, lazy: bool, rows: Array) -> Array:
        import numpy as np

        from .._exact.arrays import magnitude, row_name, widened

        points = self._quantize(rows, q, lazy)
        if _is_checked(overload):
            outside = np.flatnonzero(self._coarse_batch(points, lazy).any(axis=-1))
            if len(outside):
                first = row_name("rows", points.shape, int(outside[0]))
                subject = f"{len(outside)} closest points, first that of {first}, are"
                self._report(subject, overload, depth=5)
        # Each step of the back substitution grows the entries by at most this factor.
        growth = 1
        for row, pivot in zip(self._decoder.hermite, self._pivots):
            growth *= 2 + max(map(abs, row)) // row[pivot]
        bound = max((magnitude(points) + self._largest_entry) * growth, self.size)
        columns = widened(points.reshape(-1, self._decoder.width), bound).T
        return widened(self._index(columns), self.size).reshape(points.shape[:-1])

    def _overloaded_rows(self, q: int, lazy: bool, rows: Array) -> Array:
        import numpy as np

        coarse = self._coarse_batch(self._quantize(rows, q, lazy), lazy)
        return np.asarray((coarse != 0).any(axis=-1))

    def _decode_rows(self, q: int, lazy: bool, column: Array) -> Array:
        import numpy as np

        from .._exact.arrays import narrowed, widened
        from .._exact.border import whole_numbers

        array = whole_numbers(column[..., 0], q, "indices", below=self.size)
        digits = np.stack(self._digits(widened(array.ravel(), self.size)), axis=-1)
        # The closest point to x/r is within the basis' total length of it.
        bound = 4 * self._r * self._largest_entry * self._decoder.rank * self._decoder.width
        points = widened(digits, bound) @ widened(np.array(self._decoder.hermite, object), bound)
        points = points - widened(self._coarse_batch(points, lazy), bound) * self._r
        return narrowed(points).reshape(*array.shape, self._decoder.width)

    @property
    def _largest_entry(self) -> int:
        return max(abs(x) for row in self._decoder.hermite for x in row)

    def _closest(self, y: Iterable[Number], denominator: Number) -> Sequence[int]:
        return self._decoder.closest(*read_query(self._decoder, self._name, y, denominator))

    def _quantize(self, rows: Array, q: int, lazy: bool) -> Array:
        from .._batch import chunks, decoding

        threads = 1 if lazy else chunks.thread_count(None)
        return decoding.quantize(self._decoder, rows, q, threads, None)

    def _coarse(self, point: Sequence[int]) -> Sequence[int]:
        return self._decoder.closest(point, self._r * self._decoder.denominator)

    def _coarse_batch(self, points: Array, lazy: bool) -> Array:
        return self._quantize(points, self._r * self._decoder.denominator, lazy)

    def _index(self, point: Any) -> Any:
        """Back substitution, on integers or on arrays of them."""
        rest, index = [point[pivot] for pivot in self._pivots], 0
        for i, row in enumerate(self._decoder.hermite):
            coefficient = rest[i] // row[self._pivots[i]]
            index = index + coefficient % self._r * self._r**i
            for j in range(i + 1, len(rest)):
                if row[self._pivots[j]]:
                    rest[j] = rest[j] - coefficient * row[self._pivots[j]]
        return index

    def _digits(self, index: Any) -> list[Any]:
        return [index // self._r**i % self._r for i in range(self._decoder.rank)]

    def _checked(self, index: Number, name: str) -> int:
        value = to_integer(index, name, 0)
        if value >= self.size:
            raise ExactLatticeError(
                f"{name} must be below the code's size, {quote(self.size)}, not {quote(value)}"
            )
        return value

    def _report(self, subject: str, overload: Overload, depth: int = 3) -> None:
        message = f"overload: {subject} outside the code with r = {quote(self._r)}"
        if overload == "error":
            raise ExactLatticeError(message)
        warnings.warn(message, OverloadWarning, stacklevel=depth)


def _is_checked(overload: str) -> bool:
    if overload not in ("warn", "error", "wrap"):
        raise ExactLatticeError(
            f"overload must be 'warn', 'error' or 'wrap', not {quote(overload)}"
        )
    return overload != "wrap"


def make_code(decoder: Decoder, name: str, r: int) -> VoronoiCode:
    """The code of a lattice."""
    code = VoronoiCode()
    code._decoder, code._name, code._r = decoder, name, r
    code._pivots = [next(j for j, x in enumerate(row) if x) for row in decoder.hermite]
    return code
