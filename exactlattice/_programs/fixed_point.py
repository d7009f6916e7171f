"""The programs that users take away: a decoder for one denominator, and a Voronoi code's digits.

Each reads 32-bit integers. Its first output is the result, and its second says whether the input
was out of range, in which case the result is that of the input clamped to the range.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import or_
from typing import Any

from .._exact import matrices
from .._kernels.plan import Plan
from . import decoder
from .operations import Value, section
from .ranges import BoundedProgram, Range, RangeRecorder
from .voronoi_codes import point_of

INT32 = Range(-(1 << 31), (1 << 31) - 1)


def _clamped(row: RangeRecorder, allowed: Range) -> tuple[list[Value], Value]:
    with section(
        "input", "Check the range, and clamp the input so that nothing below can overflow"
    ):
        given = row.columns()
        lowest, highest = reduce(Value.minimum, given), reduce(Value.maximum, given)
        is_outside = (lowest < allowed.low) | (highest > allowed.high)
        return [x.minimum(allowed.high).maximum(allowed.low) for x in given], is_outside


def _closest(plan: Plan, lattice: Any, a: Sequence[Value], q: int) -> list[Value]:
    """The numerators of the point for a/q. ``lattice`` is the plan's decoder, or a scaled one."""
    times, below = (1 / (q * Fraction(lattice.factor))).as_integer_ratio()
    with section("part", "Split each coordinate into its floor and its residual"):
        k, r = zip(*((x * times // below, x * times % below) for x in a))
    point = decoder.decode(plan, decoder.Query(k, r, k[0].like(below)), decoder.Margin()).point
    with section("point", "Scale the point"):
        return point if lattice.glued is lattice else list(map(lattice.outward, point))


def trace_decoder(plan: Plan, lattice: Any, q: int, limit: int) -> BoundedProgram:
    """From the numerators of a query over q to those of its closest point."""
    row = RangeRecorder(plan.width, INT32)
    query, is_outside = _clamped(row, Range(-limit, limit))
    point = _closest(plan, lattice, query, q)
    return row.finish_with_ranges(("int32", point), ("bool", [is_outside]))


def trace_to_digits(lattice: Any, r: int) -> BoundedProgram:
    """From a lattice point to its coefficients in the Hermite basis, modulo r.

    Anything else is out of range, and so is the least int32, which marks a refused query.
    """
    row, pivots = RangeRecorder(lattice.width, INT32), matrices.pivots(lattice.hermite)
    inverse, divisor = matrices.echelon_inverse(lattice.hermite)
    with section("digit", "Solve for the coefficients, and reduce each modulo r"):
        point, coefficients = row.columns(), list[Any]()
        for column in zip(*inverse):
            common = math.gcd(divisor, *column)
            terms: list[Any] = [point[j] * (entry // common) for j, entry in zip(pivots, column)]
            coefficients.append(sum(terms) // (divisor // common))
        digits = [c % r for c in coefficients]
    with section("check", "Check that the coefficients give back the point"):
        pairs = zip(point, point_of(coefficients, lattice.hermite))
        is_no_point = reduce(or_, [(x < y) | (x > y) | (x <= INT32.low) for x, y in pairs])
    return row.finish_with_ranges(("int32", digits), ("bool", [is_no_point]))


def trace_from_digits(plan: Plan, lattice: Any, r: int) -> BoundedProgram:
    """From digits to the point of the code."""
    row = RangeRecorder(lattice.rank, INT32)
    digits, is_outside = _clamped(row, Range(0, r - 1))
    with section("sum", "Combine the rows of the basis"):
        point = point_of(digits, lattice.hermite)
    coarse = _closest(plan, lattice, point, r * lattice.denominator)
    with section("point", "Take away r times the point closest to that over r"):
        point = [x - shift * r for x, shift in zip(point, coarse)]
    return row.finish_with_ranges(("int32", point), ("bool", [is_outside]))
