"""Types and coder tables against the C baseline, constriction, and themselves."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

import constriction
import numpy as np

import exactlattice as xl

from .arrays import c_decoder
from .harness import ROWS, Q, against, heading, race, row, span_rows

CODER_TOTAL = 2**24


def eight_bins() -> Iterator[str]:
    for count in (1 << 14, ROWS):
        yield heading(
            f"{count:,} rows", "Weights", "Types, ns", "Against C", "Indices, ns", "Against C"
        )
        rng = np.random.default_rng(0)
        baseline = c_decoder("scalar_sweep", "E7*", span_rows("E7*", Q, count) / Q)
        inside = rng.integers(1, 10_000, (count, 8))
        sparse = inside * (rng.random(inside.shape) < 0.5)
        sparse[:, :2] += 1
        floats = rng.random(inside.shape, np.float32)
        kinds = {"integers": inside, "half the bins empty": sparse, "float32": floats}
        for name, (label, rows) in product(("E7*", "E6*"), kinds.items()):
            quantize = partial(xl.quantize_histograms, rows, 64, lattice=name, threads=1)
            number = partial(xl.type_indices, quantize(), name, threads=1)
            calls = max((1 << 19) // count, 1)
            ours, indices, c = (
                t / count * 1e9 for t in race(quantize, number, baseline, calls=calls)
            )
            cells = f"{ours:.1f}", against(c / ours, 1), f"{indices:.1f}", against(c / indices, 1)
            yield row(f"`{name}`", label, *cells)


def each(function: Callable[[Any], object], rows: Any) -> None:
    for weights in rows:
        function(weights)


def coder_tables() -> Iterator[str]:
    yield heading(
        "`kl`, 256 floats", "constriction, us", "A batch row, us", "Speed", "One call, us", "Speed"
    )
    rng, ranks = np.random.default_rng(0), np.arange(1, 257)
    for label, rows in (
        ("Zipf", ranks ** -rng.uniform(0.8, 1.6, (1000, 1))),
        (
            "bell-shaped",
            np.exp(
                -(((ranks - rng.uniform(96, 160, (1000, 1))) / rng.uniform(6, 30, (1000, 1))) ** 2)
            ),
        ),
    ):
        rows = rows / rows.sum(axis=1, keepdims=True)
        theirs, batch, single = (
            t / len(rows) * 1e6
            for t in race(
                partial(each, partial(constriction.stream.model.Categorical, perfect=True), rows),
                partial(xl.quantize_histograms, rows, CODER_TOTAL, "kl", threads=1),
                partial(
                    each, partial(xl.quantize_histogram, total=CODER_TOTAL, objective="kl"), rows
                ),
            )
        )
        cells = (
            f"{batch:.1f}",
            against(theirs / batch, 3),
            f"{single:.1f}",
            against(theirs / single, 3),
        )
        yield row(label, f"{theirs:.0f}", *cells)

    yield heading("`l2`, 256 bins", "Total 4096, us a row", "Total 2^24, us", "Time")
    for label, rows in (
        ("Zipf floats", ranks ** -rng.uniform(0.8, 1.6, (4000, 1))),
        ("integers below 10^15", rng.integers(0, 10**15, (4000, 256))),
    ):
        calls = (partial(xl.quantize_histograms, rows, t, threads=1) for t in (4096, CODER_TOTAL))
        small, large = (t / len(rows) * 1e6 for t in race(*calls))
        yield row(label, f"{small:.1f}", f"{large:.1f}", against(large / small, 2, at_most=True))


def long_numbers() -> Iterator[str]:
    yield heading("100,000 bins to total 10^7", "`l2`, s", "Peak bytes a bin")
    for label, weights in (
        ("1/1 to 1/100000", [Fraction(1, k) for k in range(1, 100_001)]),
        ("decimals and one `1e-100000`", [f"0.{k}" for k in range(1, 100_000)] + ["1e-100000"]),
    ):
        call = partial(xl.quantize_histogram, weights, 10**7)
        (seconds,) = race(call, rounds=1)
        tracemalloc.start()
        call()
        yield row(label, f"{seconds:.2f}", tracemalloc.get_traced_memory()[1] // len(weights))
        tracemalloc.stop()

    yield heading("Bins", "Total", "`type_index`, s", "`type_from_index`, s")
    for bins in (10_000, 100_000):
        weights = np.random.default_rng(0).integers(1, 1000, bins).tolist()
        counts, start = xl.quantize_histogram(weights, 100 * bins).counts, time.perf_counter()
        index, middle = xl.type_index(counts), time.perf_counter()
        assert xl.type_from_index(index, bins, 100 * bins) == counts
        times = middle - start, time.perf_counter() - middle
        yield row(f"{bins:,}", f"{100 * bins:,}", *(f"{t:.2f}" for t in times))


def run(plot: bool) -> Iterator[str]:
    for part in (eight_bins, coder_tables, long_numbers):
        yield from part()
