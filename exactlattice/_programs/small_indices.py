"""The indices of types of up to 8 bins. ``_histograms.indices.single`` defines the format.

There are T(m, s) = (s + 1)(s + 2)...(s + m) / m! types of m + 1 bins with the sum s, and this
gives 0 for -m <= s < 0. The types after a given one number the sum over its bins of T(m, s - 1),
where m bins follow with the sum s. An index is the number of types in the glue words up to its
own, less those after it in that word, less 1.

All is worked out times the blocks' factorials, modulo 2^64. Their odd part then comes off by its
inverse. Their even part is at most 16, and leaves 60 bits for the index.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache, partial, reduce
from operator import and_, mul

from .._sweep.blocks import Block, Word
from .blocks import Lane
from .kernel import Kernel
from .operations import Program, Recorder

MOST_BINS = 8
_PYTHON_SECONDS = 3e-5


def total_limit(blocks: Sequence[Block], words: Sequence[Word], q: int) -> int:
    """Below this total in each block, indices fit 60 bits and the sums of numerators 31."""

    def most_types(total: int) -> int:
        return len(words) * math.prod(math.comb(total + b.size - 1, b.size - 1) for b in blocks)

    return bisect_left(range((1 << 27) // q), 1 << 60, key=most_types)


def _rising(first: Lane, count: int, limit: int) -> Lane:
    """first * (first + 1) * ..., of so many factors. As many as fit are multiplied in 32 bits."""
    factors, step = [first + i for i in range(count)], 31 // (limit + MOST_BINS).bit_length()
    return reduce(
        mul, (reduce(mul, factors[i : i + step]).resize(64) for i in range(0, count, step))
    )


def trace(blocks: Sequence[Block], words: Sequence[Word], q: int) -> Program:
    """For counts over q. A row is left undecided unless it is a type with totals in the limit."""
    row, limit = Recorder("int64", sum(b.size for b in blocks)), total_limit(blocks, words, q)
    columns = row.columns(narrow=True)
    checks = [x.unsigned_below(limit * q) for x in columns]
    totals, classes, later, factorials = [], [], row.constant(0, "int64"), 1
    for block in blocks:
        n, numerators = block.size, columns[block.where]
        part = numerators[0] % q
        c = part * n // q
        checks += [c * q >= part * n, *((x % q - part).unsigned_below(1) for x in numerators[1:])]
        rest, in_block = numerators[-1] // q, row.constant(0, "int64")
        for m in range(1, n):
            in_block = in_block * m + _rising(rest, m, limit)
            rest += numerators[-1 - m] // q
        later = later * _rising(rest + 1, n - 1, limit) + in_block * factorials
        factorials *= math.factorial(n - 1)
        checks.append(rest + c < limit)
        totals.append(rest + c)
        classes.append(c)

    so_far = through_own = row.constant(0, "int64")
    is_word = row.constant(False, "bool")
    for word in words:
        sizes = (_rising(t + (1 - c), b.size - 1, limit) for b, t, c in zip(blocks, totals, word))
        so_far += reduce(mul, sizes)
        is_own = reduce(and_, ((own - c).unsigned_below(1) for own, c in zip(classes, word)))
        through_own, is_word = is_own.where(so_far, through_own), is_word | is_own

    twos = (factorials & -factorials).bit_length() - 1
    inverse = pow(factorials >> twos, -1, 1 << 64)
    index = ((through_own - later) * (inverse - (inverse >> 63 << 64))).unsigned_shift(twos) - 1
    return row.finish(("int64", [index]), ("bool", [~reduce(and_, checks, is_word)]))


@lru_cache(maxsize=64)
def kernel(blocks: tuple[Block, ...], words: tuple[Word, ...], q: int) -> Kernel:
    """For int64 rows, and blocks of two bins or more."""
    return Kernel(partial(trace, blocks, words, q), _PYTHON_SECONDS)
