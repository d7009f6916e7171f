"""Algorithms 1 and 2 as the paper prints them, for every query in their domain, with z3.

The model follows the printed lines. Its variables are the residuals z, sorted, and t - u_0. In the
span alpha is -s, so |s| <= N/2, and each comparison is linear: the first beta is one more variable.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction as F
from functools import partial
from itertools import pairwise, product
from typing import Any

import z3

from exactlattice.classical import _paper
from exactlattice.classical._steps import around, projected, rounded

from .support.definitions import HALF, NAMES, VORONOI, blocks, oracle, relevant_vectors
from .support.enumerator import dot
from .support.runner import PROVED, SAMPLED, Claim, main, require, show
from .support.solver import prove

STEPS = {"E7*": 2, "E7": 4, "E6*": 1, "E6": 3}  # The candidates whose s + i is a multiple compete.
Z, (W, BETA, SQUARE) = z3.RealVector("z", 8), z3.Reals("t_less_u0 beta square")
real = z3.RealVal


def sweep(z: Sequence[Any], s: int, competes: Sequence[int]) -> tuple[Any, Any]:
    """Lines 2 to 11 of Algorithm 1: D and m."""
    n, alpha, beta, best, m = len(z), F(-s), BETA, None, None
    for i in range(n):
        if i:
            alpha, beta = alpha - 1, beta - 2 * z[i - 1] + 1
        if (s + i) % n in competes:
            h = beta - real(alpha * alpha / n)
            m = real(i) if best is None else z3.If(h < best, real(i), m)
            best = h if best is None else z3.If(h < best, h, best)
    return best, m


def model(name: str, s: int, up: F, weight: int = 2) -> tuple[Any, Any]:
    """m, and u - u_0, where u_1 = u_0 + ``up``. Tests plant another ``weight``."""
    n = len(blocks(name)[-1])
    classes = range(0, n, STEPS[name])
    if name.startswith("E7"):
        return sweep(Z, s, classes)[1], real(0)
    pair = [weight * (SQUARE - real(2 * u) * W + real(u * u)) for u in (F(0), up)]
    (even, m_even), (odd, m_odd) = (
        sweep(Z[:n], s, [c for c in classes if c % 2 == j]) for j in (0, 1)
    )
    is_even = pair[0] + even <= pair[1] + odd
    return z3.If(is_even, m_even, m_odd), z3.If(is_even, real(0), real(up))


def _offset(name: str, s: int, m: int, u: F) -> list[F]:
    """The answer less the rounding."""
    n = len(blocks(name)[-1])
    long = [(place < m) - F(s + m, n) for place in range(n)]
    return long if n == 8 else around([u, -u], long)


def is_right(name: str, weight: int = 2) -> str:
    n, cases = len(blocks(name)[-1]), 0
    z = list(Z[:n])
    residuals = z if n == 8 else around([W, -W], z)
    facets = [
        (v, z3.Sum([real(0), *(real(2 * x) * r for x, r in zip(v, residuals) if x)]))
        for v in relevant_vectors(name)
    ]
    for s, up in product(range(-n // 2, n // 2 + 1), (HALF, -HALF) if n == 6 else (F(0),)):
        premises = [z3.Sum(z) == -s, *(a >= b for a, b in pairwise(z))]
        premises += [z3.And(2 * x <= 1, 2 * x >= -1) for x in (z[0], z[-1], W, W - real(up))]
        (m, u), rights = model(name, s, up, weight), []
        for i, shift in product(range(n), sorted({F(0), up})):
            offset = _offset(name, s, i, shift)
            x = [value + s * (j == blocks(name)[-1][0]) for j, value in enumerate(offset)]
            if oracle(name).closest(x)[0] == 0:
                inside = [along <= real(dot(v, v) + 2 * dot(offset, v)) for v, along in facets]
                rights.append(z3.And(m == i, u == real(shift), *inside))
        prove(premises, z3.Or(rights), f"s = {s}" + f", u_1 = u_0 + {up}" * (n == 6) + ":")
        cases += 1
    return f"{cases} cases, against {len(facets)} relevant vectors"


def is_symmetric() -> None:
    for name in NAMES:
        for row, (a, b) in product(oracle(name).rows, pairwise(blocks(name)[-1])):
            swapped = [row[{a: b, b: a}.get(j, j)] for j in range(8)]
            require(oracle(name).closest(swapped)[0] == 0, f"{name} lacks {show(swapped)}")


def model_is_the_code(name: str, count: int) -> None:
    chance, block = random.Random(2), blocks(name)[-1]
    for _ in range(count):
        q = chance.choice((2, 4, 12, 1009))
        long = projected([F(chance.randrange(-2 * q, 2 * q), q) for _ in block])
        long.sort(key=lambda x: (x + HALF) % 1, reverse=True)
        t, k = F(chance.randrange(-2 * q, 2 * q), q), rounded(long, Counter())
        u0, u1 = rounded([t, t - HALF], Counter())
        values = [*zip(Z, (real(a - b) for a, b in zip(long, k))), (W, real(t - u0))]
        values += [(BETA, real(0)), (SQUARE, real(0))]
        m, u = (
            z3.simplify(z3.substitute(term, *values)).as_fraction()
            for term in model(name, sum(k), u1 + HALF - u0)
        )
        is_e7 = len(block) == 8
        y, base = (long, k) if is_e7 else (around([t, -t], long), around([u0, -u0], k))
        x = [a + b for a, b in zip(base, _offset(name, sum(k), int(m), u))]
        code = _paper.algorithm_1 if is_e7 else _paper.algorithm_2
        require(code(y, STEPS[name], Counter()) == x, f"y = {show(y)}: the model has {show(x)}")


def needs_the_span() -> str:
    y = [F(1), *[F(0)] * 6, F(1)]
    x = _paper.algorithm_2(y, 1, Counter())
    require(tuple(x) not in oracle("E6*").closest(y)[1], f"{show(x)} is closest")
    return f"it takes {show(y)} to {show(x)}, where 0 is closest; the paper excludes such queries"


def claims(deep: bool) -> Iterator[Claim]:
    statement = "Permuting the long block keeps each lattice, so residuals may be taken as sorted"
    yield Claim(statement, PROVED, "enumeration", "each basis vector and swap", is_symmetric)
    count = 2000 if deep else 50
    for name in NAMES:
        algorithm = f"Algorithm {2 if name.startswith('E6') else 1}"
        yield Claim(
            f"{algorithm}, as printed, returns a closest point of {name}",
            *(PROVED, "z3", "all real queries in the span, with any rule for halves"),
            partial(is_right, name),
            VORONOI + "; the blocks are put back in their own coordinates" * name.startswith("E6"),
            "z are the long block's sorted residuals, and s the sum of its rounding. beta is their "
            "sum of squares, and square is that of t - u_0; both are left free.",
        )
        yield Claim(
            f"That model of {algorithm} gives the point of classical.single_sweep on {name}",
            *(SAMPLED, "direct comparison", f"{count} seeded queries"),
            partial(model_is_the_code, name, count),
        )
    statement = "Algorithm 2 needs its query in the span"
    yield Claim(statement, PROVED, "a witness", "one exact example", needs_the_span)


if __name__ == "__main__":
    main("printed_algorithms")
