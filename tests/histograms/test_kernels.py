"""The kernels give the counts and multiplicities of the exact path, and leave it few rows."""

from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pytest

import exactlattice as xl
from exactlattice._histograms import batch
from exactlattice._histograms.arguments import read_rules
from exactlattice._histograms.solvers.problem import OBJECTIVES
from exactlattice._kernels.histograms import glued, shared
from exactlattice._programs.small_types import TOTAL_LIMIT, mass_limit
from tests.histograms.brute import GRIDS

SETTINGS = [*((o, None, n) for o in OBJECTIVES for n in (1, 5, 40)), *(("l2", g, 0) for g in GRIDS)]


def share_decided(rows, totals, lower, upper, objective="l2", lattice=None, counting=True):
    """Lists go to the exact path."""
    rules = read_rules(rows.shape[1], objective, False, lattice)
    ties = np.zeros(len(rows), np.int64) if counting else None
    limits = [np.array(table) for table in (totals, lower, upper)]
    out, left = batch.compiled_counts(rows, limits, rules, 1, ties)
    solved = 0
    for i, row in enumerate(rows.tolist()):
        total, least, most = batch.bounds_of(limits, i)
        most = [None if x < 0 else x for x in most]
        try:
            exact = xl.quantize_histogram(
                row, total, objective, least, False, lattice, maximum=most
            )
        except xl.ExactLatticeError:
            assert i in left
            continue
        solved += 1
        if i not in left:
            assert [x * rules.grid.denominator for x in exact.counts] == out[i].tolist(), row
            assert not counting or ties[i] in (0, exact.multiplicity), row
    return (len(rows) - len(left)) / max(solved, 1) if solved else 1


@pytest.mark.parametrize(("objective", "name", "bins"), SETTINGS)
def test_rows_with_their_own_totals_and_bounds(objective, name, bins, kernels):
    lattice, blocks, _ = GRIDS[name] if name else (None, [0], None)
    count = 60 if kernels == "compiled" else 1 if bins == 40 else 4
    rng, shape, shares = np.random.default_rng(bins), (count, bins or lattice.width), []
    for top, most in ((4, 3), (9, 12), (1000, 300), (2**62, 2**21)):
        whole = rng.integers(0, top, shape) >> rng.integers(0, 3, shape)
        nudged = np.nextafter(whole / 10, whole / 10 + rng.integers(0, 2, shape) * whole)
        totals = rng.integers(0, most * shape[1] // len(blocks), (shape[0], len(blocks)))
        lower = rng.integers(0, most // 2 + 1, shape) * (rng.random(shape) < 0.2)
        upper = np.where(rng.random(shape) < 0.5, lower + rng.integers(1, most, shape), -1)
        for rows in (whole, whole / 4, whole / 10, nudged):
            for bounds in ((lower * 0, upper * 0 - 1), (lower, upper)):
                share = share_decided(rows, totals, *bounds, objective, lattice)
                if rows is whole or top > 9:
                    shares.append(share)
    assert np.mean(shares) > 0.95 and (kernels == "plain" or min(shares) > 0.8)


@pytest.mark.parametrize("name", [None, *GRIDS])
@pytest.mark.parametrize("dtype", ["int32", "int64"])
def test_a_row_a_lane(name, dtype, kernels):
    lattice, blocks, _ = GRIDS[name] if name else (None, [range(7)], None)
    bins, rng = sum(map(len, blocks)), np.random.default_rng(0)
    limit = mass_limit(read_rules(bins, "l2", False, lattice).grid.blocks)
    free = np.zeros((1, bins), int), np.full((1, bins), -1)
    count = 150 if kernels == "compiled" else 12
    for top in (3, 50, 2 * limit // bins, limit):
        rows = rng.integers(0, top, (count, bins))
        rows *= rng.random((count, bins)) < rng.random((count, 1))
        rows[:, [block[0] for block in blocks]] += 1
        rows[3, 1] = -1
        for most in (4, 12, 3000, TOTAL_LIMIT):
            totals = rng.integers(most // 2 - 2, most, (1, len(blocks)))
            assert share_decided(rows.astype(dtype), totals, *free, "l2", lattice, False) > 0.9


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_coder_tables_stay_in_the_kernel(objective, kernels):
    rng, ranks = np.random.default_rng(0), np.arange(1, 257)
    zipf = ranks ** -rng.uniform(0.8, 2, (8, 1))
    bells = np.exp(-(((ranks - 128) / rng.uniform(1, 30, (8, 1))) ** 2))
    sampled = rng.zipf(1.5, (8, 256)) / 7
    free = np.zeros((1, 256), int), np.full((1, 256), -1)
    rows = np.vstack([zipf, bells])
    assert share_decided(rows, [[2**24]], *free, objective) == 1
    assert share_decided(sampled, [[2**20]], *free, objective) > 0.8
    one = xl.quantize_histogram(bells[0], 2**24, objective)
    exact = xl.quantize_histogram(bells[0].tolist(), 2**24, objective)
    assert (one.counts, one.tied, one.loss_bits) == (exact.counts, exact.tied, exact.loss_bits)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_rows_built_at_the_margin(objective, kernels):
    """Two bins whose next units differ in the last few places of a float, or past them."""
    x, y = np.random.default_rng(0).integers(1, 10**5, (2, 300))
    ratio = {
        "l2": (x + 0.5) / (y + 0.5),
        "sainte-lague": (x + 0.5) / (y + 0.5),
        "dhondt": (x + 1) / (y + 1),
        "huntington-hill": np.sqrt(x * (x + 1) / (y * (y + 1))),
        "kl": np.log1p(1 / y) / np.log1p(1 / x),
    }[objective]
    rows = np.stack([ratio * (1 + np.arange(-150, 150) // 30 * 2.0**-52), ratio * 0 + 1], axis=1)
    for weights in (rows * 0.3, (rows * 2**62 / rows.max(1, keepdims=True)).astype(np.int64)):
        share_decided(weights, (x + y + 1)[:, None], [[0, 0]], [[-1, -1]], objective)


@pytest.mark.parametrize("objective", ["l2", "dhondt"])
def test_at_the_margin_of_what_a_float_holds(objective, kernels):
    """As floats, these weights are all equal."""
    rows = 2**60 + np.random.default_rng(0).integers(0, 9, (40, 3))
    share_decided(rows, [[4]], [[0] * 3], [[-1] * 3], objective)


def test_ties_at_which_the_first_guess_rounds_either_way(kernels):
    """Every share is whole, so a float may put any bin one short."""
    rng = np.random.default_rng(0)
    seats = rng.integers(1, 99, (300, 6))
    rows, totals = seats * rng.integers(1, 999, (300, 1)), seats.sum(axis=1, keepdims=True) - 3
    assert share_decided(rows, totals, [[0] * 6], [[-1] * 6], "dhondt") == 1


@pytest.mark.parametrize("name", ["E6*", "E7*"])
def test_classes_that_nearly_tie(name, kernels):
    for total in (12, 2**30):
        near = xl.generate_histogram_vectors(
            8, total, count=24, numbers="float64", families=["near_tie"], lattice=name
        )
        rows = np.vstack([near.inputs, near.inputs / 10])
        totals = [[total] * len(xl.lattice(name).blocks)]
        share_decided(rows, totals, [[0] * 8], [[-1] * 8], "l2", name)


def test_broadcasting(every_path):
    rows = np.array([[[60, 30, 10], [1, 1, 1]]] * 2)
    counts = xl.quantize_histograms(rows, [[21], [12]], maximum=[[5, np.inf, 99], [None, 2, 99]])
    assert counts.tolist() == [[[5, 10, 6], [10, 2, 9]], [[5, 5, 2], [5, 2, 5]]]
    pairs = xl.quantize_histograms(np.ones((2, 8), int), [[2, 6], [4, 0]], lattice="E6*")
    assert list(pairs) == [(1,) * 8, (2, 0, 0, 0, 0, 0, 0, 2)]
    with pytest.raises(xl.ExactLatticeError, match=r"total has shape .* does not broadcast"):
        xl.quantize_histograms(rows, [1, 2, 3])
    with pytest.raises(xl.ExactLatticeError, match=r"rows\[0\]\[1\]: .* work are 0 to 3"):
        xl.quantize_histograms(rows, 4, maximum=rows)


def test_rows_of_zeros(every_path):
    rows = [[0, 0], [1, 3]]
    assert xl.quantize_histograms(rows, 4, minimum=1, empty="zero").tolist() == rows
    half = xl.quantize_histograms([[0, *[1] * 6, 0]], 6, lattice="E6*", empty="zero")
    assert half[0] == (0, *[1] * 6, 0)


def test_decimals(every_path):
    assert xl.quantize_histograms([[60, 30, 10]], 1, decimals=2).numerators.tolist() == [
        [60, 30, 10]
    ]


def assert_counts(weights, total, objective, counts, multiplicity=1):
    """Through a batch, as the command line counts ties, and in a single call of many bins."""
    row = np.array([weights])
    assert xl.quantize_histograms(row, total, objective).tolist() == [counts]
    rules = read_rules(len(weights), objective, False, None)
    free = np.zeros_like(row, int), np.full(row.shape, -1)
    solved = batch.SolvedRows(row, [np.array([[total]]), *free], rules, False, None, str)
    assert (solved.counts.tolist(), solved.multiplicities.tolist()) == ([counts], [multiplicity])
    assert (
        xl.quantize_histogram(np.pad(row[0], (0, 16)), total, objective).counts == counts + [0] * 16
    )


@pytest.mark.parametrize("number", [int, float])
def test_products_past_2_to_the_53_prove_no_tie(number, every_path):
    # The fourth seat goes to v/2 or w/3. 3v is 2w - 1, but as a float it rounds to 2w.
    v, w = 2**52 + 1, 3 * 2**51 + 2
    assert 3.0 * v == 2.0 * w
    assert_counts([number(v), number(w)], 4, "dhondt", [1, 3])
    # Here it goes to v/3 or w/5, and 5v is 3w - 1.
    v, w = 3 * 2**50 + 4, 5 * 2**50 + 7
    assert 5.0 * v == 3.0 * w
    assert_counts([number(v), number(w)], 4, "sainte-lague", [1, 3])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_integers_that_are_equal_only_as_floats(objective, every_path):
    assert_counts([2**53, 2**53 + 1], 3, objective, [1, 2])
    assert_counts([2**53 - 1, 2**53 - 1], 3, objective, [2, 1], 2)
    assert_counts([2.0**53, 2.0**53], 3, objective, [2, 1], 2)


def test_fractions_whose_products_round_prove_no_tie(every_path):
    assert 3 * 0.1 == 0.30000000000000004  # The right side is a little more than 3 times 0.1.
    assert_counts([0.1, 0.30000000000000004], 3, "dhondt", [0, 3])


@pytest.mark.parametrize("scale", [2.0**-800, 1.0, 2.0**48, 2.0**50, 2.0**51, 2.0**800])
def test_a_weight_that_underflows_still_breaks_a_tie(scale, every_path):
    # Without the third weight, the target (3/2, 1/2) is a tie. The larger bin loses more to it.
    assert_counts([3 * scale, scale, 0.0], 2, "l2", [2, 0, 0], 2)
    assert_counts([3 * scale, scale, 5e-324], 2, "l2", [1, 1, 0])


@pytest.mark.parametrize("objective", OBJECTIVES[1:])
@pytest.mark.parametrize("tiny", [5e-324, 2.0**-700, 2.0**-402, 2.0**-401, 2.0**-200])
def test_tiny_weights_keep_their_proportions(objective, tiny, every_path):
    """The large bin is full, so the others share 8 units as 1 to 3."""
    rows = np.array([[1, tiny, 3 * tiny, 0]])
    counts = xl.quantize_histograms(rows, 9, objective, maximum=[1, 9, 9, 9])
    assert counts.tolist() == [[1, 2, 6, 0]]


def test_tiny_weights_that_look_alike_to_the_kernel(every_path):
    t = 2.0**-700  # The last bin's sixth seat is worth 1000t/6, far more than a first seat at t.
    rows, lower = np.array([[1, t, t, 1000 * t]]), [0, 0, 0, 5]
    counts = xl.quantize_histograms(rows, 7, "dhondt", lower, maximum=[1, 9, 9, 9])
    assert counts.tolist() == [[1, 0, 0, 6]]
    t = 5e-324  # A first seat at t beats a third at 3t/5.
    counts = xl.quantize_histograms(np.array([[1, t, 3 * t]]), 4, "sainte-lague", maximum=[1, 9, 3])
    assert counts.tolist() == [[1, 1, 2]]


@pytest.mark.parametrize("name", GRIDS)
def test_glue_words_that_tie(name, kernels):
    """Scaling a block's weights keeps its ties, but makes the prices too long to add exactly."""
    lattice, blocks, _ = GRIDS[name]
    rng, free = np.random.default_rng(0), ([[0] * lattice.width], [[-1] * lattice.width])
    rows, totals = rng.integers(1, 4, (40, lattice.width)), rng.integers(1, 7, (40, len(blocks)))
    assert share_decided(rows, totals, *free, "l2", lattice) == 1
    for block in blocks:
        rows[:, block] *= rng.integers(2**44, 2**45, (40, 1))
    share_decided(rows, totals, *free, "l2", lattice)


def test_a_word_with_too_many_points_leaves_the_row_uncounted():
    space = targets, classes, scales, _ = glued.work_space([2])
    targets.q[0], targets.error[0], scales.largest_term[0] = 1, 0, 0
    classes.price[0], classes.tie_key[0] = (0, 0), (2, 1)
    blocks, words = np.array([[2, 0, 1, 1]]), np.array([[0], [1]])
    for second, multiplicity in ((4, 7), (shared.UNCOUNTED, shared.UNCOUNTED)):
        classes.multiplicity[0] = 3, second
        assert glued._choose_word(space, blocks, words) == (0, multiplicity)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_smallest_rows_at_the_ends_of_every_range(objective, kernels):
    floats = [0.0, -0.0, 5e-324, 2.0**-900, 2.0**-899, 1.0, 2.0**51, 2.0**899, 1.7e308]
    integers = [0, 1, 2**17, 2**51 - 1, 2**51, 2**53 + 1, 2**63 - 1, -(2**63)]
    for values in (floats, integers):
        for rows in ([[x] for x in values], [[x, y] for x in values for y in values[::2]]):
            free = [[0] * len(rows[0])], [[-1] * len(rows[0])]
            for total in (0, 1, 3, 2**40 - 1, 2**40, 2**63 - 1):
                share_decided(np.array(rows), [[total]], *free, objective)


@pytest.mark.parametrize("name", ["A1", "A1*", "A2*", "A3/2"])
def test_the_smallest_lattices(name, kernels):
    bins, rng = xl.lattice(name).width, np.random.default_rng(0)
    rows = rng.choice([0, 1, 3, 2**17, 2**51, 2**53 + 1], (12, bins))
    for total in (0, 1, 2, 2**40 - 1):
        for most in (-1, 1, total // 2 + 1):
            share_decided(rows, [[total]], [[0] * bins], [[most] * bins], "l2", name)


def test_bounds_whose_sum_would_wrap_are_handed_on():
    """These minimums sum to 2^64 and a little, and the call must return before it reads them."""
    lower = np.broadcast_to(2**40 - 1, 2**24 + 1)
    assert not shared.set_bounds(lower, lower, lower, 2**40 - 1, 0, None, None)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_single_calls_on_several_threads_share_no_work_space(compiled):
    """This is the one quick test that compiles."""
    rows = np.random.default_rng(0).integers(1, 99, (200, 500))
    expected = [xl.quantize_histogram(row, 1000).counts for row in rows.tolist()]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda row: xl.quantize_histogram(row, 1000).counts, rows)) == expected


def test_lazy_totals_and_bounds(every_path):
    rows = np.random.default_rng(0).integers(1, 30, (40, 5))
    lazy = da.from_array(rows, chunks=(7, 2))
    expected = xl.quantize_histograms(rows, rows.sum(1) // 2, "dhondt", rows // 4, maximum=rows)
    counts = xl.quantize_histograms(lazy, lazy.sum(1) // 2, "dhondt", rows // 4, maximum=lazy)
    assert xl.quantize_histograms(lazy, 5, maximum=[1, 1, 1, 1, 2**63 - 1]).compute().min() >= 0
    assert isinstance(counts, da.Array) and np.array_equal(counts.compute(), expected)
