"""Batches at the ends of a type, a scale or a kernel's precision. Nothing is compiled."""

import math
import warnings
from fractions import Fraction as F

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._kernels.plan import Plan
from tests.batch.test_worst_cases import assert_general_kernel_agrees, get

pytestmark = pytest.mark.usefixtures("interpreted")
EXTREME_FACTORS = [F(10**400, 3), F(3, 10**400), F(1, 2**1100)]


@pytest.mark.parametrize("places", [(2, 2), (4, 1)], ids=str)
@pytest.mark.parametrize("name", ["A2*", "A1 A3", "D2", "D3", "D4*", "Z1", "tetracode", "modulo 3"])
def test_the_general_kernel_with_few_places(name, places, monkeypatch):
    """Low words and cut bits then decide many rows, where at full precision they decide few."""
    monkeypatch.setattr(Plan, "general_places", lambda plan, q: places)
    lattice, rng, unit = get(name), np.random.default_rng(0), 2 ** sum(places)
    held = rng.integers(-4 * unit, 4 * unit, (60 if lattice.width > 1 else 200, lattice.width))
    cut = rng.choice([0, 1 / 64, 63 / 64], held.shape)
    assert_general_kernel_agrees(lattice, np.vstack([held, held + cut]) / unit)


@pytest.mark.parametrize("name", ["A64*", "A140/3"])
def test_blocks_that_are_sorted_in_several_runs(name):
    lattice = xl.lattice(name)
    rows = np.random.default_rng(0).integers(-40, 40, (2, lattice.width))
    assert_general_kernel_agrees(lattice, rows, 23)


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("kind", [F, int, np.int64])
def test_the_ends_of_the_type_of_out(bits, kind):
    ends, z1 = [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1], xl.lattice("Z1")
    out = np.zeros((2, 1), f"int{bits}")
    z1.quantize([[kind(x)] for x in ends], out=out)
    assert out.ravel().tolist() == ends
    for beyond in (ends[0] - 1, ends[1] + 1):
        with pytest.raises(xl.ExactLatticeError, match=r"rows\[1\] does not fit"):
            z1.quantize([[0], [beyond]], out=out)


@pytest.mark.parametrize(
    "factor",
    [F(1, 3), F(2, 5), F(1, 7), F(3, 4), F(5, 12), F(1, 2**64 + 1), *EXTREME_FACTORS],
    ids=lambda factor: str(factor)[:9],
)
def test_floats_beside_the_ties_of_a_scaled_lattice(factor):
    ties = [float(min((k + F(1, 2)) * factor, 1e300)) for k in range(20)]
    beside = np.array([*ties, *np.nextafter(ties, 0), *np.nextafter(ties, np.inf)])
    for rows in (np.concatenate([beside, -beside]), np.zeros(9, int)):
        wanted = [math.floor(F(y) / factor + F(1, 2)) * factor for y in rows.tolist()]
        lattice = xl.lattice("Z1").scaled(factor)
        assert [x for (x,) in lattice.quantize(rows[:, None])] == wanted
        distances = lattice.decode_batch(rows[:, None]).distance_squared
        assert list(distances) == [(F(y) - x) ** 2 for y, x in zip(rows.tolist(), wanted)]


@pytest.mark.parametrize(("r", "dtype"), [(2**4, "int8"), (2**16, "int32"), (2**8, "int64")])
def test_a_negative_index_is_not_read_as_unsigned(r, dtype):
    """Each code has as many points as the type has values."""
    quantizer = xl.lattice(f"Z{np.iinfo(dtype).bits // (r.bit_length() - 1)}").quantizer(1, r)
    with pytest.raises(xl.ExactLatticeError, match=r"codes\[8\] must be from 0"):
        quantizer.decode(np.array([0] * 8 + [-1], dtype), packed=True)


@pytest.mark.parametrize(
    "codes",
    [[0, F(1, 2)], [0, "0.5"], np.array([0, 2.0**53]), np.array([0, -(2.0**24)], "float32")],
    ids=str,
)
def test_a_code_must_be_whole_and_cannot_have_been_rounded(codes):
    with pytest.raises(xl.ExactLatticeError, match="whole number"):
        xl.lattice("Z1").quantizer().decode(codes)


def test_a_value_that_overflows_names_its_index():
    quantizer = xl.lattice("Z2").quantizer(10**4, 16, [0, 0])
    with pytest.raises(xl.ExactLatticeError, match=r"codes\[2\] does not fit float16"):
        quantizer.decode([0, 1, 7 * 16], packed=True, dtype="float16")


def test_values_of_huge_and_small_codes_in_one_call():
    values = xl.lattice("Z1").quantizer(F(1, 10**300)).decode([3, 10**400, 5])
    assert values.tolist() == pytest.approx([3e-300, 1e100, 5e-300], rel=1e-14, abs=0)


def test_the_largest_code_that_is_centred_as_a_whole():
    """It has 1,024 points, and stands in for each larger code whose r has the same parity."""
    smaller, largest, larger = (xl.lattice("A2").quantizer(1, r).offset for r in (30, 32, 34))
    assert smaller != largest == larger


def test_lazy_codes_state_their_shape():
    x = pytest.importorskip("dask.array").zeros((3, 8), chunks=(2, 4))
    for packed, shape in ((False, (3, 8)), (True, (3, 4))):
        codes = xl.lattice("Z2").quantizer(1, 4).encode(x, packed=packed)
        assert codes.shape == codes.compute().shape == shape


@pytest.mark.parametrize(
    "step", [F(1, 10**400), F(1, 3), F(10**400, 7)], ids=["tiny", "1/3", "huge"]
)
def test_an_overload_shrinks_to_the_edge_of_the_code(step):
    """The points are -2 to 1, so the first to be reached from outside have the digits 1 and 2."""
    sizes = [10 + F(1, 10**50), -10 - F(1, 10**50), 10**9, -3]
    codes = xl.lattice("Z1").quantizer(step, 4).encode([x * step for x in sizes])
    assert codes.tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize("name", ["D4+", "D6+"])
def test_the_general_kernel_at_ties_between_whole_and_half_points(name):
    rows = np.random.default_rng(0).integers(-8, 8, (150, get(name).width))
    assert_general_kernel_agrees(get(name), rows, 8)


@pytest.mark.parametrize("size", [2**31, 2**60, 2**62])
def test_the_distance_of_a_query_far_from_the_span(size):
    found = xl.lattice("A4*").decode_batch(np.full((2, 5), size))
    assert list(found.distance_squared) == [5 * size**2] * 2


@pytest.mark.parametrize("offset", [[0, 2**70], [-(2**63) - 5, 1]], ids=str)
def test_an_offset_with_one_long_coordinate(offset):
    code = xl.lattice("Z2").voronoi_code(3, offset)
    assert code.overloads_batch([offset, [0, 0]]).tolist() == [False, True]
    assert code.overloads_batch(np.zeros((2, 2), int)).all()


def test_a_long_offset_that_cancels_one_coordinate_of_the_data():
    step, offset = F(1, 3), [-3 * 2**60, 0]
    x = np.stack([2.0**60 + 256 * np.arange(9), np.zeros(9)], axis=1)
    codes = xl.lattice("Z2").quantizer(step, offset=offset).encode(x)
    assert codes.tolist() == [[768 * i, 0] for i in range(9)]


@pytest.mark.parametrize(("packed", "code"), [(False, 4), (False, -1), (True, 16)])
def test_a_batch_in_which_every_code_is_out_of_range(packed, code):
    with pytest.raises(xl.ExactLatticeError, match=r"codes\[0\] must be from 0"):
        xl.lattice("Z2").quantizer(1, 4).decode([code] * 16, packed=packed)


def test_no_overload_no_warning():
    with warnings.catch_warnings(action="error"):
        xl.lattice("Z2").quantizer(1, 4).encode([0.1, 0.2], overload="warn")


def test_the_blocks_of_a_code_are_named_by_their_modulus():
    assert list(xl.from_code([[1, 0]], 3).blocks) == ["3Z1", "3Z1"]


def test_lazy_objects_have_no_lazy_distances():
    rows = pytest.importorskip("dask.array").from_array(np.array([[F(1, 3)]]), chunks=1)
    with pytest.raises(xl.ExactLatticeError, match="no known denominator"):
        _ = xl.lattice("Z1").decode_batch(rows).distance_squared
