"""Test vectors for a quantizer: a block in, its codes out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any

from ..._exact import matrices
from ..._exact.vector import Vector, make_vector
from ..._lattices.lattice import Decoding
from ..._quantizers.quantizer import Quantizer
from ..._quantizers.shrinking import SHRINK
from ..cases import Case
from .base import Miss, Reply, Subject, difference, miss_by_distance, squared_distance
from .lattice import LatticeSubject

_BITS = 400  # Of the square roots. Distances are irrational, and are known to about this.
_PLACES = 30  # The decimal places of a stored distance.
_TIES_SEEN = 4096  # Among this many closest points, those in the code are listed.


class QuantizerSubject(Subject):
    """``Quantizer.encode``. Distances are those of the block, once shrunk, over the step."""

    version, coordinates = 2, "a block of data, and its codes"

    def __init__(self, quantizer: Quantizer) -> None:
        self.quantizer, self.width = quantizer, quantizer.lattice.rank
        self._encoder, self._code = quantizer._exact_encoder, quantizer._exact_encoder.code
        self._decoder, self._query = self._code.decoder, lru_cache(1)(self._new_query)

    def _is_inside(self, point: Sequence[int]) -> bool:
        return self.quantizer.r is None or not any(self._code.coarse(point))

    def _new_query(self, x: Vector) -> Vector:
        """A rational query with the closest points of the block, after any shrinking.

        The true query has square roots. The encoder finds a rational simplex around it whose
        corners agree on the answer, and the mean of those has just the ties that they all share.
        """
        a, q, bits = x.numerators, x.denominator, _BITS
        # With r = 1 and an offset at a tie, even a tiny multiple of the block may stay outside.
        can_enter = self.quantizer.r != 1 or self._is_inside(self._encoder.closest(a, q << bits))
        while can_enter and not self._is_inside(self._encoder.closest(a, q)):
            a, q = tuple(v * SHRINK.numerator for v in a), q * SHRINK.denominator
        while True:
            found, corners, below = self._encoder.settled(a, q, self._decoder.decode, bits)
            mean = list(map(sum, zip(*corners))), below * len(corners)
            if self._decoder.decode(*mean) == found:
                return make_vector(*mean)
            bits *= 2

    def _codes(self, point: Sequence[int]) -> Vector:
        if self.quantizer.r is None:
            return make_vector(self._decoder.coefficients(point, self._decoder.denominator), 1)
        return make_vector(self._code.digits_of(point), 1)

    def _lattice_point(self, codes: Vector) -> Vector:
        whole = list(map(int, codes))
        has_r, basis = self.quantizer.r is not None, self._decoder.basis
        point = self._code.point(whole) if has_r else matrices.combine(whole, basis)
        return make_vector(point, self._decoder.denominator)

    def solve(self, y: Vector) -> Decoding:
        query, decoder = self._query(y), self._decoder
        point, count, _ = decoder.decode(query.numerators, query.denominator)
        distance = squared_distance(decoder.metric, query, make_vector(point, decoder.denominator))
        distance *= (self._encoder.step / self.quantizer.step) ** 2
        rounded = Fraction(math.floor(distance * 10**_PLACES + Fraction(1, 2)), 10**_PLACES)
        return Decoding(self._codes(point), rounded, count, ())

    def ties(self, y: Vector) -> Iterator[Vector]:
        query = self._query(y)
        points = islice(self._decoder.all_closest(query.numerators, query.denominator), _TIES_SEEN)
        return map(self._codes, filter(self._is_inside, points))

    def answer_widths(self, coefficients: bool) -> list[int]:
        return [self.width] if self.quantizer.r is None or self.width == 1 else [self.width, 1]

    def point(self, reply: Reply, tolerance: Fraction, unit: Fraction) -> Vector:
        """One number is a packed index. If it is out of range, so is the last digit."""
        if len(reply.values) == 1 < self.width and self.quantizer.r is not None:
            (index,) = reply.on_grid(1, tolerance)
            digits = self._code.digits(index)
            return Vector([*digits[:-1], digits[-1] + index - self._code.index(digits)])
        return super().point(reply, tolerance, unit)

    def combination(self, reply: Reply, tolerance: Fraction, unit: Fraction) -> Vector:
        """Digits in the user's basis, as our codes. Those are digits in the Hermite basis."""
        x = self.point(reply, tolerance, unit)
        if not self._are_codes(x):
            return x
        return self._codes(matrices.combine(list(map(int, x)), self._decoder.basis))

    def from_right_answer(self, case: Case, x: Vector) -> tuple[Vector, Vector]:
        best = self._lattice_point(case.point)
        return difference(self._query(case.input), best), difference(self._lattice_point(x), best)

    def _are_codes(self, x: Vector) -> bool:
        r = self.quantizer.r
        return all(c.denominator == 1 and (r is None or 0 <= c < r) for c in x)

    def assess(self, case: Case, x: Vector, unit: Fraction) -> Miss:
        r = self.quantizer.r
        if not self._are_codes(x):
            return Miss("these are not whole codes" + ("" if r is None else f" below {r}"))
        points = self._lattice_point(case.point), self._lattice_point(x)
        miss = miss_by_distance(self._decoder.metric, self._query(case.input), *points, unit)
        assert miss.excess is not None
        return miss._replace(excess=miss.excess * (self._encoder.step / self.quantizer.step) ** 2)

    def file_entry(self, with_basis: bool) -> dict[str, Any]:
        q = self.quantizer
        lattice = LatticeSubject(q.lattice).file_entry(with_basis)
        return {"quantizer": lattice | {"step": q.step, "r": q.r, "offset": q.offset}}

    def constants(self) -> dict[str, Any]:
        q = self.quantizer
        return {"step": str(q.step), "r": q.r or 0, "offset": str(q.offset)}
