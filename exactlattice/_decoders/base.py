"""What every decoder offers. Queries are integers a over q; points are over ``denominator``."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from .._exact import limits, matrices
from .._exact.caching import cached_property
from .._exact.metric import Metric
from .._runtime.progress import Meter
from .._sweep.blocks import Word
from .enumeration import Enumerator


class Found(NamedTuple):
    """The greatest closest point, the number of closest points, and the point's glue word."""

    point: Sequence[int]
    multiplicity: int
    glue: Word


class Decoder(ABC):
    """A lattice, in plain integers."""

    width: int
    rank: int
    denominator: int
    metric = Metric()
    max_work = limits.SEARCH_WORK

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
