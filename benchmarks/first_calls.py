"""Whole scripts from their first call: against NumPy, and `auto` against its alternatives."""

from __future__ import annotations

import compileall
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter

import exactlattice as xl

from .harness import against, heading, row
from .processes import python

START = """
import sys, numpy as np
n, rng = int(sys.argv[1]), np.random.default_rng(0)
"""
ROWS_OF_8 = "x = rng.standard_normal((n, 8), np.float32)\n"
# The usual decoder, which is inexact: the nearer of the closest points of D8 and of D8 + 1/2.
WITH_NUMPY = """
def d8(y):
    p = np.rint(y)
    rows, worst = np.arange(len(y)), np.abs(y - p).argmax(axis=1)
    p[rows, worst] += (p.sum(axis=1) % 2) * np.where(y[rows, worst] < p[rows, worst], -1, 1)
    return p
a, b = d8(x), d8(x - 0.5) + 0.5
np.where((((x - a) ** 2).sum(axis=1) <= ((x - b) ** 2).sum(axis=1))[:, None], a, b)
"""
TYPES = "t = xl.quantize_histograms({}, 64, lattice='E7*')"
COUNTS = "(abs(x) * 1000).astype(int) + 1"

SIZES = 1000, 20_000, 100_000, 1_000_000
# A label, the work on x, the most rows, and the target as a multiple of NumPy's time.
SCRIPTS = (
    *((f"`quantize`, `{name}`", f"xl.lattice('{name}').quantize(x)", 10**6, 2)
      for name in ("E6*", "E7*", "E8")),
    ("`quantizer(1, 4)(x)`, `E8`", "xl.lattice('E8').quantizer(1, 4)(x)", 10**5, 4),
    ("`decode_batch` on quarters", "xl.lattice('E7*').decode_batch(np.rint(4 * x) / 4)", 10**5, 8),
    ("`E7*` types of floats", TYPES.format("abs(x)"), 10**5, 8),
    ("`E7*` types of integers", TYPES.format(COUNTS), 10**5, 8),
    ("Those, their indices, and back",
     TYPES.format(COUNTS) + "; xl.types_from_indices(xl.type_indices(t, 'E7*'), 8, 64, 'E7*')",
     10**5, 8),
    ("The Leech quantizer",
     "xl.lattice('Leech').quantizer(1, 4)(x[: n // 3 * 3].reshape(-1, 24))", 10**5, 30),
)  # fmt: skip

DECODE_CSV = """
import tempfile
from exactlattice._cli.main import main
with tempfile.TemporaryDirectory() as folder:
    lines = [",".join(f"{x:.6f}" for x in row) + "\\n" for row in rng.normal(size=(100, 8))]
    with open(folder + "/in.csv", "w") as file:
        file.writelines(lines * (n // 100))
    assert main(["decode", "E8", folder + "/in.csv", "-o", folder + "/out.csv"]) == 0
"""
# A label, the work, and a size n that takes some seconds with no compiled code.
JOBS = (
    ("`E8`", ROWS_OF_8 + "xl.lattice('E8').quantize(x)", 4_000_000),
    ("`A70*`", "xl.lattice('A70*').quantize(rng.normal(size=(n, 71)))", 60_000),
    ("A search in 8 dimensions",
     "xl.from_basis(rng.integers(-9, 10, (8, 8))).quantize(30 * rng.normal(size=(n, 8)))", 30_000),
    ("`l2`, 32 bins", "xl.quantize_histograms(rng.random((n, 32)), 4096)", 50_000),
    ("`kl`, 256 bins, a call a row",
     "for w in rng.random((n, 256)): xl.quantize_histogram(w, 4096, 'kl')", 5000),
    ("Indices, 16 bins", "xl.type_indices(rng.integers(0, 4, (n, 16)))", 80_000),
    ("`decode`, CSV to CSV", DECODE_CSV, 50_000),
)  # fmt: skip


def seconds(work: str, size: int, mode: str = "auto", cache: str | None = None) -> float:
    """The time of a whole process. Its cache is empty unless a folder is given."""
    with tempfile.TemporaryDirectory() as empty:
        start = perf_counter()
        python("-c", START + work, size, NUMBA_CACHE_DIR=cache or empty, EXACTLATTICE_KERNELS=mode)
        return perf_counter() - start


def against_numpy() -> Iterator[str]:
    yield heading("From an empty cache, time over NumPy's", *(f"{n:,} rows" for n in SIZES))
    for label, work, most_rows, target in SCRIPTS:
        cells, ours = [], f"{ROWS_OF_8}import exactlattice as xl\n{work}"
        for size in (size for size in SIZES if size <= most_rows):
            turns = [(seconds(ours, size), seconds(ROWS_OF_8 + WITH_NUMPY, size)) for _ in range(3)]
            best, numpy = map(min, zip(*turns))
            cells.append(against(best / numpy, target, at_most=True))
        yield row(label, *cells, *[""] * (len(SIZES) - len(cells)))


def against_the_better() -> Iterator[str]:
    yield heading(
        "`auto` over the better of `always` and `never`",
        *("Rows", "`never`, s", "Empty cache", "Full cache"),
    )
    for label, work, largest in JOBS:
        with tempfile.TemporaryDirectory() as full:
            for size in (largest, largest // 4, largest // 25):
                run = partial(seconds, f"import exactlattice as xl\n{work}", size)
                compiling = (
                    run("always", full) if size == largest else None
                )  # This fills the cache.
                never, loading = run("never"), run("always", full)
                if compiling is None:  # It cannot be quicker than loading, so it is often no rival.
                    compiling = run("always") if loading < never else never
                ratios = run() / min(compiling, never), run("auto", full) / min(loading, never)
                cells = (against(ratio, 2, at_most=True) for ratio in ratios)
                yield row(label, f"{size:,}", f"{never:.1f}", *cells)


def run(plot: bool) -> Iterator[str]:
    compileall.compile_dir(Path(xl.__file__).parent, quiet=1)  # As installing does.
    yield from against_numpy()
    yield from against_the_better()
