"""Count lattice points by norm."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from .._decoders.base import Decoder, GluePiece
from .._decoders.catalogue.construction_a import CodeDecoder
from .._decoders.glued import GlueDecoder
from .._exact import limits
from .._exact.errors import LimitError
from .._exact.numbers import binomial
from .._runtime.progress import Meter
from .._sweep.blocks import Block

# Coefficient operations in the series of one A block; a few seconds' work.
_SERIES_WORK = 300_000_000


def theta_series(decoder: Decoder, max_norm: Fraction) -> dict[Fraction, int]:
    """{norm: count} for the norms up to ``max_norm`` that occur, increasing."""
    if max_norm < 0:
        return {}
    piece = _glue_piece(decoder)
    if piece is None or _is_sparse(decoder, max_norm, piece):
        return dict(sorted(_by_enumeration(decoder, max_norm).items()))
    count = _from_trellis if piece.decoder.is_code else _from_blocks
    series = count(piece.decoder, max_norm / piece.norm_ratio)
    return {norm * piece.norm_ratio: series[norm] for norm in sorted(series)}


def minimum(decoder: Decoder) -> Fraction:
    """The least non-zero norm."""
    piece = _glue_piece(decoder)
    if piece is None:
        reach = min(map(decoder.norm, decoder.reduced))
    elif piece.decoder.is_code:
        return _least_in_code(piece.decoder) * piece.norm_ratio
    else:
        reach = 2 * piece.norm_ratio  # Every block has a root, of norm 2 or, in Zn, 1.
    return min(norm for norm in theta_series(decoder, reach) if norm)


def _glue_piece(decoder: Decoder) -> GluePiece | None:
    """In a plane, listing the points reaches further than the series of a recognised lattice."""
    return decoder.glue_piece() if decoder.glued or decoder.rank > 2 else None


def _is_sparse(decoder: Decoder, max_norm: Fraction, piece: GluePiece) -> bool:
    """Whether the series is too long, yet the points are few, as in a code of a large modulus."""
    return (
        max_norm >= (limits.THETA_NORM + 1) * piece.norm_ratio
        and piece.decoder.is_code
        and decoder.rank <= limits.ENUMERATION_RANK
        and decoder.enumerator.log_points(max_norm) < math.log(limits.ENUMERATED_POINTS)
    )


def _by_enumeration(decoder: Decoder, max_norm: Fraction) -> Counter[Fraction]:
    enumerator, metric = decoder.enumerator, decoder.metric
    too_many = LimitError(
        f"more than {limits.ENUMERATED_POINTS:,} points lie within that norm, the limit for a "
        "lattice given by a basis"
    )
    if max_norm and enumerator.log_points(max_norm) > math.log(2 * limits.ENUMERATED_POINTS):
        raise too_many
    norms: Counter[int] = Counter()
    with Meter(decoder.max_work) as meter:
        for seen, x in enumerate(enumerator.within([0] * decoder.width, 1, max_norm, meter.spend)):
            if seen == limits.ENUMERATED_POINTS:
                raise too_many
            norms[metric.product(x, x)] += 1
    scale = decoder.denominator**2 * metric.denominator
    return Counter({Fraction(norm, scale): count for norm, count in norms.items()})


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


def _from_trellis(decoder: CodeDecoder, bound: Fraction) -> dict[Fraction, int]:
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


def _from_blocks(decoder: GlueDecoder, max_norm: Fraction) -> dict[Fraction, int]:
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
