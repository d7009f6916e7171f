"""Judge a Gram matrix: whether it is one, and whether rounding has spoilt a simple one."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import combinations

from .._exact import matrices
from .._exact.matrices import Rows, dot
from .._exact.numbers import number_text

_SIMPLE_DENOMINATOR = 10_000


def gram_problem(rows: Rows, denominator: int) -> str | None:
    """Why rows/denominator is not a Gram matrix, with a witness."""
    n = len(rows)
    if len(rows[0]) != n:
        return f"is not square: it has {n} rows of {len(rows[0])}"
    if unequal := [(i, j) for i, j in combinations(range(n), 2) if rows[i][j] != rows[j][i]]:
        i, j = unequal[0]
        upper, lower = (_shown(Fraction(x, denominator)) for x in (rows[i][j], rows[j][i]))
        gap = abs(rows[i][j] - rows[j][i]) << 40
        hint = "; if rounding did that, give (G + G.T) / 2" if gap < abs(rows[i][i]) else ""
        return f"is not symmetric: entry [{i}][{j}] is {upper}, but [{j}][{i}] is {lower}{hint}"
    table = matrices.eliminated(rows)
    k = len(table) - 1
    if table[k][k] > 0:
        return None
    # Basis vector k, less its projection on those before it.
    before, divisor = (
        matrices.solve([row[:k] for row in rows[:k]], [[row[k]] for row in rows[:k]])
        if k
        else ([], 1)
    )
    x = [*(-c for (c,) in before), divisor, *[0] * (n - k - 1)]
    value = Fraction(dot(x, matrices.combine(x, rows)), denominator)
    witness = ", ".join(map(number_text, x))
    return f"is not positive definite: x = ({witness}) has x G x = {_shown(value)}"


def _shown(value: Fraction) -> str:
    text = number_text(value)
    return repr(float(value)) if len(text) > 20 and 1e-300 < abs(value) < 1e300 else text


def rounding_unit(rows: Rows, denominator: int) -> Fraction | None:
    """The relative error of entries that look like floats, or like decimals that were cut short."""
    if denominator & (denominator - 1) == 0 and denominator > 1:
        odd = max((abs(x) // (x & -x) for row in rows for x in row if x), default=0)
        is_float = 1 << 16 < odd < 1 << 53
        return Fraction(1, 1 << (24 if odd < 1 << 24 else 53)) if is_float else None
    places = next((p for p in range(41) if 10**p % denominator == 0), 0)
    if all(
        len(number_text(abs(x) * 10**places // denominator).rstrip("0")) < 4
        for r in rows
        for x in r
    ):
        return None
    largest = max(abs(x) for row in rows for x in row)
    unit = max(Fraction(denominator, 10**places * (largest or 1)), Fraction(1, 1 << 53))
    return unit if places >= 4 else None


def spoilt_gram(gram: Rows, denominator: int, unit: Fraction) -> bool:
    """Whether gram/denominator, or a multiple, is within rounding of a simple matrix and not it."""
    largest = max(row[i] for i, row in enumerate(gram))
    least = min(row[i] for i, row in enumerate(gram) if row[i])
    for scale in (denominator, least):
        tolerance = 8 * unit * Fraction(largest, scale)
        # With larger denominators than this, any number would be that near to some fraction.
        most = min(_SIMPLE_DENOMINATOR, math.isqrt(math.floor(1 / (50 * tolerance))))
        entries = {Fraction(x, scale) for row in gram for x in row}
        simple = {x: x.limit_denominator(max(most, 1)) for x in entries}
        is_near = all(abs(x - y) <= tolerance for x, y in simple.items())
        is_simple = math.lcm(*(y.denominator for y in simple.values())) <= most
        if is_near and is_simple and simple[Fraction(least, scale)]:
            return any(x != y for x, y in simple.items())
    return False
