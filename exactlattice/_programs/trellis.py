"""The search of a trellis with no branch, as steps over constant tables.

A slot holds one cost for each state of one node of the trellis' tree. Every step is a ``Pick`` or
a ``Join``, which sets target[i] = min over j of left[lefts[i, j]] + right[rights[i, j]].

1. Upwards, joins find each state's *inside* cost: the least cost of its partial words.
2. Downwards, joins find its *outside* cost: the least cost of completing them. At a block, inside
   plus outside is the least total of a word with each class.
3. Among the classes of the least total, the block takes the one that is first under the tie rule.
   Its other classes then cost 1 more, which is enough as costs are integers: no word through them
   ties any longer. The inside costs above the block are then found again.

The blocks are visited from the first to the last, which is the order of the tie rule. A word within
some slack of the winner shows at the first block where the two differ.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from .._exact.arrays import Array
from .._sweep.trellis import Trellis
from .blocks import Lane, choose


class Join:
    """Three slots, and two tables with a row for each state of the target."""

    def __init__(self, target: int, left: int, right: int, lefts: Array, rights: Array) -> None:
        self.target, self.left, self.right = self.slots = target, left, right
        self.lefts, self.rights, (self.states, self.degree) = lefts, rights, lefts.shape
        # torch.compile takes a list as a constant, and a NumPy array as an input.
        self.as_lists = lefts.ravel().tolist(), rights.ravel().tolist()

    def ends(self, starts: Sequence[int]) -> Array:
        """The two ends of each edge in turn, if the slots begin at these rows."""
        pairs = self.lefts + starts[self.left], self.rights + starts[self.right]
        return np.stack(pairs, axis=-1).ravel()


class Pick(NamedTuple):
    """Choose a class of a block. Slot ``block`` holds the classes' costs."""

    block: int
    outside: int


class Search:
    """The steps for one trellis. After the blocks' slots comes one that holds a single 0.

    ``classes`` lists, for each block, the classes that occur in a word; its slot holds only these.
    """

    def __init__(self, trellis: Trellis) -> None:
        self.blocks = self.zero_slot = len(trellis.first_class) - 1
        self.edges = len(trellis.left)
        self._joins: dict[int, Join] = {}
        self.classes: list[list[int]] = [[] for _ in range(self.blocks + 1)]
        self._slot, self._index = np.zeros((2, trellis.size), np.intp)
        for leaf in np.union1d(trellis.left, trellis.right).tolist():
            if leaf < len(trellis.owner):
                block = self._slot[leaf] = trellis.owner[leaf]
                self._index[leaf] = len(self.classes[block])
                self.classes[block].append(leaf - trellis.first_class[block])
        self.classes.pop()  # The empty leaf is no block.
        self.sizes = [*map(len, self.classes), 1]
        for first, states, degree, edge in trellis.layers:
            ends = (end[edge : edge + states * degree] for end in (trellis.left, trellis.right))
            self._add_layer(first, *(end.reshape(states, degree) for end in ends))
        self.upward = list(self._joins.values())
        self.downward: list[Join | Pick] = []
        self._descend(self.upward[-1].target, self.zero_slot, is_last=True)
        self.starts = [0, *accumulate(self.sizes)]  # Of the slots, if they lie end to end.

    def _new_slot(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def _add_layer(self, first: int, lefts: Array, rights: Array) -> None:
        """A layer may hold several nodes. Those are told apart by the slot that they read."""
        for left in dict.fromkeys(self._slot[lefts[:, 0]].tolist()):
            rows = np.flatnonzero(self._slot[lefts[:, 0]] == left)
            target, right = self._new_slot(len(rows)), int(self._slot[rights[rows[0], 0]])
            self._slot[first + rows], self._index[first + rows] = target, np.arange(len(rows))
            tables = self._index[lefts[rows]], self._index[rights[rows]]
            self._joins[target] = Join(target, left, right, *tables)

    def _descend(self, slot: int, outside: int, is_last: bool) -> None:
        if slot < self.blocks:
            self.downward.append(Pick(slot, outside))
            return
        join = self._joins[slot]
        halves = [(join.left, join.lefts, join.right, join.rights)]
        if join.right != self.zero_slot:
            halves.append((join.right, join.rights, join.left, join.lefts))
        for half in halves:
            child, own_ends, sibling, sibling_ends = half
            # The words form a group, so each state of a child lies on equally many edges.
            edges = np.argsort(own_ends, axis=None, kind="stable").reshape(self.sizes[child], -1)
            parents, child_outside = edges // own_ends.shape[1], self._new_slot(len(edges))
            siblings = sibling_ends.ravel()[edges]
            self.downward.append(Join(child_outside, outside, sibling, parents, siblings))
            self._descend(child, child_outside, is_last and half is halves[-1])
        if not is_last:  # Find this node's inside costs again, for the blocks after it.
            self.downward.append(join)

    def by_block(self, operands: Sequence[Any]) -> tuple[list[Any], list[Any], Any]:
        """The operands of a ``search``: the costs by block, the tie keys by block, the slack."""
        count = self.starts[self.blocks]
        runs = list(map(slice, self.starts[: self.blocks], self.starts[1:]))
        costs, keys = operands[:count], operands[count:-1]
        return [costs[run] for run in runs], [keys[run] for run in runs], operands[-1]


search_of = lru_cache(maxsize=32)(Search)


def cheapest_word(
    trellis: Trellis, costs: Sequence[Sequence[Lane]], keys: Sequence[Sequence[Lane]], slack: Lane
) -> tuple[list[Lane], Lane]:
    """Each block's class in the cheapest word, and whether another word is within the slack.

    Costs and tie keys are by block and class. The tie rule holds in the rows whose slack is 0. With
    no keys, any of the cheapest words may come back.
    """
    search = search_of(trellis)
    operands = [
        values[c]
        for table in (costs, keys)
        for values, used in zip(table, search.classes)
        for c in used
    ]
    types = [slack.type] * search.blocks + ["bool"]
    *picked, has_rival = slack.recorder.record_many("search", types, [*operands, slack], search)
    # The search gives a position in the block's slot, which is the class if none is left out.
    word = [
        i if used[-1] == len(used) - 1 else choose(i, list(map(i.like, used)))
        for i, used in zip(picked, search.classes)
    ]
    return word, has_rival
