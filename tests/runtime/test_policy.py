"""A loop is loaded or compiled when the work so far repays that, and no sooner."""

import time
from importlib import import_module

import pytest

from exactlattice._runtime import cache, policy, progress
from tests.support import python


@pytest.fixture
def new_loop(monkeypatch):
    """A loop that takes 3 s to compile, in a process that has yet to spend 1 s on Numba."""
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "auto")
    monkeypatch.setattr(policy, "numba_works", lambda: True)
    monkeypatch.setattr(policy, "_START_NUMBA", 1.0)
    monkeypatch.setattr(policy._Numba, "is_started", False)
    monkeypatch.setattr(policy._Numba, "tally", policy.Tally())
    monkeypatch.setattr(cache, "is_cached", lambda function: function.endswith(".cached"))
    return lambda name: policy.Loop(name, 3.0)


def calls_without(loop):
    return [loop.repays(0.25) for _ in range(99)].count(False)


def test_the_price_depends_on_the_cache_and_on_what_is_loaded(new_loop):
    names = "missing", "missing", "cached"
    assert [calls_without(new_loop(name)) for name in names] == [15, 11, 0]


def test_cached_loops_share_the_price_of_starting(new_loop):
    first, second, missing = map(new_loop, ("cached", "cached", "missing"))
    assert not (first.repays(0.5) or missing.repays(3.5) or second.repays(0.25))
    assert second.repays(0.25) and first.repays(0)


def test_stragglers_start_nothing(new_loop):
    assert new_loop("missing").repays(4)
    assert not new_loop("missing").repays(0.01) and not new_loop("cached").repays(0.01)


def test_work_that_is_known_to_come_counts_once(new_loop):
    loop = new_loop("missing")
    assert not any(loop.repays(0.5, whole_job=3.5) for _ in range(7))
    loop = new_loop("missing")
    with policy.work_ahead(19):
        assert loop.repays(0.25)
    assert loop.repays(0) and new_loop("missing").repays(0, whole_job=3)


def test_the_user_decides(new_loop, monkeypatch):
    loop = new_loop("missing")
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "always")
    assert loop.repays(0)
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never")
    assert not loop.repays(99)


def test_each_loop_names_a_function():
    """Otherwise it would never be found in the cache."""
    for loop in vars(policy).values():
        if isinstance(loop, policy.Loop):
            module, _, name = loop.function.rpartition(".")
            function = getattr(import_module(module), name)
            assert f"{function.__module__}.{function.__name__}" == loop.function


def test_a_slow_compilation_says_so_on_a_terminal(monkeypatch, capsys):
    from exactlattice._runtime import compiler

    def wait_for_the_line(*_):
        deadline = time.monotonic() + 10
        while not progress._shown and time.monotonic() < deadline:
            time.sleep(0.01)

    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(compiler, "_compile", wait_for_the_line)
    compiler.kernel(abs)
    assert "compiling a kernel" in capsys.readouterr().err


LOOK = """
import sys
from exactlattice._runtime import cache, policy
print(cache.is_cached(policy.FORMAT_TEXT.function), cache.is_cached(policy.PARSE_TEXT.function))
assert not {"numba", "llvmlite"} & set(sys.modules)
"""


@pytest.mark.slow
def test_the_cache_is_seen_without_numba(tmp_path):
    def run(script):
        done = python("-c", script, env={"NUMBA_CACHE_DIR": str(tmp_path)})
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    assert run(LOOK) == ["False", "False"]
    run("from exactlattice._tables import fasttext; fasttext._formatter()")
    assert run(LOOK) == ["True", "False"]
    next(tmp_path.rglob("*.sum")).unlink()
    assert run(LOOK) == ["False", "False"]
