"""The compiled kernels do not overflow inside the ranges that they check at run time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import z3

import exactlattice as xl
from exactlattice._batch.stages import plan_of
from exactlattice._decoders.glued import GlueDecoder
from exactlattice._decoders.niemeier import GLUE_CODES
from exactlattice._kernels import lane_blocks, program
from exactlattice._kernels.plan import (
    FLOAT_FLOOR_LIMIT,
    LANE_CLASSES,
    LANE_WIDTH,
    LANES,
    Plan,
    class_cost_bound,
)
from exactlattice._sweep.blocks import Block

from .support.intervals import Interval, hull
from .support.runner import PROVED, Claim, main, require
from .support.solver import prove

DOMAIN = (
    "each named lattice, root sum and its dual in up to 8 coordinates; An*, Dn* and Dn+ at five "
    "ranks up to 48; Leech, BW16, the Niemeier lattices, and four codes"
)


def plan(lattice: xl.Lattice | str) -> Plan:
    decoder = (xl.lattice(lattice) if isinstance(lattice, str) else lattice)._decoder
    assert isinstance(decoder, GlueDecoder)
    return plan_of(decoder)


def partitions(most: int, largest: int) -> Iterator[list[int]]:
    """The multisets of A block sizes with at most this many coordinates."""
    for size in range(2, min(most, largest) + 1):
        yield [size]
        yield from ([size, *rest] for rest in partitions(most - size, size))


def lane_plans() -> Iterator[Plan]:
    """Named lattices and root sums in up to 8 coordinates, and those of ``DOMAIN`` beyond."""
    names = ["E6", "E6*", "E8", *(f"Z{n}" for n in range(1, LANES + 1))]
    names += [f"A{n - 1}/{m}" for n in range(2, LANES + 1) for m in range(1, n + 1) if n % m == 0]
    names += [f"D{n}{end}" for n in range(2, LANES + 1) for end in ("", "*", "+")[: 3 - n % 2]]
    names += [f"{kind}{n}{end}" for kind, end in ("A*", "D*", "D+") for n in (12, 16, 24, 32, 48)]
    yield from map(plan, [*names, "Leech", "BW16", *(f"Niemeier {name}" for name in GLUE_CODES)])
    yield from (plan(xl.from_code([[1] * n], m)) for n, m in ((24, 2), (12, 3), (4, 64), (1, 7)))
    yield plan(xl.glue(["D4", "A1", "Z1", "D2"], [(1, 1, 0, 3)]))
    for sizes in partitions(LANES, LANES):
        unglued = xl.glue([f"A{n - 1}" for n in sizes])
        yield from map(plan, (unglued, unglued.dual()))


def any_word(
    each: Plan, costs: list[Interval], orders: list[Interval]
) -> tuple[list[Interval], Interval]:
    """Stand in for the trellis, whose states hold sums of one cost from each of some blocks."""
    bits, starts = costs[0].bits, each.trellis().first_class
    ranges = [hull([*costs[a:b], Interval(0, 0, bits)]) for a, b in pairwise(starts)]
    for value in (sum(ranges, Interval(0, each.margin, bits)), *orders):
        value.check()
    return [Interval(0, block.order - 1, bits) for block in each.blocks], Interval(0, 1, bits)


def stated_bounds_hold() -> None:
    """Run the blocks' own code, which tests each ``within``, at the corners of each linear piece.

    An A block's costs are linear in the sorted residuals, whose corners are q, ..., q, 0, ..., 0.
    The other blocks' bounds are for one coordinate, and linear on each side of a half.
    """

    def numbers(*values: int) -> list[Interval]:
        return [Interval(x, x, 64) for x in values]

    (q,) = numbers(1 << 20)
    for n in range(2, LANE_WIDTH + 1):
        chain = lane_blocks.Chain(Block("A", n), numbers(*[0] * n), numbers(*[0] * n), q)
        for ones in range(n + 1):
            chain.r = numbers(*[q.low] * ones, *[0] * (n - ones))
            chain.ranked = [r << chain.bits for r in chain.r]
            chain.sweep(1)
    for r in (0, q.low // 2 - 1, q.low // 2, q.low - 1):
        lane_blocks.Checkerboard(Block("D", 2), numbers(0, 0), numbers(r, r), q)
        for m in range(2, LANE_CLASSES + 1):
            block = lane_blocks.Multiples(Block("M", 1, modulus=m), numbers(0), numbers(r), q)
            block.costs(1)
            for c in (block.top_class, (block.top_class + 1) % m):  # The two ends of the range.
                block.rebuild(c, 1)


def lanes_fit(bits: int, stretch: int = 1) -> str:
    """Run the kernel's own program on intervals that hold every accepted input."""
    for each in lane_plans():
        q, reach = each.lane_denominator_limit(bits) * stretch, each.lane_floor_limit(bits)
        k, r = [Interval(-reach, reach, bits)] * each.width, [Interval(0, q - 1, bits)] * each.width
        select = partial(any_word, each)
        for lane in program.decode(each, k, r, Interval(1, q, bits), each.margin, select).point:
            lane.check()
        if bits == 32:  # The kernel between two matrices keeps fewer places, with a wider margin.
            q = 1 << each.near_places
            r = [Interval(0, q - 1, bits)] * each.width
            program.decode(each, k, r, Interval(q, q, bits), each.near_margin, select, spread=1)
    limits = (f"{name}: q <= {plan(name).lane_denominator_limit(bits)}" for name in ("E6*", "E7*"))
    return ", ".join(limits)


def networks_sort() -> str:
    # A network that sorts every sequence of zeros and ones sorts every sequence. Bit i of a key
    # belongs to sequence i, so all are sorted at once.
    keys = [0b10]
    for n in range(2, 26):
        half = 1 << (n - 1)
        keys = [key | key << half for key in keys] + [((1 << half) - 1) << half]
        ranked = list(keys)
        for a, b in lane_blocks.sorting_network(n):
            ranked[a], ranked[b] = ranked[a] | ranked[b], ranked[a] & ranked[b]
        require(all(a | b == a for a, b in pairwise(ranked)), f"the network for {n} keys fails")
    sizes = [len(list(lane_blocks.sorting_network(n))) for n in (6, 8)]
    require(sizes == [12, 19], f"the networks have {sizes} steps")
    return "12 steps for 6 keys, 19 for 8"


def barrett() -> None:
    # The floors are stated as inequalities, which hold for reals and so for integers.
    u, q, inverse, estimate = z3.Reals("u q inverse estimate")
    word = 1 << 32
    floors = [inverse * q <= word - 1, inverse * q >= word - q]
    floors += [estimate * word <= u * inverse, u * inverse < (estimate + 1) * word]
    rest = u - estimate * q
    prove([u >= 0, u < word, q >= 1, q < word, *floors], z3.And(rest >= 0, rest < 2 * q))


def float_quotients() -> None:
    a, q, error, estimate = z3.Reals("a q error estimate")
    size = z3.If(a < 0, -a, a)
    # Four roundings, and then a floor.
    near = [
        q >= 1,
        error <= size / 2**50,
        -error <= size / 2**50,
        size <= 2 * FLOAT_FLOOR_LIMIT * q,
    ]
    floor = [estimate * q <= a + error, a + error < (estimate + 1) * q]
    prove([*near, *floor], z3.And(a - estimate * q > -q, a - estimate * q < 2 * q))
    # One rounding cannot lift a quotient of integers, at least 1/q short of a whole number, to it.
    prove([q >= 1, size < 2**52, error <= size / q / 2**53], error < 1 / q)


def range_check() -> None:
    a, offset = z3.BitVecs("a offset", 32)
    prove([offset > 0], z3.ULT(a + offset, offset + offset) == z3.And(a >= -offset, a < offset))


def general_costs() -> None:
    n, i, q, top, total, worst = z3.Reals("N i q R A worst")
    premises = [i >= 0, i <= n, q > 0, top >= 0, top <= i * q, total >= top, total <= n * q]
    running = 2 * i * total - 2 * n * top
    values = [running, running + q * i * (n - i)]
    prove(premises, z3.And([z3.And(v <= 2 * n * n * q, -v <= 2 * n * n * q) for v in values]))
    flipped = n * q - 2 * total + 4 * (q - worst)
    bound = (4 * n + 16) * q
    prove([*premises, worst >= 0, worst <= q], z3.And(flipped <= bound, -flipped <= bound))
    m, t, r = z3.Reals("m t r")
    cost, most = t * (t * q - 2 * r), (m + 3) * (m + 3) / 4 - 1
    prove(
        [m >= 2, q > 0, r >= 0, r <= q, 2 * t <= m + 1, 2 * t >= 1 - m],
        z3.And(cost <= most * q, -cost <= most * q),
    )
    for name in ("E6*", "E7*", "E8", "A1000*", "Niemeier A11 D7 E6", "Leech"):
        each = plan(name)
        proved = sum(
            weight * (2 * b.size**2 if b.kind == "A" else class_cost_bound(b))
            for b, weight in zip(each.blocks, each.weights)
        )
        require(
            all(class_cost_bound(b) >= 4 * b.size + 16 for b in each.blocks if b.kind == "D"), name
        )
        require(proved * each.scalar_denominator_limit <= 1 << 62, f"{name}'s limit is too high")


def claims(deep: bool) -> Iterator[Claim]:
    for bits in (32, 64):
        yield Claim(
            f"No value of the vector kernel overflows {bits}-bit lanes",
            *(PROVED, "interval arithmetic on the kernel's code"),
            f"all accepted rows; {DOMAIN}",
            partial(lanes_fit, bits),
        )
    yield Claim(
        "The sorting networks sort",
        PROVED,
        "zero-one principle",
        "all keys, up to 25 of them",
        networks_sort,
    )
    statement, method = "The bounds that the vector kernel states hold", "its code at the corners"
    yield Claim(statement, PROVED, method, "every block that it serves", stated_bounds_hold)
    statement = "A quotient from floats is within 1 of the truth, or exact where it is taken to be"
    yield Claim(statement, PROVED, "z3", "all accepted numbers and q", float_quotients)
    statement = "The 32-bit division's estimate is the quotient or one less"
    yield Claim(statement, PROVED, "z3", "all 32-bit numbers and q", barrett)
    statement = "One unsigned comparison accepts exactly the numbers in range"
    yield Claim(statement, PROVED, "z3", "all 32-bit numbers", range_check)
    statement = "The general kernel's costs stay within its bound"
    yield Claim(statement, PROVED, "z3", "all N, q and residuals", general_costs)


if __name__ == "__main__":
    main("kernel_ranges")
