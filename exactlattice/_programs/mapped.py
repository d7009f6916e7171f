"""The decoder between two matrices: into a glue lattice's coordinates, and out again.

The first product rounds, so a row is decided only if its point is the one closest to everything
within one unit of the last place kept. The second product rounds to the integers that it must be.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial, reduce
from itertools import chain
from operator import and_
from typing import Any

import numpy as np

from .._exact.arrays import Array
from .._exact.matrices import Rows
from .._kernels.plan import Plan, ordered_sum, product_reach
from . import decoder
from .blocks import Outcome
from .kernel import Kernel
from .operations import Program, Recorder, Value

_UNROLLED = 80  # A matrix with more entries is one operation, which compiles to a loop.


def affine(matrix: Array, constants: Any = 0.0) -> Array:
    """Float arguments for ``multiply``: each row of the matrix, followed by its constant term."""
    return np.column_stack([matrix, np.zeros(len(matrix)) + constants]).ravel()


def arguments(plan: Plan, into: Array, out_of: Array, offset: Any = 0.0) -> Array | None:
    """The float arguments: the bound on a row's numbers, and the two matrices.

    Each entry must be within two roundings of the truth. None means that no row would be in range.
    """
    gain, back_gain = (float(np.abs(m).sum(axis=1).max()) for m in (into, out_of))
    most = plan.mapped_limit(into.shape[1], back_gain) - float(np.abs(offset).max()) - 1
    if not plan.fits_lanes or plan.near_places < 0 or most <= 0 or not product_reach(1, gain, 1):
        return None
    unit = 2.0**plan.near_places
    # The constant half turns the program's floor into a rounding.
    return np.concatenate([[most / gain], affine(into * unit, offset * unit + 0.5), affine(out_of)])


def multiply(
    vectors: Sequence[Value], start: int, results: int, pattern: Rows | None = None
) -> list[Value]:
    """Apply the ``affine`` matrix that begins at this place among the float arguments.

    Where ``pattern`` is 0, so is the matrix. Those terms become -0.0, which changes no sum.
    """
    recorder, stride = vectors[0].recorder, len(vectors) + 1
    pattern = pattern or [(1,) * len(vectors)] * results
    if sum(map(bool, chain(*pattern))) > _UNROLLED:
        return recorder.record_many("product", ["float64"] * results, vectors, (start, results))
    sums = []
    for i, used in enumerate(pattern):
        *entries, constant = (recorder.real(start + i * stride + j) for j in range(stride))
        terms = [v * x if is_used else -0.0 for v, x, is_used in zip(vectors, entries, used)]
        sums.append(ordered_sum([*terms, constant]))
    return sums


def nearest(plan: Plan, row: Recorder, pattern: Rows | None = None) -> Outcome:
    """The glue lattice's point for a row that goes through the first matrix of ``arguments``."""
    y, reach, unit = [x.to_float() for x in row.columns()], row.real(0), 1 << plan.near_places
    in_range = reduce(and_, [x.abs() < reach for x in y])
    k, r = [], []
    for scaled in multiply(y, 1, plan.width, pattern):
        cut = scaled.floor()
        floor = (cut * (1 / unit)).floor()
        k.append(floor.to_int32())
        r.append((cut - floor * float(unit)).to_int32())
    margin = decoder.Margin(plan.near_margin, both_ways=True, breaks_ties=False)
    point, uncertain = decoder.decode(plan, decoder.Query(k, r, k[0].like(unit)), margin)
    return Outcome(point, uncertain | ~in_range)


def trace(plan: Plan, source: str, width: int, results: int) -> Program:
    """From rows of ``width`` numbers to ``results`` integers."""
    row = Recorder(source, width)
    point, undecided = nearest(plan, row)
    mapped = multiply([x.to_float() for x in point], 1 + plan.width * (width + 1), results)
    return row.finish(("int64", [x.to_int64() for x in mapped]), ("bool", [undecided]))


@lru_cache(maxsize=64)
def kernel(plan: Plan, source: str, width: int, results: int) -> Kernel:
    """Its float arguments are ``arguments``."""
    return Kernel(partial(trace, plan, source, width, results), 3 * plan.python_seconds)
