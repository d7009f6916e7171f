"""The orthogonal pieces of a lattice that a matrix gives. Each finds its own closest points."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from ..._exact import limits, matrices
from ..._exact.errors import LimitError
from ..._exact.matrices import LinearMap, Rows, dot
from ..._exact.metric import Metric
from ..base import GluePiece
from .recognition import Match


class Piece(ABC):
    """The lattice of reduced rows/denominator. Queries may lie off its span."""

    def __init__(self, rows: Rows, denominator: int, metric: Metric) -> None:
        self.rows, self.denominator, self.metric = rows, denominator, metric
        dual, divisor = metric.dual_rows(rows)
        lowered = [[x * denominator for x in metric.lower(row)] for row in dual]
        self.to_coefficients = LinearMap(lowered, divisor)

    @abstractmethod
    def all_closest(self, a: Sequence[int], q: int) -> list[list[int]]:
        """Every closest point, decreasing."""

    def decode(self, a: Sequence[int], q: int) -> tuple[list[int], int]:
        """The greatest closest point, and how many there are."""
        points = self.all_closest(a, q)
        return points[0], len(points)


def require_few_ties(count: int) -> None:
    """Refuse a tie set that is too large to hold and sort."""
    if count > limits.ENUMERATED_POINTS:
        raise LimitError(
            f"more than {limits.ENUMERATED_POINTS:,} points tie, the limit for a lattice "
            "given by a basis; a named or glued lattice lists its ties without a limit"
        )


class Swept(Piece):
    """A glue lattice in other coordinates. Queries go there, and points come back, exactly."""

    def __init__(self, rows: Rows, denominator: int, metric: Metric, match: Match) -> None:
        super().__init__(rows, denominator, metric)
        self.inner, d = match.decoder, match.decoder.denominator
        self.into = self.to_coefficients.then(LinearMap(list(zip(*match.images)), d))
        self.inner_to_coefficients = LinearMap(*Metric().dual_rows(match.images))
        self.out_of = self.inner_to_coefficients.then(LinearMap(list(zip(*rows)), 1))
        # Two points that are closest to queries less than 1 apart differ by less than this, summed
        # over their inner coordinates: a cell lies within 1 of its point in each. That is so for
        # every block that recognition gives: An, Dn, Zn, and a coordinate modulo 2.
        spread = 4 * self.inner.width
        # Among such points, this slope rises in the order of the tie rule.
        base = 2 * spread * d * max(abs(x) for row in self.out_of.rows for x in row)
        powers = [base**j for j in reversed(range(len(rows[0])))]
        self._slope = matrices.combine(powers, self.out_of.rows)
        # Unequal squared distances differ by 1/(q d^2), which slope/(q * this) cannot make up.
        self._damping = 2 * spread * d * d * max(map(abs, self._slope))

    def glue_piece(self) -> GluePiece:
        """The same maps, between true coordinates and not numerators."""
        rows, divisor = self.out_of
        rows = [[x * self.inner.denominator for x in row] for row in rows]
        out_of = LinearMap(rows, divisor * self.denominator)
        row, image = self.rows[0], self.into.numerators(self.rows[0])
        norm = Fraction(self.metric.product(row, row), self.metric.denominator)
        ratio = norm * self.into.divisor**2 / dot(image, image)
        return GluePiece(self.inner, Fraction(1), ratio, self.into, out_of)

    def _outward(self, point: Sequence[int]) -> list[int]:
        rows, divisor = self.out_of
        return [dot(row, point) // divisor for row in rows]

    def decode(self, a: Sequence[int], q: int) -> tuple[list[int], int]:
        a, q = self.into.numerators(a), q * self.into.divisor
        point, count, _ = self.inner.decode(a, q)
        if count > 1:
            nudged = [x * self._damping + s for x, s in zip(a, self._slope)]
            point = self.inner.closest(nudged, q * self._damping)
        return self._outward(point), count

    def all_closest(self, a: Sequence[int], q: int) -> list[list[int]]:
        a, q = self.into.numerators(a), q * self.into.divisor
        require_few_ties(self.inner.decode(a, q).multiplicity)
        return sorted(map(self._outward, self.inner.all_closest(a, q)), reverse=True)
