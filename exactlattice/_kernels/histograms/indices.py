"""Type indices that fit 62 bits, both ways. ``_histograms.indices.single`` defines the format.

With T(m, s) = C(s + m, m) types of m + 1 bins and sum s, the types after a given one number the sum
over its bins of T(m, s - 1), where m bins follow with the sum s.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numba import types

from ..._runtime import compiler
from .shared import SIZE, START, STRIDE, own_row

MOST_BINS = 1024
MOST_CODES = 1 << 20
DENOMINATOR_LIMIT = 1 << 14  # Times a count below 2^48, it does not wrap.
_TOO_MANY = 1 << 62
_TABLE_TOTALS = 2048


@lru_cache(maxsize=8)
def type_table(bins: int) -> Any:
    """T(m, s - 1) at [m, s], cut to _TOO_MANY."""
    table = np.zeros((bins, _TABLE_TOTALS), np.int64)
    table[0, 1:] = 1
    for m in range(1, bins):
        fits = np.cumsum(table[m - 1], dtype=float) < _TOO_MANY / 2
        table[m] = np.where(fits, np.cumsum(table[m - 1]), _TOO_MANY)
    return table


@compiler.helper
def _types(table: Any, m: int, s: int) -> int:
    """T(m, s), or _TOO_MANY if it may be near that."""
    if s + 1 < _TABLE_TOTALS:
        return int(table[m, max(s + 1, 0)])
    count = 1
    for k in range(1, m + 1):
        if count * ((s + k) / k) > _TOO_MANY / 2:
            return _TOO_MANY
        count = count // k * (s + k) + count % k * (s + k) // k
    return count


@compiler.helper
def _word_size(table: Any, blocks: Any, word: Any, totals: Any) -> int:
    size = 1
    for b in range(len(blocks)):
        size *= _types(table, blocks[b, SIZE] - 1, totals[b] - word[b])
    return size


@compiler.helper
def _fits(table: Any, blocks: Any, words: Any, totals: Any) -> bool:
    """Whether all the types can be numbered. Word 0 has the most."""
    size = float(len(words))
    for b in range(len(blocks)):
        size *= _types(table, blocks[b, SIZE] - 1, min(totals[b], 1 << 50))
        size *= 1.0 if totals[b] < 1 << 50 else np.inf
    return size < _TOO_MANY / 2


@compiler.helper
def _set_offsets(table: Any, blocks: Any, words: Any, totals: Any, offsets: Any) -> None:
    """At each word's code, how many types the earlier words hold; -1 if they cannot be numbered."""
    earlier, fits = 0, _fits(table, blocks, words, totals)
    for w in range(len(words)):
        code = 0
        for b in range(len(blocks)):
            code = code * blocks[b, SIZE] + words[w, b]
        offsets[code] = earlier if fits else -1
        earlier += _word_size(table, blocks, words[w], totals)


@compiler.helper
def _rank_block(row: Any, block: Any, table: Any, divisor: Any) -> tuple[int, int, int, int]:
    """A block's class, its total, its number of plain types and its place among them, or -1."""
    (n, start, stride), (q, shift, inverse, reciprocal) = block, divisor
    # The float quotients are only guesses, which ``wrong`` checks.
    part = row[start] - int((row[start] + 0.5) * reciprocal) * q
    c = int(part * n * reciprocal + 0.5)
    wrong = int((part < 0) | (part >= q) | (c * q != part * n))
    rest = later = 0
    for m in range(n):
        # Times the inverse modulo 2^64, a multiple of q gives its quotient, and no other is small.
        x = row[start + (n - 1 - m) * stride] - part
        whole = (x >> shift) * inverse
        wrong |= whole >> 48 | x & (1 << shift) - 1
        if m:
            later += (
                table[m, np.uint64(rest)] if rest < _TABLE_TOTALS else _types(table, m, rest - 1)
            )
        rest += whole & (1 << 48) - 1
    size = _types(table, n - 1, rest)
    return c, rest + c, size, -1 if wrong else size - 1 - later


@cache
def compiled_rank(shapes: tuple[tuple[int, int, int], ...]) -> Callable[..., None]:
    """The kernel from counts to indices, for blocks of these sizes, starts and strides.

    ``offsets`` has a place for each list of classes, and ``totals`` one for each block. Both start
    as -1. ``divisor`` is from ``exact_divisor``. A row that it cannot number gets -1.
    """

    def rank_rows(
        rows: Any, out: Any, blocks: Any, words: Any, table: Any, offsets: Any, totals: Any,
        divisor: Any,
    ) -> None:  # fmt: skip
        for row in range(len(rows)):
            position, code, is_type, is_new = 0, 0, True, False
            for b in range(len(shapes)):
                c, total, size, place = _rank_block(rows[row], shapes[b], table, divisor)
                position, code = position * size + place, code * shapes[b][0] + c
                is_type, is_new = is_type & (place >= 0), is_new | (total != totals[b])
                totals[b] = total
            if not is_type:
                totals[0] = -1
            elif is_new:
                _set_offsets(table, blocks, words, totals, offsets)
            out[row] = offsets[code] + position if is_type and offsets[code] >= 0 else -1

    given, line = compiler.array("int64", 2, readonly=True), compiler.array("int64", 1)
    divisor = types.Tuple([types.int64] * 3 + [types.float64])
    arguments = given, line, given, given, given, line, line, divisor
    return compiler.kernel(rank_rows, *arguments, variant=str(shapes))


def exact_divisor(q: int) -> tuple[int, int, int, float]:
    """q below DENOMINATOR_LIMIT, its power of two, the inverse of the rest modulo 2^64, and 1/q."""
    shift = (q & -q).bit_length() - 1
    inverse = pow(q >> shift, -1, 1 << 64)
    return q, shift, inverse - (inverse >> 63 << 64), 1 / q


def _unrank_rows(
    indices: Any, out: Any, blocks: Any, words: Any, table: Any, totals: Any, denominator: int
) -> None:
    """The numerators of each index's type. A row that is not found starts with -1."""
    for row in range(len(indices)):
        mine, index, w = totals[own_row(totals, row)], indices[row], 0
        out[row, 0] = -1
        if not _fits(table, blocks, words, mine):
            continue
        while w < len(words) and index >= _word_size(table, blocks, words[w], mine):
            index, w = index - _word_size(table, blocks, words[w], mine), w + 1
        if w == len(words):
            continue
        for b in range(len(blocks) - 1, -1, -1):
            n, rest = blocks[b, SIZE], mine[b] - words[w, b]
            size = _types(table, n - 1, rest)
            index, later = index // size, size - 1 - index % size
            for j in range(n):
                low, high = 0, rest if j + 1 < n else 0  # The sum of the bins after this one.
                while low < high:
                    middle = (low + high + 1) // 2
                    fits = _types(table, n - 1 - j, middle - 1) <= later
                    low, high = (middle, high) if fits else (low, middle - 1)
                column = blocks[b, START] + j * blocks[b, STRIDE]
                out[row, column] = (rest - low) * denominator + words[w, b] * denominator // n
                later, rest = later - _types(table, n - 1 - j, low - 1), low


@cache
def compiled_unrank() -> Callable[..., None]:
    """The kernel from indices to counts."""
    given, line = (compiler.array("int64", dimensions, readonly=True) for dimensions in (2, 1))
    return compiler.kernel(_unrank_rows, line, compiler.array("int64", 2), *[given] * 4, "int64")
