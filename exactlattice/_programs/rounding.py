"""The first step of the vector kernel: load a tile, and split each number into k + r/q."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from .._kernels.plan import FLOAT_FLOOR_LIMIT, LANES, Plan
from .backends.llvm.lanes import Lanes
from .backends.llvm.tiles import Tile


class Rounded(NamedTuple):
    k: list[Lanes]
    r: list[Lanes]
    q: Lanes
    in_range: Lanes
    exact: Lanes | None = None  # For floats: the lanes where nothing was cut off.


def arguments(plan: Plan, bits: int, is_real: bool, q: int) -> tuple[int, int, int]:
    """The integers that ``round_tile`` reads."""
    if is_real:
        return q, 1 << plan.lane_places(bits, q), 0
    return q, min(plan.lane_floor_limit(32), ((1 << 31) - 1) // q), ((1 << 32) - 1) // q


def round_tile(plan: Plan, bits: int, divides: bool, tile: Tile) -> Rounded:
    """``divides`` says whether floats have a denominator."""
    if not tile.is_real:
        return _narrow_integers(plan, tile) if bits == 32 else _wide_integers(plan, tile)
    return _narrow_floats(plan, divides, tile) if bits == 32 else _wide_floats(plan, divides, tile)


def narrowed(row: Lanes) -> list[Lanes]:
    """As 32 bits. A number too wide becomes -2^31, which any range check then refuses."""
    if row.width == 32:
        return [row]
    fits = (row + (1 << 31)).unsigned_below(row.like(1 << 32))
    return [fits.where(row, -(1 << 31)).resize(32)]


def _narrow_integers(plan: Plan, tile: Tile) -> Rounded:
    return barrett(tile.columns(plan.width, 32, narrowed)[0], *tile.numbers(32))


def barrett(columns: Sequence[Lanes], q: Lanes, laps: Lanes, inverse: Lanes) -> Rounded:
    """Divide in 32 bits by Barrett's method, after adding laps*q to make the numbers positive.

    With inverse = (2^32 - 1) // q the estimate is the quotient or one less, for any 32-bit number.
    """
    offset = laps * q
    k, r, shifted = [], [], [a + offset for a in columns]
    for u in shifted:
        estimate = u.high_product(inverse)
        rest = u - estimate * q
        k.append(estimate + (rest >= q).count() - laps)
        r.append((rest - q).unsigned_below(rest).where(rest - q, rest))
    top = reduce(lambda a, b: a.unsigned_below(b).where(b, a), shifted)
    return Rounded(k, r, q, top.unsigned_below(offset + offset))


def _divide(a: Lanes, q: Lanes, limit: int) -> tuple[Lanes, Lanes, Lanes]:
    """The quotient, the remainder, and whether the quotient is below the limit, in 64 bits.

    Four roundings leave an estimate below 2^48 within 1/8 of the truth. Products may wrap, but the
    first remainder is within (-q, 2q), and so comes out exactly.
    """
    estimate = (a.to_float() * (1.0 / q.to_float())).real_function("floor")
    k = estimate.to_integer()
    rest = a - k * q
    under, over = rest < 0, rest >= q
    in_range = estimate.real_function("fabs") < float(limit - 1)
    return k + over.count() - under.count(), rest + under.where(q, 0) - over.where(q, 0), in_range


def _wide_integers(plan: Plan, tile: Tile) -> Rounded:
    q, (columns,) = tile.numbers(64)[0], tile.columns(plan.width, 64, lambda row: [row])
    k, r, in_range = zip(*(_divide(a.resize(64), q, plan.lane_floor_limit(64)) for a in columns))
    return Rounded(list(k), list(r), q, reduce(and_, in_range))


def _narrow_floats(plan: Plan, divides: bool, tile: Tile) -> Rounded:
    """Cut floats to some binary places. Every step is exact.

    Scaling by a power of two and flooring never round. Nor does the floor of a quotient of integers
    below 2^52, and the residual is an integer below 2^23. Its lowest bit then carries whether
    anything was cut off, and its sign a number out of range, a NaN or an infinity.
    """
    limit = 2.0 ** (plan.lane_floor_limit(32).bit_length() - 1)
    q, scale, _ = (number.to_float() for number in tile.numbers(32, LANES))

    def split(y: Lanes) -> list[Lanes]:
        unit = scale if divides else 2.0 ** plan.lane_places(32)
        y = y.to_float() if divides else y
        in_range = y.real_function("fabs") < (q * limit if divides else limit)
        y = in_range.where(y, 0)
        cut, step = (y * unit).real_function("floor"), q * scale if divides else unit
        floor = (cut / step if divides else y).real_function("floor")
        packed = (cut - floor * step) * 2.0 + (cut < y * unit).where(y.like(1.0), 0)
        return [x.convert("fptosi", 32) for x in (floor, in_range.where(packed, -1))]

    (k, packs), (whole, places, _) = tile.columns(plan.width, 32, split), tile.numbers(32)
    flags = reduce(or_, packs)
    fine = whole * places if divides else whole.like(1 << plan.lane_places(32))
    return Rounded(k, [pack >> 1 for pack in packs], fine, flags >= 0, flags & 1 < 1)


def _wide_floats(plan: Plan, divides: bool, tile: Tile) -> Rounded:
    """The same, to about 55 places, which hold a float near 0.1 exactly.

    A float less its part before the point is exact. Modulo 1, it is the fractional part.
    """
    (q, scale, _), (columns,) = tile.numbers(64), tile.columns(plan.width, 64, lambda row: [row])
    if not divides:
        q, scale = q.like(1), q.like(1 << plan.lane_places(64))
    limit = plan.lane_floor_limit(64)
    k, r, in_range, exact = [], [], [], []
    for y in (column.to_float() for column in columns):
        in_range.append(
            y.real_function("fabs") < float(FLOAT_FLOOR_LIMIT if divides else limit - 1)
        )
        scaled = (y - y.real_function("trunc")) * scale.to_float()
        cut = scaled.real_function("floor")
        upper = (cut * 2.0**-32).real_function("floor")
        part = ((upper.to_integer() << 32) + (cut - upper * 2.0**32).to_integer()) & (scale - 1)
        floor = y.real_function("floor").to_integer()
        if divides:
            floor, rest, fits = _divide(floor, q, limit)
            part, in_range[-1] = part + rest * scale, in_range[-1] & fits
        k.append(floor)
        r.append(part)
        exact.append(cut >= scaled)
    return Rounded(k, r, q * scale, reduce(and_, in_range), reduce(and_, exact))
