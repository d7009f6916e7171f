"""What a kernel is told of a lattice, and the ranges inside which it is exact.

The scripts in proofs/ run the kernels' own code against the bounds stated here.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add
from typing import TYPE_CHECKING, Any

from .._exact.caching import cached_property
from .._sweep.blocks import Block, Word

if TYPE_CHECKING:
    from .._sweep.trellis import Trellis

_LISTED_WIDTH, _COUNTED_WIDTH = 8, 16
LANE_WIDTH = 64  # More coordinates or classes than these would be slow to compile.
LANE_CLASSES = 320
FLOAT_FLOOR_LIMIT = 1 << 48  # Below this, a float quotient is within 1 of the true one.
_FLOAT32_BITS, _MANTISSA = 24, 52
SEARCH_COEFFICIENT = 1 << 10  # The compiled search gives up on a larger one.
_ROUNDING = 2.0**-53


def ordered_sum(terms: Sequence[Any]) -> Any:
    """Two or more floats, added in the one order that kernels and NumPy both use."""
    return reduce(add, terms[::2]) + reduce(add, terms[1::2])


def product_reach(terms: int, gain: float, tolerance: float) -> float:
    """How large numbers may be for their product with a matrix to be within a tolerance.

    ``gain`` is the largest sum of sizes in a row of the matrix. Its entries may be two roundings
    from the truth, and the numbers three. A gain that could underflow or overflow gives 0.
    """
    return tolerance / ((terms + 6) * _ROUNDING * gain) if 2.0**-400 < gain < 2.0**400 else 0.0


def search_error(shape: Sequence[Sequence[float]]) -> float:
    """The error that the compiled search allows for in a root of a cost, or 0 if it is of no use.

    Half is for the query's coefficients, which each move a level by at most their own error. The
    other half covers the arithmetic: a sum of n terms, each at most SEARCH_COEFFICIENT + 1 if every
    |mu| <= 1. Beside the least N_i the error must be small, or the candidates would be too many.
    """
    n, least = len(shape), min(row[i] for i, row in enumerate(shape))
    arithmetic = (n + 8) * n * (SEARCH_COEFFICIENT + 1) * _ROUNDING
    error = min(2.0**-26, least / 64)
    return error if 2 * arithmetic <= error and max(max(map(abs, r)) for r in shape) <= 1 else 0.0


def index_bits(size: int) -> int:
    """The bits that tell a block's coordinates apart."""
    return (size - 1).bit_length()


def class_cost_bound(block: Block) -> int:
    """Times q, a bound on the size of a class's cost.

    An A cost is N*q times a difference of two squared distances, each at most N/4. A D block has
    N*q, -2*sum(|e|) and a flip of at most 4*q. One coordinate modulo m has |t| <= (m + 1)/2.
    """
    if block.kind == "A":
        return -(-(block.size**2) // 4)
    return (block.modulus + 3) ** 2 // 4 if block.kind == "M" else 4 * block.size + 16


def class_margin(block: Block) -> int:
    """How far a difference of two classes' costs can move when each residual grows by less than 1.

    Two candidates of an A block, m steps apart, differ by 2*(N - m) times m residuals less 2*m
    times the other N - m, so the move is below 2*m*(N - m) <= N^2/2. Two of a D block differ by 8
    times each coordinate's gap: 1/2, or 1 more in the two flipped coordinates. Two points of a
    coordinate modulo m are at most m apart, which moves their gap by 2*m.
    """
    if block.kind == "A":
        return block.size**2 // 2
    return 2 * block.modulus if block.kind == "M" else 4 * block.size + 16


class Plan:
    """A glue lattice as plain data. Plans of the same blocks and generators are equal.

    ``words`` lists the group if the traced decoder totals its words one by one. Otherwise it is
    empty, and the decoder searches the trellis.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        generators: Sequence[Word],
        weights: Sequence[int],
        denominator: int,
        listed: Callable[[], Sequence[Word]],
        trellis: Callable[[], Trellis],
    ) -> None:
        self.blocks, self.weights, self.denominator = blocks, weights, denominator
        self._key, self.trellis = (tuple(blocks), tuple(generators)), trellis
        self._hash = hash(self._key)
        self.width = sum(block.size for block in blocks)
        classes = sum(block.order for block in blocks)
        self.fits_lanes = self.width <= LANE_WIDTH and classes <= LANE_CLASSES
        kinds = {block.kind for block in blocks}
        is_listed = (kinds == {"A"} and self.width <= _LISTED_WIDTH) or (
            len(blocks) == 1 and kinds != {"M"}
        )
        self.words = listed() if is_listed else ()
        # The low bits of a listed word's cost hold each block's place under the tie rule.
        self.tie_bits = [index_bits(b.size) if b.kind == "A" else 1 for b in blocks if is_listed]
        self.margin = sum(w * class_margin(block) for block, w in zip(blocks, weights))
        # Sort keys, which hold a residual and an index, must fit as well.
        self.cost_bound = sum(
            w * max(class_cost_bound(block), 2 * block.size * (not is_listed), 2)
            for block, w in zip(blocks, weights)
        )
        self._longest = max(_LISTED_WIDTH, *(block.size * block.modulus for block in blocks))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self._key == other._key

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"<Plan of {' '.join(block.name for block in self.blocks)}>"

    @property
    def counts_ties(self) -> bool:
        """Whether the traced decoder can count closest points: in few steps, and in 32 bits."""
        return bool(self.words) and self.width <= _COUNTED_WIDTH

    @cached_property
    def python_seconds(self) -> float:
        """About how long the plain decoder takes for a row."""
        classes = sum(block.order for block in self.blocks)
        return 1e-6 * (6 + self.width + (0 if self.words else 40 + classes))

    def lane_denominator_limit(self, bits: int) -> int:
        """The largest q for which costs, with the margin, fit lanes of this many bits.

        It is positive if ``fits_lanes``: block sizes that sum to 64 have an lcm below 2^21.
        """
        return ((1 << (bits - 1 - sum(self.tie_bits))) - 1 - self.margin) // self.cost_bound

    def lane_floor_limit(self, bits: int) -> int:
        """The bound on |floor(y)| under which sums and numerators fit such lanes."""
        return min((1 << (bits - 3)) // (self._longest * self.denominator), FLOAT_FLOOR_LIMIT)

    def lane_places(self, bits: int, q: int = 1) -> int:
        """The binary places that lanes keep of a float over q. Negative if they cannot hold q.

        In 32 bits, the residual must also fit a float32.
        """
        most = self.lane_denominator_limit(bits)
        return (min(most, 1 << (_FLOAT32_BITS - 1 if bits == 32 else 60)) // q).bit_length() - 1

    @property
    def near_places(self) -> int:
        """The binary places kept of a query that is known only to within one of the last."""
        return self.lane_places(32) - 1

    @property
    def near_margin(self) -> int:
        """The margin then. Residuals may move either way, which doubles an A block's share."""
        return 2 * self.margin

    def mapped_limit(self, terms: int, back_gain: float) -> float:
        """The bound on a sum of sizes of terms that make a coordinate of such a query.

        The sum must be within half a unit, and its floor in range. A point's coordinate is then
        within twice the bound and a modulus, and its image under a second matrix within 1/4.
        """
        largest_point = product_reach(self.width, back_gain, 1 / 4) / self.denominator
        return min(
            product_reach(terms + 1, 1, 2.0 ** (-self.near_places - 1)),
            self.lane_floor_limit(32) / 2,
            (largest_point - max(block.modulus for block in self.blocks)) / 2,
        )

    @cached_property
    def general_denominator_limit(self) -> int:
        """The largest q for the general kernel, which lets no partial sum wrap.

        Candidate i of an A block has the terms q*i*(N - i) + 2*i*A, below 2*N^2*q, and -2*N*R_i,
        above -2*N^2*q.
        """
        bounds = (2 * b.size**2 if b.kind == "A" else class_cost_bound(b) for b in self.blocks)
        return (1 << 62) // sum(w * bound for w, bound in zip(self.weights, bounds))

    @property
    def general_floor_limit(self) -> int:
        """The bound on |floor(y)| for the general kernel."""
        longest = max(block.size * block.modulus for block in self.blocks)
        return (1 << 61) // (longest * self.denominator) - 2

    def suits_general_kernel(self, q: int, is_real: bool) -> bool:
        """Whether the denominator leaves room for the costs, and for a binary place of a float."""
        return q << is_real <= self.general_denominator_limit and self.general_floor_limit > 0

    def general_places(self, q: int) -> tuple[int, int]:
        """The binary places that the general kernel keeps of a float over q, in each word."""
        most = self.general_denominator_limit
        high, low = (min(_MANTISSA, room.bit_length() - 1) for room in (most // q, most))
        return high, low

    @property
    def general_slack(self) -> int:
        """How far a gap of high words can be from the truth, for floats.

        The low words add less than one unit a block to a total, and the cut bits the margin.
        """
        return len(self.blocks) + (self.margin >> self.general_places(1)[1]) + 1
