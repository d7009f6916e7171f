"""What every subject provides: right answers, and a measure of how another answer falls short."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..._exact.errors import ExactLatticeError
from ..._exact.metric import Metric
from ..._exact.vector import Vector
from ..._lattices.lattice import Decoding
from ..cases import Case
from ..points import length_unit, log2, moved

ROUNDINGS = 256  # A miss that this many roundings could cause is "at rounding level".


class Reply(NamedTuple):
    """The exact numbers of an answer, and which of them were written as floats or decimals.

    If the numbers came with a numbering, such as the index of a Series, ``label_order`` sorts it.
    """

    values: Sequence[Fraction]
    inexact: Sequence[bool]
    label_order: Sequence[int] = ()

    def on_grid(self, denominator: int, tolerance: Fraction) -> Vector:
        """Move each float or decimal to a near multiple of 1/denominator. Fractions stay."""
        reach, point = min(tolerance, Fraction(1, 4 * denominator)), list(self.values)
        for j, x in enumerate(point):
            if self.inexact[j] and denominator % x.denominator:
                multiple = Fraction(round(x * denominator), denominator)
                point[j] = multiple if abs(x - multiple) <= reach else x
        return Vector(point)

    def reordered(self, order: Sequence[int]) -> Reply:
        """The numbers at these positions."""
        return Reply([self.values[j] for j in order], [self.inexact[j] for j in order])


class Miss(NamedTuple):
    """How an answer compares with the one that the tie rule gives.

    ``invalid`` says why it is no possible answer. ``excess`` is that of its squared distance: 0
    for another tie, and None for an objective that is no distance. ``bits`` is about the highest
    precision of arithmetic that could cause the miss.
    """

    invalid: str = ""
    excess: Fraction | None = None
    rounding_level: bool = False
    bits: int = 0


def squared_size(metric: Metric, y: Vector) -> Fraction:
    """The greatest squared length of a coordinate times its axis. Rounding errors grow with it."""
    norms = [row[j] for j, row in enumerate(metric.form)] if metric.form else [1] * len(y)
    longest = max(a * a * norm for a, norm in zip(y.numerators, norms))
    return Fraction(longest, y.denominator**2 * metric.denominator)


def squared_distance(metric: Metric, y: Vector, x: Vector) -> Fraction:
    """The squared distance between two vectors."""
    return metric.squared_distance(y.numerators, y.denominator, x.numerators, x.denominator)


def miss_by_distance(metric: Metric, y: Vector, best: Vector, x: Vector, unit: Fraction) -> Miss:
    """Compare x with the best answer to y. Rounding is measured at the scale of their distance."""
    excess = squared_distance(metric, y, x) - squared_distance(metric, y, best)
    if not excess:
        return Miss(excess=excess)
    apart, size = squared_distance(metric, best, x), squared_size(metric, y)
    scale = length_unit(apart) ** 2
    is_small = excess**2 <= (ROUNDINGS * unit) ** 2 * scale * max(scale, size)
    # The query is excess / (2 sqrt(apart)) from the bisector of the two points.
    bits = log2(4 * apart * max(apart, size) / excess**2) // 2
    return Miss("", excess, is_small and excess <= scale * rounding_cap(unit), bits)


def rounding_cap(unit: Fraction) -> Fraction:
    """The largest share of the squared scale that rounding may excuse. Half floats need more."""
    return max(Fraction(1, 1024), 16 * unit)


def difference(u: Vector, v: Vector) -> Vector:
    """u - v."""
    return Vector(moved(u, v, -1))


class Subject(ABC):
    """A function from inputs to exact answers, which a decoder under test claims to compute."""

    width: int  # How many numbers an input has, and an answer.
    coordinates: str  # What those numbers mean, in words.
    denominator = 1  # Every answer is whole numbers over this.
    version = 1  # The least format version of a file that can describe it.

    @abstractmethod
    def solve(self, y: Vector) -> Decoding:
        """The right answer."""

    @abstractmethod
    def ties(self, y: Vector) -> Iterator[Vector]:
        """All the best answers, starting with the one that ``solve`` gives."""

    @abstractmethod
    def assess(self, case: Case, x: Vector, unit: Fraction) -> Miss:
        """Weigh an answer that is not the case's point. ``unit`` is the error of one rounding."""

    @abstractmethod
    def file_entry(self, with_basis: bool) -> dict[str, Any]:
        """Its description in a JSON or CSV file."""

    def constants(self) -> dict[str, Any]:
        """Its description in a C header."""
        return {}

    def answer_widths(self, coefficients: bool) -> list[int]:
        """How many numbers an answer should have, and then how many it might have instead."""
        return [self.width]

    def from_right_answer(self, case: Case, x: Vector) -> tuple[Vector, Vector]:
        """Where the input and an answer lie, as seen from the case's point."""
        return difference(case.input, case.point), difference(x, case.point)

    def unwrapped(self, case: Case, lift: Callable[[Vector], Vector]) -> Vector:
        """The point meant by an answer modulo something. ``lift`` gives it nearest to a goal."""
        return next((tie for tie in case.ties if lift(tie) == tie), None) or lift(case.point)

    def combination(self, reply: Reply, tolerance: Fraction, unit: Fraction) -> Vector:
        """The point that an answer stands for, if it is in terms of the lattice's basis."""
        return self.point(reply, tolerance, unit)

    def point(self, reply: Reply, tolerance: Fraction, unit: Fraction) -> Vector:
        """The point that an answer stands for. ``tolerance`` is how far a float may move."""
        if len(reply.values) != self.width:
            raise ExactLatticeError(f"the answer has {len(reply.values)} numbers, not {self.width}")
        return reply.on_grid(self.denominator, tolerance)
