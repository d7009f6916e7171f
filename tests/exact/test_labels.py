"""Labelled inputs are aligned by label or refused."""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import exactlattice as xl
from exactlattice._exact.inputs.labels import Axis, aligned, axes_of, label_order

FRAME = pd.DataFrame([[1, 2], [3, 4]], index=["p", "q"], columns=["a", "b"])
BOTH = [["p", "q"], ["a", "b"]]


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (FRAME, BOTH),
        (FRAME["a"], BOTH[:1]),
        (dd.from_pandas(FRAME, 2), BOTH),
        (xr.DataArray(FRAME), BOTH),
        (xr.DataArray(FRAME.values), [None, None]),
        (pa.table(FRAME), BOTH),
        (pa.table(pd.DataFrame(FRAME.values)), [[0, 1], [0, 1]]),
        (pa.table(pd.DataFrame(FRAME.values)).slice(1), [None, [0, 1]]),
        (pa.table(FRAME.set_index("a", append=True)), [[("p", 1), ("q", 3)], ["b"]]),
        (pa.table({"a": [1]}), [None, ["a"]]),
        (pl.DataFrame({"a": [1]}), [None, ["a"]]),
        (pl.DataFrame({"a": [1]}).lazy(), [None, ["a"]]),
        (pl.DataFrame({"a": [1]}).to_struct(), [None, ["a"]]),
        ({"a": 1}, [["a"]]),
        ([FRAME.loc["p"]], [None, ["a", "b"]]),
        *((plain, []) for plain in (FRAME.values, pl.Series([1]), pa.array([1]), [[1]], "ab", 3)),
    ],
    ids=lambda x: type(x).__name__,
)
def test_the_labels_of_each_library(values, labels):
    found = [None if axis.labels is None else list(axis.labels) for axis in axes_of(values)]
    assert found == labels


@pytest.mark.parametrize(
    ("own", "cause"),
    [("ac", "lacks the label 'b'"), ("abc", "unknown label 'c'"), ("aab", "twice")],
)
def test_labels_that_do_not_match(own, cause):
    with pytest.raises(xl.ExactLatticeError, match=cause):
        label_order(list(own), ["a", "b"], "maximum")


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array])
def test_axes_are_paired_by_name_and_ordered_by_label(wrap):
    wanted = xr.DataArray(FRAME, dims=["row", "bin"])
    shuffled = wanted.isel(row=[1, 0], bin=[1, 0]).T
    for given, expected in [(shuffled, [[1, 2], [3, 4]]), (shuffled.sel(bin="a"), [[1], [3]])]:
        found = aligned(wrap(given.values), axes_of(given), axes_of(wanted), "total")
        assert np.asarray(found).tolist() == expected
    with pytest.raises(xl.ExactLatticeError, match="dimension 'year'"):
        aligned(wrap(np.ones(2)), [Axis(None, "year")], axes_of(wanted), "total")


def series(labels):
    return pd.Series([1, 2], index=list(labels))


def data_array(labels):
    return xr.DataArray([1, 2], {"bin": list(labels)})


@pytest.mark.parametrize("row", [series, data_array])
def test_rows_are_stacked_only_if_their_labels_agree(row):
    Z2 = xl.lattice("Z2")
    for first, second in [("ab", "ba"), ("ab", "bc"), ([0, 1], [1, 0])]:
        for door in (Z2.quantize, xl.from_basis, lambda rows: xl.quantize_histograms(rows, 3)):
            with pytest.raises(xl.ExactLatticeError, match=r"rows\[2\] has its labels"):
                door([[1, 2], row(first), row(second)])
    for first, second in [("ab", "ab"), ("ab", "cd"), ([0, 1], [1, 2])]:
        assert Z2.quantize([row(first), row(second)]).numerators.tolist() == [[1, 2]] * 2


def test_tables_with_their_dimensions_in_two_orders():
    table = xr.DataArray(FRAME.values, dims=["row", "bin"])
    with pytest.raises(xl.ExactLatticeError, match=r"rows\[1\] has its labels"):
        xl.lattice("Z2").quantize([table, table.T])
