"""Batches against scalar C, a plain copy, and themselves."""

from __future__ import annotations

import ctypes
import subprocess
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import exactlattice as xl

from .harness import PLOTS, ROWS, Q, against, figure, heading, race, row, span_rows

FUNCTIONS = {"E6*": "e6_dual", "E7*": "e7_dual"}
FLAGS = ["-O2", "-march=native", "-fno-tree-vectorize", "-shared", "-fPIC"]


def c_decoder(source: str, name: str, rows: Any) -> Callable[[], object]:
    """The compiled function, bound to float rows, after a check of its answers."""
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/{source}.so"
        subprocess.run(
            ["cc", *FLAGS, Path(__file__).with_name(f"{source}.c"), "-o", library], check=True
        )
        function = getattr(ctypes.CDLL(library), FUNCTIONS[name])
    out = np.empty_like(rows)
    call = partial(function, rows.ctypes, out.ctypes, ctypes.c_long(len(rows)))
    call()
    exact = xl.lattice(name).quantize(rows).to_float()
    assert np.allclose(((out - rows) ** 2).sum(1), ((exact - rows) ** 2).sum(1))
    return call


def workloads(name: str) -> dict[str, tuple[Any, int, str, float | None]]:
    """The rows, their denominator, the type of ``out``, and the target against C."""
    rows = span_rows(name, Q)
    return {
        "int32": (rows.astype(np.int32), Q, "int32", 4),
        "int64": (rows, Q, "int64", 2.5),
        "float64": (rows / Q, 1, "int64", 2.5),
        "float32": ((rows / Q).astype(np.float32), 1, "int32", None),
        "float64, multiples of 1/4": (span_rows(name, 4) / 4, 1, "int64", 1),
        "float64, multiples of 0.1": (span_rows(name, 10) / 10, 1, "int64", 1),
        "float64, denominator 50,021": (
            span_rows(name, 1000 * Q) / 1000,
            Q,
            "int64",
            1,
        ),
        "int64, denominator 10^12 + 39": (span_rows(name, 10**12 + 39), 10**12 + 39, "int64", 1),
    }


def quantizer(name: str, rows: Any, q: int, dtype: str, threads: int = 1) -> Callable[[], object]:
    return partial(xl.lattice(name).quantize, rows, q, threads, np.empty(rows.shape, dtype))


def against_c(plot: bool) -> Iterator[str]:
    yield heading("Lattice", "Rows", "ns a row", "C, ns", "Time over a copy's", "Speed against C")
    drawing = figure(2, 10)
    for name, axes in zip(FUNCTIONS, drawing.axes):
        bars = {}
        for label, (rows, q, dtype, target) in workloads(name).items():
            baseline = c_decoder(
                "scalar_sweep", name, span_rows(name, Q) / Q if label == "float32" else rows / q
            )
            copy = partial(np.copyto, np.empty_like(rows), rows)
            ours, c, floor = (
                t / ROWS * 1e9
                for t in race(quantizer(name, rows, q, dtype), baseline, copy, rounds=20)
            )
            yield row(
                f"`{name}`",
                label,
                f"{ours:.1f}",
                f"{c:.1f}",
                against(ours / floor, None),
                against(c / ours, target),
            )
            bars[label] = c / ours
        axes.bar_label(
            axes.barh(list(bars)[::-1], list(bars.values())[::-1]), fmt="%.1f", padding=2
        )
        axes.axvline(1, color="0.2", linewidth=1)
        axes.margins(x=0.2)
        axes.set(title=name, xlabel="speed against scalar C")
    if plot:
        drawing.savefig(PLOTS / "speed.png", dpi=100)


def threads_and_scale() -> Iterator[str]:
    yield heading(
        "Lattice",
        "Rows",
        "Two threads against one",
        "Their time over a copy's",
        "Time for 10x the rows",
        "Working memory, 1x and 10x",
    )
    for name in FUNCTIONS:
        for label in ("int32", "float64"):
            rows, q, dtype, _ = workloads(name)[label]
            one, two = (quantizer(name, rows, q, dtype, threads) for threads in (1, 2))
            tenfold = quantizer(name, np.tile(rows, (10, 1)), q, dtype)
            # Two threads show their best only while both cores are free, so they get more turns.
            times = race(
                one, two, partial(np.copyto, np.empty_like(rows), rows), tenfold, rounds=50
            )
            peaks = []
            for runner in (one, tenfold):
                tracemalloc.start()
                runner()
                peaks.append(f"{tracemalloc.get_traced_memory()[1] / 2**20:.1f} MiB")
                tracemalloc.stop()
            gain, floor = times[0] / times[1], times[1] / times[2]
            # Either of the two thread targets will do.
            cells = (
                against(gain, None if floor <= 1.5 else 1.7),
                against(floor, 1.5 if floor <= 1.5 else None, at_most=True),
            )
            yield row(
                f"`{name}`",
                label,
                *cells,
                against(times[3] / times[0], 11, at_most=True),
                ", ".join(peaks),
            )


def other_lattices() -> Iterator[str]:
    yield heading("Lattice", "`quantize`, ns a row", "`decode_batch`, ns a row")
    for name in (
        "E6*",
        "E7*",
        "E8",
        "E6",
        "E7",
        "D4",
        "A15*",
        "A47*",
        "D24+",
        "Niemeier A1^24",
        "Leech",
        "A1023*",
        "A16383*",
    ):
        lattice = xl.lattice(name)
        count = ROWS if lattice.width <= 8 else ROWS // lattice.width
        rows = span_rows(name, Q, count).clip(-(2**30), 2**30).astype(np.int32)
        times = race(
            quantizer(name, rows, Q, "int32"), partial(lattice.decode_batch, rows, Q, 1), rounds=4
        )
        yield row(
            f"`{name}`",
            *(
                f"{t / count * 1e9:,.1f}" if t / count < 1e-7 else f"{t / count * 1e9:,.0f}"
                for t in times
            ),
        )


def sweep_against_cosets() -> Iterator[str]:
    yield heading(
        "Lattice", "Coset decoding in C, ns", "The sweep in C, ns", "Ratio", "The paper's estimate"
    )
    for name, estimate in (("E6*", "4-6x"), ("E7*", "3-4x")):
        rows = span_rows(name, Q) / Q
        times = race(
            *(c_decoder(source, name, rows) for source in ("coset_decoding", "scalar_sweep")),
            rounds=4,
        )
        yield row(
            f"`{name}`",
            *(f"{t / ROWS * 1e9:.0f}" for t in times),
            against(times[0] / times[1], None),
            estimate,
        )


def run(plot: bool) -> Iterator[str]:
    yield from against_c(plot)
    yield from threads_and_scale()
    yield from other_lattices()
    yield from sweep_against_cosets()
