"""What a set of vectors tests: how its inputs are solved, and how an answer falls short."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..._decoders.glued import GlueDecoder
from ..._exact import matrices
from ..._exact.errors import ExactLatticeError
from ..._exact.metric import Metric
from ..._exact.vector import Vector, make_vector
from ..._lattices.description import coordinates, definition
from ..._lattices.lattice import Decoding, Lattice
from ..cases import Case
from ..generate.cell_sampler import length_unit, log2
from ..generate.lattice_families import Families, LatticeFamilies
from ..number_formats import NumberFormat

ROUNDINGS = 256  # So many units of rounding are still "rounding level".


class Reply(NamedTuple):
    """An answer's exact numbers, and which of them were written as floats or decimals."""

    values: Sequence[Fraction]
    inexact: Sequence[bool]

    def on_grid(self, d: int, tolerance: Fraction) -> Vector:
        """Floats and decimals move to a multiple of 1/d that is near. Fractions stay."""
        reach, point = min(tolerance, Fraction(1, 4 * d)), []
        for x, inexact in zip(*self):
            node = Fraction(round(x * d), d) if inexact and d % x.denominator else x
            point.append(node if node is x or abs(x - node) <= reach else x)
        return Vector(point)


class Miss(NamedTuple):
    """How an answer that is not the tie rule's stands to it.

    ``invalid`` says why it is no answer at all. ``excess`` is None where there is no distance.
    ``bits`` is about the most precision that could give such a miss.
    """

    invalid: str = ""
    is_tie: bool = False
    excess: Fraction | None = None
    rounding_level: bool = False
    bits: int = 0


def squared_size(metric: Metric, y: Vector) -> Fraction:
    """The squared length of the longest of the parts that the coordinates stand for."""
    norms = [row[j] for j, row in enumerate(metric.form)] if metric.form else [1] * len(y)
    longest = max(a * a * norm for a, norm in zip(y.numerators, norms))
    return Fraction(longest, y.denominator**2 * metric.denominator)


def squared_distance(metric: Metric, y: Vector, x: Vector) -> Fraction:
    """Between two vectors."""
    return metric.squared_distance(y.numerators, y.denominator, x.numerators, x.denominator)


def miss_by_distance(metric: Metric, y: Vector, best: Vector, x: Vector, unit: Fraction) -> Miss:
    """Compare two points as answers to y. Rounding is measured at the scale of their distance."""
    excess = squared_distance(metric, y, x) - squared_distance(metric, y, best)
    if not excess:
        return Miss(is_tie=True, excess=excess)
    apart, size = squared_distance(metric, best, x), squared_size(metric, y)
    scale = length_unit(apart) ** 2
    is_small = excess**2 <= (ROUNDINGS * unit) ** 2 * scale * max(scale, size)
    # The query is excess / (2 sqrt(apart)) from the bisector.
    bits = log2(4 * apart * max(apart, size) / excess**2) // 2
    return Miss("", False, excess, is_small and excess <= scale / 1024, bits)


class Job(ABC):
    """Inputs and answers both have ``width`` numbers. Answers are whole over ``denominator``."""

    width: int
    denominator = 1
    version = 1  # The least format version that can hold it.

    @abstractmethod
    def families(self, number_format: NumberFormat, key: str) -> Families:
        """The source of its inputs."""

    @abstractmethod
    def solve(self, y: Vector) -> Decoding:
        """The right answer."""

    @abstractmethod
    def ties(self, y: Vector) -> Iterator[Vector]:
        """The answers that are as good, from the tie rule's on."""

    @abstractmethod
    def assess(self, case: Case, x: Vector, unit: Fraction) -> Miss:
        """Weigh an answer that is not the case's point. ``unit`` is one rounding."""

    @abstractmethod
    def heading(self, full: bool) -> dict[str, Any]:
        """Its entry in a file."""

    @property
    @abstractmethod
    def coordinates(self) -> str:
        """What the numbers of a case mean."""

    def settings(self) -> dict[str, Any]:
        """The constants for a C header."""
        return {}

    def snapped(self, reply: Reply, tolerance: Fraction, unit: Fraction) -> Vector:
        """The point that an answer stands for."""
        if len(reply.values) != self.width:
            raise ExactLatticeError(f"the answer has {len(reply.values)} numbers, not {self.width}")
        return reply.on_grid(self.denominator, tolerance)


class LatticeJob(Job):
    """The closest point."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.width, self.denominator = lattice, lattice.width, lattice.denominator
        self._metric = lattice._decoder.metric

    def families(self, number_format: NumberFormat, key: str) -> Families:
        return LatticeFamilies(self.lattice, number_format, key)

    def solve(self, y: Vector) -> Decoding:
        return self.lattice.decode(y)

    def ties(self, y: Vector) -> Iterator[Vector]:
        return self.lattice.closest_vectors(y)

    def assess(self, case: Case, x: Vector, unit: Fraction) -> Miss:
        if x not in self.lattice:
            return Miss(f"it is not in {self.lattice.name}")
        return miss_by_distance(self._metric, case.input, case.point, x, unit)

    def heading(self, full: bool) -> dict[str, Any]:
        return {"lattice": lattice_entry(self.lattice, full)}

    @property
    def coordinates(self) -> str:
        return coordinates(self.lattice)

    def snapped(self, reply: Reply, tolerance: Fraction, unit: Fraction) -> Vector:
        """A basis of floats has no grid that answers could hit, so they snap to whole points."""
        x, lattice = super().snapped(reply, tolerance, unit), self.lattice
        is_plain = isinstance(lattice._decoder, GlueDecoder)
        if is_plain or not (tolerance and any(reply.inexact)) or x in lattice:
            return x
        point, least = lattice.closest_vector(x), lattice.minimum()
        reach = (ROUNDINGS * unit) ** 2 * squared_size(self._metric, x)
        if 4 * tolerance * self.denominator > 1:
            reach = max(reach, tolerance**2 * least)
        return point if squared_distance(self._metric, x, point) <= min(reach, least / 16) else x

    def combined(self, reply: Reply, tolerance: Fraction) -> Vector:
        """The point that has these coefficients in the lattice's basis."""
        if len(reply.values) != self.lattice.rank:
            raise ExactLatticeError(
                f"the answer has {len(reply.values)} numbers, not {self.lattice.rank} coefficients"
            )
        coefficients = reply.on_grid(1, tolerance)
        a = matrices.combine(coefficients.numerators, self.lattice._decoder.basis)
        return make_vector(a, coefficients.denominator * self.denominator)


def lattice_entry(lattice: Lattice, full: bool) -> dict[str, Any]:
    """A lattice in a file."""
    return {
        "name": lattice.name,
        "definition": definition(lattice),
        "rank": lattice.rank,
        "width": lattice.width,
        "denominator": lattice.denominator,
        "coordinates": coordinates(lattice),
        **({"basis": lattice.basis} if full else {}),
    }
