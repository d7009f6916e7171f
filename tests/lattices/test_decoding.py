import math
from fractions import Fraction as F
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlattice as xl
from proofs.support import definitions
from proofs.support.enumerator import Oracle, dot
from tests.support import EVERY, PAPER, assert_decodes, fractions, get, oracle, queries

WORKED = [
    (
        "E7*",
        "0.3 -0.7 1.2 0.1 -0.5 -0.4 2.25 -2.25",
        "1/4 -3/4 5/4 1/4 -3/4 -3/4 9/4 -7/4",
        "93/200",
        1,
    ),
    ("E7*", "7/8" + " -1/8" * 7, "7/4" + " -1/4" * 7, "7/8", 16),
    ("E7*", "1 2 3 4 5 6 7 9", "-11/4 -11/4 -7/4 -3/4 1/4 5/4 9/4 17/4", "172", 16),
    ("E7", "3/4 3/4" + " -1/4" * 6, "3/2 3/2" + " -1/2" * 6, "3/2", 56),
    ("E6*", "1/4 0.3 -0.7 1.2 0.1 -0.5 -0.4 -1/4", "0 1/3 -2/3 4/3 1/3 -2/3 -2/3 0", "179/600", 1),
    ("E6*", "0 1/3 1/3 1/3 -1/3 -1/3 -1/3 0", "1/2 " * 4 + "-1/2 " * 4, "2/3", 9),
    ("E6", "0 2/3 2/3 -1/3 -1/3 -1/3 -1/3 0", "1/2 3/2 1/2" + " -1/2" * 5, "4/3", 27),
]


@pytest.mark.parametrize(("name", "y", "point", "distance", "multiplicity"), WORKED)
def test_worked_answers(name, y, point, distance, multiplicity):
    found = get(name).decode(y.split())
    assert (found.point, found.distance_squared) == (fractions(point), F(distance))
    assert found.multiplicity == multiplicity
    assert found.point.denominator == {"E7*": 4, "E6*": 6}.get(name, 2)
    assert_decodes(get(name), oracle(name), fractions(y))


@pytest.mark.parametrize("name", EVERY)
@given(data=st.data())
def test_whole_tie_sets_match_enumeration(name, data):
    assert_decodes(get(name), oracle(name), data.draw(queries(get(name).width)))


def test_that_comparison_fails_on_a_wrong_decoder():
    with pytest.raises(AssertionError):
        assert_decodes(get("A7*"), oracle("E7*"), fractions("7/8" + " -1/8" * 7))


@pytest.mark.parametrize("name", PAPER)
def test_every_facet_centre_is_a_two_way_tie(name):
    for v in definitions.relevant_vectors(name):
        assert list(get(name).closest_vectors(v, 2)) == sorted([v, (0,) * 8], reverse=True)


@pytest.mark.slow(but=["E6*"])
@pytest.mark.parametrize("name", PAPER)
@given(data=st.data(), power=st.sampled_from([40, 700]), reach=st.sampled_from([0, 10**30]))
def test_ties_moved_a_hair_and_far_away(name, data, power, reach):
    holes = [fractions(y) for lattice, y, *_, count in WORKED if lattice == name and count > 1]
    nudge = data.draw(st.lists(st.integers(-1, 1), min_size=8, max_size=8))
    shift = data.draw(st.sampled_from(definitions.relevant_vectors(name)))
    hole = data.draw(st.sampled_from(holes))
    y = [a + F(b, 10**power) + c * reach for a, b, c in zip(hole, nudge, shift)]
    assert_decodes(get(name), oracle(name), y)
    assert {type(x) for x in get(name).closest_vector(y).numerators} == {int}


@pytest.mark.parametrize("name", [*PAPER, "D4*", "E8", "D4 A1 Z1"])
@given(data=st.data())
def test_translations_and_symmetries(name, data):
    lattice = get(name)
    y = data.draw(queries(lattice.width))
    ties = list(lattice.closest_vectors(y))
    times = data.draw(st.lists(st.integers(), min_size=lattice.rank, max_size=lattice.rank))
    shift = [dot(times, column) for column in zip(*lattice.basis)]

    def moved(v):
        return tuple(a + b for a, b in zip(v, shift))

    assert list(lattice.closest_vectors(moved(y))) == list(map(moved, ties))
    order = [0, *data.draw(st.permutations([1, 2, 3])), *range(4, lattice.width)]
    images = {tuple(-x[j] for j in order) for x in ties}
    assert set(lattice.closest_vectors([-y[j] for j in order])) == images


@pytest.mark.parametrize("name", PAPER)
@given(y=queries(8))
def test_each_coset_matches_enumeration(name, y):
    blocks = definitions.blocks(name)
    roots = [v for block in blocks for v in definitions.differences(block)[: len(block) - 1]]
    cosets = get(name).decode_cosets(y)
    assert len(cosets) == {"E6*": 6, "E7*": 4}.get(name, 2)
    for word, found in cosets.items():
        classes = tuple(definitions.glue_class([found.point[j] for j in b]) for b in blocks)
        assert word == found.glue == classes
        distance, points = Oracle(roots).closest([a - b for a, b in zip(y, found.point)])
        assert (distance, len(points)) == (found.distance_squared, found.multiplicity)
        assert points[0] == (0,) * 8


def test_the_class_sign():
    assert get("A2*").decode(["2/3", "-1/3", "-1/3"]).glue == (2,)


def test_the_tie_rule():
    assert get("Z3").closest_vector([1, -1, 5], 2) == (1, 0, 3)
    assert get("A2").closest_vector([1, 1, -2], 3) == (1, 0, -1)


@pytest.mark.parametrize(
    ("name", "y", "count"),
    [("A99", [1, -1] * 50, math.comb(100, 50)), ("D90", [1] * 90, 2**89), ("Z70", [1] * 70, 2**70)],
    ids=["A99", "D90", "Z70"],
)
def test_ties_are_counted_and_listed_lazily(name, y, count):
    assert get(name).decode(y, 2).multiplicity == count
    first = list(islice(get(name).closest_vectors(y, 2), 5))
    assert first == sorted(set(first), reverse=True) and first[0] == get(name).closest_vector(y, 2)


def test_a_product_of_huge_tie_sets_is_lazy():
    lattice, y = xl.glue(["A59", "A59"]), ([1] * 40 + [-2] * 20) * 2
    assert lattice.decode(y, 3).multiplicity == math.comb(60, 20) ** 2
    assert len(list(islice(lattice.closest_vectors(y, 3), 3))) == 3


def test_a_long_block_whose_classes_all_tie():
    n = 4001
    assert get(f"A{n - 1}*").decode(range(-(n // 2), n // 2 + 1), n).multiplicity == n


@pytest.mark.parametrize("name", ["E6*", "D4", "A2*", "A1 A3"])
@given(data=st.data(), radius=st.fractions(0, 3, max_denominator=6))
def test_close_vectors(name, data, radius):
    y = data.draw(queries(get(name).width))
    assert sorted(get(name).close_vectors(y, radius), reverse=True) == oracle(name).ball(y, radius)


def test_close_vectors_is_lazy():
    assert len(list(islice(get("E8").close_vectors([0] * 8, 10**12), 10))) == 10
