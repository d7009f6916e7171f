"""Batches of up to 8 bins need no Numba, and give the answers of single calls."""

import math
from fractions import Fraction

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._histograms.grid import grid_of
from exactlattice._histograms.indices import stages as index_stages
from exactlattice._histograms.solvers import stages
from exactlattice._programs import small_indices, small_types
from exactlattice._programs.kernel import Kernel
from tests.histograms.brute import GRIDS
from tests.support import python

LATTICES = {name: grid[0] for name, grid in GRIDS.items()} | {None: None}


@pytest.fixture(params=["on arrays", pytest.param("compiled", marks=pytest.mark.slow)])
def program(request, monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "always")
    if request.param == "on arrays":
        monkeypatch.setattr(Kernel, "_runner", lambda kernel, count: kernel._on_arrays)


def grid_named(name):
    return grid_of(LATTICES[name], LATTICES[name].width if name else 7)


def decided(rows, total, name, counts_ties=False):
    """The mask of rows that the program decides. Each is checked against a single call."""
    grid, out = grid_named(name), np.empty(rows.shape, np.int64)
    ties = np.zeros(len(rows), np.int64) if counts_ties else None
    mask = ~stages._a_row_a_lane([total] * len(grid.blocks), grid, rows, out, ties)
    for row, found in zip(rows[mask].tolist(), out[mask].tolist()):
        exact = xl.quantize_histogram(row, total, lattice=LATTICES[name])
        assert [x * grid.denominator for x in exact.counts] == found, row
        assert not counts_ties or exact.multiplicity == 1, row
    return mask


@pytest.mark.parametrize("name", LATTICES)
def test_floats_at_ties_and_beside_them(name, program):
    rng, bins = np.random.default_rng(0), grid_named(name).bins
    whole = rng.integers(0, 5, (30, bins)) + np.isin(range(bins), (0, 1, 2, 4, 6)) * 1.0
    for total in (0, 1, 6, min(63, small_types.total_limit(grid_named(name).blocks, True) - 1)):
        assert decided(whole / 2**40, total, name).all()
        assert decided(rng.random((10, bins)) ** 3 * 1e200, total, name).mean() >= 0.8
        decided(whole / 10, total, name)
        decided(whole * (1 + rng.normal(size=whole.shape) * 2.0**-24), total, name)


@pytest.mark.parametrize("name", [None, "E6*", "E7*"])
def test_floats_that_are_cut_by_almost_a_whole_unit(name, program):
    """Large totals and lopsided cuts move the target as far as the margins allow."""
    rng, grid = np.random.default_rng(1), grid_named(name)
    rows = rng.integers(1, 2**22, (400, grid.bins)) * 1.0
    rows[:, [block.start for block in grid.blocks]] = 2**24
    rows += (rng.random(rows.shape) < 0.5) * 0.999
    assert decided(rows, small_types.total_limit(grid.blocks, True) - 1, name).mean() > 0.2


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_floats_that_are_no_weights_or_that_underflow(dtype, program):
    tiny = np.finfo(dtype).smallest_subnormal
    thirds = [0.0, -0.0, tiny, -tiny, -1, math.nan, math.inf, -math.inf]
    rows = np.array([[3 * 2.0**90, 2.0**90, x, 0, 0, 0, 0] for x in thirds] + [[0] * 7], dtype)
    assert decided(rows, 2, None).tolist() == [True, True] + [False] * 7


@pytest.mark.parametrize("name", LATTICES)
def test_just_the_tied_rows_are_handed_on_to_be_counted(name, program):
    rows = np.random.default_rng(0).integers(1, 6, (25, grid_named(name).bins))
    for total in (1, 7):
        singles = (xl.quantize_histogram(r, total, lattice=LATTICES[name]) for r in rows.tolist())
        assert decided(rows, total, name, True).tolist() == [not one.tied for one in singles]


@pytest.mark.parametrize("name", LATTICES)
def test_indices_up_to_the_limit(name, program):
    rng, grid, lattice = np.random.default_rng(0), grid_named(name), LATTICES[name]
    d = grid.denominator
    limit = small_indices.total_limit(grid.blocks, grid.words, d)
    for total in (0, 1, 5, 64, limit - 1, limit):
        count = xl.type_count(grid.bins, total, lattice)
        indices = [0, count - 1, *(count * int(x) >> 40 for x in rng.integers(0, 2**40, 8))]
        types = [xl.type_from_index(i, grid.bins, total, lattice) for i in indices]
        rows, out = np.array([[int(x * d) for x in t] for t in types]), np.empty(10, np.int64)
        undecided = index_stages._rank_in_lanes(d, grid, rows, out)
        assert undecided.all() if total == limit else not undecided.any()
        assert total == limit or out.tolist() == indices


@pytest.mark.parametrize("name", ["E6*", "E7*"])
def test_only_types_get_an_index(name, program):
    rng, d = np.random.default_rng(0), xl.lattice(name).denominator * 2
    rows = rng.integers(0, 3, (300, 8)) * d + rng.integers(0, d, (300, 1))
    rows[:, [0, 7]] += rng.integers(0, 2, (300, 1)) * d // 2
    rows[range(96), np.arange(96) % 8] += rng.choice([1, -3 * d, -(2**32), -(2**63)], 96)
    out = np.empty(len(rows), np.int64)
    undecided = index_stages._rank_in_lanes(d, grid_named(name), rows, out)
    for row, index, is_left in zip(rows.tolist(), out, undecided):
        try:
            assert xl.type_index([Fraction(x, d) for x in row], name) == index and not is_left
        except xl.ExactLatticeError:
            assert is_left
    assert not undecided.all()


@pytest.mark.parametrize(("bins", "total"), [(1, 5), (2, 2047), (6, 2047), (8, 900), (40, 9)])
def test_types_by_table(bins, total, monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never")
    count = xl.type_count(bins, total)
    indices = [0, count - 1, *np.random.default_rng(0).integers(0, count, 20).tolist()]
    expected = [xl.type_from_index(i, bins, total) for i in indices]
    with pytest.raises(xl.ExactLatticeError, match=r"indices\[22\] must be below"):
        xl.types_from_indices([*indices, count], bins, total)
    monkeypatch.delattr("exactlattice._histograms.indices.batch.type_on_grid")
    assert xl.types_from_indices(indices, bins, total).tolist() == expected


WITHOUT_NUMBA = """
import sys, numpy as np, exactlattice as xl
from exactlattice._histograms import batch
from exactlattice._histograms.indices import batch as index_batch
solve, slow_rows = batch.solve, []
batch.solve = lambda *problem: slow_rows.append(1) or solve(*problem)
rows = np.random.default_rng(0).integers(1, 9999, (5000, 8))
for weights in (rows, (rows / 7).astype("float32")):
    types = xl.quantize_histograms(weights, 64, lattice="E7*")
    index_batch.index_on_grid = index_batch.type_on_grid = None
    again = xl.types_from_indices(xl.type_indices(types, "E7*"), 8, 64, "E7*")
    assert np.array_equal(again.numerators, types.numerators)
assert "numba" not in sys.modules and len(slow_rows) < 50
"""


@pytest.mark.parametrize("mode", ["auto", pytest.param("never", marks=pytest.mark.slow)])
def test_a_script_needs_no_numba(mode, tmp_path):
    done = python(
        "-c", WITHOUT_NUMBA, env={"EXACTLATTICE_KERNELS": mode, "NUMBA_CACHE_DIR": str(tmp_path)}
    )
    assert done.returncode == 0, done.stderr
