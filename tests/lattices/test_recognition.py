import random
from fractions import Fraction as F

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._decoders.bases.pieces import Swept
from exactlattice._exact import limits
from proofs.support.enumerator import Oracle, dot
from tests.support import CODES, EVERY, assert_decodes, get


def scrambled(rows, seed=0):
    chance, rows = random.Random(seed), [list(row) for row in rows]
    for _ in range(6 * len(rows) * (len(rows) > 1)):
        (i, j), times = chance.sample(range(len(rows)), 2), chance.choice([-1, 1])
        rows[i] = [x + times * y for x, y in zip(rows[i], rows[j])]
    return rows


def rotated(rows, seed=0):
    """Reflect in a random mirror, and scale."""
    chance = random.Random(seed)
    m = [chance.randint(1, 3) for _ in rows[0]]
    return [[(x - 2 * F(dot(v, m), dot(m, m)) * y) * F(5, 3) for x, y in zip(v, m)] for v in rows]


def gram_of(rows):
    return [[dot(u, v) for v in rows] for u in rows]


def is_swept(lattice):
    return all(isinstance(piece, Swept) for piece in lattice._decoder.pieces)


@pytest.mark.parametrize("name", [*EVERY, "Hamming"])
def test_ties_follow_the_users_coordinates(name):
    rows, chance = rotated(scrambled(get(name).basis)), random.Random(1)
    lattice, oracle = xl.from_basis(rows), Oracle(rotated(get(name).basis))
    assert is_swept(lattice)
    for q in (2, 2, 3, 4, 4, 6):
        weights = [F(chance.randrange(-q, q), q) for _ in rows]
        assert_decodes(lattice, oracle, [dot(weights, column) for column in zip(*rows)])
    assert_decodes(lattice, oracle, [F(chance.randrange(99), 7) for _ in rows[0]])


@pytest.mark.slow(but=["E6*", "E7*", "E8", "Leech", "BW16", "D4", "A2"])
@pytest.mark.parametrize(
    ("name", "known", "s"),
    [
        *(
            (n, n, 1)
            for n in ("A2", "A5/2", "A12*", "D4", "D5*", "D6+", "D16+", "Z7", "Z32", "D2+")
        ),
        *((n, n, 1) for n in ("E6", "E6*", "E7", "E7*", "E8", "A31*", "D32", "Leech", "BW16")),
        *((f"Niemeier {n}",) * 2 + (1,) for n in ("A1^24", "A5^4 D4", "E8^3", "D24", "A17 E7")),
        ("A2*", "A2", F(1, 3)),
        ("D4*", "D4", F(1, 2)),
        ("A8/3", "E8", 1),
        ("A7/2", "E7*", 1),
        ("D4+", "Z4", 1),
        ("A1", "Z1", 2),
    ],
)
def test_scrambled_gram_matrices_are_named(name, known, s):
    gram = np.array(gram_of(scrambled(xl.lattice(name).basis))) * F(7, 2)
    assert xl.from_gram(gram).identify() == (known, s * F(7, 2))


def test_cartan_matrices_codes_and_glue():
    cartan = 2 * np.eye(7, dtype=int)
    for i, j in ((0, 2), (1, 3), (2, 3), (3, 4), (4, 5), (5, 6)):
        cartan[i, j] = cartan[j, i] = -1
    assert xl.from_gram(cartan).identify() == ("E7", 1)
    assert xl.from_gram(np.linalg.inv(cartan).round(1)).identify() == ("E7*", 1)
    assert get("Hamming").identify() == ("E7*", 2)
    assert xl.from_code([[*w, 1] for w in CODES["Hamming"][0]], 2).identify() == ("E8", 2)
    assert get("A4^2").identify() == ("E8", 1) and get("A2^3").dual().identify() == ("E6*", 1)
    assert xl.glue(["D40"], [(2,)]).identify() == ("Z40", 1)


@pytest.mark.parametrize("gram", [[[2, 1], [1, 3]], [[1, 0], [0, 2]], xl.glue(["E8", "E8"]).gram])
def test_others_have_no_name(gram):
    assert xl.from_gram(gram).identify() is None


def test_orthogonal_sums_are_split():
    a2, other = [[1, -1, 0], [0, 1, -1]], [[3, 1], [1, 4]]
    rows = [[*v, 0, 0, 0] for v in a2] + [[0, 0, 0, *v, 0] for v in other] + [[0] * 5 + [7]]
    lattice = xl.from_basis(scrambled(rows))
    assert sorted(len(piece.rows) for piece in lattice._decoder.pieces) == [1, 2, 2]
    assert_decodes(lattice, Oracle(rows), [F(2, 3), F(-1, 3), F(-1, 3), F(3, 2), F(1, 2), F(7, 2)])
    for diagonal in ([1] * 32, range(1, 33)):
        grid = xl.from_gram(np.diag(diagonal), max_work=1)
        assert grid.closest_vector([0.49] * 32) == (0,) * 32
        assert grid.decode([0.5] * 32) == xl.Decoding((1,) * 32, F(sum(diagonal), 4), 2**32, ())


def test_failing_to_recognise_changes_no_answer(monkeypatch):
    rows = rotated(get("E7*").basis)
    hole = [x / 2 for x in rows[0]]
    known = xl.from_basis(rows).decode(hole)
    monkeypatch.setattr(limits, "RECOGNITION_WORK", 1)
    assert not is_swept(lattice := xl.from_basis(rows)) and lattice.decode(hole) == known


@pytest.mark.slow(but=["E7*"])
@pytest.mark.parametrize("name", ["E7*", "E8", "Hamming", "A2 E6"])
def test_batches_agree_with_single_calls_beside_facets(compiled, name):
    lattice, rng = xl.from_basis(rotated(scrambled(get(name).basis))), np.random.default_rng(0)
    y = rng.normal(size=(600, lattice.width)) * 3
    near, far = (lattice.quantize(y + rng.normal(size=y.shape) * s).to_float() for s in (0, 0.3))
    normal = np.where((near == far).all(axis=1, keepdims=True), 1.0, far - near)
    reach = ((y - (near + far) / 2) * normal).sum(axis=1) / (normal**2).sum(axis=1)
    sizes = rng.uniform(-1, 1, len(y)) * 2.0 ** -rng.integers(19, 28, len(y))
    rows = np.concatenate(
        [y - (reach + sizes)[:, None] * normal, y[:9] * 1e9, near[:9] / 2, 0 * y[:1]]
    )
    found = lattice.decode_batch(rows)
    singles = list(map(lattice.decode, rows))
    assert list(found.points) == [one.point for one in singles]
    assert found.multiplicity.tolist() == [one.multiplicity for one in singles]


@pytest.mark.slow
def test_floats_on_a_scaled_lattice(compiled):
    lattice, rows = xl.lattice("(2/3)E7*"), np.random.default_rng(0).integers(-40, 40, (300, 8)) / 8
    assert list(lattice.quantize(rows)) == [lattice.closest_vector(row) for row in rows]
