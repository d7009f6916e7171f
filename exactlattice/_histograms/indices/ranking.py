"""The position of a type among those of its bins and total, in lexicographic order, and back.

With m + 1 bins to go and n = m + their sum, there are C(n, m) ways to go on, and C(n - x, m) of
them have at least x in the next bin. Each bin thus multiplies a long number by a short ratio. Runs
of bins are multiplied out among themselves first, so that the time is near linear in the total.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..._exact.numbers import binomial

_LONG_BITS = 2_000
_RUN_FROM_BITS = 20_000  # Shorter numbers are quicker a bin at a time.
_GUESS_BITS = 3_000


def _large(value: int) -> Any:
    if value.bit_length() < _LONG_BITS:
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


def _run(counts: Sequence[int], n: int, m: int) -> tuple[Any, Any, Any]:
    """The shares of the types that come before these counts and with them, and their bottom."""
    from gmpy2 import comb

    level = []
    for x in counts:
        kept, whole = comb(n - m, x), comb(n, x)
        level.append(((whole - kept) * (n - x), kept * m, whole * (n - x)))
        n, m = n - x - 1, m - 1
    while len(level) > 1:
        pairs = zip(level[::2], level[1::2])
        merged = [(s * v + p * t, p * u, q * v) for (s, p, q), (t, u, v) in pairs]
        level = merged + level[-1:] * (len(level) % 2)
    return level[0]


def _run_length(counts: Sequence[int], start: int, n: int, m: int, types: Any) -> int:
    """How many bins make a ratio of a useful length: about half that of ``types``."""
    steps, stop = types.bit_length() // (2 * n.bit_length()), start
    if types.bit_length() < _RUN_FROM_BITS:
        return 0
    while stop < min(len(counts), start + m) and (steps := steps - counts[stop] - 1) >= 0:
        stop += 1
    return stop - start


def _advance(counts: Sequence[int], n: int, m: int, types: Any) -> tuple[Any, Any]:
    """How many types come before those that go on with these counts, and how many those are."""
    before, start = 0, 0
    while start < len(counts):
        length = _run_length(counts, start, n, m, types)
        if length > 1:
            from gmpy2 import divexact

            earlier, kept, bottom = _run(counts[start : start + length], n, m)
            before += divexact(types * earlier, bottom)
            types = divexact(types * kept, bottom)
        else:
            length, x = 1, counts[start]
            rest = _after(types, n, m, x)
            before, types = before + types - rest, rest * m // (n - x)
        n, m = n - sum(counts[start : start + length]) - length, m - length
        start += length
    return before, types


def rank(counts: Sequence[int], types: int) -> int:
    """The position of the counts, given how many types there are."""
    m = len(counts) - 1
    return int(_advance(counts[:-1], sum(counts) + m, m, _large(types))[0])


def _next_count(from_here: Any, types: Any, n: int, m: int) -> tuple[int, Any]:
    """The greatest x with C(n - x, m) >= from_here, and that binomial, by galloping."""
    start, step, growing = n, 1, True
    while step:
        rest = _after(types, n, m, step) if step <= n - m else 0
        if rest >= from_here:
            types, n = rest, n - step
        else:
            growing = False
        step = 2 * step if growing else step // 2
    return start - n, types


def _guess(index: Any, types: Any, n: int, m: int) -> list[int]:
    """The next counts as the leading bits alone give them. They are almost always right."""
    shift = types.bit_length() - _GUESS_BITS
    types, from_here, counts = types >> shift, (types - index - 1 >> shift) + 1, []
    while types.bit_length() > 200 and 0 < from_here <= types and 32 * n < m**2 and m > 64:
        x, rest = 0, types
        while x < n - m and 8 * x < m and (less := rest * (n - x - m) // (n - x)) >= from_here:
            x, rest = x + 1, less
        if 8 * x >= m:
            break
        counts.append(x)
        types = rest * m // (n - x)
        from_here, n, m = from_here - rest + types, n - x - 1, m - 1
    return counts


def unrank(position: int, bins: int, total: int, count: int) -> list[int]:
    """The counts at a position, given how many types there are."""
    counts: list[int] = []
    index, types, n, patience = _large(position), _large(count), total + bins - 1, 0
    while m := bins - 1 - len(counts):
        run = (
            _guess(index, types, n, m)
            if types.bit_length() > _RUN_FROM_BITS and not patience
            else []
        )
        if run:
            before, following = _advance(run, n, m, types)
            if 0 <= index - before < following:
                counts += run
                index, types, n = index - before, following, n - sum(run) - len(run)
                continue
        patience = max(0, patience - 1) if not run else len(run)
        from_here, start = types - index, n
        if n > 64 * m * m:
            import gmpy2

            # C(n, m) >= (n - m + 1)^m / m!, so a root brings the search within about m of its end.
            n = min(n, int(gmpy2.iroot(from_here * math.factorial(m), m)[0]) + m)
            types = _large(binomial(n, m))
        x, rest = _next_count(from_here, types, n, m)
        counts.append(start - n + x)
        index, types, n = rest - from_here, rest * m // (n - x), n - x - 1
    return [*counts, total - sum(counts)]
