"""Table 1: operations counted by instrumenting the algorithms, beside the paper's figures.

The counts are of ``exactlattice.classical``. "arithmetic" is every addition, multiplication, floor
and comparison on the query's numbers, sorting included. Times are in exact Python, and are shown
but never judged; docs/performance.md has them in C.
"""

from __future__ import annotations

import random
import time
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from exactlattice.classical import _buckets, _clarkson, _cosets, _paper

from .support.counting import Counted
from .support.definitions import basis, differences, normal_form, oracle
from .support.enumerator import Oracle, dot
from .support.runner import SAMPLED, Claim, main, require, show

Method = Callable[[list[Any], Counter[str]], list[Any]]

ROWS = (
    "roundings",
    "sorts",
    "objective evaluations",
    "distance evaluations",
    "shift passes",
    "reconstructions",
)
PAPER = {
    ("E6*", "cosets"): (48, 6, 0, 6, 12, 1),
    ("E6*", "sweep"): (8, 1, 6, 0, 0, 1),
    ("E7*", "cosets"): (32, 4, 0, 4, 8, 1),
    ("E7*", "sweep"): (8, 1, 8, 0, 0, 1),
}
CLAIMED = {"E6*": (4, 6), "E7*": (3, 4)}
# Algorithm 1 updates alpha and beta for all 8 candidates, but evaluates only the 4 even ones.
KNOWN_DIFFERENCES = {("E7*", "sweep", "objective evaluations"): 4}


def methods(name: str) -> dict[str, Method]:
    if name == "E6*":
        shifts, quantize = _cosets.tyk_shifts(True), _cosets.quantize_a1_a5
        sweep: Method = lambda y, tally: _paper.algorithm_2(y, 1, tally)  # noqa: E731
    else:
        shifts, quantize = list(_cosets.glue_vectors(8, 2)), _cosets.quantize_a
        sweep = lambda y, tally: _paper.algorithm_1(y, 2, tally)  # noqa: E731
    return {
        "cosets": lambda y, tally: _cosets.best_coset(y, y, shifts, quantize, 2, tally),
        "sweep": sweep,
    }


def compare(name: str, count: int) -> str:
    chance, columns = random.Random(1), list(zip(*basis(name)))
    weights = [
        [Fraction(chance.randrange(-4000, 4000), 1009) for _ in basis(name)] for _ in range(count)
    ]
    queries = [[dot(w, column) for column in columns] for w in weights]
    closest = [oracle(name).closest(y)[1] for y in queries]
    lines, work, nanoseconds = [], [], []
    for label, method in methods(name).items():
        tally: Counter[str] = Counter()
        for y, points in zip(queries, closest):
            x = [value.value for value in method([Counted(value, tally) for value in y], tally)]
            require(tuple(x) in points, f"{label} takes {show(y)} to {show(x)}")
        tally["sorts"] = tally["sorts of 6"] + tally["sorts of 8"]
        cells = []
        for row, printed in zip(ROWS, PAPER[name, label]):
            counted = Fraction(tally[row], count)
            require(
                counted == KNOWN_DIFFERENCES.get((name, label, row), printed),
                f"{label}: {row} {counted}",
            )
            cells += [f"{counted} {row}" + f" (paper: {printed})" * (counted != printed)] * bool(
                printed
            )
        start = time.perf_counter_ns()
        for y in queries:
            method(y, Counter())
        nanoseconds.append(time.perf_counter_ns() - start)
        work.append(tally["arithmetic"])
        lines.append(f"{label}: {', '.join(cells)}; {work[-1] // count} arithmetic")
    low, high = CLAIMED[name]
    ratio = Fraction(*work)
    place = "below" if ratio < low else "above" if ratio > high else "within"
    lines.append(
        f"cosets over sweep: {float(ratio):.1f}x the arithmetic, "
        f"{place} the paper's {low}-{high}x; {nanoseconds[0] / nanoseconds[1]:.1f}x the time"
    )
    return "\n".join(lines)


def a7_dual(count: int) -> str:
    """The methods for A_n* that the paper's introduction compares."""
    cosets = list(_cosets.glue_vectors(8, 1))
    rivals: dict[str, Method] = {
        "Conway and Sloane": lambda y, t: _cosets.best_coset(
            y, y, cosets, _cosets.quantize_a, 2, t
        ),
        "Clarkson": _clarkson.clarkson,
        "MCQ": lambda y, tally: _paper.algorithm_1(y, 1, tally),
        "MCSQ": _buckets.mcsq,
    }
    chance, enumerator = random.Random(1), Oracle(normal_form([*differences(range(8)), *cosets]))
    tallies = {label: Counter[str]() for label in rivals}
    for _ in range(count):
        y = [Fraction(chance.randrange(-4000, 4000), 1009) for _ in range(7)]
        y.append(-sum(y, Fraction(0)))
        points = enumerator.closest(y)[1]
        for label, tally in tallies.items():
            x = [value.value for value in rivals[label]([Counted(v, tally) for v in y], tally)]
            require(tuple(x) in points, f"{label} takes {show(y)} to {show(x)}")
    return "\n".join(
        f"{label}: {t['roundings'] // count} roundings, {t['sorts of 8'] // count} sorts, "
        f"{t['arithmetic'] // count} arithmetic"
        for label, t in tallies.items()
    )


def claims(deep: bool) -> Iterator[Claim]:
    count = 1000 if deep else 60
    for name in CLAIMED:
        yield Claim(
            f"{name}: both methods are right, with Table 1's counts except where shown",
            *(SAMPLED, "instrumented runs", f"{count} seeded queries"),
            partial(compare, name, count),
        )
    yield Claim(
        "A7*: each earlier method is right",
        *(SAMPLED, "instrumented runs", f"{count} seeded queries"),
        partial(a7_dual, count),
    )


if __name__ == "__main__":
    main("table1")
