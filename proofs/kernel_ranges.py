"""The compiled kernels do not overflow inside the ranges that they check at run time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product

import z3

import exactlattice as xl
from exactlattice._batch.decoding import plan_of
from exactlattice._decoders.glued import GlueDecoder
from exactlattice._kernels import program
from exactlattice._kernels.plan import LANES, Plan

from .support.intervals import Interval
from .support.runner import PROVED, Claim, main, require
from .support.solver import prove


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
    """Every named lattice in the vector kernel, and every set of A blocks with no glue or all."""
    names = ["E6", "E6*", "E8", *(f"Z{n}" for n in range(1, LANES + 1))]
    names += [f"A{n - 1}/{m}" for n in range(2, LANES + 1) for m in range(1, n + 1) if n % m == 0]
    names += [f"D{n}{end}" for n in range(2, LANES + 1) for end in ("", "*", "+")[: 3 - n % 2]]
    yield from map(plan, names)
    for sizes in partitions(LANES, LANES):
        unglued = xl.glue([f"A{n - 1}" for n in sizes])
        yield from map(plan, (unglued, unglued.dual()))


def lanes_fit(bits: int, stretch: int = 1) -> str:
    """Run the kernel's own program on intervals that hold every accepted input."""
    for each in lane_plans():
        q, reach = each.lane_denominator_limit(bits) * stretch, each.lane_floor_limit(bits)
        k, r = [Interval(-reach, reach, bits)] * each.width, [Interval(0, q - 1, bits)] * each.width
        program.decode(each, k, r, Interval(1, q, bits), each.margin)
    limits = (f"{name}: q <= {plan(name).lane_denominator_limit(bits)}" for name in ("E6*", "E7*"))
    return ", ".join(limits)


def networks_sort() -> str:
    # A network that sorts every sequence of zeros and ones sorts every sequence.
    for n in range(2, LANES + 1):
        for bits in product((0, 1), repeat=n):
            keys = list(bits)
            for a, b in program.sorting_network(n):
                keys[a], keys[b] = max(keys[a], keys[b]), min(keys[a], keys[b])
            require(keys == sorted(bits, reverse=True), f"{bits} comes out as {keys}")
    sizes = [len(list(program.sorting_network(n))) for n in (6, 8)]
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
    for name in ("E6*", "E7*", "E8", "A1000*", "Niemeier A11 D7 E6"):
        each = plan(name)
        proved = sum(
            weight * (2 * b.size**2 if b.kind == "A" else 4 * b.size + 16)
            for b, weight in zip(each.blocks, each.weights)
        )
        require(proved * each.scalar_denominator_limit <= 1 << 62, f"{name}'s limit is too high")


def claims(deep: bool) -> Iterator[Claim]:
    for bits in (32, 64):
        yield Claim(
            f"No value of the vector kernel overflows {bits}-bit lanes",
            *(PROVED, "interval arithmetic on the kernel's code"),
            "all accepted rows; each named lattice, root sum and its dual in up to 8 coordinates",
            partial(lanes_fit, bits),
        )
    yield Claim(
        "The sorting networks sort", PROVED, "zero-one principle", "all keys", networks_sort
    )
    statement = "The 32-bit division's estimate is the quotient or one less"
    yield Claim(statement, PROVED, "z3", "all 32-bit numbers and q", barrett)
    statement = "One unsigned comparison accepts exactly the numbers in range"
    yield Claim(statement, PROVED, "z3", "all 32-bit numbers", range_check)
    statement = "The general kernel's costs stay within its bound"
    yield Claim(statement, PROVED, "z3", "all N, q and residuals", general_costs)


if __name__ == "__main__":
    main("kernel_ranges")
