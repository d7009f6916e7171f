"""The vector kernels do not overflow inside the ranges that they check at run time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from unittest.mock import patch

import exactlattice as xl
from exactlattice._batch.glued import plan_of
from exactlattice._decoders.catalogue.niemeier import GLUE_CODES
from exactlattice._kernels.plan import LANE_CLASSES, LANE_WIDTH, Plan
from exactlattice._programs import blocks, decoder, trellis
from exactlattice._programs.decoder import Margin, Query
from exactlattice._sweep.blocks import Block

from .support.intervals import Interval, hull
from .support.runner import PROVED, Claim, main, require

DOMAIN = (
    "each named lattice, root sum and its dual in up to 8 coordinates; An*, Dn* and Dn+ at five "
    "ranks up to 48; Leech, BW16, the Niemeier lattices, and four codes"
)


def plan(lattice: xl.Lattice | str) -> Plan:
    return plan_of((xl.lattice(lattice) if isinstance(lattice, str) else lattice)._decoder)


def partitions(most: int, largest: int) -> Iterator[list[int]]:
    """The multisets of A block sizes with at most this many coordinates."""
    for n in range(2, min(most, largest) + 1):
        yield [n]
        yield from ([n, *rest] for rest in partitions(most - n, n))


def lane_plans() -> Iterator[Plan]:
    """Named lattices and root sums in up to 8 coordinates, and those of ``DOMAIN`` beyond."""
    names = ["E6", "E6*", "E8", *(f"Z{n}" for n in range(1, 9))]
    names += [f"A{n - 1}/{m}" for n in range(2, 9) for m in range(1, n + 1) if n % m == 0]
    names += [f"D{n}{end}" for n in range(2, 9) for end in ("", "*", "+")[: 3 - n % 2]]
    names += [f"{kind}{n}{end}" for kind, end in ("A*", "D*", "D+") for n in (12, 16, 24, 32, 48)]
    yield from map(plan, [*names, "Leech", "BW16", *(f"Niemeier {name}" for name in GLUE_CODES)])
    yield from (plan(xl.from_code([[1] * n], m)) for n, m in ((24, 2), (12, 3), (4, 64), (1, 7)))
    yield plan(xl.glue(["D4", "A1", "Z1", "D2"], [(1, 1, 0, 3)]))
    for sizes in partitions(8, 8):
        unglued = xl.glue([f"A{n - 1}" for n in sizes])
        yield from map(plan, (unglued, unglued.dual()))


def any_word(
    _: object, costs: list[list[Interval]], keys: list[list[Interval]], slack: Interval
) -> tuple[list[Interval], Interval]:
    """Stand in for the trellis, whose slots hold sums of one cost from each of some blocks.

    Breaking ties adds at most 1 for each block, and never to a total that the slack is added to.
    """
    total = sum((hull([*block, slack.like(0)]) for block in costs), slack.like(0))
    for value in (total + slack, total + len(costs), *(key for block in keys for key in block)):
        value.check()
    return [Interval(0, len(block) - 1, slack.bits) for block in costs], Interval(0, 1, slack.bits)


def _decode(each: Plan, query: Query, margin: Margin) -> None:
    with patch.object(trellis, "cheapest_word", any_word):
        for lane in decoder.decode(each, query, margin).point:
            lane.check()


def stated_bounds_hold() -> None:
    """Run the blocks' own code, which tests each ``within``, at the corners of each linear piece.

    An A block's costs are linear in the sorted residuals, whose corners are q, ..., q, 0, ..., 0.
    The other blocks' bounds are for one coordinate, and linear on each side of a half.
    """

    def numbers(*values: int) -> list[Interval]:
        return [Interval(x, x, 64) for x in values]

    (q,) = numbers(1 << 20)
    for n in range(2, LANE_WIDTH + 1):
        chain = blocks.Chain(Block("A", n), numbers(*[0] * n), numbers(*[0] * n), q)
        for ones in range(n + 1):
            chain.r = numbers(*[q.low] * ones, *[0] * (n - ones))
            chain.ranked = [r << chain.bits for r in chain.r]
            chain.sweep(1)
    for r in (0, q.low // 2 - 1, q.low // 2, q.low - 1):
        blocks.Checkerboard(Block("D", 2), numbers(0, 0), numbers(r, r), q)
        for m in range(2, LANE_CLASSES + 1):
            block = blocks.Multiples(Block("M", 1, modulus=m), numbers(0), numbers(r), q)
            block.costs(1)
            for c in (block.top_class, (block.top_class + 1) % m):  # The two ends of the range.
                block.rebuild(c, 1, False)


def lanes_fit(bits: int, stretch: int = 1) -> str:
    """Run the kernel's own program on intervals that hold every accepted input."""
    for each in lane_plans():
        q, reach = each.lane_denominator_limit(bits) * stretch, each.lane_floor_limit(bits)
        k, r = [Interval(-reach, reach, bits)] * each.width, [Interval(0, q - 1, bits)] * each.width
        query = Query(k, r, Interval(1, q, bits))
        _decode(each, query, Margin(each.margin))
        if each.counts_ties:
            decoder.multiplicity(each, query).check()
        if bits == 32:  # The kernel between two matrices keeps fewer places, with a wider margin.
            q = 1 << each.near_places
            r = [Interval(0, q - 1, bits)] * each.width
            _decode(each, Query(k, r, Interval(q, q, bits)), Margin(each.near_margin, True))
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
        for a, b in blocks.sorting_network(n):
            ranked[a], ranked[b] = ranked[a] | ranked[b], ranked[a] & ranked[b]
        require(all(a | b == a for a, b in pairwise(ranked)), f"the network for {n} keys fails")
    sizes = [len(list(blocks.sorting_network(n))) for n in (6, 8)]
    require(sizes == [12, 19], f"the networks have {sizes} steps")
    return "12 steps for 6 keys, 19 for 8"


def claims(deep: bool) -> Iterator[Claim]:
    for bits in (32, 64):
        yield Claim(
            f"No value of the vector kernel overflows {bits}-bit lanes",
            *(PROVED, "interval arithmetic on the kernel's code"),
            f"all accepted rows; {DOMAIN}",
            partial(lanes_fit, bits),
            "a state of a trellis holds a sum of at most one cost from each block",
        )
    yield Claim(
        "The sorting networks sort",
        PROVED,
        "zero-one principle",
        "all keys, up to 25 of them",
        networks_sort,
    )
    linear = "each bounded value is linear between those corners, and in proportion to q"
    statement, method = "The bounds that the vector kernel states hold", "its code at the corners"
    yield Claim(statement, PROVED, method, "every block that it serves", stated_bounds_hold, linear)


if __name__ == "__main__":
    main("kernel_ranges")
