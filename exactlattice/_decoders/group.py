"""Glue groups: listing one from generators, and finding the dual's generators."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .._exact import limits
from .._exact.errors import LimitError
from .._sweep.blocks import Block, Word


def _multiply_add(blocks: Sequence[Block], times: int, u: Word, v: Word) -> Word:
    return tuple([block.multiply_add(times, c, d) for block, c, d in zip(blocks, u, v)])


def span(blocks: Sequence[Block], generators: Sequence[Word]) -> tuple[Word, ...]:
    """Every word of the group, in increasing order."""
    most = min(limits.GLUE_WORDS, limits.GLUE_TABLE // len(blocks))
    if _order(blocks, generators, most) > most:
        raise LimitError(
            f"the glue group has more than {most:,} words, the limit for {len(blocks):,} blocks"
        )
    words = {(0,) * len(blocks)}
    for generator in generators:
        subgroup, shift = list(words), generator
        while shift not in words:
            words.update([_multiply_add(blocks, 1, shift, word) for word in subgroup])
            shift = _multiply_add(blocks, 1, generator, shift)
    return tuple(sorted(words))


def _order(blocks: Sequence[Block], generators: Sequence[Word], most: int) -> int:
    """The size of the group, or a number past ``most``, without listing it."""
    order, remaining = 1, list(generators)
    for b, block in enumerate(blocks):
        for unit in block.class_generators():
            values = [block.pairing(unit, word[b]) for word in remaining]
            order *= block.order // math.gcd(block.order, *values)
            if order > most:
                return order
            remaining = _kernel(blocks, remaining, values, block.order)
    return order


def _kernel(
    blocks: Sequence[Block], generators: list[Word], values: list[int], modulus: int
) -> list[Word]:
    """Generators of the kernel of the homomorphism with these values, by Euclid's algorithm."""
    kernel = [word for word, value in zip(generators, values) if value == 0]
    if len(kernel) == len(generators):
        return kernel
    pivot, pivot_value = (0,) * len(blocks), modulus
    for word, value in zip(generators, values):
        if value:
            while value:
                times = pivot_value // value
                pivot, word = word, _multiply_add(blocks, -times, word, pivot)
                pivot_value, value = value, pivot_value % value
            kernel.append(word)
    return [word for word in kernel if any(word)]


def dual_generators(blocks: Sequence[Block], generators: Sequence[Word]) -> list[Word]:
    """Generators of the words whose inner product with every given word is an integer."""
    limits.require(len(blocks), limits.MATRIX_WIDTH, "the number of blocks for a dual")
    modulus = math.lcm(*(block.order for block in blocks))
    dual = [
        tuple(unit * (other == b) for other in range(len(blocks)))
        for b, block in enumerate(blocks)
        for unit in block.class_generators()
    ]
    for generator in generators:
        values = [
            sum(
                block.pairing(c, d) * (modulus // block.order)
                for block, c, d in zip(blocks, word, generator)
            )
            % modulus
            for word in dual
        ]
        dual = _kernel(blocks, dual, values, modulus)
    return dual
