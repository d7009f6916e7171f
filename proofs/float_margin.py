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

import exactlattice as xl
from exactlattice._kernels import program
from exactlattice._kernels.plan import Plan

from .kernel_ranges import DOMAIN, lane_plans, plan
from .support.definitions import oracle
from .support.enumerator import Oracle
from .support.intervals import Interval
from .support.runner import EXHAUSTIVE, PROVED, SAMPLED, Claim, main, require, show
from .support.solver import prove

THROUGH_TRELLIS = {
    "D4 A1 A1, glued": xl.glue(["D4", "A1", "A1"], [(1, 1, 0), (2, 1, 1)]),
    "a code modulo 3": xl.from_code([[1, 0, 1, 1], [0, 1, 1, 2]], 3),
    "a code modulo 4": xl.from_code([[1, 1, 1, 1], [0, 2, 0, 2]], 4),
}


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
    for n in range(2, 65):
        e = z3.RealVector("e", n)
        flipped = z3.Reals("e_flip e_other_flip")
        move = 4 * z3.Sum(e) + 8 * z3.Sum(flipped)
        prove([z3.And(x >= -1, x <= 1) for x in (*e, *flipped)], move <= plan(f"D{n}*").margin)


def multiples_margin() -> None:
    # Two of the m points that are in use, true or cut, are at most m apart.
    m, t, u, e = z3.Reals("m t u e")
    prove([t - u <= m, u - t <= m, e >= 0, e <= 1], 2 * (t - u) * e <= 2 * m)
    for lattice, n, modulus in (("Leech", 24, 8), ("BW16", 16, 4), (xl.from_code([[1]], 3), 1, 3)):
        require(plan(lattice).margin >= 2 * modulus * n, f"{lattice} needs {2 * modulus * n}")


def cutting_is_exact() -> None:
    # Scaling by a power of two and flooring are exact. What is left is sums of integers, which a
    # float holds exactly if they fit its significand: the residual's bits and one flag bit.
    for each in lane_plans():
        bits = each.lane_places(32)
        require(bits + 1 <= 24, f"{each.blocks}: {bits} bits and a flag do not fit a float32")
        require(1 << each.lane_places(64) <= each.lane_denominator_limit(64), f"{each.blocks}")
        require(1 << bits <= each.lane_denominator_limit(32), f"{each.blocks}: q is out of range")


def _by_listing(
    each: Plan, margin: int, costs: list[Interval], _: object
) -> tuple[list[Interval], Interval]:
    """Stand in for the search of the trellis: the cheapest word, and whether another is near."""
    least = each.trellis().cheapest([[0] * block.order for block in each.blocks])
    starts = each.trellis().first_class
    (best, word), (second, _) = sorted(
        (sum(costs[start + c].low for start, c in zip(starts, word)), word)
        for word in least.words()
    )[:2]
    return [costs[0].like(c) for c in word], costs[0].like(int(second <= best + margin))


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
    for _ in range(count):
        k = [chance.randrange(-3, 3) for _ in range(each.width)]
        r = [chance.randrange(q) for _ in range(each.width)]
        lanes = [[Interval(x, x, 32) for x in values] for values in (k, r, [q])]
        select = partial(_by_listing, each, margin)
        point, doubt = program.decode(each, lanes[0], lanes[1], lanes[2][0], margin, select, spread)
        if not doubt.low:
            decided += 1
            x = tuple(Fraction(lane.low, each.denominator) for lane in point)
            # The corner of the cut-off box that moves furthest from the point.
            cut = [a + Fraction(b, q) for a, b in zip(k, r)]
            mean = (sum(cut) - sum(x)) / 8 * (name in ("E6*", "E7*"))
            y = [
                v + Fraction(999, 1000 * q) * (1 if v - u > mean else -spread)
                for u, v in zip(x, cut)
            ]
            require(enumerator.closest(y)[1] == [x], f"y = {show(y)} was decided as {show(x)}")
    require(0 < decided < count, f"{decided} of {count} rows were decided")
    return f"{decided} rows decided, {count - decided} handed on"


def claims(deep: bool) -> Iterator[Claim]:
    statement = "Cut bits move a gap between A candidates by at most N^2/2"
    yield Claim(statement, PROVED, "z3", "all N and all residuals", chain_margin)
    statement = "Cut bits move a gap between D classes by at most 4*N + 16"
    yield Claim(statement, PROVED, "z3", "N = 2..64, all residuals", parity_margin)
    statement = "Cut bits move a gap between classes modulo m by at most 2*m"
    yield Claim(statement, PROVED, "z3", "all m and all residuals", multiples_margin)
    statement = "The kept bits of a residual fit a float32's significand and the lanes"
    yield Claim(statement, EXHAUSTIVE, "direct calculation", DOMAIN, cutting_is_exact)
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
