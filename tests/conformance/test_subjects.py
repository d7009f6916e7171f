"""Vectors for lattices in other coordinates, for every histogram option, and for quantizers."""

from collections import Counter
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._conformance.subjects import subject_of
from proofs.support.enumerator import Oracle
from tests.quantizers.reference import Reference
from tests.support import get


def scrambled(lattice):
    n = lattice.rank
    mix = np.triu(np.random.default_rng(0).integers(-1, 2, (n, n)), 1) + np.eye(n, dtype=int)
    return xl.from_gram(mix @ np.array(lattice.gram, object) @ mix.T)


@pytest.mark.parametrize(
    ("name", "depth"),
    [  # Conway and Sloane, chapters 4 and 23.
        ("Leech", 16),
        ("BW16", 6),
        ("(1/2)Leech", 4),
        ("Z9", F(9, 4)),
        ("A10", F(5 * 6, 11)),
        ("A9*", F(9 * 11, 12 * 10)),
        ("D9", F(9, 4)),
        ("D9*", F(2 * 9 - 1, 16)),
        ("D10*", F(10, 8)),
        ("Niemeier E8^3", 3),
        ("scrambled A9*", F(9 * 11, 12 * 10)),
        ("scrambled E7 A2", F(3, 2) + F(2, 3)),
        ("scrambled BW16", 6),
    ],
    ids=str,
)
@pytest.mark.slow(but=[16])
def test_deep_holes(name, depth):
    plain = name.removeprefix("scrambled ")
    lattice = xl.glue(plain.split()) if plain == "E7 A2" else get(plain)
    lattice = scrambled(lattice) if name.startswith("scrambled") else lattice
    cases = xl.generate_vectors(lattice, 3, families=["deep_hole"]).cases
    assert {case.distance_squared for case in cases} == {depth}
    assert all(case.multiplicity > lattice.rank for case in cases)


@pytest.mark.slow
def test_leech_has_several_kinds_of_deep_hole():
    cases = xl.generate_vectors("Leech", 10, families=["deep_hole"])
    assert {48, 36} <= {case.multiplicity for case in cases}


@pytest.mark.parametrize(
    "lattice",
    [xl.from_basis(get("E6*").basis[::-1]), get("3E6*"), xl.from_basis(get("A5/2").basis)],
)
def test_a_lattice_in_other_coordinates_gets_every_family(lattice):
    vectors, oracle = xl.generate_vectors(lattice, 36), Oracle(lattice.basis)
    assert {"glue_word", "tie_between_classes", "deep_hole"} <= {case.family for case in vectors}
    assert all(list(case.ties) == oracle.closest(case.input)[1] for case in vectors)


@pytest.mark.parametrize(
    "options",
    [
        {"objective": "l2", "minimum": [0, 2, 1], "maximum": [3, 6, None]},
        {"objective": "kl", "maximum": [2, 5, 4]},
        {"objective": "dhondt", "minimum": 1},
        {"objective": "sainte-lague", "maximum": [0, 7, 7], "keep_support": True},
        {"objective": "huntington-hill", "maximum": 4},
        {"lattice": "A2*", "maximum": 4},
    ],
    ids=str,
)
@pytest.mark.slow
def test_just_the_optimal_tables_pass(options):
    vectors = xl.generate_histogram_vectors(3, 7, count=39, numbers="float64", **options)
    steps = [F(k, 3) for k in range(22)] if "lattice" in options else range(8)
    tables = [t for t in product(steps, repeat=3) if sum(t) == 7 and len({x % 1 for x in t}) == 1]
    optima = [
        set(map(tuple, xl.quantize_histogram(c.input, 7, **options).alternatives()))
        for c in vectors
    ]
    for table in tables[:: len(tables) // 30]:
        report = xl.check(vectors, answers=[table] * len(vectors))
        assert [v.passed for v in report.verdicts] == [table in best for best in optima]
    near = [case for case in vectors if case.family == "near_tie"]
    for one, other in zip(near[::2], near[1::2]):
        assert one.point != other.point and sum(other.input) - sum(one.input) == 1
    assert near and all(c.multiplicity > 1 for c in vectors if c.family == "tied_shares")


@pytest.mark.slow
def test_a_divisor_method_in_floats_and_its_diagnosis():
    def dhondt(weights):
        seats = Counter()
        for _ in range(20):
            seats[max(range(4), key=lambda j: float(weights[j]) / (seats[j] + 1))] += 1
        return [seats[j] for j in range(4)]

    vectors = xl.generate_histogram_vectors(4, 20, "dhondt", count=100)
    assert not xl.check(vectors, dhondt).passed and xl.check(vectors, dhondt, tolerance="rounding")
    other = xl.generate_histogram_vectors(4, 20, "sainte-lague", count=50)
    assert "it follows dhondt" in xl.check(other, dhondt).diagnosis[0]
    capped = xl.generate_histogram_vectors(4, 20, "dhondt", count=50, maximum=6)
    assert "it ignores the maximum" in xl.check(capped, dhondt).diagnosis[0]


@pytest.mark.parametrize("objective", ["sainte-lague", "huntington-hill"])
@pytest.mark.slow
def test_a_near_miss_of_kl_is_caught_and_named(objective):
    vectors = xl.generate_histogram_vectors(4, 64, "kl", count=200, numbers="float64")
    report = xl.check(vectors, lambda w: xl.quantize_histogram(w, 64, objective, 0, True).counts)
    assert report.diagnosis[0].startswith(f"it follows {objective}")


def test_a_released_setting_still_unpacks():
    assert xl.generate_histogram_vectors(3, 7, count=1).histogram == (3, 7, "l2", 0, False)


@pytest.mark.parametrize(
    ("name", "numbers"), [("E6*", "float64"), ("E8", "float32"), ("A2", "rational")]
)
@pytest.mark.slow
def test_quantizer_vectors(name, numbers):
    lattice = get(name)
    free, fixed = lattice.quantizer("0.37"), lattice.quantizer("0.37", 4)
    vectors = xl.generate_vectors(free, 27, numbers=numbers)
    for case in vectors:
        assert case.point == lattice.coefficients(Reference(free).point(case.input))
    near = [case.point for case in vectors if case.family == "near_tie"]
    assert all(one != other for one, other in zip(near[::2], near[1::2]))
    vectors = xl.generate_vectors(fixed, 27, numbers=numbers)
    assert xl.check(vectors, fixed.encode, call="batch", strict=True)
    assert xl.check(vectors, lambda x: fixed.encode(x, packed=True), strict=True)
    wrapping = xl.check(vectors, lambda x: fixed.encode(x, overload="wrap"))
    assert wrapping.diagnosis == (
        'only blocks that overload fail: --exclude overload (exclude=["overload"])',
    )
    assert "quantized values" in xl.check(vectors, fixed).diagnosis[0]
    beyond = xl.check(vectors, lambda x: int(fixed.encode(x, packed=True)[0]) + 4**lattice.rank)
    assert {verdict.verdict for verdict in beyond.verdicts} == {"not_lattice_point"}


@pytest.mark.slow
def test_a_quantizer_that_rounds_its_frame_misses_at_rounding_level():
    lattice = get("E7*")
    vectors = xl.generate_vectors(lattice.quantizer("0.37"), 90, numbers="float64")

    def rounded(x):
        return lattice.coefficients(lattice.closest_vector(lattice.embed(x / 0.37)))

    assert not xl.check(vectors, rounded, call="array").passed
    assert xl.check(vectors, rounded, call="array", tolerance="rounding")


def test_a_code_of_one_point_with_its_offset_at_a_tie():
    """Shrinking never brings the blocks on one side of the tie into the code."""
    quantizer = get("Z1").quantizer(1, 1, ["1/2"])
    subject = subject_of(xl.generate_vectors(quantizer, 1))
    assert [subject.solve(xl.Vector([x])).point for x in (-3, 0, 3)] == [(0,)] * 3
