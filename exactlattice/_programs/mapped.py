"""The vector kernel between two matrices: into a glue lattice's coordinates, and out again.

The first product rounds, so a row is decided only if its point is the one closest to everything
within one unit of the last place kept. The second product rounds to the integers that it must be.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from itertools import chain
from operator import and_
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from .._exact.matrices import Rows
from .._kernels.plan import LANES, Plan, ordered_sum, product_reach
from .._kernels.search import graph_of
from .._runtime import compiler
from . import decoder as program
from .backends.llvm import trellis as lane_trellis
from .backends.llvm.lanes import Lanes, broadcast
from .backends.llvm.tiles import Tile, compile_tiles
from .blocks import Outcome

_UNROLLED = 80  # Larger matrices are applied in a loop, which compiles sooner.
TABLE = compiler.array("float64", 2, readonly=True)


class Maps(NamedTuple):
    """Each row of a matrix gives one result, and ends in a constant term."""

    into: NDArray[Any]
    out_of: NDArray[Any]
    reach: float  # Numbers must be smaller than this.


def maps(plan: Plan, into: Any, out_of: Any, offset: Any = 0.0) -> Maps | None:
    """From matrices of floats that are each within two roundings of the truth, if they will do."""
    unit = 2.0**plan.near_places
    # The constant half turns the kernel's floor into a rounding.
    constants = np.zeros(len(into)) + offset
    gain, back_gain = (float(np.abs(m).sum(axis=1).max()) for m in (into, out_of))
    most = plan.mapped_limit(into.shape[1], back_gain) - float(np.abs(constants).max()) - 1
    if not plan.fits_lanes or plan.near_places < 0 or most <= 0 or not product_reach(1, gain, 1):
        return None
    return Maps(
        np.ascontiguousarray(np.column_stack([into * unit, constants * unit + 0.5])),
        np.column_stack([out_of, np.zeros(len(out_of))]),
        most / gain,
    )


def multiply(
    tile: Tile, matrix: int, vectors: Sequence[Lanes], results: int, pattern: Rows | None = None
) -> list[Lanes]:
    """Apply the matrix that is the given one of the tile's further arguments.

    Where ``pattern`` is 0, so is the matrix. Leaving those terms out changes no sum.
    """
    builder, (kinds, values), index = tile.builder, tile.space, ir.IntType(64)
    data = tile.context.make_array(kinds[matrix])(tile.context, builder, values[matrix]).data

    def result(i: Any, used: Sequence[int] = (1,) * len(vectors)) -> Lanes:
        row = builder.gep(data, [builder.mul(i, index(len(vectors) + 1))])
        *entries, constant = (
            broadcast(builder, builder.load(builder.gep(row, [index(j)])), 32, tile.lanes)
            for j in range(len(vectors) + 1)
        )
        terms = (
            v * x if is_used else v.like(-0.0) for v, x, is_used in zip(vectors, entries, used)
        )
        total: Lanes = ordered_sum([*terms, constant])
        return total

    pattern = pattern or [(1,) * len(vectors)] * results
    if sum(map(bool, chain(*pattern))) <= _UNROLLED:
        return [result(index(i), used) for i, used in enumerate(pattern)]
    room = cgutils.alloca_once(builder, vectors[0].value.type, size=results)
    with cgutils.for_range(builder, index(results)) as loop:
        builder.store(result(loop.index).value, builder.gep(room, [loop.index]))
    return [vectors[0].wrap(builder.load(builder.gep(room, [index(i)]))) for i in range(results)]


def nearest(plan: Plan, tile: Tile, width: int, pattern: Rows | None = None) -> Outcome:
    """Load rows and decode them. The tile's further arguments start with ``Maps``."""
    (columns,), (_, values) = tile.columns(width, 32, lambda row: [row]), tile.space
    reach = broadcast(tile.builder, values[2], 32, tile.lanes)
    y, unit = [column.to_float() for column in columns], 1 << plan.near_places
    in_range = reduce(and_, [x.real_function("fabs") < reach for x in y])
    k, r = [], []
    for scaled in multiply(tile, 0, [in_range.where(x, 0) for x in y], plan.width, pattern):
        cut = scaled.real_function("floor")
        floor = (cut * (1 / unit)).real_function("floor")
        k.append(floor.convert("fptosi", 32))
        r.append((cut - floor * float(unit)).convert("fptosi", 32))
    q = k[0].like(unit)

    def select(costs: list[Lanes], orders: list[Lanes]) -> tuple[list[Lanes], Lanes]:
        slack = q.like(plan.near_margin)
        return lane_trellis.select(tile, plan.trellis(), slack, False, costs, orders)

    point, doubt = program.decode(plan, k, r, q, plan.near_margin, select, spread=1)
    return Outcome(point, doubt | ~in_range)


def _emit(plan: Plan, width: int, results: int, tile: Tile) -> Lanes:
    point, doubt = nearest(plan, tile, width)
    mapped = multiply(tile, 1, [x.to_float() for x in point], results)
    tile.store([x.to_integer() for x in mapped])
    return doubt  # type: ignore[no-any-return]


@lru_cache(maxsize=64)
def kernel(plan: Plan, width: int, results: int, source: str) -> Callable[..., int]:
    """A function of rows, int64 results, flags for the undecided, and ``Maps``."""
    graph = None if plan.words else graph_of(plan.trellis())
    space = TABLE, TABLE, types.float64, *(() if graph is None else lane_trellis.space_types(32))
    name, emit = f"mapped {plan.name} {width} {results}", partial(_emit, plan, width, results)
    run = compile_tiles(name, emit, (source, "int64"), 1, space)

    def call(rows: Any, out: Any, undecided: Any, matrices: Maps) -> int:
        work = () if graph is None else lane_trellis.new_space(graph, 32, LANES)
        return run(rows, out, undecided, (0,), (*matrices, *work))

    return call
