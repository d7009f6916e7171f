import ctypes
import json
import re
import subprocess
import sys
from fractions import Fraction as F
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import exactlattice as xl
from benchmarks.wrong_decoders import DECODERS, FAULTS, NAMES, naming
from exactlattice._conformance.cases import input_texts
from exactlattice._conformance.judge import runner
from tests.support import ROOT

FAMILIES = {
    *("lattice_point", "glue_word", "rounding_boundary", "equal_residuals", "facet_centre"),
    *("tie_in_class", "tie_between_classes", "tie_between_blocks", "face", "hole", "deep_hole"),
    *("near_tie", "far", "off_span", "uniform"),
}

vectors_for = cache(xl.generate_vectors)


@pytest.mark.slow
def test_the_default_set_covers_every_family_and_word():
    vectors = vectors_for("E6*")
    assert {case.family for case in vectors} == FAMILIES
    assert len({case.id for case in vectors}) == 360
    assert len({case.glue for case in vectors if case.family == "glue_word"}) == 6


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.slow
def test_the_decoder_without_a_fault_passes(name):
    report = xl.check(vectors_for(name), DECODERS[name])
    assert report.passed and {v.verdict for v in report.verdicts} == {"right", "other_tie"}
    answers = [verdict.answer for verdict in report.verdicts]
    assert not xl.check(vectors_for(name), answers=answers, strict=True).passed


@pytest.mark.parametrize(("fault", "name"), FAULTS.items())
@pytest.mark.slow
def test_each_wrong_decoder_is_caught_and_named_as_the_manual_says(fault, name):
    report = xl.check(vectors_for(name), partial(DECODERS[name], fault=fault))
    expected = "silent" if "signed remainder" in fault else "facets"  # It gives no lattice points.
    assert {v.verdict for v in report.failures} & {"not_closest", "not_lattice_point"}
    assert naming(fault, report.diagnosis) == ("named" if fault in NAMES else expected)
    words = "which facets" if expected == "facets" else ""
    manual = (ROOT / "docs/test-vectors.md").read_text()
    line = re.search(rf"^\| {re.escape(fault)} \| `...` \| (\d+) \| \d+ \|(.*)\|$", manual, re.M)
    assert (int(line[1]), line[2].strip()) == (len(report.failures), NAMES.get(fault, words))


@pytest.mark.parametrize(("name", "function"), [("E7*", "e7_dual"), ("E6*", "e6_dual")])
@pytest.mark.slow
def test_the_c_baseline_misses_only_at_rounding_level(name, function, tmp_path):
    source, library = ROOT / "benchmarks/scalar_sweep.c", tmp_path / "sweep.so"
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)

    def baseline(y):
        x = (ctypes.c_double * 8)()
        getattr(ctypes.CDLL(library), function)((ctypes.c_double * 8)(*y), x, ctypes.c_long(1))
        return list(x)

    vectors = xl.generate_vectors(name, 150, numbers="float64", exclude=["off_span"])
    report = xl.check(vectors, baseline)
    assert len(report.failures) >= 3 and all(v.rounding_level for v in report.failures)
    assert xl.check(vectors, baseline, tolerance="rounding").passed


def test_each_verdict():
    vectors = xl.generate_vectors("E6*", 7, families=["facet_centre"])
    cases = vectors.cases
    root = (0, 5, -5, 0, 0, 0, 0, 0)
    far = [a + b for a, b in zip(cases[3].point, root)]
    answers = [
        np.array(cases[0].point, np.float32),
        cases[1].ties[1],
        cases[2].input,
        far,
        [1, 2],
        ["x"] * 8,
    ]
    report = xl.check(vectors, answers=answers)
    assert [v.verdict for v in report.verdicts] == (
        [
            "right",
            "other_tie",
            "not_lattice_point",
            "not_closest",
            "garbled",
            "garbled",
            "no_answer",
        ]
    )
    excess = sum((a - b) ** 2 for a, b in zip(far, cases[3].input)) - cases[3].distance_squared
    assert report.verdicts[3].excess == excess and not report.verdicts[3].rounding_level
    assert [
        xl.check(vectors, answers=answers, tolerance=t).verdicts[3].passed
        for t in (excess, excess - F(1, 10**50))
    ] == [True, False]
    assert "too few answers: 6 for 7" in str(
        report
    ) and "simplest failing case: facet_centre-" in str(report)


def test_floats_are_matched_to_the_grid_but_fractions_are_not():
    vectors = xl.generate_vectors("E6*", 20)
    near = [[x + F(1, 2000) for x in case.point] for case in vectors]
    decimals = [[f"{x // 1 * 10**6 + round(x % 1 * 10**6)}e-6" for x in row] for row in near]
    assert xl.check(vectors, answers=decimals).passed
    assert len(xl.check(vectors, answers=decimals, grid_tolerance="1e-4").failures) == 20
    assert len(xl.check(vectors, answers=near).failures) == 20
    assert xl.check(
        vectors, answers=[c.point.numerators for c in vectors], answer_denominator=6
    ).passed


def test_a_failing_float_input_is_shown_as_floats():
    vectors = xl.generate_vectors("Z2", 1, numbers="float64", families=["uniform"])
    assert f"input    {tuple(map(float, vectors.cases[0].input))}" in str(
        xl.check(vectors, lambda y: [9, 9])
    )


def test_a_function_that_raises():
    report = xl.check(xl.generate_vectors("A2", 3), lambda y: 1 // 0)
    assert not report and "ZeroDivisionError" in str(report)


@pytest.mark.parametrize("objective", ["l2", "kl"])
@pytest.mark.slow
def test_histogram_vectors(objective):
    vectors = xl.generate_histogram_vectors(6, 20, objective, count=70)

    def backwards(weights):
        return xl.quantize_histogram(weights[::-1], 20, objective).counts[::-1]

    assert xl.check(vectors, backwards).passed and not xl.check(vectors, backwards, strict=True)
    rounded = xl.check(vectors, lambda w: [round(20 * x / sum(w)) for x in w])
    assert "not_lattice_point" in {v.verdict for v in rounded.failures}
    flat = xl.check(vectors, lambda w: [4, 4, 3, 3, 3, 3])
    assert {v.verdict for v in flat.failures} == {"not_closest"}


@pytest.fixture
def program(cli):
    """Check a Python program that may look up the right answer to a line with ``answer(line)``."""
    cli("vectors", "A2", "--count", 12, "-o", "v.json")
    known = {
        " ".join(map(str, case.input)): " ".join(map(str, case.point))
        for case in xl.load_vectors("v.json")
    }

    def run(body, *flags):
        Path("p.py").write_text(
            "import os, sys, time\n"
            f"answer = lambda line: {known}[line.strip()]\n"
            f"lines = list(sys.stdin)\n{body}"
        )
        return cli(
            "check", "v.json", "--run", f"'{sys.executable}' -S p.py", "--format", "table", *flags
        )

    return run


@pytest.mark.parametrize(
    ("body", "phrases"),
    [
        ("print(answer(lines[0]), flush=True); os.abort()", ["crashed with SIGABRT", "1 for 12"]),
        ("sys.exit('oh \\x1b[31mno')", ["exited with status 1", "oh \\x1b[31mno"]),
        ("for l in lines[:-1]: print(answer(l))", ["too few answers: 11 for 12"]),
        ("for l in lines * 2: print(answer(l))", ["too many answers"]),
        ("for l in lines: print('hello')", ["garbled", "'hello'", "0 of 12"]),
        (
            "print('oops')\nfor l in lines[1:]: print(answer(l))",
            ["row 1 is not 3 numbers", "11 of 12"],
        ),
        ("sys.stdout.buffer.write(bytes(range(256)))", ["garbled output"]),
        ("while True: print('0 0 0\\n' * 9999)", ["printed too much"]),
    ],
)
def test_a_misbehaving_program(program, body, phrases):
    outcome = program(body)
    assert outcome.status == 1 and all(phrase in outcome.out for phrase in phrases), outcome


def test_a_right_a_hanging_and_a_missing_program(program, cli):
    assert program("for l in lines: print(answer(l))", "--strict").status == 0
    outcome = program("time.sleep(600)", "--timeout", 0.2)
    assert (
        outcome.status == 1 and "timed out after 0.2 s; allow more with --timeout\n" in outcome.out
    )
    assert cli("check", "v.json", "--run", "./absent").refuses("cannot run")
    assert cli("check", "v.json").refuses("--answers", "--run")


@pytest.mark.slow
def test_no_deadlock_past_a_pipes_capacity():
    vectors = xl.generate_vectors("Z8", 320, families=["uniform"], numbers="float64")
    assert sum(len(" ".join(input_texts(vectors, case))) for case in vectors) > 1 << 16
    report = xl.check(vectors, run="tee /dev/stderr")
    assert not report.problems and {v.verdict for v in report.verdicts} == {"not_lattice_point"}


def test_answers_from_a_file_with_a_verdict_for_each_case(cli):
    cli("vectors", "E6*", "--count", 30, "--denominator", 48, "-o", "v.csv")
    assert cli("decode", "E6*", "v.csv", "--columns", "4-11", "-o", "a.csv").status == 0
    records = cli("check", "v.csv", "--answers", "a.csv", "--strict", "--format", "jsonl").records
    assert [r["verdict"] for r in records] == ["right"] * 30
    lines = [json.dumps({"point": r["point"], "glue": [0, 0]}) for r in records]
    assert cli("check", "v.csv", "--answers", "-", stdin="\n".join(lines)).status == 0
    assert cli("check", "v.csv", "--answers", "-", stdin="\n".join(lines[::-1])).status == 1


def test_on_windows_a_timeout_ends_the_whole_tree(monkeypatch):
    calls = []
    monkeypatch.setattr(runner, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(subprocess, "run", lambda command, **_: calls.append(command))
    report = xl.check(xl.generate_vectors("Z1", 1), run="exec sleep 60", timeout=0.1)
    assert "timed out" in report.problems[0] and calls[0][:3] == ["taskkill", "/F", "/T"]
