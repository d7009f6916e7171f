"""Lattices of many coordinates, small batches, and the best quantizer of each dimension."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np

import exactlattice as xl
from exactlattice._decoders.catalogue.niemeier import GLUE_CODES

from .arrays import quantizer
from .harness import ROWS, Q, against, heading, race, row, span_rows
from .processes import FIRST_CALL, python
from .single_calls import duel

# Conway and Sloane's Table 2.3, and for dimension 12 Agrell, Pook-Kolb and Allen (2024).
QUANTIZERS: list[tuple[str, str]] = [
    ('lattice("Z1")', "0.08333"),
    ('lattice("A2")', "0.08019"),
    ('lattice("D3*")', "0.07854"),
    ('lattice("D4")', "0.07660"),
    ('lattice("D5*")', "0.07563"),
    ('lattice("E6*")', "0.07424"),
    ('lattice("E7*")', "0.07312"),
    ('lattice("E8")', "0.07168"),
    ('lattice("D10+")', "none"),
    ('glue(["E6", "E6"], [(1, 1)])', "0.07006"),
    ('glue(["D6", "D6"], [(1, 2), (2, 1)])', "0.07003"),
    ('lattice("BW16")', "0.0683"),
    ('lattice("Leech")', "0.0658"),
]


def a_coordinate() -> Iterator[str]:
    yield heading("int32 rows", "ns a coordinate", "Time over E8's")
    names = "E8", "A15*", "D24+"
    calls = [quantizer(n, span_rows(n, Q).astype(np.int32), Q, "int32") for n in names]
    times = [t / ROWS / xl.lattice(n).width for n, t in zip(names, race(*calls))]
    for name, time in zip(names[1:], times[1:]):
        yield row(f"`{name}`", f"{time * 1e9:.2f}", against(time / times[0], 3, at_most=True))


def against_fpylll() -> Iterator[str]:
    yield heading("Batches", "fpylll, us", "Integers, ns", "Speed", "Floats, ns", "Speed")
    lines = {}
    for name in ("Leech", "BW16", *(f"Niemeier {name}" for name in GLUE_CODES)):
        lattice = xl.lattice(name)
        rows = np.random.default_rng(0).integers(-4 * Q, 4 * Q, (50_000, lattice.width))
        calls = partial(lattice.quantize, rows, Q, 1), partial(lattice.quantize, rows / Q, 1, 1)
        times, theirs = [t / len(rows) for t in race(*calls, rounds=4)], duel(lattice, 40, 2)[1]
        cells = (cell for t in times for cell in (f"{t * 1e9:,.0f}", against(theirs / t, 300)))
        lines[name] = theirs / max(times), (f"{theirs * 1e6:.0f}", *cells)
    yield from (row(name, *lines.pop(name)[1]) for name in ("Leech", "BW16"))
    ranking = sorted(lines, key=lambda name: lines[name][0])
    for name, label in ((ranking[0], "worst"), (ranking[11], "median"), (ranking[-1], "best")):
        yield row(f"`{name}` ({label} of 23)", *lines[name][1])


def small_batches() -> Iterator[str]:
    yield heading("8 rows of floats", "`quantize`, us", "One `closest_vector`, us", "Time")
    for name in ("E6*", "E7*"):
        lattice, rows = xl.lattice(name), span_rows(name, Q, 8) / Q
        calls = partial(lattice.quantize, rows), partial(lattice.closest_vector, rows[0].tolist())
        batch, single = (t * 1e6 for t in race(*calls, calls=2000))
        yield row(
            f"`{name}`", f"{batch:.1f}", f"{single:.1f}", against(batch / single, 1, at_most=True)
        )


def first_calls() -> Iterator[str]:
    yield heading("First call", "Compiling, s (at most 10)")
    for name in ("A63*", "Niemeier A11 D7 E6", "Leech"):
        with tempfile.TemporaryDirectory() as cache:
            call = f"lattice({name!r}).quantize(np.random.default_rng(0).normal(size=rows.shape))"
            script = FIRST_CALL.format(width=xl.lattice(name).width, call=call)
            yield row(f"`{name}`", f"{float(python('-c', script, NUMBA_CACHE_DIR=cache)):.1f}")


def best_quantizers() -> Iterator[str]:
    yield heading("Dimension", "`xl.`", "G, sampled", "Published", "ns a row")
    for call, published in QUANTIZERS:
        lattice = eval(call, vars(xl) | {"lattice": xl.lattice, "glue": xl.glue})
        basis = np.array(lattice.basis, float)
        rows = np.random.default_rng(0).random((ROWS, lattice.rank)) @ basis
        error = ((rows - lattice.quantize(rows)) ** 2).sum(axis=1).mean() / lattice.rank
        moment = error / float(lattice.determinant) ** (1 / lattice.rank)
        (time,) = race(partial(lattice.quantize, rows, 1, 1, np.empty(rows.shape, int)), rounds=3)
        yield row(
            lattice.rank, f"`{call}`", f"{moment:.5f}", published, f"{time / ROWS * 1e9:,.0f}"
        )


def run(plot: bool) -> Iterator[str]:
    for part in (a_coordinate, against_fpylll, small_batches, first_calls, best_quantizers):
        yield from part()
