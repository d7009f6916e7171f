"""Which lattice for 8-bin histograms? Mean squared error at equal index bits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

import exactlattice as xl

from .harness import PLOTS, figure, heading, row

LATTICES = ("A7", "A7*", "E7*")
BITS = (8, 12, 16, 20, 24, 32, 40)
SAMPLES = 4000


def sources() -> dict[str, Any]:
    rng = np.random.default_rng(2011)
    uniform = rng.dirichlet([1] * 8, SAMPLES)
    return {
        "uniform": uniform,
        "peaked": rng.dirichlet([0.2] * 8, SAMPLES),
        "half the bins empty": uniform * rng.permuted(np.tile([0, 1], (SAMPLES, 4)), axis=1),
    }


def decibels(weights: Any, name: str, bits: int) -> float:
    """The error in p at this rate, interpolated between the two totals that bracket it."""
    total = next(t for t in count(2) if xl.type_count(8, t, name) > 2**bits)
    rates, errors = [], []
    for t in (total - 1, total):
        estimate = xl.quantize_histograms(weights, t, lattice=name).to_float() / t
        squared = ((estimate - weights / weights.sum(axis=1, keepdims=True)) ** 2).sum(axis=1)
        rates.append(math.log2(xl.type_count(8, t, name)))
        errors.append(10 * math.log10(squared.mean()))
    return float(np.interp(bits, rates, errors))


def run(plot: bool) -> Iterator[str]:
    yield heading(
        "Histograms", "Bits", "`A7`, dB", "`A7*` over `A7`, dB", "`E7*` over `A7`, dB", "Best"
    )
    drawing = figure(3, 11)
    for (label, weights), axes in zip(sources().items(), drawing.axes):
        table = np.array([[decibels(weights, name, bits) for name in LATTICES] for bits in BITS])
        for bits, (plain, *finer) in zip(BITS, table):
            best = LATTICES[int(np.argmin([plain, *finer]))]
            yield row(
                label, bits, f"{plain:.2f}", *(f"{x - plain:+.2f}" for x in finer), f"`{best}`"
            )
        axes.plot(BITS, table - table[:, :1], marker="o", label=LATTICES)
        axes.set(title=label, xlabel="index bits", ylabel="error over A7's, dB (lower is better)")
    drawing.axes[0].legend()
    if plot:
        drawing.savefig(PLOTS / "rate_distortion.png", dpi=100)
