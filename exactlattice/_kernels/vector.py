"""The vector kernel: load eight rows, round them, run ``program``, and store the points."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial, reduce
from operator import and_, or_
from typing import Any, NamedTuple

from numpy.typing import NDArray

from . import program
from .lanes import Lanes, transpose
from .plan import LANES, Plan
from .tiles import Tile, compile_tiles


class _Rounded(NamedTuple):
    k: list[Lanes]
    r: list[Lanes]
    in_range: Lanes
    exact: Lanes | None = None  # For floats: the lanes where nothing was cut off.


def _all(masks: list[Lanes]) -> Lanes:
    return reduce(and_, masks)


def _round_narrow(rows: list[Lanes], width: int, q: Lanes, laps: Lanes, inverse: Lanes) -> _Rounded:
    """Divide in 32 bits by Barrett's method, after adding laps*q to make the numbers positive.

    With inverse = (2^32 - 1) // q the estimate is the quotient or one less, for any 32-bit number.
    """
    if rows[0].value.type.element.width == 64:
        # A number too wide to narrow becomes -2^31, which the range check then refuses.
        fits = [(row + (1 << 31)).unsigned_below(row.like(1 << 32)) for row in rows]
        rows = [ok.where(row, -(1 << 31)).resize(32) for ok, row in zip(fits, rows)]
    offset = laps * q
    k, r, shifted = [], [], [a + offset for a in transpose(rows)[:width]]
    for u in shifted:
        estimate = u.high_product(inverse)
        rest = u - estimate * q
        k.append(estimate + (rest >= q).count() - laps)
        r.append((rest - q).unsigned_below(rest).where(rest - q, rest))
    top = reduce(lambda a, b: a.unsigned_below(b).where(b, a), shifted)
    return _Rounded(k, r, top.unsigned_below(offset + offset))


def _round_wide(rows: list[Lanes], width: int, q: Lanes, limit: int) -> _Rounded:
    columns = [a.resize(64) for a in transpose(rows)[:width]]
    k = [a // q for a in columns]
    r = [a - floor * q for a, floor in zip(columns, k)]
    return _Rounded(k, r, _all([(floor < limit) & (floor >= -limit) for floor in k]))


def _round_real(rows: list[Lanes], width: int, places: int, limit: int) -> _Rounded:
    """Cut floats to ``places`` binary places. Every step is exact.

    Scaling by a power of two and flooring never round, and the difference of the two floors is
    an integer below 2^places. Its lowest bit then carries whether anything was cut off, and its
    sign a number out of range, a NaN or an infinity.
    """
    floors, residuals = [], []
    for y in rows:
        in_range = y.real_function("fabs") < 2.0 ** (limit.bit_length() - 1)
        y = in_range.where(y, 0)
        floor, scaled = y.real_function("floor"), y * 2.0**places
        cut = scaled.real_function("floor")
        packed = (cut - floor * 2.0**places) * 2.0 + (cut < scaled).where(y.like(1.0), 0)
        floors.append(floor.convert("fptosi", 32))
        residuals.append(in_range.where(packed, -1).convert("fptosi", 32))
    packs = transpose(residuals)[:width]
    flags = reduce(or_, packs)
    return _Rounded(transpose(floors)[:width], [p >> 1 for p in packs], flags >= 0, flags & 1 < 1)


def _emit(plan: Plan, bits: int, unique: bool, tile: Tile) -> Lanes:
    """Decode a tile, and return the rows that are left undecided."""
    width = plan.width
    (q, laps, inverse), rows = tile.numbers(bits), tile.rows(width, bits)
    if rows[0].is_real:
        q = q.like(1 << plan.lane_fraction_bits)
        rounded = _round_real(rows, width, plan.lane_fraction_bits, plan.lane_floor_limit(32))
    elif bits == 32:
        rounded = _round_narrow(rows, width, q, laps, inverse)
    else:
        rounded = _round_wide(rows, width, q, plan.lane_floor_limit(64))

    margin = 0 if rounded.exact is None else plan.margin
    point, doubt = program.decode(plan, rounded.k, rounded.r, q, margin)
    left = ~rounded.in_range
    if unique:
        left = left | doubt
    elif rounded.exact is not None:
        left = left | (doubt & ~rounded.exact)

    tile.store(point)
    return left


@cache
def _compile(plan: Plan, bits: int, unique: bool, source: str, target: str) -> Callable[..., int]:
    program = partial(_emit, plan, bits, unique)
    return compile_tiles(f"decode {plan} {bits} {unique}", program, source, target, 3)


def serves(plan: Plan, bits: int, rows: NDArray[Any], q: int) -> bool:
    """Whether the kernel with lanes of this width can take these rows."""
    if not plan.fits_lanes or len(rows) < LANES:
        return False
    if rows.dtype.kind == "f":
        return bits == 32 and q == 1
    return q <= plan.lane_denominator_limit(bits)


def decode(
    plan: Plan,
    bits: int,
    rows: NDArray[Any],
    q: int,
    out: NDArray[Any],
    undecided: NDArray[Any],
    unique: bool,
) -> bool:
    """Fill ``out`` and ``undecided``, and return whether any row is undecided.

    With ``unique``, a row that may have more than one closest point is left undecided too.
    """
    laps = min(plan.lane_floor_limit(32), ((1 << 31) - 1) // q)
    run = _compile(plan, bits, unique, rows.dtype.name, out.dtype.name)
    return bool(run(rows, out, undecided, (q, laps, ((1 << 32) - 1) // q)))
