"""Types as integers. This is a stored format.

Plain types are numbered in increasing lexicographic order, as in Y. Reznik, "An algorithm for
quantization of discrete probability distributions", 2011. On a finer lattice, points are ordered by
glue class c, and within a class as the plain types counts - c/bins, whose total is total - c.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from .._exact import limits
from .._exact.errors import ExactLatticeError, LimitError, quote
from .._exact.numbers import Number, binomial, to_integer, to_numerators
from .._lattices.lattice import Lattice
from .problem import Grid, grid_of


def _check_size(bins: int, total: int) -> None:
    fewer = min(bins - 1, total)
    bits = fewer * ((bins + total) // max(fewer, 1) * 3).bit_length()
    if max(bins, 10_000) * max(bits, 10_000) > limits.INDEX_WORK:
        raise LimitError(
            f"an index for {quote(bins)} bins has about {quote(bits)} bits; the limit on bins "
            f"times bits is {limits.INDEX_WORK:,}, each counted as at least 10,000"
        )


def _class_sizes(bins: int, total: int, grid: Grid) -> dict[int, int]:
    _check_size(bins, total)
    return {c: binomial(total - c + bins - 1, bins - 1) for c in grid.classes if c <= total}


def _large(value: int) -> Any:
    if value.bit_length() < 2_000:
        return value
    import gmpy2

    return gmpy2.mpz(value)


def _after(types: Any, n: int, m: int, x: int) -> Any:
    """C(n - x, m), from types = C(n, m): the types whose first bin is at least x."""
    if x == 0:
        return types
    if 2 * x < m:
        return types * binomial(n - m, x) // binomial(n, x)
    return _large(binomial(n - x, m))


def _rank(counts: Sequence[int], types: Any) -> int:
    index, n = 0, sum(counts) + len(counts) - 1
    for m, x in zip(range(len(counts) - 1, 0, -1), counts):
        rest = _after(types, n, m, x)
        index += types - rest
        types, n = rest * m // (n - x), n - x - 1
    return int(index)


def _unrank(index: int, bins: int, total: int, types: Any) -> list[int]:
    counts, n = [], total + bins - 1
    from_here = types - index  # The types from this one to the last.
    for m in range(bins - 1, 0, -1):
        start = n
        if n > 64 * m * m:
            import gmpy2

            # C(n, m) >= (n - m + 1)^m / m!, so a root brings the search within about m of its end.
            n = min(n, int(gmpy2.iroot(from_here * math.factorial(m), m)[0]) + m)
            types = _large(binomial(n, m))
        step, growing = 1, True
        while step:
            rest = _after(types, n, m, step) if step <= n - m else 0
            if rest >= from_here:
                types, n = rest, n - step
            else:
                growing = False
            step = 2 * step if growing else step // 2
        counts.append(start - n)
        following = types * m // n
        from_here -= types - following
        types, n = following, n - 1
    return [*counts, n]


def index_on_grid(numerators: Sequence[int], q: int, grid: Grid) -> int:
    """The index of the counts numerators/q."""
    bins, part = len(numerators), numerators[0] % q
    total, c = sum(numerators) // q, part * bins // q
    for i, x in enumerate(numerators):
        if x < 0:
            raise ExactLatticeError(f"counts[{i}] is negative")
        if x % q != part or c * q != part * bins or c not in grid.classes:
            kind = "a whole number" if len(grid.classes) == 1 else "on the lattice"
            raise ExactLatticeError(f"counts[{i}] is not {kind}")
    sizes = _class_sizes(bins, total, grid)
    earlier = sum(size for other, size in sizes.items() if other < c)
    return earlier + _rank([x // q for x in numerators], _large(sizes[c]))


def type_count(bins: int, total: int, lattice: Lattice | str | None = None) -> int:
    """How many types there are: C(total + bins - 1, bins - 1), or more on a finer lattice.

    >>> type_count(3, 2), type_count(3, 2, lattice="A2*")
    (6, 10)
    """
    bins, total = to_integer(bins, "bins", 1), to_integer(total, "total", 0)
    return sum(_class_sizes(bins, total, grid_of(lattice, bins)).values())


def type_index(counts: Iterable[Number], lattice: Lattice | str | None = None) -> int:
    """The position of a type among those with as many bins and the same total.

    >>> type_index([0, 0, 2]), type_index([2, 0, 0])
    (0, 5)
    """
    values = counts.values() if isinstance(counts, Mapping) else counts
    numerators, q = to_numerators(values, "counts")
    if not numerators:
        raise ExactLatticeError("counts is empty: a type needs at least one bin")
    return index_on_grid(numerators, q, grid_of(lattice, len(numerators)))


def type_from_index(
    index: int, bins: int, total: int, lattice: Lattice | str | None = None
) -> list[Any]:
    """The type with this index: integers, or fractions when a lattice is given.

    >>> type_from_index(3, bins=3, total=2)
    [1, 0, 1]
    """
    bins, total = to_integer(bins, "bins", 1), to_integer(total, "total", 0)
    rest = to_integer(index, "index", 0)
    sizes = _class_sizes(bins, total, grid_of(lattice, bins))
    for c, size in sizes.items():
        if rest < size:
            counts = _unrank(rest, bins, total - c, _large(size))
            return counts if lattice is None else [k + Fraction(c, bins) for k in counts]
        rest -= size
    raise ExactLatticeError(
        f"index must be below the number of types, {quote(sum(sizes.values()))}, not {quote(index)}"
    )
