"""Whole processes: start-up, compilation, and the command line on large files."""

from __future__ import annotations

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import exactlattice as xl

from .harness import Q, against, heading, race, row, span_rows

DECODE = ("-m", "exactlattice", "decode", "E7*")
# The peak is read inside the child: the one that the kernel reports would include the parent's.
MEASURED = """
import re, sys
from exactlattice._cli.main import main
assert main(sys.argv[1:]) == 0
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
LOAD_AND_SAVE = """
import sys, numpy as np
_, source, dtype, target, form = sys.argv
np.savetxt(target, np.loadtxt(source, dtype, delimiter=","), form, ",")
"""
FIRST_CALL = """
import time, numpy as np, exactlattice as xl
rows = np.random.default_rng(0).integers(1, 99, (100, {width}))
start = time.perf_counter()
xl.{call}
print(time.perf_counter() - start)
"""
KERNELS = (
    ("vector kernel", 8, "lattice('E7*').quantize(rows, 7)"),
    ("types of 8 bins", 8, "quantize_histograms(rows, 64, lattice='E7*')"),
    ("general kernel", 71, "lattice('A70*').quantize(rows, 7)"),
    ("search", 3, "from_basis([[7, 1, 2], [1, 9, 4], [3, 2, -8]]).quantize(rows)"),
    ("`l2` histograms", 16, "quantize_histograms(rows, 64)"),
    ("the same on a lattice", 16, "quantize_histograms(rows, 64, lattice='A15*')"),
    ("other objectives", 16, "quantize_histograms(rows, 64, 'kl')"),
    ("type indices", 16, "type_indices(rows // 20)"),
)


def python(*arguments: object, **env: str) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, check=True, capture_output=True, text=True, env=os.environ | env
    ).stdout


def start_up() -> Iterator[str]:
    compileall.compile_dir(Path(xl.__file__).parent, quiet=1)  # As installing does.
    yield heading("Process", "ms", "Time over that of `import numpy`")
    numpy, package, point = race(
        partial(python, "-c", "import numpy"),
        partial(python, "-c", "import exactlattice; exactlattice.lattice"),
        partial(python, *DECODE, "--point", "0.3 -0.7 1.2 0.1 -0.5 -0.4 2.25 -2.25"),
    )
    yield row(
        "`import exactlattice`, and its lattices",
        f"{package * 1e3:.0f}",
        against(package / numpy, 1, at_most=True),
    )
    yield row("`decode --point`", f"{point * 1e3:.0f}", against(point / numpy, 2, at_most=True))


def compiling() -> Iterator[str]:
    """The figures behind the prices in ``_runtime/policy.py``. Each includes the imports."""
    yield heading("First call under `always`", "Compiling, s", "From the cache, s")
    for label, width, call in KERNELS:
        with tempfile.TemporaryDirectory() as cache:
            script = FIRST_CALL.format(width=width, call=call)
            run = partial(
                python, "-c", script, NUMBA_CACHE_DIR=cache, EXACTLATTICE_KERNELS="always"
            )
            yield row(label, f"{float(run()):.2f}", f"{float(run()):.2f}")


def files(folder: Path) -> Iterator[str]:
    source, target, rows = folder / "in.csv", folder / "out.csv", span_rows("E7*", Q, 10**6)
    yield heading(
        "A million CSV rows of `E7*`",
        "`decode`, s",
        "`loadtxt` and `savetxt`, s",
        "Speed against them",
    )
    for label, values, form, q, goal in (
        ("integers", rows, "%d", Q, 1),
        ("6 decimal places", rows / Q, "%.6f", 1, 1),
        ("17 significant digits", rows / Q, "%.17g", 1, 1),
    ):
        np.savetxt(source, values, form, ",")
        ours, theirs = race(
            partial(python, *DECODE, source, "--denominator", q, "-o", target),
            partial(python, "-c", LOAD_AND_SAVE, source, values.dtype, target, form),
            rounds=1,
        )
        yield row(label, f"{ours:.1f}", f"{theirs:.1f}", against(theirs / ours, goal))

    yield heading("`decode`", "10^6 rows", "10^7 rows")
    np.savetxt(source, rows, "%d", ",")
    text = source.read_bytes()
    for ending in ("csv", "npy"):
        cells, source = [], folder / f"in.{ending}"
        for times in (1, 10):
            source.write_bytes(text * times) if ending == "csv" else np.save(
                source, np.tile(rows, (times, 1))
            )
            start = time.perf_counter()
            peak = python(
                "-c",
                MEASURED,
                *DECODE[2:],
                source,
                "--denominator",
                Q,
                "-o",
                folder / f"out.{ending}",
            )
            cells.append(f"{time.perf_counter() - start:.1f} s, {int(peak) >> 10} MiB")
        yield row(f"{ending} to {ending}", *cells)


def run(plot: bool) -> Iterator[str]:
    yield from start_up()
    yield from compiling()
    with tempfile.TemporaryDirectory() as folder:
        yield from files(Path(folder))
