"""Number formats and ranges, and the inputs that each holds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import Number, to_fraction, to_integer, to_list

# The bits of the significand, the exponent of the least subnormal, and the exponent of overflow.
_FLOATS = {
    "float64": (53, -1074, 1024),
    "float32": (24, -149, 128),
    "float16": (11, -24, 16),
    "bfloat16": (8, -133, 128),
}
HALF_FLOATS = ("float16", "bfloat16")

Range: TypeAlias = tuple[Fraction, Fraction]  # Every coordinate has low <= y < high.


class NumberFormat(NamedTuple):
    """Rationals, one of the binary floats, or fixed point over ``denominator``."""

    numbers: str
    denominator: int | None

    @property
    def precision(self) -> int | None:
        """A float's significant bits."""
        return _FLOATS[self.numbers][0] if self.numbers in _FLOATS else None

    @property
    def dtype(self) -> str:
        """The NumPy type that holds these numbers. NumPy has no bfloat16."""
        return {"rational": "object", "bfloat16": "float32"}.get(self.numbers, self.numbers)

    def step(self, values: Sequence[Fraction]) -> Fraction | None:
        """The spacing of the format at the largest of the values; None for rationals."""
        if self.precision is None:
            return None if self.denominator is None else Fraction(1, self.denominator)
        precision, least, overflow = _FLOATS[self.numbers]
        size = max(map(abs, values))
        exponent = size.numerator.bit_length() - size.denominator.bit_length()
        exponent += size >= Fraction(2) ** exponent
        if exponent > overflow or (exponent == overflow and size > self._largest):
            raise ExactLatticeError(f"the lattice's points are too large for {self.numbers}")
        return Fraction(2) ** max(exponent - precision, least)

    @property
    def _largest(self) -> int:
        precision, _, overflow = _FLOATS[self.numbers]
        return ((1 << precision) - 1) << (overflow - precision)

    def holds(self, value: Fraction) -> bool:
        """Whether the format holds the value exactly."""
        step = self.step([value])
        return step is None or value % step == 0

    @property
    def unit(self) -> Fraction:
        """The relative error of one rounding, in a decoder that takes these numbers."""
        return Fraction(1, 1 << (self.precision or 53))

    def gap(self, tie: Sequence[Fraction], pair: int, scale: Fraction) -> Fraction:
        """How far from a tie a pair of inputs lies: mostly the least that the format can."""
        finest = self.step(tie)
        if finest is None:
            return scale / Fraction(10) ** (3, 9, 17, 25, 40)[pair % 7 % 5]
        if self.precision is None:
            return finest * (1, 1, 1, 4)[pair % 4]
        return finest * (1 << widening(self.precision, pair))

    def reaches(self) -> list[int]:
        """The distances from the origin, in cells, at which the family ``far`` lies."""
        if self.precision is not None:
            return [1 << self.precision * share // 12 for share in (3, 5, 6)]
        if self.denominator is not None:  # Numerators stay within 16, 24 and 32 bits.
            return [max(8, (1 << bits) // self.denominator) for bits in (13, 21, 29)]
        return [10**3, 10**10, 10**17, 10**30]

    def small_denominators(self) -> list[int]:
        """Denominators that the format holds and that make ties likely."""
        if self.precision is not None:
            return [1, 2, 2, 4, 4, 8, 16]
        return [math.gcd(q, self.denominator or q) for q in (1, 2, 2, 3, 4, 4, 6, 8, 12)]


def widening(precision: int, pair: int) -> int:
    """How many bits above the last place this pair of near ties differs: mostly none."""
    eighths = (0, 0, 1, 0, 3, 0, 6)[pair % 7]
    return precision * eighths // 8


def read_format(numbers: str, denominator: Number | None) -> NumberFormat:
    """Check the two arguments that choose a format."""
    if numbers not in ("rational", *_FLOATS):
        raise ExactLatticeError(
            f"numbers must be one of rational, {', '.join(_FLOATS)}, not {quote(numbers)}"
        )
    if denominator is None:
        return NumberFormat(numbers, None)
    if numbers != "rational":
        raise ExactLatticeError(f"a denominator gives fixed-point inputs: it excludes {numbers}")
    return NumberFormat(numbers, to_integer(denominator, "denominator", 1))


def read_range(within: Any, number_format: NumberFormat) -> Range | None:
    """Check the argument ``within``."""
    if within is None:
        return None
    ends = [] if isinstance(within, str) else to_list(within, "within")
    if len(ends) != 2:
        raise ExactLatticeError(f"within must be two numbers, low and high, not {quote(within)}")
    low, high = (to_fraction(end, "within") for end in ends)
    if low >= high:
        raise ExactLatticeError(f"within must have low below high, not {quote(within)}")
    if number_format.precision and max(-low, high) > number_format._largest:
        raise ExactLatticeError(f"within reaches past the largest {number_format.numbers}")
    return low, high


def is_within(y: Sequence[Fraction], within: Range | None) -> bool:
    """Whether every coordinate is in the range, if there is one."""
    return within is None or (within[0] <= min(y) and max(y) < within[1])
