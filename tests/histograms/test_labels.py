"""Labelled totals and bounds are aligned with the weights by label, or refused."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray as xr

import exactlattice as xl

# Every table is square and every order differs, so that no shape or position gives a match away.
ROWS, BINS = pd.Index(["p", "q", "r"], name="row"), pd.Index(["a", "b", "c"], name="bin")
WEIGHTS = pd.DataFrame([[60, 30, 10], [1, 1, 1], [2, 2, 6]], ROWS, BINS)
TOTALS = pd.Series([21, 6, 10], ROWS)
CAPS = pd.DataFrame([[5, 99, 99], [99, 0, 99], [99, 99, 2]], ROWS, BINS)
FREE = [[13, 6, 2], [2, 2, 2], [2, 2, 6]]
CAPPED = [[5, 10, 6], [3, 0, 3], [4, 4, 2]]
SHUFFLED = CAPS.iloc[[2, 0, 1], [1, 2, 0]]

TABLES = {
    "pandas": lambda frame: frame,
    "xarray": xr.DataArray,
    "lazy xarray": lambda frame: xr.DataArray(frame).chunk(2),
    "arrow": pa.Table.from_pandas,
    "dask": lambda frame: dd.from_pandas(frame, npartitions=2, sort=False),
}
COLUMNS = {
    "pandas": lambda series: series,
    "xarray": xr.DataArray,
    "lazy xarray": lambda series: xr.DataArray(series).chunk(2),
    "dask": lambda series: dd.from_pandas(series, npartitions=2, sort=False),
}


def counts(rows, total, **options):
    return np.asarray(xl.quantize_histograms(rows, total, **options)).tolist()


@pytest.mark.parametrize("weights", TABLES)
def test_totals_and_bounds_in_another_order(weights):
    rows = TABLES[weights](WEIGHTS)
    for column in COLUMNS.values():
        assert counts(rows, column(TOTALS.iloc[[1, 2, 0]])) == FREE
        caps = column(CAPS.loc["p"].iloc[[1, 2, 0]])
        assert counts(rows, 21, maximum=caps) == [[5, 10, 6], [5, 8, 8], [4, 4, 13]]
    for table in TABLES.values():
        assert counts(rows, TOTALS, maximum=table(SHUFFLED)) == CAPPED
    assert counts(rows, TOTALS, maximum=xr.DataArray(SHUFFLED).T) == CAPPED
    assert counts(rows, TOTALS, maximum=pl.from_pandas(CAPS[["c", "a", "b"]])) == CAPPED
    assert counts(rows, TOTALS, maximum={"a": 5}) == [[5, 10, 6], *FREE[1:]]


@pytest.mark.parametrize("weights", TABLES)
def test_other_labels_are_refused(weights):
    rows = TABLES[weights](WEIGHTS)
    for total in (TOTALS.rename({"p": "z"}), TOTALS.set_axis(list("xyz")), TOTALS.set_axis(BINS)):
        for column in COLUMNS.values():
            with pytest.raises(xl.ExactLatticeError, match="total"):
                counts(rows, column(total))
    for caps in (CAPS.rename(columns={"a": "z"}), CAPS.set_axis(list("ppq")), CAPS[["b"]]):
        with pytest.raises(xl.ExactLatticeError, match="maximum"):
            counts(rows, TOTALS, maximum=xr.DataArray(caps))


def test_dimensions_go_by_name():
    rows = xr.DataArray(WEIGHTS.to_numpy(), dims=("row", "bin"))
    caps = xr.DataArray(CAPS.to_numpy().T, dims=("bin", "row"))
    assert counts(rows, TOTALS.tolist(), maximum=caps) == CAPPED
    each_row = xr.DataArray([8, 2, 4], dims="row")
    assert counts(rows, TOTALS.tolist(), maximum=each_row) == [[8, 8, 5], [2, 2, 2], [3, 3, 4]]
    cube = xr.DataArray(np.ones((2, 2, 1), int), dims=("x", "y", "bin"))
    assert counts(cube, xr.DataArray([[1, 2], [3, 4]], dims=("y", "x"))) == [[[1], [3]], [[2], [4]]]
    assert counts(cube, xr.DataArray([1, 2], dims="x")) == [[[1], [1]], [[2], [2]]]
    with pytest.raises(xl.ExactLatticeError, match="total must be one number"):
        counts(rows, xr.DataArray([21, 6, 10], dims="bin"))


def test_rows_are_not_taken_for_blocks():
    rows = pd.DataFrame(np.ones((2, 8), int), ["p", "q"])
    by_row = xl.quantize_histograms(rows, pd.Series({"q": 12, "p": 6}), lattice="E6*")
    assert list(by_row) == [(3, *[1] * 6, 3), (6, *[2] * 6, 6)]
    by_block = xl.quantize_histograms(rows, pd.Series([12, 6]), lattice="E6*")
    assert list(by_block) == [(6, *[1] * 6, 6)] * 2
    both = xr.DataArray([[2, 4], [6, 12]], dims=("block", "row"), coords={"row": ["q", "p"]})
    joint = xl.quantize_histograms(xr.DataArray(rows, dims=("row", "bin")), both, lattice="E6*")
    assert list(joint) == [(2,) * 8, (1,) * 8]


def test_labels_that_say_nothing_leave_it_to_position():
    totals, caps = TOTALS.tolist(), CAPS.to_numpy()
    assert counts(WEIGHTS.to_numpy(), TOTALS.set_axis([2, 0, 1])) == FREE
    assert counts(WEIGHTS, totals, maximum=CAPS.add_prefix("cap ")) == CAPPED
    assert counts(pa.Table.from_pandas(WEIGHTS), pd.Series(totals)) == FREE
    assert counts(xr.DataArray(WEIGHTS), totals, maximum=pd.DataFrame(caps)) == CAPPED
    assert counts(xr.DataArray(WEIGHTS), totals, maximum=xr.DataArray(caps)) == CAPPED
    assert counts(xr.DataArray(WEIGHTS), 21, maximum={0: 5})[0] == CAPPED[0]
    assert (
        counts(xr.DataArray(WEIGHTS.to_numpy()), 21, maximum=xr.DataArray(caps[0]))[0] == CAPPED[0]
    )
    assert counts(WEIGHTS, totals, maximum=TOTALS.to_frame("cap")) == FREE
    with pytest.raises(xl.ExactLatticeError, match="total lacks the label 'p'"):
        counts(WEIGHTS, pd.Series(totals))


def test_lists_of_labelled_rows():
    caps = CAPS.loc["p"].iloc[[1, 2, 0]]
    for row in (WEIGHTS.loc["p"], xr.DataArray(WEIGHTS.loc["p"])):
        assert counts([row], 21, maximum=caps) == counts([row], 21, maximum=[caps]) == CAPPED[:1]
        assert counts([[row]], 21, maximum=caps) == [CAPPED[:1]]


@pytest.mark.parametrize("weights", [*COLUMNS.values(), dict])
def test_one_histogram(weights):
    row, caps = weights(WEIGHTS.loc["p"]), CAPS.loc["p"].iloc[[1, 2, 0]]
    for column in (*COLUMNS.values(), dict):
        for given in (caps, caps[["a"]]):
            table = xl.quantize_histogram(row, 21, maximum=column(given))
            assert [table.counts[label] for label in table.labels] == CAPPED[0]
        with pytest.raises(xl.ExactLatticeError, match="'z', which is not the label"):
            xl.quantize_histogram(row, 21, maximum=column(caps.rename({"a": "z"})))


def test_arguments_that_contradict_each_other():
    lower, upper = pd.Series({"a": 1, "b": 0}), pd.Series({"b": 9, "a": 5})
    for quantize in (xl.quantize_histogram, xl.quantize_histograms):
        with pytest.raises(xl.ExactLatticeError, match="labels of minimum in another order"):
            quantize([1, 1], 4, minimum=lower, maximum=upper)
    with pytest.raises(xl.ExactLatticeError, match="labels of total in another order"):
        counts(WEIGHTS.to_numpy(), TOTALS, maximum=SHUFFLED)


@pytest.mark.parametrize("column", COLUMNS.values())
def test_the_totals_of_indices(column):
    indices, totals = column(pd.Series([0, 0, 1], ROWS)), column(TOTALS.iloc[[1, 2, 0]])
    assert np.asarray(xl.types_from_indices(indices, 2, totals)).tolist() == [
        [0, 21],
        [0, 6],
        [1, 9],
    ]


def test_a_sparse_array_is_no_mapping():
    sparse = scipy.sparse.dok_array([0, 3, 0, 1])
    if sparse.ndim != 1:
        pytest.skip("this SciPy has no sparse vectors")
    assert xl.type_index(sparse) == 12
    assert xl.quantize_histogram(sparse, 8).counts == [0, 6, 0, 2]
    assert xl.quantize_histogram([1] * 4, 4, maximum=sparse).counts == [0, 3, 0, 1]
    assert counts([[1] * 4], 4, maximum=sparse) == [[0, 3, 0, 1]]
    assert counts([[1]] * 4, sparse) == xl.types_from_indices([0] * 4, 1, sparse).tolist()
    assert xl.types_from_indices(sparse, 2, 3).tolist() == [[0, 3], [3, 0], [0, 3], [1, 2]]


def test_labels_that_align_nothing_may_still_contradict_position():
    rows = xr.DataArray([[6, 4], [1, 9]], {"town": ("r", ["n", "s"])}, ["r", "b"])
    totals = xr.DataArray([100, 10], {"town": ("r", ["n", "s"])}, "r")
    assert xl.quantize_histograms(rows, totals).tolist() == [[60, 40], [1, 9]]
    with pytest.raises(xl.ExactLatticeError, match="coordinate 'town' in another order"):
        xl.quantize_histograms(rows, totals[::-1])
    frame = pd.DataFrame([[6, 4]], columns=["a", "b"])
    for columns in (["A", "B"], ["cap_a", "cap_b"]):
        caps = pd.DataFrame([[5, 9]], columns=columns)
        assert xl.quantize_histograms(frame, 10, maximum=caps).tolist() == [[5, 5]]
        with pytest.raises(xl.ExactLatticeError, match="lacks the label 'a'"):
            xl.quantize_histograms(frame, 10, maximum=caps[columns[::-1]])
