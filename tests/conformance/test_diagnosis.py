"""Decoders as people write them: each gets its diagnosis, and the flag that it names settles it."""

import subprocess
import sys
import warnings
from dataclasses import replace
from fractions import Fraction as F
from functools import cache

import numpy as np
import pandas as pd
import pytest

import exactlattice as xl
from exactlattice._conformance.subjects.lattice import LatticeSubject
from tests.support import get

E7, E8 = get("E7*"), get("E8")


@cache
def few(name, numbers="float64"):
    return xl.generate_vectors(get(name), 108, numbers=numbers)


def d8(y):
    x = np.round(y)
    j = np.abs(y - x).argmax()
    x[j] += x.sum() % 2 * (1 if y[j] > x[j] else -1)
    return x


def e8(y):
    return min(d8(y), d8(y - 0.5) + 0.5, key=lambda x: ((x - y) ** 2).sum())


def floats(lattice):
    return lambda y: np.array(lattice.closest_vector(y), float)


def in_span_only(y):
    return E7.closest_vector(y) if sum(map(F, y)) == 0 else [0] * 8


def reordered(y):
    x = get("E6*").closest_vector([y[0], *y[2:], y[1]])
    return [x[0], x[7], *x[1:7]]


SKEW = xl.from_basis([*E8.basis[:-1], [a + b for a, b in zip(E8.basis[0], E8.basis[-1])]])


@pytest.mark.parametrize(
    ("name", "decoder", "phrase", "settle"),
    [
        ("E8", lambda y: 2 * e8(y / 2), "it decodes E8 scaled by 2: make the vectors for '2E8'", 0),
        ("E8", lambda y: 2**0.5 * e8(y / 2**0.5), "scaled by 1.414214 (the root of 2)", 0),
        ("E8", lambda y: 0.37 * e8(y / 0.37), "scaled by 37/100", 0),
        ("E8", lambda y: 1.0001 * e8(y / 1.0001), "scaled by 10001/10000", 0),
        ("E8", d8, "it decodes D8, a sublattice of index 2", 0),
        ("E8", lambda y: e8(y - 0.25) + 0.25, "it decodes a coset of E8", 0),
        ("E7*", floats(get("A7*")), "it decodes A7*, a superlattice of index 2", 0),
        ("E6*", floats(get("E6")), "it decodes E6, a sublattice of index 3", 0),
        ("E6*", reordered, "E6* with its blocks or coordinates in another order", 0),
        ("E7*", in_span_only, "only queries off the span fail", {"exclude": ["off_span"]}),
        ("E8", e8, "every miss is at rounding level", {"tolerance": "rounding"}),
        ("E8", lambda y: e8(y.astype("float32")), "float32 keeps 24", 0),
        (
            "E7*",
            lambda y: E7.coefficients(E7.closest_vector(y)),
            "its answers are coefficients in the lattice's basis",
            {"coefficients": True},
        ),
        ("E8", lambda y: SKEW.coefficients(E8.closest_vector(y)), "in another basis", 0),
        (
            "E7*",
            lambda y: E7.closest_vector(y).numerators,
            "numerators over 4",
            {"answer_denominator": 4},
        ),
        ("E7*", lambda y: E7.unembed(floats(E7)(y)), "its answers have 7 numbers", 0),
    ],
)
@pytest.mark.slow(but=["E7*"])
def test_diagnoses(name, decoder, phrase, settle):
    report = xl.check(few(name), decoder, call="array", stress=0)
    assert not report.passed and phrase in " ".join(report.diagnosis), report.diagnosis
    if settle:
        report = xl.check(few(name), decoder, call="array", stress=100, **settle)
        assert report.passed and report.diagnosis == ()


@pytest.mark.parametrize("decoder", [floats(get("A7*")), in_span_only, floats(E7.scaled(2))])
@pytest.mark.slow
def test_one_answer_refutes_an_explanation(decoder):
    vectors = few("E7*")
    answers = [list(decoder(y)) for y in vectors.inputs]
    assert xl.check(vectors, answers=answers).diagnosis
    i = next(i for i, case in enumerate(vectors) if case.id == "uniform-3")
    answers[i] = [a + b for a, b in zip(answers[i], [4, -4, 0, 0, 0, 0, 0, 0])]
    assert all("across a facet" in line for line in xl.check(vectors, answers=answers).diagnosis)


@pytest.mark.parametrize("decoder", [lambda y: y, lambda y: 0 * y, lambda y: e8(y)[::-1] * y[0]])
@pytest.mark.slow
def test_nonsense_gets_no_explanation(decoder):
    assert xl.check(few("E8"), decoder, call="array").diagnosis == ()


def test_facets_are_named_by_norm_and_glue_word_and_only_for_neighbours():
    vectors = few("E7*")
    answers = [list(case.point) for case in vectors]
    short, root = [F(3, 4)] * 2 + [F(-1, 4)] * 6, [1, -1, 0, 0, 0, 0, 0, 0]
    steps = [short, short, root, [3 * x for x in root]]
    for i, step in zip((i for i, case in enumerate(vectors) if case.family == "uniform"), steps):
        answers[i] = [a + b for a, b in zip(answers[i], step)]
    assert xl.check(vectors, answers=answers).diagnosis == (
        "in 3 of 4 misses examined, it answers across a facet of "
        f"norm 3/2 and glue word {E7.decode(short).glue[0]} (2); norm 2 and glue word 0 (1)",
    )


@pytest.mark.slow
def test_calling_conventions():
    assert 'call="array"' in xl.check(few("E8"), lambda y: e8(y / 1)).diagnosis[1]
    assert 'call="batch"' in xl.check(few("E8"), lambda y: E8.quantize(y[:, :])).diagnosis[1]
    assert xl.check(few("E8"), E8.quantize, call="batch", strict=True)
    assert 'numbers="float64"' in xl.check(few("E8", "rational"), np.rint).diagnosis[1]
    assert few("E8", "float32").inputs.dtype == np.float32
    assert few("E8", "rational").inputs.tolist() == [list(c.input) for c in few("E8", "rational")]
    assert "transpose" in xl.check(few("E8"), np.transpose, call="batch").diagnosis[0]
    assert "too few" in xl.check(few("E8"), lambda y: y[1:], call="batch").problems[0]


@pytest.mark.slow
def test_an_exception_comes_before_a_rounding_error():
    def fragile(y):
        if y[0] > 1:
            raise OverflowError("too big")
        return e8(y)

    report = xl.check(few("E8"), fragile, call="array")
    assert any(verdict.rounding_level for verdict in report.failures)
    assert report.diagnosis[0].startswith("it raised OverflowError on ")
    assert "no_answer: it raised OverflowError: too big" in str(report)


@pytest.mark.parametrize("seed", [0, 3])
@pytest.mark.slow
def test_a_bias_is_not_put_down_to_precision_or_to_some_cases(seed):
    def biased(y):
        a, b = d8(y), d8(y - 0.5) + 0.5
        return a if ((y - a) ** 2).sum() <= ((y - b) ** 2).sum() + 0.1 else b

    report = xl.check(xl.generate_vectors(E8, seed=seed, numbers="float64"), biased, call="array")
    assert not report.passed and "--" not in " ".join(report.diagnosis)


@pytest.mark.parametrize(("bits", "more"), [(16, {}), (8, {"grid_tolerance": "0.01"})])
@pytest.mark.slow
def test_fixed_point_answers_that_cannot_hold_thirds(bits, more):
    vectors = few("A2*")
    answers = np.rint(get("A2*").quantize(vectors.inputs).to_float() * 2**bits).astype(int)
    (sentence,) = xl.check(vectors, answers=answers).diagnosis
    assert f"answer_denominator={2**bits}" in sentence and ("grid_tol" in sentence) == bool(more)
    assert xl.check(vectors, answers=answers, answer_denominator=2**bits, **more)


@pytest.mark.slow
def test_answers_as_pandas_writes_them(tmp_path):
    pd.DataFrame(E8.quantize(few("E8").inputs).to_float()).to_csv(tmp_path / "a.csv", index=False)
    assert xl.check(few("E8"), answers=tmp_path / "a.csv")


def test_a_first_answer_that_looks_like_the_header_of_pandas(tmp_path):
    vectors = xl.generate_vectors("Z2", 60, families=["lattice_point"])
    first = next(case for case in vectors if case.point == (0, 1))
    vectors = replace(vectors, cases=(first, *vectors.cases[:5]))
    frame = pd.DataFrame([list(map(int, case.point)) for case in vectors])
    for header, index in ((False, False), (True, False), (True, True)):
        frame.to_csv(tmp_path / "a.csv", header=header, index=index)
        assert xl.check(vectors, answers=tmp_path / "a.csv")


@pytest.mark.slow
def test_other_ties():
    report = xl.check(few("E8"), lambda y: list(E8.closest_vectors(y))[-1], strict=True)
    assert "leave out --strict" in report.diagnosis[0]


def test_excluded_cases_need_no_answer():
    vectors, kept = few("E7*"), lambda case: case.family != "far"
    for cases in (vectors, filter(kept, vectors)):
        answers = [case.point if kept(case) else [0] * 8 for case in cases]
        assert xl.check(vectors, answers=answers, exclude=["far"])
    with pytest.raises(xl.ExactLatticeError, match="unknown family 'afar'"):
        xl.check(vectors, E7.closest_vector, exclude=["afar"])
    left = xl.generate_vectors(E7, 17, numbers="float64", exclude=["far"])
    assert set(left) <= set(filter(kept, vectors))


@pytest.mark.parametrize("scale", ["1e-12", 1, 10**12])
@pytest.mark.slow
def test_rounding_is_forgiven_and_nothing_more_at_any_scale(scale):
    lattice, size = E8.scaled(scale), float(F(scale))
    vectors = xl.generate_vectors(lattice, 54, numbers="float64")
    options = {"call": "array", "tolerance": "rounding"}
    assert xl.check(vectors, lambda y: e8(y / size) * size, **options)
    report = xl.check(vectors, lambda y: e8(np.round(y / size * 64) / 64) * size, **options)
    assert {v.verdict for v in report.failures} == {"not_closest"}


@pytest.mark.parametrize("numbers", ["float64", "float32"])
@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.slow
def test_a_basis_of_floats(width, numbers):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(width, width)))[0][:2]
    basis = (np.array([[1, 0], [0.5, 3**0.5 / 2]]) @ turn).astype(numbers)
    with warnings.catch_warnings(action="ignore"):
        vectors = xl.generate_vectors(xl.from_basis(basis), 72, numbers=numbers)

    def coefficients(y):
        c = np.floor(y @ np.linalg.pinv(basis))[:, None] + np.array(
            [[0, 0], [0, 1], [1, 0], [1, 1]], numbers
        )
        return c[np.arange(len(y)), ((c @ basis - y[:, None]) ** 2).sum(axis=2).argmin(axis=1)]

    options = {"call": "batch", "tolerance": "rounding"}
    assert xl.check(vectors, lambda y: coefficients(y) @ basis, **options)
    assert xl.check(vectors, coefficients, coefficients=True, **options)
    assert not xl.check(vectors, lambda y: (coefficients(y) + 0.01) @ basis, **options).passed
    babai = xl.check(vectors, lambda y: np.round(y @ np.linalg.pinv(basis)) @ basis, **options)
    assert sum(v.case.family == "near_tie" for v in babai.failures) > 3


FIXED_POINT = r"""
#include <stdio.h>
int main(void) {
    long a[4], q, x[4];
    for (;;) {
        long sum = 0, worst = 0, j = 0;
        for (int i = 0; i < 4; i++) {
            if (scanf("%ld/%ld", a + i, &q) != 2) return 0;
            x[i] = (a[i] + 128) & ~255L;
            long error = a[i] > x[i] ? a[i] - x[i] : x[i] - a[i];
            if (error > worst) worst = error, j = i;
            sum += x[i];
        }
        if (sum & 256) x[j] += a[j] > x[j] ? 256 : -256;
        printf("%ld %ld %ld %ld\n", x[0], x[1], x[2], x[3]);
    }
}"""


@pytest.mark.slow
def test_c_in_fixed_point(cli):
    subprocess.run(["cc", "-x", "c", "-", "-o", "d4"], input=FIXED_POINT, text=True, check=True)
    cli("vectors", "D4", "--denominator", 256, "--count", 72, "-o", "v.json")
    assert "--answer-denominator 256" in cli("check", "v.json", "--run", "./d4").err
    assert cli("check", "v.json", "--run", "./d4", "--answer-denominator", 256).status == 0
    bare = FIXED_POINT.replace('"%ld/%ld", a + i, &q) != 2', '"%ld", a + i) != 1')
    subprocess.run(["cc", "-x", "c", "-", "-o", "d4"], input=bare, text=True, check=True)
    advice = cli("check", "v.json", "--run", "./d4").err.split('put "')[1].split('"')[0]
    assert cli("check", "v.json", "--run", advice + "./d4", "--answer-denominator", 256).status == 0


@pytest.mark.parametrize(
    "command",
    [
        f"'{sys.executable}' -c \"for l in open(0): print(*(round(float(x)) for x in l.split()))\"",
        """awk '{ printf "%.0f %.0f\\n", $1, $2 }'""",
    ],
)
@pytest.mark.slow
def test_a_program_that_cannot_read_fractions(cli, command):
    cli("vectors", "Z2", "--count", 54, "-o", "v.json")
    assert "--numbers float64" in cli("check", "v.json", "--run", command).err
    cli("vectors", "Z2", "--count", 54, "--numbers", "float64", "-o", "v.json")
    assert cli("check", "v.json", "--run", command).status == 0


def test_coefficients_in_a_file(cli):
    xl.save_vectors(few("E7*"), "v.json")
    text = "".join(",".join(map(str, E7.coefficients(c.point))) + "\n" for c in few("E7*"))
    assert ": --coefficients" in cli("check", "v.json", "--answers", "-", stdin=text).err
    assert cli("check", "v.json", "--answers", "-", "--coefficients", stdin=text).status == 0


def test_a_failed_assert_shows_the_case_and_the_diagnosis(capsys, monkeypatch):
    report = xl.check(xl.generate_vectors("A2", 40), get("A2*").closest_vector)
    assert not report
    shown = capsys.readouterr().err
    assert "simplest failing case: " in shown and "\n  input    (" in shown
    assert "diagnosis: it decodes A2*" in shown
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    assert not report and capsys.readouterr().err == ""


def test_a_command_names_the_flag_and_python_the_keyword_too(cli):
    vectors = xl.generate_vectors("A2*", 30)
    xl.save_vectors(vectors, "v.json")
    answers = [[int(3 * x) for x in case.point] for case in vectors]
    text = "".join(" ".join(map(str, row)) + "\n" for row in answers)
    sentence = "its answers are numerators over 3: --answer-denominator 3"
    assert f"diagnosis: {sentence}\n" in cli("check", "v.json", "--answers", "-", stdin=text).err
    assert xl.check(vectors, answers=answers).diagnosis == (f"{sentence} (answer_denominator=3)",)


@pytest.mark.slow
def test_each_miss_is_assessed_once(monkeypatch):
    assessed, assess = [], LatticeSubject.assess
    monkeypatch.setattr(
        LatticeSubject, "assess", lambda *given: assessed.append(given[1]) or assess(*given)
    )
    report = xl.check(few("E8"), e8, call="array")
    assert "at rounding level" in report.diagnosis[0]
    assert assessed == [verdict.case for verdict in report.verdicts if verdict.verdict != "right"]
