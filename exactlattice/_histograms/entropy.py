"""The table that minimizes the coding loss, that is, maximizes sum(w_i * log(x_i)).

The objective is concave, so the optimum takes every unit x -> x + 1 for which
g(x) = 1 / log(1 + 1/x) is below w * t, for a threshold t that makes the total right. g(x) is
irrational, so it never equals w * t. Two units are worth the same only if their w and x are equal:
(1 + 1/x)^a = (1 + 1/y)^b with a, b coprime and b > 1 would make x and x + 1 both b-th powers.
Bisection on t therefore ends, and only bins of equal weight can tie.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress
from operator import mul, ne
from typing import Any

import gmpy2

from .._exact.matrices import dot
from .._sweep.choice import Choice


@lru_cache(maxsize=4096)
def _gain_bounds(x: int, precision: int) -> tuple[Any, Any]:
    """Rationals below and above log(1 + 1/x), by directed rounding."""
    bounds = []
    for direction in (gmpy2.RoundDown, gmpy2.RoundUp):
        with gmpy2.context(precision=precision, round=direction):
            bounds.append(gmpy2.mpq(gmpy2.log1p(gmpy2.mpfr(gmpy2.mpq(1, x)))))
    return bounds[0], bounds[1]


def _is_worth_taking(x: int, value: int, places: int) -> bool:
    """Whether g(x) < value / 2^places."""
    precision = 64
    while True:
        below, above = _gain_bounds(x, precision)
        if below * value > 1 << places:
            return True
        if above * value < 1 << places:
            return False
        precision *= 2


def _counts_at(weights: Sequence[int], t: int, places: int, least: int) -> list[int]:
    """Each weight's count at the threshold t / 2^places.

    x + 1/2 - 1/(12x) < g(x) < x + 1/2, so the count is w*t rounded, or one more just below a half.
    """
    one = 1 << places
    half, mask, narrow = one >> 1, one - 1, one // 12
    return [
        least
        if (x := (value := w * t + half) >> places) < least
        else x
        if (one - (value & mask)) * x > narrow
        else x + _is_worth_taking(x, value - half, places)
        for w in weights
    ]


def best_tables(weights: Sequence[int], total: int, lower: Sequence[int]) -> Choice:
    """The tables of least coding loss. Every bin of positive weight has the same lower bound."""
    groups = Counter(weights)
    unused = groups.pop(0, 0)
    least, floor = max(lower), min(lower)
    remaining = total - unused * floor
    live, sizes = list(groups), list(groups.values())

    # A count is within 1 of w*t or at its bound, so these thresholds bracket the total.
    mass, bins = sum(weights), len(weights)
    places = mass.bit_length() + 1
    low = (max(0, remaining - bins * (least + 1)) << places) // mass
    high = ((remaining + bins + 1) << places) // mass + 1
    under, over = _counts_at(live, low, places, least), _counts_at(live, high, places, least)
    settled = {0: floor}
    while True:
        # A weight with the same count at both ends is settled, so the passes shrink.
        open_ = list(map(ne, under, over))
        settled.update(zip(live, under))
        remaining -= dot(sizes, under) - sum(compress(map(mul, sizes, under), open_))
        live, sizes, under, over = (list(compress(v, open_)) for v in (live, sizes, under, over))
        missing = remaining - dot(sizes, under)
        if missing == 0 or len(live) == 1:
            break
        middle, low, high, places = low + high, 2 * low, 2 * high, places + 1
        counts = _counts_at(live, middle, places, least)
        if dot(sizes, counts) <= remaining:
            low, under = middle, counts
        else:
            high, over = middle, counts

    each, taken = divmod(missing, sizes[0])
    settled[live[0]] += each
    tied = [i for i, weight in enumerate(weights) if weight == live[0]] if taken else []
    return Choice([settled[weight] for weight in weights], tied, taken)


def loss_bits(weights: Sequence[int], counts: Sequence[int]) -> float:
    """The divergence sum(p * log2(p / q)) of the table q from the weights p.

    It is summed as p * (u - log(1 + u)) with u = q/p - 1: no term is negative, so none cancels.
    """
    mass, total = sum(weights), sum(counts)
    if any(weight and not count for weight, count in zip(weights, counts)):
        return math.inf
    with gmpy2.context(precision=192):
        loss = gmpy2.mpfr(0)
        for (weight, count), times in Counter(zip(weights, counts)).items():
            if weight == 0:
                loss += times * gmpy2.mpq(count, total)
                continue
            ratio = gmpy2.mpq(count * mass, weight * total)
            u = gmpy2.mpfr(ratio - 1)
            excess = u * u / 2 if abs(u) < 2.0**-60 else u - gmpy2.log(ratio)
            loss += excess * times * weight / mass
        return float(loss / gmpy2.const_log2())
