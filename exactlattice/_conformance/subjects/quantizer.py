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
from ..._quantizers.encoding import SHRINK
from ..._quantizers.quantizer import Quantizer
from ..cases import Case
from ..generate.lattice_families import Families
from ..generate.quantizer_families import QuantizerFamilies
from ..number_formats import NumberFormat
from .base import Job, Miss, Reply, lattice_entry, miss_by_distance, squared_distance

_BITS = 400  # Of the square roots. Distances are irrational, and are known to about this.
_PLACES = 30
_TIES_SEEN = 4096


class QuantizerJob(Job):
    """``Quantizer.encode``. Distances are those of the block, once shrunk, over the step."""

    version = 2

    def __init__(self, quantizer: Quantizer) -> None:
        self.quantizer, self.width = quantizer, quantizer.lattice.rank
        self._placer, self._code = quantizer._encoder.placer, quantizer._encoder.code
        self._decoder, self._query = self._code.decoder, lru_cache(1)(self._new_query)

    def families(self, number_format: NumberFormat, key: str) -> Families:
        return QuantizerFamilies(self.quantizer, number_format, key)

    def _is_inside(self, point: Sequence[int]) -> bool:
        return self.quantizer.r is None or not any(self._code.coarse(point))

    def _new_query(self, x: Vector) -> Vector:
        """A rational query with the closest points of the block, after any shrinking.

        The mean of a simplex has just the ties that all the corners share.
        """
        a, q, bits = x.numerators, x.denominator, _BITS
        while not self._is_inside(self._placer.closest(a, q)):
            a, q = tuple(v * SHRINK.numerator for v in a), q * SHRINK.denominator
        while True:
            found, corners, below = self._placer.settled(a, q, self._decoder.decode, bits)
            mean = list(map(sum, zip(*corners))), below * len(corners)
            if self._decoder.decode(*mean) == found:
                return make_vector(*mean)
            bits *= 2

    def _codes(self, point: Sequence[int]) -> Vector:
        if self.quantizer.r is None:
            return make_vector(self._decoder.coefficients(point, self._decoder.denominator), 1)
        return make_vector(self._code.digits_of(point), 1)

    def _point(self, codes: Vector) -> Vector:
        whole = list(map(int, codes))
        has_r, basis = self.quantizer.r is not None, self._decoder.basis
        point = self._code.point(whole) if has_r else matrices.combine(whole, basis)
        return make_vector(point, self._decoder.denominator)

    def solve(self, y: Vector) -> Decoding:
        query, decoder = self._query(y), self._decoder
        point, count, _ = decoder.decode(query.numerators, query.denominator)
        distance = squared_distance(decoder.metric, query, make_vector(point, decoder.denominator))
        distance *= (self._placer.step / self.quantizer.step) ** 2
        rounded = Fraction(math.floor(distance * 10**_PLACES + Fraction(1, 2)), 10**_PLACES)
        return Decoding(self._codes(point), rounded, count, ())

    def ties(self, y: Vector) -> Iterator[Vector]:
        query = self._query(y)
        points = islice(self._decoder.all_closest(query.numerators, query.denominator), _TIES_SEEN)
        return map(self._codes, filter(self._is_inside, points))

    def snapped(self, reply: Reply, tolerance: Fraction, unit: Fraction) -> Vector:
        """One number is a packed index."""
        if len(reply.values) == 1 < self.width and self.quantizer.r is not None:
            (index,) = reply.on_grid(1, tolerance)
            digits = self._code.digits(index)
            return Vector([*digits[:-1], digits[-1] + index - self._code.index(digits)])
        return super().snapped(reply, tolerance, unit)

    def assess(self, case: Case, x: Vector, unit: Fraction) -> Miss:
        r = self.quantizer.r
        if any(c.denominator > 1 or (r is not None and not 0 <= c < r) for c in x):
            return Miss("these are not whole codes" + ("" if r is None else f" below {r}"))
        points = self._point(case.point), self._point(x)
        miss = miss_by_distance(self._decoder.metric, self._query(case.input), *points, unit)
        assert miss.excess is not None
        return miss._replace(excess=miss.excess * (self._placer.step / self.quantizer.step) ** 2)

    def heading(self, full: bool) -> dict[str, Any]:
        q = self.quantizer
        entry = {"step": q.step, "r": q.r, "offset": q.offset}
        return {"quantizer": {"lattice": lattice_entry(q.lattice, full), **entry}}

    @property
    def coordinates(self) -> str:
        return "a block of data, and its codes"

    def settings(self) -> dict[str, Any]:
        q = self.quantizer
        return {"step": str(q.step), "r": q.r or 0, "offset": str(q.offset)}
