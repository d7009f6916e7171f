"""Run pytest in a copy of the checkout, in a fork of a process that has the libraries loaded.

This process never imports the package. Each suite has a fork that collects its tests once, and
forks again for each trial. An error in code that runs on import needs a fresh fork of this process.
"""

from __future__ import annotations

import gc
import json
import os
import resource
import shutil
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib import import_module
from importlib.util import cache_from_source
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import coverage
import pytest
from hypothesis import Phase, settings

from .catalogue import PACKAGE, ROOT, Mutant, target_paths
from .patching import loaded_functions, reload_scope

_COPIED = (PACKAGE, "proofs", "tests", "mutants", "benchmarks", "examples")
_LIBRARIES = (
    *("numpy", "numba", "gmpy2", "flint", "sympy", "hypothesis.strategies"),
    *("hypothesis.extra.numpy", "dask.array", "pandas"),
)
_OPTIONS = (
    *("-q", "--tb=no", "-o", "addopts=--import-mode=importlib", "-p", "no:cacheprovider"),
    # The package forgives a kernel that raises an exception, and says so with this warning.
    *("-W", "error::RuntimeWarning"),
)
_LEFT_OUT = ("test_processes.py",)  # Coverage does not follow other processes.
_MEMORY = 3 << 30
_IMPORT_SECONDS = 30
_NOT_PLANTED = 99  # An exit status.
_WAITING = 20  # A test that sleeps is stopped after this many times its limit of CPU time.


class Suite(NamedTuple):
    """Test files, and how to run them."""

    patterns: tuple[str, ...]
    limit: float  # A test that takes more seconds than this, under coverage, is not used.
    options: tuple[str, ...] = ()
    fixtures: tuple[str, ...] = ()  # Every test gets these, before its own.
    is_compiled: bool = False


class Passed(NamedTuple):
    """A test that passes: its CPU time, and the lines that it runs in each file of the package."""

    test: str
    seconds: float
    lines: dict[str, list[int]]


class Failure(NamedTuple):
    """The first test to fail. It is empty if the tests could not even be imported."""

    test: str
    timed_out: bool


class _Plugin:
    """What every run shares. It reports to its parent in lines of JSON."""

    def __init__(self, report: Path, suite: Suite) -> None:
        self._report, self.suite = report, suite

    def send(self, value: object) -> None:
        with self._report.open("a") as file:
            print(json.dumps(value), file=file)

    def pytest_sessionstart(self) -> None:
        # Any failing example will do, so none is shrunk.
        settings.register_profile("unshrunk", settings(), phases=[Phase.explicit, Phase.generate])
        settings.load_profile("unshrunk")

    def pytest_itemcollected(self, item: Any) -> None:
        item.fixturenames = list(dict.fromkeys([*self.suite.fixtures, *item.fixturenames]))


class _Survey(_Plugin):
    """Report each test that passes within the limit."""

    def __init__(self, report: Path, suite: Suite, package: Path) -> None:
        super().__init__(report, suite)
        self._package, self._too_slow = package, Counter[str]()
        self._coverage = coverage.Coverage(None, include=[f"{package}/*"], config_file=False)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Any:
        function = item.nodeid.partition("[")[0]
        if self._too_slow[function] >= 2:
            pytest.skip("its other cases were too slow")

        def give_up(*_: object) -> None:
            self._too_slow[function] += 1
            pytest.skip("too slow to run for each mutant")

        signal.signal(signal.SIGPROF, give_up)
        signal.setitimer(signal.ITIMER_PROF, self.suite.limit, 1)
        start = time.process_time()
        self._coverage.erase()
        try:
            with self._coverage.collect():
                yield
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        seconds, data = time.process_time() - start, self._coverage.get_data()
        lines = {
            Path(file).relative_to(self._package).as_posix(): run
            for file in data.measured_files()
            if (run := data.lines(file))
        }
        self.send(Passed(item.nodeid, seconds, lines))


class _Trial(_Plugin):
    """Run tests in a given order. Report each before it starts, and exit at the first failure."""

    def __init__(self, report: Path, suite: Suite, limits: Mapping[str, float]) -> None:
        super().__init__(report, suite)
        self._limits = limits

    def pytest_collection(self) -> None:
        signal.setitimer(signal.ITIMER_PROF, _IMPORT_SECONDS)

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[test] for test in self._limits]

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.send(nodeid)
        signal.setitimer(signal.ITIMER_PROF, self._limits[nodeid])  # With no handler, it kills.
        signal.setitimer(signal.ITIMER_REAL, self._limits[nodeid] * _WAITING)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            os._exit(1)


class _Server(_Trial):
    """Collect the tests once. For each request, run some in a fork and answer with its status."""

    def __init__(self, report: Path, suite: Suite, package: Path, parent: Connection) -> None:
        super().__init__(report, suite, {})
        self._package, self._parent = package, parent

    def pytest_collection(self) -> None:
        for path in target_paths():
            import_module(".".join([PACKAGE, *Path(path).with_suffix("").parts]))

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        self._by_name = {item.nodeid: item for item in items}

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self) -> NoReturn:
        functions = loaded_functions(self._package)
        gc.freeze()
        self._parent.send("ready")
        while True:  # It ends with an EOFError.
            self._limits, path, scope = self._parent.recv()
            if child := os.fork():
                self._parent.send(_status_of(child))
                continue
            if path and not reload_scope(functions, str(self._package / path), scope):
                os._exit(_NOT_PLANTED)
            for item in map(self._by_name.__getitem__, self._limits):
                item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
            os._exit(0)


def _status_of(child: int) -> int:
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


@cache
def _warm_up() -> None:
    os.environ.update(OPENBLAS_NUM_THREADS="1", PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    for name in _LIBRARIES:
        import_module(name)
    gc.freeze()  # Otherwise each fork would copy and search all that is loaded.


class Sandbox:
    """A copy of the checkout in an empty folder. Kernels are cached there, and nowhere else."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self._report = self.folder / "report.jsonl"
        self._servers: dict[Suite, Connection] = {}
        for part in _COPIED:
            shutil.copytree(
                ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__")
            )
        shutil.copy(ROOT / "pyproject.toml", folder)

    def files(self, suite: Suite) -> list[str]:
        found = (file for pattern in suite.patterns for file in self.folder.glob(pattern))
        names = sorted(file.relative_to(self.folder).as_posix() for file in found)
        left_out = _LEFT_OUT if suite.is_compiled else (*_LEFT_OUT, "test_compiled.py")
        return [name for name in names if not name.endswith(left_out)]

    @contextmanager
    def _planted(self, mutant: Mutant) -> Iterator[None]:
        file = self.folder / PACKAGE / mutant.path
        _replace_source(file, mutant.planted)
        try:
            yield
        finally:
            _replace_source(file, mutant.source)

    def survey(self, file: str, suite: Suite) -> list[Passed]:
        """The tests of a file that pass, each within the suite's limit."""
        plugin = _Survey(self._report, suite, self.folder / PACKAGE)
        status, reports = self._run([file], plugin), self._reports()
        if status not in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
            note = f"note: {file} fails with no error planted; {len(reports)} of its tests are used"
            print(note, file=sys.stderr)
        return [Passed(*report) for report in reports]

    def first_failure(
        self, limits: Mapping[str, float], suite: Suite, mutant: Mutant | None = None
    ) -> Failure | None:
        """Run the tests in order, each for at most its seconds of CPU time."""
        server, status = self._server(suite), _NOT_PLANTED
        with self._planted(mutant) if mutant else nullcontext():
            if mutant is None or mutant.lines is not None:
                server.send((limits, mutant and mutant.path, mutant and mutant.scope))
                status = server.recv()
            if status == _NOT_PLANTED:
                files = sorted({test.partition("::")[0] for test in limits})
                status = self._run(files, _Trial(self._report, suite, limits))
        started = self._reports()
        if status == 0:
            return None
        return Failure(started[-1] if started else "", -status in (signal.SIGPROF, signal.SIGALRM))

    def _server(self, suite: Suite) -> Connection:
        if suite not in self._servers:
            self._servers[suite], theirs = Pipe()
            plugin = _Server(self._report, suite, self.folder / PACKAGE, theirs)
            self._start(self.files(suite), plugin)
            theirs.close()
            self._servers[suite].recv()
        return self._servers[suite]

    def _reports(self) -> list[Any]:
        """Those since the last call."""
        lines = self._report.read_text().splitlines() if self._report.exists() else []
        self._report.unlink(missing_ok=True)
        return list(map(json.loads, lines))

    def _run(self, files: Sequence[str], plugin: _Plugin) -> int:
        return _status_of(self._start(files, plugin))

    def _start(self, files: Sequence[str], plugin: _Plugin) -> int:
        _warm_up()
        return os.fork() or self._run_in_child(files, plugin)

    def _run_in_child(self, files: Sequence[str], plugin: _Plugin) -> NoReturn:
        status: int = pytest.ExitCode.INTERNAL_ERROR
        try:
            for connection in self._servers.values():
                connection.close()
            os.chdir(self.folder)
            os.environ["PYTHONPATH"] = str(self.folder)
            sys.path.insert(0, str(self.folder))
            sys.dont_write_bytecode = False
            sys.modules["numba"].config.CACHE_DIR = ""  # Beside the copied source.
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            for descriptor in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
            options = *_OPTIONS, *plugin.suite.options, f"--basetemp={self.folder}/temp"
            status = pytest.main([*options, *files], [plugin])
        finally:
            os._exit(status)


def _replace_source(file: Path, text: str) -> None:
    """Python would trust its old bytecode if the size and the second were the same."""
    file.write_text(text)
    Path(cache_from_source(str(file))).unlink(missing_ok=True)
