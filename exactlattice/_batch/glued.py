"""The stages for rows of a glue lattice, from the narrowest to the widest.

Each is a ``Stage`` of the rows, their points, and their multiplicities or None.
"""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._decoders.base import Decoder
from .._exact.arrays import Array, magnitude, narrowed
from .._kernels.plan import Plan
from .._programs import points, rounding
from .._programs.kernel import Kernel
from .._runtime import policy
from .._runtime.fallback import falls_back
from .._runtime.stages import Stage

_STRAGGLERS = 7  # A call of the general kernel costs as much as so many rows in Python.


@lru_cache(maxsize=32)
def plan_of(decoder: Decoder) -> Plan:
    """A glue lattice's data, as kernels take it."""
    glued = decoder.glued
    data = glued.blocks, glued.glue_generators, glued.weights, glued.denominator
    return Plan(*data, lambda: glued.words, lambda: glued.trellis)


def stages(decoder: Decoder, q: int) -> list[Stage]:
    """For rows over q, of Python integers or of a type from ``machine_rows``."""
    each = partial(_vector, 32), partial(_vector, 64), _general, _leading_bits
    return [partial(stage, plan_of(decoder), q) for stage in each]


@lru_cache(maxsize=256)
def vector_kernel(
    plan: Plan, bits: int, source: np.dtype[Any], target: str, q: int, counts: bool
) -> tuple[Kernel, Array] | None:
    """The kernel and its integer arguments, if integers of so many bits can take these rows."""
    is_real = source.kind == "f"
    if source.kind == "O" or not plan.fits_lanes or q > plan.lane_denominator_limit(bits):
        return None
    if is_real and plan.lane_places(bits, q) < 0:
        return None
    variant = points.Variant(bits, source.name, target, is_real and q > 1, counts)
    integers = np.array(rounding.arguments(plan, bits, is_real, q), np.int64)
    return points.kernel(plan, variant), integers


def _vector(
    bits: int, plan: Plan, q: int, rows: Array, out: Array, counts: Array | None
) -> Array | None:
    target = "int32" if bits == 32 and out.itemsize < 8 else "int64"
    found = vector_kernel(plan, bits, rows.dtype, target, q, counts is not None)
    if found is None:
        return None
    kernel, integers = found
    wide = out if bits == 32 else wide_like(out)
    undecided = kernel.run(rows, [wide] if counts is None else [wide, counts], integers)
    return None if undecided is None else store_fitting(out, wide, undecided)


@falls_back
def _general(plan: Plan, q: int, rows: Array, out: Array, counts: Array | None) -> Array | None:
    if len(rows) <= _STRAGGLERS or rows.dtype == object:
        return None
    is_real = rows.dtype.kind == "f"
    saving = (len(rows) - _STRAGGLERS) * plan.python_seconds * (2 if is_real else 1)
    if not (plan.suits_general_kernel(q, is_real) and policy.GENERAL.repays(saving)):
        return None
    from .._kernels.general.setup import general_kernel

    wide, found = wide_like(out), np.ones(len(rows), np.int64) if counts is None else counts
    undecided = general_kernel(plan).decode(rows, q, wide, found)
    return store_fitting(out, wide, undecided if counts is None else undecided | (counts == 0))


def _leading_bits(
    plan: Plan, q: int, rows: Array, out: Array, counts: Array | None
) -> Array | None:
    """Decide rows of big integers as the float kernel does: from a floor and a flag.

    That kernel sees only floor(y * 2^places) and whether anything was cut off. A float with the
    same floor, plus a half unless the division is exact, therefore stands in for y.
    """
    places = plan.lane_places(32)
    is_large = rows.dtype.kind == "O" or q > plan.lane_denominator_limit(64)
    if rows.dtype.kind == "f" or not is_large or not plan.fits_lanes or places < 0:
        return None
    scaled = rows.astype(object, copy=False) << places
    floors = scaled // q
    cut = floors * q != scaled
    floors = narrowed(floors).clip(-(1 << 51), 1 << 51)  # Far out of range, and exact.
    stand_ins = (floors.astype(np.float64) + cut / 2) / (1 << places)
    return _vector(32, plan, 1, stand_ins, out, counts)


def wide_like(out: Array) -> Array:
    """A plain int64 array of the same shape: ``out`` itself, if it is one."""
    return out if out.dtype == np.int64 and out.flags.carray else np.empty(out.shape, np.int64)


def store_fitting(out: Array, points: Array, undecided: Array) -> Array:
    """Store the decided points. Those that are too large for ``out`` become undecided."""
    if points is out:
        return undecided
    if points.itemsize > out.itemsize or points.dtype == object:
        points[undecided], limit = 0, np.iinfo(out.dtype).max
        if magnitude(points) > limit:
            undecided = undecided | ((points > limit) | (points < -limit)).any(axis=1)
            points[undecided] = 0
    out[...] = points
    return undecided
