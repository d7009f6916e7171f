"""What ``--export`` writes can be checked with nothing of ours but ``verify.py``."""

import json
import shutil
import subprocess
import sys

import cvc5
import pytest

from proofs import verify
from tests.support import python

pytestmark = pytest.mark.xdist_group("export")
# The other scripts pose no problem to a solver.
QUICK = ["lemma1", "open_question", "float_margin"]
OTHERS = ["all_real_queries", "kernel_rounding"]


def decided(text):
    solver = cvc5.Solver(cvc5.TermManager())
    parser, output = cvc5.InputParser(solver), ""
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "problem")
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, parser.getSymbolManager())
    return output.strip()


def verified(folder):
    """-I and -S leave only the standard library."""
    command = [sys.executable, "-I", "-S", folder / "verify.py"]
    return subprocess.run(command, capture_output=True, text=True)


def exported(place, scripts):
    code = f"from proofs.support.runner import main; main(*{scripts})"
    result = python("-c", code, "--only", "z3", "--export", place, timeout=1500)
    assert result.returncode == 0, result.stdout + result.stderr
    return place


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return exported(tmp_path_factory.mktemp("export"), QUICK)


def test_cvc5_agrees(folder):
    assert_all_unsat(folder, QUICK)


@pytest.mark.slow
def test_cvc5_agrees_on_all_the_other_problems(tmp_path):
    assert_all_unsat(exported(tmp_path, OTHERS), OTHERS)


def assert_all_unsat(folder, scripts):
    paths = sorted(folder.glob("*.smt2"))
    assert {path.name.partition("-")[0] for path in paths} == set(scripts)
    for path in paths:
        assert path.read_text().startswith("; Claim: ")
        assert decided(path.read_text()) == "unsat", path.name
    text = paths[0].read_text().replace("(set-info :status unsat)", "")
    assert decided(text[: text.rindex("(assert")] + "(check-sat)") == "sat"


def test_the_certificates_verify(folder):
    result = verified(folder)
    assert result.returncode == 0 and result.stdout.splitlines()[-1].startswith("verified")


def first_multiplier(new):
    def change(data):
        lines = next(iter(data.values()))
        lines[-1] = " ".join([new, *lines[-1].split()[1:]])

    return change


def doubled_row(data):
    data["glue"][0][0] = [2 * x for x in data["glue"][0][0]]


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("algorithm", first_multiplier("1/7")),
        ("algorithm", first_multiplier("-1")),
        ("algorithm", lambda data: data.pop(next(iter(data)))),
        ("algorithm", lambda data: next(iter(data.values())).pop()),
        ("algorithm", None),
        ("lemma", doubled_row),
        ("lemma", lambda data: data["dual"].reverse()),
        ("lemma", lambda data: data.update(section=[[[0] * 8] * 8] * 2)),
        ("lemma", lambda data: data.pop("TYK")),
        ("lemma", None),
    ],
)
def test_a_changed_or_missing_certificate_fails(folder, tmp_path, kind, change):
    shutil.copytree(folder, tmp_path, ignore=shutil.ignore_patterns("*.smt2"), dirs_exist_ok=True)
    path = tmp_path / verify.file_name(kind, "E7*")
    data = json.loads(path.read_text())
    path.unlink()
    if change is not None:
        change(data)
        path.write_text(json.dumps(data))
    result = verified(tmp_path)
    assert result.returncode == 1 and "E7*: FAILED" in result.stdout and not result.stderr


def test_the_statements_come_from_the_definitions(folder, monkeypatch):
    lemma = json.loads((folder / verify.file_name("lemma", "E6*")).read_text())
    monkeypatch.setitem(verify.WORDS, "E6*", [(1 - c % 2, c) for c in range(6)])
    with pytest.raises(ValueError, match="not closed"):
        verify.check_lemma("E6*", lemma)


@pytest.mark.parametrize(
    ("old", "new"), [("[[u, -u]]", "[[-u, u]]"), ("[HALF, -HALF] if", "[HALF] if"), ("-4 * u", "u")]
)
def test_another_algorithm_fails(folder, tmp_path, old, new):
    shutil.copytree(folder, tmp_path, ignore=shutil.ignore_patterns("*.smt2"), dirs_exist_ok=True)
    (tmp_path / "verify.py").write_text((folder / "verify.py").read_text().replace(old, new))
    assert "E6*: FAILED" in verified(tmp_path).stdout
