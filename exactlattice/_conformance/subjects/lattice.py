"""Test vectors for a decoder: a query in, its closest lattice point out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from ..._exact import matrices
from ..._exact.errors import ExactLatticeError
from ..._exact.vector import Vector, make_vector
from ..._lattices.description import coordinates, definition
from ..._lattices.lattice import Decoding, Lattice
from ..cases import Case
from ..points import moved
from .base import (
    ROUNDINGS,
    Miss,
    Reply,
    Subject,
    difference,
    miss_by_distance,
    squared_distance,
    squared_size,
)


class LatticeSubject(Subject):
    """``Lattice.decode``."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.width, self.denominator = lattice, lattice.width, lattice.denominator
        self._decoder, self.coordinates = lattice._decoder, coordinates(lattice)

    def solve(self, y: Vector) -> Decoding:
        return self.lattice.decode(y)

    def ties(self, y: Vector) -> Iterator[Vector]:
        return self.lattice.closest_vectors(y)

    def assess(self, case: Case, x: Vector, unit: Fraction) -> Miss:
        if x not in self.lattice:
            return Miss(f"it is not in {self.lattice.name}")
        return miss_by_distance(self._decoder.metric, case.input, case.point, x, unit)

    def file_entry(self, with_basis: bool) -> dict[str, Any]:
        lattice = self.lattice
        entry = {"name": lattice.name, "definition": definition(lattice), "rank": lattice.rank}
        entry |= {key: getattr(self, key) for key in ("width", "denominator", "coordinates")}
        return {"lattice": entry | {"basis": lattice.basis} if with_basis else entry}

    def answer_widths(self, coefficients: bool) -> list[int]:
        rank = self.lattice.rank
        return list(dict.fromkeys([rank, self.width] if coefficients else [self.width, rank]))

    def point(self, reply: Reply, tolerance: Fraction, unit: Fraction) -> Vector:
        """Floats may also move to a near lattice point, unless this is a plain glue lattice.

        The points of a basis of floats have a denominator so large that no answer could hit them.
        """
        x, lattice, metric = (
            super().point(reply, tolerance, unit),
            self.lattice,
            self._decoder.metric,
        )
        is_plain = self._decoder.glued is self._decoder
        if is_plain or not (tolerance and any(reply.inexact)) or x in lattice:
            return x
        point, least = lattice.closest_vector(x), lattice.minimum()
        reach = (ROUNDINGS * unit) ** 2 * squared_size(metric, x)
        if 4 * tolerance * self.denominator > 1:  # The grid is too fine for the whole tolerance.
            reach = max(reach, tolerance**2 * least)
        return point if squared_distance(metric, x, point) <= min(reach, least / 16) else x

    def unwrapped(self, case: Case, lift: Callable[[Vector], Vector]) -> Vector:
        """A wrong answer is taken at its best, nearest to the input."""
        x = super().unwrapped(case, lift)
        return x if x in case.ties or (best := lift(case.input)) not in self.lattice else best

    def best_congruent(self, case: Case, x: Vector, modulus: Fraction) -> Vector:
        """The best answer whose coefficients are those of x, modulo a whole number."""
        if [a / modulus for a in difference(case.point, x)] in self.lattice:
            return case.point
        shift = self.lattice.closest_vector(difference(case.input, x), modulus)
        return Vector(moved(x, shift, modulus))

    def combination(self, reply: Reply, tolerance: Fraction, unit: Fraction) -> Vector:
        count, rank = len(reply.values), self.lattice.rank
        if count != rank:
            raise ExactLatticeError(f"the answer has {count} numbers, not {rank} coefficients")
        coefficients = reply.on_grid(1, tolerance)
        numerators = matrices.combine(coefficients.numerators, self._decoder.basis)
        return make_vector(numerators, coefficients.denominator * self.denominator)
