"""Bounds that were derived with the usual lattices in mind, on the smallest and oddest ones."""

import math
import random
from collections import Counter
from fractions import Fraction as F
from itertools import product

import pytest

import exactlattice as xl
from exactlattice._decoders.voronoi import VoronoiIndexer
from proofs.support.enumerator import Oracle, dot
from tests.support import assert_decodes

NAMES = ["Z1", "Z2", "A1", "A1*", "A2*", "A3/2", "D2", "D2*", "D2+", "D3", "D3*"]
ODD = {
    **{name: xl.lattice(name) for name in [*NAMES, "(1/1000)A1", "1000000007D2", "(7/3)D3*"]},
    **{f"{m}Z": xl.from_code([[0]], m) for m in (2, 3, 6, 47, 1009)},
    "all of Z modulo 6": xl.from_code([[1]], 6),
    "even modulo 6": xl.from_code([[4]], 6),
    "a line modulo 101": xl.from_code([[1, 10]], 101),
    "a dual modulo 12": xl.from_code([[2, 3], [0, 6]], 12).dual(),
    "the dual of 5Z": xl.from_code([[0]], 5).dual(),
    "D2 glued to A1": xl.glue(["D2", "A1"], [(3, 1)]),
    "a dual of D3 and Z1": xl.glue(["D3", "Z1"], [(2, 0)]).dual(),
    "a slanting line": xl.from_basis([["3/7", -5, 10**20]]),
    "a flat rectangle": xl.from_basis([[1, 0], [0, "1/3"]]),
}
each_lattice = pytest.mark.parametrize("lattice", ODD.values(), ids=ODD)


def disguised(lattice):
    """In another basis, with the coordinates reversed and turned by the angle of (3, 4)."""
    rows = [[*reversed(row), F(0)] for row in lattice.basis]
    rows = [[(3 * x - 4 * y) / 5, (4 * x + 3 * y) / 5, *rest] for x, y, *rest in rows]
    rows[1:] = [[x + 7 * y for x, y in zip(row, rows[0])] for row in rows[1:]]
    return xl.from_basis(rows)


@each_lattice
def test_ties_and_near_ties_survive_recognition(lattice):
    """The nudge that applies the tie rule must settle every tie, and undo no lead."""
    chance = random.Random(lattice.name)
    for subject in (lattice, disguised(lattice)):
        oracle = Oracle(subject.basis)
        for q, nudge in product((2, 3, 4), (0, 0, F(1, 10**40))):
            weights = [
                F(chance.randrange(-q, 2 * q), q) + nudge * chance.randrange(-1, 2)
                for _ in subject.basis
            ]
            assert_decodes(subject, oracle, [dot(weights, x) for x in zip(*subject.basis)])


@each_lattice
def test_short_vectors(lattice):
    for subject in (lattice, disguised(lattice)):
        oracle, reach = Oracle(subject.basis), 4 * subject.minimum()
        norms = Counter(dot(x, x) for x in oracle.ball([0] * subject.width, reach))
        assert subject.minimum() == sorted(norms)[1]
        assert subject.kissing_number() == norms[subject.minimum()]
        assert subject.theta_series(reach) == norms
        assert subject.voronoi_relevant_vectors() == oracle.relevant_vectors()


@each_lattice
def test_the_cell_is_not_clipped_by_the_box_that_it_is_cut_from(lattice):
    """A clipped piece would not be a whole share of the volume, nor end at a hole."""
    cell, oracle = lattice._cell, Oracle(lattice.basis)
    assert cell.share.numerator == 1
    distance, points = oracle.closest(cell.deep_holes[0])
    assert distance == lattice.covering_radius_squared() and len(points) > lattice.rank
    if lattice.rank == 1:
        assert (distance, lattice.second_moment()) == (
            lattice.determinant / 4,
            lattice.determinant / 12,
        )


@each_lattice
def test_the_height_and_growth_of_a_voronoi_code(lattice):
    decoder = lattice._decoder
    indexer, hermite = VoronoiIndexer(decoder, 3, [0] * lattice.width, 1), decoder.hermite
    for weights in product((-1, 0, 1, 50), repeat=lattice.rank):
        rest = [dot(weights, column) for column in zip(*hermite)]
        size = max(map(abs, rest))
        assert size <= indexer.height * max(map(abs, weights))
        for weight, row in zip(weights, hermite):
            rest = [x - weight * y for x, y in zip(rest, row)]
            steps = [weight, *rest, *(weight * y for y in row)]
            assert max(map(abs, steps)) <= indexer.growth * size
    code = lattice.voronoi_code(3)
    assert [code.encode(code.decode(i)) for i in range(code.size)] == list(range(code.size))


@pytest.mark.parametrize("name", NAMES)
def test_a_disguised_lattice_gets_the_name_of_one_like_it(name):
    lattice = xl.lattice(name)
    found, ratio = disguised(lattice).identify()
    twin = xl.lattice(found)
    assert twin.determinant * ratio**lattice.rank == lattice.determinant
    assert twin.minimum() * ratio == lattice.minimum()
    assert twin.kissing_number() == lattice.kissing_number()


@pytest.mark.slow
def test_the_largest_modulus_that_a_trellis_allows():
    m = 2**20 - 3
    lattice = xl.from_code([[0]], m)
    assert list(lattice.closest_vectors([m], 2)) == [(m,), (0,)]
    assert lattice.closest_vector([m * 10**40 - 1], 2 * 10**40) == (0,)
    assert [m] in lattice and [m - 1] not in lattice
    with pytest.raises(xl.LimitError, match="trellis"):
        xl.from_code([[1, 1]], m)


@pytest.mark.parametrize(
    ("lattice", "published"),
    [
        (xl.lattice("A2"), 5 / (36 * math.sqrt(3))),
        (xl.lattice("D3*").scaled(10**400), 19 / (192 * 2 ** (1 / 3))),
        (xl.lattice("D4").scaled(F(1, 10**400)), 13 / (120 * math.sqrt(2))),
        (xl.from_code([[0]], 6), 1 / 12),
        (xl.from_gram([[1, 0], [0, 10**400]]), 10.0**200 / 24),
    ],
    ids=range(5),
)
def test_the_normalized_second_moment_at_any_scale(lattice, published):
    """Conway and Sloane's Table 2.3, and a long rectangle by hand."""
    assert lattice.normalized_second_moment() == pytest.approx(published, rel=1e-14)


def test_a_normalized_second_moment_past_floats_is_refused():
    with pytest.raises(xl.LimitError, match="too large for a float"):
        xl.from_gram([[1, 0], [0, 10**800]]).normalized_second_moment()
