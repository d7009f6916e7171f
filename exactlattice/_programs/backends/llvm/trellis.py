"""Choose a glue word in each lane: the states' costs in vectors, then each lane's way back."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ...._kernels.search import GRAPH, SEARCH, Graph, follow, mark_near, search_space, settle
from ...._runtime import compiler
from ...._sweep.trellis import Layer, Trellis
from .lanes import Lanes
from .tiles import Tile


def space_types(bits: int) -> tuple[Any, ...]:
    """The types of ``new_space``."""
    return compiler.array(f"int{bits}", 2), GRAPH, SEARCH


def new_space(graph: Graph, bits: int, lanes: int) -> tuple[Any, ...]:
    """Rows of lanes: the states' costs, the leaves' tie orders, the blocks' classes, and a flag."""
    rows = len(graph.starts) + 2 * len(graph.block_of) + 2
    memory = np.zeros((rows + 2) * lanes, f"int{bits}")
    start = -memory.ctypes.data % 64 // memory.itemsize  # No vector then straddles a cache line.
    return memory[start : start + rows * lanes].reshape(rows, lanes), graph, search_space(graph)


def _trace_back(space: Any, graph: Any, search: Any, blocks: int, breaks_ties: bool) -> None:
    """The flag row holds each lane's slack on entry, and on exit whether a rival is within it."""
    orders = len(graph.starts)
    word = orders + len(graph.block_of)
    for lane in range(space.shape[1]):
        least, slack = space[:, lane], space[word + blocks, lane]
        has_rival = follow(graph, least, slack, search)
        if has_rival and breaks_ties and slack == 0:
            marked = mark_near(graph, least, 0, search)
            for state in search.queue[:marked]:
                if state < len(graph.block_of):
                    search.high[state], search.ways[state] = least[state], 1
                    search.tie_order[state] = least[orders + state]
            settle(graph, least, 0, search, marked, 0)
        for b in range(blocks):
            least[word + b] = search.word[b]
        least[word + blocks] = has_rival


def select(
    tile: Tile,
    trellis: Trellis,
    slack: Lanes,
    breaks_ties: bool,
    costs: list[Lanes],
    orders: list[Lanes],
) -> tuple[list[Lanes], Lanes]:
    """Emit the search, and return each block's class and the lanes where a rival is near."""
    builder, context = tile.builder, tile.context
    kinds, values = (part[-3:] for part in tile.space)  # The work space comes last.
    space = context.make_array(kinds[0])(context, builder, values[0]).data
    vectors, index = builder.bitcast(space, slack.value.type.as_pointer()), ir.IntType(64)
    _, left, right, *_ = (
        context.make_array(GRAPH.dtype)(context, builder, table).data
        for table in cgutils.unpack_tuple(builder, values[1])
    )

    def read(row: Any) -> Lanes:
        return slack.wrap(builder.load(builder.gep(vectors, [row]), align=4))

    def write(row: Any, lanes: Lanes) -> None:
        builder.store(lanes.value, builder.gep(vectors, [row]), align=4)

    def edge_cost(edge: Any) -> Lanes:
        a, b = (
            builder.zext(builder.load(builder.gep(end, [edge])), index) for end in (left, right)
        )
        return read(a) + read(b)

    def fill(layer: Layer) -> None:
        with cgutils.for_range(builder, index(layer.states)) as loop:
            first = builder.add(
                index(layer.first_edge), builder.mul(loop.index, index(layer.degree))
            )
            state = builder.add(index(layer.first_state), loop.index)
            unrolled = [
                edge_cost(builder.add(first, index(e))) for e in range(min(layer.degree, 16))
            ]
            while len(unrolled) > 1:
                unrolled = [*unrolled[2:], unrolled[0].minimum(unrolled[1])]
            write(state, unrolled[0])
            with cgutils.for_range(builder, index(layer.degree), index(16)) as rest:
                write(state, read(state).minimum(edge_cost(builder.add(first, rest.index))))

    blocks, first_order = len(trellis.first_class) - 1, trellis.size + 1
    word = first_order + len(trellis.owner)
    for row, lanes in (
        *enumerate(costs),
        *enumerate(orders * breaks_ties, first_order),
        (word + blocks, slack),
    ):
        write(index(row), lanes)
    for layer in trellis.layers:
        fill(layer)
    signature = types.none(*kinds, types.int64, types.boolean)
    arguments = [*values, index(blocks), ir.IntType(1)(breaks_ties)]
    context.compile_internal(builder, _trace_back, signature, arguments)
    return [read(index(word + b)) for b in range(blocks)], read(index(word + blocks)) > 0
