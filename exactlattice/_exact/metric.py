"""The inner product of a lattice's coordinates: the usual one, or that of a Gram matrix."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from . import matrices, vector
from .matrices import Rows, dot, primitive


class Metric(NamedTuple):
    """<u, v> is u * form * v / denominator, in lowest terms. The methods leave out the division."""

    form: tuple[tuple[int, ...], ...] | None = None
    denominator: int = 1

    def lower(self, v: Sequence[int]) -> Sequence[int]:
        """The row whose plain ``dot`` with any u is the product of v and u."""
        return v if self.form is None else [dot(row, v) for row in self.form]

    def product(self, u: Sequence[int], v: Sequence[int]) -> int:
        """The inner product."""
        return dot(self.lower(u), v)

    def gram(self, rows: Rows) -> list[list[int]]:
        """The inner products of the rows."""
        lowered = rows if self.form is None else matrices.times(rows, self.form)
        return matrices.times(lowered, list(zip(*rows)))

    def dual_rows(self, rows: Rows) -> tuple[list[list[int]], int]:
        """The dual basis of independent rows, as integer rows over one denominator."""
        return matrices.solve(self.gram(rows), rows)

    def reduced(self, rows: Rows) -> list[list[int]]:
        """An LLL-reduced basis. Its quality affects only speed, never an answer."""
        return matrices.times(matrices.reduction(self.gram(rows)), rows)

    def reject(self, v: Sequence[int], orthogonal: Iterable[Sequence[int]]) -> tuple[int, ...]:
        """The direction of the part of v at right angles to mutually orthogonal rows."""
        for row in orthogonal:
            lowered = self.lower(row)
            if along := dot(v, lowered):
                norm = dot(row, lowered)
                v = primitive([x * norm - y * along for x, y in zip(v, row)])
        return primitive(v)

    def orthogonalize(self, rows: Iterable[Sequence[int]]) -> list[tuple[int, ...]]:
        """The Gram-Schmidt directions of independent rows."""
        result: list[tuple[int, ...]] = []
        for row in rows:
            result.append(self.reject(row, result))
        return result

    def squared_distance(self, a: Sequence[int], q: int, x: Sequence[int], d: int) -> Fraction:
        """The true squared distance between a/q and x/d."""
        if self.form is None:
            return vector.squared_distance(a, q, x, d)
        error = [u * d - v * q for u, v in zip(a, x)]
        return Fraction(self.product(error, error), (q * d) ** 2 * self.denominator)


def make_metric(rows: Rows, denominator: int = 1) -> Metric:
    """The metric of a symmetric, positive definite matrix."""
    common = math.gcd(denominator, matrices.content(rows))
    form = tuple(tuple(x // common for x in row) for row in rows)
    if denominator == common and form == matrices.identity(len(form)):
        return Metric()
    return Metric(form, denominator // common)
