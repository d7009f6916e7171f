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
_LEFT_OUT = ("test_processes.py", "test_lazy.py")  # Coverage does not follow other processes.


_DRAWN = Suite(("tests/drawn/test_*.py",), 30)
_LATTICES, _BATCHES, _QUANTIZERS = (
    Suite((f"tests/{folder}/**/test_*.py",), 2, fixtures=("interpreted",))
    for folder in ("lattices", "batch", "quantizers")
)
_HISTOGRAMS = Suite(("tests/histograms/**/test_*.py",), 5, ("-m", "quick"))
_PROOFS = Suite(("mutants/claims.py",), 30)
_KERNELS = Suite((_COMPILED,), 120, is_compiled=True)
_HISTOGRAM_KERNELS = Suite(_HISTOGRAMS.patterns, 120, ("-k", "compiled"), is_compiled=True)


def _suites(mutant: Mutant) -> list[Suite]:
    """In the order to try them. The last may compile, and is for code that the others miss."""
    if "histograms" in mutant.path or "small_types" in mutant.path:
        return [_HISTOGRAMS, _PROOFS, _HISTOGRAM_KERNELS]
    if mutant.path == "_sweep/ties.py":
        return [_DRAWN, _HISTOGRAMS, _LATTICES]
    if mutant.path.startswith(("_sweep", "_decoders")):
        return [_DRAWN, _LATTICES, _HISTOGRAMS, _BATCHES]
    if mutant.path.startswith("_quantizers"):
        return [_DRAWN, _QUANTIZERS]
    return [_DRAWN, _BATCHES, _QUANTIZERS, _LATTICES, _PROOFS, _KERNELS]


class Hunter:
    """Tries mutants in turn, and learns which tests catch them.

    ``budget`` is the surveyed time of the tests that one mutant may get from each suite.
    """

    def __init__(self, sandbox: Sandbox, budget: float) -> None:
        self._sandbox, self._budget = sandbox, budget
        self._surveyed: dict[Suite, dict[str, Passed]] = {}
        self._kills = Counter[tuple[str, str]]()  # By test, and by file or function.
        self._sound: set[tuple[Suite, str]] = set()

    def catch(self, mutant: Mutant) -> Failure | None:
        """The first test that fails with the mutant planted, and passes without it."""
        is_reached = False
        for suite in _suites(mutant):
            if suite.is_compiled and is_reached and "llvm" not in mutant.path:
                break
            tests = self._relevant(mutant, suite)
            is_reached |= bool(tests)
            while tests and (failure := self._try(mutant, suite, tests)):
                if self._passes_unmutated(suite, failure.test or tests[0].test):
                    self._kills.update([(failure.test, mutant.path), (failure.test, mutant.scope)])
                    return failure
                tests = self._relevant(mutant, suite)
        return None

    def _try(self, mutant: Mutant, suite: Suite, tests: list[Passed]) -> Failure | None:
        with self._sandbox.planted(mutant.path, mutant.planted):
            return self._run(suite, tests)

    def _run(self, suite: Suite, tests: list[Passed]) -> Failure | None:
        # In the survey, a test may have found its kernels compiled by an earlier one.
        spare = suite.limit if suite.is_compiled else 3
        limits = {passed.test: 3 * passed.seconds + spare for passed in tests}
        return self._sandbox.first_failure(limits, suite)

    def _passes_unmutated(self, suite: Suite, test: str) -> bool:
        """A test that fails when it runs alone would seem to catch everything, so it is dropped."""
        if (suite, test) not in self._sound:
            if self._run(suite, [self._tests(suite)[test]]):
                print(f"note: {test} fails alone, with no error planted", file=sys.stderr)
                del self._tests(suite)[test]
                return False
            self._sound.add((suite, test))
        return True

    def _relevant(self, mutant: Mutant, suite: Suite) -> list[Passed]:
        """The tests that run the mutant's lines, in the order to try them."""
        in_file = [x for x in self._tests(suite).values() if mutant.path in x.lines]
        lines = set(mutant.lines or ())
        tests = [x for x in in_file if not lines.isdisjoint(x.lines[mutant.path])]
        if mutant.lines is None or (suite.is_compiled and not tests):
            tests = in_file  # Coverage cannot tell who reads a constant, or runs compiled code.

        cases, price = Counter[str](), {}
        for test, seconds, _ in sorted(tests, key=lambda passed: passed.seconds):
            function = test.partition("[")[0]
            cases[function] += 1  # One more case of a test adds less than another test does.
            promise = 1 + self._kills[test, mutant.path] + 3 * self._kills[test, mutant.scope]
            price[test] = (seconds + 0.1) * cases[function] / promise
        chosen, spent = [], 0.0
        for passed in sorted(tests, key=lambda passed: price[passed.test]):
            if spent < self._budget:
                chosen.append(passed)
                spent += passed.seconds
        return chosen

    def _tests(self, suite: Suite) -> dict[str, Passed]:
        if suite not in self._surveyed:
            folder = self._sandbox.folder
            files = sorted(file for pattern in suite.patterns for file in folder.glob(pattern))
            self._surveyed[suite] = {
                passed.test: passed
                for file in files
                if file.name not in _LEFT_OUT and (suite.is_compiled or file != folder / _COMPILED)
                for passed in self._survey(suite, file)
            }
        return self._surveyed[suite]

    def _survey(self, suite: Suite, file: Path) -> list[Passed]:
        """Surveys are kept until the package, the test file or its helpers change."""
        folder = self._sandbox.folder
        name = file.relative_to(folder).as_posix()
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
