"""Quantizers of a unit Gaussian: speed against scalar C, and error against rate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import exactlattice as xl

from .arrays import c_decoder
from .harness import PLOTS, ROWS, Q, against, figure, heading, race, row, span_rows

LATTICES = ("Z1", "A2", "D4", "E6*", "E7*", "E8", "BW16", "Leech")
LLOYD_MAX = {2: 0.3634, 4: 0.1175, 8: 0.03454, 16: 0.009497}  # Max, 1960.


def speed() -> Iterator[str]:
    yield heading(
        "r = 16, float32", "Overloads", "Packed `encode`, ns", "Speed", "`decode`, ns", "Speed"
    )
    for name, step in (("E8", "0.35"), ("E7*", "0.375"), ("E6*", "0.4")):
        lattice, rival = xl.lattice(name), "E6*" if name == "E6*" else "E7*"
        quantizer = lattice.quantizer(step, 16)
        x = np.random.default_rng(0).normal(size=(ROWS, lattice.rank)).astype(np.float32)
        codes = quantizer.encode(x, packed=True)
        share = (codes != quantizer.encode(x, packed=True, overload="wrap")).mean()
        theirs, *ours = race(
            c_decoder("scalar_sweep", rival, span_rows(rival, Q) / Q),
            partial(quantizer.encode, x, packed=True, threads=1),
            partial(quantizer.decode, codes, packed=True, threads=1),
        )
        cells = [
            (f"{t / ROWS * 1e9:.1f}", against(theirs / t, goal)) for t, goal in zip(ours, (1, 2))
        ]
        yield row(f"`{name}`", f"{share:.1%}", *cells[0], *cells[1])


def best(name: str, r: int) -> tuple[float, float]:
    """The least error and its step, which is chosen on other data than it is measured on."""
    lattice, rng = xl.lattice(name), np.random.default_rng(0)

    def error(step: float, x: np.ndarray) -> float:
        return float(((lattice.quantizer(step, r)(x) - x) ** 2).mean())

    unit = float(lattice.determinant) ** (-0.5 / lattice.rank) / r
    steps = [float(f"{step:.3g}") for step in np.geomspace(2.8, 6.2, 21) * unit]
    step = min(steps, key=partial(error, x=rng.normal(size=336 * 300)))
    return error(step, rng.normal(size=336 * 3000)), step


def run(plot: bool) -> Iterator[str]:
    yield from speed()
    yield heading("Error (step)", *(f"r = {r}" for r in LLOYD_MAX))
    drawing, rates = figure(1, 7), np.log2(list(LLOYD_MAX))
    (axes,) = drawing.axes

    def draw(label: str, errors: list[float], **style: str) -> None:
        axes.plot(rates, 10 * np.log10(errors * 4**rates), label=label, **style)

    for name in LATTICES:
        found = [best(name, r) for r in LLOYD_MAX]
        yield row(f"`{name}`", *(f"{error:.3g} ({step:g})" for error, step in found))
        draw(name, [error for error, _ in found], marker="o")
    for label, errors, line in (
        ("Best scalar", list(LLOYD_MAX.values()), "--"),
        ("Shannon's bound", [math.pow(r, -2) for r in LLOYD_MAX], ":"),
    ):
        yield row(label, *(f"{error:.4g}" for error in errors))
        draw(label, errors, color="black", linestyle=line)
    axes.set(xlabel="bits a number", ylabel="error over Shannon's bound, dB", xticks=rates)
    drawing.legend(loc="outside right center", frameon=False)
    if plot:
        drawing.savefig(PLOTS / "quantizers.png", dpi=100)
