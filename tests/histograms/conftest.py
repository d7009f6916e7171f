"""Run the kernels as plain Python, so that most tests of them compile nothing."""

import warnings

import numpy as np
import pytest

from exactlattice._histograms.solvers import compiled
from exactlattice._kernels.histograms import divisors, glued, indices, nearest
from exactlattice._runtime import compiler


def uncompiled(function, *types, **options):
    """Unlike compiled code, it fails at an index out of range or an overflow that is not meant."""

    def run(*arguments):
        with np.errstate(all="ignore", over="ignore" if "rank" in function.__name__ else "raise"):
            function(*arguments)

    return run


def use_plain_kernels(monkeypatch):
    monkeypatch.setattr(compiler, "kernel", uncompiled)
    for module in (divisors, glued, nearest):
        monkeypatch.setattr(module, "compiled", module.compiled.__wrapped__)
    for name in ("compiled_rank", "compiled_unrank"):
        monkeypatch.setattr(indices, name, getattr(indices, name).__wrapped__)
    monkeypatch.setattr(compiled, "_prepare_shared", compiled._prepare)


def take_path(request, monkeypatch):
    path = request.param
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never" if path == "exact" else "always")
    if path == "plain":
        request.getfixturevalue("interpreted")
        use_plain_kernels(monkeypatch)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)  # A kernel's failure must not be forgiven.
        yield path


COMPILED = pytest.param("compiled", marks=pytest.mark.slow)


@pytest.fixture(params=["plain", COMPILED])
def kernels(request, monkeypatch):
    """The kernels: as plain Python, and in the slow tests compiled too."""
    yield from take_path(request, monkeypatch)


@pytest.fixture(params=["exact", "plain", COMPILED])
def every_path(request, monkeypatch):
    """The same, and Python integers alone."""
    yield from take_path(request, monkeypatch)
