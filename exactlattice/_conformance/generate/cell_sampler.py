"""Find places in a lattice's Voronoi tiling. No result depends on a reduced basis."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ..._decoders.base import Decoder
from ..._decoders.bases.decoder import BasisDecoder
from ..._decoders.glued import GlueDecoder
from ..._decoders.scaled import unscaled
from ..._exact import matrices
from ..._exact.caching import cached_property
from ..._exact.numbers import common_denominator
from ..._lattices.forms import rounding_unit
from ..._lattices.lattice import Lattice
from ..._sweep.blocks import Block
from .seeded_random import Chance

Point: TypeAlias = list[Fraction]

_SPARSE = 1 << 24  # A determinant.


def integers(y: Sequence[Fraction | int]) -> tuple[list[int], int]:
    """The point as integers over one denominator."""
    return common_denominator([x.as_integer_ratio() for x in y])


def over(numerators: Sequence[int], denominator: int) -> Point:
    """The inverse of ``integers``."""
    return [Fraction(x, denominator) for x in numerators]


def moved(y: Point, direction: Sequence[Fraction | int], times: Fraction | int = 1) -> Point:
    """y + times * direction."""
    return [a + b * times for a, b in zip(y, direction)]


def log2(value: Fraction) -> int:
    """Within 1 of the logarithm."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def length_unit(norm: Fraction) -> Fraction:
    """A power of two near the root of a norm. For those of root lattices it is 1."""
    bits = log2(norm)
    return Fraction(2) ** ((bits + 1) // 2 if abs(bits) > 2 else 0)


class Contact(NamedTuple):
    """A point on the boundary of the cell of 0, and a neighbour that is as close as 0."""

    point: Point
    neighbour: Point


class Terrain:
    """One lattice's geometry, in fractions."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.decoder = lattice, lattice._decoder
        least = lattice.minimum()
        if self.decoder.metric.form is not None:  # The size of a cell in coordinates.
            least = Fraction(matrices.content(self.decoder.basis), lattice.denominator) ** 2
        self.scale = length_unit(least)
        self.origin = [Fraction(0)] * lattice.width
        self._walks: dict[str, list[Contact]] = {}

    def inner(self, u: Sequence[Fraction], v: Sequence[Fraction | int]) -> Fraction:
        """The inner product."""
        (a, q), (b, d), metric = integers(u), integers(v), self.decoder.metric
        return Fraction(metric.product(a, b), q * d * metric.denominator)

    @cached_property
    def _span_grid(self) -> Decoder:
        decoder, _ = unscaled(self.decoder)
        if isinstance(decoder, GlueDecoder):
            blocks = [
                b if b.kind == "A" else b._replace(kind="Z", modulus=1) for b in decoder.blocks
            ]
            return GlueDecoder(blocks, [])
        if decoder.rank == decoder.width:
            return GlueDecoder([Block("Z", decoder.width)], [])
        # They are the dual of the projection of all integer points.
        dual, divisor = decoder.dual_basis
        rows = [matrices.combine(column, dual) for column in zip(*decoder.basis)]
        return BasisDecoder(rows, divisor).dual()

    @cached_property
    def is_loose(self) -> bool:
        """Whether a rounded basis spans next to no floats, so that inputs can only be near it."""
        decoder = self.decoder
        is_rounded = isinstance(decoder, BasisDecoder) and rounding_unit(
            decoder.basis, decoder.denominator
        )
        return bool(is_rounded) and self._span_grid.determinant > _SPARSE

    @cached_property
    def grid(self) -> Decoder:
        """The integer points of the span; all of them, if it is loose."""
        return (
            GlueDecoder([Block("Z", self.decoder.width)], []) if self.is_loose else self._span_grid
        )

    def projected(self, y: Point) -> Point:
        """The closest point of the span."""
        (a, q), (dual, divisor) = integers(y), self.decoder.dual_basis
        coefficients = [matrices.dot(row, a) for row in dual]
        return over(matrices.combine(coefficients, self.decoder.basis), q * divisor)

    def on_grid(self, y: Point, step: Fraction) -> Point:
        """The closest point of the span whose coordinates are multiples of ``step``."""
        return [x * step for x in self.grid.closest(*integers([x / step for x in y]))]

    def closest(self, y: Point) -> Point:
        """The tie rule's point."""
        return over(self.decoder.closest(*integers(y)), self.decoder.denominator)

    def anywhere(self, chance: Chance, reach: int, q: int) -> Point:
        """A point of the span with denominator q, within about ``reach`` cells of the origin."""
        box = [Fraction(chance.around(reach * q), q) * self.scale for _ in self.origin]
        return self.projected(box) if self.is_loose else self.on_grid(box, self.scale / q)

    def translate(self, y: Point, chance: Chance, reach: int = 3) -> Point:
        """Move by a random lattice point."""
        return moved(y, self.closest(self.anywhere(chance, reach, 16)))

    def uniform(self, chance: Chance) -> Point:
        """A uniform point of the cell of 0."""
        weights = [chance.below(1 << 30) for _ in self.decoder.hermite]
        y = over(matrices.combine(weights, self.decoder.hermite), self.decoder.denominator << 30)
        return moved(y, self.closest(y), -1)

    def walk(self, chance: Chance, steps: int) -> list[Contact]:
        """Go from 0 to a facet, then within it to a lower face, and so on towards a vertex."""
        y, normals, contacts = self.origin, list[tuple[int, ...]](), list[Contact]()
        reject = self.decoder.metric.reject
        while len(contacts) < steps:
            heading = self.grid.closest([chance.around(60) for _ in y], 1)
            if self.is_loose:
                heading = integers(self.projected(over(heading, 1)))[0]
            direction = reject(heading, normals)
            if not any(direction):
                direction = reject(chance.pick(self.decoder.hermite), normals)
            if any(direction):
                contacts.append(self._leave(y, direction))
                y = contacts[-1].point
                normals.append(reject(integers(contacts[-1].neighbour)[0], normals))
        return contacts

    def some_walk(self, key: str, chance: Chance) -> list[Contact]:
        """A walk to a vertex. One costs about rank^3, so high ranks share a few."""
        name = f"{key} walk {chance.below(2 + 2000 // self.lattice.rank**2)}"
        if name not in self._walks:
            self._walks[name] = self.walk(Chance(name), self.lattice.rank)
        return self._walks[name]

    def _leave(self, y: Point, direction: Sequence[int]) -> Contact:
        """Where a ray leaves the cell: overshoot, then retreat to each closer point's bisector."""
        time, neighbour, inner = self.scale / max(map(abs, direction)), None, self.inner
        while True:
            z = moved(y, direction, time)
            x = self.closest(z)
            if 2 * inner(z, x) > inner(x, x):
                time, neighbour = (inner(x, x) / 2 - inner(y, x)) / inner(x, direction), x
            elif neighbour is None:
                time *= 2
            else:
                return Contact(z, neighbour)
