"""Histogram quantization against its peers."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from largest_remainder import LargestRemainder

import exactlattice as xl

from .harness import against, heading, race, row


def with_numpy(rows: Any, total: int) -> Any:
    """Largest remainders by divmod and argsort, with NumPy's faster, unstable sort."""
    counts, remainders = np.divmod(rows * total, rows.sum(axis=1, keepdims=True))
    raised = np.arange(rows.shape[1]) < total - counts.sum(axis=1, keepdims=True)
    extra = np.empty_like(counts)
    np.put_along_axis(extra, np.argsort(-remainders, axis=1), raised, axis=1)
    return counts + extra


def run(plot: bool) -> Iterator[str]:
    rng = np.random.default_rng(0)
    yield heading("Work", "Time", "Against", "Its time", "Ratio")
    weights = rng.integers(0, 10_000, 256).tolist()
    ours, theirs = race(
        partial(xl.quantize_histogram, weights, 4096),
        partial(LargestRemainder.round, weights, 4096),
        calls=500,
    )
    yield row(
        "256 ints to total 4096",
        f"{ours * 1e6:.0f} us",
        "`largest-remainder`",
        f"{theirs * 1e6:.0f} us",
        against(theirs / ours, 1),
    )
    for bins in (8, 256):
        rows = rng.integers(1, 10_000, ((1 << 21) // bins, bins))
        ours, theirs = (
            t / len(rows) * 1e9
            for t in race(
                partial(xl.quantize_histograms, rows, 4096, threads=1),
                partial(with_numpy, rows, 4096),
            )
        )
        yield row(
            f"a batch row of {bins} bins",
            f"{ours:,.0f} ns",
            "NumPy",
            f"{theirs:,.0f} ns",
            against(theirs / ours, 3),
        )
    weights = rng.integers(1, 10**9, 100_000).tolist()
    for label, total in (("2^20", 2**20), ("10^30", 10**30)):
        kl, l2 = race(
            *(
                partial(xl.quantize_histogram, weights, total, objective)
                for objective in ("kl", "l2")
            ),
            rounds=3,
        )
        yield row(
            f"`kl`, 100,000 bins to total {label}",
            f"{kl * 1e3:.0f} ms",
            "`l2`",
            f"{l2 * 1e3:.0f} ms",
            against(kl / l2, 10, at_most=True),
        )

    yield heading("Bins", "`l2`, seconds", "Peak bytes a bin")
    for bins in (100_000, 1_000_000):
        call = partial(xl.quantize_histogram, rng.integers(1, 10**9, bins).tolist(), 2**24)
        (seconds,) = race(call, rounds=2)
        tracemalloc.start()
        call()
        yield row(f"{bins:,}", f"{seconds:.2f}", tracemalloc.get_traced_memory()[1] // bins)
        tracemalloc.stop()
