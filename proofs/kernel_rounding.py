"""The vector kernels split each number into k + r/q exactly, or else refuse it.

The code of ``_programs/rounding.py`` runs on solver terms, with its real arguments.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import z3

from exactlattice._programs import rounding, small_types
from exactlattice._sweep.blocks import Block

from .kernel_ranges import plan
from .support.runner import PROVED, Claim, main
from .support.solver import prove
from .support.terms import Facts, OneNumber, Term, size

LATTICES = ("E7*", "Z1", "Leech")  # The paper's, the one of the widest ranges, and a narrow one.
PRECISIONS = {"int32": 0, "int64": 0, "float32": 24, "float64": 53}
MODEL = (
    "our model of each operation, in real numbers and not in bits: an integer is a real with some "
    "consequences of being whole, and a float any real that IEEE 754 allows; NaN and infinity "
    "fail every comparison"
)
LEGEND = (
    "y is the number and q the denominator. Each floor, quotient and float is the result of one "
    "such operation, and each wrapped value what an overflow leaves. Integers are taken as reals, "
    "with some consequences of being whole. The conclusion is that y/q = k + r/q, with k and r in "
    "range; for a float, to within the last place kept."
)


def _number(facts: Facts, source: str) -> Term:
    precision, width = PRECISIONS[source], int(source[-2:])
    value = facts.unknown("y")
    if not precision:
        facts.stated.append(z3.And(value >= -(1 << width - 1), value < 1 << width - 1))
    return Term(facts, value, width, precision, not precision)


def _split_is_right(name: str, bits: int, source: str, facts: Facts, q: Any, case: str) -> None:
    each, y = plan(name), _number(facts, source)
    row: Any = OneNumber(y, rounding.arguments(each, bits, y.precision > 0, q))
    found: Any = rounding.split_row(each, bits, y.precision > 0 and q > 1, row)
    k, r, fine = (term.signed() for term in (found.query.k[0], found.query.r[0], found.query.q))
    right = [r >= 0, r < fine, size(k) < each.lane_floor_limit(bits) + 1]
    right.append(fine <= each.lane_denominator_limit(bits))
    if y.precision:
        fine = z3.simplify(fine)
        cut = y.value * fine / q - (k * fine + r)
        right += [cut >= 0, cut < 1, found.exact.value == (cut == 0)]
    else:
        right += [k * y.like(q).value + r == y.value, fine == y.like(q).value]
    known = facts.stated if isinstance(q, Term) else facts.all()
    parts = dict(zip(("r >= 0", "r < q", "k's range", "q's range", "kq + r = y", "q kept"), right))
    for label, part in (parts if isinstance(q, Term) else {"all": z3.And(right)}).items():
        prove([*known, found.in_range.value], part, f"{name}, {source}, {case}, {label}:")


def splits(bits: int, sources: tuple[str, ...]) -> None:
    for name in LATTICES:
        for source in sources:
            most = plan(name).lane_denominator_limit(bits)
            if PRECISIONS[source]:
                most = min(most, 1 << (23 if bits == 32 else 60))
            for q in (1, 10, most):
                _split_is_right(name, bits, source, Facts(), q, f"q = {q}")


def barrett() -> None:
    for name in LATTICES[:2]:
        facts = Facts()
        q = Term(facts, facts.unknown("q"), 64)
        facts.stated.append(z3.And(q.value >= 1, q.value <= plan(name).lane_denominator_limit(32)))
        with patch.object(rounding, "min", lambda a, b: (b < a).where(b, a), create=True):
            _split_is_right(name, 32, "int32", facts, q, "any q")


def shares() -> None:
    most = small_types.mass_limit([Block("A", 8)]) - 1
    for mass in (1, 3, 50021, most):
        for total in (1, 100, small_types.TOTAL_LIMIT - 1):
            facts = Facts()
            weight = _number(facts, "int32")
            facts.stated.append(z3.And(weight.value >= 0, weight.value <= mass))
            given: Any = [weight], weight.like(mass), weight.like(total)
            found: Any = small_types._divide(*given)
            k, r = (terms[0].signed() for terms in found)
            right = z3.And(k * mass + r == weight.value * total, r >= 0, r < mass)
            prove(facts.all(), right, f"sum {mass}, total {total}:")


def claims(deep: bool) -> Iterator[Claim]:
    names = ", ".join(LATTICES)
    statement = "In 32 bits, Barrett's division is right on every integer that it accepts"
    yield Claim(
        statement, PROVED, "z3 on the kernel's code", "all q; E7*, Z1", barrett, MODEL, LEGEND
    )
    for bits in (32, 64):
        for kind, sources in (("integer", ("int32", "int64")), ("float", ("float32", "float64"))):
            yield Claim(
                f"In {bits} bits, each accepted {kind} is split rightly, and is in range",
                *(PROVED, "z3 on the kernel's code"),
                f"all numbers; {names}; q = 1, 10 and the largest",
                partial(splits, bits, sources),
                MODEL,
                LEGEND,
            )
    yield Claim(
        "The lane kernel for types divides each share rightly",
        *(PROVED, "z3 on the kernel's code"),
        "all weights; four sums and three totals, with the least and the largest of each",
        shares,
        MODEL,
        LEGEND,
    )


if __name__ == "__main__":
    main("kernel_rounding")
