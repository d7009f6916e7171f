"""A glue lattice, with every point times a positive rational."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from .._exact import matrices
from .._exact.caching import cached_property
from .._sweep.blocks import Word
from .base import Decoder, Found, GluePiece


class ScaledDecoder(Decoder):
    """It divides each query by the factor, and multiplies the answer. Order and glue are kept."""

    def __init__(self, inner: Decoder, factor: Fraction) -> None:
        self.factor, inner = factor * inner.factor, inner.unscaled
        self.inner: Decoder = inner
        self.width, self.rank = inner.width, inner.rank
        self.blocks, self.parts, self.is_code = inner.blocks, inner.parts, inner.is_code
        # The inner numerators may all share a divisor, which the new denominator need not undo.
        self._content = inner.content
        unit = self.factor * self._content / inner.denominator
        self._times, self.denominator = unit.as_integer_ratio()

    def __reduce__(self) -> tuple[Any, ...]:
        return ScaledDecoder, (self.inner, self.factor)

    @property
    def unscaled(self) -> Decoder:
        return self.inner

    @property
    def glued(self) -> Any:
        return self.inner.glued

    def glue_pieces(self) -> list[GluePiece]:
        return [GluePiece(self.inner, self.factor, self.factor**2)]

    def outward(self, point: Any) -> Any:
        """Inner numerators as ours: for a number, or an array wide enough."""
        return point // self._content * self._times

    @property
    def growth(self) -> int:
        """A bound on how many times larger ``outward`` makes a number."""
        return math.ceil(self._times / Fraction(self._content))

    def _point(self, point: Sequence[int]) -> list[int]:
        return list(map(self.outward, point))

    def _query(self, a: Sequence[int], q: int) -> tuple[list[int], int]:
        return [x * self.factor.denominator for x in a], q * self.factor.numerator

    def _found(self, found: Found) -> Found:
        return found._replace(point=self._point(found.point))

    @property
    def determinant(self) -> Fraction:
        return self.inner.determinant * self.factor ** (2 * self.rank)

    @cached_property
    def hermite(self) -> matrices.Rows:
        return list(map(self._point, self.inner.hermite))

    @property
    def basis(self) -> matrices.Rows:
        return list(map(self._point, self.inner.basis))

    def generators(self) -> Iterator[Sequence[int]]:
        return map(self._point, self.inner.generators())

    def closest(self, a: Sequence[int], q: int) -> Sequence[int]:
        return self._point(self.inner.closest(*self._query(a, q)))

    def all_closest(
        self, a: Sequence[int], q: int, glue: Word | None = None
    ) -> Iterator[Sequence[int]]:
        return map(self._point, self.inner.all_closest(*self._query(a, q), glue))

    def decode(self, a: Sequence[int], q: int) -> Found:
        return self._found(self.inner.decode(*self._query(a, q)))

    def decode_cosets(self, a: Sequence[int], q: int) -> list[Found]:
        return list(map(self._found, self.inner.decode_cosets(*self._query(a, q))))

    def contains(self, a: Sequence[int], q: int) -> bool:
        return self.inner.contains(*self._query(a, q))

    def inward(self, point: Any) -> Any:
        """The inverse of ``outward``."""
        return point // self._times * self._content

    def glue_of(self, point: Sequence[int]) -> Word:
        return self.inner.glue_of(list(map(self.inward, point)))

    def dual(self) -> Decoder:
        return ScaledDecoder(self.inner.dual(), 1 / self.factor)
