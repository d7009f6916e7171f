"""Round rows for the general kernel, and lay out its tables."""

from __future__ import annotations

from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._sweep.sections import Sections
from . import general
from .plan import Plan

_MANTISSA = 52


class ScalarKernel:
    """The general kernel, set up for one lattice."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        orders = [block.order for block in plan.blocks]
        self.class_count = sum(orders)
        self.blocks = np.array(
            [
                (general.KINDS[block.kind], block.size, block.start, block.stride, weight, first)
                for block, weight, first in zip(plan.blocks, plan.weights, [0, *accumulate(orders)])
            ]
        )
        self.words = np.array(plan.words, dtype=np.int64)
        self.sections = Sections(orders, plan.words)
        self.q_limit, self.floor_limit = plan.scalar_denominator_limit, plan.scalar_floor_limit
        self.width, self.margin = plan.width, plan.margin

    def serves(self, rows: NDArray[Any], q: int) -> bool:
        """Whether the denominator leaves room for the costs, and for a binary place of a float."""
        return q << (rows.dtype.kind == "f") <= self.q_limit and self.floor_limit > 0

    def decode(
        self, rows: NDArray[Any], q: int, out: NDArray[Any], counts: NDArray[Any]
    ) -> NDArray[Any]:
        """Fill ``out`` and ``counts``, and return the mask of rows left undecided."""
        places = min(_MANTISSA, self.q_limit.bit_length() - 1)
        if rows.dtype.kind == "f":
            high_places = min(_MANTISSA, (self.q_limit // q).bit_length() - 1)
            parts, state = _split_floats(rows, q, high_places, places)
            q <<= high_places
        else:
            parts = np.empty((2, *rows.shape), np.int64)
            np.floor_divide(rows, np.int64(q), out=parts[general.FLOOR])
            np.subtract(rows, parts[general.FLOOR] * q, out=parts[general.HIGH])
            state = np.full(len(rows), general.EXACT, np.int8)
        floors = parts[general.FLOOR]
        if floors.max() > self.floor_limit or floors.min() < -self.floor_limit:
            state[((floors > self.floor_limit) | (floors < -self.floor_limit)).any(1)] = (
                general.LEFT
            )
        runs, sections = self.sections.runs, self.sections.places
        general.compiled()(
            *(parts, state, out, counts),
            *(self.blocks, self.words, runs, sections),
            np.zeros((5, self.width), np.int64),
            np.zeros((5, self.class_count + 1), np.int64),
            np.empty(runs.shape[1], np.int64),
            np.empty(len(self.words), np.int64),
            *(q, places, self.plan.denominator, self.margin),
        )
        left: NDArray[Any] = state == general.LEFT
        return left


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
    for part, places in ((general.HIGH, high_places), (general.LOW, low_places)):
        y *= 2.0**places
        coarse, floor = floor * 2.0**places, np.floor(y)
        parts[part] = floor - coarse
    parts[general.FLOOR] = whole // q
    parts[general.HIGH] += (whole - parts[general.FLOOR] * q) << high_places
    state = np.where((floor != y).any(axis=1), general.CUT, general.EXACT).astype(np.int8)
    if not usable.all():
        state[~usable.all(axis=1)] = general.LEFT
    return parts, state
