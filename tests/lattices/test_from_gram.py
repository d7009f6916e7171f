"""A Gram matrix B B^T is checked against the oracle on the rational basis B."""

import pickle
import re
import warnings
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import exactlattice as xl
from proofs.support.enumerator import Oracle, dot
from tests.support import get, queries


def image(x, basis):
    return tuple(dot(x, column) for column in zip(*basis))


@pytest.mark.slow(but=["never"])
@given(data=st.data(), n=st.integers(1, 4))
def test_ties_and_balls_match_the_oracle(either_path, data, n):
    basis = data.draw(st.lists(queries(n + 1, (1, 2, 3)), min_size=n, max_size=n))
    assume(np.linalg.matrix_rank(np.array(basis, float)) == n)
    lattice, y = xl.from_gram([[dot(u, v) for v in basis] for u in basis]), data.draw(queries(n))
    distance, points = Oracle(basis).closest(image(y, basis))
    ties, found = list(lattice.closest_vectors(y)), lattice.decode(y)
    assert ties == sorted(ties, reverse=True) and all(x.denominator == 1 for x in ties)
    assert sorted((image(x, basis) for x in ties), reverse=True) == points
    assert (found.point, found.distance_squared, found.multiplicity) == (
        ties[0],
        distance,
        len(ties),
    )
    ball = sorted((image(x, basis) for x in lattice.close_vectors(y, distance + 1)), reverse=True)
    assert ball == Oracle(basis).ball(image(y, basis), distance + 1)
    batch = lattice.decode_batch([y, y])
    assert (batch.points[1], batch.distance_squared[1]) == (ties[0], distance)


@pytest.mark.parametrize(
    ("name", "kissing", "radius", "moment"),
    [("A2", 6, F(2, 3), F(5, 18)), ("E6*", 54, F(2, 3), F(12619, 34020))],
)
def test_geometry_has_the_published_values(name, kissing, radius, moment):
    lattice = xl.from_gram(get(name).gram)
    assert lattice.gram == get(name).gram and lattice.determinant == get(name).determinant
    assert lattice.kissing_number() == kissing and lattice.minimum() == get(name).minimum()
    assert (lattice.covering_radius_squared(), lattice.second_moment()) == (radius, moment)


def test_dual_scaled_embedding_and_codes():
    gram = [[F(3, 2), 1], [1, 5]]
    lattice = xl.from_gram(gram)
    assert lattice.dual().gram == ((F(10, 13), F(-2, 13)), (F(-2, 13), F(3, 13)))
    assert lattice.dual().dual() == lattice != xl.lattice("Z2") == xl.from_gram(np.eye(2))
    assert lattice.scaled("1/2").gram == ((F(3, 8), F(1, 4)), (F(1, 4), F(5, 4)))
    assert lattice.theta_series(5) == {0: 1, F(3, 2): 2, F(9, 2): 2, 5: 2}
    assert pickle.loads(pickle.dumps(lattice)) == lattice
    axes = lattice.embed(np.eye(2))
    assert np.allclose(axes @ np.array(gram, float) @ axes.T, np.eye(2))
    assert np.allclose(lattice.unembed(axes), np.eye(2))
    code = lattice.voronoi_code(3)
    assert [code.encode(code.decode(i), overload="error") for i in range(9)] == list(range(9))


@pytest.mark.parametrize(
    "make",
    [
        lambda: xl.from_gram([[2, 1, 0], [1, 3, 1], [0, 1, "9/2"]]),
        lambda: xl.from_gram([[2, 1], [1, 2]]).dual(),
        lambda: xl.lattice("(2/3)A2*"),
        lambda: get("tetracode").dual(),
    ],
)
def test_vectors_are_stored_and_judged_in_the_metric(make, tmp_path):
    lattice = make()
    xl.save_vectors(xl.generate_vectors(lattice, 45), tmp_path / "v.json")
    vectors = xl.load_vectors(tmp_path / "v.json")
    assert vectors.lattice == lattice and max(case.multiplicity for case in vectors.cases) > 2
    assert xl.check(vectors, lambda y: list(lattice.closest_vectors(y))[-1]).passed
    assert not xl.check(vectors, lambda y: [0] * len(y)).passed


@pytest.mark.parametrize(
    "gram", [[[0]], [[1, 2], [2, 1]], [[1, 1], [1, 1]], [[2, 1, 1], [1, 2, -1], [1, -1, "3/2"]]]
)
def test_the_witness_is_one(gram):
    with pytest.raises(xl.ExactLatticeError, match="not positive definite") as error:
        xl.from_gram(gram)
    x, value = re.search(r"x = \((.*)\) has x G x = (.*)", str(error.value)).groups()
    x = list(map(int, x.split(",")))
    assert any(x) and dot(x, [dot(x, map(F, row)) for row in gram]) == F(value) <= 0


@pytest.mark.parametrize(
    ("gram", "phrase"),
    [([[1, 0]], "not square"), ([[2, 1], [0, 2]], r"\[0\]\[1\] is 1, but \[1\]\[0\] is 0")],
)
def test_refusals(gram, phrase):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        xl.from_gram(gram)


@pytest.mark.parametrize("name", ["A2", "E8", "E6*"])
@pytest.mark.parametrize(
    "spoil", [np.float64, np.float32, lambda b: b * 2**0.25, lambda b: b.round(8).astype(str)]
)
def test_a_rounded_basis_warns_once(name, spoil):
    with pytest.warns(UserWarning, match="from_gram") as caught:
        xl.from_basis(spoil(np.linalg.cholesky(np.array(get(name).gram, float)))).minimum()
    assert len(caught) == 1


def test_other_float_bases_do_not_warn():
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(action="error"):
        for n in (2, 3, 8) * 30:
            xl.from_basis(rng.normal(size=(n, n)))
        xl.from_basis(np.array(get("E8").basis, float))
        xl.from_basis([["0.6", "0.8"], ["1.25", "0"]])


def test_scaled_names():
    twice = xl.lattice("2E8")
    assert twice == xl.lattice("RE8") == xl.lattice("E8").scaled(2) == xl.lattice("2 * e8")
    assert (twice.minimum(), twice.denominator, twice.identify()) == (8, 1, ("E8", 4))
    assert twice.dual().name == xl.lattice("0.5E8").name == xl.lattice("1/2 E8").name == "(1/2)E8"
    assert twice.closest_vector([1] * 8) == (1,) * 8 and twice.scaled("1/2").name == "E8"
    assert [xl.lattice(n).name for n in ("hexagonal", "fcc", "3bcc")] == ["A2", "D3", "3D3*"]
    for bad in (lambda: xl.lattice("0E8"), lambda: twice.scaled(-1)):
        with pytest.raises(xl.ExactLatticeError, match="positive"):
            bad()


@pytest.mark.parametrize(
    "name", ["Lambda23", "Lambda8", "K12", "BW32", "Q32", "L24", "P48", "cubic"]
)
def test_no_other_lattice_is_suggested(name):
    with pytest.raises(xl.ExactLatticeError, match="unknown lattice") as error:
        xl.lattice(name)
    assert "nearest" not in str(error.value)
