"""The lattice that any rational rows generate, under any metric."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from operator import add
from typing import Any

from ..._exact import limits, matrices
from ..._exact.caching import cached_property
from ..._exact.errors import ExactLatticeError
from ..._exact.matrices import Rows
from ..._exact.metric import Metric
from ..._sweep.blocks import Word
from ..base import Decoder, Found, GluePiece
from .pieces import Piece, Swept, require_few_ties
from .recognition import recognise
from .searched import Searched


class BasisDecoder(Decoder):
    """The integer combinations of rows/denominator.

    Its closest points are the sums of its pieces'. Sums keep the lexicographic order, so the
    greatest is the sum of the greatest.
    """

    def __init__(
        self,
        rows: Rows,
        denominator: int,
        metric: Metric = Decoder.metric,
        max_work: int = Decoder.max_work,
    ) -> None:
        self.width, self.metric, self.max_work = len(rows[0]), metric, max_work
        limits.require(self.width, limits.MATRIX_WIDTH, "the number of coordinates for a basis")
        self.rank = matrices.rank(rows)
        if self.rank == 0:
            raise ExactLatticeError("the rows are all zero: a lattice needs a non-zero generator")
        limits.require(self.rank, limits.ENUMERATION_RANK, "the rank of the rows")
        common = math.gcd(denominator, matrices.content(rows))
        self.denominator = denominator // common
        self.rows = tuple(tuple(value // common for value in row) for row in rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return BasisDecoder, (self.rows, self.denominator, self.metric, self.max_work)

    @property
    def basis(self) -> Rows:
        return self.rows if len(self.rows) == self.rank else self.hermite

    @cached_property
    def determinant(self) -> Fraction:
        volume = matrices.determinant(self.metric.gram(self.basis))
        return Fraction(volume, (self.denominator**2 * self.metric.denominator) ** self.rank)

    @cached_property
    def pieces(self) -> list[Piece]:
        """Sublattices at right angles, whose sum is the whole."""
        if whole := self._recognised(self.reduced):
            return [whole]
        parts = _orthogonal_parts(self.reduced, self.metric)
        return [
            (self._recognised(rows) if len(parts) > 1 else None)
            or Searched(rows, self.denominator, self.metric, self.max_work)
            for rows in parts
        ]

    def _recognised(self, rows: Rows) -> Piece | None:
        match = recognise(self.metric.gram(rows), limits.RECOGNITION_WORK)
        return None if match is None else Swept(rows, self.denominator, self.metric, match)

    def glue_pieces(self) -> list[GluePiece]:
        rooted = [p.glue_piece() for p in self.pieces if isinstance(p, Swept) and p.has_roots]
        return rooted if len(rooted) == len(self.pieces) else []

    def summands(self) -> list[tuple[Decoder, Fraction]]:
        return [
            (piece.inner, piece.glue_piece().norm_ratio)
            if isinstance(piece, Swept)
            else (
                BasisDecoder(piece.rows, self.denominator, self.metric, self.max_work),
                Fraction(1),
            )
            for piece in self.pieces
        ]

    def generators(self) -> Iterator[Sequence[int]]:
        return iter(self.rows)

    def closest(self, a: Sequence[int], q: int) -> Sequence[int]:
        return self.decode(a, q).point

    def all_closest(
        self, a: Sequence[int], q: int, glue: Word | None = None
    ) -> Iterator[Sequence[int]]:
        tied = [piece.all_closest(a, q) for piece in self.pieces]
        require_few_ties(math.prod(map(len, tied)))
        yield from sorted((list(map(sum, zip(*parts))) for parts in product(*tied)), reverse=True)

    def decode(self, a: Sequence[int], q: int) -> Found:
        point, count = self.pieces[0].decode(a, q)
        for piece in self.pieces[1:]:
            part, ties = piece.decode(a, q)
            point, count = list(map(add, point, part)), count * ties
        return Found(point, count, ())

    def decode_cosets(self, a: Sequence[int], q: int) -> list[Found]:
        return [self.decode(a, q)]

    def contains(self, a: Sequence[int], q: int) -> bool:
        nearby = matrices.combine(self.coefficients(a, q), self.basis)
        return all(x * q == y * self.denominator for x, y in zip(nearby, a))

    def dual(self) -> BasisDecoder:
        dual = BasisDecoder(*self.metric.dual_rows(self.basis), self.metric, self.max_work)
        return dual.scaled(Fraction(self.denominator * self.metric.denominator))

    def scaled(self, factor: Fraction) -> BasisDecoder:
        """Every point times the factor."""
        rows = [[x * factor.numerator for x in row] for row in self.rows]
        return BasisDecoder(rows, self.denominator * factor.denominator, self.metric, self.max_work)


def _orthogonal_parts(reduced: Rows, metric: Metric) -> list[Rows]:
    """Group a basis by its non-zero products, after shortening each row by the others.

    Short rows nearly always lie within one part. A split that is missed costs only time.
    """
    rows, gram = list(reduced), metric.gram(reduced)
    for _ in range(len(rows)):
        before = list(rows)
        for pair in combinations(range(len(rows)), 2):
            i, j = sorted(pair, key=lambda k: gram[k][k])
            if 2 * abs(gram[i][j]) > gram[i][i]:
                times = (2 * gram[i][j] + gram[i][i]) // (2 * gram[i][i])
                rows[j] = [x - times * y for x, y in zip(rows[j], rows[i])]
                lowered = metric.lower(rows[j])
                for k, row in enumerate(rows):
                    gram[j][k] = gram[k][j] = matrices.dot(lowered, row)
        if rows == before:
            break
    return [metric.reduced([rows[i] for i in part]) for part in matrices.components(gram)]
