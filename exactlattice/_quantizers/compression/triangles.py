"""A lattice as a file holds it: a triangular basis, in the data's own axes.

That is all that a reader needs. So it builds no lattice and searches nothing, and no description
can cost it more than the square of the rank.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..._exact import limits
from .records import RecordReader, RecordWriter, damaged, to_natural, to_signed

HEIGHT_BITS = 200  # Heights are between 2 to the minus this and 2 to this.
MOST_OFFSET = 55
MOST_RATIO = 1 << 16
_MOST_NUMBER = 1 << 2 * HEIGHT_BITS + 53
_EXACT = 1 << 53


class Triangle:
    """Coordinate j of a point is ``heights[j] * (c[j] + sum(ratios[j, i] * c[i] for i < j))``.

    ``offsets[j]`` is added to the number of that coordinate's curve, since a finer spacing spreads
    the same data over more positions.
    """

    def __init__(
        self, squares: list[Fraction], ratios: list[list[Fraction]], offsets: list[int]
    ) -> None:
        self._squares = [Fraction(float(x)) if _is_long(x) else x for x in squares]
        self._ratios = list(map(_over_short_denominator, ratios))
        self.rank, self.offsets = len(squares), np.array(offsets, np.uint8)
        self.heights = np.array([math.sqrt(x) for x in self._squares])
        self.ratios = np.zeros((self.rank, self.rank))
        for j, (numerators, denominator) in enumerate(self._ratios):
            self.ratios[j, :j] = [x / denominator for x in numerators]

    def write(self, record: RecordWriter) -> None:
        """Add the triangle to a record."""
        record.numbers.append(self.rank)
        for square, (numerators, denominator), offset in zip(
            self._squares, self._ratios, self.offsets.tolist()
        ):
            record.numbers += [square.numerator - 1, square.denominator - 1, offset]
            record.numbers += [denominator - 1, *map(to_natural, numerators)]

    @classmethod
    def read(cls, record: RecordReader) -> Triangle:
        """The inverse of ``write``."""
        squares, ratios, offsets = [], [], []
        for j in range(record.number(limits.MATRIX_WIDTH, "the rank", 1)):
            top, bottom = (record.number(_MOST_NUMBER, "a height") + 1 for _ in range(2))
            squares.append(Fraction(top, bottom))
            if not is_moderate(squares[-1]):
                raise damaged("a height is out of range")
            offsets.append(record.number(MOST_OFFSET, "an offset"))
            below = record.number(_EXACT - 1, "a denominator") + 1
            row = [record.number(2 * below * MOST_RATIO, "a ratio") for _ in range(j)]
            ratios.append([Fraction(to_signed(x), below) for x in row])
        return cls(squares, ratios, offsets)


def is_moderate(square: Fraction) -> bool:
    """Whether a file can hold a height with this square."""
    return max(square, 1 / square) <= 1 << 2 * HEIGHT_BITS


def _is_long(x: Fraction) -> bool:
    return max(x.numerator, x.denominator) > _EXACT


def _over_short_denominator(row: list[Fraction]) -> tuple[list[int], int]:
    """Numerators and a denominator: exact if that is short, and otherwise as good as floats."""
    denominator = min(math.lcm(*(x.denominator for x in row)), _EXACT)
    return [round(x * denominator) for x in row], denominator


INTEGERS = Triangle([Fraction(1)], [[]], [0])
