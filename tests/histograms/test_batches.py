import numpy as np
import pytest

import exactlattice as xl

pytestmark = pytest.mark.usefixtures("kernels")


def assert_agrees(rows, total, **options):
    """Lists go to the exact path."""
    expected = [xl.quantize_histogram(row, total, **options).counts for row in rows.tolist()]
    assert [list(row) for row in xl.quantize_histograms(rows, total, **options)] == expected


@pytest.mark.parametrize("bins", [1, 3, 8, 16, 17, 256])
@pytest.mark.parametrize("options", [{}, {"minimum": 2}, {"keep_support": True}], ids=str)
def test_the_kernel_matches_one_by_one(bins, options, kernels):
    rng = np.random.default_rng(bins)
    count = 40 if kernels == "compiled" else 32 // bins
    if count == 0:
        pytest.skip("long rows are slow in plain Python")
    for top in (2, 5, 1000):
        rows = rng.integers(0, top, (count, bins)) ** rng.integers(1, 4, (count, 1))
        rows[:, 0] += 1
        nudged = np.nextafter(rows / 10, rows / 10 + rng.integers(0, 2, rows.shape))
        for total in (2 * bins, 2 * bins + 3, 4096):
            for weights in (rows, rows / 10, nudged, (rows / 7).astype("f4"), rows * 5e-324):
                assert_agrees(weights, total, **options)


@pytest.mark.parametrize("total", [0, 7, 2**30, 2**40 - 1, 2**40, 2**63, 10**30])
@pytest.mark.parametrize("bins", [8, 20])
def test_both_sides_of_the_range(total, bins):
    limit, rng = max(2**59 // (bins * (bins + 1) * (total + 1)), 4), np.random.default_rng(0)
    for top in (limit - 1, limit, 2**63 - 1, 2**64 - 1):
        assert_agrees(top - rng.integers(0, 3, (9, bins), np.uint64), total)
    assert_agrees(rng.random((9, bins)) * 1.7e308, total)


def test_kl_lattices_and_shapes():
    rows = np.random.default_rng(0).integers(1, 9, (6, 8))
    assert_agrees(rows, 20, objective="kl")
    assert_agrees(rows, 5, lattice="E7*")
    assert xl.quantize_histograms(rows.reshape(2, 3, 8), 9).shape == (2, 3, 8)
    assert xl.quantize_histograms(rows[:0], 9).shape == (0, 8)


@pytest.mark.parametrize(
    ("row", "phrase"),
    [
        ([1, -1], r"rows\[1\]\[1\] is negative"),
        ([0, 0], r"rows\[1\] has no weight"),
        ([np.nan, 1], r"rows\[1\]\[0\]"),
        ([1, 1], r"rows\[1\]: .* works is 2"),
    ],
)
def test_errors_name_the_row(row, phrase):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        xl.quantize_histograms(np.array([[1, 0], row]), 1, keep_support=True)
