"""A witness for each slip in the paper. Only Algorithm 2's last line can change an answer.

The interval lemma's counterexample is in ``open_question``, and the table's count in ``table1``.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction as F

from exactlattice.classical import _paper

from .support.definitions import HALF, differences, glue_class, glue_vector, normal_form, oracle
from .support.enumerator import Oracle
from .support.runner import PROVED, Claim, main, require, show


def class_sign() -> str:
    k = (1, 0, 0)
    x = [value - F(sum(k), 3) for value in k]
    require(glue_class(x) == -sum(k) % 3 != sum(k) % 3, f"the class is {glue_class(x)}")
    return f"k = {k} has s = 1, and Qk = {show(x)} is in class {glue_class(x)}"


def concatenation() -> str:
    y = [HALF, HALF, HALF, HALF, -HALF, -HALF, -HALF, -HALF]
    y[1:7] = [value + shift for value, shift in zip(y[1:7], [F(1, 3)] * 4 + [F(-2, 3)] * 2)]
    x = _paper.algorithm_2(y, 1, Counter())
    joined = [x[0], x[7], *x[1:7]]
    require(x == y and oracle("E6*").closest(y)[0] == 0, f"{show(y)} decodes to {show(x)}")
    require(oracle("E6*").closest(joined)[0] > 0, f"{show(joined)} is in E6*")
    return f"the lattice point {show(y)} would come back as {show(joined)}, which is not in E6*"


def one_point_a_class() -> str:
    y = [F(2, 3), F(-1, 3), F(-1, 3)]
    points = Oracle(normal_form(differences(range(3), 3))).closest(y)[1]
    require(len(points) == 3, points)
    return f"class 0 of A2 has three points closest to {show(y)}: {', '.join(map(show, points))}"


def pair_glue_vector() -> str:
    printed = (-HALF, HALF)
    require(glue_vector(1, 2) != printed and glue_class(printed) == 1, show(glue_vector(1, 2)))
    return f"equation (1) gives {show(glue_vector(1, 2))}; {show(printed)} is also in class 1"


def needs_the_span() -> str:
    y = [F(1), *[F(0)] * 6, F(1)]
    x = _paper.algorithm_2(y, 1, Counter())
    require(tuple(x) not in oracle("E6*").closest(y)[1], f"{show(x)} is closest")
    return f"it takes {show(y)} to {show(x)}, where 0 is closest; the paper excludes such queries"


def claims(deep: bool) -> Iterator[Claim]:
    for statement, check in (
        ("Proposition 1 and Algorithm 1's comment need class -(s + i), not s + i", class_sign),
        ("Algorithm 2 must put the A1 block at the first and last coordinates", concatenation),
        ("The chain gives one closest point a class, where there may be more", one_point_a_class),
        ("Section 2.1's [1] of A1 is not equation (1)'s", pair_glue_vector),
        ("Algorithm 2 needs its query in the span", needs_the_span),
    ):
        yield Claim(statement, PROVED, "a witness", "one exact example", check)


if __name__ == "__main__":
    main("errata")
