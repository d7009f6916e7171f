"""What every decoder offers. Queries are integers a over q; points are over ``denominator``."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .._exact import limits, matrices
from .._exact.caching import cached_property
from .._exact.matrices import LinearMap
from .._exact.metric import Metric
from .._exact.numbers import common_denominator
from .._runtime.progress import Meter
from .._sweep.blocks import Block, Word
from .enumeration import Enumerator


class Found(NamedTuple):
    """The greatest closest point, the number of closest points, and the point's glue word."""

    point: Sequence[int]
    multiplicity: int
    glue: Word


class Part(NamedTuple):
    """A component as users name it. Its class is read from one block, through a table if given."""

    name: str
    block: int
    classes: tuple[int, ...] | None = None


class GluePiece(NamedTuple):
    """A glue lattice behind a map. ``decoder`` is its ``GlueDecoder``.

    The user's point is ``factor`` times ``out_of`` of the glue lattice's, and ``into`` undoes
    ``out_of``. Both are None if the two share their axes. Norms grow by ``norm_ratio`` on the way.
    """

    decoder: Any
    factor: Fraction = Fraction(1)
    norm_ratio: Fraction = Fraction(1)
    into: LinearMap | None = None
    out_of: LinearMap | None = None

    def inward(self, y: Sequence[Fraction]) -> list[Fraction]:
        """From the user's coordinates to the glue lattice's. A part off the span may be lost."""
        return _image(self.into, 1 / self.factor, y)

    def outward(self, x: Sequence[Fraction]) -> list[Fraction]:
        """From the glue lattice's coordinates to the user's."""
        return _image(self.out_of, self.factor, x)


def _image(linear: LinearMap | None, factor: Fraction, y: Sequence[Fraction]) -> list[Fraction]:
    if linear is None:
        return list(y) if factor == 1 else [x * factor for x in y]
    a, q = common_denominator([x.as_integer_ratio() for x in y])
    image = linear.numerators(a)
    return [Fraction(x * factor.numerator, q * linear.divisor * factor.denominator) for x in image]


class Decoder(ABC):
    """A lattice, in plain integers.

    A decoder says for itself what structure it has, so that callers need not ask for its class.
    """

    width: int
    rank: int
    denominator: int
    metric = Metric()
    max_work = limits.SEARCH_WORK
    factor = Fraction(1)  # This lattice is ``unscaled`` times the factor.
    blocks: tuple[Block, ...] = ()  # Those of ``glued``, if there is one. So are the next two.
    parts: tuple[Part, ...] = ()
    is_code = False  # Construction A: there may be too many glue words to list.

    @property
    def unscaled(self) -> Decoder:
        """The lattice that this is ``factor`` times: mostly itself."""
        return self

    @property
    def glued(self) -> Any:
        """``unscaled`` if that is a ``GlueDecoder``; None for a lattice given by a matrix."""
        return None

    @abstractmethod
    def glue_pieces(self) -> list[GluePiece]:
        """Glue lattices at right angles whose sum is this lattice; none if it is no such sum.

        Test vectors are drawn from these, and must keep their bytes. So Leech or BW16 that is given
        by a matrix has none.
        """

    def summands(self) -> list[tuple[Decoder, Fraction]]:
        """Lattices, each with a factor on its norms, whose orthogonal sum is a copy of this one."""
        return [(self.unscaled, self.factor**2)]

    def glue_piece(self) -> GluePiece | None:
        """The one glue lattice that this is a rotated and scaled copy of, if any."""
        pieces = self.glue_pieces()
        return pieces[0] if len(pieces) == 1 else None

    @property
    @abstractmethod
    def determinant(self) -> Fraction:
        """The determinant of the Gram matrix."""

    @abstractmethod
    def generators(self) -> Iterator[Sequence[int]]:
        """Points that generate the lattice."""

    @abstractmethod
    def closest(self, a: Sequence[int], q: int) -> Sequence[int]:
        """The greatest closest point."""

    @abstractmethod
    def all_closest(
        self, a: Sequence[int], q: int, glue: Word | None = None
    ) -> Iterator[Sequence[int]]:
        """Every closest point, decreasing: of the lattice, or of one glue word's coset."""

    @abstractmethod
    def decode(self, a: Sequence[int], q: int) -> Found:
        """The greatest closest point and its ties."""

    @abstractmethod
    def decode_cosets(self, a: Sequence[int], q: int) -> list[Found]:
        """The same for each glue word."""

    @abstractmethod
    def contains(self, a: Sequence[int], q: int) -> bool:
        """Whether a/q is a lattice point."""

    @abstractmethod
    def dual(self) -> Decoder:
        """The dual lattice, in the same span."""

    @cached_property
    def content(self) -> int:
        """The greatest common divisor of all the points' numerators."""
        content = 0
        for row in self.generators():
            if (content := math.gcd(content, *row)) == 1:
                break
        return content

    def norm(self, point: Sequence[int]) -> Fraction:
        """The squared length of a point."""
        return self.metric.squared_distance(point, self.denominator, [0] * self.width, 1)

    def glue_of(self, point: Sequence[int]) -> Word:
        """The glue word of a lattice point."""
        return ()

    def same_points(self, other: Decoder) -> bool:
        """Whether two lattices are equal: one holds the other, at the same density."""
        return (
            (self.width, self.rank, self.metric) == (other.width, other.rank, other.metric)
            and self.determinant == other.determinant
            and all(other.contains(row, self.denominator) for row in self.generators())
        )

    @cached_property
    def hermite(self) -> matrices.Rows:
        """The basis in Hermite normal form, which depends on the set of points alone."""
        limits.require(self.width, limits.MATRIX_WIDTH, "the number of coordinates for a basis")
        return self._hermite_form(self.generators())

    _hermite_form = staticmethod(matrices.hermite_form)

    @property
    def basis(self) -> matrices.Rows:
        """The basis that users see."""
        return self.hermite

    @cached_property
    def dual_basis(self) -> tuple[matrices.Rows, int]:
        """Rows and a divisor: a row's ``dot`` with x over the divisor is a coefficient."""
        rows, divisor = self.metric.dual_rows(self.basis)
        return list(map(self.metric.lower, rows)), divisor

    @cached_property
    def reduced(self) -> matrices.Rows:
        """A basis of short rows."""
        limits.require(self.rank, limits.ENUMERATION_RANK, "the rank for enumeration")
        return self.metric.reduced(self.basis)

    @cached_property
    def enumerator(self) -> Enumerator:
        """Lists the lattice points in a ball."""
        return Enumerator(self.reduced, self.denominator, self.metric)

    def within(self, a: Sequence[int], q: int, radius_squared: Fraction) -> Iterator[list[int]]:
        """The points in a ball, lazily. The limit on work is for the wait for each."""
        enumerator = self.enumerator

        def points() -> Iterator[list[int]]:
            with Meter(self.max_work) as meter:
                for point in enumerator.within(a, q, radius_squared, meter.spend):
                    meter.restart()
                    yield point

        return points()

    def coefficients(self, a: Sequence[int], q: int) -> list[int]:
        """The coefficients of the lattice point a/q in ``basis``."""
        rows, divisor = self.dual_basis
        return [matrices.dot(row, a) * self.denominator // (divisor * q) for row in rows]
