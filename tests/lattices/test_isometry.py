"""Leech and BW16 in the coordinates that others use, and lattices that only resemble them."""

import random
from collections import Counter
from fractions import Fraction as F
from functools import cache, reduce

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._batch import decoding
from exactlattice._decoders.bases import rootless
from exactlattice._decoders.bases.recognition import lowest_terms
from exactlattice._exact import matrices
from exactlattice._exact.metric import Metric
from proofs.support.enumerator import Oracle, dot
from tests.lattices.test_recognition import gram_of, is_swept, rotated, scrambled
from tests.support import assert_decodes, get

# The rows of 2s in the basis of Conway and Sloane, figure 4.12.
MOG_WORDS = """
    111111110000000000000000 111100001111000000000000 110011001100110000000000
    101010101010101000000000 100110011001100100000000 101010011100000011000000
    100111001010000010100000 110010101001000010010000 011110001000100010001000
    000000001100110011001100 000000001010101010101010
"""
CYCLIC_WORDS = [[*np.roll([*map(int, "101011100011"), *[0] * 11], i), 1] for i in range(12)]


def basis_of(generators):
    return Metric().reduced(matrices.hermite_form([list(map(int, v)) for v in generators]))


def with_even_sums(words, step):
    """Half the step times the words, and the step times Dn."""
    unit = np.eye(len(words[0]), dtype=int)
    return [*np.array(words) * (step // 2), *(unit[0] + unit) * step]


def leech_on(words):
    return basis_of([*with_even_sums(words, 4), [-3] + [1] * 23])


def turyn():
    """(x + a, x + b, x + a + b) for x in N and a, b in M, where M and N are halves of E8/2E8."""
    e8 = np.array(basis_of([*with_even_sums([[0] * 8], 2), [1] * 8]))  # Twice E8.
    m = n = e8 @ np.kron(np.eye(4, dtype=int), [[1, 1], [1, -1]])
    chance, roots = random.Random(0), [v for v in e8 if v @ v == 8]
    while matrices.hermite_form([*m.tolist(), *n.tolist()]) != matrices.hermite_form(e8.tolist()):
        root = chance.choice(roots)
        n = n - np.outer(n @ root // 4, root)
    doubles = np.kron(np.eye(3, dtype=int), 2 * e8)
    return basis_of([*np.kron([[1, 1, 1]], n), *np.kron([[1, 0, 1], [0, 1, 1]], m), *doubles])


def gaussian():
    rows = reduce(np.kron, [[[1, 1], [0, 1 + 1j]]] * 3)
    return basis_of(np.concatenate([rows, 1j * rows]).view(float))


# A basis, the name, and the factor on the named lattice's norms.
COPIES = {
    "MOG": (lambda: leech_on([list(map(int, w)) for w in MOG_WORDS.split()]), "Leech", 1),
    "cyclic": (lambda: leech_on(CYCLIC_WORDS), "Leech", 1),
    "Turyn": (turyn, "Leech", 1),
    "Gaussian": (gaussian, "BW16", 1),
    "tilted": (lambda: rotated([[*v, 0] for v in gaussian()]), "BW16", F(25, 9)),
}
# The minimum, and the published counts at 1, 3/2 and 2 times it.
SERIES = {"Leech": (32, 196560, 16773120, 398034000), "BW16": (8, 4320, 61440, 522720)}


@cache
def copy(name):
    rows = COPIES[name][0]()
    return xl.from_basis(scrambled(rows)), rows


def combination(rows, q, chance):
    weights = [F(chance.randrange(-q, q), q) for _ in rows]
    return [dot(weights, column) for column in zip(*rows)]


@pytest.mark.parametrize("name", COPIES)
def test_a_copy_is_named_and_counted_without_a_search(name):
    (lattice, _), (_, known, factor) = copy(name), COPIES[name]
    assert lattice.identify() == (known, factor) and is_swept(lattice)
    least, *counts = SERIES[known]
    least *= factor
    assert (lattice.minimum(), lattice.kissing_number()) == (least, counts[0])
    norms = [0, least, least * F(3, 2), 2 * least]
    assert lattice.theta_series(2 * least) == dict(zip(norms, [1, *counts]))
    assert lattice._decoder.glue_pieces() == []  # Or else its test vectors would change.


@pytest.mark.slow(but=["Gaussian"])
@pytest.mark.parametrize("name", COPIES)
def test_ties_follow_the_users_coordinates(name):
    (lattice, rows), chance = copy(name), random.Random(0)
    oracle = Oracle(rows)
    halves = (combination(rows, 2, chance) for _ in range(99))
    hole = next(y for y in halves if lattice.decode(y).multiplicity >= 16)
    for y in (hole, combination(rows, 101, chance), [chance.randrange(9) for _ in rows[0]]):
        assert_decodes(lattice, oracle, y)


@pytest.mark.slow(but=["Gaussian"])
@pytest.mark.parametrize("name", ["Gaussian", "cyclic"])
def test_ties_follow_the_coefficients_of_a_gram_matrix(name):
    (given, rows), chance = copy(name), random.Random(1)
    lattice, oracle = xl.from_gram(np.array(given.gram) * F(3, 7)), Oracle(rows)
    assert is_swept(lattice)
    for q in (2, 4):
        weights = [F(chance.randrange(q), q) for _ in rows]
        _, points = oracle.closest([dot(weights, column) for column in zip(*given.basis)])
        expected = sorted(map(given.coefficients, points), reverse=True)
        assert list(lattice.closest_vectors(weights)) == expected
        assert lattice.closest_vector(weights) == expected[0]


@pytest.mark.slow(but=["Gaussian"])
@pytest.mark.parametrize("name", ["cyclic", "Gaussian"])
def test_the_nudge_finds_the_first_of_all_the_ties(name):
    """Halves of points are often deep holes, whose closest points are as far apart as any."""
    (lattice, rows), chance = copy(name), random.Random(2)
    for _ in range(40):
        y = combination(rows, 2, chance)
        assert lattice.closest_vector(y) == next(lattice.closest_vectors(y))


@pytest.mark.parametrize(
    ("name", "hole"),
    [("cyclic", [4] + [0] * 23), ("Gaussian", [*map(int, "0001000100011110")])],
)
def test_the_spread_is_that_of_opposite_points_of_a_deep_hole(name, hole):
    (piece,) = copy(name)[0]._decoder.pieces
    first, *_, last = np.array(list(piece.inner.all_closest(hole, 1)))
    across = (first - last).tolist()
    assert piece._spread(across) == dot(across, across)


@pytest.mark.slow(but=[0])
@pytest.mark.parametrize("seed", range(8))
def test_any_basis_is_recognised(seed):
    for name in ("Turyn", "Gaussian"):
        rows = scrambled(scrambled(copy(name)[1], seed), seed + 100)
        assert is_swept(xl.from_gram(gram_of(rows)))


def without_short_rows(rows):
    """A basis that hides the roots, to take the search past its first test."""
    rows, least = [list(v) for v in rows], 4 * matrices.content(gram_of(rows))
    for i, row in enumerate(rows):
        other = max((v for v in rows if v is not row), key=lambda v: abs(dot(v, row)))
        sign = 1 if dot(row, other) >= 0 else -1
        while dot(rows[i], rows[i]) < least:
            rows[i] = [x + sign * y for x, y in zip(rows[i], other)]
    return rows


FOURS = [[int(j // 2 in (i, i + 1)) for j in range(16)] for i in range(5)]
NEAR_MISSES = {
    "odd Leech": lambda: basis_of([*with_even_sums(CYCLIC_WORDS, 4), [1] * 24]),
    "A1^24": lambda: xl.niemeier("A1^24")._decoder.reduced,
    "A2^12": lambda: xl.niemeier("A2^12")._decoder.reduced,
    "D4^4": lambda: xl.glue(["D4"] * 4)._decoder.reduced,
    "BW16 on another code": lambda: basis_of(with_even_sums(FOURS, 2)),
    "BW16 with a longer axis": lambda: [[*v, v[0]] for v in gaussian()],
}


@pytest.mark.slow(but=["BW16 on another code", "BW16 with a longer axis", "D4^4"])
@pytest.mark.parametrize("name", NEAR_MISSES)
def test_near_misses_are_not_taken(name):
    rows = NEAR_MISSES[name]()
    metric = lowest_terms(gram_of(without_short_rows(rows)))
    assert rootless.find_isometry(metric, lambda _: None) is None
    lattice = xl.from_basis(rows)
    assert (lattice.identify() or [None])[0] not in SERIES
    if lattice.rank == 16:
        assert_decodes(lattice, Oracle(rows), combination(rows, 2, random.Random(0)))


def test_a_wrong_map_is_not_believed(monkeypatch):
    metric, align = lowest_terms(gram_of(gaussian())), rootless._align
    for spoil in (lambda rows: [[-v[0], *v[1:]] for v in rows], lambda rows: rows[::-1]):
        monkeypatch.setattr(rootless, "_align", lambda *given, spoil=spoil: spoil(align(*given)))
        assert rootless.find_isometry(metric, lambda _: None) is None


def side_by_side(first, second):
    return [[*v, *[0] * len(second[0])] for v in first] + [
        [*[0] * len(first[0]), *v] for v in second
    ]


def test_a_sum_takes_its_series_from_its_pieces():
    lattice = xl.from_basis(scrambled(side_by_side(copy("cyclic")[1], [[5, 1], [1, 6]])))
    # The plane has the norms 26, 37 and 41, each twice, and then none below 60.
    assert (lattice.minimum(), lattice.kissing_number()) == (26, 2)
    expected = {0: 1, 26: 2, 32: 196560, 37: 2, 41: 2, 48: 16773120, 58: 2 * 196560}
    assert lattice.theta_series(59) == expected
    twice = xl.from_basis(scrambled(side_by_side(gaussian(), gaussian())))
    assert twice.theta_series(16) == {0: 1, 8: 8640, 12: 122880, 16: 2 * 522720 + 4320**2}


def test_a_long_series_of_a_sum_with_few_points():
    rows = side_by_side([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [[40]])
    short = Counter(dot(x, x) for x in Oracle(rows).ball([0] * 4, 30))
    assert xl.from_basis(rows).theta_series(30) == short
    squares = Counter(x * x + 10**4 * y * y for x in range(-300, 301) for y in range(-3, 4))
    expected = {norm: count for norm, count in squares.items() if norm <= 300**2}
    assert xl.from_basis([[1, 0], [0, 100]]).theta_series(300**2) == expected
    with pytest.raises(xl.LimitError, match="1,000,000 points"):
        xl.from_basis([[1, 0], [0, 2]]).theta_series(10**7)


BATCHED = {
    "cyclic": lambda: copy("cyclic")[0],
    "Gaussian": lambda: copy("Gaussian")[0],
    "tilted": lambda: copy("tilted")[0],
    "Gram": lambda: xl.from_gram(copy("Turyn")[0].gram),
    "sum": lambda: xl.from_basis(rotated(side_by_side(get("A2").basis, get("D4").basis))),
    "A2": lambda: xl.from_gram([[2, 1], [1, 2]]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BATCHED)
def test_batches_agree_with_single_calls_and_keep_their_ties_out_of_python(name, monkeypatch):
    rng = np.random.default_rng(0)
    lattice, in_python, exactly = BATCHED[name](), [], decoding._Batch._in_python
    basis = np.array([v.numerators for v in lattice.basis], object)
    basis = (basis * [[lattice.denominator // v.denominator] for v in lattice.basis]).astype(int)
    halves = rng.integers(-1, 2, (400, lattice.rank)) @ basis
    small, floats = rng.integers(-9, 9, halves.shape), rng.normal(size=halves.shape)
    monkeypatch.setattr(
        decoding._Batch, "_in_python", lambda batch, i: in_python.append(exactly(batch, i))
    )
    q = 2 * lattice.denominator
    mixed = np.where(rng.random((400, 1)) < 0.9, small / 2, small / 2 + floats * 1e-9)
    tenths = np.round(floats * 3, 1)
    at_ties = (halves, q), (halves.astype("f4"), q), (small, 2)
    beside_ties = (tenths, 1), (tenths.astype("f4"), 1), (small / 1000 + small / 2, 1)
    for rows, over in (*at_ties, *beside_ties, (floats, 1), (mixed, 1)):
        singles = [lattice.decode(y, over) for y in rows[:50]]
        found = lattice.decode_batch(rows, over)
        assert list(found.points)[:50] == [one.point for one in singles]
        assert found.multiplicity[:50].tolist() == [one.multiplicity for one in singles]
        in_python.clear()
        assert list(lattice.quantize(np.tile(rows, (3, 1)), over))[:400] == list(found.points)
        assert rows is mixed or len(in_python) < 60
    far = np.concatenate([halves, halves[:9] * (2**62 // np.abs(halves).max())])
    assert list(lattice.quantize(far, q))[-30:] == [lattice.closest_vector(y, q) for y in far[-30:]]


@pytest.mark.slow
def test_ties_at_a_denominator_that_leaves_no_room_for_a_nudge():
    lattice = xl.from_gram(gram_of(scrambled(get("A3").basis)))
    sixths = np.random.default_rng(0).integers(-6, 6, (2000, 3))
    expected = [next(lattice.closest_vectors(y, 6)) for y in sixths[:100]]
    for shift in range(44, 56):
        assert list(lattice.quantize(sixths << shift, 6 << shift)[:100]) == expected
