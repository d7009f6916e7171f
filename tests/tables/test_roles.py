"""Small tables whose right reading is plain to a person."""

from fractions import Fraction as F

import pytest

# With the total 60, weights that sum to 60 are their own counts.
H = "histogram", "-", "--total", 60, "--format", "jsonl"
TRIP = {"walk": 10, "bus": 50}


def histograms(outcome):
    return [(r.get("name"), dict(zip(r["labels"], r["counts"]))) for r in outcome.records]


@pytest.mark.parametrize(
    ("text", "flags", "counts", "note"),
    [
        ("id,mode,n\n1,walk,10\n2,bus,50", "", TRIP, "column 1 ('id') is not used"),
        ("mode,n,rank\nwalk,10,2\nbus,50,1", "", TRIP, "column 3 ('rank') is not used"),
        ("Unnamed: 0,mode,n\n7,walk,10\n3,bus,50", "", TRIP, "column 1"),
        ('"","mode","n"\n"1","walk",10\n"2","bus",50', "", TRIP, "column 1"),
        ('"mode" "n"\n"4" "walk" 10\n"9" "bus" 50', "", TRIP, "column 1"),
        ("   mode   n\n0  walk  10\n1   bus  50", "", TRIP, "column 1"),
        ("year,n\n2020,10\n2021,50", "", {"2020": 10, "2021": 50}, ""),
        ("mode,n,note\nwalk,10,NA\nbus,50,NA", "", TRIP, "column 3"),
        ("mode,n\nTotal,60\nwalk,10\nbus,50", "--total-row drop", TRIP, "left out as a total"),
        ("mode,n\nAll modes,60\nwalk,10\nbus,50", "--total-row drop", TRIP, "left out"),
        ("walk,10\nSubtotal,10\nbus,50\nTOTAL:,60", "--total-row drop", TRIP, "row 2"),
        ("walk,10\nbus,50\n,60", "--total-row drop", TRIP, "has no label"),
        ("k,n\n3,10\n5,50\nTotal,60", "--total-row drop", {"3": 10, "5": 50}, "left out"),
        ("all,10\nthe,50", "--total-row drop", {"all": 10, "the": 50}, "is counted"),
        ("a,10\nb,20\nc,30", "", {"a": 10, "b": 20, "c": 30}, ""),
        ("a,5\nb,10\nc,15\nEU,30", "", {"a": 5, "b": 10, "c": 15, "EU": 30}, "equals the sum"),
        ("NA,10\nUS,20\n42,1\nDE,29", "", {"NA": 10, "US": 20, "42": 1, "DE": 29}, ""),
        ("10kg,10\n20kg,50", "", {"10kg": 10, "20kg": 50}, ""),
        ("walk,lots\nbus,60", "", {"bus": 60}, "row 1 was read as the header"),
        ("mode,2020\nwalk,10\nbus,50", "", TRIP, "header"),
        ("mode,0\nwalk,10\nbus,50", "--header", TRIP, ""),
        (",0\nwalk,10\nbus,50", "", TRIP, ""),
        ("name,2016,2017\nwalk,10,\nbus,50,", "--column 2016", TRIP, ""),
        (
            '"Data Source","Trips",\n\n"Last Updated Date","2024-06-28",\n\n'
            '"Mode Name","Mode Code","1960","1961",\n"walk","W","","10",\n"bus","B","","50",',
            "--column 1961",
            TRIP,
            "row 3 was skipped as a title",
        ),
        ("mode,n\nwalk\nbus,60", "--empty zero", {"walk": 0, "bus": 60}, ""),
        ("a,\nb,\nc,60", "--empty zero", {"a": 0, "b": 0, "c": 60}, ""),
        ("Source,survey\n\nmode,n\nwalk,10\nbus,50", "", TRIP, "title"),
        (
            "  3 New York\n  2 Route 66\n  1 A, B",
            "",
            {"New York": 30, "Route 66": 20, "A, B": 10},
            "",
        ),
        ("1 New York\n5 San Jose", "", {"New York": 10, "San Jose": 50}, ""),
        ("| mode | n |\n|:--|--:|\n| walk | 10 |\n| bus | 50 |", "", TRIP, ""),
        ("|      |  0 |\n|:-----|---:|\n| walk | 10 |\n| bus  | 50 |", "", TRIP, ""),
        (
            "+------+----+\n| mode | n  |\n+------+----+\n| walk | 10 |\n| bus  | 50 |\n+--+--+",
            "",
            TRIP,
            "",
        ),
        ("walk,10 # on foot\nbus,50 // by road", "", TRIP, ""),
        ("Flat 3 #2,10\nC #,50", "", {"Flat 3 #2": 10, "C #": 50}, ""),
        ("Counter({'walk': 10, 'bus': 50})", "", TRIP, ""),
        ("A\t1.200\nB\t2.400\nC\t600", "", {"A": 0, "B": 0, "C": 60}, "--decimal comma"),
        (
            '{"columns":["m","n"],"index":[0,1],"data":[["walk",10],["bus",50]]}',
            "",
            TRIP,
            "column 1",
        ),
        ('{"unit":"km","values":[10,50]}', "", {"0": 10, "1": 50}, "'unit'"),
        ("walk,1.0D+01\nbus,0x1.9p+5", "", TRIP, ""),
        ("mode,n\nwalk,10\n,\nbus,50\n,", "", TRIP, "row 3 is empty"),
        ("g,k,n\nwalk,a,4\nwalk,b,6\nwalk,,10\n,,10", "--total-row drop", {"walk": 36}, "row 5"),
        ("A total,10\nwalk,10\nB total,50\nbus,50", "--total-row drop", TRIP, "row 3"),
        (" mode | n\n------+---\n walk | 10\n bus  | 50\n(2 rows)", "", TRIP, "caption"),
        ("walk    10\nbus     50\nName: n, dtype: int64", "", TRIP, "caption"),
        ("     10 200\n     50 404", "", {"200": 10, "404": 50}, ""),
        ("walk,1//6\nbus,10//12", "", TRIP, ""),
    ],
)
def test_one_histogram(cli, text, flags, counts, note):
    outcome = cli(*H, *flags.split(), stdin=text)
    assert histograms(outcome) == [(None, counts)]
    assert note in outcome.err and bool(note) == bool(outcome.err), outcome.err


@pytest.mark.parametrize(
    "text",
    [
        "{10, 20, 30}",
        "int w[] = {10, 20, 30};",
        "tensor([10., 20., 30.], device='cuda:0', dtype=torch.float64, grad_fn=<AddBackward0>)",
        "Array([10, 20, 30], dtype=int32)",
        "w <- c(10, 20, 30)",
        "[10; 20; 30]",
        "[1] 10 20\n[3] 30",
        "%1 = [10, 20, 30]~",
        "[10\n 20\n 30]",
        "[10, 20,\n 30]",
        "10,20,30 # first",
    ],
)
def test_a_printed_vector(cli, text):
    assert histograms(cli(*H, stdin=text)) == [(None, {"0": 10, "1": 20, "2": 30})]


@pytest.mark.parametrize(
    ("text", "flags", "names"),
    [
        ("id,a,b,c\n101,10,20,30\n7,4,5,6", "", ["101", "7"]),
        ("a,b,c,userId\n10,20,30,101\n4,5,6,7", "", ["101", "7"]),
        ("year,a,b,c\n2020,10,20,30\n2010,4,5,6", "", ["2020", "2010"]),
        ('"V1" "V2" "V3"\n"1" 10 20 30\n"2" 4 5 6', "", ["1", "2"]),
        ("a,b,c\np,10,20,30\nq,4,5,6", "", ["p", "q"]),
        ("a,b,c,remark\n10,20,30,p\n4,5,6,q", "", ["p", "q"]),
        (
            "k,a,b,c,Total\np,10,20,30,60\nq,4,5,6,15\nAll,14,25,36,75",
            "--total-row drop",
            ["p", "q"],
        ),
        (
            "k,Total,a,b,c\nAll,75,14,25,36\np,60,10,20,30\nq,15,4,5,6",
            "--total-row drop",
            ["p", "q"],
        ),
        ("name,2016,2017,2018\np,10,20,30\nq,4,5,6", "", ["p", "q"]),
        (
            "k,2016,2017,2018,2019\np,10,20,30,\nq,4,5,6,",
            "--header --columns 2016-2018",
            ["p", "q"],
        ),
        ("k,x,a,b,c\n9,1,10,20,30\n8,1,4,5,6", "--columns 3-5", ["9", "8"]),
        ("    a   b   c\n7  10  20  30\n2   4   5   6", "", ["7", "2"]),
        ("    0   1   2\n0  10  20  30\n1   4   5   6", "", ["0", "1"]),
        ("k,1,2,3,All\np,10,20,30,60\nq,4,5,6,15", "--total-row drop", ["p", "q"]),
        ("yes,no,NA\n10,20,30\n4,5,6", "", [None, None]),
        ("[10 20 30; 4 5 6]", "", [None, None]),
        ("[10, 20, 30;\n 4, 5, 6;]", "", [None, None]),
        ("[10 20 30\n 4 5 6]", "", [None, None]),
        ("{{10, 20, 30}, {4, 5, 6}}", "", [None, None]),
    ],
)
def test_rows(cli, text, flags, names):
    found = histograms(cli(*H, "--rows", *flags.split(), stdin=text))
    assert [name for name, _ in found] == names
    assert [list(counts.values()) for _, counts in found] == [[10, 20, 30], [16, 20, 24]]


@pytest.mark.parametrize(
    ("text", "flags", "phrases"),
    [
        ("id,name,amount\n1,a,$90\n2,b,$10", "", ["row 2, column 3", "$90"]),
        ("year,n\n2020,10\n2021,NA\n2022,NA", "", ["row 3, column 2", "NA"]),
        ("k,v\n7,10\n8,?\n5,unknown", "", ["'?'", "--column"]),
        ("a,b,c\nNA,1,2\nNA,3,4\n5,1,1", "--rows", ["row 2, column 1", "NA"]),
        ("a,b,c\n1,2,oops\n3,4,lost", "--rows", ["row 2, column 3"]),
        ("-nan(ind) 1.#INF\n1 2", "--rows", ["row 1"]),
        ("[[1, 2], [], [3, 4]]", "--rows", ["empty"]),
        ("Insgesamt,100\na,33.3\nb,33.3\nc,33.3", "", ["row 1", "--total-row"]),
        ("a,b,Sum\n1,2,3", "--rows", ["column 3", "--total-row"]),
        ('{"walk":10,"bus":20,"ci":[1,2]}', "", ["'ci'"]),
        ('{"a":{"p":1,"q":2},"b":{"p":3,"q":4}}', "--rows", ["--orient"]),
        ("walk,..\nbus,20\ncar,30", "", ["row 1, column 2"]),
        ("a,b\n1,2", "--columns 1-2", ["--rows"]),
    ],
)
def test_a_refusal_names_the_cause(cli, text, flags, phrases):
    assert cli(*H, *flags.split(), stdin=text).refuses(*phrases)


def points(outcome):
    return [list(map(F, record["point"])) for record in outcome.records]


def test_coordinates(cli):
    def decode(text, *flags):
        return cli("decode", "Z3", "--format", "jsonl", *flags, stdin=text)

    assert decode("id,a,b\n101,10,20").refuses("3 coordinates, not 2", "'id'")
    assert points(decode("id,a,b\n101,10,20", "--columns", "1-3")) == [[101, 10, 20]]
    for text in ("0,1,2\n3,4,5", "0 1 2\n3 4 5", "k,a,b,c,why\np,0,1,2,q\nr,3,4,5,s"):
        assert points(decode(text)) == [[0, 1, 2], [3, 4, 5]]
    assert decode('"x" "y"\n"1" 1.2 2.7\n"2" 3.1 4.9').refuses("not 2")
    assert points(decode("x y z\n1 4 5 6\n2 9 9 9")) == [[4, 5, 6], [9, 9, 9]]
    assert "header" in decode("True,False,True\n1,2,3").err
    counting = decode("1,0,0\n2,0,5\n3,0,0")
    assert len(counting.records) == 3 and "counts the rows" in counting.err
    assert points(decode("9" * 5000 + " 0 0", "--denominator", "9" * 5000)) == [[1, 0, 0]]


def test_explain(cli):
    text = "Trips\nid,mode,n,why\n7,walk,10,x\n8,bus,50,y\n,Total,60,"
    outcome = cli(
        "histogram", "-", "--explain", "--format", "jsonl", "--total-row=drop", stdin=text
    )
    assert [(r["part"], r["position"], r["role"]) for r in outcome.records] == [
        ("row", "1", "title"),
        ("row", "2", "header"),
        ("row", "3-4", "data"),
        ("row", "5", "total"),
        ("column", "1", "identifier"),
        ("column", "2", "label"),
        ("column", "3", "data"),
        ("column", "4", "ignored"),
    ]
    refused = cli("decode", "Z3", "--explain", stdin="id,a,b\n1,2,3")
    assert refused.refuses("not 2") and "identifier" in refused.out
