"""The cheapest words of a glue group, by dynamic programming over its trellis.

The trellis is a binary tree over runs of blocks. A state is a set of partial words on one run that
can all be completed in the same ways. Its edges are the pairs of states, one on each half of the
run, that make it up. The leaves are the blocks' classes, and the one last state is the whole group.
``trellis_design`` has a worked example.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import accumulate
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from .._exact.caching import cached_property
from .blocks import Word


class Layer(NamedTuple):
    """Consecutive states that have equally many edges, all into earlier layers."""

    first_state: int
    states: int
    degree: int
    first_edge: int


class Trellis:
    """State numbers run through each block's classes, then one empty leaf, then the layers."""

    def __init__(
        self, orders: Sequence[int], layers: Sequence[Layer], left: Any, right: Any
    ) -> None:
        self.first_class = [0, *accumulate(orders)]
        self.owner = [b for b, order in enumerate([*orders, 1]) for _ in range(order)]
        self.layers, self.left, self.right = layers, left, right
        degrees = np.repeat(
            [0, *(x.degree for x in layers)], [len(self.owner), *(x.states for x in layers)]
        )
        self.starts = np.concatenate([[0], np.cumsum(degrees)])  # Where each state's edges are.
        self.size = len(degrees)

    @cached_property
    def _steps(self) -> list[tuple[slice, Any, Any]]:
        steps = []
        for first, states, degree, edge in self.layers:
            halves = (
                x[edge : edge + states * degree].reshape(-1, degree).T
                for x in (self.left, self.right)
            )
            steps.append((slice(first, first + states), *map(np.ascontiguousarray, halves)))
        return steps  # type: ignore[return-value]

    @cached_property
    def _lists(self) -> tuple[list[int], list[int], list[int]]:
        return self.starts.tolist(), self.left.tolist(), self.right.tolist()

    def fold(self, leaves: Sequence[Any], gather: Callable[[list[tuple[Any, Any]]], Any]) -> Any:
        """Work values up from the leaves: a state's is ``gather`` of those at its edges' ends."""
        values, (starts, left, right) = list(leaves), self._lists
        for run in map(slice, starts[len(values) :], starts[len(values) + 1 :]):
            values.append(gather([(values[a], values[b]) for a, b in zip(left[run], right[run])]))
        return values[-1]

    def cheapest(self, costs: list[list[int]]) -> Optima:
        """The words of the least total, given the cost of each class of each block.

        Large costs are cut to their leading bits, which lowers a word's total by less than one unit
        a block. An edge more than that above its state's least cut cost is on no cheapest word.
        """
        exact = [cost for block in costs for cost in block] + [0]
        excess = max(max(exact), -min(exact)).bit_length() + len(costs).bit_length() - 62
        slack = len(costs) if excess > 0 else 0
        table = np.empty(self.size, np.int64)
        table[: len(exact)] = [int(cost >> excess) for cost in exact] if slack else exact
        for where, lefts, rights in self._steps:
            np.minimum.reduce(table.take(lefts) + table.take(rights), out=table[where])

        least, (starts, left, right), leaves = table.tolist(), self._lists, len(exact)
        edges: dict[int, list[tuple[int, int]]] = {}
        queue = [self.size - 1]
        for state in queue:
            if state >= leaves and state not in edges:
                limit, run = least[state] + slack, slice(starts[state], starts[state + 1])
                near = [e for e in zip(left[run], right[run]) if least[e[0]] + least[e[1]] <= limit]
                edges[state] = near
                for edge in near:
                    queue += edge
        optima = Optima(self, dict(reversed(edges.items())))
        return optima.refined(exact) if slack and not optima.is_single else optima


class Optima:
    """Some words, as the edges that they use. Each state comes after those below it."""

    def __init__(self, trellis: Trellis, edges: dict[int, list[tuple[int, int]]]) -> None:
        self._trellis, self._edges = trellis, edges

    @property
    def is_single(self) -> bool:
        return max(map(len, self._edges.values())) == 1

    def _leaves(self) -> list[int]:
        leaves = len(self._trellis.owner)
        return sorted({s for near in self._edges.values() for e in near for s in e if s < leaves})

    def _fold(self, leaf: Callable[[int, int], Any], empty: Any, join: Any, gather: Any) -> Any:
        """Work a value up from each class of each block to the whole set."""
        owner, first = self._trellis.owner, self._trellis.first_class
        value = {s: leaf(owner[s], s - first[owner[s]]) for s in self._leaves() if s < first[-1]}
        value[first[-1]] = empty
        for state, near in self._edges.items():
            value[state] = gather([join(value[a], value[b]) for a, b in near])
        return value[self._trellis.size - 1]

    def single(self) -> Word:
        """The word, if there is just one."""
        return tuple(
            [s - first for s, first in zip(self._leaves(), self._trellis.first_class[:-1])]
        )

    def count(self, multiplicity: Callable[[int, int], int]) -> int:
        """The sum over the words of the product of multiplicity(block, class)."""
        return int(self._fold(multiplicity, 1, mul, sum))

    @property
    def size(self) -> int:
        """The number of words."""
        return self.count(lambda *_: 1)

    def greatest(self, tie_key: Callable[[int, int], Any]) -> Word:
        """The word whose list of tie_key(block, class) is the greatest."""
        best = self._fold(lambda b, c: [(tie_key(b, c), c)], [], list.__add__, max)
        return tuple(c for _, c in best)

    def words(self) -> list[Word]:
        """All of them."""
        listed: list[Word] = self._fold(
            lambda _, c: [(c,)],
            [()],
            lambda us, vs: [u + v for u in us for v in vs],
            lambda lists: [word for words in lists for word in words],
        )
        return listed

    def classes(self, block: int) -> list[int]:
        """Those that the words have in one block."""
        owner, first = self._trellis.owner, self._trellis.first_class[block]
        return [s - first for s in self._leaves() if owner[s] == block]

    def refined(self, costs: Sequence[int]) -> Optima:
        """The words of the least total, given a cost for each leaf."""
        least, edges = dict(enumerate(costs)), {}
        for state, near in self._edges.items():
            totals = [least[a] + least[b] for a, b in near]
            least[state] = min(totals)
            edges[state] = [edge for edge, total in zip(near, totals) if total == least[state]]
        used = {self._trellis.size - 1}
        for state in reversed(edges):
            used.update(s for edge in edges[state] if state in used for s in edge)
        return Optima(
            self._trellis, {state: near for state, near in edges.items() if state in used}
        )

    def having(self, block: int, glue_class: int) -> Optima:
        """The words with this class, which must occur."""
        costs = [1] * len(self._trellis.owner)
        costs[self._trellis.first_class[block] + glue_class] = 0
        return self.refined(costs)
