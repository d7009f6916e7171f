"""The stages for an array of weights, narrowest first.

Totals and bounds come as three ``tables``: the totals by block, and the minimums and the maximums
by bin. Each has one row that all the histograms share, or one for each.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..._exact.arrays import Array
from ..._programs import small_types
from ..._runtime.fallback import falls_back
from ..._runtime.stages import Stage, run_stages
from ..grid import Grid
from ..machine import readable
from .problem import NO_MAXIMUM, Rules, kernel_repays


def quantize_rows(
    rows: Array, tables: Sequence[Array], rules: Rules, out: Array, ties: Array | None
) -> Array:
    """Fill ``out``, and ``ties`` with multiplicities or 0. Return the rows that are undecided."""
    (totals, lower, upper), stages = tables, list[Stage]()
    is_short = rules.objective == "l2" and rows.shape[1] <= small_types.MOST_BINS
    if is_short and len(totals) == 1 and not rules.supports and _are_free(lower, upper):
        tables = totals, lower[:1], upper[:1]  # All rows share these, so any can be handed on.
        stages.append(partial(_a_row_a_lane, totals[0].tolist(), rules.grid))
    stages.append(partial(_row_by_row, tables, rules))
    if rules.empty_is_zero and rows.dtype.kind in "iuf":
        stages.append(_rows_of_zeros)
    return run_stages(stages, [rows], [out, ties])


def _are_free(lower: Array, upper: Array) -> bool:
    return not np.count_nonzero(lower) and not np.count_nonzero(upper != NO_MAXIMUM)


def _a_row_a_lane(
    totals: list[int], grid: Grid, rows: Array, out: Array, ties: Array | None
) -> Array | None:
    """The stage for short rows with no bounds. If ties are to be counted, it hands them on."""
    is_real = rows.dtype.kind == "f"
    if rows.dtype.kind not in "iuf" or rows.itemsize > 8:
        return None
    if max(totals) >= small_types.total_limit(grid.blocks, is_real):
        return None
    if is_real:
        dtype = "float32" if rows.itemsize <= 4 else "float64"
    else:  # A uint64 past 2^63 turns negative here, and is handed on.
        dtype = "int32" if np.can_cast(rows.dtype, np.int32) else "int64"
    kernel = small_types.kernel(grid.blocks, grid.words, grid.denominator, dtype, ties is not None)
    undecided = kernel.run(readable(rows, dtype), [out], np.array(totals, np.int64))
    if undecided is not None and ties is not None:
        ties[:] = ~undecided
    return undecided


@falls_back
def _row_by_row(
    tables: Sequence[Array], rules: Rules, rows: Array, out: Array, ties: Array | None
) -> Array | None:
    """The stage for any objective, bounds and lattice."""
    if not kernel_repays(rules, *rows.shape):
        return None
    from .compiled import row_by_row, serves

    return row_by_row(tables, rules, rows, out, ties) if serves(rows, rules.grid) else None


def _rows_of_zeros(rows: Array, out: Array, ties: Array | None) -> Array:
    """The stage for ``empty="zero"``."""
    out[:] = 0
    undecided: Array = (rows != 0).any(axis=1)
    if ties is not None:
        ties[~undecided] = 1
    return undecided
