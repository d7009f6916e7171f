"""Compiled search of a trellis whose states' least costs are known. See ``_sweep.trellis``.

``mark_near`` finds the edges that come near the least cost. ``settle`` then goes through them
exactly, counts the ties and applies the tie rule.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba import types

from ..._runtime import compiler
from ..._sweep.trellis import Trellis

TOO_MANY = 1 << 62


class Graph(NamedTuple):
    """Where each state's edges start, their two ends, and each leaf's block and class."""

    starts: Any
    left: Any
    right: Any
    block_of: Any
    class_of: Any


class Search(NamedTuple):
    """Work space by state. An exact cost is high + low / 2^places."""

    queue: Any
    is_marked: Any
    choice: Any
    high: Any
    low: Any
    ways: Any
    tie_order: Any
    word: Any  # By block, and one more for the empty leaf.


GRAPH = types.NamedUniTuple(compiler.array("uint32", 1), len(Graph._fields), Graph)
SEARCH = types.NamedUniTuple(compiler.array("int64", 1), len(Search._fields), Search)


def graph_of(trellis: Trellis) -> Graph:
    """The trellis as kernels take it."""
    classes = np.arange(len(trellis.owner)) - np.take(trellis.first_class, trellis.owner)
    tables = trellis.starts, trellis.left, trellis.right, trellis.owner, classes
    return Graph(*(np.array(table, np.uint32) for table in tables))


def search_space(graph: Graph) -> Search:
    """Space for one thread. The empty leaf may stand in the queue once for each other state."""
    return Search(*np.zeros((len(Search._fields), 2 * len(graph.starts)), np.int64))


@compiler.helper
def carried(high: int, low: int, places: int) -> tuple[int, int]:
    """A cost with its low word brought into [0, 2^places), so that pairs compare as costs do."""
    return high + (low >> places), low & ((1 << places) - 1)


@compiler.helper
def mark_near(graph: Any, least: Any, slack: int, search: Any) -> int:
    """Queue each state that near edges reach, before those below it. Return how many there are."""
    queue, size, done = search.queue, 1, 0
    queue[0] = len(graph.starts) - 2
    while done < size:
        state = queue[done]
        done += 1
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            if least[graph.left[edge]] + least[graph.right[edge]] <= least[state] + slack:
                for end in (graph.left[edge], graph.right[edge]):
                    queue[size] = end
                    size += 1 - search.is_marked[end]
                    search.is_marked[end] = 1
    return size


@compiler.helper
def _is_greater(graph: Any, search: Any, edge: Any, other: int) -> bool:
    """The tie rule: follow the two edges' greatest words down to where they first differ."""
    while True:
        a, b = graph.left[edge], graph.left[other]
        if a == b:
            a, b = graph.right[edge], graph.right[other]
        if a < len(graph.block_of):
            return bool(search.tie_order[a] > search.tie_order[b])
        edge, other = search.choice[a], search.choice[b]


@compiler.helper
def settle(graph: Any, least: Any, slack: int, search: Any, marked: int, places: int) -> int:
    """Write the tie rule's word, from the marked leaves' exact costs, ways and tie orders.

    Return the number of closest points, or TOO_MANY.
    """
    for position in range(marked - 1, -1, -1):
        state, best, ways = search.queue[position], (TOO_MANY, 0), 0
        search.is_marked[state] = 0
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            a, b = graph.left[edge], graph.right[edge]
            if least[a] + least[b] > least[state] + slack:
                continue
            cost = carried(search.high[a] + search.high[b], search.low[a] + search.low[b], places)
            if ways == 0 or cost < best:
                best, ways, search.choice[state] = cost, 0, edge
            elif cost == best and _is_greater(graph, search, np.int64(edge), search.choice[state]):
                search.choice[state] = edge
            if cost == best:
                fits = float(search.ways[a]) * search.ways[b] < TOO_MANY / 2
                ways = min(ways + search.ways[a] * search.ways[b], TOO_MANY) if fits else TOO_MANY
                (search.high[state], search.low[state]), search.ways[state] = best, ways
    root, size = search.queue[0], 1
    while size:
        size -= 1
        state = search.queue[size]
        if state < len(graph.block_of):
            search.word[graph.block_of[state]] = graph.class_of[state]
        else:
            edge = search.choice[state]
            search.queue[size], search.queue[size + 1] = graph.left[edge], graph.right[edge]
            size += 2
    return int(search.ways[root])
