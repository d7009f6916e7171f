"""A float row that the kernel decides from its leading bits has the exact row's closest point.

The kernel cuts each residual down to an integer r over q, so the true one is r + e with 0 <= e < 1.
It decides only if the winner leads every other class by more than ``Plan.margin``, and its own
rounding is not in doubt. Cutting keeps the order of unequal r, so with no equal r across the
winner's cut, the winner is on the true chain, and each rival raises m coordinates more or fewer.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import z3

from exactlattice._kernels import program

from .kernel_ranges import lane_plans, plan
from .support.definitions import oracle
from .support.intervals import Interval
from .support.runner import EXHAUSTIVE, PROVED, SAMPLED, Claim, main, require, show
from .support.solver import prove


def chain_margin() -> None:
    n, m, between, rest = z3.Reals("N m e_between e_rest")
    move = 2 * m * (between + rest) - 2 * n * between
    cut_off = [between >= 0, between <= m, rest >= 0, rest <= n - m]
    bound = 2 * m * (n - m)
    prove(cut_off, z3.And(move <= bound, -move <= bound, 2 * bound <= n * n))
    for size in range(2, 65):
        most = max(2 * m * (size - m) for m in range(size))
        require(plan(f"A{size - 1}*").margin >= most, f"N = {size} needs a margin of {most}")
    require(plan("E6*").margin >= 3 * 2 + 18, "E6* needs 3 times A1's margin plus A5's")


def parity_margin() -> None:
    # Costs are 4*q*d, so a coordinate where two points differ by g moves their gap by 8*g*e.
    # An integer and a half-integer rounding differ by 1/2, and each flips at most one coordinate.
    for n in range(2, 9):
        e = z3.RealVector("e", n)
        flipped = z3.Reals("e_flip e_other_flip")
        move = 4 * z3.Sum(e) + 8 * z3.Sum(flipped)
        prove([z3.And(x >= -1, x <= 1) for x in (*e, *flipped)], move <= plan(f"D{n}*").margin)


def cutting_is_exact() -> None:
    # Scaling by a power of two and flooring are exact. What is left is sums of integers, which a
    # float holds exactly if they fit its significand: the residual's bits and one flag bit.
    for each in lane_plans():
        bits = each.lane_fraction_bits
        require(bits + 1 <= 24, f"{each.blocks}: {bits} bits and a flag do not fit a float32")
        require(1 << bits <= each.lane_denominator_limit(32), f"{each.blocks}: q is out of range")


def decided_rows_are_right(name: str, count: int, margin: int | None = None) -> str:
    """Run the kernel's program with few bits, so that many rows lie near its margin."""
    each, chance, q, decided = plan(name), random.Random(6), 128, 0
    for _ in range(count):
        k, r = (
            [chance.randrange(-3, 3) for _ in range(8)],
            [chance.randrange(q) for _ in range(8)],
        )
        lanes = [[Interval(x, x, 32) for x in values] for values in (k, r, [q])]
        point, doubt = program.decode(
            each, lanes[0], lanes[1], lanes[2][0], each.margin if margin is None else margin
        )
        if not doubt.low:
            decided += 1
            x = tuple(Fraction(lane.low, each.denominator) for lane in point)
            # The corner of the cut-off box that moves furthest from the point.
            cut = [a + Fraction(b, q) for a, b in zip(k, r)]
            mean = (sum(cut) - sum(x)) / 8 * (name != "E8")
            y = [v + Fraction(999, 1000 * q) * (v - u > mean) for u, v in zip(x, cut)]
            require(oracle(name).closest(y)[1] == [x], f"y = {show(y)} was decided as {show(x)}")
    require(0 < decided < count, f"{decided} of {count} rows were decided")
    return f"{decided} rows decided, {count - decided} handed on"


def claims(deep: bool) -> Iterator[Claim]:
    statement = "Cut bits move a gap between A candidates by at most N^2/2"
    yield Claim(statement, PROVED, "z3", "all N and all residuals", chain_margin)
    statement = "Cut bits move a gap between D classes by at most 4*N + 16"
    yield Claim(statement, PROVED, "z3", "N = 2..8, all residuals", parity_margin)
    statement = "The kept bits of a residual fit a float32's significand and the lanes"
    domain = "each named lattice, root sum and its dual in up to 8 coordinates"
    yield Claim(statement, EXHAUSTIVE, "direct calculation", domain, cutting_is_exact)
    count = 5000 if deep else 250
    for name in ("E6*", "E7*", "E8"):
        yield Claim(
            f"{name}: a row that the kernel's code decides has that one closest point",
            *(SAMPLED, "enumeration", f"{count} seeded rows cut to 7 bits"),
            partial(decided_rows_are_right, name, count),
        )


if __name__ == "__main__":
    main("float_margin")
