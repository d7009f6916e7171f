"""Rows that a kernel must hand on, among rows that it decides."""

from fractions import Fraction as F

import numpy as np
import pytest

import exactlattice as xl


@pytest.mark.parametrize("objective", ["l2", "dhondt"])
@pytest.mark.parametrize("minimum", [[4, 0, 0], [2, 2, 0], [2**62, 0, 0]], ids=str)
def test_minimums_past_the_total_of_one_row(objective, minimum, every_path):
    rows, minimums = np.ones((9, 3), int), np.array([[0, 0, 0]] * 8 + [minimum])
    with pytest.raises(xl.ExactLatticeError, match=r"\[8\]"):
        xl.quantize_histograms(rows, 3, objective, minimum=minimums)


@pytest.mark.parametrize("bins", [2, 10])
def test_a_fraction_that_is_near_a_class_but_in_none(bins, every_path):
    for part in (1, 4, 5, 7, 13):
        rows = xl.VectorArray(np.array([[0] * bins] * 8 + [[part] * bins]), 6 * bins)
        with pytest.raises(xl.ExactLatticeError, match=r"counts\[8\]"):
            xl.type_indices(rows, f"A{bins - 1}*")


@pytest.mark.parametrize("bins", [2, 10])
def test_a_row_too_large_for_the_kernel_leaves_no_trace(bins, every_path):
    """Cut to its low bits, the second row has the total of the third."""
    name, rows = f"A{bins - 1}*", np.ones((9, bins), np.int64)
    rows[1:, 0] += [bins * (2**48 + 3), *[bins * 3] * 7]
    wanted = [xl.type_index([F(x, bins) for x in row], name) for row in rows.tolist()]
    assert xl.type_indices(xl.VectorArray(rows, bins), name).tolist() == wanted


@pytest.mark.parametrize("name", ["E7", "E6", "A5/2"])
def test_one_bin_that_gives_up_several_units(name, kernels):
    """The small bins lie just below a class's fraction, and the one large bin pays for it."""
    rng, bins = np.random.default_rng(0), xl.lattice(name).width
    rows = rng.integers(28, 50, (40, bins))
    rows[range(40), np.arange(40) % bins] = rng.integers(200, 1000, 40)
    for total in (5, 10):
        wanted = [xl.quantize_histogram(row, total, lattice=name).counts for row in rows.tolist()]
        found = xl.quantize_histograms(rows, total, lattice=name)
        assert list(map(list, found)) == list(map(list, wanted))


@pytest.mark.parametrize("q", [3, 5, 7])
def test_a_negative_count_that_is_a_multiple_once_it_wraps(q, every_path):
    rows = np.zeros((9, 10), np.int64)
    rows[8, 1] = q - 2**63
    with pytest.raises(xl.ExactLatticeError, match=r"counts\[8\]"):
        xl.type_indices(xl.VectorArray(rows, q))


def test_a_large_first_count_before_small_ones(every_path):
    """The kernel takes the small sums from its table, and works out the large one."""
    rows = [[5000 + i, i, 3, 4] for i in range(9)]
    assert xl.type_indices(rows).tolist() == list(map(xl.type_index, rows))
