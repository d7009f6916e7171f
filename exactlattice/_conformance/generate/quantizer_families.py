"""The families of a quantizer's test inputs. Changing what they draw changes published sets."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import islice

from ..._lattices.lattice import make_lattice
from ..._quantizers.quantizer import Quantizer
from ..number_formats import NumberFormat
from .cell_sampler import Point, Terrain, integers, log2, moved, over
from .seeded_random import Chance

_ATTEMPTS = 24
_BITS = 300


class QuantizerFamilies:
    """Places are found in the lattice's coordinates, and go back through the frame as blocks."""

    first_id = 0

    def __init__(self, quantizer: Quantizer, number_format: NumberFormat, key: str) -> None:
        self.r, self.format, self.key = quantizer.r, number_format, key
        self.placer, self.code = quantizer._encoder.placer, quantizer._encoder.code
        self.decoder, self.offset = self.code.decoder, list(self.placer.offset)
        self.terrain = Terrain(make_lattice(self.decoder, "", False))
        self.axes = [
            [x * _root(1 / norm) for x in direction]
            for direction, norm in zip(self.placer.frame.directions, self.placer.frame.norms)
        ]
        self.makers: dict[str, Callable[[int, Chance], Point | None]] = {
            "lattice_point": lambda _, chance: self._beside(self.terrain.origin, chance),
            "facet_centre": self._facet_centre,
            "hole": lambda _, chance: self._beside(
                self.terrain.some_walk(key, chance)[-1].point, chance
            ),
            "near_tie": self._near_tie,
            "far": self._far,
            "overload": self._overload,
            "uniform": lambda _, chance: self._beside(self.terrain.uniform(chance), chance),
        }

    def make(self, family: str, i: int) -> tuple[Point, list[str]] | None:
        """A family's block, in the number format. Only a rational frame keeps a tie exact."""
        ideal = self.makers[family](i, Chance(f"{self.key} {family} {i}"))
        if ideal is None:
            return None
        step = self.format.step(ideal) or self._unit / 10**40
        is_exact = len(self.placer.radicands) == 1 and all(map(self.format.holds, ideal))
        x = ideal if is_exact else [round(v / step) * step for v in ideal]
        return x, ["rounded"] * (
            not is_exact and family in ("lattice_point", "facet_centre", "hole")
        )

    @property
    def _unit(self) -> Fraction:
        """A power of ten near the size of a cell, in the data's units."""
        return Fraction(10) ** (log2(self.placer.step * self.terrain.scale) * 3 // 10)

    def _turned(self, v: Point) -> Point:
        return [self.terrain.inner(v, axis) * self.placer.step for axis in self.axes]

    def _block(self, y: Point) -> Point:
        return self._turned(moved(y, self.offset, -1))

    def _code_point(self, chance: Chance) -> Point:
        if self.r is None:
            return self.terrain.translate(self.offset, chance)
        digits = [chance.below(self.r) for _ in range(self.decoder.rank)]
        return over(self.code.point(digits), self.decoder.denominator)

    def _is_inside(self, y: Point) -> bool:
        points = islice(self.decoder.all_closest(*integers(y)), 64)
        return self.r is None or not any(any(self.code.coarse(point)) for point in points)

    def _beside(self, y: Point, chance: Chance) -> Point | None:
        """The block of y moved by a lattice point, with all its closest points in the code."""
        for attempt in range(_ATTEMPTS):
            outward = moved(self._code_point(chance), self.offset, -1)
            goal = moved(self.offset, outward, Fraction(_ATTEMPTS - attempt, _ATTEMPTS))
            z = moved(y, self.terrain.closest(moved(goal, y, -1)))
            if self._is_inside(z):
                return self._block(z)
        return None

    def _facet_centre(self, i: int, chance: Chance) -> Point | None:
        return self._beside([x / 2 for x in self.terrain.walk(chance, 1)[0].neighbour], chance)

    def _near_tie(self, i: int, _: Chance) -> Point | None:
        pair, side = divmod(i, 2)
        chance = Chance(f"{self.key} near_tie pair {pair}")
        for _attempt in range(4):
            contact = self.terrain.walk(chance, 1)[0]
            if (tie := self._beside(contact.point, chance)) is not None:
                break
        else:
            return None
        # Slide along the axis that crosses the facet most steeply, to the first node on one side.
        step, normal = self.format.gap(tie, pair, self._unit), self._turned(contact.neighbour)
        x = [round(v / step) * step for v in tie]
        j = max(range(len(x)), key=lambda j: abs(normal[j]))
        nodes = sum((t - v) * n for t, v, n in zip(tie, x, normal)) / (normal[j] * step)
        x[j] += step * (math.floor(nodes) + 1 if side else math.ceil(nodes) - 1)
        return x

    def _far(self, i: int, chance: Chance) -> Point | None:
        if self.r is not None:
            return None
        reaches = [reach for reach in self.format.reaches() if reach < 1 << 40]
        y = self.terrain.uniform(chance) if i % 2 else self.terrain.walk(chance, 1)[0].point
        return self._block(self.terrain.translate(y, chance, chance.pick(reaches)))

    def _overload(self, i: int, chance: Chance) -> Point | None:
        """A point of the code's boundary, scaled up by a little or by a lot."""
        for _ in range(_ATTEMPTS if self.r is not None and self.r > 1 else 0):
            edge = self.terrain.walk(chance, 1)[0].point
            y = moved(self.offset, edge, self.code.r * Fraction((33, 40, 64, 320)[i % 4], 32))
            if any(self.code.coarse(self.decoder.closest(*integers(y)))):
                return self._block(y)
        return None


def _root(value: Fraction) -> Fraction:
    """Exact if it is rational, and otherwise good to ``_BITS``."""
    top, bottom = value.as_integer_ratio()
    return Fraction(math.isqrt(top * bottom << 2 * _BITS), bottom << _BITS)
