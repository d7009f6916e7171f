"""Weights as exact numbers, in about the memory that they came in."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import Ratio, to_items, to_ratios

Weight: TypeAlias = int | Fraction

# Every float64 is a multiple of 2^-1074 below 2^1024.
COMPACT_BITS = 2_200


def read_weights(values: Any, name: str, labels: Sequence[object] | None = None) -> list[Weight]:
    """Non-negative numbers in the proportions of the weights."""
    items = to_items(values, name)
    weights: list[Weight] = items if type(items) is list else list(items)
    if not {int}.issuperset(map(type, items)):
        weights, _ = over_one_denominator(to_ratios(items, name, labels))
    if min(weights) < 0:
        i = next(i for i, weight in enumerate(weights) if weight < 0)
        raise ExactLatticeError(f"{name}[{quote(i if labels is None else labels[i])}] is negative")
    return weights


def over_one_denominator(ratios: Sequence[Ratio]) -> tuple[list[Weight], int]:
    """Integers over a short denominator, or else fractions: each would repeat a long one."""
    common = 1
    for bottom in {bottom for _, bottom in ratios}:
        common = math.lcm(common, bottom)
        if common.bit_length() > COMPACT_BITS:
            return [Fraction(top, bottom) for top, bottom in ratios], 1
    return [top * (common // bottom) for top, bottom in ratios], common


def compact_mass(weights: Sequence[Weight]) -> int | None:
    """The sum, if the weights are integers and it is short enough to keep a copy for each bin."""
    if type(weights[0]) is not int:
        return None
    mass = int(sum(weights))
    return None if len(weights) > 100 and mass >> COMPACT_BITS else mass


def exact_sum(terms: Iterable[Weight]) -> Any:
    """The sum as a GMP rational. Adding in pairs keeps a long denominator out of most steps."""
    from gmpy2 import mpq

    level = [mpq(term.numerator, term.denominator) for term in terms]
    while len(level) > 1:
        level = [a + b for a, b in zip(level[::2], level[1::2])] + level[-1:] * (len(level) % 2)
    return level[0]
