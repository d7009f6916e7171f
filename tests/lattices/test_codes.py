"""Construction A, Leech and BW16, against enumeration and Conway and Sloane's figures."""

import hashlib
import math
import pickle
from collections import Counter
from fractions import Fraction as F
from itertools import islice, product

import dask.array as da
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlattice as xl
from exactlattice._decoders import glued
from exactlattice._decoders.catalogue import construction_a as codes
from exactlattice._decoders.catalogue.niemeier import GLUE_CODES
from proofs.support.enumerator import Oracle
from tests.support import CODES, GLUED, assert_decodes, get, oracle, queries

LEECH, BW16 = xl.lattice("Leech"), xl.lattice("BW16")


def span(generators, modulus):
    matrix = np.array(generators)
    mixes = np.array(list(product(range(modulus), repeat=len(matrix))))
    return set(map(tuple, (mixes @ matrix % modulus).tolist()))


@st.composite
def small_codes(draw):
    modulus, length = draw(st.sampled_from([2, 2, 3, 4, 5, 6, 9])), draw(st.integers(1, 6))
    word = st.lists(st.integers(-9, 9), min_size=length, max_size=length)
    return draw(st.lists(word, min_size=1, max_size=3)), modulus


@pytest.mark.slow
@settings(max_examples=120)
@given(small_codes(), st.data())
def test_any_small_code(code, data):
    generators, m = code
    lattice, words, n = xl.from_code(*code), span(*code), len(generators[0])
    same = xl.from_basis([*generators, *(np.eye(n, dtype=int) * m).tolist()])
    assert lattice == same and lattice.determinant == F(m**n, len(words)) ** 2
    y = data.draw(queries(n))
    assert_decodes(lattice, Oracle(same.basis), y)
    assert set(lattice.decode_cosets(y)) == words and lattice.decode(y).glue in words
    assert lattice.theta_series(9) == same.theta_series(9) and lattice.minimum() == same.minimum()
    assert lattice.dual() == same.dual() and lattice.dual().dual() == lattice
    assert_decodes(lattice.dual(), Oracle(same.dual().basis), y)


@pytest.mark.slow(but=["Hamming", "modulo 6", "D3 D3"])
@pytest.mark.parametrize("name", [*GLUED, *CODES])
@given(data=st.data())
def test_a_trellis_that_lists_no_tied_words(name, data, monkeypatch):
    monkeypatch.setattr(glued, "_TRELLIS_TABLE", 0)
    monkeypatch.setattr(glued, "_MERGED_WORDS", 1)
    lattice, y = pickle.loads(pickle.dumps(get(name))), data.draw(queries(get(name).width))
    assert_decodes(lattice, oracle(name), y)
    tiny = data.draw(st.lists(st.integers(-1, 1), min_size=len(y), max_size=len(y)))
    assert_decodes(lattice, oracle(name), [a + F(b, 10**30) for a, b in zip(y, tiny)])


def test_soft_decisions_on_the_golay_code():
    words = np.array(sorted(span(codes.golay(), 2)))
    assert Counter(words.sum(axis=1).tolist()) == {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}
    soft = np.random.default_rng(0).integers(0, 1001, (50, 24))  # Thousandths, between 0 and 1.
    found = xl.from_code(codes.golay(), 2).decode_batch(soft, 1000)
    least = [((words * 1000 - y) ** 2).sum(axis=1).min() for y in soft]
    assert ((found.glue * 1000 - soft) ** 2).sum(axis=1).tolist() == least


def test_published_figures():
    assert (LEECH.determinant, BW16.determinant) == (8**24, 2**24)
    assert LEECH.theta_series(64) == {0: 1, 32: 196560, 48: 16773120, 64: 398034000}
    assert BW16.theta_series(12) == {0: 1, 8: 4320, 12: 61440}
    assert LEECH.dual().theta_series(F(1, 2)) == {0: 1, F(1, 2): 196560}
    assert get("Hamming").theta_series(4) == {0: 1, 3: 56, 4: 126}  # E7* times root 2.
    assert {xl.lattice(n) for n in ("Lambda24", "leech", "\\Lambda_{24}")} == {LEECH}
    assert {xl.lattice(n) for n in ("Lambda16", "Barnes-Wall", "bw_16")} == {BW16}


def test_the_definitions():
    golay = span(codes.golay(), 2)
    for x in LEECH.basis:
        m = x[0] % 2
        assert all(v % 2 == m for v in x) and sum(x) % 8 == 4 * m
        assert tuple(int(v % 4 == m + 2) for v in x) in golay
    affine = {
        tuple((a & j).bit_count() + b & 1 for j in range(16)) for a in range(16) for b in (0, 1)
    }
    assert all(tuple(v % 2 for v in x) in affine and sum(x) % 4 == 0 for x in BW16.basis)


@pytest.mark.slow(but=["never"])
def test_a_deep_hole_of_the_leech_lattice(either_path):
    hole = [4] + [0] * 23  # Of type A1^24: 48 points, at half the minimum.
    found, points = LEECH.decode(hole), list(LEECH.closest_vectors(hole))
    assert (found.multiplicity, found.distance_squared, found.point) == (48, 16, points[0])
    assert points == sorted(set(points), reverse=True) and len(points) == 48
    assert all(x in LEECH and sum((a - b) ** 2 for a, b in zip(x, hole)) == 16 for x in points)
    assert LEECH.decode_batch([hole] * 9).multiplicity.tolist() == [48] * 9


@pytest.mark.parametrize(("lattice", "count"), [(BW16, 12), (LEECH, 3)], ids=["BW16", "Leech"])
@pytest.mark.slow(but=["BW16"])
def test_against_enumeration(lattice, count):
    enumerator = Oracle(lattice._decoder.enumerator.rows)
    rng = np.random.default_rng(0)
    for q in islice(iter([1, 97, 2] * count), count):
        assert_decodes(
            lattice, enumerator, [F(int(a), q) for a in rng.integers(-9 * q, 9 * q, lattice.width)]
        )


@pytest.mark.slow
def test_ties_too_many_to_list():
    even = xl.from_code([[(j in (0, i) and 1) or 0 for j in range(120)] for i in range(1, 120)], 2)
    assert even.decode([1] * 120, 2).multiplicity == 2**119
    first = list(islice(even.closest_vectors([1] * 120, 2), 5))
    assert first == list(islice(xl.lattice("D120").closest_vectors([1] * 120, 2), 5))


def test_a_group_of_very_many_blocks(either_path):
    lattice = xl.glue(["A1"] * 600, [[1] * 600])
    rows = np.tile([[1, -1], [0, 0]], (1, 600))
    assert lattice.decode_batch(rows, 4).multiplicity.tolist() == [2, 1]
    assert list(lattice.quantize(rows, 4)) == [(0.5, -0.5) * 600, (0,) * 1200]


def test_limits_and_errors():
    random = np.random.default_rng(0).integers(0, 2, (60, 120))
    with pytest.raises(xl.LimitError, match="trellis"):
        xl.from_code(random, 2)
    with pytest.raises(xl.LimitError, match="glue words"):
        LEECH.decode_cosets([0] * 24)
    for code, phrase in (
        (([[1, 0.5]], 2), r"\[0\]\[1\]"),
        (([[1], [1, 1]], 2), "1"),
        (([[1]], 1), "modulus"),
    ):
        with pytest.raises(xl.ExactLatticeError, match=phrase):
            xl.from_code(*code)


@pytest.mark.parametrize("lattice", [LEECH, BW16, get("tetracode").dual()], ids=repr)
@pytest.mark.slow
def test_dask_codes_and_test_vectors(lattice, either_path):
    rows = np.random.default_rng(0).normal(size=(40, lattice.width)) * 3
    points, code = lattice.quantize(rows), lattice.voronoi_code(32)
    assert lattice.quantize(da.from_array(rows, 9)).compute() == points
    assert list(points) == [lattice.closest_vector(y) for y in rows]
    assert code.decode_batch(code.encode_batch(rows)) == points
    glue = lattice.decode_batch(rows).glue
    assert list(map(tuple, glue.tolist())) == [lattice.decode(y).glue for y in rows]


@pytest.mark.slow
@pytest.mark.parametrize(("lattice", "published"), [(LEECH, 0.0658), (BW16, 0.0683)], ids=repr)
def test_the_sampled_second_moment(lattice, published, compiled):
    rows = np.random.default_rng(0).uniform(0, 8, (20_000, lattice.width))
    error = ((rows - lattice.quantize(rows)) ** 2).mean()
    assert math.isclose(
        error / int(lattice.determinant) ** (1 / lattice.rank), published, abs_tol=2e-4
    )


@pytest.mark.slow
def test_the_command_line(cli):
    (facts,) = cli("info", "BW16", "--format", "jsonl").records
    assert (facts["minimum"], facts["kissing_number"], facts["glue_words"]) == ("8", 4320, 2**20)
    assert len(cli("decode", "Leech", "--point", "4" + " 0" * 23, "--all").out.splitlines()) == 49
    with open("code.json", "w") as file:
        file.write('{"code": [[1, 1, 1]], "modulus": 2}')
    assert (
        cli("decode", "code.json", "--point", "0.9 0.8 0.4").out.split("\n")[1].endswith(",1 1 1")
    )
    assert cli("vectors", "code.json", "--count", 30, "-o", "v.json").status == 0
    assert xl.load_vectors("v.json").lattice == xl.from_code([[1, 1, 1]], 2)
    assert cli("plot", "BW16", "-o", "slice.png").status == 0


# A change to any of these would move the coordinates, and so every stored index.
PINNED = {
    "Leech": "a93aa8047d",
    "BW16": "07844158d0",
    "Niemeier A1^24": "00e0d6b095",
    "Niemeier A2^12": "ef50592dd5",
    "Niemeier A3^8": "e4ff0d7ff3",
    "Niemeier A4^6": "5b8ecf6171",
    "Niemeier A5^4 D4": "ecd75e64c8",
    "Niemeier D4^6": "c59c598a4f",
    "Niemeier A6^4": "6596671dc0",
    "Niemeier A7^2 D5^2": "43e19c626b",
    "Niemeier A8^3": "57c36535a9",
    "Niemeier A9^2 D6": "fe08fcb5f6",
    "Niemeier D6^4": "d63e365496",
    "Niemeier A11 D7 E6": "efbc04e638",
    "Niemeier E6^4": "3b17c5dc3c",
    "Niemeier A12^2": "0adc33a54b",
    "Niemeier D8^3": "3a9305a799",
    "Niemeier A15 D9": "38f32fc024",
    "Niemeier A17 E7": "afae682f2b",
    "Niemeier D10 E7^2": "35d53b3dc1",
    "Niemeier D12^2": "84a6e9b510",
    "Niemeier A24": "33d61876ab",
    "Niemeier D16 E8": "5593a8564e",
    "Niemeier E8^3": "59ae069344",
    "Niemeier D24": "3bafc90fa6",
}


def digest(name):
    basis = xl.lattice(name).voronoi_code(2).basis
    return hashlib.sha256(" ".join(map(str, basis)).encode()).hexdigest()[:10]


def test_the_coordinates_are_a_stored_format():
    names = ["Leech", "BW16", *(f"Niemeier {name}" for name in GLUE_CODES)]
    assert {name: digest(name) for name in names} == PINNED


@pytest.mark.slow
def test_a_long_hamming_code_has_a_basis_and_vectors():
    """Its words are too many to list, and careless elimination blows up on these rows."""
    rows = [
        [int(i == j or (i & (i - 1) == 0 and i & j > 0)) for i in range(1, 64)]
        for j in range(1, 64)
        if j & (j - 1)
    ]
    lattice = xl.from_code(rows, 2)
    assert lattice.basis == xl.from_code(rows[::-1], 2).basis
    cases = xl.generate_vectors(lattice, 2, families=["tie_between_blocks"]).cases
    assert all(case.multiplicity > 1 for case in cases)
