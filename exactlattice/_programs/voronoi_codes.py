"""Voronoi codes in the vector kernel: data or points to digits, and digits to points or values.

A point is inside the code if a second, exact pass of the same program takes (x - offset)/r to 0.
Only the lattice is compiled in. Everything else is an argument, so that one kernel serves any step.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from operator import and_, or_
from typing import Any, NamedTuple

from numba import types

from .._exact.matrices import Rows, echelon_coefficients
from .._exact.metric import Metric
from .._kernels.plan import LANES, Plan
from .._kernels.search import graph_of
from .._runtime import compiler
from . import decoder as program
from . import mapped, rounding
from .backends.llvm import trellis as lane_trellis
from .backends.llvm.lanes import Lanes
from .backends.llvm.tiles import Tile, compile_tiles

_OUTSIDE = 3  # The place of that array among the further arguments, after ``mapped.Maps``.


class Variant(NamedTuple):
    """Float sources are data, and integer ones points or codes. So it is with targets."""

    encodes: bool
    source: str
    target: str
    packed: bool = False
    has_r: bool = True
    is_binary: bool = False  # r is a power of two.


class Numbers(NamedTuple):
    """The integer arguments. The offset's numerators follow them."""

    q: Any  # r times the denominator of x - offset; it and the next two are ``rounding.arguments``.
    q_laps: Any
    q_inverse: Any
    r: Any
    r_laps: Any
    r_inverse: Any
    bits: Any  # Of a digit.
    times: Any  # From a point's numerators to those of x - offset.
    limit: Any  # With a point's numerators below this, nothing overflows or is out of range.


def _arguments(tile: Tile) -> tuple[Numbers, list[Lanes]]:
    values, count = tile.numbers(32), len(Numbers._fields)
    return Numbers(*values[:count]), values[count:]


def _axes(hermite: Rows) -> Rows:
    """The directions of the frame, which show where its matrices are 0."""
    return Metric().orthogonalize(reversed(hermite))[::-1]


def _coarse(plan: Plan, tile: Tile, point: Sequence[Lanes]) -> list[Lanes]:
    numbers, offset = _arguments(tile)
    centred = [x * numbers.times - o for x, o in zip(point, offset)]
    k, r, q, *_ = rounding.barrett(centred, *numbers[:3])

    def select(costs: list[Lanes], orders: list[Lanes]) -> tuple[list[Lanes], Lanes]:
        return lane_trellis.select(tile, plan.trellis(), q.like(0), True, costs, orders)

    return program.decode(plan, k, r, q, 0, select).point


def _encode(plan: Plan, hermite: Rows, variant: Variant, tile: Tile) -> Lanes:
    numbers, _ = _arguments(tile)
    if tile.is_real:
        point, doubts = mapped.nearest(plan, tile, len(hermite), list(zip(*_axes(hermite))))
    else:
        (point,) = tile.columns(plan.width, 32, rounding.narrowed)
        doubts = numbers.r < 0
    highest, lowest = reduce(Lanes.maximum, point), reduce(Lanes.minimum, point)
    left: Lanes = doubts | (highest >= numbers.limit) | (lowest <= -numbers.limit)
    digits = echelon_coefficients(point, hermite)
    if variant.has_r:
        coarse = reduce(or_, _coarse(plan, tile, point))
        tile.store_flags(_OUTSIDE, ((coarse > 0) | (coarse < 0)) & ~left)
        if variant.is_binary:
            digits = [c & (numbers.r - 1) for c in digits]
        else:
            digits = rounding.barrett(digits, *numbers[3:6]).r
    if variant.packed:
        bits = 64 if variant.target == "uint64" else 32
        r, shift = numbers.r.resize(bits), numbers.bits.resize(bits)
        wide = [digit.resize(bits) for digit in reversed(digits)]
        digits = [reduce(lambda a, b: (a << shift if variant.is_binary else a * r) + b, wide)]
    tile.store(digits)
    return left


def _decode(plan: Plan, hermite: Rows, variant: Variant, tile: Tile) -> Lanes:
    """A lane is left if its code is out of range. Packed codes need r to be a power of two."""
    numbers, offset = _arguments(tile)
    if variant.packed:
        ((index,),), digits = tile.columns(1, 32, partial(_widened, variant.source)), []
        shift, mask = numbers.bits.resize(index.width), (numbers.r - 1).resize(index.width)
        for _ in hermite:
            digits.append((index & mask).resize(32))
            index = index.unsigned_shift(shift)
        is_valid = index.unsigned_below(index.like(1))
    else:
        (digits,) = tile.columns(len(hermite), 32, partial(_digits, variant.source))
        top = numbers.r if variant.has_r else numbers.limit
        fits = ((c < top) & (c >= 0 if variant.has_r else c > -top) for c in digits)
        is_valid = reduce(and_, fits)
        digits = [is_valid.where(c, 0) for c in digits]
    zero = numbers.r.like(0)
    point = [sum((c * h for c, h in zip(digits, column) if h), zero) for column in zip(*hermite)]
    if variant.has_r:
        point = [x - numbers.r * s for x, s in zip(point, _coarse(plan, tile, point))]
    if "float" in variant.target:
        centred = [(x * numbers.times - o).to_float() for x, o in zip(point, offset)]
        point = mapped.multiply(tile, 1, centred, len(hermite), _axes(hermite))
    tile.store(point)
    return ~is_valid


def _widened(source: str, row: Lanes) -> list[Lanes]:
    return [row.convert("zext", 32) if source.startswith("u") and row.width < 32 else row]


def _digits(source: str, row: Lanes) -> list[Lanes]:
    return rounding.narrowed(_widened(source, row)[0])


@lru_cache(maxsize=64)
def kernel(plan: Plan, hermite: Rows, variant: Variant) -> Callable[..., int]:
    """A function of rows, results, flags for the undecided, integers, ``Maps`` and more flags."""
    graph = None if plan.words else graph_of(plan.trellis())
    space = mapped.TABLE, mapped.TABLE, types.float64, compiler.array("boolean", 1)
    trellis = () if graph is None else lane_trellis.space_types(32)
    emit = partial(_encode if variant.encodes else _decode, plan, hermite, variant)
    count, name = len(Numbers._fields) + plan.width, f"code {plan.name} {variant}"
    run = compile_tiles(name, emit, variant[1:3], count, (*space, *trellis))

    def call(rows: Any, out: Any, undecided: Any, integers: Any, maps: Any, outside: Any) -> int:
        work = () if graph is None else lane_trellis.new_space(graph, 32, LANES)
        return run(rows, out, undecided, integers, (*maps, outside, *work))

    return call
