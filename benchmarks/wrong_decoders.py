"""Decoders with one fault each, and which of them test vectors and uniform inputs catch."""

from __future__ import annotations

import math
import random
import struct
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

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
    "compares with an epsilon": "every miss is at rounding level",
    "works in float32": "float32",
    "works in float64": "float64",
    "keeps the rounding in 32 bits": "only queries far from the origin",
    "takes the residuals' sum from the rounding's": "only queries off the span",
    "ignores the blocks' parity": "a superlattice of index 2",
    "concatenates the blocks": "in another order",
    "reads the A1 block from one coordinate": "only queries off the span",
}


def naming(fault: str, diagnosis: Sequence[str]) -> str:
    """Whether a diagnosis names the fault, is silent, or says something else."""
    if not diagnosis:
        return "silent"
    return "named" if fault in NAMES and NAMES[fault] in " ".join(diagnosis) else "wrong"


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
    verdict = f"{named['named']} named, {named['wrong']} named wrongly"
    yield row(f"caught, of {len(FAULTS)}", "", *caught, verdict)
    yield from _generating()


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
