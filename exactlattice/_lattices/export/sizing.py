"""What fits in a fixed-point decoder: the lattice, the denominator, the limit and r."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from ..._batch.glued import plan_of
from ..._exact.errors import ExactLatticeError, LimitError, quote
from ..._exact.messages import Message, Option
from ..._exact.numbers import Number, to_integer
from ..._kernels.plan import LANE_CLASSES, LANE_WIDTH
from ..._programs import fixed_point
from ..._programs.ranges import BoundedProgram

_INT32_MAX = fixed_point.INT32.high
_UNSCALED = "the lattice at scale 1 fits, so scale the queries and the points instead"
_SUM_ROOM = 64  # A sum on the way to a cost is less than so many times the cost's bound.


def decoder_program(lattice: Any, q: int, limit: Number) -> tuple[int, BoundedProgram]:
    """The limit, which by default is the largest, and the program for it."""
    _require_served(lattice, q)
    trace = partial(fixed_point.trace_decoder, plan_of(lattice._decoder), lattice._decoder, q)
    largest, bounded = _widest(trace, q, lattice.name)
    chosen = largest if limit is None else to_integer(limit, "limit", 1)
    if chosen > largest:
        problem = f"a limit of {quote(chosen)} does not fit 32 bits for {lattice.name} at "
        raise LimitError(
            Message(problem, f"denominator {q}; the largest is ", Option("limit", largest))
        )
    return chosen, bounded if chosen == largest else trace(chosen)


def largest_denominator(lattice: Any, bits: int) -> int:
    """Every denominator up to this one works in integers of so many bits."""
    most = plan_of(lattice._decoder).lane_denominator_limit(bits)
    return int((most if bits == 32 else most // _SUM_ROOM) // lattice._decoder.factor.numerator)


def _require_served(lattice: Any, q: int) -> None:
    decoder = lattice._decoder
    if decoder.glued is None:
        raise ExactLatticeError(
            f"{lattice.name} is given by a matrix, and a fixed-point decoder needs a lattice in "
            "glue form: give it by its name, its blocks and glue, or its code, at any scale"
        )
    if not plan_of(decoder).fits_lanes:
        classes = sum(block.order for block in decoder.blocks)
        raise LimitError(
            f"{lattice.name} has {decoder.width} coordinates and {classes} glue classes in its "
            f"blocks; a fixed-point decoder takes at most {LANE_WIDTH} and {LANE_CLASSES}"
        )
    most = plan_of(decoder).lane_denominator_limit(64) // _SUM_ROOM
    if (q * Fraction(decoder.factor)).numerator > most:
        largest = largest_denominator(lattice, 64)
        advice = f"any up to {largest:,} does" if largest else _UNSCALED
        raise LimitError(f"the denominator does not fit 64 bits for {lattice.name}; {advice}")


def _fits(bounded: BoundedProgram, word_bits: int) -> bool:
    """The least int32 marks a refused row, and so is no answer. C holds each sum in 64 bits."""
    return (
        bounded.output_range(0).magnitude <= _INT32_MAX
        and bounded.word_bits <= word_bits
        and all(values.magnitude < 1 << 63 for values in bounded.ranges)
    )


def _widest(
    trace: Callable[[int], BoundedProgram], q: int, name: str
) -> tuple[int, BoundedProgram]:
    """The largest limit of the form 2^n - 1 that fits, and its program.

    The work stays within 32 bits, unless it needs more even for queries of a modest size.
    """
    if _fits(bounded := trace(_INT32_MAX), 32):
        return _INT32_MAX, bounded
    word_bits = 32 if trace(min(16 * q, _INT32_MAX)).word_bits <= 32 else 64
    bits = bisect_left(range(1, 32), True, key=lambda n: not _fits(trace((1 << n) - 1), word_bits))
    if bits == 0:
        raise LimitError(f"the points of {name} do not fit 32 bits as numerators; {_UNSCALED}")
    return (1 << bits) - 1, trace((1 << bits) - 1)


def code_programs(lattice: Any, r: int) -> tuple[BoundedProgram, ...]:
    """The programs to a point's digits, and back."""
    decoder = lattice._decoder

    def programs(scale: int) -> tuple[BoundedProgram, ...]:
        there = fixed_point.trace_to_digits(decoder, scale)
        both = there, fixed_point.trace_from_digits(plan_of(decoder), decoder, scale)
        return both if scale <= _INT32_MAX and all(_fits(x, 64) for x in both) else ()

    if found := programs(min(r, 1 << 31)):
        return found
    bits = bisect_left(range(1, 31), True, key=lambda n: not programs(1 << n))
    problem = f"the code of {lattice.name} with r = {quote(r)} does not fit 32 bits; it does with "
    raise LimitError(Message(problem, Option("r", 1 << bits), " or less"))
