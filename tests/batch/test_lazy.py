"""Every batch call leaves a Dask array uncomputed, and then agrees with NumPy's result."""

import dask
import dask.array as da
import numpy as np
import pytest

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
