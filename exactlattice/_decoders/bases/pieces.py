"""The orthogonal pieces of a lattice that a matrix gives. Each finds its own closest points."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..._exact import limits, matrices
from ..._exact.caching import cached_property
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


class Nudge(NamedTuple):
    """It moves the inner query a/q to (a * damping + slope) / (q * damping)."""

    slope: list[int]
    damping: int


class Swept(Piece):
    """A glue lattice in other coordinates. Queries go there, and points come back, exactly."""

    def __init__(self, rows: Rows, denominator: int, metric: Metric, match: Match) -> None:
        super().__init__(rows, denominator, metric)
        self.inner, d = match.decoder, match.decoder.denominator
        self.into = self.to_coefficients.then(LinearMap(list(zip(*match.images)), d))
        self.inner_to_coefficients = LinearMap(*Metric().dual_rows(match.images))
        self.out_of = self.inner_to_coefficients.then(LinearMap(list(zip(*rows)), 1))
        self._match = match

    @property
    def has_roots(self) -> bool:
        """Whether it was recognised by them, as all but Leech and BW16 are."""
        return self._match.rootless is None

    def nudge(self, most_damping: int) -> Nudge:
        """The nudge for as many of the user's first coordinates as this damping allows."""
        count = 0
        while count < len(self._axes) and self._nudge(count + 1).damping <= most_damping:
            count += 1
        return self._nudge(count)

    def _nudge(self, count: int) -> Nudge:
        """It leaves closest just those tied points that are greatest in the first coordinates.

        Each coordinate's least step outweighs all that the later ones can add, so the slope rises
        in the order of the tie rule.
        """
        slope, total = [0] * self.inner.width, 0
        for axis, step, spread in reversed(self._axes[:count]):
            weight = total // step + 1
            slope, total = [s + weight * x for s, x in zip(slope, axis)], total + weight * spread
        return Nudge(slope, self._damping(total))

    def damping_for(self, size: int) -> int:
        """A damping that is enough for any slope of the user's with entries up to this size."""
        return self._damping(self._spread([size * sum(map(abs, row)) for row in self.into.rows]))

    def _damping(self, spread: int) -> int:
        """So much keeps a slope of this spread from doing more than to choose among tied points.

        Were another point to catch up on the way, it would be closest together with a tied one. So
        it would have gained at most twice the spread, which after damping is below the least gap.
        """
        return 2 * spread * self.inner.denominator // self._least_gap + 1

    def _spread(self, slope: Sequence[int]) -> int:
        """How far its products with the numerators of two points closest to one query can differ.

        Such points are at most two covering radii apart. But for Leech and BW16, the blocks are An,
        Dn, Zn and coordinates modulo 2, and a cell lies within 1 of its point in each coordinate.
        """
        known = self._match.rootless
        radius_squared = self.inner.width if known is None else known.covering_radius_squared
        return math.isqrt(4 * radius_squared * self.inner.denominator**2 * dot(slope, slope))

    @cached_property
    def whole_nudge(self) -> Nudge:
        """The nudge that leaves only the tie rule's point closest."""
        return self._nudge(len(self._axes))

    @cached_property
    def _axes(self) -> list[tuple[Sequence[int], int, int]]:
        """For each of the user's coordinates: its inner direction, its step, and its spread.

        The direction's product with a point's numerators is a multiple of the step.
        """
        axes: list[tuple[Sequence[int], int, int]] = []
        for axis in map(matrices.primitive, filter(any, self.out_of.rows)):
            step = math.gcd(*(dot(axis, image) for image in self._match.images))
            axes.append((axis, step, self._spread(axis) // step * step))
        return axes

    @cached_property
    def _least_gap(self) -> int:
        """Two squared distances from an inner query a/q differ by a multiple of this over q d^2.

        Here a/q is the image under ``into`` of a user's query, and d is the inner denominator.
        """
        images, (into, divisor) = self._match.images, self.into
        of_norms = divisor * matrices.content(Metric().gram(images))
        of_products = 2 * self.inner.denominator * matrices.content(matrices.times(images, into))
        return math.gcd(of_norms, of_products)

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
            slope, damping = self.whole_nudge
            point = self.inner.closest([x * damping + s for x, s in zip(a, slope)], q * damping)
        return self._outward(point), count

    def all_closest(self, a: Sequence[int], q: int) -> list[list[int]]:
        a, q = self.into.numerators(a), q * self.into.divisor
        require_few_ties(self.inner.decode(a, q).multiplicity)
        return sorted(map(self._outward, self.inner.all_closest(a, q)), reverse=True)
