"""The public face of a lattice."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, NoReturn, overload

from .._decoders.base import Decoder, Found
from .._decoders.catalogue import names
from .._decoders.scaled import ScaledDecoder
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError, LimitError, quote
from .._exact.exports import public
from .._exact.numbers import Number, integer_text, to_fraction, to_integer
from .._exact.vector import Vector, make_vector
from .._geometry import theta
from .._geometry.cell import Cell, relevant_vectors
from .queries import is_many, read_query

if TYPE_CHECKING:
    from .._batch.results import BatchDecoding
    from .._exact.arrays import Array
    from .._exact.vector_array import VectorArray
    from .._geometry.frame import Frame
    from .._quantizers.quantizer import Quantizer
    from .export.fixed_point import FixedPointDecoder
    from .voronoi_code import VoronoiCode


@public
@dataclass(frozen=True)
class Decoding:
    """What ``Lattice.decode`` finds for one query.

    Attributes
    ----------
    point : Vector
        The lexicographically greatest closest point.
    distance_squared : Fraction
        Its exact squared distance from the query.
    multiplicity : int
        How many points are that close.
    glue : tuple of int
        The point's class in each of the lattice's ``blocks``.

    Examples
    --------
    >>> import exactlattice as xl
    >>> found = xl.lattice("A1*").decode(["1/4", "-1/4"])
    >>> print(found.point, found.distance_squared, found.multiplicity, found.glue)
    (1/2, -1/2) 1/8 2 (1,)
    """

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

    Examples
    --------
    >>> import exactlattice as xl
    >>> D2 = xl.lattice("D2")
    >>> print(D2.closest_vector([1, 0]))
    (2, 0)
    >>> D2 == xl.from_basis([[1, 1], [1, -1]])
    True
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
        """The canonical name, or a description for a lattice that has none.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("e7star").name
        'E7*'
        """
        return self._name

    @property
    def rank(self) -> int:
        """The dimension of the span.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E6").rank
        6
        """
        return self._decoder.rank

    @property
    def width(self) -> int:
        """The number of coordinates of a point. It may exceed the rank.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E6").width
        8
        """
        return self._decoder.width

    @property
    def denominator(self) -> int:
        """The least integer that makes every coordinate of every point whole.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E8").denominator
        2
        """
        return self._decoder.denominator

    @property
    def blocks(self) -> tuple[str, ...]:
        """The names of the blocks that glue words refer to; none for a basis or a Gram matrix.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E6*").blocks
        ('A1', 'A5')
        """
        return tuple(part.name for part in self._decoder.parts)

    @property
    def determinant(self) -> Fraction:
        """The determinant of the Gram matrix: the squared volume of a cell.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E7*").determinant
        Fraction(1, 2)
        """
        return self._decoder.determinant

    @cached_property
    def basis(self) -> tuple[Vector, ...]:
        """The Hermite normal form, or the rows given to ``from_basis`` if they are independent.

        Examples
        --------
        >>> import exactlattice as xl
        >>> print(*xl.lattice("A2").basis)
        (1, 0, -1) (0, 1, -1)
        """
        return tuple(self._vectors(self._decoder.basis))

    @cached_property
    def gram(self) -> tuple[Vector, ...]:
        """The inner products of ``basis``, a ``Vector`` for each row.

        Examples
        --------
        >>> import exactlattice as xl
        >>> print(*xl.lattice("A2").gram)
        (2, 1) (1, 2)
        """
        rows = self._decoder.metric.gram(self._decoder.basis)
        unit = self.denominator**2 * self._decoder.metric.denominator
        return tuple(make_vector(row, unit) for row in rows)

    def dual(self) -> Lattice:
        """The points of the span whose inner product with every lattice point is an integer.

        Returns
        -------
        Lattice
            In the same coordinates.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E7").dual()
        <Lattice E7*>
        """
        name = names.dual_name(self._name) if self._named else None
        if name is None:
            return make_lattice(self._decoder.dual(), f"dual of {self._name}", False)
        return make_lattice(names.build(name), name, True)

    def scaled(self, factor: Number) -> Lattice:
        """The lattice with every point times a factor.

        Parameters
        ----------
        factor : number
            A positive rational, taken exactly.

        Returns
        -------
        Lattice

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E8").scaled(2)
        <Lattice 2E8>
        """
        times, decoder = to_fraction(factor, "factor"), self._decoder
        if times <= 0:
            raise ExactLatticeError(f"factor must be positive, not {quote(factor)}")
        if self._named:
            name = names.scaled_name(self._name, times)
            return make_lattice(names.build(name), name, True)
        if times == 1:
            return self
        from .._decoders.bases.decoder import BasisDecoder

        if isinstance(decoder, BasisDecoder):
            return make_lattice(decoder.scaled(times), self._name, False)
        return make_lattice(ScaledDecoder(decoder, times), f"scaled {self._name}", False)

    def identify(self) -> tuple[str, Fraction] | None:
        """Name the lattice, up to rotation and scale.

        Returns
        -------
        tuple of (str, Fraction), or None
            (name, s) if this is that named lattice, rotated, with every norm times s.

        Examples
        --------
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
        """Whether y is a point of the lattice.

        Parameters
        ----------
        y : sequence of numbers
            The query, with ``width`` coordinates. Integers, fractions, floats and text such as
            "0.1" or "1/3" are all taken exactly.

        Returns
        -------
        bool

        Examples
        --------
        >>> import exactlattice as xl
        >>> [1, 1] in xl.lattice("D2"), [1, 0] in xl.lattice("D2")
        (True, False)
        """
        return self._decoder.contains(*read_query(self._decoder, self._name, y, 1))

    @overload
    def coefficients(
        self, x: Vector | Sequence[int | float | Fraction | str], denominator: Number = ...
    ) -> tuple[int, ...]: ...
    @overload
    def coefficients(self, x: object, denominator: Number = ...) -> Any: ...
    def coefficients(self, x: Any, denominator: Number = 1) -> Any:
        """The integers that combine ``basis`` into a lattice point, or into each of many.

        Parameters
        ----------
        x : sequence of numbers, or array_like of shape (..., width), or VectorArray
            One point, or an array of them, taken exactly. A Dask array gives a lazy result.
        denominator : int, optional
            A positive integer that divides every coordinate given.

        Returns
        -------
        tuple of int, or ndarray of shape (..., rank)
            A tuple for one point. An array holds int64, or Python integers past that.

        Raises
        ------
        ExactLatticeError
            If a point is not in the lattice.

        Examples
        --------
        >>> import exactlattice as xl
        >>> A2 = xl.lattice("A2")
        >>> A2.coefficients([2, -3, 1])
        (2, -3)
        >>> A2.coefficients(A2.quantize([[0.9, 0.1, -1], [2, -3, 1]])).tolist()
        [[1, 0], [2, -3]]
        """
        if type(x) is not Vector and is_many(x):
            return _batches().coefficients(self._decoder, self._name, x, denominator)
        a, q = read_query(self._decoder, self._name, x, denominator, "x")
        if not self._decoder.contains(a, q):
            raise ExactLatticeError(f"x is not a point of {self._name}")
        return tuple(self._decoder.coefficients(a, q))

    def closest_vector(self, y: Iterable[Number], denominator: Number = 1) -> Vector:
        """The closest point. Of several, it is the lexicographically greatest.

        Parameters
        ----------
        y : sequence of numbers
            The query, with ``width`` coordinates. Integers, fractions, floats and text such as
            "0.1" or "1/3" are all taken exactly.
        denominator : int, optional
            A positive integer that divides every coordinate given.

        Returns
        -------
        Vector

        References
        ----------
        Y. Reznik, "Faster Closest-Point Algorithms for the E6* and E7* Lattices".

        Examples
        --------
        >>> import exactlattice as xl
        >>> print(xl.lattice("A2").closest_vector([1, 1, -2], denominator=2))
        (1, 0, -1)
        """
        decoder = self._decoder
        a, q = read_query(decoder, self._name, y, denominator)
        return make_vector(decoder.closest(a, q), decoder.denominator)

    def closest_vectors(self, y: Iterable[Number], denominator: Number = 1) -> Iterator[Vector]:
        """Every closest point.

        Parameters
        ----------
        y : sequence of numbers
            The query, with ``width`` coordinates. Integers, fractions, floats and text such as
            "0.1" or "1/3" are all taken exactly.
        denominator : int, optional
            A positive integer that divides every coordinate given.

        Returns
        -------
        iterator of Vector
            Lazy, and in decreasing lexicographic order.

        Examples
        --------
        >>> import exactlattice as xl
        >>> print(*xl.lattice("Z2").closest_vectors([0.5, 0.1]))
        (1, 0) (0, 0)
        """
        a, q = read_query(self._decoder, self._name, y, denominator)
        return self._vectors(self._decoder.all_closest(tuple(a), q))

    def decode(self, y: Iterable[Number], denominator: Number = 1) -> Decoding:
        """The closest point, with its distance, multiplicity and glue word.

        Parameters
        ----------
        y : sequence of numbers
            The query, with ``width`` coordinates. Integers, fractions, floats and text such as
            "0.1" or "1/3" are all taken exactly.
        denominator : int, optional
            A positive integer that divides every coordinate given.

        Returns
        -------
        Decoding

        Examples
        --------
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
        """The decoding within each glue word's coset, all from one sweep of each block.

        Parameters
        ----------
        y : sequence of numbers
            The query, with ``width`` coordinates. Integers, fractions, floats and text such as
            "0.1" or "1/3" are all taken exactly.
        denominator : int, optional
            A positive integer that divides every coordinate given.

        Returns
        -------
        dict of tuple to Decoding
            By glue word, increasing. A lattice given by a matrix has the one word ``()``.

        Examples
        --------
        >>> import exactlattice as xl
        >>> cosets = xl.lattice("A1*").decode_cosets([0, 0])
        >>> {word: str(found.distance_squared) for word, found in cosets.items()}
        {(0,): '0', (1,): '1/2'}
        """
        a, q = read_query(self._decoder, self._name, y, denominator)
        return {one.glue: self._decoding(a, q, one) for one in self._decoder.decode_cosets(a, q)}

    def close_vectors(
        self, y: Iterable[Number], radius_squared: Number, denominator: Number = 1
    ) -> Iterator[Vector]:
        """Every point within a radius of the query, the boundary included.

        Parameters
        ----------
        y : sequence of numbers
            The query, with ``width`` coordinates. Integers, fractions, floats and text such as
            "0.1" or "1/3" are all taken exactly.
        radius_squared : number
            The greatest squared distance. ``denominator`` does not divide it.
        denominator : int, optional
            A positive integer that divides every coordinate given.

        Returns
        -------
        iterator of Vector
            Lazy, and in no set order.

        Examples
        --------
        >>> import exactlattice as xl
        >>> print(*sorted(xl.lattice("Z1").close_vectors([0], radius_squared=1)))
        (-1) (0) (1)
        """
        a, q = read_query(self._decoder, self._name, y, denominator)
        radius = to_fraction(radius_squared, "radius_squared")
        return self._vectors(self._decoder.within(a, q, radius))

    def quantize(
        self, rows: Any, denominator: Number = 1, threads: int | None = None, out: Any = None
    ) -> VectorArray:
        """The closest point to each row of an array, as ``closest_vector`` gives it.

        Parameters
        ----------
        rows : array_like, shape (..., width)
            The queries, taken exactly. A Dask array gives a lazy result.
        denominator : int, optional
            A positive integer that divides every coordinate given.
        threads : int, optional
            The most threads to use. By default they are chosen from the cores and the size.
        out : ndarray of int32 or int64, optional
            An array of the rows' shape, to hold the numerators.

        Returns
        -------
        VectorArray
            The points, in the shape of the rows.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("D2").quantize([[0.9, 0.8], [2.1, 0.6]]).numerators.tolist()
        [[1, 1], [2, 0]]
        """
        points: VectorArray = _batches().quantize(
            self._decoder, self._name, rows, denominator, threads, out
        )
        return points

    def decode_batch(
        self, rows: Any, denominator: Number = 1, threads: int | None = None
    ) -> BatchDecoding:
        """The decoding of each row of an array, as ``decode`` gives it.

        Parameters
        ----------
        rows : array_like, shape (..., width)
            The queries, taken exactly. A Dask array gives a lazy result.
        denominator : int, optional
            A positive integer that divides every coordinate given.
        threads : int, optional
            The most threads to use. By default they are chosen from the cores and the size.

        Returns
        -------
        BatchDecoding
            Arrays of points, multiplicities, exact squared distances and glue words.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("D2").decode_batch([[1, 0], [1, 1]]).multiplicity.tolist()
        [4, 1]
        """
        found: BatchDecoding = _batches().decode_batch(
            self._decoder, self._name, rows, denominator, threads
        )
        return found

    def minimum(self) -> Fraction:
        """The least norm (squared length) of a non-zero point.

        Returns
        -------
        Fraction

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E6*").minimum()
        Fraction(4, 3)
        """
        return self._minimum

    def kissing_number(self) -> int:
        """The number of points of the least non-zero norm.

        Returns
        -------
        int

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E8").kissing_number()
        240
        """
        return self.theta_series(self._minimum)[self._minimum]

    def theta_series(self, max_norm: Number) -> dict[Fraction, int]:
        """Count the points of each norm (squared length).

        Parameters
        ----------
        max_norm : number
            The greatest norm to count.

        Returns
        -------
        dict of Fraction to int
            For the norms that occur, increasing from 0.

        References
        ----------
        J. H. Conway and N. J. A. Sloane, "Sphere Packings, Lattices and Groups", chapter 4.

        Examples
        --------
        >>> import exactlattice as xl
        >>> list(xl.lattice("E8").theta_series(4).values())
        [1, 240, 2160]
        """
        return theta.theta_series(self._decoder, to_fraction(max_norm, "max_norm"))

    def voronoi_relevant_vectors(self) -> list[Vector]:
        """The points whose bisectors are the facets of the Voronoi cell.

        Returns
        -------
        list of Vector
            In decreasing order.

        Raises
        ------
        LimitError
            Above rank 16, or 12 for a lattice given by a matrix.

        Examples
        --------
        >>> import exactlattice as xl
        >>> len(xl.lattice("A3*").voronoi_relevant_vectors())
        14
        """
        return list(self._vectors(relevant_vectors(self._decoder)))

    def voronoi_vertices(self) -> list[Vector]:
        """The vertices of the Voronoi cell of 0: the holes of the lattice that lie around it.

        Returns
        -------
        list of Vector
            In decreasing order.

        Raises
        ------
        LimitError
            Above rank 8, or above rank 5 without the symmetry of a root lattice.

        References
        ----------
        J. H. Conway and N. J. A. Sloane, "Sphere Packings, Lattices and Groups", chapter 21.

        Examples
        --------
        >>> import exactlattice as xl
        >>> print(*xl.lattice("D2").voronoi_vertices())
        (1, 0) (0, 1) (0, -1) (-1, 0)
        >>> len(xl.lattice("E6*").voronoi_vertices())
        720
        """
        vertices = self._cell.whole_vertices()
        return sorted(vertices, key=lambda vertex: vertex.numerators, reverse=True)

    def covering_radius_squared(self) -> Fraction:
        """The greatest squared distance from a point of the span to the lattice.

        Returns
        -------
        Fraction

        Raises
        ------
        LimitError
            Above rank 8, or above rank 5 without the symmetry of a root lattice.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("A2").covering_radius_squared()
        Fraction(2, 3)
        """
        return self._cell.covering_radius_squared

    def second_moment(self) -> Fraction:
        """The mean squared distance to the lattice, for data that are uniform in its span.

        Returns
        -------
        Fraction

        Raises
        ------
        LimitError
            Above rank 8, or above rank 5 without the symmetry of a root lattice.

        References
        ----------
        J. H. Conway and N. J. A. Sloane, "Sphere Packings, Lattices and Groups", chapter 21.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("Z2").second_moment()
        Fraction(1, 6)
        """
        return self._cell.second_moment

    def normalized_second_moment(self) -> float:
        """G: the mean squared error a coordinate, once the lattice is scaled to unit density.

        Returns
        -------
        float
            ``second_moment() / (rank * determinant ** (1 / rank))``, rounded.

        Raises
        ------
        LimitError
            Above rank 8, or above rank 5 without the symmetry of a root lattice.

        References
        ----------
        J. H. Conway and N. J. A. Sloane, "Sphere Packings, Lattices and Groups", chapter 21.

        Examples
        --------
        >>> import exactlattice as xl
        >>> round(xl.lattice("A2").normalized_second_moment(), 6)
        0.080188
        """
        # G to the power of the rank is rational, and has no scale that could overflow a float.
        power = (self.second_moment() / self.rank) ** self.rank / self.determinant
        shift = (power.numerator.bit_length() - power.denominator.bit_length()) // self.rank
        root = float(power / Fraction(2) ** (shift * self.rank)) ** (1 / self.rank)
        try:
            return math.ldexp(root, shift)
        except OverflowError:
            raise LimitError("the normalized second moment is too large for a float") from None

    def voronoi_code(self, r: int, offset: Iterable[Number] | None = None) -> VoronoiCode:
        """Number the r^rank lattice points inside r times the Voronoi cell.

        Parameters
        ----------
        r : int
            The scale of the cell, at least 1.
        offset : sequence of numbers, optional
            The centre of the cell, in the lattice's coordinates. It is 0 by default.

        Returns
        -------
        VoronoiCode

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E8").voronoi_code(2).size
        256
        """
        from .voronoi_code import make_code

        return make_code(self._decoder, self._name, to_integer(r, "r", 1), offset)

    def quantizer(
        self, step: Number = 1, r: int | None = None, offset: Iterable[Number] | None = None
    ) -> Quantizer:
        """A quantizer of real data, in blocks of ``rank`` numbers.

        Parameters
        ----------
        step : number, optional
            The lattice is scaled by this.
        r : int, optional
            Use only the Voronoi code of this scale, whose codes have log2(r) bits a number.
        offset : sequence of numbers, optional
            The place, in the lattice's coordinates, to which the data's origin goes. By default
            it is 0, or with ``r`` a point that centres the code.

        Returns
        -------
        Quantizer

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("Z1").quantizer(step=2)([0.9, 3.1]).tolist()
        [0.0, 4.0]
        """
        from .._quantizers.quantizer import make_quantizer

        return make_quantizer(self, step, r, offset)

    def fixed_point(
        self, denominator: int, *, limit: int | None = None, r: int | None = None
    ) -> FixedPointDecoder:
        """An exact decoder in machine integers, to export as C or Verilog, or to run on a GPU.

        Parameters
        ----------
        denominator : int
            Queries are integers over this. It need not be a power of two.
        limit : int, optional
            The largest size of a query's integers; by default, as large as 32 bits allow.
        r : int, optional
            Also put the digits of ``voronoi_code(r)`` in the C header.

        Returns
        -------
        FixedPointDecoder

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("E7*").fixed_point(8)([7, -1, -1, -1, -1, -1, -1, -1]).tolist()
        [7, -1, -1, -1, -1, -1, -1, -1]
        """
        from .export.fixed_point import FixedPointDecoder

        return FixedPointDecoder(self, denominator, limit, r)

    def embed(self, data: Any) -> Array:
        """Map data from R^rank into the lattice's coordinates, keeping lengths. This rounds.

        Parameters
        ----------
        data : array_like, shape (..., rank)

        Returns
        -------
        ndarray of float64, shape (..., width)

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("A1").embed([2**0.5]).round(6).tolist()
        [1.0, -1.0]
        """
        rotated: Array = _batches().rotate(data, self._frame.embedding, "data")
        return rotated

    def unembed(self, points: Any) -> Array:
        """Map points back to R^rank: the inverse of ``embed``. This rounds.

        Parameters
        ----------
        points : array_like, shape (..., width)
            Any part of them that is off the span is dropped.

        Returns
        -------
        ndarray of float64, shape (..., rank)

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("A1").unembed([1, -1]).round(6).tolist()
        [1.414214]
        """
        rotated: Array = _batches().rotate(points, self._frame.projection, "points")
        return rotated

    def plot(
        self,
        ax: Any = None,
        *,
        origin: Iterable[Number] | None = None,
        across: Iterable[Number] | None = None,
        up: Iterable[Number] | None = None,
        extent: Number | None = None,
        total: int | None = None,
        labels: Iterable[str] | None = None,
    ) -> Any:
        """Draw a plane slice through the Voronoi cells, coloured by glue word.

        This needs the extra ``exactlattice[plot]``.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new pyplot figure.
        origin : sequence of numbers, optional
            The centre of the slice, by default 0.
        across, up : sequence of numbers, optional
            Two directions that span the slice. By default they point to short lattice points.
        extent : number, optional
            The distance from the centre to the edge. By default a few cells are shown.
        total : int, optional
            For A2 or A2*: draw the types of three bins with this total, in place of a slice.
        labels : sequence of three str, optional
            With ``total``: the names of the bins.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import exactlattice as xl
        >>> from matplotlib.figure import Figure
        >>> xl.lattice("A2").plot(Figure().add_subplot(), total=2).get_title()
        'The 6 types of total 2 on A2'
        """
        from .plot import plot

        return plot(self, ax, origin, across, up, extent, total, labels)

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
