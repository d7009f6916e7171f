"""``compress`` beside SZ3 and plain rounding: the error of real files at a rate, and speed.

The weight matrices are read from two packages, which are never imported:
``pip install --no-deps wordllama g2p_en``. SZ3 is the package pysz.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import exactlattice as xl
from exactlattice._tables.source import open_source
from exactlattice._tables.tensors import RandomAccess, float_tensors

from .harness import against, heading, race, row

LATTICES = "Leech", "E8", "E7*", "Z1"
# The least decibels. For the matrices they are 0.3 below ideal code lengths under Student's t laws.
TARGETS = {
    ("Gaussian", 4): {"Leech": 23.4, "E8": 23.05, "E7*": 22.95},
    ("Gaussian", 2): {"E8": 10.65},
    ("Gaussian", 1): {},
    ("Embeddings", 4): {"Leech": 24.2, "E8": 23.8, "E7*": 23.7, "Z1": 23.2},
    ("GRU", 4): {"Leech": 23.4, "E8": 23.0, "E7*": 22.9, "Z1": 22.4},
}


def _package_file(package: str, name: str) -> Path | None:
    spec = find_spec(package)
    return Path(spec.origin).parent / name if spec and spec.origin else None


def inputs() -> dict[str, Any]:
    """A million Gaussian numbers, and the matrices that are installed, all as float32."""
    found = {"Gaussian": np.random.default_rng(0).normal(size=10**6)}
    if path := _package_file("wordllama", "weights/l2_supercat_256.safetensors"):
        with open_source(path) as source:
            file = RandomAccess(source)
            table = file.mapped(float_tensors(file)[0])
            found["Embeddings"] = table[np.random.default_rng(0).choice(len(table), 1024, False)]
    if path := _package_file("g2p_en", "checkpoint20.npz"):
        found["GRU"] = np.load(path)["enc_w_hh"]
    return {name: x.astype(np.float32) for name, x in found.items()}


def decibels(x: Any, y: Any) -> float:
    """The signal-to-noise ratio."""
    x = x.astype(float)
    return 10 * math.log10((x**2).sum() / ((x - y) ** 2).sum())


def sz3(x: Any, bits: float) -> tuple[Callable[[], Any], Callable[[], Any]]:
    """Its two directions, with the finest absolute bound that fits in so many bits."""
    pysz, low, high = import_module("pysz"), x.std() / 1000, x.std() * 10

    def compress(bound: float) -> Any:
        config = pysz.szConfig()
        config.errorBoundMode, config.absErrorBound = pysz.szErrorBoundMode.ABS, float(bound)
        return pysz.sz.compress(x, config)[0]

    for _ in range(16):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if 8 * len(compress(middle)) <= bits * x.size else (middle, high)
    data = compress(high)
    return partial(compress, high), lambda: pysz.sz.decompress(data, x.dtype.type, x.shape)[0]


def _cell(x: Any, bits: int, lattice: str, target: float | None) -> str:
    data = xl.compress(x, bits, lattice=lattice)
    found, rate = decibels(x, xl.decompress(data)), 8 * len(data) / x.size
    text = f"{found:.2f}"
    if target is not None:
        text += f" (target {target:g}{'' if found >= target else ', MISSED'})"
    return text if bits - 0.02 <= rate <= bits else f"{text} at {rate:.3f} bits, MISSED"


def errors(arrays: dict[str, Any], has_sz3: bool) -> Iterator[str]:
    yield heading("Signal-to-noise ratio, dB", *(f"`{name}`" for name in LATTICES), "SZ3")
    for (name, bits), targets in TARGETS.items():
        if (x := arrays.get(name)) is None:
            yield row(f"{name}, {bits} bits", *["not installed"] * (len(LATTICES) + 1))
            continue
        cells = [_cell(x, bits, lattice, targets.get(lattice)) for lattice in LATTICES]
        theirs = f"{decibels(x, sz3(x, bits)[1]()):.2f}" if has_sz3 else "not installed"
        yield row(f"{name}, {bits} bits", *cells, theirs)


def speed(x: Any) -> Iterator[str]:
    yield heading(
        "Gaussian, 4 bits, one thread",
        *("`step`, ns", "Speed over SZ3", "`decompress`, ns", "Speed over SZ3"),
        "Time with `bits`",
    )
    rivals = sz3(x, 4)
    for name in LATTICES:
        lattice = xl.lattice(name)
        step = 0.26 * float(lattice.determinant) ** (-0.5 / lattice.rank)
        compress = partial(xl.compress, x, lattice=lattice, threads=1)
        back = partial(xl.decompress, compress(step=step), threads=1)
        times = race(*rivals, partial(compress, step=step), back, partial(compress, 4))
        cells = []
        for theirs, ours in zip(times, times[2:4]):
            cells += [
                f"{ours / x.size * 1e9:.1f}",
                against(theirs / ours, 1 if name == "E8" else None),
            ]
        yield row(f"`{name}`", *cells, against(times[4] / times[2], 2, at_most=True))


def run(plot: bool) -> Iterator[str]:
    arrays, has_sz3 = inputs(), find_spec("pysz") is not None
    yield from errors(arrays, has_sz3)
    yield from speed(arrays["Gaussian"]) if has_sz3 else ["\nSpeed is measured against pysz."]
