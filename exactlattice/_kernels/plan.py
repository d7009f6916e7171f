"""What a kernel is told of a lattice, and the ranges inside which it is exact.

proofs/kernel_ranges.py and proofs/float_margin.py check the bounds stated here.
"""

from __future__ import annotations

from typing import NamedTuple

from .._sweep.blocks import Block, Word

LANES = 8
_FLOAT32_BITS = 24


class Plan(NamedTuple):
    """A glue lattice as plain data."""

    blocks: tuple[Block, ...]
    words: tuple[Word, ...]
    weights: tuple[int, ...]
    denominator: int

    @property
    def width(self) -> int:
        return sum(block.size for block in self.blocks)

    @property
    def fits_lanes(self) -> bool:
        """Whether the vector kernel serves it: few coordinates, in A blocks or one other block."""
        kinds = {block.kind for block in self.blocks}
        return self.width <= LANES and (kinds == {"A"} or len(self.blocks) == 1)

    @property
    def cost_bound(self) -> int:
        """Times q, a bound on every partial sum of a word's weighted cost.

        Candidate i of an A block has the terms q*i*(N - i) + 2*i*A, below 2*N^2*q, and -2*N*R_i,
        above -2*N^2*q. A D block has N*q, -2*sum(|e|) and a flip of at most 4*q.
        """
        return sum(
            weight * (2 * block.size**2 if block.kind == "A" else 4 * block.size + 16)
            for block, weight in zip(self.blocks, self.weights)
        )

    @property
    def margin(self) -> int:
        """How far a difference of two costs can move when each residual grows by less than 1.

        Two candidates of an A block, m steps apart, differ by 2*(N - m) times m residuals less
        2*m times the other N - m, so the move is below 2*m*(N - m) <= N^2/2. Two of a D block
        differ by 8 times each coordinate's gap: 1/2, or 1 more in the two flipped coordinates.
        """
        return sum(
            weight * (block.size**2 // 2 if block.kind == "A" else 4 * block.size + 16)
            for block, weight in zip(self.blocks, self.weights)
        )

    @property
    def tie_bits(self) -> tuple[int, ...]:
        """The low bits of a packed cost that hold each block's place under the tie rule."""
        return tuple((b.size - 1).bit_length() if b.kind == "A" else 1 for b in self.blocks)

    def lane_denominator_limit(self, bits: int) -> int:
        """The largest q for which packed costs fit signed lanes of this many bits."""
        return ((1 << (bits - 1 - sum(self.tie_bits))) - 1) // self.cost_bound

    def lane_floor_limit(self, bits: int) -> int:
        """The bound on |floor(y)| under which sums and numerators fit such lanes."""
        return (1 << (bits - 3)) // (LANES * self.denominator)

    @property
    def lane_fraction_bits(self) -> int:
        """The binary places that 32-bit lanes keep. With one flag bit they must fit a float32."""
        return min(self.lane_denominator_limit(32).bit_length(), _FLOAT32_BITS) - 1

    @property
    def scalar_denominator_limit(self) -> int:
        """The largest q for the general kernel."""
        return (1 << 62) // self.cost_bound

    @property
    def scalar_floor_limit(self) -> int:
        """The bound on |floor(y)| for the general kernel."""
        return (1 << 61) // (max(block.size for block in self.blocks) * self.denominator) - 2
