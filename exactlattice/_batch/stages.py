"""The path of a row: each stage decides what it can prove, and hands the other rows on."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from .._decoders.glued import GlueDecoder
from .._exact.arrays import Array, machine_rows, magnitude, narrowed
from .._kernels.plan import LANES, Plan
from .._kernels.scalar import ScalarKernel
from .._programs import vector
from .._runtime.policy import repays_loading

_NO_ROWS = np.empty(0, np.intp)


class Work(NamedTuple):
    """Rows over q, and where their points go. With ``counts``, multiplicities are wanted too."""

    rows: Array
    q: int
    out: Array
    counts: Array | None


Stage = Callable[[Plan, Work], Array | None]
"""It returns the positions of the rows that it leaves, or None if it cannot take them at all."""


@lru_cache(maxsize=32)
def plan_of(decoder: GlueDecoder) -> Plan:
    """The decoder's data, as kernels take it."""
    data = decoder.blocks, decoder.glue_generators, decoder.weights, decoder.denominator
    return Plan(*data, lambda: decoder.words, lambda: decoder.trellis)


def _lanes(bits: int, plan: Plan, work: Work) -> Array | None:
    rows, q, out, counts = work
    if len(rows) < LANES or rows.dtype.kind == "O" or (bits == 64 and out.itemsize < 8):
        return None
    kernel = vector.kernel(plan, bits, counts is not None, rows.dtype, out.dtype, q)
    if kernel is None:
        return None
    undecided = np.empty(len(rows), np.bool_)
    return (
        np.flatnonzero(undecided)
        if kernel.run(rows, out, undecided, kernel.integers(q))
        else _NO_ROWS
    )


_scalar_kernel = lru_cache(maxsize=32)(ScalarKernel)


def _general(plan: Plan, work: Work) -> Array | None:
    rows, q, out, counts = work
    if rows.dtype.kind == "O" or out.itemsize < 8 or not ScalarKernel.serves(plan, rows, q):
        return None
    found = np.ones(len(rows), np.int64) if counts is None else counts
    undecided = _scalar_kernel(plan).decode(rows, q, out, found)
    return np.flatnonzero(undecided if counts is None else undecided | (counts == 0))


def _leading_bits(plan: Plan, work: Work) -> Array | None:
    """Decide rows of big integers as the float kernel does: from a floor and a flag.

    That kernel sees only floor(y * 2^places) and whether anything was cut off. A float with the
    same floor, plus a half unless the division is exact, therefore stands in for y.
    """
    rows, q, places = work.rows, work.q, plan.lane_places(32)
    is_large = rows.dtype.kind == "O" or q > plan.scalar_denominator_limit
    if rows.dtype.kind == "f" or not is_large or not plan.fits_lanes or places < 0:
        return None
    scaled = rows.astype(object, copy=False) << places
    floors = scaled // q
    cut = floors * q != scaled
    floors = narrowed(floors).clip(-(1 << 51), 1 << 51)  # Far out of range, and exact.
    stand_ins = (floors.astype(np.float64) + cut / 2) / (1 << places)
    return _lanes(32, plan, work._replace(rows=np.ascontiguousarray(stand_ins), q=1))


class Step(NamedTuple):
    """A stage, and the share of a chunk's rows that must be left for it to be worth compiling."""

    name: str
    run: Stage
    least_share: float = 0


STAGES = (
    Step("32-bit lanes", partial(_lanes, 32)),
    Step("64-bit lanes", partial(_lanes, 64), least_share=1 / 32),
    Step("the general kernel", _general),
    Step("leading bits", _leading_bits),
)


def through_stages(
    decoder: GlueDecoder, rows: Array, q: int, out: Array, counts: Array | None
) -> Array:
    """Fill what the kernels can decide, and return the positions of the other rows."""
    rows, unreadable = (rows, None) if rows.dtype.kind == "O" else machine_rows(rows)
    plan, work, left = plan_of(decoder), Work(rows, q, out, counts), None
    for name, stage, least_share in STAGES:
        if left is None:
            left = _on_all(partial(stage, plan), work)
        elif len(left) > least_share * len(rows) and repays_loading(name, len(left)):
            still = _on_copies(partial(stage, plan), work, left)
            left = left if still is None else left.take(still)
    left = np.arange(len(rows)) if left is None else left
    return left if unreadable is None else np.union1d(left, np.flatnonzero(unreadable))


def _on_all(stage: Callable[[Work], Array | None], work: Work) -> Array | None:
    is_direct = work.out.flags.carray and work.out.dtype.isnative
    left = stage(work) if is_direct else None
    return _on_copies(stage, work, slice(None)) if left is None else left


def _on_copies(stage: Callable[[Work], Array | None], work: Work, which: Any) -> Array | None:
    """Run a stage on some rows, into a plain int64 array, and store the results."""
    rows = work.rows[which] if isinstance(which, slice) else work.rows.take(which, axis=0)
    points = np.empty(rows.shape, np.int64)
    counts = None if work.counts is None else np.ones(len(rows), np.int64)
    left = stage(Work(rows, work.q, points, counts))
    if left is not None and work.counts is not None:
        work.counts[which] = counts
    return None if left is None else keep(work.out, which, points, left)


def keep(out: Array, which: Any, points: Array, left: Array) -> Array:
    """Store points, and add those that are too large for ``out`` to the rows that are left."""
    if out.itemsize < 8 or points.dtype == object:
        points[left], limit = 0, (1 << (8 * out.itemsize - 1)) - 1
        if magnitude(points) > limit:
            left = np.union1d(left, np.flatnonzero((np.abs(points) > limit).any(axis=1)))
            points[left] = 0
    if points.dtype == out.dtype and out.flags.c_contiguous:  # Whole rows move faster as one item.
        item = f"V{out.itemsize * out.shape[1]}"
        out, points = out.view(item)[:, 0], points.view(item)[:, 0]
    out[which] = points
    return left
