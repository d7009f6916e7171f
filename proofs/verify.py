"""Check Lemma 1 and Algorithms 1 and 2 of Y. Reznik, "Faster Closest-Point Algorithms for the
E6* and E7* Lattices", from the certificates beside this file. Run: python3 verify.py

Every statement is built here from the definitions. The certificates hold only witnesses: integer
matrices with their inverses, and multipliers. All arithmetic is exact. Algorithm 2's last line is
read as putting each block back in its own coordinates; joined end to end, they would be wrong.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction as F
from itertools import pairwise, product
from pathlib import Path
from typing import Any

Row = Sequence[Any]
HALF = F(1, 2)


def need(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(what)


def dot(u: Row, v: Row) -> Any:
    return sum(a * b for a, b in zip(u, v, strict=True) if a and b)


def plus(u: Row, v: Row, times: Any = 1) -> list[Any]:
    return [a + times * b for a, b in zip(u, v, strict=True)]


def product_of(left: Sequence[Row], right: Sequence[Row]) -> list[list[Any]]:
    return [[dot(row, column) for column in zip(*right, strict=True)] for row in left]


def unit(i: int, size: int = 8) -> list[int]:
    return [int(j == i) for j in range(size)]


def unimodular(pair: Any) -> Sequence[Row]:
    """An integer matrix, checked against its integer inverse."""
    (matrix, inverse), n = pair, len(pair[0])
    need(all(type(x) is int for m in pair for row in m for x in row), "a matrix is not whole")
    identity = [unit(i, n) for i in range(n)]
    need(product_of(matrix, inverse) == identity == product_of(inverse, matrix), "not unimodular")
    return list(matrix)


# The definitions. E8 is the integer span of these rows. E7 and E6 are its points at right angles to
# some normals. A dual holds the points of the span with whole inner products.
E8: list[Row] = [[2, *[0] * 7], *(plus(unit(i + 1), unit(i), -1) for i in range(6)), [HALF] * 8]
NORMALS = {"E7": [[1] * 8], "E6": [[1] * 8, [1, 0, 0, 0, 0, 0, 0, 1]]}
BLOCKS = {"E7": [range(8)], "E6": [range(0, 8, 7), range(1, 7)]}

# Lemma 1: the glue words of each lattice, and the shifts that Takizawa, Yagi and Kawabata list.
WORDS: dict[str, list[tuple[int, ...]]] = {
    "E7*": [(0,), (2,), (4,), (6,)],
    "E7": [(0,), (4,)],
    "E6*": [(c % 2, c) for c in range(6)],
    "E6": [(0, 0), (1, 3)],
}
D, R = [-HALF] * 4 + [HALF] * 4, [0, F(-2, 3), F(-2, 3), *[F(1, 3)] * 4, 0]
TYK: dict[str, list[Row]] = {
    "E7*": [[0] * 8, [F(-3, 4)] * 2 + [F(1, 4)] * 6, D, [F(-1, 4)] * 6 + [F(3, 4)] * 2],
    "E7": [[0] * 8, D],
    "E6*": [plus([j * x for x in D], R, i) for i in (0, 1, -1) for j in (0, 1)],
    "E6": [[0] * 8, D],
}


def placed(name: str, pieces: Sequence[Row]) -> list[Any]:
    """A vector from its part in each block."""
    at = {j: x for block, piece in zip(BLOCKS[name[:2]], pieces) for j, x in zip(block, piece)}
    return [at[j] for j in range(8)]


def glue_vectors(name: str) -> list[Row]:
    """Equation (1), for each word."""
    sizes = list(map(len, BLOCKS[name[:2]]))
    return [
        placed(name, [[F(c, n)] * (n - c) + [F(c - n, n)] * c for c, n in zip(word, sizes)])
        for word in WORDS[name]
    ]


def roots(name: str) -> list[Row]:
    """A basis of the blocks' root lattice: the integer vectors of sum 0 in each block."""
    return [plus(unit(a), unit(b), -1) for block in BLOCKS[name[:2]] for a, b in pairwise(block)]


def in_cosets(name: str, shifts: Sequence[Row], x: Row) -> bool:
    """Whether x is one of the shifts plus a point of that root lattice."""
    return any(
        all(v % 1 == 0 for v in gap) and all(sum(gap[j] for j in b) == 0 for b in BLOCKS[name[:2]])
        for gap in (plus(x, shift, -1) for shift in shifts)
    )


def check_lemma(name: str, certificate: Any) -> None:
    """Both lists of cosets are the lattice of the definition."""
    normals, rows = NORMALS[name[:2]], product_of(unimodular(certificate["section"]), E8)
    basis, rest = rows[: 8 - len(normals)], rows[8 - len(normals) :]
    # The other rows are independent along the normals, so no combination of them is in the section.
    m = [[dot(row, normal) for normal in normals] for row in rest]
    need(not any(dot(row, normal) for row in basis for normal in normals), "off the section")
    need((m[0][0] if len(m) == 1 else m[0][0] * m[1][1] - m[0][1] * m[1][0]) != 0, "not all of it")
    if name.endswith("*"):
        dual = [list(map(F, row)) for row in certificate["dual"]]
        need(not any(dot(row, normal) for row in dual for normal in normals), "off the span")
        identity = [unit(i, len(basis)) for i in range(len(basis))]
        need([[dot(u, v) for v in basis] for u in dual] == identity, "not the dual basis")
        basis = dual
    for label, shifts in (("glue", glue_vectors(name)), ("TYK", TYK[name])):
        # A finite union of cosets that is closed under addition is the lattice that it generates.
        need(all(in_cosets(name, shifts, plus(u, v)) for u in shifts for v in shifts), "not closed")
        generated = product_of(unimodular(certificate[label]), [*roots(name), *shifts])
        need(generated == basis + [[0] * 8] * len(shifts), f"the {label} list is another lattice")


def form(constant: Any = 0, variable: int | None = None) -> list[Any]:
    """A linear form in z_1, ..., z_8 by position: 8 coefficients, then a constant."""
    return [*(unit(variable) if variable is not None else [0] * 8), constant]


def rivals(name: str) -> Iterator[list[Any]]:
    """The blocks' outermost roots, and the glue vectors. Each falls along the long block."""
    vectors: list[Row] = [plus(unit(b[0]), unit(b[-1]), -1) for b in BLOCKS[name[:2]]]
    for v in vectors + glue_vectors(name):
        yield list(v)
        if name.startswith("E6") and v[0]:
            yield [v[7], *v[1:7], v[0]]


def candidates(name: str, s: int, step: F) -> dict[int, tuple[Row, F]]:
    """The sweep, lines 2 to 11 of Algorithm 1: for each i that competes, its cost and its u.

    Algorithm 2 adds D_a = 2(t - u)^2 for the parity of s + i. Its two minima and their comparison
    are one minimum of these sums. The first beta and 2t^2 are in every cost, and are left out.
    """
    z = [form(0, j) for j in BLOCKS[name[:2]][-1]]
    alpha, beta, found = F(-s), form(), dict[int, tuple[Row, F]]()
    for i in range(len(z)):
        if i:
            alpha, beta = alpha - 1, plus(plus(beta, z[i - 1], -2), form(1))
        if (s + i) % {"E7*": 2, "E7": 4, "E6*": 1, "E6": 3}[name] == 0:
            u = step * ((s + i) % 2)
            found[i] = plus(plus(beta, form(2 * u * u - alpha**2 / len(z))), form(0, 0), -4 * u), u
    return found


def cases(name: str) -> Iterator[tuple[str, list[Row], list[Row]]]:
    """For each way through the algorithm: a label, premises and goals, all forms that are >= 0.

    Moving y by the blocks' roots moves the answer with it. So the long block's rounding is taken as
    (s, 0, ..., 0), and for E6, u_0 as 0 and u_1 as a step of 1/2 or -1/2. The variables are the
    long block's residuals z, and t at position 1. Any rule for halves leaves them within 1/2.
    Permuting a block keeps each glue class, so z is taken as sorted. On the span it sums to -s.

    The goals say that e = y - x falls in a certain order, and that no rival v in that order has
    |e - v| < |e|. That is enough. By the roots, e spreads over at most 1 in each block. So where a
    lattice vector has two coordinates of one block more than 1 apart, a root brings them together,
    and the vector no farther from e. What is left is a glue vector in some order: e's is the best.
    """
    block, has_pair = BLOCKS[name[:2]][-1], name.startswith("E6")
    n, z, t = len(block), [form(0, j) for j in block], form(0, 0)
    steps = [HALF, -HALF] if has_pair else [F(0)]
    for s, step in product(range(-n // 2, n // 2 + 1), steps):
        k, total = [s, *[0] * (n - 1)], [sum(column) for column in zip(*z, form(s))]
        y = placed(name, [[t, plus(form(), t, -1)]] * has_pair + [list(map(plus, z, map(form, k)))])
        premises: list[Row] = [total, plus(form(), total, -1)]
        premises += [plus(a, b, -1) for a, b in pairwise(z)]
        bounded = [z[0], z[-1], *[t, plus(t, form(-step))] * has_pair]
        premises += [plus(form(HALF), v, sign) for v in bounded for sign in (1, -1)]
        found = candidates(name, s, step)
        for m, (cost, u) in found.items():  # Any cheapest one may win. Lines 12 and 13 give x.
            long = [value + (j < m) - F(s + m, n) for j, value in enumerate(k)]
            x = placed(name, [[u, -u]] * has_pair + [long])
            need(in_cosets(name, glue_vectors(name), x), "the answer is not in the lattice")
            e = [plus(a, form(b), -1) for a, b in zip(y, x)]
            falling = [e[j] for j in (*block[m:], *block[:m])]  # The m that were raised come last.
            goals: list[Row] = [plus(a, b, -1) for a, b in pairwise(falling)]
            e = placed(name, [[e[0], e[7]]] * has_pair + [falling])
            goals += [plus(form(dot(v, v)), product_of([v], e)[0], -2) for v in rivals(name)]
            wins = [plus(other, cost, -1) for i, (other, _) in found.items() if i != m]
            yield f"s={s} step={step} m={m}", premises + wins, goals


def check_algorithm(name: str, certificate: Any) -> int:
    """Each goal is a sum of premises with multipliers >= 0, plus a constant >= 0."""
    every = list(cases(name))
    need(bool(every) and {case[0] for case in every} == set(certificate), "the cases differ")
    for label, premises, goals in every:
        for goal, multipliers in zip(goals, certificate[label], strict=True):
            for premise, multiplier in zip(premises, multipliers.split(), strict=True):
                if multiplier != "0":
                    need(F(multiplier) > 0, f"{label}: a multiplier is negative")
                    goal = plus(goal, premise, -F(multiplier))
            need(not any(goal[:8]) and goal[8] >= 0, f"{label}: the multipliers prove nothing")
    return len(every)


def file_name(kind: str, name: str) -> str:
    return f"{kind}-{name.replace('*', '-dual')}.json"


def main() -> int:
    folder = Path(__file__).parent
    for name in WORDS:
        try:
            check_lemma(name, json.loads((folder / file_name("lemma", name)).read_text()))
            multipliers = json.loads((folder / file_name("algorithm", name)).read_text())
            print(f"{name}: Lemma 1 holds, and {check_algorithm(name, multipliers)} cases are met")
        except (
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
            ArithmeticError,
            OSError,
        ) as error:
            print(f"{name}: FAILED: {type(error).__name__}: {error}")
            return 1
    print(
        "verified: Algorithms 1 and 2 return a closest point for every query in the span, with "
        "erratum 2: Algorithm 2's A1 block goes back to the first and last coordinates"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
