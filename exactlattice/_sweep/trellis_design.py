"""Build the smallest trellis of a glue group, for the blocks in their given order.

On a run S of blocks, let P be the group's partial words, and C its words that are zero elsewhere.
The states are the cosets of C in P, which the parity checks tell apart. Split into halves L and R,
the run has |P| / (|C_L| * |C_R|) edges. Reference: T. Fujiwara, H. Yamamoto, T. Kasami and S. Lin,
"A trellis-based recursive maximum-likelihood decoding algorithm for binary linear block codes",
1998.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby
from typing import Any, NamedTuple

import numpy as np

from .._exact import limits
from .._exact.caching import cached_property
from .blocks import Block, Word
from .trellis import Layer, Trellis

_ANY_TREE_BLOCKS = 96  # With more, only runs from the first block are tried: the classical trellis.
_MOST_DEGREE = 16  # Finding the winner again reads every edge of a state, so wider ones are split.
_MOST_MODULUS = 1 << 24


def _echelon(rows: Any, moduli: Any, columns: Sequence[int]) -> Iterator[tuple[int, int, Any]]:
    """Clear the columns in turn, in place. Yield each with how many values it had, and a pivot."""
    for j in columns:
        while len(live := np.flatnonzero(rows[:, j])) > 1:
            best = live[rows[live, j].argmin()]
            live = live[live != best]
            rows[live] = (
                rows[live] - (rows[live, j] // rows[best, j])[:, None] * rows[best]
            ) % moduli
        if len(live):
            pivot = rows[live[0]].copy()
            order = int(moduli[j]) // math.gcd(int(moduli[j]), int(pivot[j]))
            rows[live[0]] = pivot * order % moduli
            yield j, order, pivot


class _Label(NamedTuple):
    """The generators' images in a group of states, whose elements ``number`` counts from 0."""

    images: Any
    moduli: Any
    steps: Any

    def number(self, elements: Any) -> Any:
        sizes = self.moduli // self.steps
        return elements // self.steps @ (np.cumprod(sizes) // sizes)


class _Node(NamedTuple):
    """States with ``degree`` edges each, into the states of two earlier nodes or blocks."""

    depth: int
    degree: int
    halves: tuple[int, int]
    edges: tuple[Any, Any]


class Design:
    """A group given by generators: its size and checks at once, and its trellis when asked."""

    def __init__(self, blocks: Sequence[Block], generators: Sequence[Word]) -> None:
        self._blocks = blocks
        moduli = [block.class_moduli for block in blocks]
        self._bounds = [0, *accumulate(map(len, moduli))]
        self._moduli = np.array([m for each in moduli for m in each])
        self._common = math.lcm(*self._moduli.tolist())
        given = np.array([self._digits(word) for word in generators], np.int64).reshape(
            -1, len(self._moduli)
        )
        pivots = list(_echelon(given, self._moduli, range(len(self._moduli))))
        self._rows = np.array([row for *_, row in pivots], np.int64).reshape(-1, len(self._moduli))
        self.word_count = math.prod(order for _, order, _ in pivots)

    def _digits(self, word: Word) -> list[int]:
        return [
            x
            for b, c in zip(self._blocks, word)
            for x in ((c & 1, c >> 1) if len(b.class_moduli) > 1 else (c,))
        ]

    @cached_property
    def checks(self) -> Any:
        """Rows h such that the words are the x with sum(h * x / modulus) whole for each."""
        count, moduli = len(self._rows), self._moduli
        rows = np.hstack(
            [(self._rows * (self._common // moduli)).T, np.eye(len(moduli), dtype=int) % moduli]
        )
        list(_echelon(rows, np.array([self._common] * count + moduli.tolist()), range(count)))
        return rows[rows.any(axis=1), count:]

    def holds(self, word: Word) -> bool:
        """Whether the word is in the group."""
        sums = self.checks * (self._common // self._moduli) @ np.array(self._digits(word))
        return not (sums % self._common).any()

    def _partial_words(self, rows: Any, start: int) -> list[int]:
        """How many values the rows' group takes from this block up to each later one."""
        columns = range(self._bounds[start], self._bounds[-1])
        orders = {j: order for j, order, _ in _echelon(rows.copy(), self._moduli, columns)}
        products = [1, *accumulate((orders.get(j, 1) for j in columns), int.__mul__)]
        return [products[max(0, bound - columns.start)] for bound in self._bounds]

    @cached_property
    def _splits(self) -> dict[tuple[int, int], tuple[int, int]]:
        """For each run, the fewest edges within it, and where to split it for that."""
        n, full = len(self._blocks), [1, *accumulate((b.order for b in self._blocks), int.__mul__)]
        best = {(i, i + 1): (0, i) for i in range(n)}
        inner = dict.fromkeys(best, 1)  # A leaf keeps its classes apart.
        for i in reversed(range(n if n <= _ANY_TREE_BLOCKS else 1)):
            partial, checked = (self._partial_words(rows, i) for rows in (self._rows, self.checks))
            for j in range(i + 2, n + 1):
                inner[i, j] = full[j] // full[i] // checked[j]
                best[i, j] = min(
                    (best[i, k][0] + best[k, j][0] + partial[j] // (inner[i, k] * inner[k, j]), k)
                    for k in range(i + 1, j)
                    if (k, j) in best
                )
        return best

    def require_small(self) -> None:
        """Refuse a group whose trellis is past the limit, without building it."""
        edges = self._splits[0, len(self._blocks)][0] + sum(block.order for block in self._blocks)
        limits.require(edges, limits.TRELLIS_EDGES, "the number of edges in the code's trellis")

    def _label(self, i: int, j: int) -> _Label:
        run = slice(self._bounds[i], self._bounds[j])
        if j == i + 1 and len(self._blocks) > 1:
            return _Label(self._rows[:, run], self._moduli[run], np.ones(run.stop - run.start, int))
        checks = self.checks[:, run] * (self._common // self._moduli[run])
        syndromes = self._rows[:, run] @ checks.T % self._common
        moduli = np.full(len(checks), self._common)
        pivots = list(_echelon(syndromes.copy(), moduli, range(len(checks))))
        columns = [j for j, _, _ in pivots]
        steps = np.array([self._common // order for _, order, _ in pivots], int)
        return _Label(syndromes[:, columns], moduli[columns], steps)

    def _edges(self, labels: Sequence[_Label]) -> tuple[int, list[Any]]:
        """The degree, and each half's state for every edge, in the order of the states made."""
        rows, moduli = np.hstack([x.images for x in labels]), np.hstack([x.moduli for x in labels])
        elements: Any = np.zeros((1, len(moduli)), np.int32)
        for _, order, pivot in _echelon(rows, moduli, range(len(moduli))):
            multiples = (np.arange(order)[:, None, None] * pivot % moduli).astype(np.int32)
            elements = ((elements + multiples) % moduli.astype(np.int32)).reshape(-1, len(moduli))
        cuts = list(accumulate(len(label.moduli) for label in labels))
        *halves, whole = (x.number(part) for x, part in zip(labels, np.hsplit(elements, cuts[:-1])))
        by_state = np.argsort(whole, kind="stable")
        return len(whole) // (int(whole.max()) + 1), [half[by_state] for half in halves]

    @cached_property
    def trellis(self) -> Trellis:
        """The trellis with the fewest edges."""
        n = len(self._blocks)
        tree = _Tree(self._blocks)
        if n == 1:
            leaf = _Label(self._rows, self._moduli, np.ones(len(self._moduli), int))
            degree, (classes,) = self._edges([leaf, self._label(0, 1)])
            tree.add(degree, (0, n), (classes, 0 * classes))
        runs = [(0, n)] if n > 1 else []
        for i, j in runs:
            k = self._splits[i, j][1]
            runs += [run for run in ((i, k), (k, j)) if run[1] - run[0] > 1]
        made = {(i, i + 1): (i, self._label(i, i + 1)) for i in range(n if n > 1 else 0)}
        for i, j in reversed(runs):
            k, label = self._splits[i, j][1], self._label(i, j)
            (first, left), (second, right) = made[i, k], made[k, j]
            degree, (lefts, rights) = self._edges([left, right, label])
            made[i, j] = tree.add(degree, (first, second), (lefts, rights)), label
        return tree.numbered()


class _Tree:
    """Nodes are numbered after the blocks and the empty leaf."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._orders = [block.order for block in blocks]
        self._nodes: dict[int, _Node] = {}

    def add(self, degree: int, halves: tuple[int, int], edges: tuple[Any, Any]) -> int:
        """Add a node, in several steps if its states have many edges, and return its number."""
        part = max(d for d in range(1, _MOST_DEGREE + 1) if degree % d == 0)
        part = degree if part == 1 else part
        depth = 1 + max(self._nodes[half].depth if half in self._nodes else 0 for half in halves)
        number = len(self._orders) + 1 + len(self._nodes)
        self._nodes[number] = _Node(depth, part, halves, edges)
        if part == degree:
            return number
        states = np.arange(len(edges[0]) // part)
        return self.add(degree // part, (number, len(self._orders)), (states, 0 * states))

    def numbered(self) -> Trellis:
        first = dict(enumerate([0, *accumulate(self._orders)]))
        layers: list[Layer] = []
        sides: tuple[list[Any], list[Any]] = [], []
        state, edge = sum(self._orders) + 1, 0
        ordered = sorted(self._nodes.items(), key=lambda item: item[1][:2])
        for (_, degree), nodes in groupby(ordered, key=lambda item: item[1][:2]):
            start = state
            for number, node in nodes:
                first[number] = state
                state += len(node.edges[0]) // degree
                for side, half, ends in zip(sides, node.halves, node.edges):
                    side.append(ends + first[half])
            layers.append(Layer(start, state - start, degree, edge))
            edge += (state - start) * degree
        return Trellis(self._orders, layers, *map(np.concatenate, sides))


@lru_cache(maxsize=32)
def design(blocks: tuple[Block, ...], generators: tuple[Word, ...]) -> Design:
    """The design for a group. Workers that are sent one lattice again and again share it."""
    return Design(blocks, generators)


def trellis_of_listed(
    blocks: tuple[Block, ...], generators: tuple[Word, ...], words: Sequence[Word]
) -> Trellis:
    """The trellis of a listed group. If the blocks are too many to check, each word is a path."""
    if len(blocks) <= limits.MATRIX_WIDTH and math.lcm(*(b.order for b in blocks)) < _MOST_MODULUS:
        return design(blocks, generators).trellis
    tree, paths = _Tree(blocks), np.arange(len(words))
    level = [(b, np.array(column)) for b, column in enumerate(zip(*words))]
    while len(level) > 1:
        pairs = zip(level[::2], level[1::2])
        joined = [(tree.add(1, (a, b), (x, y)), paths) for (a, x), (b, y) in pairs]
        level = joined + level[-1:] * (len(level) % 2)
    tree.add(len(words), (level[0][0], len(blocks)), (level[0][1], 0 * paths))
    return tree.numbered()
