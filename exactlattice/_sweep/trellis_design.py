"""Build the trellis of a glue group that has the fewest edges, for the blocks in their given order.

A run is some consecutive blocks. Cutting every word down to a run gives its partial words. Two of
them can be completed in the same ways just if they differ by an inner word: a word of the group
that is zero outside the run. Such partial words form one state, and a search needs only the
cheapest in each state. So split the run in two: each pair of states of the halves that joins into a
partial word is an edge, and a state costs the least sum over its edges. A run has

    partial words / (inner words of the left half * inner words of the right half)

edges. Splitting the halves in turn, down to single blocks, gives a tree.

Take the eight binary words of length 4 and even weight, split in the middle. Each half has the
partial words 00, 01, 10 and 11 and the inner words 00 and 11. So it has two states, even = {00, 11}
and odd = {01, 10}, and 4 / (1 * 1) edges. The whole has one state and 8 / (2 * 2) edges: even with
even, and odd with odd. That makes ten, and no other tree has fewer:

>>> from exactlattice._sweep.blocks import Block
>>> bits = tuple(Block("M", 1, start, modulus=2) for start in range(4))
>>> even = GlueGroup(bits, [(1, 1, 0, 0), (0, 1, 1, 0), (0, 0, 1, 1)])
>>> len(best_trellis(even).left)
10

The work has three steps. ``_best_splits`` chooses the tree by counting alone. ``_states_of`` and
``_edges_between`` then list the edges of each run in it, and ``_Tree`` numbers the states.

Reference: T. Fujiwara, H. Yamamoto, T. Kasami and S. Lin, "A trellis-based recursive
maximum-likelihood decoding algorithm for binary linear block codes", 1998.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, groupby
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._exact import limits
from .group import MACHINE_MODULUS, GlueGroup, echelon
from .trellis import Layer, Trellis

_ANY_TREE_BLOCKS = 96  # With more, only runs from the first block are tried: the classical trellis.
# Finding the winner again reads every edge of a state. So a state with more edges than this is
# split, if their number has a small factor.
_MOST_DEGREE = 16

Run: TypeAlias = tuple[int, int]
"""The blocks from the first number up to, but without, the second."""


class _Split(NamedTuple):
    """The fewest edges of any tree over a run, and the block at which its right half starts."""

    edges: int
    middle: int


def _partial_word_counts(group: GlueGroup, rows: Any, first: int) -> list[int]:
    """Entry j counts the partial words that the rows generate on the run (first, j)."""
    columns = range(group.starts[first], group.starts[-1])
    values = {pivot.column: pivot.values for pivot in echelon(rows.copy(), group.moduli, columns)}
    counts = [1, *accumulate((values.get(j, 1) for j in columns), mul)]
    return [counts[max(0, start - columns.start)] for start in group.starts]


@lru_cache(maxsize=32)
def _best_splits(group: GlueGroup) -> dict[Run, _Split]:
    """The best split of each run, found from those of the shorter runs within it."""
    n = len(group.blocks)
    # How many rows of classes there are on the first blocks, be they words or not.
    class_rows = [1, *accumulate((block.order for block in group.blocks), mul)]
    best = {(b, b + 1): _Split(0, b) for b in range(n)}
    inner_words = dict.fromkeys(best, 1)  # A single block keeps all its classes apart.
    for first in reversed(range(n if n <= _ANY_TREE_BLOCKS else 1)):
        partial_words = _partial_word_counts(group, group.rows, first)
        partial_checks = _partial_word_counts(group, group.checks, first)
        for end in range(first + 2, n + 1):
            # The checks generate the dual group: a row is a word just if each sums to 0 on it. Of
            # all the rows of classes on the run, the inner words are those that pass them.
            inner_words[first, end] = class_rows[end] // class_rows[first] // partial_checks[end]
            choices = []
            for middle in range(first + 1, end):
                left, right = (first, middle), (middle, end)
                if right in best:  # It is missing only past _ANY_TREE_BLOCKS.
                    own = partial_words[end] // (inner_words[left] * inner_words[right])
                    choices.append((own + best[left].edges + best[right].edges, middle))
            best[first, end] = _Split(*min(choices))
    return best


def require_small_trellis(group: GlueGroup) -> None:
    """Refuse a group whose trellis is past the limit, without building it."""
    leaves = sum(block.order for block in group.blocks)
    edges = _best_splits(group)[0, len(group.blocks)].edges + leaves
    limits.require(edges, limits.TRELLIS_EDGES, "the number of edges in the code's trellis")


class _States(NamedTuple):
    """The states of a run, which form a group. A state has a digit for each cyclic factor.

    Row g of ``of_generators`` is the state of generator g. Digit j runs up to ``moduli[j]``. Given
    the digits before it, it moves in multiples of ``steps[j]``.
    """

    of_generators: Any
    moduli: Any
    steps: Any

    def numbers(self, states: Any) -> Any:
        """Number rows of digits from 0 up, with no gaps."""
        radices = self.moduli // self.steps
        return states // self.steps @ (np.cumprod(radices) // radices)


def _classes_of(group: GlueGroup, block: int) -> _States:
    """A single block's states are its classes."""
    digits = slice(group.starts[block], group.starts[block + 1])
    moduli = group.moduli[digits]
    return _States(group.rows[:, digits], moduli, np.ones_like(moduli))


def _states_of(group: GlueGroup, run: Run) -> _States:
    """A partial word's state is its syndrome: what it adds to the sum of each check."""
    digits, modulus = slice(group.starts[run[0]], group.starts[run[1]]), group.common_modulus
    checks = group.checks[:, digits] * (modulus // group.moduli[digits])
    syndromes = group.rows[:, digits] @ checks.T % modulus
    moduli = np.full(len(checks), modulus)
    # The pivots' columns are enough to tell the syndromes apart.
    pivots = list(echelon(syndromes.copy(), moduli, range(len(checks))))
    columns = [pivot.column for pivot in pivots]
    steps = np.array([modulus // pivot.values for pivot in pivots], int)
    return _States(syndromes[:, columns], moduli[columns], steps)


def _edges_between(halves: Sequence[_States], whole: _States) -> tuple[int, list[Any]]:
    """How many edges each state of the whole has, and for each half the state at every edge.

    An edge is the states that some word has in the halves and in the whole. So the edges are a
    group too, and are listed from its pivots. They come sorted by the state of the whole.
    """
    runs = [*halves, whole]
    rows = np.hstack([states.of_generators for states in runs])
    moduli = np.hstack([states.moduli for states in runs])
    edges: Any = np.zeros((1, len(moduli)), np.int32)
    for pivot in echelon(rows, moduli, range(len(moduli))):
        multiples = (np.arange(pivot.values)[:, None, None] * pivot.row % moduli).astype(np.int32)
        edges = ((edges + multiples) % moduli.astype(np.int32)).reshape(-1, len(moduli))
    cuts = list(accumulate(len(states.moduli) for states in halves))
    *ends, owners = map(_States.numbers, runs, np.hsplit(edges, cuts))
    order = np.argsort(owners, kind="stable")
    return len(edges) // (int(owners.max()) + 1), [end[order] for end in ends]


class _Node(NamedTuple):
    """States with ``degree`` edges each. ``ends`` holds each edge's state in the two ``halves``."""

    depth: int
    degree: int
    halves: Sequence[int]
    ends: Sequence[Any]


class _Tree:
    """The nodes so far. The blocks come first, and then the empty leaf: one state, of cost 0."""

    def __init__(self, group: GlueGroup) -> None:
        self._orders = [block.order for block in group.blocks]
        self._nodes: dict[int, _Node] = {}

    def add(self, degree: int, halves: Sequence[int], ends: Sequence[Any]) -> int:
        """Add a node over one or two earlier ones, and return its number.

        States with many edges are made in steps: each takes the least of a few from the one before.
        """
        if len(halves) == 1:  # The other half is the empty leaf.
            halves, ends = [*halves, len(self._orders)], [*ends, np.zeros_like(ends[0])]
        few = max((d for d in range(2, _MOST_DEGREE + 1) if degree % d == 0), default=degree)
        depth = 1 + max(self._nodes[half].depth if half in self._nodes else 0 for half in halves)
        number = len(self._orders) + 1 + len(self._nodes)
        self._nodes[number] = _Node(depth, few, halves, ends)
        if few == degree:
            return number
        return self.add(degree // few, [number], [np.arange(len(ends[0]) // few)])

    def trellis(self) -> Trellis:
        """Number the states, so that the nodes of one depth and degree form one layer."""

        def depth_and_degree(number: int) -> tuple[int, int]:
            return self._nodes[number].depth, self._nodes[number].degree

        first_state = dict(enumerate([0, *accumulate(self._orders)]))
        layers: list[Layer] = []
        sides: tuple[list[Any], list[Any]] = [], []
        state, edge = sum(self._orders) + 1, 0
        ordered = sorted(self._nodes, key=depth_and_degree)
        for (_, degree), numbers in groupby(ordered, depth_and_degree):
            start = state
            for number in numbers:
                node, first_state[number] = self._nodes[number], state
                state += len(node.ends[0]) // degree
                for side, half, ends in zip(sides, node.halves, node.ends):
                    side.append(ends + first_state[half])
            layers.append(Layer(start, state - start, degree, edge))
            edge += (state - start) * degree
        return Trellis(self._orders, layers, *map(np.concatenate, sides))


@lru_cache(maxsize=32)
def best_trellis(group: GlueGroup) -> Trellis:
    """The trellis with the fewest edges; past ``_ANY_TREE_BLOCKS``, the classical one.

    A group that is too wide to find its checks gets a path for each word.
    """
    n, tree = len(group.blocks), _Tree(group)
    if n > limits.MATRIX_WIDTH or group.common_modulus >= MACHINE_MODULUS:
        return _path_for_each_word(group)
    splits, runs, halves_of = _best_splits(group), [(0, n)], {}
    for first, end in runs:  # The list grows as it is read: a run comes before its halves.
        middle = splits[first, end].middle
        # A lone block still needs a root above it.
        halves_of[first, end] = [(first, middle), (middle, end)] if n > 1 else [(0, 1)]
        runs += [half for half in halves_of[first, end] if half[1] - half[0] > 1]
    nodes = {(b, b + 1): b for b in range(n)}
    states = {run: _classes_of(group, b) for run, b in nodes.items()}
    for run in reversed(runs):
        halves, whole = halves_of[run], _states_of(group, run)
        degree, ends = _edges_between([states[half] for half in halves], whole)
        nodes[run], states[run] = tree.add(degree, [nodes[half] for half in halves], ends), whole
    return tree.trellis()


def _path_for_each_word(group: GlueGroup) -> Trellis:
    """Join neighbours in pairs, with a state for each word, and take the least only at the top."""
    tree, words = _Tree(group), group.words()
    level = [(b, np.array(classes)) for b, classes in enumerate(zip(*words))]
    while len(level) > 1:
        pairs = zip(level[::2], level[1::2])
        joined = [(tree.add(1, (a, b), (x, y)), np.arange(len(words))) for (a, x), (b, y) in pairs]
        level = joined + level[2 * len(joined) :]
    ((top, ends),) = level
    tree.add(len(words), [top], [ends])
    return tree.trellis()
