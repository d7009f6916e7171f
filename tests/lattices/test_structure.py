import pickle
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactlattice as xl
from exactlattice._exact.matrices import hermite_form
from proofs.support.definitions import normal_form
from proofs.support.enumerator import dot
from tests.support import EVERY, fractions, get, oracle, queries


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        *[(s, "E7*") for s in ("e7star", "E_7^*", " E7 * ", "E_{7}^{*}", "E7-dual")],
        *[("a7/1", "A7*"), ("A7/8", "A7"), ("A_{7/2}", "A7/2"), ("Z^3", "Z3"), ("E8*", "E8")],
        *[("d8plus", "D8+"), ("e8 d16", "Niemeier D16 E8"), ("niemeier:D24", "Niemeier D24")],
        ("D24", "D24"),
    ],
)
def test_names(spelling, name):
    assert xl.lattice(spelling).name == name


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        *[("E7**", "'E7*'"), ("e6str", "'E6*'"), ("E9", "E8"), ("A0", "A1"), ("D5+", "'D6+'")],
        *[("A7/3", "'A7/2'"), ("Leach", "'Leech'"), ("A99999999999", "limit"), (7, "text")],
        ("Niemeier A2^11", "'A2^12'"),
    ],
)
def test_a_bad_name_gets_the_nearest(name, phrase):
    with pytest.raises(xl.ExactLatticeError) as error:
        xl.lattice(name)
    assert phrase in str(error.value)


@pytest.mark.slow
@given(st.text(max_size=12) | st.from_regex(r"[ADEZn][_^]?\d{0,3}[*+/^]?\d{0,2}", fullmatch=True))
def test_any_name_gives_a_lattice_or_our_error(name):
    try:
        lattice = xl.lattice(name)
    except xl.ExactLatticeError as error:
        assert "\n" not in str(error)
    else:
        assert xl.lattice(lattice.name) == lattice


@pytest.mark.parametrize(
    ("name", "generators"),
    [
        ("A2", ["1 -1 0", "0 1 -1"]),
        ("A2*", ["1 -1 0", "2/3 -1/3 -1/3"]),
        ("A3/2", ["1 -1 0 0", "0 1 -1 0", "1/2 1/2 -1/2 -1/2"]),
        ("D3", ["1 1 0", "1 -1 0", "0 1 -1"]),
        ("D3*", ["1 0 0", "0 1 0", "1/2 1/2 1/2"]),
        ("D2+", ["1 -1", "1/2 1/2"]),
        ("Z2", ["1 0", "0 1"]),
    ],
)
def test_textbook_generators(name, generators):
    assert normal_form(get(name).basis) == normal_form(map(fractions, generators))


@pytest.mark.parametrize("name", EVERY)
def test_basis_gram_determinant_and_dual(name):
    lattice, dual = get(name), get(name).dual()
    rows = sympy.Matrix([list(row) for row in lattice.basis])
    assert rows.shape == (lattice.rank, lattice.width)
    assert sympy.Matrix([list(row) for row in lattice.gram]) == rows * rows.T
    assert lattice.determinant == (rows * rows.T).det() == 1 / dual.determinant
    assert lattice.denominator == sympy.ilcm(*(x.q for x in rows), 1)
    assert all(dot(u, v).denominator == 1 for u in lattice.basis for v in dual.basis)
    assert dual.dual() == lattice == pickle.loads(pickle.dumps(lattice))


@pytest.mark.parametrize("name", EVERY)
@given(data=st.data())
@pytest.mark.slow(but=["E6*", "D4"])
def test_membership_and_coefficients(name, data):
    lattice = get(name)
    y = data.draw(queries(lattice.width, (1, 2, 3, 4)))
    x = get(name).dual().closest_vector(y)
    for v in (y, x, lattice.closest_vector(y)):
        assert (v in lattice) == (oracle(name).closest(v)[0] == 0)
        if v in lattice:
            times = lattice.coefficients(v)
            assert [dot(times, column) for column in zip(*lattice.basis)] == list(v)
        else:
            with pytest.raises(xl.ExactLatticeError, match="not a point"):
                lattice.coefficients(v)


@pytest.mark.parametrize("name", [*EVERY, "A40*", "Niemeier A1^24", "Niemeier A11 D7 E6"])
def test_the_basis_is_flints_hermite_form(name):
    rows = list(get(name)._decoder.generators())
    assert [list(v.numerators) for v in get(name).basis] == hermite_form(rows)


def test_lattices_are_immutable_values():
    assert len({get("E7*"), get("A7/2"), get("E7").dual(), xl.from_basis(get("E7*").basis)}) == 1
    assert get("E7*") != get("A7*") and get("D6+") != get("D6+").dual()
    with pytest.raises(AttributeError):
        get("E7*").rank = 3
    with pytest.raises(AttributeError):
        del get("E7*").basis


def test_labels_of_d_and_e_blocks():
    dual = xl.glue(["E7"], [(1,)])
    for x in dual.close_vectors([0] * 8, 2):
        assert dual.decode(x).glue == (int(x not in xl.lattice("E7")),)
    half = F(1, 2)
    points = [(0, 0, 0, 0), (half,) * 4, (0, 0, 0, 1), (half, half, half, -half)]
    assert [get("D4*").decode(x).glue for x in points] == [(0,), (1,), (2,), (3,)]
    assert list(get("A2 E6").decode_cosets([0] * 11)) == [(0, 0), (1, 1), (2, 2)]
    assert get("E7 A1").decode(fractions("1/4 " * 6 + "-3/4 -3/4 1/2 -1/2")).glue == (1, 1)


@pytest.mark.parametrize(
    ("blocks", "generators", "phrase"),
    [
        ([], [], "empty"),
        (["A2*"], [], "blocks[0]"),
        (["A2", "A2"], [(1,)], "generators[0] has 1 classes for 2"),
        (["A2"], [(3,)], "classes 0 to 2"),
        (["A2"], [(0.5,)], "generators[0][0]"),
        (["A1"] * 40, [[(i == j and 1) or 0 for j in range(40)] for i in range(40)], "limit"),
    ],
)
def test_bad_glue(blocks, generators, phrase):
    with pytest.raises(xl.ExactLatticeError) as error:
        xl.glue(blocks, generators)
    assert phrase in str(error.value)


@pytest.mark.parametrize("count", [6, 7])
def test_too_few_coordinates_are_explained(count):
    with pytest.raises(xl.ExactLatticeError, match=r"takes 8 coordinates.*R\^8.*sum to 0"):
        get("E6*").decode([0] * count)
