"""The arithmetic of a Voronoi code. It runs on integers, on arrays of them, and on lanes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from .._exact import matrices
from .._exact.caching import cached_property
from .base import Decoder


class VoronoiIndexer:
    """The points x for which 0 is the tie rule's closest point to (x - offset)/r.

    ``centred`` gives x - offset as numerators over ``denominator``.
    """

    def __init__(self, decoder: Decoder, r: int, offset: Sequence[int], q: int) -> None:
        self.decoder, self.r, self.size = decoder, r, int(r**decoder.rank)
        self.denominator = math.lcm(decoder.denominator, q)
        self.times = self.denominator // decoder.denominator
        self.offset = tuple(x * (self.denominator // q) for x in offset)

    def centred(self, point: Sequence[Any]) -> list[Any]:
        return [x * self.times - o for x, o in zip(point, self.offset)]

    def coarse(self, point: Sequence[int]) -> Sequence[int]:
        """The point of which r times takes this one into the code."""
        return self.decoder.closest(self.centred(point), self.r * self.denominator)

    def point(self, digits: Sequence[int]) -> list[int]:
        """The code point with these digits."""
        x = matrices.combine(digits, self.decoder.hermite)
        return [a - self.r * b for a, b in zip(x, self.coarse(x))]

    def digits_of(self, point: Any) -> list[Any]:
        """A lattice point's Hermite coefficients modulo r."""
        return [c % self.r for c in matrices.echelon_coefficients(point, self.decoder.hermite)]

    def index(self, digits: Sequence[Any]) -> Any:
        """The first digit is the least significant."""
        return sum(digit * self.r**i for i, digit in enumerate(digits))

    def digits(self, index: Any) -> list[Any]:
        return [index // self.r**i % self.r for i in range(self.decoder.rank)]

    @cached_property
    def height(self) -> int:
        """A bound on a point's numerators, if its Hermite coefficients are at most 1."""
        return matrices.gain(self.decoder.hermite)

    @cached_property
    def growth(self) -> int:
        """How many times larger than a point's numerators any step towards its digits can be."""
        inverse, divisor = matrices.echelon_inverse(self.decoder.hermite)
        gain = matrices.gain(inverse) // divisor + 1
        return 1 + gain * self.height
