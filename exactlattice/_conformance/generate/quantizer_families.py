"""The families of inputs for a quantizer."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import islice

from ..._lattices.lattice import make_lattice
from ..._quantizers.quantizer import Quantizer
from ..number_formats import NumberFormat, Range, is_within
from ..points import Point, log2, moved, to_integers, to_point
from .cell_sampler import CellSampler
from .corners import Corner, near_facet, near_vertex
from .families import SHIFTS, Families, SeededRandom, first_beside, in_range

_ATTEMPTS = 24
_BITS = 300


class QuantizerFamilies(Families):
    """A place is found in the lattice's coordinates, and taken back through the frame to data."""

    def __init__(
        self, quantizer: Quantizer, number_format: NumberFormat, seed: str, within: Range | None
    ) -> None:
        self.r, self.format, self.seed, self.within = quantizer.r, number_format, seed, within
        self.encoder, self.code = quantizer._exact_encoder, quantizer._exact_encoder.code
        self.decoder, self.offset = self.code.decoder, list(self.encoder.offset)
        self.sampler = sampler = CellSampler(make_lattice(self.decoder, "", False), seed)
        # A power of ten near the size of a cell, in the data's units.
        self._unit = Fraction(10) ** (log2(self.encoder.step * sampler.scale) * 3 // 10)
        self.axes = [
            [x * _root(1 / norm) for x in direction]
            for direction, norm in zip(self.encoder.frame.directions, self.encoder.frame.norms)
        ]
        self.makers = {
            "lattice_point": lambda _, random: self._in_code(sampler.origin, random),
            "facet_centre": self._facet_centre,
            "hole": lambda _, random: self._in_code(sampler.to_vertex(random)[-1].point, random),
            "near_tie": self._near_tie,
            "far": self._far,
            "overload": self._overload,
            "uniform": lambda _, random: self._in_code(sampler.uniform(random), random),
            "near_vertex": lambda i, random: self._inside(near_vertex(sampler, i, random), random),
            "near_facet": lambda i, random: self._inside(near_facet(sampler, i, random), random),
            "shifted_tie": self._shifted_tie,
        }

    def in_format(self, ideal: Point) -> tuple[Point, bool]:
        """A frame with square roots is only approximated, so its ideal inputs count as rounded."""
        if self.encoder.is_rational and all(map(self.format.holds, ideal)):
            return ideal, False
        step = self.format.step(ideal) or self._unit / 10**40
        return [round(v / step) * step for v in ideal], True

    def _along_axes(self, direction: Point) -> Point:
        """A direction in the lattice's coordinates, as one among the data."""
        return [self.sampler.inner(direction, axis) * self.encoder.step for axis in self.axes]

    def _data(self, y: Point) -> Point:
        """The data that the quantizer places at y."""
        return self._along_axes(moved(y, self.offset, -1))

    def _goal(self, random: SeededRandom) -> Point:
        """Where some data of the range go, or without a range a random point of the code."""
        if self.within is not None:
            y, step = self.offset, self.encoder.step
            data = in_range(random, self.within, len(self.axes), step * self.sampler.scale)
            for value, axis in zip(data, self.axes):
                y = moved(y, axis, value / step)
            return y
        if self.r is None:
            return self.sampler.translate(self.offset, random)
        digits = [random.below(self.r) for _ in range(self.decoder.rank)]
        return to_point(self.code.point(digits), self.decoder.denominator)

    def _is_inside(self, y: Point) -> bool:
        points = islice(self.decoder.all_closest(*to_integers(y)), 64)
        return self.r is None or not any(any(self.code.coarse(point)) for point in points)

    def _in_code(self, y: Point, random: SeededRandom) -> Point | None:
        """The data for y, moved by a lattice point so that its closest points are in the code.

        It moves towards a random goal, and less far with each attempt.
        """
        for attempt in range(_ATTEMPTS):
            outward = moved(self._goal(random), self.offset, -1)
            goal = moved(self.offset, outward, Fraction(_ATTEMPTS - attempt, _ATTEMPTS))
            z = moved(y, self.sampler.closest(moved(goal, y, -1)))
            if self._is_inside(z) and is_within(data := self._data(z), self.within):
                return data
        return None

    def _facet_centre(self, i: int, random: SeededRandom) -> Point | None:
        return self._in_code([x / 2 for x in self.sampler.on_facet(random).neighbour], random)

    def _inside(self, corner: Corner, random: SeededRandom) -> Point | None:
        """Rounding may carry a corner into the next cell, which must then be in the code too."""
        for _ in range(_ATTEMPTS):
            if (ideal := self._in_code(corner.point, random)) is None:
                break
            point = self.encoder.closest(*to_integers(self.in_format(ideal)[0]))
            if self.r is None or not any(self.code.coarse(point)):
                return ideal
        return None

    def _shifted_tie(self, i: int, random: SeededRandom) -> Point | None:
        if not self.encoder.is_rational:  # Then rational data meet almost no tie.
            return None
        shared = SeededRandom(self.seed, "shifted_tie group", i // SHIFTS)
        if i // SHIFTS % 2:
            return self._in_code(self.sampler.to_vertex(shared)[-1].point, random)
        return self._in_code([x / 2 for x in self.sampler.on_facet(shared).neighbour], random)

    def _near_tie(self, i: int, _: SeededRandom) -> Point | None:
        pair, side = divmod(i, 2)
        random = self.pair_random(pair)
        for _attempt in range(4):
            contact = self.sampler.on_facet(random)
            if (tie := self._in_code(contact.point, random)) is not None:
                break
        else:
            return None
        # Slide along the axis that crosses the facet most steeply, to just beside it.
        step, normal = self.format.gap(tie, pair, self._unit), self._along_axes(contact.neighbour)
        x = [round(v / step) * step for v in tie]
        j = max(range(len(x)), key=lambda j: abs(normal[j]))
        crossing = sum((t - v) * n for t, v, n in zip(tie, x, normal)) / (normal[j] * step)
        x[j] += step * first_beside(crossing, side)
        return x

    def _far(self, i: int, random: SeededRandom) -> Point | None:
        if self.r is not None or self.within is not None:
            return None
        reaches = [reach for reach in self.format.reaches() if reach < 1 << 40]
        y = self.sampler.uniform(random) if i % 2 else self.sampler.on_facet(random).point
        return self._data(self.sampler.translate(y, random, random.pick(reaches)))

    def _overload(self, i: int, random: SeededRandom) -> Point | None:
        """A point of the code's boundary, scaled up by a little or by a lot."""
        for _ in range(_ATTEMPTS if self.r is not None and self.r > 1 else 0):
            edge = self.sampler.on_facet(random).point
            y = moved(self.offset, edge, self.code.r * Fraction((33, 40, 64, 320)[i % 4], 32))
            if any(self.code.coarse(self.decoder.closest(*to_integers(y)))):
                return self._data(y)
        return None


def _root(value: Fraction) -> Fraction:
    """The square root: exact if it is rational, and otherwise good to ``_BITS`` bits."""
    top, bottom = value.as_integer_ratio()
    return Fraction(math.isqrt(top * bottom << 2 * _BITS), bottom << _BITS)
