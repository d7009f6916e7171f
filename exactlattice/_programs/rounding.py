"""The first step of a decoder: split each number of the row into k + r/q, or refuse the row."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple

from .._kernels.plan import FLOAT_FLOOR_LIMIT, Plan
from .decoder import Query
from .operations import Recorder, Value


class Rounded(NamedTuple):
    query: Query
    in_range: Value
    exact: Value | None = None  # For floats: whether nothing was cut off.


class Divisor(NamedTuple):
    """What ``barrett`` needs. It accepts the numbers from -laps * q up to laps * q."""

    q: int
    laps: int
    inverse: int


def divisor(plan: Plan, q: int) -> Divisor:
    """The widest range in which the quotients suit the plan."""
    return Divisor(q, min(plan.lane_floor_limit(32), ((1 << 31) - 1) // q), ((1 << 32) - 1) // q)


def arguments(plan: Plan, bits: int, is_real: bool, q: int) -> tuple[int, ...]:
    """The integer arguments that ``split_row`` reads."""
    return (q, 1 << plan.lane_places(bits, q)) if is_real else divisor(plan, q)


def split_row(plan: Plan, bits: int, divides: bool, row: Recorder) -> Rounded:
    """In integers of so many bits. ``divides`` says whether floats have a denominator."""
    if row.is_real:
        return (_narrow_floats if bits == 32 else _wide_floats)(plan, divides, row)
    if bits == 32:
        return barrett(row.columns(narrow=True), *row.integers(3, 32))
    (q,), limit = row.integers(1, 64), plan.lane_floor_limit(64)
    k, r, in_range = zip(*(_divide(a.resize(64), q, limit) for a in row.columns()))
    return Rounded(Query(k, r, q), reduce(and_, in_range))


def barrett(columns: Sequence[Value], q: Value, laps: Value, inverse: Value) -> Rounded:
    """Divide in 32 bits by Barrett's method, after adding laps*q to make the numbers positive.

    With inverse = (2^32 - 1) // q the estimate is the quotient or one less, for any 32-bit number.
    """
    offset = laps * q
    k, r, shifted = [], [], [a + offset for a in columns]
    for u in shifted:
        estimate = u.high_product(inverse)
        rest = u - estimate * q
        k.append(estimate + (rest >= q).count() - laps)
        r.append((rest >= q).where(rest - q, rest))
    in_range = reduce(and_, [u.unsigned_below(offset + offset) for u in shifted])
    return Rounded(Query(k, r, q), in_range)


def _divide(a: Value, q: Value, limit: int) -> tuple[Value, Value, Value]:
    """The quotient, the remainder, and whether the quotient is below the limit, in 64 bits.

    Four roundings leave an estimate below 2^48 within 1/8 of the truth. Products may wrap, but the
    first remainder is within (-q, 2q), and so comes out exactly.
    """
    estimate = (a.to_float() * (1.0 / q.to_float())).floor()
    k = estimate.to_int64()
    rest = a - k * q
    under, over = rest < 0, rest >= q
    in_range = estimate.abs() < float(limit - 1)
    return k + over.count() - under.count(), rest + under.where(q, 0) - over.where(q, 0), in_range


def _narrow_floats(plan: Plan, divides: bool, row: Recorder) -> Rounded:
    """Cut floats to some binary places. Every step is exact.

    Scaling by a power of two and flooring never round. Nor does the floor of a quotient of integers
    below 2^52, and the residual is an integer below 2^23. A NaN fails the test of the range.
    """
    limit = 2.0 ** (plan.lane_floor_limit(32).bit_length() - 1)
    q, scale = row.integers(2, 32)
    unit = scale.to_float() if divides else 2.0 ** plan.lane_places(32)
    step = q.to_float() * unit if divides else unit
    k, r, in_range, exact = [], [], [], []
    for column in row.columns():
        y = column.to_float() if divides else column
        in_range.append(y.abs() < (q.to_float() * limit if divides else limit))
        scaled = y * unit
        cut = scaled.floor()
        floor = (cut / step if divides else y).floor()
        k.append(floor.to_int32())
        r.append((cut - floor * step).to_int32())
        exact.append(cut >= scaled)
    fine = q * scale if divides else q.like(1 << plan.lane_places(32))
    return Rounded(Query(k, r, fine), reduce(and_, in_range), reduce(and_, exact))


def _wide_floats(plan: Plan, divides: bool, row: Recorder) -> Rounded:
    """The same, to about 55 places, which hold a float near 0.1 exactly.

    A float less its part before the point is exact. Modulo 1, it is the fractional part.
    """
    q, scale = row.integers(2, 64)
    if not divides:
        q, scale = q.like(1), q.like(1 << plan.lane_places(64))
    limit = plan.lane_floor_limit(64)
    k, r, in_range, exact = [], [], [], []
    for y in (column.to_float() for column in row.columns()):
        in_range.append(y.abs() < float(FLOAT_FLOOR_LIMIT if divides else limit - 1))
        scaled = (y - y.trunc()) * scale.to_float()
        cut = scaled.floor()
        upper = (cut * 2.0**-32).floor()
        part = ((upper.to_int64() << 32) + (cut - upper * 2.0**32).to_int64()) & (scale - 1)
        floor = y.floor().to_int64()
        if divides:
            floor, rest, fits = _divide(floor, q, limit)
            part, in_range[-1] = part + rest * scale, in_range[-1] & fits
        k.append(floor)
        r.append(part)
        exact.append(cut >= scaled)
    return Rounded(Query(k, r, q * scale), reduce(and_, in_range), reduce(and_, exact))
