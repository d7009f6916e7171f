"""Inputs that use up each margin, slack and range."""

import math
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._batch.glued import plan_of
from exactlattice._kernels.general.setup import GeneralKernel
from exactlattice._programs.decoder import Margin
from proofs.float_margin import decide
from proofs.support.enumerator import Oracle
from tests import support

pytestmark = pytest.mark.usefixtures("compiled")


CODES = {"repetition": xl.from_code([[1] * 8], 2), "modulo 3": xl.from_code([[1, 0]], 3)}


def get(name):
    return CODES.get(name) or support.get(name)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def facets(lattice, count, rng):
    """Points on facets, and the vectors across them."""
    y = rng.normal(size=(8 * count, lattice.width)) * 3
    near, far = (lattice.quantize(y + rng.normal(size=y.shape) * s).to_float() for s in (0, 0.1))
    y, near, far = (v[(near != far).any(axis=1)][:count] for v in (y, near, far))
    normal = far - near
    reach = ((y - (near + far) / 2) * normal).sum(axis=1) / (normal**2).sum(axis=1)
    return y - reach[:, None] * normal, normal


@pytest.mark.parametrize("name", ["E7*", "E6*", "E8", "repetition"])
@pytest.mark.slow(but=["E7*"])
def test_cut_bits_that_all_push_across_a_facet(name, rng):
    lattice = get(name)
    unit = 2.0 ** -plan_of(lattice._decoder).lane_places(32)
    y, normal = facets(lattice, 2000, rng)
    push = np.where(normal > 0, 0.999, 0.001)
    rows = (np.round(y / unit - push) + push) * unit
    assert list(lattice.quantize(rows)) == list(map(lattice.closest_vector, rows))


@pytest.mark.parametrize("spread", [0, 1])
@pytest.mark.parametrize("name", ["A7", "A7*", "D4", "D5*", "Z3", "modulo 3"])
@pytest.mark.slow(but=["D4"])
def test_the_program_is_right_on_the_whole_box_that_it_decides(name, spread, rng):
    """With few places, many rows lie at each of its doubts. Cells are convex: corners will do."""
    lattice = get(name)
    plan, decided = plan_of(lattice._decoder), 0
    margin, q = (plan.near_margin if spread else plan.margin), 65 << spread
    moves = np.array(list(product((-63 * spread, 63), repeat=lattice.width)))
    rows = rng.integers(-3 * q, 3 * q, (440, lattice.width))
    rows[400:, -1] = rows[400:, -1] // q * q + q // 2
    for a, point, uncertain in zip(rows, *decide(plan, rows, q, Margin(margin, bool(spread)))):
        if not uncertain:
            assert (lattice.quantize(64 * a + moves, 64 * q).numerators == point).all(), a
            decided += 1
    assert decided > 20


def test_low_words_that_add_up_over_many_blocks(rng):
    lattice = get("Niemeier A2^12")
    rows = rng.integers(-6, 7, (700, 36)) / 6
    rows += (rows == 0) * rng.choice([-1, 1], rows.shape) * 2.0**-53
    assert_general_kernel_agrees(lattice, rows)
    # Words 0 and 1 tie if the tiny numbers sum to 0. Each of those loses its low word.
    lattice = xl.from_code([[1] * 24], 3)
    whole = rng.integers(0, 1024, (200, 12))
    whole[:, 0] = rng.integers(-300, 300, 200) - whole[:, 1:].sum(axis=1)
    tiny = whole * 2.0 ** -(plan_of(lattice._decoder).general_places(1)[0] + 10)
    assert_general_kernel_agrees(lattice, np.hstack([tiny, np.ones((200, 12))]))


def test_a_product_of_counts_that_passes_64_bits():
    rows = np.array([[1, -1] * 40] * 8)
    assert set(xl.glue(["A39", "A39"]).decode_batch(rows, 2).multiplicity) == {
        math.comb(40, 20) ** 2
    }


def test_ties_within_a_class_of_an_odd_modulus():
    rows = np.array(list(product(range(-6, 7), repeat=2)))
    lattice = get("modulo 3")
    assert list(lattice.quantize(rows, 2)) == [lattice.closest_vector(y, 2) for y in rows]


def test_a_recognised_lattice_at_ties_that_are_next_to_other_ties():
    rows = [[1, -1, 0], [0, 1, -1]]
    lattice, oracle = xl.from_basis(rows), Oracle(rows)
    for a, b in product(range(-12, 13), repeat=2):
        y = [F(a, 12), F(b, 12), F(-a - b, 12)]
        assert lattice.closest_vector(y) == oracle.closest(y)[1][0]


def assert_general_kernel_agrees(lattice, rows, q=1):
    out, counts = np.empty(rows.shape, np.int64), np.empty(len(rows), np.int64)
    decided = ~GeneralKernel(plan_of(lattice._decoder)).decode(rows, q, out, counts)
    found = [lattice.decode(row, q) for row in rows[decided]]
    assert found and out[decided].tolist() == [list(one.point.numerators) for one in found]
    assert counts[decided].tolist() == [one.multiplicity for one in found]


@pytest.mark.parametrize("name", ["A3", "A3*", "D4", "D4*", "Z3", "tetracode", "one coordinate"])
def test_the_general_kernel_at_its_last_place(name, rng):
    """Over 2 or 4, a whole float is at a tie, and a tiny one shows only in the cut bits."""
    lattice, shape = get(name), (500, get(name).width)
    plan = plan_of(lattice._decoder)
    for q in (1, 2, 4):
        last = 2.0 ** -sum(plan.general_places(q))
        tiny = rng.integers(-9, 10, shape) * last / 4
        assert_general_kernel_agrees(
            lattice, np.where(rng.random(shape) < 0.3, rng.integers(-8, 9, shape), tiny), q
        )
        assert_general_kernel_agrees(lattice, rng.integers(-8, 9, shape) / 2, q)
    assert_general_kernel_agrees(lattice, rng.choice([0, 2.0**63, -(2.0**64), 3], shape), 2**20)


@pytest.mark.parametrize("name", ["Leech", "Niemeier A2^12"])
def test_a_trellis_on_the_leading_bits_of_large_costs(name, rng):
    """Only exact costs tell the words apart, and cutting them loses up to a unit in each block."""
    lattice, big = get(name), 3**60
    for _ in range(25):
        tie, nudge = rng.integers(-6, 7, (2, lattice.width)).astype(object)
        near = lattice.decode(tie * 10**5 + nudge, 2 * 10**5)
        assert lattice.closest_vector(tie * big + nudge, 2 * big) == near.point


@pytest.mark.slow
def test_the_search_beside_ties_and_far_away(rng):
    lattice = xl.from_basis(rng.integers(-99, 99, (5, 5)))
    halves = rng.integers(-3, 4, (300, 5)) @ np.array(lattice.basis, float) / 2
    for rows in (halves, halves + rng.normal(size=halves.shape) * 1e-14, halves * 1e15 + 3.0):
        exact = [next(lattice.closest_vectors(y)) for y in rows[:60]]
        assert list(lattice.quantize(rows))[:60] == exact
    piece = lattice._decoder.pieces[0]
    for y in halves[:100].astype(object).tolist():
        a, q = [int(2 * x) * 10**30 + int(rng.integers(-1, 2)) for x in y], 2 * 10**30
        assert piece.all_closest(a, q) == piece._exact(a, q, lambda _: None)


def test_codes_of_points_that_are_too_far_for_the_lanes(rng):
    code = get("A2").voronoi_code(3, [F(1, 1000), 0, F(-1, 1000)])
    rows = rng.integers(-99, 99, (200, 3)) << rng.integers(10, 40, (200, 1))
    assert code.encode_batch(rows, overload="wrap").tolist() == [
        code.encode(y, overload="wrap") for y in rows
    ]
    assert code.overloads_batch(rows).tolist() == list(map(code.overloads, rows))
