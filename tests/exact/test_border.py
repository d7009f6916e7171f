"""Every library's objects, through every door. torch and JAX are tried where they are installed."""

import array
import operator
import re
import warnings
from decimal import Decimal
from fractions import Fraction as F

import dask.array as da
import dask.dataframe as dd
import flint
import ml_dtypes
import mpmath
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import sympy
import xarray as xr

import exactlattice as xl
from tests.support import python

Z2 = xl.lattice("Z2")
BIG = 2**53 + 1
ROWS = [[1.5, -0.25], [3.0, 0.75]]  # Even 8-bit floats hold these.
POINTS = [[2, 0], [3, 1]]
MIXED = {"a": [BIG, 3], "b": [0.25, 0.75]}


library = pytest.importorskip


def cases(kinds):
    """Importing torch or JAX takes seconds."""
    is_heavy = re.compile("torch|tensor|jax").search
    return [pytest.param(k, marks=pytest.mark.slow) if is_heavy(k) else k for k in kinds]


def tensor(dtype, **options):
    return lambda: library("torch").tensor(ROWS, **options).to(getattr(library("torch"), dtype))


MATRICES = {
    **{
        name: lambda name=name: np.array(ROWS, getattr(ml_dtypes, name))
        for name in ("bfloat16", "float8_e4m3fn", "float8_e5m2")
    },
    **{f"torch {t}": tensor(t) for t in ("float16", "bfloat16", "float8_e4m3fn", "float64")},
    "torch with a gradient": tensor("float32", requires_grad=True),
    "torch sparse": lambda: tensor("float32")().to_sparse(),
    "torch rows": lambda: list(tensor("bfloat16")()),
    "torch scalars": lambda: [list(row) for row in tensor("float32", requires_grad=True)()],
    "jax": lambda: library("jax.numpy").array(ROWS),
    "jax bfloat16": lambda: library("jax.numpy").array(ROWS, "bfloat16"),
    "jax sparse": lambda: library("jax.experimental.sparse").BCOO.fromdense(MATRICES["jax"]()),
    **{
        f"scipy {form}": lambda form=form: getattr(scipy.sparse, form)(np.array(ROWS))
        for form in ("dok_array", "dok_matrix", "coo_array", "csr_matrix", "lil_array")
    },
    "xarray": lambda: xr.DataArray(ROWS),
    "bfloat16 scalars": lambda: [list(row) for row in np.array(ROWS, ml_dtypes.bfloat16)],
    "nothing masked": lambda: np.ma.array(ROWS, mask=False),
    "pandas": lambda: pd.DataFrame(ROWS, columns=["a", "a"]),
    "pandas nullable": lambda: pd.DataFrame(ROWS, dtype="Float64"),
    "pandas of rows": lambda: pd.Series(list(np.array(ROWS))),
    "polars": lambda: pl.DataFrame(ROWS, orient="row"),
    "polars lazy": lambda: pl.DataFrame(ROWS, orient="row").lazy(),
    "polars lists": lambda: pl.Series(ROWS),
    "polars arrays": lambda: pl.Series(ROWS, dtype=pl.Array(pl.Float32, 2)),
    "arrow": lambda: pa.table({"a": [1.5, 3], "b": [Decimal("-0.25"), Decimal("0.75")]}),
    "arrow batch": lambda: pa.record_batch({"a": [1.5, 3], "b": [-0.25, 0.75]}),
    "arrow lists": lambda: pa.array(ROWS),
    "dask frame": lambda: dd.from_pandas(pd.DataFrame(ROWS), 2),
    "sympy": lambda: sympy.Matrix(ROWS).applyfunc(sympy.Rational),
    "flint": lambda: flint.fmpq_mat([[6, -1], [12, 3]]) / 4,
    "flint balls": lambda: flint.arb_mat(ROWS),
    "mpmath": lambda: mpmath.matrix(ROWS),
    "buffers": lambda: [array.array("d", row) for row in ROWS],
}


@pytest.mark.parametrize("kind", cases(MATRICES))
def test_a_matrix_through_every_door(kind):
    make = MATRICES[kind]
    assert Z2.quantize(make()).numerators.tolist() == POINTS
    assert list(Z2.decode_batch(make()).distance_squared) == [F(5, 16), F(1, 16)]
    assert Z2.embed(make()).tolist() == ROWS
    assert Z2.voronoi_code(8).encode_batch(make()).tolist() == [2, 11]
    assert xl.from_basis(make()).basis == tuple(map(tuple, ROWS))
    with pytest.raises(xl.ExactLatticeError, match=r"rows\[0\]\[1\] is negative"):
        xl.quantize_histograms(make(), 5)


VECTORS = {
    "labels that are members' names": lambda: pd.Series({"rows": 1, "columns": 3}),
    "nullable": lambda: pd.array([1, 3], dtype="Int64"),
    "categories": lambda: pd.Series([1, 3], dtype="category"),
    "polars": lambda: pl.Series([1, 3], dtype=pl.Int128),
    "arrow": lambda: pa.chunked_array([[1], [3]]),
    "arrow scalars": lambda: list(pa.array([1, 3])),
    "int4": lambda: np.array([1, 3], ml_dtypes.int4),
    "dask": lambda: da.from_array(np.array([1, 3])),
    "dask series": lambda: dd.from_pandas(pd.Series([1, 3]), 2),
    "scipy dok_array": lambda: scipy.sparse.dok_array(np.array([1, 3])),
    "sympy column": lambda: sympy.Matrix([1, 3]),
    "flint row": lambda: flint.fmpz_mat([[1, 3]]),
    "exact balls": lambda: [flint.arb(1), flint.arb(3)],
    "torch": lambda: library("torch").tensor([1.0, 3.0], requires_grad=True),
    "jax": lambda: library("jax.numpy").array([1, 3], "float8_e4m3fn"),
}


@pytest.mark.parametrize("kind", cases(VECTORS))
def test_a_vector_through_every_door(kind):
    make = VECTORS[kind]
    assert Z2.closest_vector(make()) == (1, 3)
    assert list(xl.quantize_histogram(make(), 8).counts) == [2, 6]
    assert xl.type_index(make()) == 1
    vectors = xl.generate_vectors("Z2", 1)
    assert xl.check(vectors, lambda y: make()).verdicts[0].answer == (1, 3)


@pytest.mark.parametrize(
    "frame",
    [
        *(
            pa.table(MIXED),
            pl.DataFrame(MIXED),
            pd.DataFrame(MIXED),
            pl.DataFrame(MIXED).to_struct(),
        ),
        pa.table(pd.DataFrame(MIXED, index=[7, 2])),
    ],
    ids=["arrow", "polars", "pandas", "struct", "arrow with an index"],
)
def test_no_common_type_rounds_a_column(frame):
    assert Z2.quantize(frame).numerators.tolist() == [[BIG, 0], [3, 1]]


def test_signed_beside_unsigned_columns():
    frame = pd.DataFrame({"a": np.uint64([2**64 - 1]), "b": np.int64([-BIG])})
    assert Z2.quantize(frame).numerators.tolist() == [[2**64 - 1, -BIG]]
    lazy = dd.from_pandas(pd.DataFrame(MIXED), 2)
    assert Z2.quantize(lazy).numerators.tolist() == [[BIG, 0], [3, 1]]


MASKED = np.ma.array([[2, 9], [3, 9999]], mask=[[0, 0], [0, 1]])


def masked_tensor():
    torch = library("torch")
    with warnings.catch_warnings(action="ignore"):
        return torch.masked.masked_tensor(torch.tensor(MASKED.data), torch.tensor(~MASKED.mask))


HOLES = {
    "masked": lambda: MASKED,
    "masked rows": lambda: list(MASKED),
    "masked scalars": lambda: [list(row) for row in MASKED],
    "masked tensor": masked_tensor,
    "none": lambda: [[2, 9], [3, None]],
    "pandas": lambda: pd.DataFrame([[2, 9], [3, None]], dtype="Int64"),
    "polars": lambda: pl.DataFrame({"a": [2, 3], "b": [9, None]}),
    "arrow": lambda: pa.table({"a": [2, 3], "b": [9.0, None]}),
    "a ball": lambda: [[2, 9], [3, flint.arb.pi()]],
    "a ball of NaN": lambda: [[2, 9], [3, flint.arb("nan")]],
    "a root": lambda: sympy.Matrix([[2, 9], [3, sympy.sqrt(2)]]),
}
DOORS = {
    "quantize": Z2.quantize,
    "decode_batch": Z2.decode_batch,
    "embed": Z2.embed,
    "unembed": Z2.unembed,
    "encode_batch": Z2.voronoi_code(32).encode_batch,
    "indices": Z2.voronoi_code(200).decode_batch,
    "from_basis": xl.from_basis,
    "histograms": lambda rows: xl.quantize_histograms(rows, 5),
}


@pytest.mark.filterwarnings("ignore:.*MaskedTensor")
@pytest.mark.parametrize("door", DOORS)
@pytest.mark.parametrize("kind", cases(HOLES))
def test_a_missing_or_inexact_value_is_refused_with_its_place(kind, door):
    with pytest.raises(xl.ExactLatticeError, match=r"\[1\]\[1\]"):
        DOORS[door](HOLES[kind]())


@pytest.mark.parametrize("y", [MASKED[1], pd.array([1, None], "Int64"), pa.array([1, None])])
def test_a_missing_coordinate(y):
    with pytest.raises(xl.ExactLatticeError, match=r"^y\[1\].* has no value"):
        Z2.decode(y)


class Broken:
    def __array__(self, *_, **__):
        raise RuntimeError("no memory is attached")


class Remote(Broken):
    def __dlpack_device__(self):
        return 2, 0


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (Broken(), "no memory is attached"),
        (sympy.Matrix([[1, 2], [3, 5]]).to_DM(), ""),
        (Remote(), "copy it to the CPU"),
        (pd.DataFrame({"a": [1], "b": [True]}), "column 1"),
        (pl.DataFrame({"a": [1], "b": [np.datetime64("2020-01-01").item()]}), "column 1"),
    ],
)
def test_no_foreign_exception_escapes(value, cause):
    for door in DOORS.values():
        with pytest.raises(xl.ExactLatticeError, match=cause or None):
            door(value)


def test_a_list_that_holds_itself():
    rows = []
    rows.append(rows)
    with pytest.raises(xl.LimitError, match="nesting"):
        Z2.quantize(rows)


def test_arithmetic_on_points():
    x = np.array(ROWS)
    points = xl.lattice("D2*").quantize(x)
    assert (x - points).dtype == np.float64 and (x - points).tolist() == [[0, 0.25], [0, -0.25]]
    exact = np.array(POINTS) - points
    assert exact.tolist() == [[F(1, 2), F(1, 2)], [0, 0]] and type(exact[0, 0]) is F
    third = xl.VectorArray([1], 3)
    assert not (np.array([1 / 3]) == third).any() and np.asarray(third, float) == 1 / 3


OPERANDS = [k for k in MATRICES if re.fullmatch(r"torch (.?float.*|with.*|sparse)|jax( bfl.*)?", k)]


@pytest.mark.parametrize("kind", cases([*OPERANDS, "bfloat16", "pandas", "xarray"]))
@pytest.mark.parametrize("function", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic_with_another_librarys_floats(kind, function):
    x, points, floats = MATRICES[kind](), xl.VectorArray([[1, 2], [4, 5]], 3), np.array(ROWS)
    thirds = np.array([[1, 2], [4, 5]]) / 3
    for order in (1, -1):
        found = function(*(x, points)[::order])
        assert isinstance(found, np.ndarray if "jax" in kind else type(x))
        values = np.asarray(found.detach() if "torch" in kind else found)
        assert values.dtype == np.float64
        assert values.tolist() == function(*(floats, thirds)[::order]).tolist()


@pytest.mark.slow
def test_a_residual_keeps_its_gradient_and_integers_stay_exact():
    x = MATRICES["torch with a gradient"]()
    ((x - Z2.quantize(x)) ** 2).sum().backward()
    assert x.grad.tolist() == [[-1, -0.5], [0, -0.5]]
    assert (library("torch").tensor([1]) - xl.VectorArray([1], 3)).tolist() == [F(2, 3)]


def test_pandas_compares_exactly():
    thirds = xl.VectorArray([[1, 3]], 3)
    assert (pd.DataFrame([[1 / 3, 1.0]]) == thirds).values.tolist() == [[False, True]]
    assert (pd.Series([1 / 3, 1.0]) == thirds[0, :]).tolist() == [False, True]


def test_a_sparse_array_is_no_mapping():
    assert xl.type_index(scipy.sparse.dok_array(np.array([0, 3, 0, 1]))) == 12


@pytest.mark.slow
def test_a_jax_array_on_two_devices():
    library("jax")
    script = f"""
import jax, exactlattice as xl
halves = jax.NamedSharding(jax.make_mesh((2,), ("rows",)), jax.sharding.PartitionSpec("rows"))
x = jax.device_put(jax.numpy.array({ROWS}), halves)
print(len(x.devices()), xl.lattice("Z2").quantize(x).numerators.tolist())
"""
    env = {"XLA_FLAGS": "--xla_force_host_platform_device_count=2", "JAX_PLATFORMS": "cpu"}
    assert python("-c", script, env=env).stdout == f"2 {POINTS}\n"
