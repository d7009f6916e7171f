"""Where counts may lie: on the whole numbers, or on a finer lattice of A blocks."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from .._exact.errors import ExactLatticeError, quote
from .._lattices.constructors import as_lattice
from .._lattices.lattice import Lattice
from .._sweep.blocks import Block, Word


class Grid(NamedTuple):
    """One histogram a block. In class c, a block's counts are whole numbers plus c/size."""

    blocks: tuple[Block, ...]
    words: tuple[Word, ...] = ((0,),)
    denominator: int = 1
    parts: tuple[int, ...] = (0,)  # Which of ``Lattice.blocks`` each block belongs to.

    @property
    def bins(self) -> int:
        return sum(block.size for block in self.blocks)

    @property
    def is_plain(self) -> bool:
        return len(self.blocks) == len(self.words) == 1

    def totals_order(self, given: int) -> tuple[int, ...]:
        """Which of so many totals each block takes."""
        count = len(self.blocks)
        for choice in ((0,) * count, tuple(range(count)), self.parts):
            if choice[-1] + 1 == given:
                return choice
        each = f", or one for each of the {count} blocks" if count > 1 else ""
        raise ExactLatticeError(f"total must be one number{each}, not {given} numbers")


@lru_cache(maxsize=64)
def _plain_grid(bins: int) -> Grid:
    return Grid((Block("A", bins),))


def grid_of(lattice: Lattice | str | None, bins: int) -> Grid:
    """The grid of a lattice on this many bins."""
    if lattice is None:
        return _plain_grid(bins)
    return _named_grid(lattice, bins) if type(lattice) is str else _grid(as_lattice(lattice), bins)


@lru_cache(maxsize=64)
def _named_grid(name: str, bins: int) -> Grid:
    return _grid(as_lattice(name), bins)


def _grid(lattice: Lattice, bins: int) -> Grid:
    decoder = lattice._decoder
    if decoder.unscaled is not decoder:
        raise ExactLatticeError(f"{lattice.name} is scaled: drop the factor, and scale the total")
    glued = decoder.glued
    if glued is None or any(block.kind != "A" for block in glued.blocks):
        raise ExactLatticeError(
            f"{lattice.name} is not made of A blocks, whose coordinates have a fixed sum; "
            "use An, An*, An/m, E6, E6*, E7, E7* or a glue of these"
        )
    if lattice.width != bins:
        raise ExactLatticeError(f"{lattice.name} is for {lattice.width} bins, not {quote(bins)}")
    parts = (sum(part.block < b for part in glued.parts) for b in range(len(glued.blocks)))
    return Grid(glued.blocks, glued.words, glued.denominator, tuple(parts))
