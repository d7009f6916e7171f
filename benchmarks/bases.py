"""Lattices given by a matrix: recognised ones against C or their names, others against fpylll."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from itertools import repeat

import numpy as np
from fpylll import CVP, LLL, IntegerMatrix

import exactlattice as xl

from .arrays import c_decoder
from .harness import ROWS, Q, against, heading, race, row, span_rows

HAMMING = [np.roll([1, 1, 0, 1, 0, 0, 0], i) for i in range(4)]


def recognised() -> Iterator[str]:
    yield heading("Float rows of", "ns a row", "Speed against C")
    baseline = c_decoder("scalar_sweep", "E7*", span_rows("E7*", Q) / Q)
    rows, out = np.random.default_rng(0).normal(size=(ROWS, 7)) * 4, np.empty((ROWS, 7), int)
    lattices = {
        "`E7*` from a basis of construction A": xl.from_basis(xl.from_code(HAMMING, 2).basis),
        "`E7*` from its Gram matrix": xl.from_gram(xl.lattice("E7*").gram),
    }
    for name, lattice in lattices.items():
        theirs, ours = race(baseline, partial(lattice.quantize, rows, 1, 1, out))
        yield row(name, f"{ours / ROWS * 1e9:.1f}", against(theirs / ours, 1))


def rootless() -> Iterator[str]:
    """The same lattice with its coordinates shuffled, and in the coefficients of its basis."""
    yield heading("Rows", "By name, us a row", "Time from a basis", "Time from a Gram matrix")
    for name in ("Leech", "BW16"):
        named, rng = xl.lattice(name), np.random.default_rng(0)
        shuffled = rng.permutation(np.array(named.basis, int), axis=1)
        lattices = named, xl.from_basis(shuffled), xl.from_gram(named.gram)
        y = rng.normal(size=(ROWS // 16, named.width)) * 8
        kinds = {
            "float64": (y, 1),
            "float32": (y.astype(np.float32), 1),
            f"integers over {Q}": ((y * Q).astype(int), Q),
            "whole numbers": (y.astype(int), 1),
            "integers over 2": (y.astype(int), 2),
            "float64 tenths": (y.round(1), 1),
        }
        for kind, (rows, q) in kinds.items():
            by_name, *others = race(*(partial(x.quantize, rows, q, 1) for x in lattices), rounds=4)
            ratios = (against(seconds / by_name, 3, at_most=True) for seconds in others)
            yield row(f"{name}, {kind}", f"{by_name / len(y) * 1e6:.2f}", *ratios)


def _times(rank: int) -> list[float]:
    """Seconds a query, over three bases with 10-bit entries: fpylll, one call, and a batch."""
    chance, totals = random.Random(rank), np.zeros(3)
    count = 12 if rank > 24 else 60
    for _ in range(3):
        basis = [[chance.randrange(-512, 512) for _ in range(rank)] for _ in range(rank)]
        lattice, reduced = xl.from_basis(basis), LLL.reduction(IntegerMatrix.from_matrix(basis))
        rows = np.random.default_rng(0).integers(
            -9999, 9999, (count if rank > 16 else 20_000, rank)
        )
        queries = rows[:count].tolist()
        lattice.quantize(np.tile(rows, (3, 1)))
        for y in queries:
            assert CVP.closest_vector(reduced, y) in lattice.closest_vectors(y)
        times = race(
            partial(lambda b, ys: list(map(CVP.closest_vector, repeat(b), ys)), reduced, queries),
            partial(lambda one, ys: list(map(one, ys)), lattice.closest_vector, queries),
            partial(lattice.quantize, rows, 1, 1),
            rounds=4,
        )
        totals += np.array(times) / (count, count, len(rows)) / 3
    return list(totals)


def run(plot: bool) -> Iterator[str]:
    yield from recognised()
    yield from rootless()
    yield heading("Rank", "fpylll, us", "One query, us", "Speed", "In a batch, us", "Speed")
    for rank in (8, 16, 24, 32):
        theirs, one, batch = (t * 1e6 for t in _times(rank))
        cells = against(theirs / one, 1), f"{batch:,.1f}"
        target = 10 if rank <= 16 else None
        yield row(rank, f"{theirs:,.0f}", f"{one:,.0f}", *cells, against(theirs / batch, target))
