"""Labelled answers go to the cases and coordinates that their labels name."""

import json
from collections import namedtuple
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import exactlattice as xl

VECTORS = xl.generate_vectors("Z3", 8, families=["far"], numbers="float64")
IDS = [case.id for case in VECTORS]
POINTS = np.array([case.point for case in VECTORS], float)
RIGHT = pd.DataFrame(POINTS, IDS, ["x1", "x2", "x3"])
ROWS, COLUMNS = [3, 0, 7, 1, 6, 2, 5, 4], [2, 0, 1]


def arrow(frame):
    return pytest.importorskip("pyarrow").Table.from_pandas(frame)


def polars(frame):
    columns = frame.reset_index(names="id").to_dict("list")
    return pytest.importorskip("polars").DataFrame(columns)


def xarray(frame):
    return pytest.importorskip("xarray").DataArray(frame, dims=["case", "axis"])


FORMS = {
    "frame": lambda frame: frame,
    "transposed": lambda frame: frame.T,
    "id column": lambda frame: frame.reset_index(names="id"),
    "two levels": lambda frame: pd.concat({"far": frame}),
    "list of Series": lambda frame: [row for _, row in frame.iterrows()],
    "Series of Series": lambda frame: pd.Series(dict(frame.iterrows())),
    "mapping": lambda frame: frame.to_dict("index"),
    "Arrow": arrow,
    "polars": polars,
    "lazy polars": lambda frame: polars(frame).lazy(),
    "xarray": xarray,
    "transposed xarray": lambda frame: xarray(frame).T,
    "xarray with no index": lambda frame: xarray(frame).drop_indexes("case"),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.slow(but=["frame", "transposed", "id column", "two levels", "list of Series"])
def test_labels_decide_and_positions_do_not(form):
    shuffled = RIGHT.iloc[ROWS, COLUMNS]
    assert xl.check(VECTORS, answers=form(shuffled), strict=True)
    assert xl.check(VECTORS, lambda _: form(shuffled), call="batch", strict=True)
    for mislabelled in (RIGHT.set_axis(shuffled.index), RIGHT.set_axis(shuffled.columns, axis=1)):
        assert len(xl.check(VECTORS, answers=form(mislabelled)).failures) == 8


@pytest.mark.parametrize("name", ["a.csv", "a.jsonl"])
def test_a_file_with_case_ids(name, tmp_path):
    def check(frame):
        lines = (json.dumps({"id": i, "point": list(row)}) + "\n" for i, row in frame.iterrows())
        text = frame.to_csv(index_label="id") if name == "a.csv" else "".join(lines)
        (tmp_path / name).write_text(text)
        return xl.check(VECTORS, answers=tmp_path / name)

    assert check(RIGHT.iloc[ROWS])
    assert len(check(RIGHT.set_axis(RIGHT.index[ROWS])).failures) == 8
    assert [verdict.case.id for verdict in check(RIGHT.drop("far-2")).failures] == ["far-2"]


def test_a_missing_a_repeated_and_an_unknown_id():
    report = xl.check(VECTORS, answers=RIGHT.drop("far-2"))
    assert [(v.case.id, v.verdict) for v in report.failures] == [("far-2", "no_answer")]
    assert report.problems == ("too few answers: 7 for 8 cases; the first without one is far-2",)
    for label, phrase in (("far-0", "row 3 repeats 'far-0'"), ("far-99", "row 3 has none")):
        with pytest.raises(xl.ExactLatticeError, match=phrase):
            xl.check(VECTORS, answers=RIGHT.rename({"far-2": label}))


def test_labelled_answers_may_cover_the_excluded_cases_or_not():
    vectors = xl.generate_vectors("Z3", 6, families=["far", "uniform"])
    everything = {case.id: case.point for case in vectors.cases[::-1]}
    for answers in (everything, {k: v for k, v in everything.items() if "far" not in k}):
        assert xl.check(vectors, answers=answers, exclude=["far"])


def test_a_plain_numbering_may_be_meant_or_left_over():
    plain = pd.DataFrame(POINTS)
    assert xl.check(VECTORS, answers=plain.iloc[ROWS, COLUMNS])
    assert xl.check(VECTORS, answers=pd.DataFrame(POINTS, ROWS, COLUMNS))
    assert not xl.check(VECTORS, answers=plain.iloc[ROWS].reset_index(drop=True)).passed


def test_other_labels_say_nothing_of_the_order():
    assert xl.check(VECTORS, answers=pd.DataFrame(POINTS, list("hgfedcba"), ["re", "im", "a"]))
    assert xl.check(VECTORS, answers=RIGHT.set_axis(["far"] * 8))


@pytest.mark.parametrize("form", [pd.Series, dict])
@pytest.mark.parametrize("names", [[0, 1, 2], ["x1", "x2", "x3"]])
def test_a_function_that_labels_its_coordinates(form, names):
    assert xl.check(VECTORS, lambda y: form({names[j]: round(y[j]) for j in COLUMNS}))


def test_a_set_whose_ids_repeat_takes_its_own_labels_in_order():
    twice = replace(VECTORS, cases=VECTORS.cases * 2)
    assert xl.check(twice, answers=pd.concat([RIGHT, RIGHT]))


def test_the_fields_of_records():
    records = RIGHT.iloc[:, COLUMNS].to_records(index=False)
    Point = namedtuple("Point", records.dtype.names)
    assert xl.check(VECTORS, answers=records)
    assert xl.check(VECTORS, answers=[Point(*row) for row in records.tolist()])


def test_rows_whose_names_disagree_are_refused():
    rows = [pd.Series(point, ["re", "im", "a"]) for point in POINTS]
    rows[5] = rows[5].iloc[COLUMNS]
    with pytest.raises(xl.ExactLatticeError, match=r"answers\[5\] has its labels in another"):
        xl.check(VECTORS, answers=rows)


def test_the_header_of_a_file_orders_its_columns_unless_they_are_chosen(cli):
    xl.save_vectors(VECTORS, "v.json")
    numbered = RIGHT.set_axis([0, 1, 2], axis=1)
    lettered = RIGHT.set_axis(["p0", "p1", "p2"], axis=1)
    for frame in (RIGHT.iloc[ROWS, COLUMNS], lettered.iloc[ROWS, COLUMNS], numbered.iloc[ROWS]):
        frame.to_csv("a.csv")
        assert cli("check", "v.json", "--answers", "a.csv").status == 0
    RIGHT.set_axis(["x2", "x1", "x3"], axis=1).to_csv("a.csv")
    assert cli("check", "v.json", "--answers", "a.csv").status == 1
    assert cli("check", "v.json", "--answers", "a.csv", "--columns", "x2,x1,x3").status == 0
