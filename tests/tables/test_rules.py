"""The four rules of docs/files.md: structure decides, words alone do not, a doubt is a note."""

import json
from fractions import Fraction as F
from pathlib import Path

import pytest

from exactlattice._tables.printed import read_printed

H, ROWS = "histogram - --total 100", "histogram - --total 100 --rows"
DROP = " --total-row drop"


def numbers(cli, command, text, *flags):
    records = cli(*command.split(), *flags, "--format", "jsonl", stdin=text).records
    keys = ("counts", "point", "values", "index")
    results = [next(record[key] for key in keys if key in record) for record in records]
    return [list(map(F, result)) if isinstance(result, list) else result for result in results]


PLAIN = [
    (H + DROP, "party,votes\nRed,50\nBlue,30\nAll others,81\nTotal,161", [[31, 19, 50]]),
    (H + DROP, "party,votes\nRed,20\nBlue,30\nAll others,50", [[20, 30, 50]]),
    (H + DROP, "team,n\nLions,20\nBoks,30\nAll Blacks,50\nTotal,100", [[20, 30, 50]]),
    (H + DROP, "the,50\ntotal,20\nof,30", [[50, 20, 30]]),
    (H + DROP, "men,40\nwomen,60\nBoth sexes,100", [[40, 60]]),
    (H + DROP, "a,40\nb,60\nTotal,250", [[40, 60]]),
    (H + DROP, '[["Sum", 100], ["a", 40], ["b", 60]]', [[40, 60]]),
    (H, "answer,n\ncats,20\ndogs,30\nboth,50", [[20, 30, 50]]),
    (H, "where,n\nUS,20\nEU,30\nRest of World,50", [[20, 30, 50]]),
    (
        H + " --column n",
        "country,n,source\nA,50,census\nB,30,census\nC,81,World Bank\nD,900,census",
        [[5, 3, 7, 85]],
    ),
    (H, "k,n,why\na,20,x\nb,30,y\nc,50,Total", [[20, 30, 50]]),
    (H, "k,why,n\na,x,20\nb,y,30\nc,,50", [[20, 30, 50]]),
    (H, "page,pageRank\na,0.3\nb,0.7", [[30, 70]]),
    (H, "word,rank\na,1\nb,3", [[25, 75]]),
    (H, "price,n\n$5,10\n$10,20", [[33, 67]]),
    (H, "Party\tRound 1\nRed\t60\nBlue\t40", [[60, 40]]),
    (H, "Results\nParty\tRound 1\nRed\t60\nBlue\t40", [[60, 40]]),
    (H, "2016 1\t60\n2016 2\t40", [[60, 40]]),
    (H, '"#",60\n"# a remark, in quotes",\nb,40', [[60, 40]]),
    (H + DROP, "a,20\nb,30\nWorld Bank,50", [[20, 30, 50]]),
    (H, "Table 3\nTown, n\nAsh, 60\nElm, 40", [[60, 40]]),
    (H, "city,10\nthe,20\n2010,30\nof,40", [[10, 20, 30, 40]]),
    (H, "x\n3 60\n7 40", [[60, 40]]),
    (H, "0.6 E8\n0.4 E6", [[60, 40]]),
    (ROWS, "docs,source code,tests\n0.2,0.5,0.3", [[20, 50, 30]]),
    (ROWS, "index,bonds,cash\n0.2,0.5,0.3", [[20, 50, 30]]),
    (ROWS, "a,multiplicity,b\n20,50,30", [[20, 50, 30]]),
    (ROWS, "a,b,multiplicity,index\n20,80,1,7", [[20, 80]]),
    (ROWS, "name,a,b\n1.5,20,80", [[20, 80]]),
    (ROWS, "a,b,label\n20,80,7", [[20, 80]]),
    (ROWS, "a,b,user_id\n20,80,7", [[20, 80]]),
    (
        ROWS + " --empty zero",
        "Town\tVotes 2016\tVotes 2020\nAsh\t\t40\nElm\t10\t30",
        [[0, 100], [25, 75]],
    ),
    (ROWS + " --empty zero", "Town\tIn 2016\tIn 2020\nAsh\t40\nElm\t10\t30", [[100, 0], [25, 75]]),
    *((ROWS, "yes no\n3 5 15\n7 15 35".replace(" ", mark), [[25, 75], [30, 70]]) for mark in ",\t"),
    (ROWS, "Survey results\n20 50 30\n10 10 80", [[20, 50, 30], [10, 10, 80]]),
    (ROWS, "my data\n\n20 50 30\n10 10 80", [[20, 50, 30], [10, 10, 80]]),
    (ROWS, "a\t20 80\nb\t30 70", [[20, 80], [30, 70]]),
    ("decode Z2 -", "Axis 1\tAxis 2\n0.3\t0.6", [[0, 1]]),
    ("decode Z2 -", "id,iq\n0.3,1.5", [[0, 2]]),
    ("decode Z2 -", "a,b,rank\n4,5,1", [[4, 5]]),
    ("decode Z2 -", "1,2\t# first\n3,4\t# second", [[1, 2], [3, 4]]),
    ("decode Z4 -", "1 2\t3 4\n5 6\t7 8", [[1, 2, 3, 4], [5, 6, 7, 8]]),
    ("decode Z2 -", "[2.0 E-9 -1.0 E-9]\n[-1.0 E-9 2.0 E-9]", [[0, 0], [0, 0]]),
    ("decode Z2 -", "[2.0 E2, -1.0 E-9]", [[200, 0]]),
    ("decode Z2 -", "2.0 E-9 -1.0 E-9", [[0, 0]]),
    ("decode Z2 -", "2.0 E-9,1.00000000 E20", [[0, 10**20]]),
    ("decode Z1 -", "Mat(3)", [[3]]),
    ("decode Z3 -", "[ [ 1 .. 3 ], [ 6, 4 .. 2 ] ]", [[1, 2, 3], [6, 4, 2]]),
    ("types - --bins 2 --total 3", "Index\n1", [[1, 2]]),
    ("types - --bins 2 --total 3", "a,INDEX\n0,1", [[1, 2]]),
    ("index - --rows", "b,counts\n1,2", [1]),
    ("index - --rows", "a,multiplicity,c,multiplicity,index\n2,3,5,1,24", [24]),
    (ROWS, "a,b,rank\n1,3,1\n3,1,", [[25, 75], [75, 25]]),
    ("decode Z2 - --header", "x y\n4,5", [[4, 5]]),
    (H + DROP, "a,10\ncombined,50\nb,20\nc,20\nWorld,100", [[10, 50, 20, 20]]),
    (H + DROP, "some,0\noverall,156\nAll,156", [[0, 100]]),
    (H, "weights\n60 40", [[60, 40]]),
    (H, "my weights\n1 3 6", [[10, 30, 60]]),
    (H, "Votes by party\nx\n60\n40", [[60, 40]]),
    (ROWS, "survey results\n20 30 50\n10 10 80", [[20, 30, 50], [10, 10, 80]]),
    ("quantize Z1 -", "sensor data\n10 3 4\n25 4 2", [[10, 3, 4], [25, 4, 2]]),
    ("quantize Z1 -", ". . . 0.1 2.3\nthe 1.2 0.4", [[0, 2], [1, 0]]),
    (
        "quantize Z1 -",
        "the 0.4 0.2\n10 0.1 0.3\n20 1.1 1.2\nof 1 2",
        [[0, 0], [0, 0], [1, 1], [1, 2]],
    ),
    ("decode Z2 -", "Re im\n1 0.4 2.2", [[0, 2]]),
    ("decode Z3 -", "size none World Bank day\nzip 0 1 2\nred 4 8 9", [[0, 1, 2], [4, 8, 9]]),
    (H, "Town n why\nre 25 census\ncount 25 \nbonds 50 ", [[25, 25, 50]]),
    (ROWS + DROP, "k,a,b,key\np,1,3,609\nq,3,1,494\nTotal,4,4,", [[25, 75], [75, 25]]),
]


@pytest.mark.parametrize(("command", "text", "expected"), PLAIN)
def test_structure_decides_and_leaves_no_doubt(cli, command, text, expected):
    assert numbers(cli, command, text, "--no-guess") == expected


DOUBTS = [
    (ROWS, "fund,bonds,index,cash\nAsh,20,50,30", [[20, 50, 30]], "--columns 2-4"),
    (ROWS, "run,row,bike\n20,50,30", [[20, 50, 30]], "--columns 1-3"),
    (ROWS, "docs,source code,tests\n20,50,30", [[20, 50, 30]], "--columns 1-3"),
    (ROWS, "brand,label,price\n20,50,30", [[20, 50, 30]], "--columns 1-3"),
    (ROWS, "bonds,cash,index\n20,50,30", [[20, 50, 30]], "--columns 1-3"),
    (ROWS, "day,night\n5,3\n7,1", [[63, 37], [88, 12]], "--columns 1-2"),
    (ROWS, "1,9\n2,8\n3,7", [[10, 90], [20, 80], [30, 70]], "--columns 1-2"),
    (ROWS, "# id,a\n7,3\n4,6", [[70, 30], [40, 60]], "--columns 1-2"),
    (ROWS, "yes no\n3 5 15\n7 15 35", [[25, 75], [30, 70]], "--header"),
    (ROWS, "yes,no\n7,5,15\n3,15,35", [[25, 75], [30, 70]], "--header"),
    (ROWS, "annual rain\n7 1 2\n3 3 4", [[70, 10, 20], [30, 30, 40]], "--columns 1-3"),
    (ROWS, "Age height\n3 3 4\n7 1 2", [[30, 30, 40], [70, 10, 20]], "--columns 1-3"),
    (ROWS, "ans no yes\ngrp\n1 3 1\n2 4 4", [[20, 60, 20], [20, 40, 40]], "--columns 1-3"),
    (ROWS, "40 0.2 0.3\n10 0.1 0.3\n? 0.4 0.1", [[40, 60], [25, 75], [80, 20]], "--columns 2-3"),
    (ROWS, "a,b,c\n$1,1,3\n$7,3,2", [[25, 75], [60, 40]], "--columns 2-3"),
    (ROWS, "a,b,id,multiplicity\n2,3,5,1", [[40, 60]], "--columns 1-2"),
    (ROWS, "$5,1,3\n$9,1,1", [[25, 75], [50, 50]], "--columns 2-3"),
    (ROWS, "0,1,2\n20,50,30", [[0, 33, 67], [20, 50, 30]], "--no-header"),
    (ROWS, "country,2016,2020\nAsh,1,3", [[25, 75]], "--header"),
    (ROWS, "<5,5-9,>9\n20,50,30", [[20, 50, 30]], "--header"),
    ("quantize Z1 -", "country\t0\t1\nAsh\t3\t1", [[3, 1]], "--header"),
    (H, "answer,#\nyes,30\nno,70", [[30, 70]], "--column 2"),
    (ROWS, "votes,label,name\n2,3,5", [[20, 30, 50]], "--columns 1-3"),
    (H, "rank,k\n2,-\n3,?\n5,*", [[20, 30, 50]], "--column rank"),
    (H, ",<10\n0,30\n1,70", [[30, 70]], "--header"),
    (H, "mode,0\nwalk,40\nbus,60", [[0, 40, 60]], "--no-header"),
    (H, "Party Round 1\nRed 60\nBlue 39", [[1, 60, 39]], "--no-header"),
    (H, "None,20\nSome,30\nAll,50", [[20, 30, 50]], "--total-row keep"),
    (ROWS, "p,1,3\nq,3,1\nAll,4,4", [[25, 75], [75, 25], [50, 50]], "--total-row keep"),
    (H, "World,50\na,20\nb,30", [[50, 20, 30]], "--total-row keep"),
    (H, "a,10\nb,20\nTotal,70", [[10, 20, 70]], "--total-row keep"),
    (H, "pos,word\n1,a\n2,b\n3,c\n4,d", [[10, 20, 30, 40]], "--column pos"),
    (H, "k,n,cost\na,40,$5\nb,60,$9", [[40, 60]], "--column n"),
    (H, "a,40\n#,60", [[40, 60]], "--no-comments"),
    (H, "a,40\n# c,5\nb,60", [[40, 60]], "--comments"),
    (H, "a,40\nSource: survey,60", [[40, 60]], "--no-comments"),
    (H, "a\t1.200\nb\t3.600", [[25, 75]], "--decimal point"),
    (H, "Zürich,1".encode("cp1252"), [[100]], "--encoding cp1252"),
    ("decode Z2 -", "0,1\n0.5,0.25", [[0, 1], [1, 0]], "--no-header"),
    ("decode Z2 -", "1800,2000\n800,600", [[1800, 2000], [800, 600]], "--no-header"),
    ("decode Z2 -", "re,im\n0,0.5\n1,0.7\n2,0.1", [[0, 1], [1, 1], [2, 0]], "--columns 1-2"),
    ("decode Z2 -", "id,iq\n3,1", [[3, 1]], "--columns 1-2"),
    ("decode Z2 -", "index,row,col\n7,3,1", [[3, 1]], "--columns 2-3"),
    ("decode Z3 -", "a,b,sum\n1,2,3", [[1, 2, 3]], "--total-row keep"),
]


@pytest.mark.parametrize(("command", "text", "expected", "remedy"), DOUBTS)
def test_a_doubt_is_a_note_that_names_the_option(cli, command, text, expected, remedy):
    option = remedy.split()[0]
    assert numbers(cli, command, text) == expected
    assert option in cli(*command.split(), stdin=text).err
    assert cli(*command.split(), "--no-guess", stdin=text).refuses(option)
    assert numbers(cli, command, text, "--no-guess", *remedy.split()) == expected


@pytest.mark.parametrize(
    ("command", "text", "phrase"),
    [
        (H, "a,20\nb,30\n,50", "has no label"),
        (ROWS, "k,a,b\nTotal,4,6\np,1,2\nq,3,4", "--total-row"),
        ("quantize Z1 -", "nan 0.1 0.2\nnan 0.3 0.4", "not finite"),
        ("quantize Z1 -", "the 0.1 0.2\nof 0.3 0.4\nto 0.5", "row 3"),
        ("quantize Z1 -", "the 0.1 0.2\nof 0.3 0.4\nto 0.5 0.6 0.7", "row 3"),
        ("decode Z3 -", "[ 1, 3 .. 4 ]", "does not reach"),
        ("decode Z3 -", "[ 1 .. 99999999999999 ]", "limit"),
    ],
)
def test_what_structure_shows_to_be_wrong_is_refused(cli, command, text, phrase):
    assert cli(*command.split(), stdin=text).refuses(phrase)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("Mat(3)", [[3]]),
        ("%1 = Mat(-1/2)", [[F(-1, 2)]]),
        ("[ [ 1 .. 3 ], [ 0, 1, 0 ], [ 5, 3 .. 1 ] ]", [[1, 2, 3], [0, 1, 0], [5, 3, 1]]),
    ],
)
def test_the_shorthands_of_pari_and_gap(text, rows):
    assert read_printed(text).rows == rows


@pytest.mark.parametrize(
    "text",
    ["fund,index,bonds,cash\nAsh,50,20,80", "key,card,pin\n7,20,80", "state,CA,ID,WA\nA,20,7,80"],
)
def test_a_column_that_its_name_drops_is_noted(cli, text):
    assert numbers(cli, ROWS, text) == [[20, 80]]
    assert "--columns" in cli(*ROWS.split(), stdin=text).err


def test_only_labels_name_the_rows_and_bins(cli):
    types = "types - --bins 3 --total 10 --format jsonl"
    text = "walk,bus,car,multiplicity,index\n2,3,5,1,24"
    assert cli(*types.split(), stdin=text).records == [{"counts": [2, 3, 5]}]
    (record,) = cli(*H.split(), "--format=jsonl", stdin="a,k,why\n1,$5,x\n3,$10,y").records
    assert record["labels"] == ["$5", "$10"]
    unnamed = cli(*ROWS.split(), "--format=jsonl", stdin="id,a,b\n,1,3\n,3,1\n,4,4").records
    assert [record["name"] for record in unnamed] == ["", "", ""]


def test_json_lines_keep_their_row_names(cli):
    for names in (["Ash"], ["Ash", "7", ""]):
        text = "\n".join(json.dumps({"name": name, "counts": [1, 2]}) for name in names)
        indexed = cli("index", "-", "--rows", "--format", "jsonl", stdin=text)
        back = cli("types", "-", "--bins=2", "--total=3", "--format", "jsonl", stdin=indexed.out)
        assert back.records == [{"name": name, "counts": [1, 2]} for name in names]


RECORDED = Path(__file__).with_name("released.jsonl")


def test_what_the_releases_read_rightly_stands(monkeypatch):
    """The sample comes from ``python -m compatibility e35b032 e3fae7c --tables 300 --record``."""
    from compatibility.compare import Case, verdict
    from compatibility.worker import read

    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never")
    verdicts = []
    for line in RECORDED.read_text().splitlines():
        fields, earlier = json.loads(line)
        case = Case(*fields)
        verdicts.append(verdict(case, earlier, read(case.arguments, case.data)))
        assert verdicts[-1] != "changed", case
    assert verdicts.count("kept") > 200
