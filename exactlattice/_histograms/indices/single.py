"""Types as integers. This is a stored format.

Plain types are numbered in increasing lexicographic order, as in Y. Reznik, "An algorithm for
quantization of discrete probability distributions", 2011. On a finer lattice, a block of class c
holds a plain type of its total less c, plus c/size in every bin. Points are ordered by their
blocks' classes, and then by those plain types; in both, the first block is the most significant.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, cast, overload

from ..._exact import limits
from ..._exact.errors import ExactLatticeError, LimitError, quote
from ..._exact.exports import public
from ..._exact.inputs.protocols import is_mapping
from ..._exact.numbers import Number, binomial, to_integer, to_numerators
from ..._lattices.lattice import Lattice
from ..._sweep.blocks import Word
from ..arguments import read_totals
from ..grid import Grid, grid_of
from .ranking import rank, unrank


def require_index_size(totals: Sequence[int], grid: Grid) -> None:
    """Refuse at once if an index for these totals would take too long to work out."""
    for block, total in zip(grid.blocks, totals):
        # C(n, k) is at most (3n/k)^k.
        bins, fewer = block.size, min(block.size - 1, total)
        bits = fewer * ((bins + total) // max(fewer, 1) * 3).bit_length()
        if max(bins, 10_000) * max(bits, 10_000) > limits.INDEX_WORK:
            raise LimitError(
                f"an index for {quote(bins)} bins has about {quote(bits)} bits; the limit on bins "
                f"times bits is {limits.INDEX_WORK:,}, each counted as at least 10,000"
            )


def word_sizes(totals: Sequence[int], grid: Grid) -> Iterator[tuple[Word, list[int]]]:
    """Each word in order, with how many plain types each block then has."""
    require_index_size(totals, grid)
    size = cache(lambda n, total: binomial(total + n - 1, n - 1) if total >= 0 else 0)
    for word in grid.words:
        yield word, [size(b.size, total - c) for b, total, c in zip(grid.blocks, totals, word)]


def index_on_grid(numerators: Sequence[int], q: int, grid: Grid, name: str = "counts") -> int:
    """The index of the counts numerators/q."""
    kind = "a whole number" if len(grid.words) == 1 else "on the lattice"
    classes = []
    for b, block in enumerate(grid.blocks):
        part = numerators[block.start] % q
        c, rest = divmod(part * block.size, q)
        is_class = not rest and any(word[b] == c for word in grid.words)
        for i in block.positions:
            if numerators[i] < 0:
                raise ExactLatticeError(f"{name}[{i}] is negative")
            if numerators[i] % q != part or not is_class:
                raise ExactLatticeError(f"{name}[{i}] is not {kind}")
        classes.append(c)
    earlier = 0
    for word, sizes in word_sizes([sum(numerators[b.where]) // q for b in grid.blocks], grid):
        if list(word) == classes:
            index = 0
            for block, size in zip(grid.blocks, sizes):
                index = index * size + rank([x // q for x in numerators[block.where]], size)
            return earlier + index
        earlier += math.prod(sizes)
    raise ExactLatticeError(f"{name} is not {kind}: its blocks' classes {classes} are no glue word")


def type_on_grid(index: int, totals: Sequence[int], grid: Grid, name: str = "index") -> list[int]:
    """The type with this index, as numerators over the grid's denominator."""
    rest, d = index, grid.denominator
    for word, sizes in word_sizes(totals, grid):
        if rest < math.prod(sizes):
            numerators = [0] * grid.bins
            for block, total, c, size in reversed(list(zip(grid.blocks, totals, word, sizes))):
                rest, position = divmod(rest, size)
                counts = unrank(position, block.size, total - c, size)
                numerators[block.where] = [x * d + c * d // block.size for x in counts]
            return numerators
        rest -= math.prod(sizes)
    raise ExactLatticeError(
        f"{name} must be below the number of types, {quote(index - rest)}, not {quote(index)}"
    )


@public
def type_count(bins: int, total: int | Sequence[int], lattice: Lattice | str | None = None) -> int:
    """How many types there are: tables of non-negative counts with this total.

    Parameters
    ----------
    bins : int
        The number of bins, at least 1.
    total : int or sequence of int
        The sum of the counts. A lattice of several blocks takes one for all, or one for each.
    lattice : Lattice or str, optional
        A lattice of A blocks on which the counts lie, as in ``quantize_histogram``.

    Returns
    -------
    int
        C(total + bins - 1, bins - 1), or more on a finer lattice. Every index is below it.

    Examples
    --------
    >>> type_count(3, 2), type_count(3, 2, lattice="A2*")
    (6, 10)
    """
    grid = grid_of(lattice, to_integer(bins, "bins", 1))
    return sum(math.prod(sizes) for _, sizes in word_sizes(read_totals(total, grid), grid))


@public
def type_index(counts: Iterable[Number], lattice: Lattice | str | None = None) -> int:
    """The position of a type among those with as many bins and the same totals.

    Plain types are numbered from 0 in increasing lexicographic order. This is a stored format,
    which later releases read the same way. Keep the bins, totals and lattice beside an index.

    Parameters
    ----------
    counts : sequence, array or mapping
        Non-negative whole numbers, or a point on ``lattice``. A mapping's values count, in order.
    lattice : Lattice or str, optional
        The lattice on which the counts lie. Its points are ordered by glue word first.

    Returns
    -------
    int
        The index, which ``type_from_index`` turns back into the counts.

    References
    ----------
    Y. Reznik, "An algorithm for quantization of discrete probability distributions", Data
    Compression Conference, 2011.

    Examples
    --------
    >>> type_index([0, 0, 2]), type_index([2, 0, 0])
    (0, 5)
    """
    values = cast(Any, counts).values() if is_mapping(counts) else counts
    numerators, q = to_numerators(values, "counts")
    if not numerators:
        raise ExactLatticeError("counts is empty: a type needs at least one bin")
    return index_on_grid(numerators, q, grid_of(lattice, len(numerators)))


@overload
def type_from_index(index: int, bins: int, total: int, lattice: None = None) -> list[int]: ...
@overload
def type_from_index(
    index: int, bins: int, total: int | Sequence[int], lattice: Lattice | str
) -> list[Fraction]: ...
@public
def type_from_index(
    index: int, bins: int, total: int | Sequence[int], lattice: Lattice | str | None = None
) -> list[Any]:
    """The type with this index: the inverse of ``type_index``.

    Parameters
    ----------
    index : int
        From 0, and below ``type_count(bins, total, lattice)``.
    bins : int
        The number of bins.
    total : int or sequence of int
        The sum of the counts. A lattice of several blocks takes one for all, or one for each.
    lattice : Lattice or str, optional
        The lattice with which the index was made.

    Returns
    -------
    list
        The counts: integers, or ``Fraction`` objects if a lattice is given.

    Examples
    --------
    >>> type_from_index(3, bins=3, total=2)
    [1, 0, 1]
    """
    grid = grid_of(lattice, to_integer(bins, "bins", 1))
    numerators = type_on_grid(to_integer(index, "index", 0), read_totals(total, grid), grid)
    return numerators if lattice is None else [Fraction(x, grid.denominator) for x in numerators]
