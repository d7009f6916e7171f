import csv
import io
from pathlib import Path

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._tables import source
from exactlattice._tables.formats import delimited

STRATA = "stratum,size,cap,least\na,60,5,\nb,30,,2\nc,10,99,1\n"
# The 2020 census's apportionment populations and seats, of the US Census Bureau, for five states.
# Huntington-Hill is consistent, so any group of states divides its own seats as the nation did.
STATES = {
    "New York": (20215751, 26),
    "Minnesota": (5709752, 8),
    "Montana": (1085407, 2),
    "Rhode Island": (1098163, 2),
    "Delaware": (990837, 1),
}


def counts(outcome):
    assert outcome.status == 0, outcome.err
    return [row[1] for row in csv.reader(io.StringIO(outcome.out))][1:]


def test_bounds_from_flags_and_columns(cli):
    def run(*flags):
        return cli("histogram", "-", "--total", 21, *flags, stdin=STRATA)

    both = run("--maximum-column", "cap", "--minimum-column", "least")
    assert counts(both) == counts(run("--column=size", "--maximum", "5,,99")) == ["5", "10", "6"]
    assert counts(run("--column=size", "--maximum", 8, "--minimum", "0,0,6")) == ["8", "7", "6"]
    assert run("--column=size", "--maximum", 6).refuses("totals that work are 0 to 18")
    assert run("--column=size", "--maximum", "cap").refuses("--maximum-column")
    own = cli(
        "histogram", "-", "--total=5", "--minimum=1", "--maximum-column=n", stdin="k,n\na,1\nb,3"
    )
    assert own.refuses("2 to 4")


def test_objectives_and_decimals(cli):
    text = "".join(f"{state},{people}\n" for state, (people, _) in STATES.items())
    seats = cli("histogram", "-", "--total", 39, "--objective", "huntington-hill", stdin=text)
    assert counts(seats) == [str(seats) for _, seats in STATES.values()]
    percent = "histogram", "-", "--total", 100, "--decimals", 1
    assert counts(cli(*percent, stdin="2 7 7")) == ["12.5", "43.8", "43.7"]
    (record,) = cli(*percent, "--format", "jsonl", "--no-index", stdin="1 0").records
    assert record["counts"] == ["100.0", "0.0"] and "index" not in record


@pytest.mark.slow(but=["never"])
def test_each_row_with_its_own_total_and_cap(cli, either_path):
    text = "k,a,b,c,n,cap\np,60,30,10,21,9\nq,0,0,0,5,\nr,1,1,2,8,\n"
    flags = "histogram", "-", "--rows", "--total-column", "n", "--maximum-column", "cap"
    assert cli(*flags, "--empty", "zero", stdin=text).out.split()[1:] == [
        "p,9,8,4,1",
        "q,0,0,0,1",
        "r,2,2,4,1",
    ]
    assert cli(*flags, stdin=text).refuses("row 3", "no weight")
    assert cli(*flags, stdin=text.replace("21", "2.5")).refuses("row 2, column 5", "whole number")


@pytest.mark.parametrize(
    "flags",
    [
        "--total 12 --index",
        "--total 1 --decimals 2 --maximum 0.3",
        "--total 3,9 --lattice E6* --index",
        "--total 30 --objective dhondt --format jsonl",
        "--total 30 --objective kl",
    ],
)
@pytest.mark.slow
def test_a_large_file_gives_the_same_in_compiled_code(cli, monkeypatch, flags):
    rows = np.random.default_rng(0).integers(1, 9, (300, 8))
    lines = [
        f"={i}%s," * (i < 9) + f"r {i}," * (i >= 9) + ",".join(map(str, r))
        for i, r in enumerate(rows)
    ]
    Path("in").write_text("\n".join(["name,a,b,c,d,e,f,g,h", *lines, ""]))
    monkeypatch.setattr(source, "_CHUNK", 512)
    monkeypatch.setattr(delimited, "_LOOK_AHEAD_LINES", 9)
    outcomes = []
    for setting in ("never", "always"):
        monkeypatch.setenv("EXACTLATTICE_KERNELS", setting)
        outcomes.append(cli("histogram", "in", "--rows", *flags.split()))
    exact, fast = ([line.rpartition(",") for line in o.out.splitlines()[1:]] for o in outcomes)
    assert len(exact) >= 299 and outcomes[0].err == outcomes[1].err
    if "kl" in flags:
        assert [float(c[2]) for c in fast] == pytest.approx(
            [float(c[2]) for c in exact], 1e-9, 1e-30
        )
        exact, fast = ([cells[0] for cells in lines] for lines in (exact, fast))
    assert exact == fast
    Path("in").write_text("\n".join(["name,a,b,c,d,e,f,g,h", *lines, "z,1,1,-1,1,1,1,1,1\n"]))
    assert cli("histogram", "in", "--rows", *flags.split()).refuses("row 302, column 4", "negative")


@pytest.mark.parametrize("style", ["csv", "jsonl"])
@pytest.mark.parametrize(
    ("total", "kind"),
    [("9", ""), ("3,9", "--lattice E6*"), ("1", "--decimals 3"), ("1" + "0" * 30, "")],
)
@pytest.mark.slow(but=["never"])
def test_a_stored_type_is_read_back(cli, either_path, style, total, kind):
    text = "k,a,b,c,d,e,f,g,h\np,5,3,3,2,9,1,4,4\nq,1,0,0,7,7,1,2,8\n"
    quantize = "histogram", "-", "--rows", "--total", total, *kind.split()
    expected = cli(*quantize, "--format", "jsonl", stdin=text).records
    stored = cli(*quantize, "--index", "--format", style, stdin=text).out
    indices = cli("index", "-", "--rows", *kind.split(), "--format", "jsonl", stdin=stored)
    assert [r["index"] for r in indices.records] == [r["index"] for r in expected]
    for lines in (stored, indices.out):
        back = cli(
            "types", "-", "--bins=8", "--total", total, *kind.split(), "--format=jsonl", stdin=lines
        )
        assert [r["counts"] for r in back.records] == [r["counts"] for r in expected]


@pytest.mark.parametrize("text", ["0 1 2\n2 0 0\n", "0,1,2\n3,4,5\n", "0,1\n4,5\n"])
def test_counts_may_start_as_the_header_of_types_does(cli, text):
    done = cli("index", "-", "--rows", stdin=text)
    assert len(done.out.split()) == 3 and "--no-header" in done.err


def test_one_type_and_bad_ones(cli):
    assert cli("index", "-", stdin="label,count\na,1\nb,0\nc,1").out == "index\n3\n"
    assert xl.type_index([1, 0, 1]) == 3
    assert cli("types", "-", "--bins", 3, "--total", 2, stdin="Index\n3").out == "0,1,2\n1,0,1\n"
    assert cli("types", "-", "--bins", 3, "--total", 2, stdin="3").out == "0,1,2\n1,0,1\n"
    assert cli("types", "-", "--bins", 3, "--total", 2, stdin="3\n6").refuses("row 2", "below")
    assert cli("types", "-", "--bins", 3, "--total", 2, stdin="0.5").refuses("row 1", "whole")
    assert cli("index", "-", "--rows", stdin="1,1\n4,0.5").refuses("row 2", "not a whole number")


@pytest.mark.parametrize("style", ["csv", "jsonl"])
def test_a_row_of_zeros_has_no_index(cli, style):
    flags = "--rows", "--total=4", "--empty=zero", "--index", "--format", style
    stored = cli("histogram", "-", *flags, stdin="1 1 2\n0 0 0").out
    assert cli("types", "-", "--bins=3", "--total=4", stdin=stored).refuses("empty")


def test_indices_from_other_programs(cli):
    def back(*flags, **options):
        return cli("types", *flags, "--bins", 3, **options)

    np.save("in.npy", np.array([5, 3]))
    assert back("in.npy", "--total=2").out.split()[1:] == ["2,0,0", "1,0,1"]
    own = back("-", "--total-column=n", stdin="index,n\n5,2\n0,9")
    assert own.out.split()[1:] == ["2,0,0", "0,0,9"]
    assert back("-", f"--total={10**12}", stdin="1.15292E+18").refuses("lost its last digits")
    with pytest.raises(xl.ExactLatticeError, match="last digits"):
        xl.types_from_indices(np.array([2.0**60]), 3, 10**12)
