"""How far counts are from weights."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from .._exact.vector import gmp_fraction, squared_distance
from .weights import COMPACT_BITS, Weight, compact_mass, exact_sum

if TYPE_CHECKING:
    from .._exact.arrays import Array


def squared_error(weights: Sequence[Weight], numerators: Sequence[int], d: int) -> Fraction:
    """The squared distance from the counts numerators/d to p times their own total."""
    total = sum(numerators)
    if total == 0:
        return Fraction(0)
    if (mass := compact_mass(weights)) is not None:
        return squared_distance([int(w * total) for w in weights], mass * d, numerators, d)
    # Multiplied out, so that the long sum of the weights is met only once.
    scale = total / exact_sum(weights)
    cross = exact_sum(w * x for w, x in zip(weights, numerators))
    squares = exact_sum(w * w for w in weights)
    return gmp_fraction(
        (sum(x * x for x in numerators) + scale * (scale * squares - 2 * cross)) / d**2
    )


def loss_bits(weights: Sequence[Weight], counts: Sequence[int]) -> float:
    """The divergence sum(p * log2(p / q)) of the table q from the weights p.

    It is summed as p * (u - log(1 + u)) with u = q/p - 1: no term is negative, so none cancels.
    """
    import gmpy2

    if any(weight and not count for weight, count in zip(weights, counts)):
        return math.inf
    total, exact = sum(counts), compact_mass(weights)
    if total == 0:
        return 0.0
    # Wide enough to hold the products below, so that an exact match loses exactly nothing.
    wide = (COMPACT_BITS if exact is None else exact.bit_length()) + total.bit_length() + 192
    with gmpy2.context(precision=wide):
        mass = gmpy2.mpfr(exact_sum(weights) if exact is None else exact)
    precise, loss = gmpy2.context(precision=wide), gmpy2.mpfr(0)
    with gmpy2.context(precision=192):
        for (weight, count), times in Counter(zip(weights, counts)).items():
            if weight == 0:
                loss += times * gmpy2.mpq(count, total)
                continue
            ratio = precise.div(precise.mul(mass, count), weight * total)
            u = ratio - 1
            excess = u * u / 2 if abs(u) < 2.0**-60 else u - gmpy2.log(ratio)
            loss += excess * times * weight / mass
        return float(loss / gmpy2.const_log2())


def row_losses(weights: Array, counts: Array) -> list[float]:
    """``loss_bits`` for rows of machine integers, by the same sum in float64."""
    import numpy as np

    with np.errstate(all="ignore"):
        p, q = (x / x.sum(axis=1, keepdims=True, dtype=float) for x in (weights, counts))
        u = q / p - 1
        terms = np.where(weights > 0, p * (u - np.log1p(u)), np.nan_to_num(q))
    losses: list[float] = (terms.sum(axis=1) / math.log(2)).tolist()
    return losses
