"""Every compiled path against the plain decoder, which the lattice tests hold to enumeration."""

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._batch import decoding, glued
from exactlattice._programs import points
from exactlattice._programs.kernel import Kernel
from exactlattice._runtime import native
from tests.support import CODES, EVERY, PAPER, get, oracle, python

pytestmark = pytest.mark.usefixtures("compiled")
LONG = ["A30*", "A69/5", "D13*", "Z9", "A2^12", "Niemeier A11 D7 E6", "Niemeier D4^6"]
LONG += ["A70*", "D66+", "Leech", "BW16", *CODES]
FLOATS = ["D4 A1 Z1", "A69/5", "D66+", "Z9", "BW16", "tetracode"]
TUNED = [*PAPER, "E8", "D4"]


def assert_agrees(lattice, rows, q=1):
    expected = [lattice.decode(row, q) for row in rows]
    assert list(lattice.quantize(rows, q)) == [found.point for found in expected]
    batch = lattice.decode_batch(rows, q)
    assert list(batch.points) == [found.point for found in expected]
    assert batch.multiplicity.tolist() == [found.multiplicity for found in expected]
    assert list(batch.distance_squared) == [found.distance_squared for found in expected]
    assert list(map(tuple, batch.glue.tolist())) == [found.glue for found in expected]


@pytest.fixture
def rng():
    return np.random.default_rng(2026)


@pytest.fixture
def plain_rows(monkeypatch):
    """The rows that left compiled code."""
    rows, plain = [], decoding._Batch._in_python
    monkeypatch.setattr(
        decoding._Batch, "_in_python", lambda job, i: (rows.append(i), plain(job, i))
    )
    return rows


@pytest.mark.parametrize("name", [*EVERY, *LONG])
@pytest.mark.slow(but=["E7*", "E8", "tetracode"])
def test_integer_rows(name, rng):
    for q in (1, 2, 3, 4, 6, 12, 50021):
        assert_agrees(get(name), rng.integers(-3 * q, 3 * q, (61, get(name).width)), q)


@pytest.mark.parametrize("name", [*TUNED, "A2*", "D5*", "A1 A3", "A8/3", *FLOATS])
@pytest.mark.slow(but=["E7*"])
def test_float_rows_on_and_beside_ties(name, rng):
    shape = (80, get(name).width)
    for q in (4, 6, 10):
        ties = rng.integers(-2 * q, 2 * q, shape) / q
        assert_agrees(get(name), ties)
        assert_agrees(get(name), np.nextafter(ties, ties + rng.integers(-1, 2, shape)))
        scales = 2.0 ** -rng.choice([17, 19, 20, 21, 23, 52, 100, 104, 108], (len(ties), 1))
        assert_agrees(get(name), ties + rng.normal(size=shape) * scales)
    assert_agrees(get(name), rng.integers(-40, 40, shape) / 2, 3)


@pytest.mark.parametrize("name", ["E6*", "E7*", "E8", "D4", "A1*", "Z1"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.slow(but=["E7*"])
def test_extreme_floats(name, dtype, rng):
    info = np.finfo(dtype)
    edges = [0, info.smallest_subnormal, info.tiny, 0.25, 0.5, 1, *2.0 ** np.arange(20, 28)]
    values = np.array([*edges, 2.0**55, 2.0**62, 2.0**63, info.max], dtype)
    values = np.concatenate([values, np.nextafter(values, 0), -values])
    rows = (rng.integers(-4, 4, (600, get(name).width)) / 4).astype(dtype)
    mask = rng.random(rows.shape) < 0.15
    rows[mask] = rng.choice(values, mask.sum())
    assert_agrees(get(name), rows)


@pytest.mark.parametrize("name", TUNED)
@pytest.mark.slow(but=["E6*", "E7*", "E8"])
def test_the_kernel_against_enumeration_directly(name, rng):
    rows = rng.integers(-8, 8, (40, get(name).width))
    assert list(get(name).quantize(rows, 4)) == [oracle(name).closest(y)[1][0] for y in rows / 4]


@pytest.mark.parametrize("name", [*TUNED, "A9*"])
@pytest.mark.slow(but=["E7*"])
def test_both_sides_of_every_denominator_bound(name, rng):
    plan, width = glued.plan_of(get(name)._decoder), get(name).width
    for limit in (
        *map(plan.lane_denominator_limit, (32, 64)),
        plan.general_denominator_limit,
        2**63,
    ):
        for q in (limit - 1, limit, limit + 1):
            extremes = [min(x, 2**63 - 1) for x in (0, 1, -1, q - 1, q // 2, q // 4, -(q // 3))]
            assert_agrees(get(name), rng.choice(extremes, (40, width)), q)


@pytest.mark.parametrize("name", [*TUNED, "A9*"])
@pytest.mark.parametrize("q", [1, 2, 12, 50021])
@pytest.mark.slow(but=["E7*"])
def test_both_sides_of_every_size_bound(name, q, rng):
    plan, width = glued.plan_of(get(name)._decoder), get(name).width
    floors = [*map(plan.lane_floor_limit, (32, 64)), plan.general_floor_limit]
    for edge in (*(k * q for k in floors), (2**31 - 1) // q * q, 2**31, 2**32, 2**63):
        near = [sign * edge + step for sign in (1, -1) for step in (-q, -1, 0, 1, q)]
        near = np.array([min(max(x, -(2**63)), 2**63 - 1) for x in near])
        rows = np.concatenate([rng.choice(near, (12, width)), np.tile(near[:, None], width)])
        rows[:6, 1:] = 0
        assert_agrees(get(name), rows, q)
        if edge <= 2**31:
            assert_agrees(get(name), rows.clip(-(2**31), 2**31 - 1).astype(np.int32), q)


@pytest.mark.parametrize("name", ["E6*", "E7*", "E8", "A8/3", "BW16"])
@pytest.mark.slow(but=["E7*"])
def test_ordinary_and_tie_heavy_rows_stay_compiled(name, rng, plain_rows):
    whole = rng.integers(-40, 40, (3000, get(name).width))
    for rows, q in ((whole, 4), (whole / 4, 1), (whole / 10, 1), (whole * 10**9 + 1, 4 * 10**9)):
        get(name).quantize(rows, q)
        get(name).decode_batch(rows, q)
    assert len(plain_rows) <= 14


@pytest.mark.parametrize("name", [*TUNED, "A9*"])
@pytest.mark.slow(but=["E7*"])
def test_big_integers_on_and_beside_ties(name, rng, plain_rows):
    q, shape = 12 * 10**40, (300, get(name).width)
    ties = rng.integers(-24, 24, shape).astype(object) * 10**40
    for nudge in (0, 1, 10**34, 10**35, 10**40 // 7):
        assert_agrees(get(name), ties + rng.integers(-9, 9, shape).astype(object) * nudge, q)
    ties[::2, 0] *= 10**30
    assert_agrees(get(name), ties, q)
    plain_rows.clear()
    get(name).quantize(rng.integers(-(2**62), 2**62, shape), 2**61 + 1)
    assert len(plain_rows) == 0


@pytest.mark.parametrize("name", ["E7*", "E6*", "A15*", "D13*", "Niemeier A11 D7 E6", "Leech"])
@pytest.mark.slow(but=["E7*"])
def test_rows_built_at_each_margin(name, rng):
    """Facets, crossed in steps of the last place that each stage keeps."""
    lattice = get(name)
    plan, shape = glued.plan_of(lattice._decoder), (240, lattice.width)
    y = rng.normal(size=shape) * lattice.minimum().numerator ** 0.5
    near, far = (lattice.quantize(y + rng.normal(size=shape) * s).to_float() for s in (0, 0.1))
    normal = np.where((near == far).all(axis=1, keepdims=True), 1.0, far - near)
    reach = ((y - (near + far) / 2) * normal).sum(axis=1) / (normal**2).sum(axis=1)
    places = rng.choice([plan.lane_places(32), 44], (len(y), 1))
    rows = y - (reach[:, None] + rng.uniform(-1, 1, places.shape) * 2.0**-places) * normal
    assert list(lattice.quantize(rows)) == [lattice.closest_vector(row) for row in rows]


@pytest.mark.parametrize("bits", [256, 512])
@pytest.mark.parametrize("name", ["E7*", "Z1", "A9*", "tetracode"])
@pytest.mark.slow(but=["E7*"])
def test_tiles_of_either_size_on_any_number_of_rows(name, bits, rng, monkeypatch):
    monkeypatch.setattr(native, "vector_bits", lambda: bits)
    lattice = get(name)
    plan, variant = glued.plan_of(lattice._decoder), points.Variant(32, "int64", "int32")
    kernel = Kernel(lambda: points.trace(plan, variant), 1)
    _, integers = glued.vector_kernel(plan, 32, np.dtype("int64"), "int32", 4, False)
    for count in (33, 1, 7, 8, 15, 16, 17):
        rows, out = rng.integers(-99, 99, (count, plan.width)), np.full((count + 1, plan.width), 7)
        assert not kernel.run(rows, [out[:-1]], integers).any() and kernel.is_compiled
        expected = [list(lattice.closest_vector(y, 4).numerators) for y in rows]
        assert out.tolist() == [*expected, [7] * plan.width]


@pytest.mark.slow
def test_a_processor_with_no_extensions():
    script = """
import numpy as np, exactlattice as xl
for L in map(xl.lattice, ("E7*", "BW16")):
    rows = np.random.default_rng(0).integers(-40, 40, (64, L.width)) / 10
    assert list(L.quantize(rows)) == [L.closest_vector(y) for y in rows]
"""
    env = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "EXACTLATTICE_KERNELS": "always"}
    assert python("-c", script, env=env).returncode == 0


def test_a_row_out_of_range_leaves_alone(rng, plain_rows):
    rows = rng.integers(-99, 99, (100, 8))
    rows[37, 2] = 2**62
    assert get("E7*").quantize(rows).numerators.dtype == object
    assert plain_rows == [37]


@pytest.mark.slow
def test_multiplicities_past_64_bits():
    for name, row in (
        ("A99", [1, -1] * 50),
        ("A61", [1, -1] * 31),
        ("Z62", [1] * 62),
        ("D64", [1] * 64),
    ):
        assert_agrees(get(name), np.array([row, [0] * len(row)] * 5), 2)


def test_the_comparison_fails_on_a_kernel_with_no_margin(rng, monkeypatch):
    real = Kernel.run
    monkeypatch.setattr(Kernel, "run", lambda *given: real(*given) & False)
    with pytest.raises(AssertionError):
        assert_agrees(
            xl.lattice("E7*"), rng.integers(-8, 8, (50, 8)) / 4 + rng.normal(size=(50, 8)) / 1e9
        )
