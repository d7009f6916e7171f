"""Threads, forks, clusters, and what is imported or cached when."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster

import exactlattice as xl
from tests.support import ROOT, python

E6 = xl.lattice("E6*")
ROWS = np.random.default_rng(0).integers(-99, 99, (200_000, 8))
AGREES = """
import sys, numpy as np, exactlattice as xl
L, rows = xl.lattice("E7*"), np.random.default_rng(0).integers(-9, 9, ({count}, 8))
assert list(L.quantize(rows, 4)[:200]) == [L.closest_vector(y, 4) for y in rows[:200]]
"""
ALWAYS = {"EXACTLATTICE_KERNELS": "always"}


def succeeds(script, **env):
    result = python("-c", script, env={"EXACTLATTICE_KERNELS": "auto", **env})
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_threads_change_nothing():
    alone = E6.quantize(ROWS, 12, threads=1)
    with ThreadPoolExecutor(4) as pool:
        assert all(
            r == alone for r in pool.map(lambda n: E6.quantize(ROWS, 12, n), [None, 2, 3, 8])
        )
    with pytest.raises(xl.ExactLatticeError, match="threads"):
        E6.quantize(ROWS, threads=0)


@pytest.mark.slow
def test_after_a_fork():
    fork = """
import multiprocessing
first = L.quantize(rows, 4, threads=2)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.starmap_async(L.quantize, [(rows, 4, 2)] * 2).get(100) == [first] * 2)
"""
    quiet = {"PYTHONWARNINGS": "ignore::DeprecationWarning"}
    assert succeeds(AGREES.format(count=200_000) + fork, **quiet) == "True\n"


def test_heavy_imports_wait_until_they_repay():
    single = """
import sys, exactlattice as xl
xl.lattice("E6*").decode(["0.1"] * 8), xl.quantize_histogram([1, 2], 5).index
print(sorted({"numpy", "numba", "sympy", "gmpy2", "flint"} & sys.modules.keys()))
"""
    assert succeeds(single) == "[]\n"
    loaded = "print(sorted({'numba', 'llvmlite'} & sys.modules.keys()))"
    assert succeeds(AGREES.format(count=500) + loaded) == "[]\n"
    assert succeeds(AGREES.format(count=500) + loaded, **ALWAYS) == "['llvmlite']\n"


# One traced program, which llvmlite compiles, and one loop, which Numba does.
BOTH_COMPILERS = """
import sys, numpy as np, exactlattice as xl
rows = np.random.default_rng(0).integers(1, 9, (16, 8))
L = xl.lattice("E7*")
assert list(L.quantize(rows, 4)) == [L.closest_vector(y, 4) for y in rows]
assert xl.types_from_indices([0, 5] * 8, 3, 2).tolist() == [[0, 0, 2], [2, 0, 0]] * 8
"""
USED = "print(sum(f'exactlattice._runtime.{m}' in sys.modules for m in ('native', 'compiler')))"


@pytest.mark.parametrize(
    ("prelude", "env"),
    [
        ("import sys; sys.modules['numba'] = sys.modules['llvmlite'] = None", ALWAYS),
        ("", {"NUMBA_DISABLE_JIT": "1", **ALWAYS}),
        ("", {"EXACTLATTICE_KERNELS": "never"}),
    ],
)
@pytest.mark.slow
def test_without_a_compiler(prelude, env):
    assert succeeds(prelude + BOTH_COMPILERS + USED, **env) == "0\n"


def cached_files(folder):
    """The files of machine code, and when each was written."""
    paths = [*folder.rglob("*.nb[ci]"), *folder.rglob("program-*.bin")]
    return {path: path.stat().st_mtime_ns for path in paths}


DAMAGE = {
    "cut short": lambda data: data[: len(data) // 2],
    "empty": lambda data: b"",
    "one changed byte": lambda data: data[:400] + bytes([data[400] ^ 1]) + data[401:],
}


@pytest.mark.slow
def test_kernels_are_cached_and_a_damaged_cache_heals(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path), **ALWAYS}
    succeeds(BOTH_COMPILERS, **env)
    first = cached_files(tmp_path)
    assert {path.suffix for path in first} == {".bin", ".nbc", ".nbi"}
    for damage, endings in zip(DAMAGE.values(), [".bin .nbc", ".bin .nbi", ".bin .nbc"]):
        damaged = {p: damage(p.read_bytes()) for p in first if p.suffix in endings.split()}
        for path, data in damaged.items():
            path.write_bytes(data)
        succeeds(BOTH_COMPILERS, **env)
        assert all(path.read_bytes() != data for path, data in damaged.items())
    healed = cached_files(tmp_path)
    succeeds(BOTH_COMPILERS, **env)
    assert cached_files(tmp_path) == healed and healed.keys() == first.keys()


@pytest.mark.slow
def test_an_upgrade_never_runs_the_old_machine_code(tmp_path):
    """The new index is written, and the disk fills before the new code is."""
    shutil.copytree(
        ROOT / "exactlattice", tmp_path / "exactlattice", ignore=lambda *_: ["__pycache__"]
    )
    script = f"""import sys; sys.path.insert(0, {str(tmp_path)!r})
import numpy as np
from exactlattice._tables import fasttext
assert fasttext.format_rows(np.array([[3]]), [6], ["<", ">"]) == "<1/2>"
"""
    succeeds(script)
    source = tmp_path / "exactlattice/_tables/fasttext.py"
    source.write_text(source.read_text().replace("text[at] = _SLASH", "text[at] = _SPACE"))
    full = """import numba.core.caching as caching
def refuse(*_): raise OSError(28, "No space left on device")
caching.IndexDataCacheFile._save_data = refuse
"""
    for prelude in (full, ""):
        succeeds(prelude + script.replace("<1/2>", "<1 2>"))
    assert len(list(tmp_path.rglob("fasttext*.nbc"))) == 1


@pytest.mark.parametrize(
    ("module", "call"),
    [
        ("numba.core.types", "xl.type_indices"),
        ("exactlattice._runtime.compiler", "xl.type_indices"),
        ("exactlattice._runtime.native", "xl.lattice('A11*').quantize"),
    ],
)
@pytest.mark.slow
def test_a_fork_while_another_thread_imports_or_compiles(module, call, tmp_path):
    script = f"""
import os, signal, sys, threading, time, numpy as np, exactlattice as xl
rows = np.ones((16, 12), int)
(thread := threading.Thread(target={call}, args=(rows,))).start()
while {module!r} not in sys.modules:
    assert thread.is_alive(), "the call did not need that module"
    time.sleep(0.001)
time.sleep({0.1 if "runtime" in module else 0})
if os.fork() == 0:
    signal.alarm(60)
    {call}(rows)
    os._exit(int(xl.lattice("A2").quantize(rows[:, :3]).numerators.any()))
print(os.wait()[1])
"""
    env = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONWARNINGS": "ignore::DeprecationWarning"}
    assert succeeds(script, **ALWAYS, **env) == "0\n"


@pytest.mark.slow
def test_with_no_folder_to_cache_in(tmp_path):
    read_only = """
import numba.core.caching as caching
def refuse(self): raise PermissionError
caching._CacheLocator.ensure_cache_path = refuse
"""
    (tmp_path / "file").touch()
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"), **ALWAYS}
    assert succeeds(read_only + BOTH_COMPILERS + USED, **env) == "2\n"


@pytest.mark.slow
def test_dask_on_a_cluster_of_processes():
    rows, weights = ROWS[:60_000].reshape(3, -1, 8), abs(ROWS[:500]) + 1
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(processes=True, **options) as cluster, Client(cluster):
        points = E6.quantize(da.from_array(rows, chunks=(2, 15_000, 3)), 12)
        assert isinstance(points.numerators, da.Array) and isinstance(points.to_float(), da.Array)
        assert points.compute() == E6.quantize(rows, 12)
        assert np.array_equal(points.to_float().compute(), E6.quantize(rows, 12).to_float())
        counts = xl.quantize_histograms(da.from_array(weights, chunks=(77, 5)), 50, minimum=2)
        assert np.array_equal(counts.compute(), xl.quantize_histograms(weights, 50, minimum=2))


def test_dask_is_lazy_and_places_its_errors():
    rows = np.zeros((6, 8))
    rows[5, 1] = np.nan
    lazy = E6.quantize(da.from_array(rows, chunks=(4, 8)))
    with pytest.raises(xl.ExactLatticeError, match=r"block \(1, 0\): rows\[1\]\[1\]"):
        lazy.compute(scheduler="synchronous")
    with pytest.raises(xl.ExactLatticeError, match="int64"):
        E6.quantize(da.from_array(np.eye(8) * 1e30)).compute(scheduler="synchronous")
    with pytest.raises(xl.ExactLatticeError, match="8 coordinates"):
        E6.quantize(da.zeros((4, 5)))
    unknown = da.from_array(ROWS[:50], chunks=(20, 3))
    kept = ROWS[:50][ROWS[:50, 0] > 0]
    assert E6.quantize(unknown[unknown[:, 0] > 0], 12).compute() == E6.quantize(kept, 12)
