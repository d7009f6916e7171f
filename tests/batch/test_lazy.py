"""Every batch call leaves a Dask array uncomputed, and then agrees with NumPy's result."""

import math
from fractions import Fraction

import dask
import dask.array as da
import numpy as np
import pytest
from dask.base import tokenize
from distributed import Client, futures_of, wait

import exactlattice as xl

E6 = xl.lattice("E6*")
CODE, HUGE_CODE = E6.voronoi_code(64), E6.voronoi_code(2**20)
ROWS = np.random.default_rng(0).integers(0, 12, (3, 10, 8))
CALLS = {
    "quantize": lambda x: E6.quantize(x, 4),
    "residuals": lambda x: x / 4 - E6.quantize(x, 4),
    "twice": lambda x: E6.quantize(E6.quantize(x), 3),
    "points": lambda x: E6.decode_batch(x, 4).points,
    "multiplicity": lambda x: E6.decode_batch(x, 4).multiplicity,
    "glue": lambda x: E6.decode_batch(x, 4).glue,
    "no glue": lambda x: xl.from_basis([[1, 1]]).decode_batch(x[..., :2]).glue,
    "distances": lambda x: E6.decode_batch(x, 4).distance_squared,
    "float distances": lambda x: E6.decode_batch(x / 7).distance_squared,
    "embed": lambda x: E6.embed(x[..., :6]).round(9),
    "unembed": lambda x: E6.unembed(E6.quantize(x)).round(9),
    "encode": CODE.encode_batch,
    "encode past 64 bits": HUGE_CODE.encode_batch,
    "overloads": E6.voronoi_code(12).overloads_batch,
    "decode": lambda x: CODE.decode_batch(x * 1000),
    "histograms": lambda x: xl.quantize_histograms(x, 20),
}


def never(*_, **__):
    raise AssertionError("the array was computed")


@pytest.mark.parametrize("call", CALLS)
def test_lazy(call):
    with dask.config.set(scheduler=never):
        lazy = CALLS[call](da.from_array(ROWS, chunks=(2, 4, 3)))
    expected, result = CALLS[call](ROWS), lazy.compute(scheduler="synchronous")
    assert lazy.shape == expected.shape and np.all(result == expected)
    if isinstance(expected, np.ndarray):
        assert lazy.dtype == result.dtype == expected.dtype


def test_a_whole_decoding_is_computed_at_once():
    found, expected = E6.decode_batch(da.from_array(ROWS, 2), 4).compute(), E6.decode_batch(ROWS, 4)
    assert (found.points, found.distance_squared) == (expected.points, expected.distance_squared)
    assert type(found.multiplicity) is np.ndarray and found.compute() is found


@pytest.mark.parametrize("call", ["quantize", "multiplicity", "embed", "encode", "histograms"])
def test_a_mask_inside_a_block(call):
    lazy = CALLS[call](da.ma.masked_equal(da.from_array(ROWS, 4), 11))
    with pytest.raises(xl.ExactLatticeError, match=r"Dask block .* is masked"):
        lazy.compute(scheduler="synchronous")


def parts(result):
    """All that a VectorArray or a BatchDecoding holds, as lists."""
    if isinstance(result, xl.VectorArray):
        assert type(result.numerators) is np.ndarray
        return np.asarray(result).tolist()
    arrays = result.multiplicity, result.glue
    return parts(result.points), parts(result.distance_squared), [x.tolist() for x in arrays]


COLLECTIONS = {
    "points": CALLS["quantize"],
    "distances": CALLS["float distances"],
    "one distance": lambda x: E6.decode_batch(x[0, 0], 4).distance_squared,
    "decoding": lambda x: E6.decode_batch(x, 4),
    "by hand": lambda x: xl.VectorArray(x, 3),
    "histograms": lambda x: xl.quantize_histograms(x, 20, decimals=1),
}


@pytest.mark.parametrize("kind", COLLECTIONS)
def test_dasks_own_functions_take_a_lazy_result(kind):
    make, calls = COLLECTIONS[kind], []
    rows = da.from_array(ROWS, (2, 5, 4)).map_blocks(lambda x: calls.append(1) or x, meta=ROWS)
    lazy, eager = make(rows), make(ROWS)
    assert dask.is_dask_collection(lazy) and not dask.is_dask_collection(eager)
    with dask.config.set(scheduler="synchronous"):
        found, (nested,), same = dask.compute(lazy, [lazy], eager)
        assert parts(found) == parts(nested) == parts(same) == parts(eager)
        assert parts(dask.optimize(lazy)[0].compute()) == parts(eager)
        assert dask.delayed(parts)(lazy).compute() == parts(eager)
        (kept,) = dask.persist(lazy)
        calls.clear()
        assert dask.is_dask_collection(kept) and parts(kept.compute()) == parts(eager)
        assert not calls


@pytest.mark.parametrize("kind", COLLECTIONS)
def test_a_token_tells_results_apart(kind):
    make, rows = COLLECTIONS[kind], da.from_array(ROWS, 5)
    token = tokenize(make(rows))
    make(rows).compute()
    assert token == tokenize(make(rows)) != tokenize(make(rows + 1))
    assert tokenize(make(ROWS)) == tokenize(make(ROWS.copy())) != tokenize(make(ROWS**2))


def test_a_token_covers_the_denominator():
    assert tokenize(xl.VectorArray(ROWS, 2)) != tokenize(xl.VectorArray(ROWS, 3))


@pytest.mark.slow
def test_a_client_persists_and_computes():
    rows = da.from_array(ROWS, (2, 5, 4))
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with Client(processes=False, **options) as client:
        for make in COLLECTIONS.values():
            kept = client.persist(make(rows))
            assert futures_of(kept) and wait(kept).done
            for lazy in (kept, make(rows)):
                assert parts(client.compute(lazy).result()) == parts(make(ROWS))


def declared_as(dtype, *blocks):
    """One row of blocks, each with a type of its own."""
    lazy = [da.from_delayed(dask.delayed(x), x.shape, dtype) for x in blocks]
    return da.concatenate(lazy, axis=-1)


MISDECLARED = {
    "floats as integers": ("int64", np.array([[0.25, 1.75]])),
    "floats after integers": ("int64", np.array([[3]]), np.array([[1.75]])),
    "long integers after floats": ("float64", np.array([[0.25]]), np.array([[2**53 + 1]])),
    "doubles as singles": ("float32", np.float32([[0.25]]), np.array([[0.5 - 2**-40]])),
    "wide as narrow": ("int8", np.int8([[1]]), np.array([[1000]])),
    "text as integers": ("int64", np.array([[1]]), np.array([["5/3"]])),
}


@pytest.mark.parametrize("kind", MISDECLARED)
def test_blocks_are_read_in_their_real_types(kind):
    dtype, *blocks = MISDECLARED[kind]
    Z2, rows = xl.lattice("Z2"), declared_as(dtype, *blocks)
    y = [Fraction(x) for block in blocks for x in block[0].tolist()]
    point = [math.floor(x + Fraction(1, 2)) for x in y]
    distance = sum((a - b) ** 2 for a, b in zip(y, point))
    assert Z2.quantize(rows).compute().numerators.tolist() == [point]
    assert Z2.closest_vector(rows[0]) == tuple(point)
    assert Z2.decode_batch(rows).compute().distance_squared[0] == distance
    assert Z2.embed(rows).compute().tolist() == [list(map(float, y))]
    assert xl.quantize_histograms(rows, 99).compute().tolist() == [
        list(xl.quantize_histogram(y, 99).counts)
    ]
    quantizer = Z2.quantizer(1)
    assert np.array_equal(quantizer.encode(rows).compute(), quantizer.encode([y]))
    lazy = Z2.decode_batch(rows).distance_squared
    if dtype.startswith("int") and distance:
        with pytest.raises(xl.ExactLatticeError, match="correct that dtype"):
            lazy.compute()
    else:
        assert lazy.compute()[0] == distance


@pytest.mark.parametrize("kind", ["floats as integers", "floats after integers", "wide as narrow"])
def test_lazy_numerators_that_are_not_what_they_declare(kind):
    lazy = xl.VectorArray(declared_as(*MISDECLARED[kind]), 2)
    for read in (lazy.compute, lazy.to_float().compute, lambda: lazy[0], lambda: lazy[0, 1]):
        with pytest.raises(xl.ExactLatticeError, match="numerators"):
            read()
