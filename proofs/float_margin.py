"""A float row that the kernel decides from its leading bits has the exact row's closest point.

The kernel cuts each residual down to an integer r over q, so the true one is r + e with 0 <= e < 1.
It decides only if the winner leads every other class by more than ``Plan.margin``, and its own
rounding is not in doubt. Cutting keeps the order of unequal r, so with no equal r across the
winner's cut, the winner is on the true chain, and each rival raises m coordinates more or fewer.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import z3

import exactlattice as xl
from exactlattice._kernels.plan import Plan
from exactlattice._programs import decoder, mapped, points, rounding
from exactlattice._programs.backends.arrays import Interpreter
from exactlattice._programs.backends.numpy_rows import NumPy
from exactlattice._programs.decoder import Margin, Query
from exactlattice._programs.operations import Recorder, Value

from .general_ranges import handed_over, plans
from .kernel_ranges import DOMAIN, lane_plans, plan
from .support.definitions import oracle
from .support.enumerator import Oracle
from .support.runner import EXHAUSTIVE, PROVED, SAMPLED, Claim, main, require, show
from .support.solver import prove

THROUGH_TRELLIS = {
    "D4 A1 A1, glued": xl.glue(["D4", "A1", "A1"], [(1, 1, 0), (2, 1, 1)]),
    "a code modulo 3": xl.from_code([[1, 0, 1, 1], [0, 1, 1, 2]], 3),
    "a code modulo 4": xl.from_code([[1, 1, 1, 1], [0, 2, 0, 2]], 4),
}


def proved_margin(each: Plan) -> int:
    """The sum of the three bounds below. It does not use the product's formulas."""
    bounds = {
        "A": lambda b: max(2 * m * (b.size - m) for m in range(b.size)),
        "M": lambda b: 2 * b.modulus,
    }
    return sum(
        weight * bounds.get(block.kind, lambda b: 4 * b.size + 16)(block)
        for block, weight in zip(each.blocks, each.weights)
    )


def chain_margin() -> None:
    n, m, between, rest = z3.Reals("N m e_between e_rest")
    move = 2 * m * (between + rest) - 2 * n * between
    cut_off = [between >= 0, between <= m, rest >= 0, rest <= n - m]
    bound = 2 * m * (n - m)
    prove(cut_off, z3.And(move <= bound, -move <= bound))


def parity_margin() -> None:
    # Costs are 4*q*d, so a coordinate where two points differ by g moves their gap by 8*g*e.
    # An integer and a half-integer rounding differ by 1/2, and each flips at most one coordinate.
    n, total, flip, other = z3.Reals("N e_sum e_flip e_other_flip")
    prove([total <= n, flip <= 1, other <= 1], 4 * total + 8 * (flip + other) <= 4 * n + 16)


def multiples_margin() -> None:
    # Two of the m points that are in use, true or cut, are at most m apart.
    m, t, u, e = z3.Reals("m t u e")
    prove([t - u <= m, u - t <= m, e >= 0, e <= 1], 2 * (t - u) * e <= 2 * m)


def _margin_used(trace: Callable[[], object], each: Plan) -> Margin:
    """Trace a kernel's code, and note its margin for a row that has bits cut off."""
    with patch.object(decoder, "decode", wraps=decoder.decode) as spy:
        trace()
    margin: Margin = spy.call_args.args[2]
    if not isinstance(margin.size, Value):
        return margin
    program = margin.size.recorder.finish(("int32", [margin.size]))
    integers = np.array(rounding.arguments(each, 32, True, 1))
    ((size,),) = Interpreter(program, NumPy()).run([np.array([1e-30])] * each.width, integers)
    return margin._replace(size=int(size[0]))


def margins_suffice() -> None:
    for each in lane_plans():
        least, variant = proved_margin(each), points.Variant(32, "float64", "int64")
        used = _margin_used(partial(points.trace, each, variant), each)
        require(used.size >= least, f"{each} has {used}, and needs {least}")
        used = _margin_used(partial(mapped.nearest, each, Recorder("float64", 1)), each)
        # Behind a matrix, a residual may move either way.
        require(used.both_ways and used.size >= 2 * least, f"{each} has {used} for a matrix")


def slack_suffices() -> None:
    gap, lows, cut = z3.Reals("gap_of_high_words gap_of_low_words cut_bits")
    for each in plans():
        _, scale = handed_over(each, np.zeros((1, each.width)), 1)
        unit, margin = 1 << scale.places, proved_margin(each)
        far = [gap >= scale.slack + 1, lows > -len(each.blocks) * unit, cut >= -margin]
        prove(far, gap * unit + lows + cut > 0, f"{len(each.blocks)} blocks, margin {margin}:")


def decide(each: Plan, rows: Any, q: int, margin: Margin) -> tuple[Any, Any]:
    """The traced decoder's points for small integer rows over q, and whether each is uncertain."""
    row = Recorder("int32", each.width)
    k, r = zip(*((a // q, a % q) for a in row.columns()))
    point, uncertain = decoder.decode(each, Query(k, r, k[0].like(q)), margin)
    program = row.finish(("int32", point), ("bool", [uncertain]))
    found, (mask,) = Interpreter(program, NumPy()).run(list(rows.T.astype(np.int32)))
    return np.stack(found, axis=1), mask


def decided_rows_are_right(
    name: str, count: int, margin: int | None = None, spread: int = 0
) -> str:
    """Run the kernel's program with few bits, so that many rows lie near its margin.

    With a spread, as behind a matrix, the true residual may be on either side of r.
    """
    lattice = THROUGH_TRELLIS.get(name) or xl.lattice(name)
    each, chance, q, decided = plan(lattice), random.Random(6), 128, 0
    enumerator = Oracle(lattice.basis) if name in THROUGH_TRELLIS else oracle(name)
    margin = (each.near_margin if spread else each.margin) if margin is None else margin
    rows = np.array(
        [[chance.randrange(-3 * q, 3 * q) for _ in range(each.width)] for _ in range(count)]
    )
    for a, point, uncertain in zip(rows, *decide(each, rows, q, Margin(margin, bool(spread)))):
        if not uncertain:
            decided += 1
            x = tuple(Fraction(int(v), each.denominator) for v in point)
            # The corner of the cut-off box that moves furthest from the point.
            cut = [Fraction(int(v), q) for v in a]
            mean = (sum(cut) - sum(x)) / 8 * (name in ("E6*", "E7*"))
            y = [
                v + Fraction(999, 1000 * q) * (1 if v - u > mean else -spread)
                for u, v in zip(x, cut)
            ]
            require(enumerator.closest(y)[1] == [x], f"y = {show(y)} was decided as {show(x)}")
    require(0 < decided < count, f"{decided} of {count} rows were decided")
    return f"{decided} rows decided, {count - decided} handed on"


def claims(deep: bool) -> Iterator[Claim]:
    form = "the gap's form in the cut bits, which is derived by hand"
    for statement, domain, check in (
        ("between A candidates m steps apart by at most 2m(N - m)", "all N", chain_margin),
        ("between D classes by at most 4N + 16", "all N", parity_margin),
        ("between classes modulo m by at most 2m", "all m", multiples_margin),
    ):
        statement = f"Cut bits move a gap {statement}"
        yield Claim(statement, PROVED, "z3", f"{domain} and all residuals", check, form)
    statement = "The margins that the vector kernels use are at least those"
    yield Claim(statement, EXHAUSTIVE, "running the kernels' code", DOMAIN, margins_suffice)
    statement = "A word that the general kernel's slack leaves out is not the closest"
    words = "a cost is its high word times 2^places, plus a low word below that for each block"
    domain = "all float rows, for the lattices of general_ranges"
    yield Claim(
        statement, PROVED, "z3, with the slack that it is given", domain, slack_suffices, words
    )
    count = 5000 if deep else 250
    for name in ("E6*", "E7*", "E8", *THROUGH_TRELLIS):
        yield Claim(
            f"{name}: a row that the kernel's code decides has that one closest point",
            *(SAMPLED, "enumeration", f"{count} seeded rows cut to 7 bits"),
            partial(decided_rows_are_right, name, count),
        )
    for name in ("E7*", "E8", "D4 A1 A1, glued"):
        yield Claim(
            f"{name}: so has a row that is known only to within one of the last place",
            *(SAMPLED, "enumeration", f"{count} seeded rows cut to 7 bits"),
            partial(decided_rows_are_right, name, count, spread=1),
        )


if __name__ == "__main__":
    main("float_margin")
