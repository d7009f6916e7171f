"""The one glue decoder: sweep each block once, then pick the cheapest glue word."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import repeat
from operator import add, getitem, itemgetter
from typing import TYPE_CHECKING, Any

from .._exact.caching import cached_property
from .._exact.matrices import sparse_hermite_form
from .._exact.numbers import GMP_SIZE
from .._sweep.blocks import Block, Sweep, Word
from .._sweep.group import glue_group
from .._sweep.ties import product_points
from .base import Decoder, Found, GluePiece, Part

if TYPE_CHECKING:
    from .._sweep.trellis import Optima, Trellis

    Words = tuple[Word, ...] | list[Word] | Optima

# Above this many classes in all the words, the trellis repays its calls to NumPy.
_TRELLIS_TABLE = 400
_MERGED_WORDS = 512  # More tied words than this are split by their first blocks, and not listed.


class GlueDecoder(Decoder):
    """The union, over the words of a glue group, of products of block classes.

    Blocks come in the order of their first coordinates. Only an A1 block may be split around
    another, and its first coordinate fixes its second, so points compare block by block.
    """

    _hermite_form = staticmethod(sparse_hermite_form)

    def __init__(
        self, blocks: Sequence[Block], generators: Sequence[Word], parts: Sequence[Part] = ()
    ) -> None:
        self._lay_out(blocks, generators, parts)
        self.words = self.group.words()
        # Few words are quicker to total one by one than through the trellis.
        sizes = len(self.words), len(blocks)
        self._is_listed = 1 in sizes or math.prod(sizes) <= _TRELLIS_TABLE
        if self._is_listed:
            self._columns = tuple(itemgetter(*column) for column in zip(*self.words))

    def _lay_out(
        self, blocks: Sequence[Block], generators: Sequence[Word], parts: Sequence[Part]
    ) -> None:
        # A block in a pickle of the first release may lack its last field.
        self.blocks = blocks = tuple(Block(*block) for block in blocks)
        self.glue_generators = tuple(generators)
        self.group = glue_group(blocks, self.glue_generators)
        self.parts = tuple(parts) or tuple(Part(b.name, i) for i, b in enumerate(blocks))
        self.width = sum(block.size for block in blocks)
        self.rank = sum(block.rank for block in blocks)
        self.denominator = math.lcm(
            *(block.class_denominator(c) for word in generators for block, c in zip(blocks, word))
        )
        # Blocks add over the lcm of their costs' scales.
        scale = math.lcm(*(block.cost_scale for block in blocks))
        self.weights = tuple(scale // block.cost_scale for block in blocks)
        self._places = tuple(block.where for block in blocks)
        self._sweepers = tuple(zip((block.sweep for block in blocks), self._places))

    def __reduce__(self) -> tuple[Any, ...]:
        return GlueDecoder, (self.blocks, self.glue_generators, self.parts)

    @property
    def glued(self) -> GlueDecoder:
        return self

    def glue_pieces(self) -> list[GluePiece]:
        return [GluePiece(self)]

    @property
    def determinant(self) -> Fraction:
        return Fraction(math.prod(block.determinant for block in self.blocks), self.word_count**2)

    @property
    def word_count(self) -> int:
        """The size of the glue group."""
        return len(self.words)

    @property
    def some_words(self) -> Sequence[Word]:
        """All the words in order; of a code, just zero and the generators."""
        return self.words

    @property
    def effort(self) -> int:
        """Roughly how many times longer a coordinate takes in Python than one of E7*."""
        return 1 if self._is_listed else 4

    @cached_property
    def trellis(self) -> Trellis:
        """The glue group's trellis."""
        from .._sweep.trellis_design import best_trellis

        return best_trellis(self.group)

    def generators(self) -> Iterator[Sequence[int]]:
        for block in self.blocks:
            for root in block.roots():
                yield [root.get(j, 0) * self.denominator for j in range(self.width)]
        yield from map(self.glue_vector, self.glue_generators)

    def glue_vector(self, word: Word) -> list[int]:
        """A shortest point with this word."""
        return self._point(self._sweep([0] * self.width, 1), word)

    def dual(self) -> Decoder:
        return GlueDecoder(self.blocks, self.group.dual_generators(), self.parts)

    def same_points(self, other: Decoder) -> bool:
        if type(self) is type(other) is GlueDecoder and self.blocks == other.blocks:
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
        return self._point(
            sweeps, words[0] if type(words) is tuple else self._greatest(sweeps, words)
        )

    def decode(self, a: Sequence[int], q: int) -> Found:
        sweeps = self._sweep(a, q)
        return self._found(sweeps, self._cheapest(sweeps))

    def all_closest(
        self, a: Sequence[int], q: int, glue: Word | None = None
    ) -> Iterator[Sequence[int]]:
        sweeps = self._sweep(a, q)
        if glue is None:
            return self._all_points(sweeps, self._cheapest(sweeps), [])
        return self._all_points(
            sweeps, _least(self._weighted_costs(sweeps), self._cosets[glue]), []
        )

    def tied_glue(self, a: Sequence[int], q: int) -> tuple[int, int]:
        """How many glue words hold a closest point, and in how many parts they differ."""
        words = self._cheapest(self._sweep(a, q))
        if not isinstance(words, tuple | list):
            if not any(part.classes for part in self.parts):  # There may be too many to list.
                differing = sum(len(words.classes(b)) > 1 for b in range(len(self.blocks)))
                return words.size, differing
            words = words.words()
        labels = set(map(self.label, words))
        return len(labels), sum(len(set(column)) > 1 for column in zip(*labels))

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

    def _cheapest(self, sweeps: list[Sweep]) -> Words:
        """The words at the least distance: a tuple if there is just one."""
        if not self._is_listed:
            optima = self.trellis.cheapest(self._weighted_costs(sweeps))
            return (optima.single(),) if optima.is_single else optima
        words = self.words
        if len(words) == 1:
            return words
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

    @staticmethod
    def _greatest(sweeps: list[Sweep], words: Words) -> Word:
        """The tie rule between words: the first block where they differ decides."""
        if not isinstance(words, tuple | list):
            return words.greatest(lambda b, c: sweeps[b].tie_key(c))
        for b, sweep in enumerate(sweeps):
            if len(words) == 1:
                break
            best = max({word[b] for word in words}, key=sweep.tie_key)
            words = [word for word in words if word[b] == best]
        return words[0]

    def _found(self, sweeps: list[Sweep], words: Words) -> Found:
        if isinstance(words, tuple | list):
            count = sum([math.prod([s.count(c) for s, c in zip(sweeps, word)]) for word in words])
        else:
            count = words.count(lambda b, c: sweeps[b].count(c))
        word = self._greatest(sweeps, words)
        return Found(self._point(sweeps, word), count, self.label(word))

    def _point(self, sweeps: list[Sweep], word: Word) -> list[int]:
        point, denominator = [0] * self.width, self.denominator
        for where, sweep, c in zip(self._places, sweeps, word):
            point[where] = sweep.point(c, denominator)
        return point if type(point[0]) is int else list(map(int, point))  # GMP integers stop here.

    def _all_points(
        self, sweeps: list[Sweep], words: Words, fixed: list[list[int]]
    ) -> Iterator[list[int]]:
        """The words' closest points that start with the ``fixed`` pieces of blocks, decreasing."""
        if not isinstance(words, tuple | list) and words.size <= _MERGED_WORDS:
            words = words.words()
        if isinstance(words, tuple | list):
            yield from heapq.merge(*(self._points(sweeps, w, fixed) for w in words), reverse=True)
            return
        b = len(fixed)
        pieces = (zip(sweeps[b].points(c, self.denominator), repeat(c)) for c in words.classes(b))
        for piece, c in heapq.merge(*pieces, reverse=True):
            yield from self._all_points(sweeps, words.having(b, c), [*fixed, piece])

    def _points(
        self, sweeps: list[Sweep], word: Word, fixed: list[list[int]]
    ) -> Iterator[list[int]]:
        """One word's closest points that start with the ``fixed`` pieces, decreasing."""

        def pieces_of(b: int) -> Iterator[list[int]]:
            if b < len(fixed):
                return iter([fixed[b]])
            return sweeps[b].points(word[b], self.denominator)

        return (list(map(int, x)) for x in product_points(self.width, self._places, pieces_of))


def _least(costs: list[list[int]], words: Sequence[Word]) -> list[Word]:
    totals = [sum(map(getitem, costs, word)) for word in words]
    least = min(totals)
    return [word for word, total in zip(words, totals) if total == least]
