"""The tool behind ``make mutants`` must make real errors, and say rightly which are caught."""

import ast
from importlib import import_module

import pytest

from exactlattice._kernels.plan import Plan
from mutants.catalogue import EQUIVALENT, equivalent_mutants, mutants_of, outdated
from proofs.support.runner import Refuted
from tests.support import python

SOURCE = '''
LIMIT = 8


@lru_cache(maxsize=64)
def clip(x: Literal[3], y):
    """At most 8."""
    if y:
        raise ValueError(x + 1)
    return min(-x, y) * LIMIT
'''
DIFF = "a.py clip\n- return min(-x, y) * LIMIT\n+ return max(-x, y) * LIMIT"


def new_lines(source):
    return [str(mutant).rpartition("\n+ ")[2] for mutant in mutants_of("a.py", source)]


def test_code_is_changed_but_types_and_messages_are_not():
    assert new_lines(SOURCE) == [
        "LIMIT = 9",
        "LIMIT = 7",
        "return min(-x, y) + LIMIT",
        "return min(-x, y)",
        "return LIMIT",
        "return max(-x, y) * LIMIT",
        "return min(x, y) * LIMIT",
    ]
    assert [m.lines for m in mutants_of("a.py", SOURCE)][1:3] == [None, range(10, 11)]


def test_a_change_keeps_the_order_of_operations():
    assert "x = a - (b + c)" in new_lines("x = a - b * c")
    planted = [m.planted for m in mutants_of("a.py", "x = f('é', a\n  or b)\ny = z")]
    assert ast.dump(ast.parse(planted[0])) == ast.dump(ast.parse("x = f('é', a and b)\ny = z"))


def test_a_diff_names_one_mutant_whatever_changes_around_it():
    assert not outdated([DIFF], list(mutants_of("a.py", "import math\n\n" + SOURCE)))
    assert outdated([DIFF], list(mutants_of("a.py", SOURCE.replace("-x", "-y")))) == [DIFF]
    twins = list(map(str, mutants_of("a.py", "x += y\nx += y")))
    assert len(set(twins)) == len(twins) == 4


def test_an_equivalent_mutant_needs_a_reason():
    assert equivalent_mutants(f"# A comment.\n\n{DIFF}\nOne\nreason.") == {DIFF: "One reason."}
    assert all(equivalent_mutants(EQUIVALENT.read_text()).values())
    with pytest.raises(ValueError, match="a reason"):
        equivalent_mutants(DIFF)


HUNT = """
import sys
from pathlib import Path

from mutants import hunt
from mutants.catalogue import mutants_of
from mutants.sandbox import Sandbox

folder = Path(sys.argv[1])
sandbox = Sandbox(folder)
source = '''
def half(n):
    while n % 2:
        n -= 1
    return n // 2

def unused(n):
    return -n

BASE = 10
'''
(folder / "exactlattice/toy.py").write_text(source)
(folder / "tests/test_toy.py").write_text('''
from exactlattice.toy import BASE, half, unused

earlier = []

def test_half():
    earlier.append(True)
    assert half(5) == 2 and BASE == 10

def test_that_fails_alone():
    assert unused(0) == 0 and earlier
''')
hunt._SURVEYS = folder / "surveys"
hunt._suites = lambda mutant: [hunt.Suite(("tests/test_toy.py",), 10)]
hunter = hunt.Hunter(sandbox, 10)
mutants = {str(m).rpartition("+ ")[2]: m for m in mutants_of("toy.py", source)}
for change in ("return n // 3", "BASE = 11", "n -= 0", "return n"):
    print(hunter.catch(mutants[change]))
"""


@pytest.mark.slow
def test_a_failure_and_a_hang_are_caught_and_a_survivor_is_not(tmp_path):
    pytest.importorskip("coverage")
    result = python("-c", HUNT, tmp_path)
    assert result.stdout.splitlines() == [
        "Failure(test='tests/test_toy.py::test_half', timed_out=False)",
        "Failure(test='tests/test_toy.py::test_half', timed_out=False)",
        "Failure(test='tests/test_toy.py::test_half', timed_out=True)",
        "None",
    ], result.stderr
    assert "test_that_fails_alone fails alone" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bound", "script"),
    [
        ("general_floor_limit", "general_ranges"),
        ("lane_floor_limit", "kernel_rounding"),
        ("mapped_limit", "float_errors"),
    ],
)
def test_a_proof_refutes_a_bound_that_is_too_wide(bound, script, monkeypatch):
    """These proofs are the last line for a mutant. tests/proofs plants errors in the others."""
    pytest.importorskip("z3")
    right = getattr(Plan, bound)
    if isinstance(right, property):
        monkeypatch.setattr(Plan, bound, property(lambda plan: 64 * right.fget(plan)))
    else:
        monkeypatch.setattr(Plan, bound, lambda *arguments: 2**20 * right(*arguments))
    with pytest.raises(Refuted):
        for claim in import_module(f"proofs.{script}").claims(False):
            claim.check()
