"""What each format declares, from files that its usual writers made."""

import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from exactlattice._tables import fasttext, source
from exactlattice._tables.formats import delimited

ROWS = [[10, 20, 30], [16, 20, 24]]


def counts(cli, *arguments, **options):
    outcome = cli("histogram", *arguments, "--total", 60, "--format", "jsonl", **options)
    return [record["counts"] for record in outcome.records]


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression(cli, module):
    data = module.compress(b"10,20,30\n16,20,24\n")
    Path("in").write_bytes(data)
    assert counts(cli, "in", "--rows") == counts(cli, "-", "--rows", stdin=data) == ROWS
    assert cli("decode", "Z3", stdin=data[:-6]).refuses("not a readable")


def test_archives(cli):
    np.savez_compressed("one.npz", np.array(ROWS))
    np.savez("two.npz", p=np.ones((1, 3)), q=np.array(ROWS))
    assert counts(cli, "one.npz", "--rows") == counts(cli, "two.npz", "--rows", "--sheet=q") == ROWS
    assert cli("decode", "Z3", "two.npz").refuses("'p', 'q'", "--sheet")
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.writestr("data/a.csv", "10,20,30\n16,20,24\n")
        archive.writestr("__MACOSX/data/._a.csv", "\0")
    assert counts(cli, "-", "--rows", stdin=Path("in.zip").read_bytes()) == ROWS
    Path("cut.npz").write_bytes(Path("one.npz").read_bytes()[:50])
    assert cli("decode", "Z3", "cut.npz").refuses("not a readable zip")


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_unnamed_columns_in_a_workbook(cli, engine):
    pd.Series([1, 3], index=["a", "b"]).to_excel("in.xlsx", engine=engine)
    assert counts(cli, "in.xlsx") == [[15, 45]]
    pd.DataFrame(ROWS).to_excel("in.xlsx", engine=engine)
    assert cli("decode", "Z3", "in.xlsx").out.split()[1:] == ["10,20,30,0,1,0", "16,20,24,0,1,0"]


@pytest.mark.parametrize("top", [[["mode", "n"]], []])
def test_a_label_beside_an_empty_cell_of_a_workbook(cli, top):
    book = openpyxl.Workbook()
    for row in [*top, ["walk"], ["bus", 20], ["car", 30]]:
        book.active.append(row)
    book.save("in.xlsx")
    assert counts(cli, "in.xlsx", "--empty", "zero") == [[0, 24, 36]]


def test_formulas(cli):
    def save(**result):
        with xlsxwriter.Workbook("in.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_column(0, 0, [10, 0, 20])
            sheet.write_formula(1, 0, "=A1*3", **result)

    save()
    assert cli("histogram", "in.xlsx", "--total", 60).refuses("row 2", "never calculated")
    save(value=30)
    assert counts(cli, "in.xlsx") == [[10, 30, 20]]
    save()  # A spreadsheet that has calculated a true 0 saves it without the flag.
    with zipfile.ZipFile("in.xlsx") as old, zipfile.ZipFile("new.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'fullCalcOnLoad="1"', b""))
    assert counts(cli, "new.xlsx") == [[20, 0, 40]]


def test_the_index_of_a_parquet_file(cli):
    frame = pd.DataFrame(ROWS * 6, columns=list("abc"))
    dd.from_pandas(frame, 12).to_parquet("parts")
    assert counts(cli, "parts", "--rows") == ROWS * 6
    assert counts(cli, "parts/part.1.parquet", "--rows") == ROWS[1:]
    for index in (pd.Index([9, 4], name="k"), pd.RangeIndex(4, 10, 5, name="k")[::-1]):
        frame[:2].set_axis(index).to_parquet("in.parquet")
        assert cli("histogram", "in.parquet", "--total", 60, "--rows").out.split()[1:] == [
            "9,10,20,30,1",
            "4,16,20,24,1",
        ]


@pytest.mark.parametrize("orient", ["columns", "index"])
def test_nested_json_with_numbers_on_both_sides(cli, orient):
    text = pd.DataFrame(ROWS).to_json(orient=orient)
    assert cli("decode", "Z3", stdin=text).out.split()[1] == "10,20,30,0,1,0"
    assert counts(cli, "-", "--rows", "--orient", orient, stdin=text) == ROWS


@pytest.mark.parametrize("command", ["decode Z2", "histogram --rows --total 9"])
def test_labelled_rows_are_read_in_bulk_too(cli, monkeypatch, command):
    lines = [f"{7 * i % 500},é {i},{i % 9}.5,{i % 4}" for i in range(400)]
    Path("in").write_text("\n".join(["id,mode,a,b", *lines, ",Total,1790,600"]))
    for module, name, value in ((source, "_CHUNK", 512), (delimited, "_LOOK_AHEAD_LINES", 9)):
        monkeypatch.setattr(module, name, value)
    parsed, real = [], fasttext.parse_lines
    monkeypatch.setattr(fasttext, "parse_lines", lambda *a: parsed.append(real(*a)) or parsed[-1])
    outcomes = []
    for setting in ("never", "always"):
        monkeypatch.setenv("EXACTLATTICE_KERNELS", setting)
        outcomes.append(cli(*command.split(), "in", "--total-row", "drop"))
        assert cli(*command.split(), "in").refuses("row 402", "equals the sum")
    assert outcomes[0] == outcomes[1] and len(outcomes[0].out.splitlines()) == 401
    assert sum(block is not None for block in parsed) > 10
