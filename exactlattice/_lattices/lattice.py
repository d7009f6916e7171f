"""The public face of a lattice."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, NoReturn

from .._decoders.base import Decoder, Found
from .._decoders.catalogue import names
from .._decoders.glued import GlueDecoder
from .._decoders.scaled import ScaledDecoder, unscaled
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError, quote
from .._exact.exports import public
from .._exact.numbers import Number, integer_text, to_fraction, to_integer
from .._exact.vector import Vector, make_vector
from .._geometry import theta
from .._geometry.cell import Cell, relevant_vectors
from .queries import read_query

if TYPE_CHECKING:
    from .._batch.results import BatchDecoding
    from .._exact.arrays import Array, VectorArray
    from .._geometry.frame import Frame
    from .._quantizers.quantizer import Quantizer
    from .voronoi_code import VoronoiCode


@public
@dataclass(frozen=True)
class Decoding:
    """The tie rule's closest point, its squared distance, how many tie, and its glue word."""

    point: Vector
    distance_squared: Fraction
    multiplicity: int
    glue: tuple[int, ...]

    def __repr__(self) -> str:
        distance = ", ".join(map(integer_text, self.distance_squared.as_integer_ratio()))
        return (
            f"Decoding(point={self.point!r}, distance_squared=Fraction({distance}), "
            f"multiplicity={integer_text(self.multiplicity)}, glue={self.glue})"
        )


@public
class Lattice:
    """An immutable lattice. Get one from ``lattice``, ``glue``, ``from_basis`` or the like.

    Every query is ``y / denominator``, taken exactly. Among equally close points, the
    lexicographically greatest is the answer. Lattices are equal when they hold the same points.
    """

    _decoder: Decoder
    _name: str
    _named: bool

    def __init__(self) -> None:
        raise TypeError("make a Lattice with lattice(), glue(), niemeier() or from_basis()")

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("a Lattice is immutable")

    __delattr__ = __setattr__

    def __getstate__(self) -> dict[str, Any]:
        if self._named:
            return {"name": self._name, "max_work": self._decoder.max_work}
        from .._decoders.stored import to_plain_data

        return {"name": self._name, "lattice": to_plain_data(self._decoder)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "lattice" in state:
            from .._decoders.stored import from_plain_data

            decoder = from_plain_data(state["lattice"])
        else:
            decoder = names.build(state["name"])
            decoder.max_work = state["max_work"]
        vars(self).update(_decoder=decoder, _name=state["name"], _named="lattice" not in state)

    def __repr__(self) -> str:
        return f"<Lattice {self._name}>"

    def __hash__(self) -> int:
        return hash((self.width, self.rank, self.denominator, self.determinant))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Lattice):
            return NotImplemented
        return self._decoder.same_points(other._decoder)

    @property
    def name(self) -> str:
        """The canonical name, or a description for a lattice that has none."""
        return self._name

    @property
    def rank(self) -> int:
        """The dimension of the span."""
        return self._decoder.rank

    @property
    def width(self) -> int:
        """The number of coordinates of a point."""
        return self._decoder.width

    @property
    def denominator(self) -> int:
        """The least integer that makes every coordinate of every point whole."""
        return self._decoder.denominator

    @property
    def blocks(self) -> tuple[str, ...]:
        """The names of the blocks that glue words refer to; none for ``from_basis``."""
        decoder, _ = unscaled(self._decoder)
        return (
            tuple(part.name for part in decoder.parts) if isinstance(decoder, GlueDecoder) else ()
        )

    @property
    def determinant(self) -> Fraction:
        """The determinant of the Gram matrix: the squared volume of a cell."""
        return self._decoder.determinant

    @cached_property
    def basis(self) -> tuple[Vector, ...]:
        """The Hermite normal form, or the rows given to ``from_basis`` if they are independent."""
        return tuple(self._vectors(self._decoder.basis))

    @cached_property
    def gram(self) -> tuple[Vector, ...]:
        """The inner products of ``basis``."""
        rows = self._decoder.metric.gram(self._decoder.basis)
        unit = self.denominator**2 * self._decoder.metric.denominator
        return tuple(make_vector(row, unit) for row in rows)

    def dual(self) -> Lattice:
        """The points of the span whose inner product with every lattice point is an integer."""
        name = names.dual_name(self._name) if self._named else None
        if name is None:
            return make_lattice(self._decoder.dual(), f"dual of {self._name}", False)
        return make_lattice(names.build(name), name, True)

    def scaled(self, factor: Number) -> Lattice:
        """Every point times a positive rational.

        >>> import exactlattice as xl
        >>> xl.lattice("E8").scaled(2)
        <Lattice 2E8>
        """
        from .._decoders.bases.decoder import BasisDecoder

        times, decoder = to_fraction(factor, "factor"), self._decoder
        if times <= 0:
            raise ExactLatticeError(f"factor must be positive, not {quote(factor)}")
        if self._named:
            name = names.scaled_name(self._name, times)
            return make_lattice(names.build(name), name, True)
        if times == 1:
            return self
        is_basis = isinstance(decoder, BasisDecoder)
        decoder = (
            decoder.scaled(times)
            if isinstance(decoder, BasisDecoder)
            else ScaledDecoder(decoder, times)
        )
        return make_lattice(decoder, self._name if is_basis else f"scaled {self._name}", False)

    def identify(self) -> tuple[str, Fraction] | None:
        """(name, s) if this is a named lattice, rotated, with every norm times s; else None.

        >>> import exactlattice as xl
        >>> xl.from_gram([[1, "1/2"], ["1/2", 1]]).identify()
        ('A2', Fraction(1, 2))
        """
        return self._identity

    @cached_property
    def _identity(self) -> tuple[str, Fraction] | None:
        from .._decoders.bases.identity import identify

        if not self._named:
            return identify(self._decoder)
        factor, name = names.split_factor(self._name)
        return name, factor**2

    def __contains__(self, y: Iterable[Number]) -> bool:
        return self._decoder.contains(*read_query(self._decoder, self._name, y, 1))

    def coefficients(self, x: Iterable[Number], denominator: Number = 1) -> tuple[int, ...]:
        """The integers that combine ``basis`` into the lattice point x."""
        a, q = read_query(self._decoder, self._name, x, denominator, "x")
        if not self._decoder.contains(a, q):
            raise ExactLatticeError(f"x is not a point of {self._name}")
        return tuple(self._decoder.coefficients(a, q))

    def closest_vector(self, y: Iterable[Number], denominator: Number = 1) -> Vector:
        """The closest point.

        >>> import exactlattice as xl
        >>> print(xl.lattice("A2").closest_vector([1, 1, -2], denominator=2))
        (1, 0, -1)
        """
        decoder = self._decoder
        a, q = read_query(decoder, self._name, y, denominator)
        return make_vector(decoder.closest(a, q), decoder.denominator)

    def closest_vectors(self, y: Iterable[Number], denominator: Number = 1) -> Iterator[Vector]:
        """Every closest point, lazily, in decreasing lexicographic order."""
        a, q = read_query(self._decoder, self._name, y, denominator)
        return self._vectors(self._decoder.all_closest(tuple(a), q))

    def decode(self, y: Iterable[Number], denominator: Number = 1) -> Decoding:
        """The closest point with its distance, multiplicity and glue word.

        >>> import exactlattice as xl
        >>> hole = xl.lattice("E7*").decode([7, -1, -1, -1, -1, -1, -1, -1], denominator=8)
        >>> hole.distance_squared, hole.multiplicity, hole.glue
        (Fraction(7, 8), 16, (6,))
        """
        a, q = read_query(self._decoder, self._name, y, denominator)
        return self._decoding(a, q, self._decoder.decode(a, q))

    def decode_cosets(
        self, y: Iterable[Number], denominator: Number = 1
    ) -> dict[tuple[int, ...], Decoding]:
        """The decoding within each glue word's coset, all from one sweep of each block."""
        a, q = read_query(self._decoder, self._name, y, denominator)
        return {one.glue: self._decoding(a, q, one) for one in self._decoder.decode_cosets(a, q)}

    def close_vectors(
        self, y: Iterable[Number], radius_squared: Number, denominator: Number = 1
    ) -> Iterator[Vector]:
        """Every point within the radius, its boundary included, lazily and in no set order."""
        a, q = read_query(self._decoder, self._name, y, denominator)
        radius = to_fraction(radius_squared, "radius_squared")
        return self._vectors(self._decoder.within(a, q, radius))

    def quantize(
        self, rows: Any, denominator: Number = 1, threads: int | None = None, out: Any = None
    ) -> VectorArray:
        """The closest point to each row of an (..., width) array.

        ``out`` is an int32 or int64 array to hold the numerators. A Dask array gives a lazy result.
        """
        points: VectorArray = _batches().quantize(self, rows, denominator, threads, out)
        return points

    def decode_batch(
        self, rows: Any, denominator: Number = 1, threads: int | None = None
    ) -> BatchDecoding:
        """Points, multiplicities, exact squared distances and glue words for an array of rows."""
        found: BatchDecoding = _batches().decode_batch(self, rows, denominator, threads)
        return found

    def minimum(self) -> Fraction:
        """The least norm (squared length) of a non-zero point."""
        return self._minimum

    def kissing_number(self) -> int:
        """The number of points of the least non-zero norm."""
        return self.theta_series(self._minimum)[self._minimum]

    def theta_series(self, max_norm: Number) -> dict[Fraction, int]:
        """{norm: number of points} for the norms that occur, from 0 up to ``max_norm``."""
        return theta.theta_series(self._decoder, to_fraction(max_norm, "max_norm"))

    def voronoi_relevant_vectors(self) -> list[Vector]:
        """The points whose bisectors are the facets of the Voronoi cell, decreasing."""
        return list(self._vectors(relevant_vectors(self._decoder)))

    def covering_radius_squared(self) -> Fraction:
        """The greatest squared distance from a point of the span to the lattice."""
        return self._cell.covering_radius_squared

    def second_moment(self) -> Fraction:
        """The mean squared error for uniform data. Over rank * det^(1/rank), it is G.

        >>> import exactlattice as xl
        >>> xl.lattice("Z2").second_moment()
        Fraction(1, 6)
        """
        return self._cell.second_moment

    def voronoi_code(self, r: int, offset: Iterable[Number] | None = None) -> VoronoiCode:
        """The code of the r^rank points inside r times the Voronoi cell, centred at the offset."""
        from .voronoi_code import make_code

        return make_code(self._decoder, self._name, to_integer(r, "r", 1), offset)

    def quantizer(
        self, step: Number = 1, r: int | None = None, offset: Iterable[Number] | None = None
    ) -> Quantizer:
        """A quantizer of data in R^rank. With r, its codes have log2(r) bits a number."""
        from .._quantizers.quantizer import make_quantizer

        return make_quantizer(self, step, r, offset)

    def embed(self, data: Any) -> Array:
        """Map (..., rank) data into the lattice's coordinates, keeping lengths. This rounds."""
        rotated: Array = _batches().rotate(data, self._frame.embedding, "data")
        return rotated

    def unembed(self, points: Any) -> Array:
        """Map (..., width) points back to R^rank: the inverse of ``embed``. This rounds."""
        rotated: Array = _batches().rotate(points, self._frame.projection, "points")
        return rotated

    @cached_property
    def _minimum(self) -> Fraction:
        return theta.minimum(self._decoder)

    @cached_property
    def _cell(self) -> Cell:
        return Cell(self._decoder)

    @cached_property
    def _frame(self) -> Frame:
        from .._geometry.frame import Frame

        return Frame(self._decoder)

    def _vectors(self, points: Iterable[Sequence[int]]) -> Iterator[Vector]:
        return (make_vector(point, self.denominator) for point in points)

    def _decoding(self, a: Sequence[int], q: int, found: Found) -> Decoding:
        d = self.denominator
        distance = self._decoder.metric.squared_distance(a, q, found.point, d)
        return Decoding(make_vector(found.point, d), distance, found.multiplicity, found.glue)


@cache
def _batches() -> Any:
    """It needs NumPy, so it is imported late. Even a repeated import statement would show."""
    return import_module(".batches", __package__)


def make_lattice(decoder: Decoder, name: str, named: bool) -> Lattice:
    """Wrap a decoder. ``named`` says that ``lattice(name)`` gives it."""
    result = object.__new__(Lattice)
    vars(result).update(_decoder=decoder, _name=name, _named=named)
    return result
