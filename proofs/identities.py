"""The paper's algebra: the distance formula, its recurrences, and the integer objective.

A vector enters only through sums over its coordinates, so N stays symbolic: S1 and S2 are the sums
of the residuals and of their squares, and R is the sum of the i largest.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy as sp

from .support.runner import PROVED, Claim, main, require

N, i, q, S1, S2, R = sp.symbols("N i q S1 S2 R")


def equal(left: Any, right: Any) -> None:
    difference = sp.simplify(sp.expand(left - right))
    require(difference == 0, f"the two sides differ by {difference}")


def summed(term: Any, z: Any) -> Any:
    """The sum over all coordinates of a quadratic in the coordinate z."""
    polynomial = sp.Poly(sp.expand(term), z)
    return sum(polynomial.coeff_monomial(z**p) * total for p, total in enumerate((N, S1, S2)))


def distance_formula() -> None:
    # With z = y - k and y of sum 0, k sums to -alpha, so (y - Qk)_j = z_j - alpha/N.
    z, y_sum = sp.symbols("z y_sum")
    k_sum = y_sum - S1
    equal(summed((z + k_sum / N) ** 2, z), S2 - S1**2 / N + y_sum**2 / N)


def recurrences() -> None:
    z, others1, others2 = sp.symbols("z others1 others2")
    equal(others1 + (z - 1), (others1 + z) - 1)
    equal(others2 + (z - 1) ** 2, (others2 + z**2) - 2 * z + 1)
    # By induction they give the closed form that the other identities use.
    equal(beta(i + 1, R + z, S2), beta(i, R, S2) - 2 * z + 1)
    equal(beta(0, 0, S2), S2)


def beta(raised: Any, top: Any, squares: Any) -> Any:
    return squares - 2 * top + raised


def distance(n: Any, raised: Any, top: Any, total: Any, squares: Any) -> Any:
    """d_i, for residuals r/q whose sum is ``total`` and whose raised ones sum to ``top``."""
    return beta(raised, top / q, squares) - (total / q - raised) ** 2 / n


def objective(n: Any, raised: Any, top: Any, total: Any) -> Any:
    """The reduced integer objective, which the product computes."""
    return q * raised * (n - raised) - 2 * n * top + 2 * raised * total


def integer_objective() -> None:
    gain = distance(N, i, R, S1, S2) - distance(N, 0, 0, S1, S2)
    equal(N * q * gain, objective(N, i, R, S1))
    r = sp.Symbol("r")  # The step that the product's loop adds.
    step = objective(N, i + 1, R + r, S1) - objective(N, i, R, S1)
    equal(step, q * (N - 1) + 2 * S1 - 2 * q * i - 2 * N * r)


def two_blocks() -> tuple[Any, list[Any], set[Any]]:
    """For two candidates of E6*: the gaps in distance and in each objective, and the constants."""
    gap, block_gaps, constants = 0, [], set()
    for n in (2, 6):
        total, squares, i1, i2, top1, top2 = sp.symbols(f"A{n} beta{n} i{n} j{n} R{n} T{n}")
        gap += distance(n, i1, top1, total, squares) - distance(n, i2, top2, total, squares)
        block_gaps.append(objective(n, i1, top1, total) - objective(n, i2, top2, total))
        constants.add(squares)
    return sp.expand(gap), block_gaps, constants


def constants_cancel() -> None:
    gap, _, constants = two_blocks()
    require(not gap.free_symbols & constants, f"the comparison is {gap}")


def common_scale(weights: tuple[int, int]) -> None:
    gap, (pair, six), _ = two_blocks()
    equal(sp.ilcm(2, 6) * q * gap, weights[0] * pair + weights[1] * six)


def pair_closed_form() -> None:
    t, u = sp.symbols("t u")
    equal((t - u) ** 2 + (-t + u) ** 2, 2 * (t - u) ** 2)


def claims(deep: bool) -> Iterator[Claim]:
    for statement, domain, check in (
        (
            "Equation (2): d = beta - alpha^2/N, plus a constant off the span",
            "all N",
            distance_formula,
        ),
        ("Equation (3): the recurrences for alpha and beta", "all N", recurrences),
        ("N*q*(d_i - d_0) = q*i*(N - i) - 2*N*R_i + 2*i*A", "all N, i and q", integer_objective),
        ("The blocks' constants cancel in the E6* comparison", "all queries", constants_cancel),
        (
            "Over lcm(2, 6), E6* compares 3*h(A1) + h(A5)",
            "all queries",
            partial(common_scale, (3, 1)),
        ),
        ("The A1 block's distance is 2*(t - u)^2", "all t and u", pair_closed_form),
    ):
        by_sums = "a vector enters through sums over its coordinates, which are written by hand"
        yield Claim(statement, PROVED, "SymPy", domain, check, by_sums * ("N" in domain))


if __name__ == "__main__":
    main("identities")
