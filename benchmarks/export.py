"""The exported header, compiled as a user would, and the exported module, synthesized by yosys."""

from __future__ import annotations

import ctypes
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import exactlattice as xl

from .arrays import c_decoder
from .harness import ROWS, against, heading, race, row, span_rows

Q = 4096
CACHED_ROWS = 4096
VECTOR, PLAIN = ("-O3", "-march=native"), ("-O2",)
DRIVER = """
#include "d.h"
size_t many(const int32_t *y, int32_t *x, size_t n) { return d_decode_many(y, x, n); }

/* A call through this pointer cannot be inlined, so no two queries share a vector. */
static int (*volatile decode)(const int32_t *, int32_t *) = d_decode;
size_t singly(const int32_t *y, int32_t *x, size_t n) {
    size_t refused = 0;
    for (; n--; y += d_WIDTH, x += d_WIDTH) refused += (size_t)decode(y, x);
    return refused;
}
"""
# To gates of two inputs and multiplexers. `ltp` then finds the longest path between registers.
SYNTHESIS = "read_verilog d.v; synth -flatten -top d; stat; ltp -noff"


def _header(
    compiler: str, name: str, function: str, flags: tuple[str, ...], count: int
) -> Callable[[], object]:
    """A function of the driver, bound to so many rows, after a check of its answers."""
    lattice = xl.lattice(name)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "d.h").write_text(lattice.fixed_point(Q).to_c("d"))
        Path(folder, "d.c").write_text(DRIVER)
        command = [compiler, *flags, "-shared", "-fPIC", "d.c", "-o", "d.so"]
        subprocess.run(command, cwd=folder, check=True)
        compiled = getattr(ctypes.CDLL(f"{folder}/d.so"), function)
    rows = span_rows(name, Q, count).astype(np.int32)
    out = np.empty_like(rows)
    # Each of these pointers keeps its array alive.
    pointers = (array.ctypes.data_as(ctypes.c_void_p) for array in (rows, out))
    call = partial(compiled, *pointers, ctypes.c_size_t(count))
    assert call() == 0
    for a, x in zip(rows[::-1][:200].tolist(), out[::-1].tolist()):
        assert list(lattice.closest_vector(a, Q).numerators) == x
    return call


def _speed(ratio: float, target: float, aim: float) -> str:
    return f"{against(ratio, target)}; aim {aim:g}x{'' if ratio >= aim else ', MISSED'}"


def in_c(compiler: str) -> Iterator[str]:
    """The baseline is E7* in ``scalar_sweep.c``, on as many rows."""
    from .single_calls import duel  # It needs fpylll, which the tests of the hardware do not.

    yield heading(f"Work, by {compiler}", "Flags", "Rows", "ns a row", "Rival, ns", "Speed")
    batches = [(name, count) for name in ("E6*", "E7*", "E8") for count in (CACHED_ROWS, ROWS)]
    works = [(name, "many", VECTOR, count, 3, 10.0) for name, count in batches]
    for name, function, flags, count, *goals in [
        *works,
        ("E7*", "singly", PLAIN, CACHED_ROWS, 0.8, 1.5),
    ]:
        baseline = c_decoder("scalar_sweep", "E7*", span_rows("E7*", Q, count) / Q)
        ours = _header(compiler, name, function, flags, count)
        times = race(ours, baseline, rounds=10 if count == ROWS else 300)
        yield _line(name, function, flags, count, *(t / count for t in times), *goals)
    for function, flags in (("singly", PLAIN), ("many", VECTOR)):
        (time,) = race(_header(compiler, "Leech", function, flags, 64), rounds=100)
        fpylll = duel(xl.lattice("Leech"), 40, 3)[1]
        yield _line("Leech", function, flags, 64, time / 64, fpylll, 20, 300)


def _line(name: str, function: str, flags: tuple[str, ...], count: int, *figures: float) -> str:
    ours, theirs, target, aim = figures
    work = f"`{name}`, {'`decode_many`' if function == 'many' else 'one query'}"
    times = f"{ours * 1e9:,.1f}", f"{theirs * 1e9:,.0f}"
    return row(
        work, f"`{' '.join(flags)}`", f"{count:,}", *times, _speed(theirs / ours, target, aim)
    )


def synthesized(module: str) -> tuple[int, int, int]:
    """The gates, the flip-flops, and the most gates on a path, of a module named ``d``."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "d.v").write_text(module)
        log = subprocess.check_output(["yosys", "-p", SYNTHESIS], cwd=folder, text=True)
    cells = re.findall(r"^ +\$_(\w+)_ +(\d+)$", log.rpartition("Number of cells")[2], re.MULTILINE)
    flip_flops = sum(int(count) for kind, count in cells if "DFF" in kind)
    (depth,) = re.findall(r"Longest topological path in d \(length=(\d+)\)", log)
    return sum(int(count) for _, count in cells) - flip_flops, flip_flops, int(depth)


def in_hardware() -> Iterator[str]:
    yield heading("Module, 16-bit queries", "Stages", "Gates", "Flip-flops", "Depth", "Even share")
    for name in ("E6*", "E7*", "E8"):
        decoder, whole = xl.lattice(name).fixed_point(Q, limit=32767), 0
        for stages in (0, 4, 8):
            gates, flip_flops, depth = synthesized(decoder.to_verilog("d", stages=stages))
            whole = whole or depth
            share = f"{whole / max(stages, 1):.0f}"
            yield row(f"`{name}`", stages, f"{gates:,}", f"{flip_flops:,}", depth, share)


def run(plot: bool) -> Iterator[str]:
    for compiler in ("gcc", "clang"):
        yield from in_c(compiler) if shutil.which(compiler) else [f"\n{compiler} is missing."]
    yield from in_hardware() if shutil.which("yosys") else ["\nyosys is missing."]
