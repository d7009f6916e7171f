from collections import Counter
from fractions import Fraction as F
from itertools import combinations, pairwise

import numpy as np
import pytest

import exactlattice as xl
from proofs.support.enumerator import dot
from tests.support import EVERY, get, oracle

PUBLISHED = {
    "E6": (3, 2, 72, 72, F(4, 3), F(15, 28)),
    "E6*": (F(1, 3), F(4, 3), 54, 126, F(2, 3), F(12619, 34020)),
    "E7": (2, 2, 126, 126, F(3, 2), F(163, 288)),
    "E7*": (F(1, 2), F(3, 2), 56, 182, F(7, 8), F(21361, 46080)),
    "E8": (1, 2, 240, 240, 1, F(929, 1620)),
}


def figures(lattice):
    return (
        *(lattice.determinant, lattice.minimum(), lattice.kissing_number()),
        len(lattice.voronoi_relevant_vectors()),
        *(lattice.covering_radius_squared(), lattice.second_moment()),
    )


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_constants(name):
    assert figures(get(name)) == PUBLISHED[name]


def test_published_theta_series():
    assert get("E6*").theta_series(4) == {0: 1, F(4, 3): 54, 2: 72, F(10, 3): 432, 4: 270}
    assert get("E7*").theta_series(4) == {0: 1, F(3, 2): 56, 2: 126, F(7, 2): 576, 4: 756}


@pytest.mark.parametrize(
    ("blocks", "generators", "name"),
    [
        (["A8"], [(3,)], "E8"),
        (["A4", "A4"], [(1, 2)], "E8"),
        (["A2"] * 3, [(1, 1, 1)], "E6"),
        (["A2"] * 3, [(1, 2, 0), (0, 1, 2)], "E6*"),
    ],
)
def test_other_constructions(blocks, generators, name):
    lattice = xl.glue(blocks, generators)
    assert figures(lattice) == PUBLISHED[name]
    assert lattice.theta_series(30) == get(name).theta_series(30)


def test_e8_has_240_times_the_divisor_sums():
    sums = {2 * m: 240 * sum(d**3 for d in range(1, m + 1) if m % d == 0) for m in range(1, 101)}
    assert get("E8").theta_series(200) == {0: 1} | sums


@pytest.mark.parametrize("name", EVERY)
def test_theta_series_and_facets_match_enumeration(name):
    lattice = get(name)
    norms = Counter(dot(x, x) for x in oracle(name).ball([0] * lattice.width, F(7, 2)))
    assert lattice.theta_series("3.5") == norms
    assert (lattice.minimum(), lattice.kissing_number()) == sorted(norms.items())[1]
    if lattice.rank <= 6:
        assert lattice.voronoi_relevant_vectors() == oracle(name).relevant_vectors()


@pytest.mark.parametrize("n", range(1, 9))
def test_closed_forms_for_the_infinite_families(n):
    """Conway and Sloane, Sphere Packings, Lattices and Groups, chapters 4 and 21."""
    a = (n + 1) // 2
    assert figures(get(f"A{n}"))[4:] == (
        F(a * (n + 1 - a), n + 1),
        n * (F(1, 12) + F(1, 6 * (n + 1))),
    )
    assert get(f"A{n}*").covering_radius_squared() == F(n * (n + 2), 12 * (n + 1))
    assert figures(get(f"Z{n}"))[4:] == (F(n, 4), F(n, 12))
    if n >= 4:
        assert figures(get(f"D{n}"))[4:] == (F(n, 4), F(n, 12) + F(1, 2 * (n + 1)))
        assert get(f"D{n}*").covering_radius_squared() == (F(2 * n - 1, 16) if n % 2 else F(n, 8))


def test_a_cell_with_no_mirrors():
    lattice = xl.from_basis([[7, 0, 0], [2, 8, 0], [3, 1, 9]])
    points = np.random.default_rng(0).integers(0, 10**6, (4000, 3)) @ np.array(lattice.basis, int)
    errors = lattice.decode_batch(points, 10**6).distance_squared.to_float()
    assert errors.mean() == pytest.approx(lattice.second_moment(), rel=0.03)
    assert (
        0.85 * lattice.covering_radius_squared() < errors.max() <= lattice.covering_radius_squared()
    )


@pytest.mark.parametrize(
    "question",
    [
        lambda: get("A9").second_moment(),
        lambda: xl.niemeier("D24").voronoi_relevant_vectors(),
        lambda: get("A1000").theta_series(2000),
        lambda: get("E8").theta_series(10**9),
        lambda: xl.from_gram(
            [[2 * i + 4 if i == j else 1 for j in range(8)] for i in range(8)]
        ).theta_series(1000),
        lambda: get("A5000").basis,
    ],
)
def test_out_of_reach_is_said(question):
    with pytest.raises(xl.LimitError):
        question()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "g"), [("E6*", 0.074244), ("E7*", 0.073116)])
def test_uniform_data_through_the_embedding_has_the_published_g(name, g):
    lattice = get(name)
    data = np.random.default_rng(0).uniform(-500, 500, (400_000, lattice.rank))
    assert np.allclose((lattice.embed(data) ** 2).sum(1), (data**2).sum(1))
    error = ((lattice.unembed(lattice.quantize(lattice.embed(data))) - data) ** 2).mean()
    assert error / float(lattice.determinant) ** (1 / lattice.rank) == pytest.approx(g, abs=1e-4)
    with pytest.raises(xl.ExactLatticeError, match="shape"):
        lattice.embed(np.zeros(8))


@pytest.mark.parametrize(
    ("name", "count"),
    [("Z3", 8), ("A4", 30), ("A4*", 120), ("D4", 24), ("E6*", 720), ("E7*", 576), ("E8", 19_440)],
)
def test_published_counts_of_vertices(name, count):
    vertices = get(name).voronoi_vertices()
    assert len(vertices) == count
    assert all(a > b for a, b in pairwise(vertices))
    distances = [get(name).decode(v).distance_squared for v in vertices[:: count // 50 + 1]]
    assert distances == [dot(v, v) for v in vertices[:: count // 50 + 1]]


@pytest.mark.parametrize(
    "rows", [[[6, 0, 0], [-1, 7, 0], [-8, -3, 4]], [[2, 0, 0], [1, 3, 0], [0, 0, 5]]]
)
def test_vertices_match_the_meetings_of_any_three_facets(rows):
    lattice, found = xl.from_basis(rows), set()
    facets = np.array(lattice.voronoi_relevant_vectors(), float)
    for three in map(np.array, combinations(facets, 3)):
        if abs(np.linalg.det(three)) > 1e-6:
            point = np.linalg.solve(three, (three**2).sum(axis=1) / 2)
            if (facets @ point <= (facets**2).sum(axis=1) / 2 + 1e-9).all():
                found.add(tuple(F(x).limit_denominator(10**4) for x in point))
    assert lattice.voronoi_vertices() == sorted(found, reverse=True)
