"""Every mix of objective, bound and lattice, against a list of all the tables."""

import math
import re
import tracemalloc
from decimal import Decimal
from fractions import Fraction as F
from itertools import product

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlattice as xl
from exactlattice._histograms import weights
from exactlattice._histograms.solvers import divisors
from tests.histograms.brute import GRIDS, best, glued_points, types

WEIGHTS = st.sampled_from([0, 0, 1, 1, 2, 3, 4, 6, 12, 40])


def zero_bins_first(cost):
    """A bin of no weight takes as little as it can."""
    return lambda w, x: (
        sum(k for k, v in zip(x, w) if not v),
        cost([(k, v) for k, v in zip(x, w) if v]),
    )


# Each apportionment minimizes a sum whose increments are its priorities, inverted.
COSTS = {
    "l2": lambda w, x: sum((k - F(v * sum(x), sum(w))) ** 2 for k, v in zip(x, w)),
    "kl": lambda w, x: -math.prod(k**v for k, v in zip(x, w)),
    "sainte-lague": zero_bins_first(lambda bins: sum(F(k * k, v) for k, v in bins)),
    "dhondt": zero_bins_first(lambda bins: sum(F(k * (k + 1), v) for k, v in bins)),
    "huntington-hill": lambda w, x: sum(F(v * v, k) for k, v in zip(x, w) if v),
}


@pytest.fixture(params=["short", "long"])
def any_length(request, monkeypatch):
    """Small weights also take the paths that are meant for very long ones."""
    if request.param == "long":
        monkeypatch.setattr(weights, "COMPACT_BITS", 0)
        monkeypatch.setattr(divisors, "_FLOAT_BITS", 0)


def draw_bounds(data, bins):
    def each(values):
        return st.lists(st.sampled_from(values), min_size=bins, max_size=bins)

    minimum = data.draw(st.just([0] * bins) | each([0, 0, 0, 0, 1, 2]))
    room = data.draw(st.just([None] * bins) | each([0, 1, 1, 2, 3, 5, None]))
    return minimum, [r if r is None else m + r for m, r in zip(minimum, room)]


def within(x, lower, upper):
    return all(a <= k and (b is None or k <= b) for k, a, b in zip(x, lower, upper))


def assert_all_optima(result, tables):
    assert (result.counts, result.multiplicity) == (tables[0], len(tables))
    assert list(result.alternatives()) == tables
    assert result.tied == [i for i, column in enumerate(zip(*tables)) if len(set(column)) > 1]


@pytest.mark.parametrize("objective", COSTS)
@settings(max_examples=250)
@given(data=st.data(), total=st.integers(0, 11), support=st.booleans())
@pytest.mark.slow(but=["never"])
def test_whole_counts(objective, any_length, data, total, support):
    w = data.draw(st.lists(WEIGHTS, min_size=1, max_size=5).filter(any))
    minimum, maximum = draw_bounds(data, len(w))
    needs = support or objective in ("kl", "huntington-hill")
    lower = [max(m, needs and v > 0) for m, v in zip(minimum, w)]
    arguments = [F(v, 7) for v in w], total, objective, minimum, support
    allowed = [x for x in types(len(w), total) if within(x, lower, maximum)]
    if allowed:
        tables = best(allowed, lambda x: COSTS[objective](w, x))[1]
        return assert_all_optima(xl.quantize_histogram(*arguments, maximum=maximum), tables)
    works = f"totals that work are {sum(lower)} to {sum(filter(None, maximum))}"
    if None in maximum:
        works = f"least total that works is {sum(lower)}"
    with pytest.raises(xl.ExactLatticeError) as refusal:
        xl.quantize_histogram(*arguments, maximum=maximum)
    assert re.search(
        works if within(lower, lower, maximum) else "no total works", str(refusal.value)
    )
    return None


@pytest.mark.slow
@pytest.mark.parametrize("name", GRIDS)
@settings(max_examples=60)
@given(data=st.data())
def test_lattices(name, any_length, data):
    lattice, blocks, words = GRIDS[name]
    w = data.draw(st.lists(WEIGHTS, min_size=lattice.width, max_size=lattice.width))
    for block in blocks:
        w[block[0]] += not any(w[j] for j in block)
    totals = [data.draw(st.integers(0, 6 if len(blocks) < 3 else 3)) for _ in blocks]
    minimum, maximum = draw_bounds(data, len(w))
    target = {
        j: F(w[j] * total, sum(w[i] for i in block))
        for block, total in zip(blocks, totals)
        for j in block
    }
    listed = glued_points(blocks, words, totals)
    allowed = [x for x in listed if within(x, minimum, maximum)]
    options = {"lattice": lattice, "minimum": minimum, "maximum": maximum}
    if not allowed:
        with pytest.raises(xl.ExactLatticeError, match="work"):
            xl.quantize_histogram([F(v, 3) for v in w], totals, **options)
        return
    result = xl.quantize_histogram([F(v, 3) for v in w], totals, **options)
    distance, tables = best(allowed, lambda x: sum((x[j] - y) ** 2 for j, y in target.items()))
    assert_all_optima(result, tables)
    assert (result.distance_squared, result.index) == (distance, listed.index(tables[0]))


@pytest.mark.parametrize("name", GRIDS)
def test_the_listed_points_are_the_lattices(name):
    lattice, blocks, words = GRIDS[name]
    corner = [5 * any(j == block[0] for block in blocks) for j in range(lattice.width)]
    listed = glued_points(blocks, words, [5] * len(blocks))[::7]
    assert all([a - b for a, b in zip(x, corner)] in lattice for x in listed)
    assert lattice.determinant == F(math.prod(map(len, blocks)), len(words) ** 2)


def test_worked_examples():
    assert xl.quantize_histogram([60, 30, 10], 21, maximum=[5, None, math.inf]).counts == [5, 10, 6]
    assert xl.quantize_histogram([53, 33, 14], 5, "dhondt").counts == [3, 2, 0]
    assert xl.quantize_histogram([53, 33, 14], 5, "sainte-lague").counts == [2, 2, 1]
    percent = xl.quantize_histogram([2, 7, 7], 100, decimals=1)
    assert list(map(str, percent.counts)) == ["12.5", "43.8", "43.7"] and percent.multiplicity == 2
    assert percent.distance_squared == 2 * F(5, 100) ** 2
    cents = xl.quantize_histogram([1, 0], "0.5", minimum="0.05", decimals=2).counts
    assert cents == [Decimal("0.45"), Decimal("0.05")]


def test_bounds_by_label():
    w = {"a": 60, "b": 30, "c": 10}
    assert xl.quantize_histogram(w, 21, maximum={"a": 5}).counts == {"a": 5, "b": 10, "c": 6}
    caps = pd.Series({"c": 99, "a": 5})
    assert xl.quantize_histogram(pd.Series(w), 21, maximum=caps).counts.tolist() == [5, 10, 6]


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"maximum": {"z": 1}}, "'z', which is not the label"),
        ({"maximum": [1, 2, 3]}, "3 numbers for 2 bins"),
        ({"minimum": [1, -1]}, r"minimum\['b'\]"),
        ({"maximum": 2.5}, "maximum must be a whole number"),
        ({"minimum": 0.1, "decimals": 1}, "pass text"),
        ({"maximum": 2, "decimals": 1}, "totals that work are 0.0 to 4.0"),
        ({"minimum": 3, "maximum": {"b": 2}}, r"weights\['b'\] has the maximum 2"),
        ({"total": [1, 2]}, "one number"),
    ],
)
def test_errors(options, phrase):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        xl.quantize_histogram({"a": 1, "b": 2}, **{"total": 10, **options})


@pytest.mark.parametrize("objective", COSTS)
def test_the_steps_do_not_grow_with_the_total(objective, monkeypatch):
    from exactlattice._histograms.solvers import exchange as solver

    steps, push = [], solver.heapq.heappush
    monkeypatch.setattr(solver.heapq, "heappush", lambda *a: steps.append(push(*a)))
    w = [3**i % 1009 + 1 for i in range(50)] + [10**9, F(1, 10**900)]
    for total, cap in product([10**3, 10**12, 10**90], [1, 20, 45]):
        steps.clear()
        counts = xl.quantize_histogram(w, total, objective, 2, maximum=total // cap).counts
        assert sum(counts) == total and len(steps) < 4 * len(w)


@pytest.mark.parametrize("objective", ["l2", "kl", "dhondt"])
@pytest.mark.parametrize(
    "w",
    [
        [F(1, k) for k in range(1, 8001)],
        [f"0.{k}" for k in range(1, 8001)] + ["1e-100000"],
        [*range(1, 8001), 10**100_000],
    ],
    ids=["unlike denominators", "one tiny", "one huge"],
)
@pytest.mark.slow
def test_memory_stays_near_the_inputs(w, objective):
    tracemalloc.start()
    result = xl.quantize_histogram(w, 10**6, objective)
    assert sum(result.counts) == 10**6 and result.distance_squared > 0 < result.loss_bits
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * len(w)  # A common denominator would take 1,400 to 41,000 bytes a bin.


def test_a_tiny_weight_breaks_a_tie():
    assert xl.quantize_histogram([3, 1, 0], 2).multiplicity == 2
    nudged = xl.quantize_histogram([3, 1, "1e-100000"], 2)  # The larger bin loses more to it.
    assert (nudged.counts, nudged.multiplicity) == ([1, 1, 0], 1)
