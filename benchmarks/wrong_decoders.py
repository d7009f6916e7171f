"""Decoders with one fault each: which the checker catches, and how well it measures them."""

from __future__ import annotations

import math
import random
import struct
import subprocess
import tempfile
import time
import tracemalloc
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np

import exactlattice as xl
from exactlattice._decoders.catalogue.niemeier import GLUE_CODES
from exactlattice._programs.blocks import sorting_network
from exactlattice.classical._cosets import best_coset, glue_vectors
from exactlattice.classical._steps import around, pair_and_six, projected

from .harness import against, heading, row

HALF = Fraction(1, 2)

FAULTS = {
    "decodes A7* instead": "E7*",
    "corrects the wrong end of the sort in its A_n step": "E7*",
    "takes the odd classes": "E7*",
    "misses a coset": "E7*",
    "sorts upwards": "E7*",
    "stops one candidate early": "E7*",
    "truncates towards zero": "E7*",
    "uses C's signed remainder for the parity": "E7*",
    "lacks one comparator": "E7*",
    "buckets without ordering": "E7*",
    "raises every residual equal to the cut": "E7*",
    "gives equal residuals one rank": "E7*",
    "rounds halves two ways": "E7*",
    "compares with an epsilon": "E7*",
    "works in float32": "E7*",
    "works in float64": "E7*",
    "keeps the rounding in 32 bits": "E7*",
    "takes the residuals' sum from the rounding's": "E7*",
    "adds unscaled block objectives": "E6*",
    "ignores the blocks' parity": "E6*",
    "concatenates the blocks": "E6*",
    "reads the A1 block from one coordinate": "E6*",
}


def _candidates(y: Sequence[Any], fault: str) -> Iterator[tuple[Any, int, list[Fraction]]]:
    """(N times the gain in distance, the sum of the rounding, the point) along the chain."""
    n = len(y)
    k = [math.trunc(x) if fault == "truncates towards zero" else math.floor(x + HALF) for x in y]
    z = [a - b for a, b in zip(y, k)]
    if fault == "rounds halves two ways":
        k = [round(x) for x in y]
    if fault == "keeps the rounding in 32 bits":
        k = [(x + 2**31) % 2**32 - 2**31 for x in k]
    order = sorted(range(n), key=z.__getitem__, reverse=fault != "sorts upwards")
    if fault == "buckets without ordering":
        order = sorted(range(n), key=lambda j: -math.floor(n * z[j]))
    if fault == "lacks one comparator":
        order = list(range(n))
        for a, b in list(sorting_network(n))[:-1]:
            if z[order[a]] < z[order[b]]:
                order[a], order[b] = order[b], order[a]
    alpha = -sum(k) if fault == "takes the residuals' sum from the rounding's" else sum(z)
    for i in range(n - (fault == "stops one candidate early")):
        raised = order[:i]
        if i and fault == "raises every residual equal to the cut":
            raised = [j for j in order if z[j] >= z[order[i - 1]]]
        if fault == "gives equal residuals one rank":
            raised = [j for j in order if sum(other > z[j] for other in z) < i]
        gain = i * (n - i) - 2 * n * sum(z[j] for j in order[:i]) + 2 * i * alpha
        mean = Fraction(sum(k) + (len(raised) if "cut" in fault else i), n)
        yield gain, sum(k) + i, [k[j] + (j in raised) - mean for j in range(n)]


def _wrong_end(y: list[Any], _: Counter[str]) -> list[Any]:
    k = [math.floor(x + HALF) for x in y]
    surplus = sum(k)
    for j in sorted(range(8), key=lambda j: y[j] - k[j], reverse=surplus > 0)[: abs(surplus)]:
        k[j] -= 1 if surplus > 0 else -1
    return k


def decode_e7(query: Sequence[Any], fault: str = "") -> list[Fraction]:
    """E7*, and right if there is no fault."""
    y = list(query)
    if fault == "corrects the wrong end of the sort in its A_n step":
        return best_coset(projected(y), y, glue_vectors(8, 2), _wrong_end, 2, Counter())
    if fault == "works in float32":
        y = list(struct.unpack("8f", struct.pack("8f", *y)))
    if fault == "works in float64":
        y = list(map(float, y))
    best: tuple[Any, list[Fraction]] = (math.inf, [])
    for gain, total, point in _candidates(y, fault):
        skip = {
            "decodes A7* instead": False,
            "takes the odd classes": total % 2 == 0,
            "misses a coset": total % 8 not in (0, 2, 4),
            "uses C's signed remainder for the parity": total > 0 and total % 2 == 1,
        }.get(fault, total % 2 == 1)
        if not skip and gain + Fraction(fault == "compares with an epsilon", 10**9) < best[0]:
            best = gain, point
    return best[1]


def decode_e6(query: Sequence[Any], fault: str = "") -> list[Fraction]:
    """E6*, and right if there is no fault."""
    pair, six = pair_and_six(list(query))
    if fault == "reads the A1 block from one coordinate":
        pair = [pair[0], -pair[0]]
    weight = 1 if fault == "adds unscaled block objectives" else 3
    _, outer, inner = min(
        (weight * pair_gain + six_gain, outer, inner)
        for pair_gain, j, outer in _candidates(pair, "")
        for six_gain, c, inner in _candidates(six, "")
        if (j - c) % 2 == 0 or fault == "ignores the blocks' parity"
    )
    return outer + inner if fault == "concatenates the blocks" else around(outer, inner)


DECODERS = {"E7*": decode_e7, "E6*": decode_e6}


# The faults that a diagnosis could name, by a phrase that is true of each. The others have no name.
NAMES = {
    "decodes A7* instead": "it decodes A7*",
    "takes the odd classes": "it decodes a coset of E7*",
    "misses a coset": "it misses a coset",
    "raises every residual equal to the cut": "only queries at ties",
    "gives equal residuals one rank": "only queries at ties",
    "rounds halves two ways": "halfway between integers",
    "compares with an epsilon": "it has a bias",
    "works in float32": "float32",
    "works in float64": "float64",
    "keeps the rounding in 32 bits": "only queries far from the origin",
    "takes the residuals' sum from the rounding's": "only queries off the span",
    "ignores the blocks' parity": "a superlattice of index 2",
    "concatenates the blocks": "in another order",
    "reads the A1 block from one coordinate": "only queries off the span",
}


def naming(fault: str, diagnosis: Sequence[str]) -> str:
    """Whether a diagnosis names the fault, only lists facets, is silent, or says something else."""
    if fault in NAMES and NAMES[fault] in " ".join(diagnosis):
        return "named"
    if not diagnosis:
        return "silent"
    return "facets" if all("across a facet" in sentence for sentence in diagnosis) else "wrong"


def e8(y: Any, bias: float = 0) -> Any:
    """The usual decoder of E8, on rows of any float type. ``bias`` favours the whole numbers."""

    def d8(y: Any) -> Any:
        x, rows = np.rint(y), np.arange(len(y))
        j = np.abs(y - x).argmax(axis=1)
        x[rows, j] += x.sum(axis=1) % 2 * np.where(y[rows, j] > x[rows, j], 1, -1)
        return x

    whole, halves = d8(y), d8(y - 0.5) + 0.5
    d0, d1 = (((y - x) ** 2).sum(axis=1, keepdims=True) for x in (whole, halves))
    return np.where(d0 <= d1 + bias, whole, halves)


def rounded_to(bits: int, y: Any) -> Any:
    """Floats with only so many significant bits. bfloat16 has 8, and float16 has 11."""
    mantissa, exponent = np.frexp(y.astype(float))
    return np.ldexp(np.rint(np.ldexp(mantissa, bits)), exponent - bits)


def neighbour_search(basis: Any, y: Any, reach: int = 1) -> Any:
    """Round the coefficients, and take the best point within ``reach`` of them."""
    steps = np.array(list(product(range(-reach, reach + 1), repeat=len(basis))), float) @ basis
    start = np.rint(y @ np.linalg.inv(basis)) @ basis
    halves, parts = (steps**2).sum(axis=1) / 2, np.array_split(y - start, len(y) // 128 + 1)
    return (
        start + steps[np.concatenate([(part @ steps.T - halves).argmax(axis=1) for part in parts])]
    )


def _true_excess(basis: Any, y: Any) -> Any:
    """The neighbour search's excess, against a wider one in a reduced basis."""
    reduced = np.array(xl.from_basis(basis)._decoder.reduced)
    found = neighbour_search(basis, y), neighbour_search(reduced, y, 2)
    return np.subtract(*(((y - x) ** 2).sum(axis=1) for x in found))


def skewed_cells(seed: int = 0) -> Iterator[tuple[Any, float]]:
    """Bases of rank 2 to 4 on which the neighbour search errs, but on under 1% of inputs.

    Each comes with the share of 10,000 uniform inputs on which it errs.
    """
    chance = np.random.default_rng(seed)
    while True:
        n = chance.choice([2, 3, 3, 4])
        basis = np.tril(chance.integers(-9, 10, (n, n)), -1) + np.diag(chance.integers(3, 10, n))
        inputs = chance.random((10_000, n)) @ basis
        if np.mean(_true_excess(basis, inputs[:500]) > 1e-9) < 0.02:
            share = float(np.mean(_true_excess(basis, inputs) > 1e-9))
            if 0 < share < 0.01:
                yield basis, share


def densest_excess(basis: Any) -> float:
    """The neighbour search's worst excess on 200,000 uniform inputs, and then around the worst."""
    chance, worst = np.random.default_rng(0), []
    for _ in range(10):
        y = chance.random((20_000, len(basis))) @ basis
        worst.append(y[_true_excess(basis, y).argmax()])
    best = np.array(worst)
    for spread in np.geomspace(1, 1e-3, 20):
        y = np.concatenate([best, *(best + chance.normal(0, spread, (200, *best.shape)))])
        best = y[np.argsort(_true_excess(basis, y))[-10:]]
    return float(_true_excess(basis, best).max())


# Faults of E8 on inputs within 4, with their true worst excess. A clipped (4, ..., 4) decodes to
# (3, ..., 3). Rounding moves each coordinate by at most half a step, and two points that tie differ
# by at most (3/2, 1/2, ..., 1/2), so it adds at most 10 half steps.
MEASURED: dict[str, tuple[Callable[[Any], Any], float]] = {
    **{f"has a bias of 1e-{k}": (partial(e8, bias=10.0**-k), 10.0**-k) for k in range(1, 6)},
    "clips at 3": (lambda y: e8(y.clip(-3, 3)), 8),
    "rounds its inputs to bfloat16": (lambda y: e8(rounded_to(8, y)), 10 * 2**-7),
    "rounds its inputs to float16": (lambda y: e8(rounded_to(11, y)), 10 * 2**-10),
    "rounds its inputs to float32": (lambda y: e8(rounded_to(24, y)), 10 * 2**-23),
}

_MAIN = r"""
#include <stdio.h>
int main(void) {
    int32_t y[WIDTH], x[WIDTH];
    for (;;) {
        for (int j = 0; j < WIDTH; j++)
            if (scanf("%d/%*d", &y[j]) != 1) return 0;
        if (lattice_decode(y, x)) return 1;
        for (int j = 0; j < WIDTH; j++) printf("%d%c", x[j], j < WIDTH - 1 ? ' ' : '\n');
    }
}"""


def exported_program(lattice: xl.Lattice, denominator: int, path: Path) -> str:
    """Compile the library's own C decoder, which refuses inputs past 8, and return its command."""
    source = lattice.fixed_point(denominator, limit=8 * denominator).to_c() + _MAIN
    build = ["cc", "-O2", f"-DWIDTH={lattice.width}", "-x", "c", "-", "-o", str(path)]
    subprocess.run(build, input=source, text=True, check=True)
    return f"'{path}'"


def run(plot: bool) -> Iterator[str]:
    """Count each decoder's failures on the default vectors and on as many uniform inputs."""
    vectors = {name: xl.generate_vectors(name) for name in DECODERS}
    chance, caught, named = random.Random(0), [0, 0], Counter[str]()
    yield heading(
        "The decoder", "Lattice", "Failing vectors", "Failing uniform inputs", "Diagnosis"
    )
    for fault, name in FAULTS.items():
        decoder, lattice = partial(DECODERS[name], fault=fault), xl.lattice(name)
        misses = 0
        for _ in vectors[name]:
            y = [Fraction(chance.uniform(-8, 8)) for _ in range(8)]
            y = projected(y) if name == "E7*" else around(*map(projected, pair_and_six(y)))
            misses += xl.Vector(decoder(y)) not in lattice.closest_vectors(y)
        report = xl.check(vectors[name], decoder)
        counts = len(report.failures), misses
        caught = [total + bool(count) for total, count in zip(caught, counts)]
        named[naming(fault, report.diagnosis)] += 1
        yield row(fault, f"`{name}`", *counts, "; ".join(report.diagnosis))
    verdict = f"{named['named']} named, {named['facets']} by facets, {named['wrong']} wrongly"
    yield row(f"caught, of {len(FAULTS)}", "", *caught, verdict)
    yield from _neighbour_searches()
    yield from _worst_excesses()
    with tempfile.TemporaryDirectory() as folder:
        program = exported_program(xl.lattice("E8"), 4096, Path(folder, "e8"))
        yield from _right_decoders(program)
        yield from _a_million_inputs(program)
    yield from _generating()


def _check_cell(basis: Any) -> tuple[bool, bool, bool, float]:
    """Whether three checks fail the neighbour search, and how near a longer one is to its worst."""
    lattice, decoder = xl.from_basis(basis), partial(neighbour_search, basis)
    check = partial(xl.check, call="batch", tolerance="rounding")
    plain = xl.generate_vectors(lattice, numbers="float64")
    corners = xl.generate_vectors(lattice, numbers="float64", corners=True)
    return (
        not check(plain, answers=decoder(plain.inputs)).passed,
        not check(corners, answers=decoder(corners.inputs)).passed,
        not check(plain, decoder).passed,
        check(plain, decoder, stress=20_000).worst_excess / densest_excess(basis),
    )


def _neighbour_searches() -> Iterator[str]:
    bases, shares = zip(*islice(skewed_cells(), 50))
    *caught, ratios = zip(*map(_check_cell, bases))
    checks = "Stored answers", "With `corners`", "The default check"
    yield heading("Share of inputs wrong", *checks, "Worst excess over a dense search's")
    spans = f"{min(shares):.2%} to {max(shares):.2%}", f"{min(ratios):.3f} to {max(ratios):.3f}"
    yield row(spans[0], *(f"{sum(each)} of 50 fail" for each in caught), spans[1])


def _worst_excesses() -> Iterator[str]:
    sets = [xl.generate_vectors("E8", 360, s, "float64", within=(-4, 4)) for s in range(3)]
    budgets = (0, 1000, 30_000)
    yield heading("E8 that", "True worst excess", *(f"Share found, `stress={n}`" for n in budgets))
    for fault, (decoder, truth) in MEASURED.items():
        found = [
            [float(xl.check(v, decoder, call="batch", stress=n).worst_excess) / truth for v in sets]
            for n in budgets
        ]
        yield row(fault, f"{truth:.2g}", *(f"{min(x):.2g} to {max(x):.2g}" for x in found))


def _right_decoders(program: str) -> Iterator[str]:
    floats = {"decoder": e8, "call": "batch", "tolerance": "rounding"}
    exported = {"run": program, "answer_denominator": 2, "strict": True}
    kinds: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "in float32": ({"numbers": "float32"}, floats),
        "in doubles": ({"numbers": "float64"}, floats),
        "as exported C": ({"denominator": 4096, "exclude": ["far"]}, exported),
    }
    yield heading("A right decoder of E8", "Seeds that pass, of 20, with `stress=10000`")
    for name, (form, options) in kinds.items():
        sets = (xl.generate_vectors("E8", seed=seed, **form) for seed in range(20))
        yield row(name, sum(xl.check(v, stress=10_000, **options).passed for v in sets))


def _a_million_inputs(program: str) -> Iterator[str]:
    floats = xl.generate_vectors("E8", numbers="float32")
    fixed = xl.generate_vectors("E8", denominator=4096, exclude=["far"])
    checks = {
        "NumPy batch": partial(xl.check, floats, e8, call="batch", tolerance="rounding"),
        "C program": partial(xl.check, fixed, run=program, answer_denominator=2),
    }
    budgets = (0, 1000, 10**6)
    yield heading("E8", *(f"Seconds, `stress={n}`" for n in budgets), "Memory, 10^6 over 10^5")
    for name, check in checks.items():
        seconds, peaks = [], []
        for n in budgets:
            start = time.perf_counter()
            check(stress=n)
            seconds.append(f"{time.perf_counter() - start:.2f}")
        for n in (10**5, 10**6):
            tracemalloc.start()
            check(stress=n)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        yield row(name, *seconds, against(peaks[1] / peaks[0], 1.5, at_most=True))


def _generating() -> Iterator[str]:
    names = ["E7*", "BW16", "Leech", *(f"Niemeier {name}" for name in GLUE_CODES)]
    seconds = {}
    for name in names:
        start = time.perf_counter()
        xl.generate_vectors(name)
        seconds[name] = time.perf_counter() - start
    yield heading("360 vectors", "Seconds", "Time over that of `E7*`")
    for name in (*names[:3], max(names[3:], key=seconds.__getitem__)):
        ratio = against(seconds[name] / seconds["E7*"], 100, at_most=True)
        yield row(f"`{name}`", f"{seconds[name]:.1f}", ratio)
