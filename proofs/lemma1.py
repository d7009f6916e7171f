"""Lemma 1: the sections of E8, the TYK coset lists and the glue form are the same lattices.

A list of cosets of the block lattice is the lattice that it generates if it is closed under
addition. Two lattices are equal if their Hermite normal forms are.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction as F
from functools import partial
from itertools import product

import z3
from sympy import Matrix

import exactlattice as xl

from .support import definitions as defined
from .support.definitions import HALF, NAMES, blocks, differences, glue_class, glue_vector
from .support.enumerator import Point
from .support.runner import PROVED, Claim, main, require, show
from .support.solver import prove

ZERO = (F(0),) * 8
D = (-HALF, -HALF, -HALF, -HALF, HALF, HALF, HALF, HALF)  # d(1) around d(2); it is also r'_2.
R1 = (F(0), F(-2, 3), F(-2, 3), *[F(1, 3)] * 4, F(0))
R2 = tuple(-x for x in R1)
R1_PRIME = (F(-3, 4),) * 2 + (F(1, 4),) * 6
R3_PRIME = (F(-1, 4),) * 6 + (F(3, 4),) * 2


def plus(u: Point, v: Point) -> Point:
    return tuple(a + b for a, b in zip(u, v))


TYK: dict[str, list[Point]] = {
    "E6": [ZERO, D],
    "E6*": [plus(r, d) for r in (ZERO, R1, R2) for d in (ZERO, D)],
    "E7": [ZERO, D],
    "E7*": [ZERO, R1_PRIME, D, R3_PRIME],
}
GLUE_FORM: dict[str, list[tuple[int, ...]]] = {
    "E6": [(0, 0), (1, 3)],
    "E6*": [(j, c) for j in range(2) for c in range(6) if j == c % 2],
    "E7": [(0,), (4,)],
    "E7*": [(0,), (2,), (4,), (6,)],
}


def word_of(name: str, x: Point) -> tuple[int | None, ...]:
    return tuple(glue_class([x[j] for j in block]) for block in blocks(name))


def shift_of(name: str, word: Sequence[int]) -> Point:
    places = {j: x for b, c in zip(blocks(name), word) for j, x in zip(b, glue_vector(c, len(b)))}
    return tuple(places[j] for j in range(8))


def generated(name: str, shifts: list[Point]) -> list[Point]:
    return defined.normal_form(
        [*(v for block in blocks(name) for v in differences(block)), *shifts]
    )


def same_lattice(name: str, cosets: list[Point], words: list[tuple[int, ...]]) -> None:
    section = defined.normal_form(defined.basis(name))
    lists = {"the TYK list": cosets, "the glue form": [shift_of(name, word) for word in words]}
    for label, shifts in lists.items():
        listed = {word_of(name, shift) for shift in shifts}
        for u, v in product(shifts, repeat=2):
            require(word_of(name, plus(u, v)) in listed, f"{label} lacks {show(u)} + {show(v)}")
        found = generated(name, shifts)
        require(found == section, f"{label} has the normal form {' '.join(map(show, found))}")
    require(
        defined.normal_form(xl.lattice(name).basis) == section, f"exactlattice's {name} differs"
    )


def printed_classes() -> str:
    stated = {
        "d": ("E6", D, (1, 3)),
        "r1": ("E6", R1, (0, 2)),
        "r2": ("E6", R2, (0, 4)),
        "r'1": ("E7", R1_PRIME, (2,)),
        "r'2": ("E7", D, (4,)),
        "r'3": ("E7", R3_PRIME, (6,)),
    }
    for label, (name, shift, word) in stated.items():
        require(word_of(name, shift) == word, f"{label} has the word {word_of(name, shift)}")
    return ", ".join(f"{label} in {list(word)}" for label, (_, _, word) in stated.items())


def additivity() -> None:
    # N times coordinate j of [c] is c or c - N, and the whole vector sums to 0.
    n, c, d, j = z3.Ints("N c d j")
    e = z3.If(c + d < n, c + d, c + d - n)
    u, v, w = (z3.If(j < n - x, x, x - n) for x in (c, d, e))
    in_range = [z3.And(x >= 0, x < n) for x in (c, d, j)]
    prove(in_range, z3.Or([u + v - w == m * n for m in range(-2, 2)]))
    prove(in_range, (n - c) * c + c * (c - n) == 0)


def index_two(name: str) -> None:
    every_word = product(*(range(len(block)) for block in blocks(name)))
    whole = generated(name, [shift_of(name, word) for word in every_word])
    part = defined.basis(name)
    require(defined.normal_form([*whole, *part]) == whole, f"{name} is not a sublattice")
    volumes = [(Matrix(rows) * Matrix(rows).T).det() for rows in (part, whole)]
    require(volumes[0] == 2**2 * volumes[1], f"the determinants are {volumes}")


def claims(deep: bool) -> Iterator[Claim]:
    for name in NAMES:
        yield Claim(
            f"{name}: section of E8 = TYK cosets = glue form = exactlattice's lattice",
            *(PROVED, "Hermite normal forms and closure", "all points"),
            partial(same_lattice, name, TYK[name], GLUE_FORM[name]),
        )
    statement = "Each printed shift vector is in the class stated"
    yield Claim(statement, PROVED, "direct calculation", "the six vectors", printed_classes)
    yield Claim("Glue indices add modulo N", PROVED, "z3", "all N, c and c'", additivity)
    for name, whole in (("E7*", "A7*"), ("E6*", "A1* + A5*")):
        statement = f"{name} has index 2 in {whole}"
        yield Claim(statement, PROVED, "determinants", "all points", partial(index_two, name))


if __name__ == "__main__":
    main("lemma1")
