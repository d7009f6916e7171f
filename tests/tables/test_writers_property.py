"""A drawn table, decorated and saved by a real writer, is read rightly, doubted or refused."""

import gzip
import shutil
from collections import Counter
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

TOTAL = 1000
WORDS = ["walk", "bus", "New York", "cable car", "Zürich", "tram"]


def text(write):
    return lambda frame, index: Path("in").write_text(write(frame, index))


def flat(frame, index):
    return frame.reset_index() if index else frame


def typed(frame):
    """Columnar formats want one type a column."""
    mixed = {name: str for name, kind in frame.dtypes.items() if kind == np.dtype(object)}
    frame = frame.astype(mixed)
    return frame.set_axis(frame.index.astype(str)) if frame.index.dtype == object else frame


def excel(engine):
    def write(frame, index):
        frame.to_excel("in.xlsx", index=index, engine=engine)
        shutil.move("in.xlsx", "in")

    return write


def polars(method):
    def write(frame, index):
        frame = flat(typed(frame), index)
        getattr(pl.from_pandas(frame), method)("in")

    return write


def numpy(frame, index):
    frame = flat(frame, index)
    np.savetxt("in", frame.to_numpy(object), "%s", ",", header=",".join(frame), comments="")


def orient(name):
    return text(lambda f, index: (f if index else f.reset_index(drop=True)).to_json(orient=name))


WRITERS = {
    "csv": text(lambda f, index: f.to_csv(index=index)),
    "semicolons": text(lambda f, index: f.to_csv(index=index, sep=";", decimal=",")),
    "quoted tabs": text(lambda f, index: f.to_csv(index=index, sep="\t", quoting=1)),
    "gzip": lambda f, index: Path("in").write_bytes(gzip.compress(f.to_csv(index=index).encode())),
    "zip": lambda f, index: f.to_csv("in", index=index, compression="zip"),
    "openpyxl": excel("openpyxl"),
    "xlsxwriter": excel("xlsxwriter"),
    "parquet": lambda f, index: typed(f).to_parquet("in", index=index or None),
    "dask": lambda f, index: dd.from_pandas(typed(f), 2, sort=False).to_parquet("in"),
    "records": text(lambda f, index: flat(f, index).to_json(orient="records")),
    "lines": text(lambda f, index: flat(f, index).to_json(orient="records", lines=True)),
    **{name: orient(name) for name in ("split", "table", "columns", "index")},
    **{f"polars {m}": polars(m) for m in ("write_csv", "write_parquet", "write_json")},
    "numpy": numpy,
}


@st.composite
def tables(draw):
    """Rows that sum to TOTAL are their own counts, and are points of Z^n."""
    command = draw(st.sampled_from(["column", "rows", "points"]))
    lines = 1 if command == "column" else draw(st.integers(2, 5))
    bins = draw(st.integers(2, 5))
    cuts = st.lists(st.integers(1, TOTAL - 1), min_size=bins - 1, max_size=bins - 1, unique=True)
    clean = [np.diff([0, *sorted(draw(cuts)), TOTAL]).tolist() for _ in range(lines)]
    names = ["n"] if command == "column" else draw(st.sampled_from(["abcde", WORDS]))[:bins]
    frame = pd.DataFrame(np.array(clean).T if command == "column" else clean, columns=list(names))
    data, count, flags = list(frame), len(frame), []

    label = draw(st.sampled_from([None, "mode", "label", "year"]))
    if label:
        labels = {"mode": WORDS, "label": [30, 10, 50, 20, 40], "year": range(2016, 2021)}[label]
        frame.insert(draw(st.sampled_from([0, 0, len(data)])), label, labels[:count])
    if identifier := draw(st.sampled_from([None, "id", "rank", "row_number", "sampleId"])):
        frame.insert(0, identifier, [101, 7, 55, 3, 20][:count])
    index = draw(st.sampled_from([None, "default", "shuffled", "moved"]))
    if index == "shuffled":
        frame.index = [8, 2, 31, 4, 17][:count]
    elif index == "moved" and (label or identifier):
        frame = frame.set_index(label or identifier)

    if total := draw(st.sampled_from([None, None, "Total", "All"])):
        texts = [name for name in frame if name not in data]
        if texts or index:
            sums = {name: frame[name].sum() if name in data else None for name in frame}
            row = pd.DataFrame([sums | dict.fromkeys(texts[:1], total)], [99 if texts else total])
            row.index.name = frame.index.name
            frame = pd.concat([frame, row][:: draw(st.sampled_from([1, -1]))])
        if command != "column":
            frame[total] = frame[data].sum(axis=1)
        flags += ["--total-row", "drop"] * draw(st.integers(0, 5).map(bool))
    is_bad = draw(st.integers(0, 4)) == 4
    if is_bad:
        name = draw(st.sampled_from(data))
        frame[name] = frame[name].astype(object)
        for i in draw(st.sets(st.integers(0, len(frame) - 1), min_size=2)):
            frame.iloc[i, list(frame).index(name)] = draw(
                st.sampled_from(["NA", "n/a", "?", "..", "$5", "unknown", "#DIV/0!", None])
            )
    return command, clean, frame, bool(index), flags, is_bad


@pytest.mark.slow
def test_a_saved_table_is_the_clean_one_or_doubted_or_refused(cli):
    tally = Counter()

    @settings(max_examples=500, phases=[Phase.generate])  # Shrinking takes minutes.
    @given(tables(), st.sampled_from(list(WRITERS)))
    def read(table, writer):
        command, clean, frame, index, flags, is_bad = table
        shutil.rmtree("in") if Path("in").is_dir() else Path("in").unlink(missing_ok=True)
        WRITERS[writer](frame, index)
        arguments = {
            "column": ["histogram", "in", "--total", TOTAL],
            "rows": ["histogram", "in", "--total", TOTAL, "--rows"],
            "points": ["decode", f"Z{len(clean[0])}", "in"],
        }[command]
        outcome = cli(*arguments, *flags, "--format", "jsonl")
        if outcome.status:
            assert outcome.refuses()
        else:
            found = [r.get("counts") or list(map(int, r["point"])) for r in outcome.records]
            if found != clean or is_bad:
                assert cli(*arguments, *flags, "--no-guess").refuses(), frame.to_csv()
        if not is_bad:
            tally[not outcome.status and found == clean] += 1

    read()
    assert tally[True] > 0.8 * tally.total(), tally
