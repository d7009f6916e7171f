"""Which lattice for 8-bin histograms? Mean squared error at equal index bits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

import exactlattice as xl

from .harness import PLOTS, figure, heading, row

LATTICES = ("A7", "A7*", "E7*")
BITS = (8, 12, 16, 20, 24, 32, 40)
SAMPLES = 4000
PHOTOGRAPHS = (
    "astronaut.png brick.png camera.png chelsea.png coffee.png coins.png grass.png gravel.png "
    "motorcycle_left.png rocket.jpg"
)
PATCH = 16


def sources() -> dict[str, Any]:
    rng = np.random.default_rng(2011)
    uniform = rng.dirichlet([1] * 8, SAMPLES)
    return {
        "uniform": uniform,
        "peaked": rng.dirichlet([0.2] * 8, SAMPLES),
        "half the bins empty": uniform * rng.permuted(np.tile([0, 1], (SAMPLES, 4)), axis=1),
    }


def patch_histograms(bins: Any, weights: Any) -> Any:
    """For each whole patch of an image, the weight of its pixels in each of 8 bins."""
    down, across = (size // PATCH for size in bins.shape)
    cells = ((bins[..., None] == np.arange(8)) * weights)[: down * PATCH, : across * PATCH]
    return cells.reshape(down, PATCH, across, PATCH, 8).sum(axis=(1, 3)).reshape(-1, 8)


def photographs(folder: Path) -> dict[str, Any]:
    """Two histograms for each patch of scikit-image's photographs that has any gradient."""
    from PIL import Image

    gradients, greys = [], []
    for name in PHOTOGRAPHS.split():
        grey = np.asarray(Image.open(folder / name).convert("L"), float)
        dy, dx = np.gradient(grey)
        directions = np.round(np.arctan2(dy, dx) / (np.pi / 4)) % 8
        gradients.append(patch_histograms(directions, np.hypot(dx, dy)[..., None]))
        greys.append(patch_histograms(grey // 32, 1.0))
    kept = np.concatenate(gradients).any(axis=1)
    return {
        "gradient directions": np.concatenate(gradients)[kept],
        "grey levels": np.concatenate(greys)[kept],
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


def real_histograms() -> Iterator[str]:
    package = find_spec("skimage")
    if package is None or package.origin is None:
        yield "\nReal histograms are skipped: they need scikit-image."
        return
    yield heading("Histograms", "Lattice", *(f"{bits} bits" for bits in BITS[:-1]))
    for label, weights in photographs(Path(package.origin).with_name("data")).items():
        plain, *finer = (
            np.array([decibels(weights, name, bits) for bits in BITS[:-1]]) for name in LATTICES
        )
        for name, errors in zip(LATTICES[1:], finer):
            yield row(label, f"`{name}`", *(f"{x - 1:+.0%}" for x in 10 ** ((errors - plain) / 10)))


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
    yield from real_histograms()
