"""Type indices in machine integers, both ways: without Numba, until loading it repays."""

from __future__ import annotations

import math
from functools import lru_cache, partial

import numpy as np

from ..._exact.arrays import Array
from ..._programs import small_indices
from ..._runtime import policy
from ..._runtime.fallback import falls_back
from ..._runtime.stages import run_stages
from ..._runtime.threads import map_chunks
from ..grid import Grid
from ..machine import grid_tables, machine_table, readable
from .single import word_sizes

_MOST_BINS = 1024
_MOST_CODES = 1 << 20
_DENOMINATOR_LIMIT = 1 << 14  # Times a count below 2^48, it does not wrap.
_INDEX_LIMIT = 1 << 61
_TABLE_TOTALS = 2048
_FEW_ROWS = 8  # Python is as quick for these as NumPy.


@lru_cache(maxsize=8)
def _type_table(grid: Grid) -> Array:
    """At [m, s], how many types of m + 1 bins have the sum s - 1; or 2^62, from the limit up."""
    table = np.zeros((max(block.size for block in grid.blocks), _TABLE_TOTALS), np.int64)
    table[0, 1:] = 1
    for m in range(1, len(table)):
        fits = np.cumsum(table[m - 1], dtype=float) < _INDEX_LIMIT
        table[m] = np.where(fits, np.cumsum(table[m - 1]), 2 * _INDEX_LIMIT)
    return table


def _fits_tables(grid: Grid, q: int = 1) -> bool:
    sizes = [block.size for block in grid.blocks]
    is_short = max(q, grid.denominator) < _DENOMINATOR_LIMIT
    return is_short and max(sizes) <= _MOST_BINS and math.prod(sizes) <= _MOST_CODES


def machine_indices(q: int, grid: Grid, threads: int, counts: Array, out: Array) -> Array | None:
    """The stage for machine numbers whose indices fit 61 bits."""
    # Only the power of two in a lattice's denominator can be in a float.
    scale = grid.denominator & -grid.denominator if counts.dtype.kind == "f" else 1
    if counts.dtype.kind not in "iuf" or counts.itemsize > 8 or not _fits_tables(grid, q * scale):
        return None
    stages = [partial(stage, q * scale, grid) for stage in (_rank_in_lanes, _rank_row_by_row)]
    undecided = np.zeros(len(counts), np.bool_)

    def work(at: slice) -> None:
        rows = counts[at]
        if rows.dtype.kind == "f":  # What is not a short whole number becomes -1, and is handed on.
            rows = rows.astype(np.float64)
            rows = np.where((rows >= 0) & (rows < 2.0**48), rows, -1) * scale
            rows = np.where(rows == np.floor(rows), rows, -1)
        undecided[at][run_stages(stages, [readable(rows, np.int64)], [out[at]])] = True

    map_chunks(work, counts, threads, effort=len(grid.words))
    return undecided


def _rank_in_lanes(q: int, grid: Grid, rows: Array, out: Array) -> Array | None:
    if not 1 < rows.shape[1] <= small_indices.MOST_BINS:
        return None
    return small_indices.kernel(grid.blocks, grid.words, q).run(rows, [out])


@falls_back
def _rank_row_by_row(q: int, grid: Grid, rows: Array, out: Array) -> Array | None:
    if not policy.RANK_TYPES.repays((20 * len(rows) + 2 * rows.size) * 1e-6):
        return None
    from ..._kernels.histograms.indices import compiled_rank, exact_divisor

    codes = math.prod(block.size for block in grid.blocks)
    space = np.full(codes, -1), np.full(len(grid.blocks), -1)
    compiled_rank()(rows, out, *grid_tables(grid), _type_table(grid), *space, exact_divisor(q))
    return out < 0


@falls_back
def machine_types(
    totals: Array, grid: Grid, threads: int, indices: Array, out: Array
) -> Array | None:
    """The stage for totals whose indices all fit 61 bits."""
    if not len(indices) or not _fits_tables(grid):
        return None
    sizes = _tabled_sizes(totals, grid) if len(indices) > _FEW_ROWS else None
    saving = (25 * len(out) + 3.5 * out.size) * 1e-6 if sizes is None else out.size * 2e-8
    if policy.UNRANK_TYPES.repays(saving):
        from ..._kernels.histograms.indices import compiled_unrank

        def work(at: slice) -> None:
            own = machine_table(totals if len(totals) == 1 else totals[at])
            tables = *grid_tables(grid), _type_table(grid), own
            compiled_unrank()(machine_table(indices[at]), out[at], *tables, grid.denominator)

    elif sizes is not None:

        def work(at: slice) -> None:
            _unrank_by_table(machine_table(indices[at]), out[at], totals[0].tolist(), sizes, grid)

    else:
        return None
    map_chunks(work, out, threads, effort=len(grid.words))
    return out[:, 0] < 0


def _tabled_sizes(totals: Array, grid: Grid) -> Array | None:
    """The plain types of each word and block, if the rows share totals that the table serves."""
    if len(totals) > 1 or totals.max() >= _TABLE_TOTALS:
        return None
    sizes = [own for _, own in word_sizes(totals[0].tolist(), grid)]
    return np.array(sizes, np.int64) if sum(map(math.prod, sizes)) < _INDEX_LIMIT // 2 else None


def _unrank_by_table(
    indices: Array, out: Array, totals: list[int], sizes: Array, grid: Grid
) -> None:
    """Find one bin of all the rows at a time. A row that is not found starts with -1."""
    table, words, d = _type_table(grid), grid_tables(grid)[1], grid.denominator
    ends = sizes.prod(axis=1).cumsum()
    is_past = indices >= ends[-1]
    indices = np.where(is_past, 0, indices)
    w = ends.searchsorted(indices, "right")
    later_in_word = ends[w] - 1 - indices
    for b, block in reversed(list(enumerate(grid.blocks))):
        later_in_word, later = np.divmod(later_in_word, sizes[w, b])
        rest, part = totals[b] - words[w, b], words[w, b] * d // block.size
        for m, column in zip(reversed(range(block.size)), block.positions):
            following = table[m, 1 : totals[b] + 1].searchsorted(later, "right")
            out[:, column] = (rest - following) * d + part
            later, rest = later - table[m].take(following), following
    out[is_past, 0] = -1
