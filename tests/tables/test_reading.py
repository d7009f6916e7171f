import pickle
import sys
from decimal import Decimal
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlattice as xl
from exactlattice._exact.numbers import parse_number
from exactlattice._tables import source

POINTS = [["1250.3", "-0.7", "0.1"], ["0.25", "3", "-1500"]]
CLEAN = "a,b,c\n1250.3,-0.7,0.1\n0.25,3,-1500\n"
SAME_POINTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-be", "utf-16-le", "utf-32")},
    "cp1252": ("Mesures d'été\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r").rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "comma and space": CLEAN.replace(",", ", "),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": "a;b;c\n1.250,3;-0,7;0,1\n0,25;3;-1.500\n",
    "decimal commas and spaces": "1250,3 -0,7 0,1\n0,25 3 -1500\n",
    "quoted": '"1,250.3","-0.7","0.1"\n"0.25","3","-1,500"\n',
    "title": "Run 7\n\n" + CLEAN,
    "no header": CLEAN[6:],
    "comments": "# from a script\n" + CLEAN.replace("\n0.25", "\n\n,,\n// 1,2,3\n0.25"),
    "trailing": CLEAN.replace("\n", ",\n"),
    "notation": "1.2503E3,\N{MINUS SIGN}70%,1/10\n+.25,3.,-1\N{NO-BREAK SPACE}500\n",
    "named columns": "X3,note,X1,X2\n0.1,p,1250.3,-0.7\n-1500,q,0.25,3\n",
    "pandas": ",0,1,2\n0,1250.3,-0.7,0.1\n1,0.25,3,-1500\n",
    "lists": "[1250.3, -0.7, 0.1],\n(0.25, 3, -1500)\n",
    "one line": "rows = [[1250.3, -0.7, '1/10'], [Fraction(1, 4), np.float64(3.0), -1500]]",
    "array": "array([[ 1250.3, -0.7,\n   0.1],\n  [0.25, 3., -1500]], dtype=float32)\n",
    "printed array": "[[1250.3 -0.7 0.1]\n [0.25 3. -1500.]]",
    "json": '{"rows": [\n[1250.3, -0.7, 0.1],\n[0.25, 3, "-1500"]]}',
    "json lines": '{"a": 1250.3, "b": -0.7, "c": 0.1}\n{"c": -1500, "b": 3, "a": 0.25}\n',
}
SAME_WEIGHTS = {
    "clean": "city,n\nNew York,1250.5\nZürich,300\n",
    "cp1252": "city;n\r\nNew York;1.250,5\r\nZürich;300\r\n".encode("cp1252"),
    "spaces": "New York  1250.5\nZürich 300\n",
    "title": 'Census, final\n"city","n"\n"New York","1,250.5"\nZürich,300\n',
    "percent": "New York\t125 050 %\nZürich\t30000%\n",
    "weights first": "n,city\n1250.5,New York\n300,Zürich\n",
    "margin": ",,\n,city,n\n,New York,1250.5\n,Zürich,300\n",
    "object": '{"New York": 1250.5, "Z\\u00fcrich": 300}',
    "records": '[{"city": "New York", "n": 1250.5}, {"city": "Zürich", "n": 3e2}]',
    "columns": '{"city": ["New York", "Zürich"], "n": [1250.5, 300]}',
    "pairs": "[('New York', 1250.5), ('Zürich', 300)]",
}


def decoded(cli, *arguments, **options):
    records = cli("decode", "Z3", *arguments, "--format", "jsonl", **options).records
    return [(xl.Vector(r["point"]), F(r["distance_squared"])) for r in records]


def expected(rows):
    return [(d.point, d.distance_squared) for d in map(xl.lattice("Z3").decode, rows)]


def counted(cli, *arguments, **options):
    (record,) = cli(
        "histogram", *arguments, "--total", 3101, "--format", "jsonl", **options
    ).records
    return dict(zip(record["labels"], record["counts"]))


@pytest.mark.parametrize("form", SAME_POINTS)
@pytest.mark.parametrize("block", [1 << 20, 7])
def test_the_same_points(cli, form, block, monkeypatch, either_path):
    monkeypatch.setattr(source, "_CHUNK", block)
    data = SAME_POINTS[form]
    Path("in").write_bytes(data.encode() if isinstance(data, str) else data)
    assert decoded(cli, "in") == decoded(cli, "-", stdin=data) == expected(POINTS)


@pytest.mark.parametrize("form", SAME_WEIGHTS)
def test_the_same_weights(cli, form):
    assert counted(cli, "-", stdin=SAME_WEIGHTS[form]) == {"New York": 2501, "Zürich": 600}


@pytest.mark.parametrize(
    ("text", "option", "flags", "counts"),
    [
        ('a,"1,234"\nb,1867', "--decimal", ["--decimal", "point"], [1234, 1867]),
        ("a;1.234\nb;1867", "--decimal", ["--decimal", "comma"], [1234, 1867]),
        ("1,101\n2,000", "--decimal", ["--decimal", "point"], [1101, 2000]),
        ("k,p,q\na,1,1\nb,0,3100", "--column", ["--column", "Q"], [1, 3100]),
        ("k,1990,2000\na,1,1\nb,0,3100", "--column", ["--column", "2000"], [1, 3100]),
        ("a,1\nb,3100\nTotal,3101", "--total-row", ["--total-row", "drop"], [1, 3100]),
        ("a,1\nb,\nc,3100", "--empty", ["--empty", "zero"], [1, 0, 3100]),
        ("a,\nb,1\nc,3100", "--empty", ["--empty", "zero"], [0, 1, 3100]),
        ("a 0,1\nb 0,0", "--delimiter", ["--delimiter", "space"], [3101, 0]),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(cli, text, option, flags, counts):
    assert cli("histogram", "-", "--total", 9, stdin=text).refuses(option)
    assert list(counted(cli, "-", *flags, stdin=text).values()) == counts


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("1,2,3\n4,x,6", ["row 2, column 2", "'x' is not a number"]),
        ("1,x,3\n4,5,6", ["row 1, column 2"]),
        ("x,2,3\n4,5,6", ["row 1, column 1"]),
        ("nan,nan,nan\n4,5,6", ["row 1, column 1", "not finite"]),
        ("a,b,c\n#DIV/0!,2,3\n4,5,6", ["row 2, column 1"]),
        ("a,b,c\np,q,r\n4,5,6", ["row 2, column 1"]),
        ("1,2,3\n\n# c\n4,5", ["row 4", "takes 3 coordinates, not 2"]),
        ("1,2,3\n4,5,", ["row 2, column 3", "empty"]),
        ("0.5;1;2\n0,5;1;2", ["row 2, column 1", "--decimal"]),
        ("1,2,3\n1e999999999,0,0", ["row 2, column 1", "limit"]),
        ('1,2,"3\n4,5,6', ["row 1", "quoted"]),
        ("[1, 2, 3\n", ["row 1", "never closed"]),
        ("[1, 2, ..., 3]", ["not 4"]),
        ("[" * 99, ["nesting"]),
        ('{"a": ' * 99, ["nesting"]),
        ('{"a": 1, "a": 2}', ["twice"]),
        ("words only", ["no rows of numbers"]),
        ("1,2,3\n\0", ["row 2", "not text"]),
        (pickle.dumps([[1, 2, 3]], 4), ["pickle"]),
        (b"PK\x03\x04 broken", ["not a readable xlsx"]),
        (b"PAR1 broken", ["not a readable Parquet"]),
        (b"\x93NUMPY broken", ["not a readable .npy"]),
    ],
)
def test_a_fault_is_placed(cli, text, phrases):
    assert cli("decode", "Z3", "-", stdin=text).refuses(*phrases)


@pytest.mark.parametrize(
    "labels", [("0-9", "10+"), ("2026-01-05", "2026-01-06"), ("(", "["), ("(0-1]", "(1-2]")]
)
def test_labels_that_look_like_something_else(cli, labels):
    assert counted(cli, "-", stdin="{},1\n{},3100".format(*labels)) == dict(zip(labels, (1, 3100)))


@pytest.mark.parametrize(
    "text", ["[1, 2, null]", "[1, 2, x]", "1,2,x", '{"a": 1, "b": null}', '{"a": 1, "b": ""}']
)
def test_a_missing_last_weight_is_not_dropped(cli, text):
    Path("in.json").write_text(text)
    assert cli("histogram", "in.json", "--total", 9).refuses("column")


def test_one_line_of_json_lines(cli):
    assert decoded(cli, stdin='{"a": 1250.3, "b": -0.7, "c": 0.1}') == expected(POINTS[:1])


def test_a_bad_first_weight_is_not_taken_for_a_header(cli):
    for cell in ("about 5", "unknown", "n/a", "5x"):
        assert cli("histogram", "-", "--total", 9, stdin=f"k,n\na,{cell}\nb,3\nc,4").refuses(
            "row 2"
        )
    assert (
        "row 1 was read as the header"
        in cli("histogram", "-", "--total", 9, stdin="a,about 5\nb,3").err
    )


def test_what_is_skipped_or_guessed_is_noted(cli):
    assert "row 1 was skipped as a title" in cli("decode", "Z3", stdin=SAME_POINTS["title"]).err
    assert "Windows-1252" in cli("decode", "Z3", stdin=SAME_POINTS["cp1252"]).err
    assert cli("decode", "Z3", stdin=CLEAN).err == ""
    assert counted(cli, "-", "--encoding", "cp1251", stdin="Київ,1".encode("cp1251")) == {
        "Київ": 3101
    }


def test_a_line_past_the_limit(cli):
    assert cli("decode", "Z3", stdin="1,2,3\n" + "1 " * 9_000_000).refuses("row 2", "longer than")


def test_npy(cli):
    rows = np.array(POINTS, float)
    for array in (rows, np.asfortranarray(np.stack([rows, -rows])), rows.astype(">i4"), rows[0]):
        np.save("in.npy", array)
        answer = expected(array.reshape(-1, 3))
        assert (
            decoded(cli, "in.npy") == decoded(cli, "-", stdin=Path("in.npy").read_bytes()) == answer
        )
    np.save("in.npy", np.array([1, 3100]))
    assert counted(cli, "in.npy") == {"0": 1, "1": 3100}
    np.save("in.npy", rows.astype(object))
    assert cli("decode", "Z3", "in.npy").refuses("pickled")
    np.save("in.npy", rows)
    assert cli("decode", "Z3", stdin=Path("in.npy").read_bytes()[:-8]).refuses("cut short")


def test_xlsx(cli):
    book = openpyxl.Workbook()
    for row in [["A title"], [], ["a", "b", "c"], *np.array(POINTS, float).tolist()]:
        book.active.append([None, *row])
    book.create_sheet("empty")
    book.save("in.xlsx")
    assert decoded(cli, "in.xlsx") == expected(POINTS)
    book["empty"].append([1, 2, 3])
    book["empty"].append(["=1+1"] * 3)
    book.save("in.xlsx")
    assert cli("decode", "Z3", "in.xlsx").refuses("--sheet")
    assert cli("decode", "Z3", "in.xlsx", "--sheet", "EMPTY").refuses("row 2, column 1")


def test_parquet(cli):
    pd.DataFrame([list(map(Decimal, row)) for row in POINTS], columns=list("abc")).to_parquet(
        "in.parquet"
    )
    assert decoded(cli, "in.parquet") == expected(POINTS)
    pd.DataFrame({"n": [1, 3100]}, index=["p", "q"]).to_parquet("in.parquet")
    assert counted(cli, "in.parquet") == {"p": 1, "q": 3100}
    pd.DataFrame({"n": [1, None, 2]}).to_parquet("in.parquet")
    assert cli("histogram", "in.parquet", "--total", 3).refuses("row 2")


@pytest.mark.parametrize(
    ("module", "data", "extra"),
    [("openpyxl", b"PK\x03\x04", "xlsx"), ("pyarrow.parquet", b"PAR1", "parquet")],
)
def test_a_missing_extra_is_named(cli, monkeypatch, module, data, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert cli("decode", "Z3", stdin=data).refuses(f"exactlattice[{extra}]")


@settings(max_examples=500)
@given(st.text("0123456789+-./eE ", max_size=8) | st.text(max_size=5))
def test_any_text_is_pythons_number_or_our_error(text):
    try:
        value = F(*parse_number(text))
    except xl.ExactLatticeError as error:
        assert (
            "number" in str(error)
            or "zero" in str(error)
            or "limit" in str(error)
            or "finite" in str(error)
        )
    else:
        assert value == F(text.strip().replace(" ", "").replace("\N{MINUS SIGN}", "-"))


PIECES = [
    *',,;\t \n\n\n\r"[](){}:#%-./|',
    "1",
    "2",
    "10",
    "0,5",
    "1.000",
    "a",
    "Total",
    "null",
    '"x"',
    "é",
    "sep=",
]


@pytest.mark.slow
@settings(max_examples=600)
@given(
    data=st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | st.binary(max_size=30),
    command=st.sampled_from(
        [
            "decode Z2 -",
            "decode Z1 -",
            "histogram - --total 5",
            "histogram - --total 5 --rows",
            "histogram - --total 5 --column a --empty zero",
        ]
    ),
)
def test_any_table_gives_a_result_or_one_line_of_error(cli, data, command):
    outcome = cli(*command.split(), stdin=data)
    assert outcome.status == 0 or outcome.refuses()
