"""Construction A, and the Leech and Barnes-Wall lattices as codes over the integers mod 8 and 4.

Their coordinates are a stored format. Reference: J. H. Conway and N. J. A. Sloane, "Soft decoding
techniques for codes and lattices, including the Golay code and the Leech lattice", 1986.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..._exact import limits
from ..._exact.caching import cached_property
from ..._sweep.blocks import Block, Word
from ..base import Decoder
from ..glued import GlueDecoder
from ..scaled import ScaledDecoder


class CodeDecoder(GlueDecoder):
    """The integer points congruent to a word of a code. Its words are listed only on request."""

    is_code = True

    def __init__(self, generators: Sequence[Word], modulus: int) -> None:
        self.modulus = modulus
        blocks = [Block("M", 1, j, 1, modulus) for j in range(len(generators[0]))]
        self._lay_out(blocks, generators, ())
        self._is_listed = False

    def __reduce__(self) -> tuple[Any, ...]:
        return CodeDecoder, (self.glue_generators, self.modulus)

    def with_small_trellis(self) -> CodeDecoder:
        """This decoder, or a ``LimitError`` if its trellis would be too large."""
        from ..._sweep.trellis_design import require_small_trellis

        require_small_trellis(self.group)
        return self

    @cached_property
    def words(self) -> tuple[Word, ...]:
        most = min(limits.GLUE_WORDS, limits.GLUE_TABLE // self.width)
        limits.require(self.word_count, most, "the number of glue words to list")
        return self.group.words()

    @property
    def word_count(self) -> int:
        return self.group.size

    @property
    def some_words(self) -> Sequence[Word]:
        return sorted({(0,) * self.width, *self.glue_generators})

    def contains(self, a: Sequence[int], q: int) -> bool:
        is_whole = not any(x % q for x in a)
        return is_whole and tuple(x // q % self.modulus for x in a) in self.group

    def dual(self) -> Decoder:
        checks = self.group.dual_generators() or [(0,) * self.width]
        decoder = CodeDecoder(checks, self.modulus).with_small_trellis()
        return ScaledDecoder(decoder, Fraction(1, self.modulus))


def _reed_muller(width: int) -> list[Word]:
    """First order: all ones, and each bit of the position."""
    bits = range(width.bit_length() - 1)
    return [(1,) * width, *(tuple(j >> b & 1 for j in range(width)) for b in bits)]


def _even_multiples(step: int, width: int) -> list[Word]:
    """Generators of step * Dn, modulo twice the step."""
    return [tuple(step * (j in (0, i)) for j in range(width)) for i in range(1, width)]


def golay() -> list[Word]:
    """The Golay code in the order of the Miracle Octad Generator: six columns of four.

    Each column has the parity of the top row, and the columns' sums of 0, 1, w and w^2, by row,
    form a word of the hexacode: (a, b, c, f(1), f(w), f(w^2)) for f = ax^2 + bx + c over GF(4).
    """
    times_w = (0, 2, 3, 1)
    hexacode = [(1, 0, 0, 1, 3, 2), (0, 1, 0, 1, 2, 3), (0, 0, 1, 1, 1, 1)]
    hexacode += [tuple(times_w[x] for x in word) for word in hexacode]  # type: ignore[misc]
    # An even column of sum s has its top and row s set. The top row of a word must be even too.
    words = [
        tuple(int(s > 0 and row in (0, s)) for s in word for row in range(4)) for word in hexacode
    ]
    words += [tuple(int(j // 4 in (0, i)) for j in range(24)) for i in range(1, 6)]
    return [*words, (0, 1, 1, 1, *(1, 0, 0, 0) * 5)]


def leech() -> CodeDecoder:
    """Twice the Golay words, 4 * D24, and (-3, 1, ..., 1): minimum 32, determinant 8^24."""
    doubled = [tuple(2 * bit for bit in word) for word in golay()]
    return CodeDecoder([*doubled, *_even_multiples(4, 24), (5, *(1,) * 23)], 8)


def barnes_wall() -> CodeDecoder:
    """The Reed-Muller code RM(1, 4) and 2 * D16: minimum 8, determinant 2^24."""
    return CodeDecoder([*_reed_muller(16), *_even_multiples(2, 16)], 4)
