"""Count lattice points by norm."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from fractions import Fraction
from functools import cache, lru_cache, reduce
from typing import Any, TypeAlias

from .._decoders.base import Decoder
from .._decoders.catalogue.construction_a import CodeDecoder
from .._decoders.glued import GlueDecoder
from .._exact import limits
from .._exact.errors import LimitError
from .._exact.numbers import binomial
from .._runtime.progress import Meter
from .._sweep.blocks import Block

# Coefficient operations in the series of one A block; a few seconds' work.
_SERIES_WORK = 300_000_000
_PLANE_NORM = 100  # From here on, the points of a plane are quicker to list than its series.

Series: TypeAlias = dict[Fraction, int]


def theta_series(decoder: Decoder, max_norm: Fraction) -> Series:
    """{norm: count} for the norms up to ``max_norm`` that occur, increasing."""
    if max_norm < 0:
        return {}
    factors = [
        {norm * ratio: count for norm, count in _of_summand(summand, max_norm / ratio).items()}
        for summand, ratio in decoder.summands()
    ]
    return dict(sorted(reduce(lambda a, b: _product(a, b, max_norm), factors).items()))


def minimum(decoder: Decoder) -> Fraction:
    """The least non-zero norm."""
    return min(_least_in_summand(summand) * ratio for summand, ratio in decoder.summands())


def _least_in_summand(decoder: Decoder) -> Fraction:
    if decoder.is_code:
        return Fraction(_least_in_code(decoder.glued))
    # Every block has a root, of norm 2 or, in Zn, 1.
    reach = Fraction(2) if decoder.glued else min(map(decoder.norm, decoder.reduced))
    return min(filter(None, _of_summand(decoder, reach)))


def _of_summand(decoder: Decoder, max_norm: Fraction) -> Series:
    if decoder.glued is None or _is_sparse(decoder, max_norm):
        return _by_enumeration(decoder, max_norm)
    return (_from_trellis if decoder.is_code else _from_blocks)(decoder.glued, max_norm)


def _is_sparse(decoder: Decoder, max_norm: Fraction) -> bool:
    """Whether the series is long, yet the points are few: in a plane, or at a large modulus."""
    if decoder.rank <= 2:
        return max_norm >= _PLANE_NORM
    is_long = max_norm >= limits.THETA_NORM + 1
    return is_long and decoder.rank <= limits.ENUMERATION_RANK and _may_list(decoder, max_norm)


def _may_list(decoder: Decoder, max_norm: Fraction) -> bool:
    most = math.log(2 * limits.ENUMERATED_POINTS)
    return not max_norm or decoder.enumerator.log_points(max_norm) <= most


def _too_many_points() -> LimitError:
    return LimitError(
        f"more than {limits.ENUMERATED_POINTS:,} points lie within that norm, the limit for "
        "counting them without the series of a glue lattice"
    )


def _product(left: Series, right: Series, max_norm: Fraction) -> Series:
    """The series of an orthogonal sum. Each pair of terms stands for at least one point."""
    scale = math.lcm(*(norm.denominator for norm in (*left, *right)))
    firsts, seconds = (sorted((int(n * scale), c) for n, c in s.items()) for s in (left, right))
    most = math.floor(max_norm * scale)
    ends = [bisect_right(seconds, (most - norm, math.inf)) for norm, _ in firsts]
    if sum(ends) > limits.ENUMERATED_POINTS:
        raise _too_many_points()
    counts: Counter[int] = Counter()
    for (norm, count), end in zip(firsts, ends):
        for other, times in seconds[:end]:
            counts[norm + other] += count * times
    return {Fraction(norm, scale): count for norm, count in counts.items()}


def _by_enumeration(decoder: Decoder, max_norm: Fraction) -> Series:
    enumerator, metric = decoder.enumerator, decoder.metric
    if not _may_list(decoder, max_norm):
        raise _too_many_points()
    norms: Counter[int] = Counter()
    with Meter(decoder.max_work) as meter:
        for seen, x in enumerate(enumerator.within([0] * decoder.width, 1, max_norm, meter.spend)):
            if seen == limits.ENUMERATED_POINTS:
                raise _too_many_points()
            norms[metric.product(x, x)] += 1
    scale = decoder.denominator**2 * metric.denominator
    return {Fraction(norm, scale): count for norm, count in norms.items()}


def _least_in_code(decoder: CodeDecoder) -> int:
    """Work up the trellis each state's least norm, and its least that is not 0."""
    m = decoder.modulus
    leaves = [(min(c, m - c) ** 2, min(c, m - c) ** 2 or m * m) for c in range(m)] * decoder.width
    _, least = decoder.trellis.fold(
        [*leaves, (0, m * m)],
        lambda edges: (
            min(a[0] + b[0] for a, b in edges),
            min(min(a[0] + b[1], a[1] + b[0]) for a, b in edges),
        ),
    )
    return int(least)


def _from_trellis(decoder: CodeDecoder, bound: Fraction) -> Series:
    """A state's series is the sum of its edges' products. Few differ, so each is made once."""
    from flint import fmpz_poly

    max_norm = math.floor(bound)
    limits.require(max_norm, limits.THETA_NORM, "max_norm")
    series: list[Any] = []

    @cache
    def number_of(coefficients: tuple[int, ...]) -> int:
        series.append(fmpz_poly(list(coefficients)))
        return len(series) - 1

    @cache
    def summed(edges: frozenset[tuple[tuple[int, int], int]]) -> int:
        total = sum((series[a] * series[b] * times for (a, b), times in edges), fmpz_poly())
        return number_of(tuple(map(int, total.coeffs()[: max_norm + 1])))

    reach, m = math.isqrt(max_norm), decoder.modulus
    classes = [Counter[int]() for _ in range(m)]
    for x in range(-reach, reach + 1):
        classes[x % m][x * x] += 1
    leaves = [
        number_of(tuple(norms[n] for n in range(max(norms, default=-1) + 1))) for norms in classes
    ]
    whole = decoder.trellis.fold(
        [*leaves * decoder.width, number_of((1,))],
        lambda edges: summed(frozenset(Counter(edges).items())),
    )
    return {Fraction(n): int(count) for n, count in enumerate(series[whole].coeffs()) if count}


def _from_blocks(decoder: GlueDecoder, max_norm: Fraction) -> Series:
    """A word's series is the product of its classes', each the least norm plus a power series."""
    from flint import fmpz_poly

    limits.require(math.floor(max_norm), limits.THETA_NORM, "max_norm")
    length = math.floor(max_norm) + 1
    shapes = [Block(block.kind, block.size) for block in decoder.blocks]
    kinds = Counter(frozenset(Counter(zip(shapes, word)).items()) for word in decoder.words)
    series = cache(lambda block, c: _class_series(block, c, length))
    counts: Counter[Fraction] = Counter()
    for kind, words in kinds.items():
        least = sum((_least_norm(*part) * times for part, times in kind), Fraction(0))
        if least <= max_norm:
            product = fmpz_poly([words])
            for part, times in kind:
                product = _times_power(product, series(*part), times, length)
            for excess, count in enumerate(product.coeffs()):
                if count and least + excess <= max_norm:
                    counts[least + excess] += int(count)
    return counts


def _least_norm(block: Block, c: int) -> Fraction:
    if block.kind == "A":
        return Fraction(c * (block.size - c), block.size)
    return Fraction(block.size, 4) if c % 2 else Fraction(c // 2)


def _class_series(block: Block, c: int, length: int) -> Any:
    """Coefficient e counts the points of class c whose norm is e above the least."""
    from flint import fmpz_poly

    if block.kind == "A":
        counts = _chain_series(block.size, c, (length + 1) // 2)
        return fmpz_poly([x for count in counts for x in (count, 0)])
    # One coordinate k + half/2 adds k*(k + half) to the least norm.
    line = [0] * (length + 1)
    for k in range(-length, length + 1):
        if k * (k + c % 2) <= length:
            line[k * (k + c % 2)] += 1
    counts = _times_power(fmpz_poly([1]), fmpz_poly(line), block.size, length + 1).coeffs()
    if block.kind == "Z":
        return fmpz_poly(counts)
    if c % 2:  # A change of one sign swaps classes 1 and 3.
        return fmpz_poly([count // 2 for count in counts])
    # The parity of an integer point's norm is that of its sum.
    return fmpz_poly([0 if e % 2 else count for e, count in enumerate(counts[c // 2 :])])


def _chain_series(n: int, c: int, length: int) -> list[int]:
    """Count the integer vectors k of sum c by e = sum(k*(k - 1)/2); projected, each is 2*e longer.

    Only coordinates other than 0 and 1 add to e, so there are at most e of them, however large n.
    """
    total = [0] * length
    for others, by_sum in enumerate(_unusual_coordinates(min(n, length - 1), length)):
        for partial, series in by_sum.items():
            if c >= partial:
                placings = binomial(n, others) * binomial(n - others, c - partial)
                for e, count in enumerate(series.coeffs() if placings else ()):
                    total[e] += placings * int(count)
    return total


@lru_cache(maxsize=4)
def _unusual_coordinates(most: int, length: int) -> list[dict[int, Any]]:
    """For t = 0..most coordinates outside {0, 1}: their series in e, by their sum."""
    from flint import fmpz_poly

    values = [k for k in range(-length, length + 1) if 0 < k * (k - 1) // 2 < length]
    work = most * math.isqrt(8 * most * length) * len(values) * length
    if work > _SERIES_WORK:
        raise LimitError("max_norm is out of reach for an A block this long; ask for a lower one")
    tables = [{0: fmpz_poly([1])}]
    for _ in range(most):
        table: dict[int, Any] = {}
        for partial, series in tables[-1].items():
            terms = series.coeffs()
            for k in values:
                term = fmpz_poly(([0] * (k * (k - 1) // 2) + terms)[:length])
                if term:
                    table[partial + k] = table.get(partial + k, 0) + term
        tables.append(table)
    return tables


def _times_power(product: Any, series: Any, exponent: int, length: int) -> Any:
    """The first terms of product * series^exponent. FLINT's own method needs python-flint 0.9."""
    cut = type(series)
    while exponent:
        if exponent & 1:
            product = cut((product * series).coeffs()[:length])
        if exponent := exponent >> 1:
            series = cut((series * series).coeffs()[:length])
    return product
