import io
import json
import os
import signal
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from exactlattice._cli.main import main

# A broken kernel must fail its test, and not hide behind the path in Python.
os.environ["PYTHONWARNINGS"] = "error:the compiler failed:RuntimeWarning"

# A job started in the background ignores Ctrl-C, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Otherwise Hypothesis draws on the constants of whichever modules happen to be imported.
providers.is_local_module_file = lambda _: False
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """``slow(but=values)`` leaves the cases with one of those parameters in the quick run."""
    for item in items:
        if item.path.parent.name == "proofs" or item.path.name == "test_typing.py":
            continue  # These run solvers or mypy, and so are all slow.
        mark = item.get_closest_marker("slow")
        given = item.callspec.params.values() if hasattr(item, "callspec") else ()
        quick = mark.kwargs.get("but", ()) if mark else ()
        if mark is None or any(type(x) in (str, int) and x in quick for x in given):
            item.add_marker("quick")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def records(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    def refuses(self, *phrases):
        """Status 2, and one line of error that holds each phrase."""
        *notes, error = self.err.splitlines()
        assert self.status == 2 and all(": note: " in note for note in notes), self
        assert error.startswith("exactlattice: error: ") and all(p in error for p in phrases), error
        return True


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=b""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        status = main(list(map(str, arguments)))
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def compiled(monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "always")


@pytest.fixture
def plain_loops(monkeypatch):
    """The general and search kernels run as plain Python, so that Numba compiles nothing."""
    from exactlattice._kernels import enumeration
    from exactlattice._kernels.general import rows, setup

    monkeypatch.setenv("EXACTLATTICE_KERNELS", "always")
    monkeypatch.setattr(setup, "compiled", lambda: rows._decode_rows)
    monkeypatch.setattr(enumeration, "one", lambda: enumeration._one)
    monkeypatch.setattr(enumeration, "many", lambda: enumeration._many)


@pytest.fixture
def interpreted(plain_loops, monkeypatch):
    """Every stage takes any batch, with no compilation: traced programs run on NumPy columns."""
    from exactlattice._programs.kernel import Kernel

    monkeypatch.setattr(Kernel, "_runner", lambda kernel, count: kernel._on_arrays)


@pytest.fixture(params=["always", "never"])
def either_path(request, monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", request.param)
