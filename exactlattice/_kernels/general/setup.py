"""Round rows for the general kernel, and lay out its tables."""

from __future__ import annotations

from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..plan import Plan
from .blocks import Classes, Row
from .rows import CUT, EXACT, KINDS, LEFT, Layout, Scale, compiled
from .search import graph_of, search_space

_FLOOR, _HIGH, _LOW = range(3)
_EDGES_A_CALL = 1 << 26  # Compiled code cannot be interrupted, so it returns this often.


class GeneralKernel:
    """The general kernel, set up for one lattice."""

    def __init__(self, plan: Plan) -> None:
        self._plan, trellis, blocks = plan, plan.trellis(), plan.blocks
        sizes = [block.size for block in blocks]
        layout = Layout(
            kind=[KINDS[block.kind] for block in blocks],
            base=[0, *accumulate(sizes)],
            size=sizes,
            first_class=trellis.first_class,
            order=[block.order for block in blocks],
            weight=plan.weights,
            column=[j for block in blocks for j in block.positions],
        )
        self._graph = graph_of(trellis)
        self._rows_a_call = max(_EDGES_A_CALL // (len(self._graph.left) + 1), 1)
        self._lattice = (
            Layout(*(np.array(table, np.int64) for table in layout)),
            self._graph,
        )

    def decode(
        self, rows: NDArray[Any], q: int, out: NDArray[Any], counts: NDArray[Any]
    ) -> NDArray[Any]:
        """Fill ``out`` and ``counts``, and return the mask of rows left undecided."""
        undecided = np.empty(len(rows), np.bool_)
        for start in range(0, len(rows), self._rows_a_call):
            part = slice(start, start + self._rows_a_call)
            undecided[part] = self._decode_part(rows[part], q, out[part], counts[part])
        return undecided

    def _decode_part(
        self, rows: NDArray[Any], q: int, out: NDArray[Any], counts: NDArray[Any]
    ) -> NDArray[Any]:
        plan, slack, (high_places, places) = self._plan, 0, self._plan.general_places(q)
        if rows.dtype.kind == "f":
            parts, states = _split_floats(rows, q, high_places, places)
            q, slack = q << high_places, plan.general_slack
        else:
            parts = np.array(np.divmod(rows, np.int64(q)))
            states = np.full(len(rows), EXACT, np.int8)
        limit = plan.general_floor_limit
        states[((parts[_FLOOR] > limit) | (parts[_FLOOR] < -limit)).any(axis=1)] = LEFT
        row = Row(*np.zeros((len(Row._fields), plan.width), np.int64))
        classes = Classes(*np.zeros((len(Classes._fields), len(self._graph.starts)), np.int64))
        classes.ways[len(self._graph.block_of) - 1] = 1  # The empty leaf.
        space, scale = (
            (row, classes, search_space(self._graph)),
            (q, places, plan.denominator, slack),
        )
        compiled()(parts, states, out, counts, self._lattice, space, Scale(*scale))
        left: NDArray[Any] = states == LEFT
        return left


general_kernel = lru_cache(maxsize=32)(GeneralKernel)


def _split_floats(
    rows: NDArray[Any], q: int, high_places: int, low_places: int
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Cut floats into a floor and two words of residual.

    Scaling by a power of two and flooring never round. Each subtraction is of two integers less
    than 2^52 apart, so it is exact as well.
    """
    y = rows.astype(np.float64)
    usable = np.abs(y) < 2.0**62
    y[~usable] = 0
    parts = np.empty((3, *rows.shape), np.int64)
    floor = np.floor(y)
    whole = floor.astype(np.int64)
    for part, places in ((_HIGH, high_places), (_LOW, low_places)):
        y *= 2.0**places
        coarse, floor = floor * 2.0**places, np.floor(y)
        parts[part] = floor - coarse
    parts[_FLOOR] = whole // q
    parts[_HIGH] += (whole - parts[_FLOOR] * q) << high_places
    state = np.where((floor != y).any(axis=1), CUT, EXACT).astype(np.int8)
    if not usable.all():
        state[~usable.all(axis=1)] = LEFT
    return parts, state
