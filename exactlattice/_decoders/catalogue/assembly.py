"""Root lattices side by side with glue: the data that the glue decoder is given."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..._exact import limits
from ..._exact.errors import ExactLatticeError, at, quote
from ..._exact.numbers import parse_integer
from ..._sweep.blocks import Block, Word
from ..base import Part
from ..glued import GlueDecoder


class Exceptional(NamedTuple):
    """E6, E7 or E8 as glued blocks (the paper's Lemma 1)."""

    blocks: tuple[Block, ...]
    root_word: Word  # It generates the lattice.
    class_words: tuple[Word, ...]  # A word in each class of the dual.
    classes: tuple[int, ...]  # The class, from the last block's class.


EXCEPTIONAL = {
    6: Exceptional(
        (Block("A", 2, 0, 7), Block("A", 6, 1)),
        (1, 3),
        ((0, 0), (0, 2), (0, 4)),
        (0, 2, 1, 0, 2, 1),
    ),
    7: Exceptional((Block("A", 8),), (4,), ((0,), (2,)), (0, 0, 1, 1, 0, 0, 1, 1)),
    8: Exceptional((Block("D", 8),), (1,), ((0,),), (0, 0, 0, 0)),
}


def root_system(letter: str, digits: str) -> tuple[str, int]:
    """Check a family and a rank."""
    letter, rank = letter.upper(), parse_integer(digits)
    limits.require(rank, limits.DIMENSION, "the dimension")
    least = {"A": 1, "D": 2, "Z": 1}.get(letter)
    if least is None and rank not in EXCEPTIONAL:
        raise ExactLatticeError(
            f"there is no E{rank}; the nearest is E{min(max(rank, 6), 8)} (of E6, E7 and E8)"
        )
    if least is not None and rank < least:
        raise ExactLatticeError(f"there is no {letter}{rank}; the smallest is {letter}{least}")
    return letter, rank


def parse_block(name: object) -> tuple[str, int]:
    """Read a block's name, such as A5, D_4, E7 or Z2."""
    match = isinstance(name, str) and re.fullmatch(r"([ADEZadez])[_^]?([0-9]+)", name.strip())
    if not match:
        raise ExactLatticeError(f"{quote(name)} is not a block; use An, Dn, Zn, E6, E7 or E8")
    return root_system(match[1], match[2])


def assemble(names: Sequence[object], generators: Sequence[Sequence[int]]) -> GlueDecoder:
    """Lay the named root lattices side by side, and glue them by words of their classes."""
    blocks: list[Block] = []
    parts: list[Part] = []
    inner: list[tuple[int, Word]] = []
    exceptional: list[Exceptional | None] = []
    width = 0
    for i, name in enumerate(names):
        try:
            letter, rank = parse_block(name)
        except ExactLatticeError as error:
            raise at(f"blocks[{i}]", error) from None
        glued = EXCEPTIONAL[rank] if letter == "E" else None
        pieces = glued.blocks if glued else (Block(letter, rank + (letter == "A")),)
        if glued:
            inner.append((len(blocks), glued.root_word))
        blocks += [piece._replace(start=width + piece.start) for piece in pieces]
        parts.append(Part(f"{letter}{rank}", len(blocks) - 1, glued.classes if glued else None))
        exceptional.append(glued)
        width += sum(piece.size for piece in pieces)
        limits.require(width, limits.DIMENSION + 1, "the number of coordinates")
    limits.require(len(inner), limits.GLUE_WORDS.bit_length() - 1, "the number of E blocks")

    words = [(0,) * b + word + (0,) * (len(blocks) - b - len(word)) for b, word in inner]
    for g, generator in enumerate(generators):
        if len(generator) != len(parts):
            raise ExactLatticeError(
                f"generators[{g}] has {len(generator)} classes for {len(parts)} blocks"
            )
        word: list[int] = []
        for i, (c, part, glued) in enumerate(zip(generator, parts, exceptional)):
            order = len(glued.class_words) if glued else blocks[part.block].order
            if c >= order:
                raise ExactLatticeError(
                    f"generators[{g}][{i}]: {part.name} has classes 0 to {order - 1}, "
                    f"not {quote(c)}"
                )
            word += glued.class_words[c] if glued else [c]
        words.append(tuple(word))
    return GlueDecoder(blocks, words, parts)
