"""Type indices that fit 62 bits, both ways. ``_histograms.indices.single`` defines the format.

With T(m, s) = C(s + m, m) types of m + 1 bins and sum s, the types after a given one number the sum
over its bins of T(m, s - 1), where m bins follow with the sum s. A ``table`` holds T(m, s - 1) at
[m, s], or 2^62 where that is 2^61 or more.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import types

from ..._runtime import compiler
from .shared import SIZE, START, STRIDE, own_row

_TOO_MANY = 1 << 62


@compiler.helper
def _types(table: Any, m: int, s: int) -> int:
    """T(m, s), or _TOO_MANY if it may be near that."""
    if s + 1 < table.shape[1]:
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
        x = row[np.uint64(start + (n - 1 - m) * stride)] - part
        whole = (x >> shift) * inverse
        wrong |= whole >> 48 | x & (1 << shift) - 1
        if m:
            later += (
                table[m, np.uint64(rest)] if rest < table.shape[1] else _types(table, m, rest - 1)
            )
        rest += whole & (1 << 48) - 1
    size = _types(table, n - 1, rest)
    return c, rest + c, size, -1 if wrong else size - 1 - later


def _rank_rows(
    rows: Any, out: Any, blocks: Any, words: Any, table: Any, offsets: Any, totals: Any,
    divisor: Any,
) -> None:  # fmt: skip
    """The index of each row, or -1 if it cannot be numbered.

    ``offsets`` has a place for each list of classes, and ``totals`` one for each block. Both start
    as -1. ``divisor`` is from ``exact_divisor``.
    """
    for row in range(len(rows)):
        position, code, is_type, is_new = 0, 0, True, False
        for b in range(len(blocks)):
            shape = blocks[b, SIZE], blocks[b, START], blocks[b, STRIDE]
            c, total, size, place = _rank_block(rows[row], shape, table, divisor)
            position, code = position * size + place, code * blocks[b, SIZE] + c
            is_type, is_new = is_type & (place >= 0), is_new | (total != totals[b])
            totals[b] = total
        if not is_type:
            totals[0] = -1
        elif is_new:
            _set_offsets(table, blocks, words, totals, offsets)
        out[row] = offsets[code] + position if is_type and offsets[code] >= 0 else -1


@cache
def compiled_rank() -> Callable[..., None]:
    """The kernel from counts to indices."""
    given, line = compiler.array("int64", 2, readonly=True), compiler.array("int64", 1)
    divisor = types.Tuple([types.int64] * 3 + [types.float64])
    return compiler.kernel(_rank_rows, given, line, given, given, given, line, line, divisor)


def exact_divisor(q: int) -> tuple[int, int, int, float]:
    """q below 2^14, its power of two, the inverse of the rest modulo 2^64, and 1/q."""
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
