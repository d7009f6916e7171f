"""Arithmetic on points, held as lists of fractions."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from .._exact.numbers import common_denominator

Point: TypeAlias = list[Fraction]
Numbers: TypeAlias = Sequence[Fraction | int]


def to_integers(y: Numbers) -> tuple[list[int], int]:
    """The point as integers over one denominator."""
    return common_denominator([x.as_integer_ratio() for x in y])


def to_point(numerators: Sequence[int], denominator: int) -> Point:
    """The inverse of ``to_integers``."""
    return [Fraction(x, denominator) for x in numerators]


def moved(y: Sequence[Fraction], direction: Numbers, times: Fraction | int = 1) -> Point:
    """y + times * direction."""
    return [a + b * times for a, b in zip(y, direction)]


def log2(value: Fraction) -> int:
    """The binary logarithm, to within 1."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def length_unit(norm: Fraction) -> Fraction:
    """A power of two near the square root of a norm. For the minima of root lattices it is 1."""
    bits = log2(norm)
    return Fraction(2) ** ((bits + 1) // 2 if abs(bits) > 2 else 0)
