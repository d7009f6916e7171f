import math
import pickle
from collections import Counter
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlattice as xl
from tests.histograms.brute import best, points, types


def histograms(least, most):
    return st.lists(
        st.sampled_from([0, 0, 1, 1, 2, 3, 5, 12, 40]), min_size=least, max_size=most
    ).filter(any)


def assert_optimal(weights, total, candidates, cost, **options):
    minimum, support = options["minimum"], options.get("keep_support") or "objective" in options
    lower = [max(minimum, bool(support and w)) for w in weights]
    allowed = [x for x in candidates if all(a >= b for a, b in zip(x, lower))]
    if not allowed:
        with pytest.raises(xl.ExactLatticeError, match=f"least total that works is {sum(lower)}$"):
            xl.quantize_histogram(weights, total, **options)
        return
    result, tables = xl.quantize_histogram(weights, total, **options), best(allowed, cost)[1]
    assert (result.counts, result.multiplicity) == (tables[0], len(tables))
    assert list(result.alternatives()) == tables
    assert result.tied == [i for i, column in enumerate(zip(*tables)) if len(set(column)) > 1]
    assert result.distance_squared == squared_error(weights, total)(tables[0])
    assert result.index == candidates.index(tables[0])


def squared_error(weights, total):
    target = [F(w * total, sum(weights)) for w in weights]
    return lambda x: sum((a - b) ** 2 for a, b in zip(x, target))


@settings(max_examples=300)
@given(histograms(1, 5), st.integers(0, 10), st.sampled_from([0, 0, 1, 2]), st.booleans())
def test_l2_against_all_types(weights, total, minimum, support):
    candidates, cost = list(types(len(weights), total)), squared_error(weights, total)
    assert_optimal(weights, total, candidates, cost, minimum=minimum, keep_support=support)


@settings(max_examples=300)
@given(histograms(1, 5), st.integers(0, 13), st.sampled_from([0, 0, 1, 2]))
def test_kl_against_all_types(weights, total, minimum):
    def cost(x):  # The likelihood is an integer, so no logarithm is needed.
        return -math.prod(k**w for k, w in zip(x, weights))

    candidates = list(types(len(weights), total))
    assert_optimal(weights, total, candidates, cost, minimum=minimum, objective="kl")


@pytest.mark.parametrize(
    ("name", "step"),
    [("A1*", 1), ("A2*", 1), ("A3*", 1), ("A3/2", 2), ("A5/3", 3), ("E7*", 2), ("E7", 4)],
)
@settings(max_examples=80)
@given(data=st.data(), support=st.booleans())
@pytest.mark.slow(but=["A2*"])
def test_finer_lattices_against_all_points(name, step, data, support):
    bins = xl.lattice(name).width
    weights, total = (
        data.draw(histograms(bins, bins)),
        data.draw(st.integers(0, 6 if bins > 4 else 9)),
    )
    candidates, cost = points(bins, total, range(0, bins, step)), squared_error(weights, total)
    minimum = data.draw(st.integers(0, 1)) * (bins < 5)
    assert_optimal(
        weights, total, candidates, cost, minimum=minimum, keep_support=support, lattice=name
    )


def test_a_long_histogram_whose_classes_all_tie():
    n = 5001  # The fractional parts are evenly spaced: this is the deep hole of An*.
    weights = [10 * n + i - n // 2 for i in range(n)]
    result = xl.quantize_histogram(weights, 10 * n, lattice=f"A{n - 1}*")
    assert result.multiplicity == n and result.distance_squared == F(n * n - 1, 12 * n)


def test_worked_examples():
    assert xl.quantize_histogram([1, 1, 1], 100).counts == [34, 33, 33]
    assert xl.quantize_histogram([2**53, 2**53 + 1], 1).counts == [0, 1]
    assert xl.quantize_histogram([1, 1, 1], 10**30).counts == [10**30 // 3 + 1] + [10**30 // 3] * 2
    assert xl.quantize_histogram(["0.1", "0.3"], 2).multiplicity == 2
    assert xl.quantize_histogram([0.1, 0.3], 2).counts == [1, 1]  # The float 0.3 is below 3 * 0.1.
    assert xl.quantize_histogram([1] * 200, 100).multiplicity == math.comb(200, 100)


def test_kl_decides_what_floats_cannot():
    # The third unit goes to the heavier bin however close.
    assert xl.quantize_histogram([10**80, 10**80 + 1], 3, "kl").counts == [1, 2]
    # (3, 1) beats (2, 2) exactly when w1 / w2 > log(2) / log(3/2) = 1.70951129135145477697619026...
    below = 170951129135145477697619026
    assert xl.quantize_histogram([below, 10**26], 4, "kl").counts == [2, 2]
    assert xl.quantize_histogram([below + 1, 10**26], 4, "kl").counts == [3, 1]
    assert xl.quantize_histogram([1, 2, 7], 10**200, "kl").counts == [
        k * 10**199 for k in (1, 2, 7)
    ]


def test_kl_on_many_bins_admits_no_better_swap():
    weights = np.random.default_rng(0).zipf(1.3, 3000).tolist()
    counts = xl.quantize_histogram(weights, 20_000, "kl").counts
    gains = [w * math.log1p(1 / k) for w, k in zip(weights, counts)]
    losses = [w * math.log1p(1 / (k - 1)) for w, k in zip(weights, counts) if k > 1]
    assert sum(counts) == 20_000 and max(gains) <= min(losses)


def test_loss_in_bits():
    assert xl.quantize_histogram([3, 1], 2, "kl").loss_bits == pytest.approx(
        0.75 * math.log2(3) - 1
    )
    assert xl.quantize_histogram([1, 0], 2, "kl", minimum=1).loss_bits == 1
    assert xl.quantize_histogram([3, 1], 4, "kl").loss_bits == 0
    assert xl.quantize_histogram([99, 1], 2).loss_bits == math.inf
    tiny = xl.quantize_histogram([10**40, 10**40 + 2], 2, "kl").loss_bits
    assert tiny == pytest.approx(1e-80 / 2 / math.log(2), rel=1e-9, abs=0)


def test_labels_and_order_are_kept():
    result = pickle.loads(pickle.dumps(xl.quantize_histogram(Counter("banana"), 3)))
    assert list(result.counts.items()) == [("b", 1), ("a", 1), ("n", 1)] and result.tied == [
        "b",
        "a",
    ]
    assert list(result.alternatives())[1] == {"b": 0, "a": 2, "n": 1}
    series = xl.quantize_histogram(pd.Series([0.5, 1.5], index=["z", "z"], name="n"), 4).counts
    assert series.equals(pd.Series([1, 3], index=["z", "z"])) and series.name == "n"
    assert xl.quantize_histogram(np.array([200, 200], np.uint8), 2**70).counts == [2**69] * 2


@pytest.mark.parametrize(
    ("weights", "options", "phrase"),
    [
        ([1, -1], {}, r"weights\[1\] is negative"),
        ({"a": 1, "b": math.nan}, {}, r"weights\['b'\]: nan is not finite"),
        ([0, 0], {}, "no weight at all"),
        ([], {}, "empty"),
        (pd.DataFrame([[5, 5]]), {}, "not a DataFrame"),
        ([1], {"total": 2.5}, "total must be a whole number"),
        ([1], {"minimum": -1}, "minimum"),
        ([1], {"objective": "l1"}, "objective"),
        ([1] * 8, {"lattice": "E8"}, "not made of A blocks"),
        ([1] * 7, {"lattice": "E7*"}, "8 bins, not 7"),
        ([1] * 8, {"lattice": "E7*", "objective": "kl"}, "cannot take a lattice"),
    ],
)
def test_errors(weights, options, phrase):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        xl.quantize_histogram(weights, **{"total": 10, **options})
