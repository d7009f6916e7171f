"""The lattice that any rational rows generate, decoded by enumeration."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from .._exact import limits, matrices
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError
from .._sweep.blocks import Word
from .base import Decoder, Found


class BasisDecoder(Decoder):
    """The integer combinations of rows/denominator."""

    def __init__(self, rows: matrices.Rows, denominator: int) -> None:
        self.width = len(rows[0])
        limits.require(self.width, limits.MATRIX_WIDTH, "the number of coordinates for a basis")
        self.rank = matrices.rank(rows)
        if self.rank == 0:
            raise ExactLatticeError("the rows are all zero: a lattice needs a non-zero generator")
        limits.require(self.rank, limits.ENUMERATION_RANK, "the rank of the rows")
        common = math.gcd(denominator, *(math.gcd(*row) for row in rows))
        self.denominator = denominator // common
        self.rows = tuple(tuple(value // common for value in row) for row in rows)

    def __reduce__(self) -> tuple[type[BasisDecoder], tuple[matrices.Rows, int]]:
        return BasisDecoder, (self.rows, self.denominator)

    @property
    def basis(self) -> matrices.Rows:
        return self.rows if len(self.rows) == self.rank else self.hermite

    @cached_property
    def determinant(self) -> Fraction:
        volume = matrices.determinant(matrices.gram(self.basis))
        return Fraction(volume, self.denominator ** (2 * self.rank))

    def generators(self) -> Iterator[Sequence[int]]:
        return iter(self.rows)

    def closest(self, a: Sequence[int], q: int) -> Sequence[int]:
        return self.enumerator.closest(a, q)[0]

    def all_closest(
        self, a: Sequence[int], q: int, glue: Word | None = None
    ) -> Iterator[Sequence[int]]:
        yield from self.enumerator.closest(a, q)

    def decode(self, a: Sequence[int], q: int) -> Found:
        points = self.enumerator.closest(a, q)
        return Found(points[0], len(points), ())

    def decode_cosets(self, a: Sequence[int], q: int) -> list[Found]:
        return [self.decode(a, q)]

    def contains(self, a: Sequence[int], q: int) -> bool:
        nearby = matrices.combine(self.coefficients(a, q), self.basis)
        return all(x * q == y * self.denominator for x, y in zip(nearby, a))

    def dual(self) -> BasisDecoder:
        rows, divisor = self.dual_basis
        return BasisDecoder([[value * self.denominator for value in row] for row in rows], divisor)
