"""Choose the tests for a mutant: those that run its line, the likeliest to catch it first."""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from .catalogue import PACKAGE, ROOT, Mutant
from .sandbox import Failure, Passed, Sandbox, Suite

_SURVEYS = ROOT / ".mutants"
_COMPILED = "tests/drawn/test_compiled.py"
_FIRST_SECONDS = 1.5
_QUICK = ("-m", "quick")

_DRAWN = Suite(("tests/drawn/test_*.py",), 30)
_DECODING = ("decoding", "glue_group", "glue_pieces", "odd_lattices", "voronoi_code", "search")
_LATTICES = Suite(
    tuple(f"tests/lattices/test_{x}.py" for x in _DECODING), 1, _QUICK, ("interpreted",)
)
_BATCHES, _QUANTIZERS = (
    Suite((f"tests/{folder}/**/test_*.py",), 2, _QUICK, ("interpreted",))
    for folder in ("batch", "quantizers")
)
_MARGINS = Suite(("tests/batch/test_worst_cases.py",), 2, ("-m", "not quick"), ("interpreted",))
_HISTOGRAMS = Suite(("tests/histograms/**/test_*.py",), 3, _QUICK)
_PROGRAMS = Suite(("tests/programs/test_*.py",), 10)
_EXPORTS = Suite(("tests/export/test_arrays.py", "tests/export/test_fixed_point.py"), 2, _QUICK)
_LLVM = Suite((_COMPILED,), 20, fixtures=("plain_loops",), is_compiled=True)
_LLVM_EDGES = Suite(("tests/batch/test_kernels.py",), 2, _QUICK, ("plain_loops",), True)
_PROOFS = Suite(("mutants/claims.py",), 10)
_NUMBA = Suite((_COMPILED,), 120, is_compiled=True)
_HISTOGRAM_NUMBA = Suite(
    ("tests/histograms/test_index.py", "tests/histograms/test_batches.py"),
    120,
    ("-k", "compiled and (every_type or kl_lattices)"),
    is_compiled=True,
)
_COSTLY = (_LLVM, _PROOFS, _NUMBA, _HISTOGRAM_NUMBA)
_SUITES = {  # The first entry that starts a mutant's path gives its suites, in the order to try.
    "_kernels/histograms": (_HISTOGRAMS, _PROOFS, _HISTOGRAM_NUMBA),
    "_kernels/general": (_BATCHES, _DRAWN, _PROOFS, _NUMBA),
    "_kernels": (_DRAWN, _BATCHES, _PROGRAMS, _MARGINS, _QUANTIZERS, _PROOFS, _NUMBA),
    "_programs/backends/llvm": (_PROGRAMS, _LLVM, _LLVM_EDGES),
    "_programs/kernel.py": (_PROGRAMS, _LLVM, _LLVM_EDGES),
    "_programs/small_": (_HISTOGRAMS, _PROOFS),
    "_programs": (_PROGRAMS, _DRAWN, _BATCHES, _MARGINS, _EXPORTS, _QUANTIZERS, _PROOFS),
    "_batch": (_DRAWN, _BATCHES, _QUANTIZERS, _PROGRAMS),
    "_quantizers": (_QUANTIZERS, _BATCHES, _DRAWN),
    "": (_DRAWN, _LATTICES, _HISTOGRAMS, _BATCHES),
}


def _suites(mutant: Mutant) -> tuple[Suite, ...]:
    return next(suites for start, suites in _SUITES.items() if mutant.path.startswith(start))


def _is_for_numba(mutant: Mutant) -> bool:
    """Whether it changes how a loop is compiled, which a run in plain Python would not show."""
    return any(word in f"{mutant.scope} {mutant.old_text}" for word in ("compile", "types."))


class Hunter:
    """Tries mutants in turn, and learns which tests catch them.

    ``budget`` is the surveyed time of the tests that one mutant may get from each suite.
    ``is_quick`` leaves out the proofs, and the tests that compile whole decoders.
    """

    def __init__(self, sandbox: Sandbox, budget: float, is_quick: bool = False) -> None:
        self._sandbox, self._budget, self._is_quick = sandbox, budget, is_quick
        self._surveyed: dict[Suite, dict[str, Passed]] = {}
        self._kills = Counter[tuple[str, str]]()  # By test, and by file or function.
        self._sound: set[tuple[Suite, str]] = set()

    def catch(self, mutant: Mutant) -> Failure | None:
        """The first test that fails with the mutant planted, and passes without it."""
        tried = set[tuple[Suite, str]]()
        for suite, budget in self._rounds(mutant):
            if suite in (_NUMBA, _HISTOGRAM_NUMBA) and not _is_for_numba(mutant):
                continue
            while tests := [
                x for x in self._relevant(mutant, suite, budget) if (suite, x.test) not in tried
            ]:
                if not (failure := self._run(suite, tests, mutant)):
                    tried.update((suite, x.test) for x in tests)
                elif self._passes_unmutated(suite, failure.test or tests[0].test):
                    self._kills.update([(failure.test, mutant.path), (failure.test, mutant.scope)])
                    return failure
        return None

    def _rounds(self, mutant: Mutant) -> list[tuple[Suite, float]]:
        """A little of each ordinary suite, then the rest of its budget, then the costly ones."""
        ordinary = [suite for suite in _suites(mutant) if suite not in _COSTLY]
        costly = [suite for suite in _suites(mutant) if suite in _COSTLY and not self._is_quick]
        first = [(suite, min(self._budget, _FIRST_SECONDS)) for suite in ordinary]
        return first + [(suite, self._budget) for suite in ordinary + costly]

    def _run(self, suite: Suite, tests: list[Passed], mutant: Mutant | None) -> Failure | None:
        # In the survey, a test may have found its kernels compiled by an earlier one.
        spare = suite.limit if suite.is_compiled else 2
        limits = {passed.test: 3 * passed.seconds + spare for passed in tests}
        return self._sandbox.first_failure(limits, suite, mutant)

    def _passes_unmutated(self, suite: Suite, test: str) -> bool:
        """A test that fails when it runs alone would seem to catch everything, so it is dropped."""
        if (suite, test) not in self._sound:
            if self._run(suite, [self._tests(suite)[test]], None):
                print(f"note: {test} fails alone, with no error planted", file=sys.stderr)
                del self._tests(suite)[test]
                return False
            self._sound.add((suite, test))
        return True

    def _relevant(self, mutant: Mutant, suite: Suite, budget: float) -> list[Passed]:
        """The tests that run the mutant's lines, in the order to try them."""
        in_file = [x for x in self._tests(suite).values() if mutant.path in x.lines]
        lines = set(mutant.lines or ())
        tests = [x for x in in_file if not lines.isdisjoint(x.lines[mutant.path])]
        if mutant.lines is None or (suite in (_NUMBA, _HISTOGRAM_NUMBA) and not tests):
            tests = in_file  # Coverage cannot tell who reads a constant, or runs compiled code.

        cases, price = Counter[str](), {}
        for test, seconds, _ in sorted(tests, key=lambda passed: passed.seconds):
            function = test.partition("[")[0]
            cases[function] += 1  # One more case of a test adds less than another test does.
            promise = 1 + self._kills[test, mutant.path] + 3 * self._kills[test, mutant.scope]
            price[test] = (seconds + 0.1) * cases[function] / promise
        chosen, spent = [], 0.0
        for passed in sorted(tests, key=lambda passed: price[passed.test]):
            if spent < budget:
                chosen.append(passed)
                spent += passed.seconds
        return chosen

    def _tests(self, suite: Suite) -> dict[str, Passed]:
        if suite not in self._surveyed:
            found = (x for name in self._sandbox.files(suite) for x in self._survey(suite, name))
            self._surveyed[suite] = {passed.test: passed for passed in found}
        return self._surveyed[suite]

    def _survey(self, suite: Suite, name: str) -> list[Passed]:
        """Surveys are kept until the package, the test file or its helpers change."""
        folder = self._sandbox.folder
        file = folder / name
        helpers = [*folder.glob("tests/*.py"), *file.parent.glob("*.py")]
        sources = [*(folder / PACKAGE).rglob("*.py"), *(folder / "proofs").rglob("*.py"), file]
        sources += [helper for helper in helpers if not helper.name.startswith("test_")]
        depth = os.environ.get("EXACTLATTICE_TEST_DEPTH")
        stored = _SURVEYS / f"{_digest(sources, f'{name} {suite} {depth}')}.json"
        if not stored.exists():
            print(f"surveying {name}", file=sys.stderr)
            found = self._sandbox.survey(name, suite)
            _SURVEYS.mkdir(exist_ok=True)
            (_SURVEYS / ".gitignore").write_text("*\n")
            partial = stored.with_suffix(f".{os.getpid()}")
            partial.write_text(json.dumps(found))
            partial.replace(stored)
        return [Passed(*fields) for fields in json.loads(stored.read_text())]


def _digest(files: Iterable[Path], text: str) -> str:
    parts = [text.encode(), *(file.read_bytes() for file in sorted(files))]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:20]
