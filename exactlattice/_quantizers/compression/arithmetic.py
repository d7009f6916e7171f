"""Sums, logarithms and powers that have the same bits on every machine."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache

import numpy as np

from ..._exact.arrays import Array

_TABLE_BITS, _PLACES = 12, 24


def total(values: Array) -> float:
    """The sum, by adding halves. NumPy's own order depends on its version and the processor."""
    odd_ones = 0.0
    while len(values):
        half = len(values) // 2
        if len(values) % 2:
            odd_ones += float(values[-1])
        values = values[:half] + values[half : 2 * half]
    return odd_ones


@cache
def _logarithms() -> Array:
    """log2(1 + i / 4096). Squaring a number doubles its logarithm, which shows the next bit."""
    x = 1 + np.arange((1 << _TABLE_BITS) + 1) / (1 << _TABLE_BITS)
    found = np.zeros(len(x))
    for place in range(_PLACES):
        is_large = x >= 2
        found += is_large / (1 << place)
        x = np.square(np.where(is_large, x / 2, x))
    return found


def log2(values: Array | float) -> Array:
    """The logarithms of positive numbers, to within 0.0002."""
    fractions, exponents = np.frexp(values)
    nearest = np.rint(fractions * (2 << _TABLE_BITS)).astype(np.int64) - (1 << _TABLE_BITS)
    return np.asarray(_logarithms()[nearest] + (exponents - 1))


def log2_ratio(ratio: Fraction) -> float:
    """The same for a positive fraction of any size."""
    exponent = ratio.numerator.bit_length() - ratio.denominator.bit_length()
    return exponent + float(log2(float(ratio / Fraction(2) ** exponent)))


def exp2(exponent: float) -> float:
    """2 to this power, to seven digits, and kept within the positive floats."""
    exponent = min(max(exponent, -1074), 1023.999)
    whole = math.floor(exponent)
    rest, root, power = exponent - whole, 2.0, 1.0
    for _ in range(_PLACES):
        rest, root = 2 * rest, math.sqrt(root)
        if rest >= 1:
            rest, power = rest - 1, power * root
    return float(Fraction(power) * Fraction(2) ** whole)


def code_length(counts: Array) -> float:
    """The entropy of items with these counts, in bits for them all."""
    counts = counts[counts > 0]
    return total(counts * (log2(float(counts.sum())) - log2(counts.astype(np.float64))))
