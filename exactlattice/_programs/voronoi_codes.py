"""Voronoi codes: data or points to digits, and digits to points or values.

A point is inside the code if a second, exact pass of the decoder takes (x - offset)/r to 0. Only
the lattice is a constant of the program. The rest are arguments, so that one kernel serves any
step and any r.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial, reduce
from operator import and_, or_
from typing import Any, NamedTuple

from .._exact.matrices import Rows, echelon_coefficients
from .._exact.metric import Metric
from .._kernels.plan import Plan
from . import decoder, mapped, rounding
from .kernel import Kernel
from .operations import Program, Recorder, Value


class Variant(NamedTuple):
    """What a program is traced for, besides the lattice.

    An encoder reads points if ``source`` is an integer type, and data if it is a float type. A
    decoder likewise writes points or values, by the type of ``target``.
    """

    encodes: bool
    source: str
    target: str
    packed: bool = False  # A block's digits are one index.
    has_r: bool = True  # Without r, the digits are the point's whole coefficients.
    is_binary: bool = False  # r is a power of two.


class Arguments(NamedTuple):
    """The integer arguments: numbers in the caller, and values while a program is traced."""

    coarse_divisor: Sequence[Any]  # A ``Divisor`` for r times the denominator of x - offset.
    digit_divisor: Sequence[Any]  # A ``Divisor`` for r.
    digit_bits: Any
    times: Any  # From a point's numerators to those of x - offset.
    limit: Any  # With a point's numerators below this, nothing overflows or is out of range.
    offset: Sequence[Any]

    @property
    def r(self) -> Any:
        return self.digit_divisor[0]

    def flat(self) -> list[Any]:
        scalars = self.digit_bits, self.times, self.limit
        return [*self.coarse_divisor, *self.digit_divisor, *scalars, *self.offset]

    @classmethod
    def of(cls, row: Recorder, width: int) -> Arguments:
        """The inverse of ``flat``, for a program."""
        # Two divisors of three fields each, three scalars, and the offset.
        take = iter(row.integers(9 + width, 32)).__next__
        divisors = ([take() for _ in rounding.Divisor._fields] for _ in range(2))
        return cls(*divisors, take(), take(), take(), [take() for _ in range(width)])  # type: ignore[call-arg]

    def centred(self, point: Sequence[Value]) -> list[Value]:
        return [x * self.times - o for x, o in zip(point, self.offset)]


def point_of(digits: Sequence[Value], hermite: Rows) -> list[Value]:
    """The lattice point with these coefficients."""
    zero = digits[0].like(0)
    return [sum((c * h for c, h in zip(digits, column) if h), zero) for column in zip(*hermite)]


def _axes(hermite: Rows) -> Rows:
    """The orthogonal axes along which data lie in the span. Only their zeros are used."""
    return Metric().orthogonalize(reversed(hermite))[::-1]


def _coarse(plan: Plan, arguments: Arguments, point: Sequence[Value]) -> list[Value]:
    """The closest point to (point - offset)/r. Less r times that, the point is in the code."""
    query = rounding.barrett(arguments.centred(point), *arguments.coarse_divisor).query
    return decoder.decode(plan, query, decoder.Margin()).point


def trace_encoder(plan: Plan, hermite: Rows, variant: Variant) -> Program:
    """Its outputs are the codes, and whether each point is outside the code."""
    is_data = variant.source.startswith("float")
    row = Recorder(variant.source, len(hermite) if is_data else plan.width)
    arguments, false = Arguments.of(row, plan.width), row.constant(False, "bool")
    if is_data:
        point, uncertain = mapped.nearest(plan, row, list(zip(*_axes(hermite))))
    else:
        point, uncertain = row.columns(narrow=True), false
    highest, lowest = reduce(Value.maximum, point), reduce(Value.minimum, point)
    undecided = uncertain | (highest >= arguments.limit) | (lowest <= -arguments.limit)
    digits, outside = echelon_coefficients(point, hermite), false
    if variant.has_r:
        any_bit = reduce(or_, _coarse(plan, arguments, point))
        outside = ((any_bit > 0) | (any_bit < 0)) & ~undecided
        if variant.is_binary:
            digits = [c & (arguments.r - 1) for c in digits]
        else:
            # A query's ``r`` holds the remainders of the division.
            digits = list(rounding.barrett(digits, *arguments.digit_divisor).query.r)
    if variant.packed:
        digits = [_packed(digits, arguments, variant)]
    return row.finish((variant.target, digits), ("bool", [outside]), ("bool", [undecided]))


def _packed(digits: Sequence[Value], arguments: Arguments, variant: Variant) -> Value:
    """The index, whose least significant digit is the first."""
    bits = 64 if variant.target == "uint64" else 32
    r, shift = arguments.r.resize(bits), arguments.digit_bits.resize(bits)
    index = digits[-1].resize(bits)
    for digit in reversed(digits[:-1]):
        index = (index << shift if variant.is_binary else index * r) + digit.resize(bits)
    return index


def trace_decoder(plan: Plan, hermite: Rows, variant: Variant) -> Program:
    """A code out of range is left undecided. Packed codes need r to be a power of two."""
    row = Recorder(variant.source, 1 if variant.packed else len(hermite))
    arguments = Arguments.of(row, plan.width)
    if variant.packed:
        (index,), digits = row.columns(), []
        shift, mask = (x.resize(index.width) for x in (arguments.digit_bits, arguments.r - 1))
        for _ in hermite:
            digits.append((index & mask).resize(32))
            index = index.unsigned_shift(shift)
        is_valid = index.unsigned_below(1)  # No bits may be left over.
    else:
        digits, top = row.columns(narrow=True), arguments.r if variant.has_r else arguments.limit
        is_valid = reduce(
            and_, [(c < top) & (c >= 0 if variant.has_r else c > -top) for c in digits]
        )
    point = point_of(digits, hermite)
    if variant.has_r:
        point = [x - arguments.r * s for x, s in zip(point, _coarse(plan, arguments, point))]
    if variant.target.startswith("float"):
        centred = [x.to_float() for x in arguments.centred(point)]
        point = mapped.multiply(centred, 0, len(hermite), _axes(hermite))
    return row.finish((variant.target, point), ("bool", [~is_valid]))


@lru_cache(maxsize=64)
def kernel(plan: Plan, hermite: Rows, variant: Variant) -> Kernel:
    """Its float arguments are ``mapped.arguments`` for data, and ``mapped.affine`` for values."""
    trace = trace_encoder if variant.encodes else trace_decoder
    # Without the kernel, a row is decoded about twice.
    return Kernel(partial(trace, plan, hermite, variant), 2 * plan.python_seconds)
