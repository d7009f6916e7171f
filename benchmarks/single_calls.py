"""One query at a time: against fpylll, and as the numbers grow."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from itertools import repeat

from fpylll import CVP, LLL, IntegerMatrix

import exactlattice as xl
from exactlattice._decoders.catalogue.niemeier import GLUE_CODES

from .harness import Q, against, heading, race, row


def duel(lattice: xl.Lattice, count: int, rounds: int) -> list[float]:
    """Seconds a query for us and for fpylll, whose integer basis is reduced beforehand."""
    chance, d = random.Random(0), lattice.denominator
    basis = LLL.reduction(
        IntegerMatrix.from_matrix([[x * Q for x in v.numerators] for v in lattice.basis])
    )
    queries = [
        [chance.randrange(-4 * Q, 4 * Q) for _ in range(lattice.width)] for _ in range(count)
    ]
    targets = [[x * d for x in a] for a in queries]
    for a, target in zip(queries, targets):
        assert xl.Vector(CVP.closest_vector(basis, target), Q * d) in lattice.closest_vectors(a, Q)

    times = race(
        lambda: list(map(lattice.closest_vector, queries, repeat(Q))),
        lambda: list(map(CVP.closest_vector, repeat(basis), targets)),
        rounds=rounds,
    )
    return [t / count for t in times]


def run(plot: bool) -> Iterator[str]:
    yield heading("Lattice", "`closest_vector`, us", "fpylll, us", "Speed against fpylll")
    for name in ("E6*", "E7*"):
        ours, theirs = duel(xl.lattice(name), 300, 100)
        yield row(
            f"`{name}`", f"{ours * 1e6:.1f}", f"{theirs * 1e6:.1f}", against(theirs / ours, 3)
        )
    duels = {name: duel(xl.niemeier(name), 40, 5) for name in GLUE_CODES}
    ranking = sorted(duels, key=lambda name: duels[name][1] / duels[name][0])
    for name, label in ((ranking[0], "worst"), (ranking[11], "median"), (ranking[-1], "best")):
        ours, theirs = duels[name]
        cells = f"{ours * 1e6:.0f}", f"{theirs * 1e6:.0f}", against(theirs / ours, 1)
        yield row(f"Niemeier `{name}` ({label} of 23)", *cells)

    ours, theirs = duel(xl.lattice("Leech"), 40, 5)
    yield row("`Leech`", f"{ours * 1e6:.0f}", f"{theirs * 1e6:.0f}", against(theirs / ours, 2))

    yield heading("Digits in each number", "`closest_vector` on `E7*`, us", "`decode`, us")
    chance, lattice = random.Random(0), xl.lattice("E7*")
    for digits in (10, 100, 1000, 10_000):
        q = chance.randrange(10 ** (digits - 1), 10**digits)
        a = [chance.randrange(-4 * q, 4 * q) for _ in range(8)]
        times = race(partial(lattice.closest_vector, a, q), partial(lattice.decode, a, q), calls=20)
        yield row(f"{digits:,}", *(f"{t * 1e6:,.0f}" for t in times))
