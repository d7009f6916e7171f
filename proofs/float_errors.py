"""Where a kernel computes in floats, its stated error covers the roundings that its code makes.

The code runs on numbers that count their roundings. With c of them, a product, a quotient or a sum
of terms of one sign is within c*u/(1 - c*u) of the truth, where u = 2^-53 (Higham, Accuracy and
Stability of Numerical Algorithms, lemma 3.1). For mixed signs, that is a share of the terms' sizes.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from fractions import Fraction as F
from functools import reduce
from typing import Any
from unittest.mock import patch

import numpy as np

from exactlattice._histograms.solvers.compiled import _log_factors
from exactlattice._histograms.solvers.divisors import log_factor
from exactlattice._kernels.histograms import divisors, nearest
from exactlattice._kernels.plan import SEARCH_COEFFICIENT, ordered_sum, product_reach, search_error
from exactlattice._programs import mapped

from .kernel_ranges import DOMAIN, lane_plans
from .support.runner import EXHAUSTIVE, Claim, main, require

U = F(1, 1 << 53)
ASSUMES = "the count of roundings does not depend on the numbers, and nothing underflows"


def _counting(
    operation: Callable[..., float], combine: Callable[..., int], swap: bool = False
) -> Any:
    def apply(self: Inexact, other: float) -> Inexact:
        count = combine(self.roundings, getattr(other, "roundings", 0))
        scales = operation is operator.mul and type(other) is not Inexact and _is_power(other)
        operands = float(self), float(other)
        return Inexact(operation(*(operands[::-1] if swap else operands)), count + (not scales))

    return apply


def _is_power(value: float) -> bool:
    top, bottom = value.as_integer_ratio()
    return (top * bottom).bit_count() == 1


class Inexact(float):
    """A float that is so many roundings from the truth."""

    roundings: int

    def __new__(cls, value: float, roundings: int = 0) -> Inexact:
        result = super().__new__(cls, value)
        result.roundings = roundings
        return result

    __add__ = __radd__ = _counting(operator.add, max)
    __mul__ = __rmul__ = _counting(operator.mul, operator.add)
    __truediv__ = _counting(operator.truediv, operator.add)
    __rtruediv__ = _counting(operator.truediv, operator.add, True)


def error(value: Any) -> F:
    return F(value.roundings, (1 << 53) - value.roundings)


def _product(terms: int, add: Callable[[list[Any]], Any]) -> F:
    """Entries of a matrix are two roundings off, and the numbers three."""
    return error(add([Inexact(3.0, 2) * Inexact(3.0, 3)] * terms))


def products() -> None:
    for terms in range(1, 514):
        worst = _product(terms, lambda values: reduce(operator.add, values))
        require(F(product_reach(terms, 1, 1)) * worst <= 1, f"{terms} terms")


def matrices() -> None:
    for each in lane_plans():
        for terms, gain in ((1, 1), (each.width, 1), (512, 1), (8, 1 << 30)):
            into, out_of = (
                np.full((1, terms), 1 / terms),
                np.full((1, each.width), gain / each.width),
            )
            if (reals := mapped.arguments(each, into, out_of, 5.0)) is None:
                continue
            unit = 1 << each.near_places
            reach, *entries, constant = map(F, reals[: terms + 2].tolist())
            sizes = sum(entries) * reach + constant
            require(constant - 5 * unit == F(1, 2), "the floor is not turned into a rounding")
            require(sizes * _product(terms + 1, ordered_sum) <= F(1, 2), f"{each}: a query")
            require(sizes / unit < each.lane_floor_limit(32), f"{each}: a floor")
            point = (2 * sizes / unit + max(b.modulus for b in each.blocks)) * each.denominator
            back = point * gain * _product(each.width + 1, ordered_sum)
            require(back < F(1, 2), f"{each}: a point")


def search() -> None:
    for n in range(1, 33):
        allowed = search_error([[1 / n] * n] * n)
        gap = Inexact(3.0, 1) + Inexact(3.0)  # f - x
        level = reduce(operator.add, [Inexact(3.0, 1) * gap] * n) + 3.0
        worst = error(level) * n * (SEARCH_COEFFICIENT + 1)
        require(allowed > 0 and worst <= F(allowed) / 2, f"rank {n}: {float(worst)}")


def worths() -> None:
    last = divisors.LOG_FACTORS
    z = F(1, 2 * last + 1)
    left_out = z**8 / 9 / (1 - z * z)  # Of the series, at the first count that uses it.
    for name, code in divisors.CODES.items():
        for count in (1, last - 1, last):
            given: Any = code, Inexact(3.0, 1), _Count(count), [Inexact(1.0, 2)] * last
            with patch.object(divisors, "float", lambda x: x, create=True):
                worth = divisors._worth(*given)
            off = error(worth) + left_out + 3 * U  # The series' constants are rounded too.
            require((1 + off) / (1 - off) <= F(divisors.MARGIN) * (1 - U), f"{name} at {count}")
            if name == "kl":
                true = 3 * F(log_factor(count, 200), 1 << 200) / (2 * count + 1)
                found = divisors._worth(code, 3.0, count, _log_factors())
                require(abs(F(found) / true - 1) <= off, f"kl's worth at {count} is {found}")


class _Count(Inexact):
    """A count: exact, and usable as an index."""

    def __index__(self) -> int:
        return int(float(self))


def fixed_points() -> None:
    for n in (*range(1, 65), 256, 4096):
        for total in (1, 4096, 1 << 24, (1 << 40) - 1):
            weights = [Inexact(0.3, 1), *[Inexact(1e-9, 1)] * (n - 1)]
            a: list[Any] = [0] * n
            helpers: Any = {"largest": max, "_whole_mass": lambda *_: 0, "int": lambda x: x}
            with patch.multiple(nearest, create=True, **helpers):
                q, stated = nearest.fix_point(weights, total, a)
            if q:
                require(F(a[0]) * error(a[0]) + 1 <= int(stated), f"{n} bins, total {total}")
                require(16 * (n + 1) * (total + 1) * q <= 1 << 63, f"{n} bins: q = {q}")


def claims(deep: bool) -> Iterator[Claim]:
    for statement, domain, check in (
        ("A product with a matrix is within its tolerance", "1 to 513 terms", products),
        ("A query behind a matrix is within half a unit", f"four matrices; {DOMAIN}", matrices),
        ("A unit's worth is within the divisor kernel's margin", "each objective", worths),
        (
            "The l2 kernel's fixed point is within its stated error",
            "1 to 64, 256 and 4096 bins, at four totals",
            fixed_points,
        ),
    ):
        yield Claim(statement, EXHAUSTIVE, "counting roundings", domain, check, ASSUMES)
    yield Claim(
        "A level of the compiled search is within half its allowed error",
        *(EXHAUSTIVE, "counting roundings", "ranks 1 to 32"),
        search,
        f"the sum for a level is written out here, and is not the kernel's code; {ASSUMES}",
    )


if __name__ == "__main__":
    main("float_errors")
