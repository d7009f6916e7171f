"""What ``compress`` promises: the rate, the bound on errors, and a model that follows the data."""

import math
import re
import tracemalloc
from contextlib import nullcontext
from fractions import Fraction
from itertools import product

import ml_dtypes
import numpy as np
import pytest

import exactlattice as xl
from exactlattice._exact.matrices import hermite_form
from exactlattice._exact.metric import Metric
from exactlattice._quantizers.compression import arithmetic, arrays, container
from exactlattice._quantizers.reduction import reduced_basis
from tests.compression.samples import SKEWED

GAUSSIAN = np.random.default_rng(0).normal(size=1 << 14)
UNIFORM = np.random.default_rng(1).random(1 << 14)
TYPES = "float64", "float32", "float16", ml_dtypes.bfloat16


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never")


def rate(data, x):
    return 8 * len(data) / x.size


def decibels(data, x):
    return 10 * math.log10(x.var() / ((xl.decompress(data) - x) ** 2).mean())


def worst_block(x, y, rank, step):
    """The greatest squared error of a block, in steps, with no rounding."""
    pairs = zip(*(a.astype(float).ravel().tolist() for a in (x, y)))
    squares = [(Fraction(a) - Fraction(b)) ** 2 for a, b in pairs]
    return max(sum(squares[i : i + rank]) for i in range(0, x.size, rank)) / Fraction(step) ** 2


@pytest.mark.parametrize("bits", [1, "2.5", 4, 11.3, 40])
@pytest.mark.slow(but=["2.5", 4])
def test_the_rate_is_a_ceiling_and_is_met(bits):
    x = GAUSSIAN[:8000]
    assert float(bits) - 0.02 <= rate(xl.compress(x, bits), x) <= float(bits)


@pytest.mark.slow
@pytest.mark.parametrize(
    "lattice, bits, least",
    [("E7*", 4, 22.95), ("E8", 4, 23.05), ("Leech", 4, 23.4), ("E8", 2, 10.65)],
)
def test_a_million_gaussians(compiled, lattice, bits, least):
    x = np.random.default_rng(1).normal(size=10**6)
    data = xl.compress(x, bits, lattice=lattice)
    assert bits - 0.02 <= rate(data, x) <= bits and least <= decibels(data, x) < 6.03 * bits


@pytest.mark.slow
@pytest.mark.parametrize("bits", [0.3, 4])
def test_the_rate_is_met_on_awkward_data(compiled, bits):
    rng = np.random.default_rng(2)
    x, steps = rng.normal(size=1 << 18), np.arange(1 << 18)
    sparse = x * (rng.random(x.size) < 0.05)
    for given in (sparse, np.maximum(x, 0), x / x[::-1], steps * 1.0, np.sin(steps / 1000)):
        assert bits - 0.02 <= rate(xl.compress(given, bits), given) <= bits


def test_a_size_that_jumps_stays_under_the_ceiling():
    x = np.sign(GAUSSIAN[:600])
    assert rate(xl.compress(x, 5, lattice="Z1"), x) <= 5


@pytest.mark.slow
def test_a_large_shortfall_is_a_warning(compiled):
    x = GAUSSIAN + 1e6 * (UNIFORM < 0.5)
    with pytest.warns(UserWarning, match=r"only 1\.\d+ bits a number, of the 2 allowed") as caught:
        assert rate(xl.compress(x, 2), x) < 1.9
    assert caught[0].filename == __file__


@pytest.mark.parametrize("size", [1, 7, 40, 100])
@pytest.mark.parametrize("mean", [0, 50])
def test_too_few_bits_name_the_least_that_would_do(size, mean):
    x = GAUSSIAN[:size] + mean
    with pytest.raises(xl.ExactLatticeError, match="too few") as caught:
        xl.compress(x, 0.5)
    least = float(re.search(r"would do is ([\d.]+\d)", str(caught.value))[1])
    is_lost = size > 1  # One number is its own median.
    with pytest.warns(UserWarning, match="no room") if is_lost else nullcontext():
        assert rate(xl.compress(x, least), x) == pytest.approx(least, 1e-3 if size == 7 else 0)
    with pytest.raises(xl.ExactLatticeError, match="too few"):
        xl.compress(x, least * 0.99)


@pytest.mark.parametrize("dtype", TYPES)
def test_bits_that_the_data_cannot_use_give_an_exact_copy(dtype):
    x = GAUSSIAN[:1000].astype(dtype)
    data = xl.compress(x, 10**30)
    assert (xl.decompress(data) == x).all() and len(data) < x.nbytes + 64


# The squared covering radii are those of Conway and Sloane, in these lattices' scales.
RADII = {"Z1": "1/4", "A2": "2/3", "D4": 1, "E7*": "7/8", "E8": 1, "Leech": 16}


@pytest.mark.slow(but=["float32", "E7*"])
@pytest.mark.parametrize("name, dtype", list(product(RADII, TYPES)))
def test_every_block_is_within_the_covering_radius(name, dtype):
    """At the smaller steps, rounding to a 16-bit type alone would take some blocks past it."""
    lattice, x = xl.lattice(name), (GAUSSIAN[:499] * 2).astype(dtype)
    for step in (0.003, 0.02, 0.7):
        y = xl.decompress(xl.compress(x, step=step, lattice=lattice))
        assert y.dtype == x.dtype
        assert worst_block(x, y, lattice.rank, step) <= Fraction(RADII[name]) * (1 + 1e-12)


def test_deep_holes_are_coded_like_any_other_block():
    x = np.rint(GAUSSIAN[:4000] * 4)  # Half of these blocks are deep holes of E8.
    data = xl.compress(x, step=1)
    assert worst_block(x, xl.decompress(data), 8, 1) == 1 and rate(data, x) < 4.4


@pytest.mark.parametrize(
    "x, step, name",
    [
        ((np.floor(UNIFORM * 256) / 255).astype("float32"), 1 / 255, "E8"),
        (np.round(GAUSSIAN * 5, 1).astype("float32"), 0.1, "E8"),
        (np.round(GAUSSIAN * 5, 1).astype("float32"), 0.2, "Z1"),
        (np.floor(UNIFORM * 256) + 1e-6 * GAUSSIAN, 2, "Z1"),
    ],
    ids=["pixels", "tenths", "odd tenths", "near ties"],
)
def test_data_on_a_grid_cost_no_more_at_a_round_step(x, step, name):
    x = x[:3000]
    data, other = (xl.compress(x, step=s, lattice=name) for s in (step, step * 0.9871))
    assert rate(data, x) < rate(other, x) + 0.1
    worst = worst_block(x, xl.decompress(data), xl.lattice(name).rank, step)
    assert worst <= Fraction(RADII[name]) * (1 + 1e-12)


@pytest.mark.parametrize(
    "fill, dtype, share",
    [
        (np.finfo("float32").min, "float32", 0.01),
        (9.96921e36, "float32", 0.3),
        (np.finfo("float64").min, "float64", 0.6),
        (-9999, "float16", 0.1),
    ],
)
def test_a_fill_value_comes_back_and_spares_the_rest(fill, dtype, share):
    is_missing = UNIFORM[:4000] < share
    x = np.where(is_missing, fill, GAUSSIAN[:4000] + 20).astype(dtype)
    data = xl.compress(x, 4)
    y = xl.decompress(data)
    assert 3.98 <= rate(data, x) <= 4 and (y == x)[is_missing].all()
    assert (y - x)[~is_missing].astype(float).std() < 0.15
    assert worst_block(x, xl.decompress(xl.compress(x, step=0.5)), 8, 0.5) <= 1


def test_a_chunk_of_nothing_but_a_fill_value_is_nearly_free(monkeypatch):
    monkeypatch.setattr(container, "CHUNK", 1000)
    x = np.concatenate([GAUSSIAN[:1000], np.full(1000, np.finfo("float64").min)])
    data = xl.compress(x, step=0.5)
    assert len(data) < len(xl.compress(x[:1000], step=0.5)) + 40
    assert np.abs(xl.decompress(data) - x).max() <= 0.5


@pytest.mark.parametrize(
    "x, step",
    [
        (GAUSSIAN[:300] * 4e307, 1e307),
        (np.tile([1.7e308, -1.7e308, 1e308], 99), 1e308),
        (GAUSSIAN[:300] * 1e-321, 1e-322),
        (GAUSSIAN[:300] * 1e-300, 1e300),
        (GAUSSIAN[:300] * 1e300, 1e-300),
        (GAUSSIAN[:300] + 1e15, 0.3),
        (GAUSSIAN[:300] * 1e11, 0.3),
        ((GAUSSIAN[:300] * 1e-43).astype("float32"), 1e-44),
        ((GAUSSIAN[:300] * 9e4).clip(-65504, 65504).astype("float16"), 40000),
    ],
    ids=lambda value: repr(value) if np.isscalar(value) else "",
)
def test_the_ends_of_the_range(x, step):
    assert worst_block(x, xl.decompress(xl.compress(x, step=step)), 8, step) <= 1 + 1e-12
    data = xl.compress(x, 8)
    assert rate(data, x) <= 8 and np.isfinite(xl.decompress(data)).all()


def test_the_values_are_those_of_the_quantizer():
    x = GAUSSIAN[:7000]
    y = xl.decompress(xl.compress(x, step=0.5, lattice="E7*"))
    is_same = np.abs(y - xl.lattice("E7*").quantizer(0.5)(x)) < 1e-12
    assert is_same.mean() > 0.99  # The others are all but tied.


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: xl.from_basis(SKEWED),
        lambda: xl.from_basis(np.random.default_rng(0).normal(size=(4, 5))),
        lambda: xl.from_gram([[2, 1], [1, 3]]),
        lambda: xl.from_code([[1, 17, 40]], 101),
        lambda: xl.glue(["A2", "A2"], [[1, 1]]),
        lambda: xl.lattice("D4").scaled("1e-30"),
        lambda: xl.lattice("A3*"),
    ],
)
def test_any_lattice_reaches_its_own_second_moment(make):
    lattice, x = make(), GAUSSIAN[:3000]
    left = 6 - 8 * len(xl.compress([], step=1, lattice=lattice)) / x.size  # After the header.
    ideal = 6.02 * left - 10 * math.log10(2 * math.pi * math.e * lattice.normalized_second_moment())
    assert ideal - 2 < decibels(xl.compress(x, 6, lattice=lattice), x) < ideal + 0.3
    step = float(lattice.determinant) ** (-0.5 / lattice.rank) / 4
    y = xl.decompress(xl.compress(x[:600], step=step, lattice=lattice))
    worst = worst_block(x[:600], y, lattice.rank, step) / lattice.covering_radius_squared()
    assert 0.4 < worst <= 1 + 1e-12


def awkward():
    """Data, and by how many bits a number their entropy exceeds that of a unit Gaussian."""
    rng, x = np.random.default_rng(3), GAUSSIAN
    octaves = rng.integers(0, 4, (64, 1))
    rows, gaussian = x.reshape(64, -1) * 2.0**octaves, math.log2(2 * math.pi * math.e) / 2
    return {
        "rows": (rows, octaves.mean()),
        "flattened rows": (rows.ravel(), octaves.mean()),
        "columns": (rows.T, octaves.mean()),
        "mean": (x + 1e6, 0),
        "outlier": (np.where(np.arange(x.size) == 99, 1e200, x), 0),
        "cauchy": (rng.standard_cauchy(x.size), math.log2(4 * math.pi) - gaussian),
        "one-sided": (rng.exponential(3, x.size), math.log2(3 * math.e) - gaussian),
    }


@pytest.mark.parametrize("name", awkward())
def test_the_model_follows_the_data(name):
    """At a fine step, the ideal rate is the differential entropy less the step's logarithm."""
    x, excess = awkward()[name]
    ideal = math.log2(2 * math.pi * math.e) / 2 + excess + 3
    assert ideal - 0.05 < rate(xl.compress(x, step=1 / 8), x) < ideal + 0.17


@pytest.mark.parametrize("lattice, mean", list(product(["Z1", "E8"], [0, 100])))
def test_runs_of_zeros_are_nearly_free_and_come_back(lattice, mean):
    dense = GAUSSIAN[:4096] + mean
    x = np.concatenate([dense.reshape(16, -1), np.zeros((16, 768))], axis=1).ravel()
    data = xl.compress(x, step=0.25, lattice=lattice)
    assert len(data) < len(xl.compress(dense, step=0.25, lattice=lattice)) + 120
    assert not xl.decompress(data)[x == 0].any()


@pytest.mark.parametrize("value", [0, 0.1, -1e300])
@pytest.mark.parametrize("options", [{"bits": 1}, {"step": 7}])
def test_a_constant_is_exact_and_tiny(value, options):
    data = xl.compress(np.full((50, 41), float(value)), **options)
    assert len(data) < 90 and (xl.decompress(data) == value).all()


@pytest.mark.parametrize("shape", [(), (0,), (3, 0, 2), (1,), (13,), (2, 3, 5, 7), (1,) * 64])
@pytest.mark.parametrize("dtype", TYPES)
def test_any_shape_and_type(shape, dtype):
    x = GAUSSIAN[: math.prod(shape)].reshape(shape).astype(dtype)
    y = xl.decompress(xl.compress(x, step=0.25))
    assert (y.shape, y.dtype) == (x.shape, x.dtype) and y.flags.writeable
    assert (np.abs(y.astype(float) - x.astype(float)) <= 0.25).all()


def test_the_layout_in_memory_has_no_say(monkeypatch, tmp_path):
    for module in (container, arrays):
        monkeypatch.setattr(module, "CHUNK", 300)
    x = GAUSSIAN[:1400].reshape(2, 7, 100)
    np.save(tmp_path / "x.npy", x)
    others = np.asfortranarray(x), x.astype(">f8"), x.repeat(2, 2)[..., ::2], x.tolist()
    wanted = xl.compress(x, step=0.25)
    for given in (*others, np.load(tmp_path / "x.npy", "r"), np.ma.array(x)):
        assert xl.compress(given, step=0.25) == wanted
    assert np.abs(xl.decompress(wanted) - x).max() <= 0.25


@pytest.mark.slow
@pytest.mark.parametrize("library", ["torch", "jax.numpy"])
@pytest.mark.parametrize("dtype", TYPES[1:])
def test_other_libraries_keep_their_type(library, dtype):
    module, x = pytest.importorskip(library), GAUSSIAN[:600].reshape(20, 30).astype(dtype)
    given = module.asarray(x.astype("float32"), dtype=getattr(module, x.dtype.name))
    if library == "torch":
        given.requires_grad_()
    assert xl.compress(given.T, 6) == xl.compress(x.T, 6)
    assert xl.compress(given[0, 0], step=1) == xl.compress(x[0, 0], step=1)


@pytest.mark.slow
def test_memory_is_flat(compiled):
    def peak(rows):
        x = np.broadcast_to(GAUSSIAN.astype("float32"), (rows, GAUSSIAN.size))
        tracemalloc.start()
        try:
            return -len(xl.compress(x, step=1, threads=1)) + tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(64)
    assert peak(1024) < peak(128) + (4 << 20)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("options", [{"bits": 4}, {"step": 1}])
def test_the_first_non_number_is_named(monkeypatch, value, options):
    monkeypatch.setattr(container, "CHUNK", 100)
    x = np.ones((9, 50), "float16")
    x[5, 7] = x[8, 1] = value
    with pytest.raises(xl.ExactLatticeError, match=rf"x\[5\]\[7\] is {value}"):
        xl.compress(x, threads=3, **options)


@pytest.mark.parametrize(
    "x, options, phrase",
    [
        ([1.0], {}, "either"),
        ([1.0], {"bits": 4, "step": 1}, "not both"),
        ([1.0], {"bits": 0}, "bits must be positive"),
        ([1.0], {"bits": np.nan}, "bits"),
        ([1.0], {"step": -1}, "step must be positive"),
        ([1.0], {"step": "1e-400"}, "range of floats"),
        ([1.0], {"step": 1, "lattice": "E9"}, "E9"),
        ([1.0], {"step": 1, "threads": 0}, "threads"),
        ([1.0], {"step": 1, "lattice": xl.from_basis([["1e-70"]])}, "scale it"),
        ([[1.0], [1.0, 2.0]], {"step": 1}, "rectangular"),
        (None, {"step": 1}, "null"),
        (np.arange(3), {"step": 1}, "not int64"),
        (np.ones(3, complex), {"step": 1}, "not complex128"),
        (np.ma.array([1.0, 2.0], mask=[0, 1]), {"step": 1}, r"x\[1\] is masked"),
    ],
)
def test_bad_arguments(x, options, phrase):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        xl.compress(x, **options)


def test_our_logarithms_and_powers():
    x = np.abs(GAUSSIAN[:999]) * 10.0 ** np.arange(-300, 300, 0.601)
    assert np.abs(arithmetic.log2(x) - np.log2(x)).max() < 2e-4
    assert all(math.isclose(arithmetic.exp2(e), 2**e, rel_tol=1e-7) for e in GAUSSIAN[:50] * 100)
    assert arithmetic.total(np.arange(1001.0)) == 500500


@pytest.mark.parametrize("seed", range(5))
def test_a_reduced_basis_is_one(seed):
    basis = np.random.default_rng(seed).integers(-99, 99, (6, 7)).cumsum(axis=0).tolist()
    reduced = reduced_basis(basis, Metric())
    assert hermite_form(reduced) == hermite_form(basis)
    r = np.linalg.qr(np.array(reduced, float).T)[1]
    heights = np.diag(r)
    assert (np.abs(np.triu(r / heights[:, None], 1)) <= 0.5 + 1e-9).all()
    assert (heights[1:] ** 2 + np.diag(r, 1) ** 2 >= 0.989 * heights[:-1] ** 2).all()
