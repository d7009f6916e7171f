"""The general kernel: any blocks and any glue, a row at a time, with multiplicities.

It serves long blocks, and the rows that the vector kernel doubts. The trellis is searched on the
costs' high words, and the edges that come near the least are then compared exactly.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from numba import types

from ..._runtime import compiler
from .blocks import (
    Classes,
    Place,
    Row,
    chain_ways,
    rebuild_chain,
    rebuild_checkerboard,
    rebuild_multiples,
    sweep_chain,
    sweep_checkerboard,
    sweep_multiples,
)
from .search import GRAPH, SEARCH, TOO_MANY, carried, mark_near, settle

KINDS = {"A": 0, "D": 1, "Z": 2, "M": 3}
# A row's state: held exactly, cut short, or left to big integers.
EXACT, CUT, LEFT = range(3)

_A, _Z, _M = KINDS["A"], KINDS["Z"], KINDS["M"]


class Layout(NamedTuple):
    """The lattice by block; and ``column``, the place in a row of each coordinate of ``Row``."""

    kind: Any
    base: Any
    size: Any
    first_class: Any
    order: Any
    weight: Any
    column: Any


class Scale(NamedTuple):
    """``slack`` bounds what the low words and the cut bits can add to a gap of high words."""

    q: int
    places: int
    denominator: int
    slack: int


@compiler.helper
def _place(layout: Any, b: int, scale: Any) -> Place:
    return Place(layout.base[b], layout.size[b], layout.first_class[b], scale.q, scale.places)


@compiler.helper
def _sweep(row: Any, classes: Any, layout: Any, scale: Any) -> None:
    for b in range(len(layout.kind)):
        at = _place(layout, b, scale)
        if layout.kind[b] == _A:
            sweep_chain(row, classes, at)
        elif layout.kind[b] == _M:
            sweep_multiples(row, classes, at, layout.order[b])
        else:
            sweep_checkerboard(row, classes, at, layout.kind[b] == _Z)
        for c in range(at.first_class, at.first_class + layout.order[b]):
            high, low = classes.high[c] * layout.weight[b], classes.low[c] * layout.weight[b]
            classes.high[c], classes.low[c] = carried(high, low, scale.places)


@compiler.helper
def _select(
    row: Any, classes: Any, layout: Any, scale: Any, graph: Any, search: Any
) -> tuple[int, bool]:
    """Write the tie rule's word. Return the multiplicity, and whether another word is near."""
    least = classes.high  # Past the classes, it holds the other states.
    for state in range(len(graph.block_of), len(graph.starts) - 1):
        best = TOO_MANY
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            best = min(best, least[graph.left[edge]] + least[graph.right[edge]])
        least[state] = best
    marked, leaves = mark_near(graph, least, scale.slack, search), 0
    for state in search.queue[:marked]:
        if state < len(graph.block_of):
            b = graph.block_of[state]
            search.high[state], search.low[state] = classes.high[state], classes.low[state]
            search.tie_order[state], search.ways[state] = (
                classes.tie_order[state],
                classes.ways[state],
            )
            leaves += b < len(layout.kind)
            if b < len(layout.kind) and layout.kind[b] == _A:
                search.ways[state] = chain_ways(
                    row, layout.base[b], layout.size[b], classes.step[state]
                )
    return settle(graph, least, scale.slack, search, marked, scale.places), leaves > len(
        layout.kind
    )


@compiler.helper
def _rebuild(row: Any, classes: Any, layout: Any, scale: Any, word: Any) -> bool:
    """Write the point, and return whether cut bits could change it within its word."""
    doubt = False
    for b in range(len(layout.kind)):
        at = _place(layout, b, scale)
        step = classes.step[at.first_class + word[b]]
        if layout.kind[b] == _A:
            rebuild_chain(row, at, step, scale.denominator)
        elif layout.kind[b] == _M:
            doubt |= rebuild_multiples(row, at, layout.order[b], step, scale.denominator)
        else:
            doubt |= rebuild_checkerboard(row, at, word[b] & 1, step, scale.denominator)
    return doubt


def _decode_rows(
    parts: Any, states: Any, out: Any, counts: Any, lattice: Any, space: Any, scale: Any
) -> None:
    (layout, graph), (row, classes, search) = lattice, space
    for i in range(len(states)):
        if states[i] == LEFT:
            continue
        for j, column in enumerate(layout.column):
            row.floor[j], row.high[j] = parts[0, i, column], parts[1, i, column]
            row.low[j] = parts[2, i, column] if len(parts) > 2 else 0
        _sweep(row, classes, layout, scale)
        multiplicity, has_rival = _select(row, classes, layout, scale, graph, search)
        doubt = _rebuild(row, classes, layout, scale, search.word)
        for j, column in enumerate(layout.column):
            out[i, column] = row.point[j]
        counts[i] = multiplicity if multiplicity < TOO_MANY else 0
        if states[i] == CUT and (doubt or has_rival or multiplicity > 1):
            states[i] = LEFT


@cache
def compiled() -> Callable[..., None]:
    """The kernel. A multiplicity too large for it is left as 0."""
    line = compiler.array("int64", 1)

    def of(element: Any, kind: Any) -> Any:
        return types.NamedUniTuple(element, len(kind._fields), kind)

    return compiler.kernel(
        _decode_rows,
        *(compiler.array("int64", 3), compiler.array("int8", 1), compiler.array("int64", 2), line),
        types.Tuple([of(line, Layout), GRAPH]),
        types.Tuple([of(line, Row), of(line, Classes), SEARCH]),
        of(types.int64, Scale),
    )
