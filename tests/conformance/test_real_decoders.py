"""Corners, ranges, half floats, a modulus, digits in the user's basis, and consistent ties."""

from fractions import Fraction as F

import numpy as np
import pytest

import exactlattice as xl
from benchmarks.wrong_decoders import e8, rounded_to
from proofs.support.enumerator import Oracle
from tests.support import get

D4, DUAL = get("D4"), get("D4*")
OWN_D4 = xl.from_basis([[-1, -1, 0, 0], [1, -1, 0, 0], [0, 1, -1, 0], [0, 0, 1, -1]])


def test_corners_are_inside_their_cells_and_visited_in_turn():
    lattice = xl.from_basis([[6, 0, 0], [-1, 7, 0], [-8, -3, 4]])
    oracle, vertices = Oracle(lattice.basis), np.array(lattice.voronoi_vertices(), float)
    vectors = xl.generate_vectors(lattice, 24, families=["near_vertex"])
    assert all(oracle.closest(case.input)[1] == [case.point] for case in vectors)
    errors = vectors.inputs.astype(float) - np.array([case.point for case in vectors], float)
    gaps = np.linalg.norm(errors[:, None] - vertices, axis=2)
    assert gaps.min() < 1e-9 and gaps.min(axis=1).max() > 0.5
    close = gaps.argmin(axis=1)[gaps.min(axis=1) < 0.02]
    sizes = np.abs(vertices @ np.linalg.inv(np.array(lattice.basis, float))).max(axis=1)
    assert len(set(close)) == len(close) > 12 and sizes[close[0]] == pytest.approx(sizes.max())
    assert (np.diff(sizes[close]) < 1e-9).all()


@pytest.mark.slow
def test_an_unlisted_cell_is_climbed_to_its_farthest_vertex():
    lattice = xl.from_basis(np.random.default_rng(0).integers(-9, 9, (6, 6)))
    inverse = np.linalg.inv(np.array(lattice.basis, float))

    def sizes(family, count):
        cases = xl.generate_vectors(lattice, count, families=[family])
        errors = np.array([[a - b for a, b in zip(c.input, c.point)] for c in cases], float)
        return np.abs(errors @ inverse).max()

    assert sizes("near_vertex", 1) > 0.998 * sizes("hole", 60)


def test_corners_leave_the_other_cases_as_they_were():
    plain, more = (xl.generate_vectors("A2", 60, corners=c) for c in (False, True))
    added = {case.family for case in set(more) - set(plain)}
    assert added == {"near_vertex", "near_facet", "shifted_tie"}


@pytest.mark.parametrize("within", [(0, 4), (-1000, 1000), ("99.5", 103)])
@pytest.mark.slow
def test_a_range_is_kept_and_filled(within):
    vectors = xl.generate_vectors(DUAL, 72, numbers="float32", within=within)
    low, high = map(F, within)
    y = vectors.inputs
    assert low <= y.min() < low + 1 and high - 1 < y.max() < high
    assert {"near_tie", "hole", "uniform", "facet_centre"} <= {case.family for case in vectors}
    if high == 1000:
        assert set(range(2, 11)) <= set(np.frexp(np.abs(y).max(axis=1))[1])


@pytest.mark.parametrize(("numbers", "bits"), [("float16", 11), ("bfloat16", 8)])
def test_half_floats_hold_their_inputs(numbers, bits):
    vectors = xl.generate_vectors("A3*", 60, numbers=numbers, corners=True)
    exact = np.array([case.input for case in vectors], float)
    assert (vectors.inputs == exact).all() and (rounded_to(bits, exact) == exact).all()
    assert (rounded_to(bits - 1, exact) != exact).any()
    assert all((sum(case.input) == 0) != (case.family == "off_span") for case in vectors)


def test_bad_ranges(cli):
    for within in ((1, 1), (0,), "04", (0, "x"), (0, 10**5)):
        with pytest.raises(xl.ExactLatticeError, match="within"):
            xl.generate_vectors("Z2", numbers="float16", within=within)
    with pytest.raises(xl.ExactLatticeError, match="within the range"):
        xl.generate_vectors("Z2", denominator=2, within=("0.1", "0.4"))
    assert cli("vectors", "Z2", "--within", "1,000").refuses("LOW,HIGH")
    assert cli("vectors", "histogram", "--bins", 2, "--total", 2, "--corners").refuses("--corners")
    assert '"within": ["-3", "1/2"]' in cli("vectors", "Z1", "--within", "-3,0.5", "--count", 2).out


@pytest.mark.slow
def test_a_pass_states_its_range_and_a_wider_one_fails_a_decoder_that_clips():
    def clipping(y):
        return e8(y.clip(-4.5, 4.5).astype(float))

    vectors = xl.generate_vectors("E8", numbers="float32", exclude=["far"])
    report = xl.check(vectors, clipping, call="batch")
    assert report.passed and f"to {vectors.inputs.max():.3g}\n" in str(report)
    wider = xl.generate_vectors("E8", 144, numbers="float32", within=(-30, 30))
    assert "--within -4,4" in xl.check(wider, clipping, call="batch").diagnosis[0]


@pytest.mark.slow
def test_answers_modulo_m():
    def modular(y):
        return DUAL.quantize(y).to_float() % 4

    vectors = xl.generate_vectors(DUAL, 72, numbers="float64")
    (sentence,) = xl.check(vectors, modular, call="batch", stress=0).diagnosis
    assert sentence == "its answers are modulo 4: --modulus 4 (modulus=4)"
    assert xl.check(vectors, modular, call="batch", modulus=4, strict=True)
    assert not xl.check(vectors, answers=modular(vectors.inputs), modulus=8).passed
    biased = xl.check(vectors, lambda y: modular(y + 0.001), call="batch", modulus=4)
    assert 0.002 < biased.worst_excess <= 0.00401  # Twice the product with (1/2, 1/2, 1/2, 1/2).
    twice = xl.check(vectors, answers=2 * modular(vectors.inputs), modulus=4, answer_denominator=2)
    assert twice.passed


@pytest.mark.slow
def test_a_decoder_for_one_period_only_is_told_its_range_or_its_modulus():
    def reconciling(y):
        return DUAL.quantize(y.clip(0, 4)).to_float() % 4

    report = xl.check(xl.generate_vectors(DUAL, numbers="float64"), reconciling, call="batch")
    assert "--modulus 4" in report.diagnosis[0] and "--within 0,4" in report.diagnosis[1]
    inputs = report.vectors.inputs
    clipped = xl.check(report.vectors, answers=DUAL.quantize(inputs.clip(0, 4)))
    assert "--within 0," in clipped.diagnosis[0] and "modul" not in str(clipped)
    vectors = xl.generate_vectors(DUAL, 72, numbers="float64", within=(0, 4))
    assert "--modulus 4" in xl.check(vectors, reconciling, call="batch", stress=0).diagnosis[0]
    assert xl.check(vectors, reconciling, call="batch", modulus=4)


@pytest.mark.slow
def test_digits_of_a_lattice():
    def digits(y):
        return OWN_D4.coefficients(D4.quantize(y)) % 4

    own, named = (xl.generate_vectors(x, 72, numbers="float64") for x in (OWN_D4, D4))
    assert "--modulus 4" in xl.check(own, answers=digits(own.inputs)).diagnosis[0]
    assert xl.check(own, digits, call="batch", coefficients=True, modulus=4, strict=True)
    assert "in another basis" in xl.check(named, answers=digits(named.inputs)).diagnosis[0]


@pytest.mark.slow
def test_digits_of_a_quantizer_in_the_users_basis():
    quantizer = OWN_D4.quantizer(1, 4)
    own = xl.generate_vectors(quantizer, 72, numbers="float64")
    codes = quantizer.encode(own.inputs)
    digits = OWN_D4.coefficients(codes @ np.array(D4.basis, int)) % 4
    assert "--coefficients" in xl.check(own, answers=digits).diagnosis[0]
    assert xl.check(own, answers=digits, coefficients=True, strict=True)
    assert xl.check(own, answers=codes, coefficients=True, strict=True)
    assert not xl.check(own, answers=digits[:, ::-1], coefficients=True).passed
    named = xl.generate_vectors(D4.quantizer(1, 4), 72, numbers="float64")
    assert "digits modulo 4 in another basis" in xl.check(named, answers=digits).diagnosis[0]


@pytest.mark.slow
def test_consistent_ties():
    vectors = xl.generate_vectors("E8", 72, numbers="float32")
    options = {"call": "batch", "tolerance": "rounding", "stress": 200}
    assert xl.check(vectors, e8, **options)
    report = xl.check(vectors, e8, ties="consistent", **options)
    assert not report.passed and not report.failures and "do not commute" in report.problems[0]

    def least(y):
        return -get("E8").quantize(-y).to_float()

    assert xl.check(vectors, least, ties="consistent", **options)
    assert not xl.check(vectors, least, strict=True, **options).passed


@pytest.mark.parametrize("as_quantizer", [False, True])
def test_consistent_ties_in_stored_answers(as_quantizer):
    subject = get("Z2").quantizer(1) if as_quantizer else "Z2"
    vectors = xl.generate_vectors(subject, 90, numbers="float32", corners=True)
    y = vectors.inputs.astype(float)
    assert xl.check(vectors, answers=np.ceil(y - 0.5), ties="consistent")
    assert xl.check(vectors, answers=np.rint(y))
    assert not xl.check(vectors, answers=np.rint(y), ties="consistent").passed


@pytest.mark.parametrize("within", ["0,4", "1,2", "-0.001,4"])
def test_a_range_that_misses_the_span_is_refused(cli, within):
    for numbers in (("--numbers", "float64"), ("--denominator", 1)):
        assert cli("vectors", "A2", "--within", within, *numbers).refuses("span", "--within -4,4")
    assert xl.generate_vectors("A2", 5, within=(-1, 4))
    assert xl.generate_vectors(xl.from_basis([[1, 1, 0], [0, 1, 1]]), 5, within=(0, 4))


def test_corners_are_not_recommended_once_given():
    vectors = xl.generate_vectors("Z2", 40, numbers="float32", corners=True)
    options = {"exclude": ["near_vertex"], "ties": "consistent"}
    assert "corners" not in str(xl.check(vectors, answers=[c.point for c in vectors], **options))
