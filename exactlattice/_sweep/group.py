"""A glue group: its size, its words, its parity checks and its dual.

The classes of a block are one cyclic group, or two for an even D. So a word is a row of digits,
each with its own modulus, and every question here is answered by ``echelon`` on such rows.
NumPy is imported only for that, and a small group is listed without it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from .._exact import limits
from .._exact.caching import cached_property
from .._exact.errors import LimitError
from .blocks import Block, Word

MACHINE_MODULUS = 1 << 24  # Below this, a row's sum of products of digits fits in 64 bits.


class Pivot(NamedTuple):
    """A row that is zero in the earlier columns, and whose multiples give this column's values."""

    column: int
    values: int
    row: Any


def echelon(rows: Any, moduli: Any, columns: Sequence[int]) -> Iterator[Pivot]:
    """Clear the columns in turn, in place, by Euclid's algorithm on the rows.

    Each element of the rows' group is then, in just one way, a sum of fewer than ``values`` copies
    of each pivot, plus an element of the group of the rows that remain.
    """
    for j in columns:
        while len(live := rows[:, j].nonzero()[0]) > 1:
            least = live[rows[live, j].argmin()]
            others = live[live != least]
            quotients = rows[others, j] // rows[least, j]
            rows[others] = (rows[others] - quotients[:, None] * rows[least]) % moduli
        if len(live):
            row = rows[live[0]].copy()
            values = int(moduli[j]) // math.gcd(int(moduli[j]), int(row[j]))
            rows[live[0]] = row * values % moduli
            yield Pivot(j, values, row)


class GlueGroup:
    """The words that some generators span.

    Block b has the digits from ``starts[b]`` up to ``starts[b + 1]``. ``common_modulus`` is a
    multiple of every digit's modulus.
    """

    def __init__(self, blocks: Sequence[Block], generators: Sequence[Word]) -> None:
        self.blocks, self.generators = blocks, generators
        moduli = [block.class_moduli for block in blocks]
        self.starts = [0, *accumulate(map(len, moduli))]
        self._moduli = [modulus for each in moduli for modulus in each]
        self.common_modulus = math.lcm(*self._moduli)

    def _array(self, rows: Sequence[Sequence[int]]) -> Any:
        import numpy as np

        dtype = np.int64 if self.common_modulus < MACHINE_MODULUS else object
        return np.array(rows, dtype).reshape(-1, len(self._moduli))

    def _digits(self, words: Sequence[Word]) -> Any:
        return self._array(
            [[x for block, c in zip(self.blocks, word) for x in block.digits(c)] for word in words]
        )

    @cached_property
    def moduli(self) -> Any:
        """Of each digit."""
        return self._array([self._moduli])[0]

    @cached_property
    def _pivots(self) -> list[Pivot]:
        return list(echelon(self._digits(self.generators), self.moduli, range(len(self.moduli))))

    @cached_property
    def rows(self) -> Any:
        """Generators as digits, at most one for each column."""
        return self._array([pivot.row for pivot in self._pivots])

    @cached_property
    def size(self) -> int:
        """The number of words."""
        return math.prod(pivot.values for pivot in self._pivots)

    @cached_property
    def checks(self) -> Any:
        """Rows h such that the words are just the x with sum(h * x / moduli) whole for every h."""
        import numpy as np

        # Row j holds what digit j of a check adds to its sum with each generator, and then that
        # check itself. Once the sums are cleared, the checks that remain pass every generator.
        count, width = self.rows.shape
        sums = (self.rows * (self.common_modulus // self.moduli)).T
        table = np.hstack([sums, np.eye(width, dtype=int) % self.moduli])
        moduli = np.array([self.common_modulus] * count + self._moduli, table.dtype)
        list(echelon(table, moduli, range(count)))
        return table[(table != 0).any(axis=1), count:]

    def __contains__(self, word: Word) -> bool:
        digits = self._digits([word])[0] * (self.common_modulus // self.moduli)
        return not (self.checks @ digits % self.common_modulus).any()

    def dual_generators(self) -> list[Word]:
        """Generators of the words whose inner product with every word here is an integer."""
        limits.require(len(self.blocks), limits.MATRIX_WIDTH, "the number of blocks for a dual")
        spans = list(zip(self.blocks, pairwise(self.starts)))
        return [
            tuple(block.class_of_check(check[start:stop]) for block, (start, stop) in spans)
            for check in self.checks.tolist()
        ]

    def words(self) -> tuple[Word, ...]:
        """Every word, in increasing order."""
        most = min(limits.GLUE_WORDS, limits.GLUE_TABLE // len(self.blocks))
        bound = min(math.prod(self._moduli), self.common_modulus ** len(self.generators))
        if bound > most and self.size > most:
            raise LimitError(
                f"the glue group has more than {most:,} words, "
                f"the limit for {len(self.blocks):,} blocks"
            )
        words = {(0,) * len(self.blocks)}
        for generator in self.generators:
            subgroup, shift = list(words), generator
            while shift not in words:
                words.update([self._sum(shift, word) for word in subgroup])
                shift = self._sum(shift, generator)
        return tuple(sorted(words))

    def _sum(self, u: Word, v: Word) -> Word:
        return tuple(map(Block.add, self.blocks, u, v))


@lru_cache(maxsize=32)
def glue_group(blocks: tuple[Block, ...], generators: tuple[Word, ...]) -> GlueGroup:
    """A worker that is sent one lattice again and again works out its group and trellis once."""
    return GlueGroup(blocks, generators)
