import json
import os
import pty
import resource
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest

import exactlattice as xl
from exactlattice._tables import fasttext, source
from exactlattice._tables.formats import delimited
from tests.support import ROOT, oracle, python

HOLE = "7 -1 -1 -1 -1 -1 -1 -1"


def test_decode_a_point(cli):
    outcome = cli("decode", "e7star", "--point", HOLE, "--denominator", 8, "--format", "jsonl")
    point = ["7/4"] + ["-1/4"] * 7
    assert outcome.records == [
        {"point": point, "distance_squared": "7/8", "multiplicity": 16, "glue": [6]}
    ]
    assert outcome.err == ""


def test_rows_nearly_off_the_span_do_not_hide_one_that_is(cli):
    np.save("in.npy", np.array([[0.03, 0, 0]] * 150 + [[1, 1, 1]]))
    assert "row 151 is off the span" in cli("decode", "A2", "in.npy").err


def test_flags_in_any_order_and_values_with_a_minus(cli):
    assert cli("decode", "Z2", "--point", "-1/2,-3").out.endswith("\n0,-3,1/4,2,0\n")
    assert cli("decode", "Z1", "--denominator", 2, "-", stdin="6").out.endswith("\n3,0,1,0\n")


def test_all_and_cosets(cli):
    base = "decode", "E7*", "--point", HOLE, "--denominator", 8, "--format", "jsonl"
    ties = cli(*base, "--all").records
    assert [xl.Vector(r["point"]) for r in ties] == oracle("E7*").closest(
        [F(x) / 8 for x in HOLE.split()]
    )[1]
    assert all(r["glue"] == [F(r["point"][0]) % 1 * 8] for r in ties)
    cosets = cli(*base, "--cosets").records
    assert [r["glue"] for r in cosets] == [[0], [2], [4], [6]]
    assert len(cli(*base, "--cosets", "--all").records) == sum(r["multiplicity"] for r in cosets)
    cut = cli(*base, "--all", "--max-ties", 3)
    assert cut.records == ties[:3] and "only the first 3" in cut.err


def test_one_note_for_rows_clearly_off_the_span(cli, either_path):
    assert cli("decode", "A2", stdin="0.333 0.333 -0.667\n").err == ""
    assert (
        cli("decode", "A2", stdin="0 0 0\n1 1 1\n2 2 2\n").err.count("row 2 is off the span") == 1
    )
    np.save("in.npy", np.array([[0, 0, 0], [0, 0, 0], [1, 1, 1], [2, 2, 2]]))
    assert cli("decode", "A2", "in.npy").err.count("row 3 is off the span") == 1


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["decode", "E7x", "--point", "0"], "nearest name is 'E7'"),
        (["decode", "E7*", "--point", "0 0 0 0 0 0 0"], "lies in R^8"),
        (["decode", "Z2", "--point", "a b"], "column 1"),
        (["decode", "Z2", "--point", ""], "no rows"),
        (["decode", "Z1", "--point", "1", "--denominator", "0"], "--denominator"),
        (["decode", "Z1", "absent.csv"], "cannot read absent.csv"),
        (["decode", "Z1", "f", "--point", "1"], "not both"),
        (["decode", "Z1", "--format", "xml"], "--format"),
        (["decode", "Z1", "--point=--"], "--point"),
        (["decode", "Z1", "--point", "1", "-o--"], "-o"),
        (["decod"], "decode"),
        (["histogram", "-"], "--total"),
        (["histogram", "-", "--total", "1.5"], "whole number"),
        (["vectors", "histogram"], "--bins"),
        (["vectors", "A2", "--total", "3"], "vectors histogram"),
        (["info", "absent.json"], "cannot read"),
        (["plot", "A2", "-o", "x.gif"], ".png"),
        (["plot", "A2", "-o", "x.png", "--across", "1 -1 0", "--up", "2 -2 0"], "independent"),
    ],
)
def test_bad_usage(cli, arguments, phrase):
    assert cli(*arguments).refuses(phrase)


@pytest.mark.slow
@pytest.mark.parametrize("style", ["csv", "jsonl"])
@pytest.mark.parametrize(("name", "delimiter"), [("E6*", ","), ("E8", "\t"), ("A7*", " ")])
def test_the_compiled_text_path_gives_the_same_bytes(cli, monkeypatch, style, name, delimiter):
    rng = np.random.default_rng(0)
    forms = [
        "{}",
        "{}.25",
        "{}/12",
        "{}.000001",
        "{}.12345678901234567",
        "{}e-1",
        "{}.500000000000000000000000001E+1",
        "{}/1000000000000000003",
        "{}000000000000000000",
    ]
    lines = [
        delimiter.join(form.format(x) for x in rng.integers(-9, 9, 8))
        for form in forms * 2
        for _ in range(40)
    ]
    Path("in.txt").write_text("\n".join([*lines[:100], "# note", "", *lines[100:]]))
    monkeypatch.setattr(source, "_CHUNK", 512)
    monkeypatch.setattr(delimited, "_LOOK_AHEAD_LINES", 2)
    formatted, real = [], fasttext.format_rows
    monkeypatch.setattr(fasttext, "format_rows", lambda *a: formatted.append(len(a[0])) or real(*a))
    outcomes = []
    for setting in ("never", "always"):
        monkeypatch.setenv("EXACTLATTICE_KERNELS", setting)
        outcomes.append(cli("decode", name, "in.txt", "--format", style, "--denominator", 3))
    assert outcomes[0] == outcomes[1] and outcomes[0].status == 0 and sum(formatted) > 150
    Path("in.txt").write_text("\n".join([*lines[:160], delimiter.join(["1"] * 7 + ["1/0"])]))
    assert cli("decode", name, "in.txt").refuses("row 161, column 8")


def test_many_large_denominators_in_one_block(cli, compiled, monkeypatch):
    monkeypatch.setattr(source, "_FIRST_CHUNK", 8)
    text = "0,0\n0,0\n" + "".join(f"1/{10**15 + i},-1/{10**15 + i}\n" for i in range(60))
    assert cli("decode", "A1", stdin=text).out.count("\n0,0,") == 62


def test_npy_out(cli, either_path):
    rows = np.random.default_rng(0).normal(size=(3, 20, 8))
    np.save("in.npy", rows)
    assert "numerators over 6" in cli("decode", "E6*", "in.npy", "-o", "out.npy").err
    assert np.array_equal(np.load("out.npy"), xl.lattice("E6*").quantize(rows).numerators)
    cli("decode", "Z2", "-o", "out.npy", stdin="0.5 1\n" * 1500)
    assert np.load("out.npy").tolist() == [[1, 1]] * 1500
    assert cli("decode", "Z1", "-o", "out.npy", stdin="1\n1e30").refuses("row 2", "int64")
    rows[1, 2, 3] = np.nan
    np.save("in.npy", rows)
    assert cli("decode", "E6*", "in.npy", "-o", "out.npy").refuses("row 23, column 4")


def test_a_5000_digit_number_in_and_out(cli):
    digits, limit = "7" * 5000, sys.get_int_max_str_digits()
    assert cli("decode", "Z1", stdin=f"{digits}.5").out.endswith(f"{digits[:-1]}8,1/4,2,0\n")
    text = cli(
        "histogram", "-", "--total", digits, "--format", "jsonl", stdin='{"a": 1, "b": 0}'
    ).out
    assert f'"counts": [{digits}, 0], "multiplicity": 1, "index": {digits},' in text
    assert sys.get_int_max_str_digits() == limit


@pytest.mark.parametrize(
    "arguments", [["decode", "Z1", "--point", "1e999999999"], ["info", "A99999999999"]]
)
def test_absurd_input_is_refused_under_small_caps(arguments):
    def caps():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))

    result = python("-m", "exactlattice", *arguments, preexec_fn=caps)
    assert result.returncode == 2 and "the limit is" in result.stderr


def test_histogram(cli):
    outcome = cli("histogram", "-", "--total", 2, "--format", "jsonl", stdin="a,4\nb,1\nc,1\nd,0")
    (record,) = outcome.records
    assert (record["counts"], record["multiplicity"], record["index"]) == ([2, 0, 0, 0], 3, 9)
    assert "'a', 'b', 'c';" in outcome.err
    rows = cli(
        "histogram",
        "-",
        "--total",
        1,
        "--rows",
        "--lattice",
        "A1*",
        "--format",
        "jsonl",
        stdin="p,q\n1,1\n1,0",
    )
    assert [(r["labels"], r["counts"]) for r in rows.records] == [
        (["p", "q"], ["1/2", "1/2"]),
        (["p", "q"], ["1", "0"]),
    ]
    assert (
        "0.188722 bits"
        in cli("histogram", "-", "--total", 2, "--objective", "kl", stdin="3\n1").err
    )
    assert cli("histogram", "-", "--total", 2, stdin="a,1\nb,-1").refuses(
        "row 2, column 2", "negative"
    )
    assert cli("histogram", "-", "--total", 3, "--minimum", 2, stdin="1\n1").refuses("works is 4")


def test_info(cli):
    (facts,) = cli("info", ROOT / "examples/e6_star.json", "--format", "jsonl", "--basis").records
    assert (facts["second_moment"], facts["normalized_second_moment"]) == ("12619/34020", 0.074244)
    assert (facts["theta_series"]["4/3"], len(facts["basis"])) == (54, 6)
    (facts,) = cli("info", "Niemeier D24", "--format", "jsonl").records
    assert (
        facts["kissing_number"] == 1104 and "limit is 8" in facts["out_of_reach"]["second_moment"]
    )
    Path("b.json").write_text(json.dumps({"basis": [[0.1, 0], [0, "1/3"]]}))
    assert "determinant,1/900\n" in cli("info", "b.json").out


@pytest.mark.parametrize(
    "command", ["decode", "histogram", "index", "types", "vectors", "check", "info", "plot"]
)
def test_help_has_an_example(cli, command):
    outcome = cli(command, "--help")
    assert outcome.status == 0 and f"exactlattice {command}" in outcome.out.partition("Example:")[2]


def test_version(cli):
    assert cli("--version").out == f"exactlattice {xl.__version__}\n"


def on_a_terminal(script):
    script = (
        "import time; from exactlattice._cli import span; from exactlattice._cli.main import main; "
        f"from exactlattice._runtime import progress; {script}"
    )
    reader, terminal = pty.openpty()
    env = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=terminal, stderr=terminal, env=env
    ):
        os.close(terminal)
        shown = b""
        try:
            while more := os.read(reader, 4096):
                shown += more
        except OSError:  # Linux reports the other end's closing this way.
            pass
    os.close(reader)
    return shown.decode()


def test_a_terminal_gets_a_table_and_a_progress_bar(cli):
    np.save("in.npy", np.zeros((9, 2)))
    assert "x1  x2  distance_squared" in on_a_terminal("main('decode Z2 in.npy'.split())")
    shown = on_a_terminal(
        "progress._QUIET_SECONDS = 0; span.SpanWatch.look = lambda *_: time.sleep(0.4); "
        "main('decode Z2 in.npy -o out.npy'.split())"
    )
    assert "% decoding" in shown
