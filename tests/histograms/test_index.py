import math
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlattice as xl
from tests.histograms.brute import points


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
