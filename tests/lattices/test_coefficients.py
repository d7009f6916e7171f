"""Coefficients of arrays of points, and matrices that carry labels."""

from fractions import Fraction as F

import numpy as np
import pytest

import exactlattice as xl

LATTICES = [
    xl.lattice("E6*"),
    xl.lattice("(1/2)D2"),
    xl.from_code([[1, 2]], 5).dual(),
    xl.from_gram([[5, 1], [1, 7]]).dual(),
    xl.from_basis([[1, 10**30, 0], ["1/3", 0, 1]]),
]


@pytest.mark.parametrize("lattice", LATTICES, ids=repr)
@pytest.mark.parametrize("size", [9, 2**61, 10**40])
def test_an_array_gives_back_the_weights_that_made_it(lattice, size):
    shape = (2, 3, lattice.rank)
    weights = np.random.default_rng(0).integers(-9, 10, shape).astype(object) * size // 9
    points = weights @ np.array([list(row) for row in lattice.basis], object)
    d = lattice.denominator
    numerators = np.array([int(x * d) for x in points.flat], object).reshape(points.shape)
    for given in (points, points.tolist(), xl.VectorArray(numerators, d)):
        found = lattice.coefficients(given)
        assert found.tolist() == weights.tolist()
        assert found.dtype == (object if size > 2**63 else np.int64)
    assert lattice.coefficients(numerators, d).tolist() == weights.tolist()
    assert lattice.coefficients(points[0, 0]) == tuple(weights[0, 0])
    assert lattice.coefficients(points[:0]).shape == (0, 3, lattice.rank)


@pytest.mark.parametrize("dtype", ["float16", "float32", "float64"])
def test_floats_are_exact(dtype):
    lattice = xl.from_basis([[1, 0], ["1/2", "1/2"]])
    assert lattice.coefficients(np.array([[2.5, -0.5]], dtype)).tolist() == [[3, -1]]
    assert lattice.coefficients(np.array([[2.0**70, 0]])).tolist() == [[2**70, 0]]


@pytest.mark.parametrize("stray", [[1, 0, 0], [1, 1, 1], [F(1, 2), F(-1, 2), 0], [5e-324, 0, 0]])
def test_a_row_outside_the_lattice_is_named(stray):
    with pytest.raises(xl.ExactLatticeError, match=r"x\[1\] is not a point of A2"):
        xl.lattice("A2").coefficients(np.array([[1, -1, 0], stray]))


def test_bad_arrays():
    with pytest.raises(xl.ExactLatticeError, match=r"x has shape \(1, 3\)"):
        xl.lattice("Z2").coefficients([[1, 2, 3]])
    with pytest.raises(xl.ExactLatticeError, match=r"x\[0.*1\]"):
        xl.lattice("Z2").coefficients(np.array([[1, np.nan]]))


def test_a_dask_array_stays_lazy():
    points = pytest.importorskip("dask.array").from_array(np.array([[2, 0], [1, 1]]), 1)
    found = xl.from_basis([[1, 1], [1, -1]]).coefficients(points)
    assert found.compute().tolist() == [[1, 1], [1, 0]]


def test_a_sympy_row_or_column_is_one_point():
    column = pytest.importorskip("sympy").Matrix([1, 2])
    assert (
        xl.lattice("Z2").coefficients(column) == xl.lattice("Z2").coefficients(column.T) == (1, 2)
    )


def test_labelled_matrices_are_aligned_or_refused():
    pandas = pytest.importorskip("pandas")
    gram = pandas.DataFrame([[1, 7], [5, 1]], index=["b", "a"], columns=["a", "b"])
    assert xl.from_gram(gram).gram == ((5, 1), (1, 7))
    rows = [pandas.Series({"a": 1, "b": 0}), pandas.Series({"b": 1, "a": 0})]
    for make in (xl.from_basis, lambda r: xl.from_code(r, 2), lambda r: xl.glue(["A1"] * 2, r)):
        with pytest.raises(xl.ExactLatticeError, match=r"\[1\] has its labels in another order"):
            make(rows)
