"""Small functions with two forms: one for NumPy, and one that Numba compiles in its place.

With them, a loop of ``compression.py`` is written once, and is quick both ways.
"""

from __future__ import annotations

from typing import Any

import numpy as np

_FEW = 24  # On fewer items, a call to NumPy costs more than it saves.


def each(count: int) -> Any:
    """Indices that cover ``range(count)``: one slice, or each number if compiled or if few."""
    return range(count) if count < _FEW else (slice(0, count),)


def items(array: Any, at_once: int) -> Any:
    """The array, for work on so many items at once. On a few, Python's own integers are faster."""
    return memoryview(array) if at_once < _FEW else array


def whole(x: Any) -> Any:
    """The whole part of positive floats."""
    return int(x) if type(x) is float else np.int64(x)


def larger(a: Any, b: Any) -> Any:
    """The larger of two numbers, or b if a is NaN. b must not be NaN."""
    return np.fmax(a, b)


def smaller(a: Any, b: Any) -> Any:
    """The same for the smaller."""
    return np.fmin(a, b)


def prepend_words(words: Any, end: int, offers: Any) -> int:
    """Put the offers that are not negative just before ``end``, and return where they start."""
    taken = offers[offers >= 0]
    words[end - len(taken) : end] = taken
    return end - len(taken)


def _prepend_words_compiled(words: Any, end: int, offers: Any) -> int:
    """Every offer is written, to save a branch. So the words need one to spare."""
    for back in range(len(offers)):
        offer = offers[np.uint64(len(offers) - 1 - back)]
        words[np.uint64(end - 1)] = offer
        end += ~offer >> 63
    return end


def add_ones(counts: Any, indices: Any) -> None:
    """Count each index."""
    np.add.at(counts, indices, 1)


def _add_ones_compiled(counts: Any, indices: Any) -> None:
    for i in range(len(indices)):
        counts[indices[i]] += 1


def copy_tile(target: Any, source: Any, rank: int, count: int) -> None:
    """Copy a row for each coordinate. One side is a transposed view, of a row for each block."""
    target[:rank, :count] = source[:rank, :count]


def _copy_tile_compiled(target: Any, source: Any, rank: int, count: int) -> None:
    """Eight blocks at a time, which stay within a few lines of the cache."""
    eights = count // 8
    for first in each(eights):
        for j in each(rank):
            for k in each(8):
                target[j, first * np.uint64(8) + k] = source[j, first * np.uint64(8) + k]
    for i in each(count % 8 * rank):
        j, b = i % np.uint64(rank), np.uint64(8 * eights) + i // np.uint64(rank)
        target[j, b] = source[j, b]


def register_twins() -> None:
    """Tell Numba the compiled form of each function."""
    from numba.extending import overload

    options = {"jit_options": {"_nrt": False, "forceinline": True}, "strict": False}
    overload(each, **options)(lambda count: lambda count: range(np.uint64(count)))
    overload(larger, **options)(lambda a, b: lambda a, b: a if a > b else b)
    overload(smaller, **options)(lambda a, b: lambda a, b: a if a < b else b)
    overload(prepend_words, **options)(lambda words, end, offers: _prepend_words_compiled)
    overload(copy_tile, **options)(lambda target, source, rank, count: _copy_tile_compiled)
    overload(whole, **options)(lambda x: lambda x: np.int64(x))
    overload(items, **options)(lambda array, at_once: lambda array, at_once: array)
    overload(add_ones, **options)(lambda counts, indices: _add_ones_compiled)
