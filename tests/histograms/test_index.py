import math
from fractions import Fraction as F
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlattice as xl
from exactlattice._histograms.indices import ranking
from tests.histograms.brute import GRIDS, glued_points, points, types


@pytest.mark.parametrize(
    ("bins", "total", "lattice", "classes"),
    [
        *[
            (bins, total, None, [0])
            for bins, total in ((1, 0), (1, 5), (2, 70), (4, 0), (5, 6), (12, 3))
        ],
        *[
            (3, 5, "A2*", range(3)),
            (8, 1, "E7*", [0]),
            (8, 4, "E7*", [0, 2, 4]),
            (8, 5, "E7", [0, 4]),
        ],
    ],
)
def test_the_stored_order(bins, total, lattice, classes):
    listed = points(bins, total, classes)
    assert lattice or listed == sorted(listed)
    assert xl.type_count(bins, total, lattice=lattice) == len(listed)
    for index, counts in enumerate(listed):
        assert xl.type_index(counts, lattice=lattice) == index
        assert xl.type_from_index(index, bins, total, lattice=lattice) == counts


@given(st.lists(st.integers(0, 5) | st.integers(0, 10**60), min_size=1, max_size=40))
def test_huge_totals_round_trip(counts):
    index, bins = xl.type_index(counts), len(counts)
    assert type(index) is int and xl.type_from_index(index, bins, sum(counts)) == counts
    if index:
        assert xl.type_from_index(index - 1, bins, sum(counts)) < counts


def test_many_bins():
    counts = [i * i % 17 for i in range(3000)]
    assert xl.type_from_index(xl.type_index(counts), 3000, sum(counts)) == counts
    assert xl.type_index([9000] + [0] * 2999) == math.comb(11999, 2999) - 1


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: xl.type_index([1, -1]), r"counts\[1\] is negative"),
        (lambda: xl.type_index([0.5, 0.5]), "whole number"),
        (lambda: xl.type_index([F(1, 8)] * 8, lattice="E7*"), "on the lattice"),
        (lambda: xl.type_from_index(6, 3, 2), "below the number of types, 6"),
        (lambda: xl.type_from_index(-1, 3, 2), "index"),
        (lambda: xl.type_count(10**9, 10**9), "limit"),
    ],
)
def test_errors(call, phrase):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        call()


@pytest.mark.parametrize("name", GRIDS)
def test_the_stored_order_of_glued_blocks(name, every_path):
    lattice, blocks, words = GRIDS[name]
    totals = [5, 4, 1, 2][: len(blocks)]
    listed = glued_points(blocks, words, totals)
    assert xl.type_count(lattice.width, totals, lattice) == len(listed)
    assert xl.type_indices(listed[::9], lattice).tolist() == list(range(0, len(listed), 9))
    found = xl.types_from_indices(np.arange(len(listed)), lattice.width, totals, lattice)
    assert list(map(list, found)) == listed
    assert xl.type_indices(found, lattice).tolist() == list(range(len(listed)))
    assert xl.type_from_index(len(listed) - 1, lattice.width, totals, lattice) == listed[-1]


def test_a_pinned_e6_star_index():
    # The classes (0, 0), (0, 2) and (0, 4) hold 5 * (3003 + 1287 + 462) = 23760 types. In (1, 1),
    # the pair (2, 1) is type 2, and (2, 2, 2, 1, 1, 1) is type 1455 of 2002.
    counts = [F(5, 2), *(x + F(1, 6) for x in (2, 2, 2, 1, 1, 1)), F(3, 2)]
    assert list(types(6, 9)).index([2, 2, 2, 1, 1, 1]) == 1455
    assert xl.type_index(counts, "E6*") == 23760 + 2 * 2002 + 1455


@pytest.mark.parametrize(
    ("bins", "most"), [(1, 9), (2, 2**61), (3, 2**31), (4, 10**6), (8, 500), (90, 3)]
)
def test_arrays_on_both_sides_of_64_bits(bins, most, every_path):
    rng = np.random.default_rng(bins)
    counts = rng.integers(0, most, (2, 30, bins)) >> rng.integers(0, 4, (2, 30, 1))
    indices = xl.type_indices(counts)
    assert indices.tolist() == [[xl.type_index(row) for row in part] for part in counts]
    assert np.array_equal(xl.types_from_indices(indices, bins, counts.sum(-1)), counts)


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: xl.type_indices([[1, 1], [2, -1]]), r"counts\[1\]\[1\] is negative"),
        (lambda: xl.type_indices([[1, 1], [1.5, 0.5]]), r"counts\[1\]\[0\] is not a whole"),
        (lambda: xl.type_indices([[0.5, *[0] * 6, 0.5]], "E6*"), "no glue word"),
        (lambda: xl.types_from_indices([0, 6], 3, 2), r"indices\[1\] must be below .* 6"),
        (lambda: xl.types_from_indices([0, -1], 3, 2), r"indices\[1\]"),
    ],
)
def test_errors_in_arrays(call, phrase, every_path):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        call()


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "i4", "u4", "u8", "f2", "f4", ">i8"])
def test_arrays_of_every_type(dtype, every_path):
    listed, indices = list(types(3, 2)), np.arange(6).astype(dtype)
    assert xl.types_from_indices(indices, 3, np.full(6, 2, dtype)).tolist() == listed
    assert xl.type_indices(np.array(listed, dtype)).tolist() == list(range(6))


@pytest.mark.parametrize("total", [0, 2045, 2046, 2047, 2048, 2**48 - 1, 2**48, 2**50 - 1, 2**50])
def test_the_ends_of_the_kernels_table_and_range(total, every_path):
    """With two bins, the first count is the index. With three, the last type is (total, 0, 0)."""
    pairs = [[x, total - x] for x in (0, total // 2, total)]
    for counts in (pairs, np.array(pairs, float)):
        assert xl.type_indices(counts).tolist() == [x for x, _ in pairs]
    assert xl.types_from_indices([x for x, _ in pairs], 2, total).tolist() == pairs
    last = math.comb(total + 2, 2) - 1
    assert xl.type_indices([[0, 0, total], [total, 0, 0]]).tolist() == [0, last]
    assert xl.types_from_indices([last], 3, total).tolist() == [[total, 0, 0]]


@pytest.mark.parametrize("tail", [[], [0] * 900, [10**5], [7] + [0] * 900 + [1]])
@pytest.mark.slow
def test_runs_of_bins_agree_with_the_sum_of_binomials(tail, monkeypatch):
    monkeypatch.setattr(ranking, "_RUN_FROM_BITS", 3000)
    counts = [i * i % 17 for i in range(1500)] + tail
    rests = list(accumulate(counts[::-1]))
    later = sum(math.comb(rest + m - 1, m) for m, rest in enumerate(rests[:-1], start=1))
    index = math.comb(rests[-1] + len(counts) - 1, rests[-1]) - 1 - later
    assert xl.type_index(counts) == index
    assert xl.type_from_index(index, len(counts), rests[-1]) == counts
