"""When a compiler fails, every job goes on without it, with one warning."""

import json
import threading
import warnings

import pytest

import exactlattice as xl
from exactlattice._runtime import fallback
from tests.support import python


@pytest.fixture
def working(monkeypatch):
    monkeypatch.setattr(fallback, "_state", "working")
    monkeypatch.setattr(fallback, "_warned", threading.Lock())


def failing_with(error):
    @fallback.falls_back
    def job():
        if fallback.numba_works():
            raise error
        return "in Python"

    return job


def test_one_warning_names_the_cause(working):
    with pytest.warns(RuntimeWarning, match="KeyError: '_nrt'") as caught:
        assert [failing_with(KeyError("_nrt"))() for _ in range(3)] == ["in Python"] * 3
    assert len(caught) == 1


@pytest.mark.parametrize("error", [xl.LimitError(), MemoryError(), xl.OverloadWarning()])
def test_an_error_that_is_not_the_compilers_passes(error, working):
    with pytest.raises(type(error)):
        failing_with(error)()
    assert fallback.numba_works()


def test_these_tests_cannot_hide_a_broken_kernel(working):
    """The project's settings make the warning an error, each time and in new processes too."""
    for _ in range(2):
        with pytest.raises(RuntimeWarning, match="the compiler failed"):
            failing_with(KeyError())()
    script = "from exactlattice._runtime.fallback import turn_off; turn_off(KeyError())"
    assert python("-c", script).returncode == 1


def test_threads_that_fail_together_warn_once(working):
    together, results = threading.Barrier(4), []

    @fallback.falls_back
    def job():
        if fallback.numba_works():
            together.wait(30)
            raise AttributeError
        results.append("in Python")

    threads = [threading.Thread(target=job) for _ in range(4)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert (len(caught), len(results)) == (1, 4)


# Each job in turn is the first to meet the failure. It prints how many warnings each one gave.
JOBS = """
import contextlib, io, json, os, threading, warnings
import numpy as np, exactlattice as xl
from exactlattice._cli.main import main
from exactlattice._runtime import fallback

rows = np.random.default_rng(0).integers(1, 99, (40, 8))
# The file is longer than the part that is read before the compiled parser is tried.
np.savetxt("rows.csv", np.tile(rows, (40, 1)), "%6d", ",")
SKEW = [[7, 1, 2], [1, 9, 4], [3, 2, -8]]
quantizer = xl.from_basis(SKEW).quantizer(1, 4)

def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        with contextlib.redirect_stderr(io.StringIO()) as notes:
            assert main(arguments) == 0
    for _ in range(notes.getvalue().count("the compiler failed")):
        warnings.warn("the compiler failed")
    return out.getvalue()

jobs = {
    "ties": lambda: xl.lattice("A79").decode_batch(np.tile(rows, 10), 2).multiplicity,
    "long rows": lambda: xl.lattice("A79").quantize(np.tile(rows, 10), 7).numerators,
    "searches": lambda: xl.from_basis(SKEW).quantize(rows[:, :3]).numerators,
    "one search": lambda: xl.from_basis(SKEW).closest_vector([30, 41, 5]).numerators,
    "quantizer": lambda: quantizer(rows[:, :3] / 7),
    "Voronoi code": lambda: xl.from_basis(SKEW).voronoi_code(64).encode_batch(rows[:, :3]),
    "histograms": lambda: xl.quantize_histograms(rows / 7, 50, "kl"),
    "one histogram": lambda: xl.quantize_histogram(rows.ravel() / 7, 5000).counts,
    "indices": lambda: xl.type_indices(np.tile(rows // 20, 2)),
    "types": lambda: xl.types_from_indices(rows[:, 0], 4, 20),
    "decode command": lambda: command("decode", "E8", "rows.csv"),
    "histogram command": lambda: command("histogram", "rows.csv", "--rows", "--total", "50"),
    "quantize command": lambda: command("quantize", "E8", "rows.csv", "--step", "8"),
}
os.environ["EXACTLATTICE_KERNELS"] = "never"
expected, counts = {name: job() for name, job in jobs.items()}, {}
os.environ["EXACTLATTICE_KERNELS"] = "always"
for name, job in jobs.items():
    fallback._state, fallback._warned = "untried", threading.Lock()
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert np.array_equal(job(), expected[name]) and np.array_equal(job(), expected[name]), name
    counts[name] = sum("the compiler failed" in str(one.message) for one in caught)
print(json.dumps(counts))
"""
RAISE = "def fail(*_, **__): raise {}\n"
BREAKAGES = {
    "no import": "import sys; sys.modules['numba.core.types'] = None",
    "a name is gone": "import numba.extending; del numba.extending.lower_builtin",
    "an option is gone": RAISE.format("KeyError('_nrt')")
    + "from numba.core import options; options.TargetOptions.parse_as_flags = fail",
    "the cache": RAISE.format("AttributeError")
    + "from numba.core import caching; caching.Cache.load_overload = fail",
    "typing": RAISE.format("errors.TypingError('no')")
    + "from numba.core import errors, typeinfer; typeinfer.TypeInferer.build_constraint = fail",
    "no LLVM": "import sys; sys.modules['llvmlite.binding.targets'] = None",
}


@pytest.mark.slow
@pytest.mark.parametrize("breakage", BREAKAGES)
def test_every_job_survives(breakage, tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONWARNINGS": ""}
    done = python("-c", BREAKAGES[breakage] + JOBS, env=env, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    counts = json.loads(done.stdout)
    assert counts == dict.fromkeys(counts, 1)
