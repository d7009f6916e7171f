from collections import Counter
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import exactlattice as xl
from proofs.support.definitions import normal_form
from proofs.support.enumerator import Oracle, dot
from tests.support import assert_decodes, oracle, queries


@given(data=st.data(), width=st.integers(1, 4))
def test_any_generators_match_the_oracle(data, width):
    rows = data.draw(st.lists(queries(width, (1, 2, 3)), min_size=1, max_size=5))
    assume(any(map(any, rows)))
    lattice, basis = xl.from_basis(rows), normal_form(rows)
    assert lattice.rank == len(basis) and all(row in lattice for row in rows)
    assert_decodes(lattice, Oracle(basis), data.draw(queries(width)))
    assert lattice.dual().determinant == 1 / lattice.determinant
    assert all(dot(u, v).denominator == 1 for u in rows for v in lattice.dual().basis)


def test_independent_rows_stay_the_basis():
    lattice = xl.from_basis([[1, 10**40], [1, 10**40 + 1]])
    assert lattice.basis[0] == (1, 10**40) and lattice.coefficients([0, 1]) == (-1, 1)
    assert list(lattice.closest_vectors([1, 1], 2)) == [(1, 1), (1, 0), (0, 1), (0, 0)]
    assert lattice.decode([1, 1], 2).glue == ()


def test_very_unequal_scales():
    lattice = xl.from_basis([[F(1, 10**20), 0], [0, 10**20]])
    assert list(lattice.closest_vectors([3, 5 * 10**19])) == [(3, 10**20), (3, 0)]


def test_batches_and_geometry_of_a_recognised_basis_match_the_oracle():
    """E6* as the oracle defines it, from E8. Its second moment is Worley's (1987)."""
    enumerator = oracle("E6*")
    lattice = xl.from_basis([[F(str(x)) for x in row] for row in enumerator.rows])
    rows = np.random.default_rng(0).integers(-9, 9, (30, 8))
    closest = [enumerator.closest(xl.Vector(row, 6))[1][0] for row in rows]
    assert list(lattice.quantize(rows, 6)) == closest
    assert lattice.theta_series(4) == Counter(dot(x, x) for x in enumerator.ball([0] * 8, 4))
    assert lattice.second_moment() == F(12619, 34020)


@pytest.mark.parametrize(
    ("rows", "phrase"),
    [
        ([], "empty"),
        ([[0, 0]], "all zero"),
        ([[1, 0], [1]], r"rows\[1\] has 1"),
        ([[1, "x"]], r"rows\[0\]\[1\]"),
        (np.eye(33, dtype=int), "rank of the rows is 33; the limit is 32"),
    ],
)
def test_refusals(rows, phrase):
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        xl.from_basis(rows)
