"""The open question: there is no interval lemma, yet sort-free linear-time decoding works.

The point 0 is the candidate round(y + lambda) for lambda in an interval of length
1 - (max y - min y), over the block. That goes to 0 near the facet of any root, and roots are
Voronoi-relevant in E7* and E6*. What replaces the lemma is concavity (McKilliam, Smith and
Clarkson, "Linear-time nearest point algorithms for Coxeter lattices", 2010).
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction as F
from functools import partial

import sympy as sp
import z3

import exactlattice as xl
from exactlattice import classical

from .identities import S1, S2, N, R, distance, equal, i, q
from .support.definitions import HALF, VORONOI, blocks, oracle, relevant_vectors
from .support.enumerator import Oracle, dot
from .support.runner import PROVED, SAMPLED, Claim, main, require, show
from .support.solver import prove

SMALL = F(1, 1000)


def no_interval_lemma(name: str, start: Sequence[F | int], slope: Sequence[int], rate: int) -> str:
    epsilon = z3.Real("epsilon")
    small = [epsilon > 0, epsilon <= z3.RealVal(SMALL)]
    y = [z3.RealVal(a) + b * epsilon for a, b in zip(start, slope)]
    inside = [
        z3.RealVal(2 * dot(start, v)) + z3.RealVal(2 * dot(slope, v)) * epsilon
        < z3.RealVal(dot(v, v))
        for v in relevant_vectors(name)
    ]
    prove(small, z3.And(inside), "0 is the only closest point:")
    spreads = [y[a] - y[b] for a in blocks(name)[-1] for b in blocks(name)[-1]]
    widest = 1 - rate * epsilon
    prove(small, z3.And(z3.Or([s == widest for s in spreads]), *[s <= widest for s in spreads]))
    example = [a + b * SMALL for a, b in zip(start, slope)]
    require(oracle(name).closest(example)[1] == [(F(0),) * 8], show(example))
    return f"y = {show(start)} + e*{show(slope)}: only 0 is closest, for an interval of {rate}e"


def concavity(width_factor: int = 1) -> None:
    # Candidates i, i + m and i + 2m raise m residuals that sum to U, then m that sum to V.
    m, u, v = sp.symbols("m U V")
    d = [
        distance(N, i + j * m, top, S1, S2).subs(q, 1)
        for j, top in enumerate((R, R + u, R + u + v))
    ]
    equal(d[0] - 2 * d[1] + d[2], 2 * (u - v) - 2 * m**2 / N)
    n, m, u, v, low, high = z3.Reals("N m U V low high")
    bucket = [m > 0, n >= m, u <= m * high, v >= m * low, n * (high - low) <= width_factor * m]
    prove(bucket, 2 * n * (u - v) - 2 * m * m <= 0)


def sort_free_is_right(names: Sequence[str], count: int) -> None:
    chance = random.Random(8)
    for name in names:
        lattice = xl.lattice(name)
        enumerator = Oracle(lattice.basis)
        for _ in range(count):
            bottom = chance.choice((2, 3, 4, 6, 8, 97))
            y = [F(chance.randrange(-2 * bottom, 2 * bottom), bottom) for _ in range(lattice.width)]
            x = classical.sort_free(lattice, y)
            require(x in enumerator.closest(y)[1], f"{name}: {show(y)} gives {x}")


def claims(deep: bool) -> Iterator[Claim]:
    for name, *line in (
        ("E7*", [F(7, 8)] + [F(-1, 8)] * 7, [-28, 1, 2, 3, 4, 5, 6, 7], 29),
        ("E6*", [0, HALF, -HALF, 0, 0, 0, 0, 0], [0, -1, 1, 0, 0, 0, 0, 0], 2),
    ):
        yield Claim(
            f"No interval lemma holds for {name}, with any constant",
            *(PROVED, "z3", f"a counterexample for every e in (0, {SMALL}]"),
            partial(no_interval_lemma, name, *line),  # type: ignore[arg-type]
            f"{VORONOI}; the interval's length is 1 less the spread of the block",
        )
    statement = "Within a bucket of width m/N, the distance is concave along every m-th candidate"
    yield Claim(statement, PROVED, "SymPy and z3", "all N, m and queries", concavity)
    names, count = ("E6*", "E7*", "E6", "E7", "A5/2", "A8/3"), 1000 if deep else 40
    yield Claim(
        "classical.sort_free returns a closest point",
        *(SAMPLED, "enumeration", f"{count} seeded queries each for {', '.join(names)}"),
        partial(sort_free_is_right, names, count),
    )


if __name__ == "__main__":
    main("open_question")
