"""The one glue decoder: sweep each block once, then pick the cheapest glue word."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from operator import add, getitem, itemgetter
from typing import TYPE_CHECKING, NamedTuple

from .._exact.caching import cached_property
from .._exact.matrices import sparse_hermite_form
from .._exact.numbers import GMP_SIZE
from .._sweep.blocks import Block, Sweep, Word
from . import group
from .base import Decoder, Found

if TYPE_CHECKING:
    from .._sweep.sections import Sections

# Above this many classes in all the words, NumPy repays its calls.
_NUMPY_TABLE = 400


class Part(NamedTuple):
    """A component as users name it. Its class is read from one block, through a table if given."""

    name: str
    block: int
    classes: tuple[int, ...] | None = None


class GlueDecoder(Decoder):
    """The union, over the words of a glue group, of products of block classes.

    Blocks come in the order of their first coordinates. Only an A1 block may be split around
    another, and its first coordinate fixes its second, so points compare block by block.
    """

    _hermite_form = staticmethod(sparse_hermite_form)

    def __init__(
        self, blocks: Sequence[Block], generators: Sequence[Word], parts: Sequence[Part] = ()
    ) -> None:
        self.blocks, self.glue_generators = tuple(blocks), tuple(generators)
        self.parts = tuple(parts) or tuple(Part(b.name, i) for i, b in enumerate(blocks))
        self.words = group.span(blocks, generators)
        self.width = sum(block.size for block in blocks)
        self.rank = sum(block.rank for block in blocks)
        self.denominator = math.lcm(
            *(block.class_denominator(c) for word in generators for block, c in zip(blocks, word))
        )
        # Costs are order * q * distance^2, so blocks add over the lcm of their orders.
        scale = math.lcm(*(block.order for block in blocks))
        self.weights = tuple(scale // block.order for block in blocks)
        self._columns = tuple(itemgetter(*column) for column in zip(*self.words))
        self._places = tuple(block.where for block in blocks)
        self._sweepers = tuple(zip((block.sweep for block in blocks), self._places))

    def __reduce__(self) -> tuple[type[GlueDecoder], tuple[object, ...]]:
        return GlueDecoder, (self.blocks, self.glue_generators, self.parts)

    @property
    def determinant(self) -> Fraction:
        return Fraction(math.prod(block.order for block in self.blocks), len(self.words) ** 2)

    def generators(self) -> Iterator[Sequence[int]]:
        for block in self.blocks:
            for root in block.roots():
                yield [root.get(j, 0) * self.denominator for j in range(self.width)]
        yield from map(self.glue_vector, self.glue_generators)

    def glue_vector(self, word: Word) -> list[int]:
        """A shortest point with this word."""
        return self._point(self._sweep([0] * self.width, 1), word)

    def dual(self) -> GlueDecoder:
        generators = group.dual_generators(self.blocks, self.glue_generators)
        return GlueDecoder(self.blocks, generators, self.parts)

    def same_points(self, other: Decoder) -> bool:
        if isinstance(other, GlueDecoder) and self.blocks == other.blocks:
            return self.words == other.words
        return super().same_points(other)

    def label(self, word: Word) -> Word:
        """The word as users see it: a class for each part."""
        return tuple([word[b] if table is None else table[word[b]] for _, b, table in self.parts])

    def glue_of(self, point: Sequence[int]) -> Word:
        d = self.denominator
        return self.label(tuple(b.class_of(point[b.where], d) or 0 for b in self.blocks))

    def contains(self, a: Sequence[int], q: int) -> bool:
        return tuple(block.class_of(a[block.where], q) for block in self.blocks) in self._word_set

    def closest(self, a: Sequence[int], q: int) -> Sequence[int]:
        sweeps = self._sweep(a, q)
        words = self._cheapest(sweeps)
        return self._point(sweeps, words[0] if len(words) == 1 else self._greatest(sweeps, words))

    def decode(self, a: Sequence[int], q: int) -> Found:
        sweeps = self._sweep(a, q)
        return self._found(sweeps, self._cheapest(sweeps))

    def all_closest(
        self, a: Sequence[int], q: int, glue: Word | None = None
    ) -> Iterator[Sequence[int]]:
        sweeps = self._sweep(a, q)
        if glue is None:
            words = self._cheapest(sweeps)
        else:
            words = _least(self._weighted_costs(sweeps), self._cosets[glue])
        return heapq.merge(*(self._points(sweeps, word) for word in words), reverse=True)

    def tied_words(self, a: Sequence[int], q: int) -> Sequence[Word]:
        """The words that hold a closest point."""
        return self._cheapest(self._sweep(a, q))

    def decode_cosets(self, a: Sequence[int], q: int) -> list[Found]:
        sweeps = self._sweep(a, q)
        costs = self._weighted_costs(sweeps)
        return [self._found(sweeps, _least(costs, words)) for words in self._cosets.values()]

    def _sweep(self, a: Sequence[int], q: int) -> list[Sweep]:
        if q > GMP_SIZE:
            from gmpy2 import mpz

            a, q = list(map(mpz, a)), mpz(q)
        sweeps = []
        for sweep, where in self._sweepers:  # A comprehension costs a call in Python 3.11.
            sweeps.append(sweep(a[where], q))
        return sweeps

    def _weighted_costs(self, sweeps: list[Sweep]) -> list[list[int]]:
        return [sweep.costs(weight) for sweep, weight in zip(sweeps, self.weights)]

    def _cheapest(self, sweeps: list[Sweep]) -> Sequence[Word]:
        """The words at the least distance."""
        words = self.words
        if len(words) == 1:
            return words
        if len(sweeps) > 1 and len(words) * len(sweeps) > _NUMPY_TABLE:
            costs = self._weighted_costs(sweeps)
            return _least(costs, [words[i] for i in self._sections.shortlist(costs)])
        totals: Sequence[int] = ()
        for sweep, weight, column in zip(sweeps, self.weights, self._columns):
            terms = column(sweep.costs(weight))
            totals = list(map(add, totals, terms)) if totals else terms
        least = min(totals)
        if totals.count(least) == 1:
            return (words[totals.index(least)],)
        return [word for word, total in zip(words, totals) if total == least]

    @cached_property
    def _cosets(self) -> dict[Word, list[Word]]:
        cosets: dict[Word, list[Word]] = {}
        for word in self.words:
            cosets.setdefault(self.label(word), []).append(word)
        return dict(sorted(cosets.items()))

    @cached_property
    def _word_set(self) -> frozenset[Word]:
        return frozenset(self.words)

    @cached_property
    def _sections(self) -> Sections:
        from .._sweep.sections import Sections

        return Sections([block.order for block in self.blocks], self.words)

    @staticmethod
    def _greatest(sweeps: list[Sweep], words: Sequence[Word]) -> Word:
        """The tie rule between words: the first block where they differ decides."""
        for b, sweep in enumerate(sweeps):
            if len(words) == 1:
                break
            best = max({word[b] for word in words}, key=sweep.lead)
            words = [word for word in words if word[b] == best]
        return words[0]

    def _found(self, sweeps: list[Sweep], words: Sequence[Word]) -> Found:
        counters = [sweep.count if len(words) < 8 else cache(sweep.count) for sweep in sweeps]
        count = sum([math.prod([f(c) for f, c in zip(counters, word)]) for word in words])
        word = self._greatest(sweeps, words)
        return Found(self._point(sweeps, word), count, self.label(word))

    def _point(self, sweeps: list[Sweep], word: Word) -> list[int]:
        point, denominator = [0] * self.width, self.denominator
        for where, sweep, c in zip(self._places, sweeps, word):
            point[where] = sweep.point(c, denominator)
        return point if type(point[0]) is int else list(map(int, point))  # GMP integers stop here.

    def _points(self, sweeps: list[Sweep], word: Word) -> Iterator[list[int]]:
        """The product of the blocks' tie sets, as an odometer, so that none is ever stored."""
        wheels = [sweep.points(c, self.denominator) for sweep, c in zip(sweeps, word)]
        pieces = [next(wheel) for wheel in wheels]
        while True:
            point = [0] * self.width
            for where, piece in zip(self._places, pieces):
                point[where] = map(int, piece)
            yield point
            for b in reversed(range(len(wheels))):
                following = next(wheels[b], None)
                if following is not None:
                    pieces[b] = following
                    break
                wheels[b] = sweeps[b].points(word[b], self.denominator)
                pieces[b] = next(wheels[b])
            else:
                return


def single_block_classes(decoder: Decoder) -> tuple[int, ...] | None:
    """The classes of a lattice between A_n and A_n*; None for any other lattice."""
    if isinstance(decoder, GlueDecoder) and [block.kind for block in decoder.blocks] == ["A"]:
        return tuple(c for (c,) in decoder.words)
    return None


def _least(costs: list[list[int]], words: Sequence[Word]) -> list[Word]:
    totals = [sum(map(getitem, costs, word)) for word in words]
    least = min(totals)
    return [word for word, total in zip(words, totals) if total == least]
