"""Sum class costs over a large glue group. Runs of classes repeat, so each is summed once."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from .blocks import Word

_RUN = 6


class Sections:
    """Words cut into runs: ``runs`` indexes the blocks' costs laid end to end, ``places`` runs."""

    def __init__(self, orders: Sequence[int], words: Sequence[Word]) -> None:
        offsets = [0, *accumulate(orders)]
        run = min(_RUN, len(orders))
        # The last run is padded with the index of one more cost, which is always zero.
        table = np.full((len(words), -(-len(orders) // run) * run), offsets[-1])
        table[:, : len(orders)] = np.array(words) + offsets[:-1]
        runs, places = np.unique(table.reshape(-1, run), axis=0, return_inverse=True)
        self.runs = np.ascontiguousarray(runs.T, np.int64)
        self.places = np.ascontiguousarray(places.reshape(len(words), -1).T, np.int64)

    def shortlist(self, costs: list[list[int]]) -> list[int]:
        """The indices of a few words that include every cheapest one.

        Large costs are cut to their leading bits, which lowers a word's total by less than one
        unit a block. A word more than that above the least cut total cannot be the cheapest.
        """
        flat = [cost for block in costs for cost in block]
        size = max(max(flat), -min(flat)).bit_length() + len(costs).bit_length()
        slack = 0
        if size > 62:
            flat, slack = [int(cost >> (size - 62)) for cost in flat], len(costs)
        runs = np.array([*flat, 0], dtype=np.int64).take(self.runs).sum(axis=0)
        totals = runs.take(self.places).sum(axis=0)
        indices: list[int] = np.flatnonzero(totals <= totals.min() + slack).tolist()
        return indices
