"""The Coq build must fail on a wrong algorithm, an unproved step or a weakened theorem.

``python -m proofs.coq`` shows that it passes otherwise.
"""

import shutil

import pytest

from proofs.coq import __main__ as command
from proofs.coq import build, evaluation
from proofs.coq.build import Failure

SOURCES = build.read_sources()
needs_coq = pytest.mark.skipif(shutil.which("coqc") is None, reason="Coq is not installed")
E6_BY_GLUE = evaluation.GLUES[0]

# The right text of Statements.v, the wrong one, the first file that must fail, and a lattice or a
# glue whose test vectors show that the error is a real one.
PLANTED = {
    "rounds 2x": ("Qfloor (x + (1 # 2))", "Qfloor (x + x)", "Rationals", "E7*"),
    "sorts upwards": ("less (z j) (z i)", "less (z i) (z j)", "Basics", "E7*"),
    "wrong recurrence": ("beta - #2 * z + #1", "beta - z + #1", "Sweep", "E7"),
    "stops early": ("(seq 0 (N - 1))", "(seq 0 (N - 2))", "Sweep", "E7*"),
    "adds the mean": ("#(k j) - mu", "#(k j) + mu", "Sweep", "E7*"),
    "unscaled blocks": ("scale G / size G b * integer", "1 * integer", "Glue", E6_BY_GLUE),
    "odd classes": ("algorithm_1 Z.even", "algorithm_1 Z.odd", "Algorithms", "E7*"),
    "concatenates": ("7%nat => #0 - u | S i", "1%nat => #0 - u | S (S i)", "Algorithms", "E6"),
}


def changed(name, right, wrong):
    assert SOURCES[name].count(right) == 1
    return {**SOURCES, name: SOURCES[name].replace(right, wrong)}


@needs_coq
@pytest.mark.slow
@pytest.mark.parametrize("error", PLANTED)
def test_a_planted_error_fails_the_build_and_the_test_vectors(error, tmp_path):
    right, wrong, file, subject = PLANTED[error]
    with pytest.raises(Failure, match=f"{file}.v does not compile"):
        build.compile_proofs(tmp_path, changed("Statements", right, wrong))
    check = evaluation.check_algorithm if isinstance(subject, str) else evaluation.check_glue
    with pytest.raises(Failure, match="fails the test vectors"):
        check(tmp_path, subject, 24)


@pytest.fixture(scope="module")
def statements(tmp_path_factory):
    """A folder with Statements.v compiled."""
    folder = tmp_path_factory.mktemp("coq")
    build.coqc(folder, "Statements", SOURCES["Statements"])
    return folder


@needs_coq
@pytest.mark.slow
def test_the_right_algorithms_pass_the_same_test_vectors(statements):
    assert "24 test vectors" in evaluation.check_algorithm(statements, "E6", 24)
    assert "24 test vectors" in evaluation.check_glue(statements, E6_BY_GLUE, 24)


THEOREM = "Theorem spans : Claim.spans."
CHEATS = {
    "axiom": (f"Axiom ours : False. {THEOREM} destruct ours. Qed.", "assumes Cheat.ours"),
    "admitted": (f"{THEOREM} Admitted.", "assumes Cheat.spans"),
    "endless recursion": (
        "Unset Guard Checking. Fixpoint loop (n : nat) : False := loop n. Set Guard Checking. "
        f"{THEOREM} destruct (loop O). Qed.",
        "loop is assumed to be guarded",
    ),
    "another claim": (
        f"Module Claim. Definition spans := True. End Claim. {THEOREM} exact I. Qed.",
        "Audit.v does not compile",
    ),
}


@needs_coq
@pytest.mark.slow
@pytest.mark.parametrize("cheat", CHEATS)
def test_the_audit_refuses_a_theorem_that_compiles_but_proves_nothing(cheat, statements):
    text, message = CHEATS[cheat]
    build.coqc(statements, "Cheat", f"From ExactLattice Require Import Statements. {text}")
    with pytest.raises(Failure, match=message):
        build.audit(statements, {"spans": "Cheat"})


@pytest.mark.parametrize("unproved", ["Axiom ours : False.", "Lemma unused : False. Admitted."])
def test_an_unproved_step_is_refused_even_if_no_theorem_uses_it(unproved, tmp_path):
    with pytest.raises(Failure, match=r"Glue.v, line 1: \w+ is not allowed"):
        build.compile_proofs(tmp_path, {**SOURCES, "Glue": unproved + SOURCES["Glue"]})


def test_every_claim_needs_a_theorem():
    assert build.theorem_files(SOURCES)["proposition_1"] == "Sweep"
    with pytest.raises(Failure, match="no theorem for lemma_1"):
        build.theorem_files(changed("Sections", "Theorem lemma_1", "Theorem another"))


def test_the_command_fails_with_the_cause(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["coq"])
    monkeypatch.setattr(command, "read_sources", lambda: {**SOURCES, "Glue": ""})
    for coqc, status, cause in ((None, 2, "need coqc"), ("coqc", 1, "no theorem for glue_sweep")):
        monkeypatch.setattr(shutil, "which", lambda _, found=coqc: found)
        with pytest.raises(SystemExit) as stopped:
            command.main()
        assert stopped.value.code == status and cause in capsys.readouterr().err
