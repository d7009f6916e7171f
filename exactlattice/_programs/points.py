"""The vector kernel: rows of integers or floats to their closest points."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import NamedTuple

from .._kernels.plan import Plan
from . import decoder, rounding
from .kernel import Kernel
from .operations import Program, Recorder


class Variant(NamedTuple):
    """What a program is traced for, besides the lattice."""

    bits: int  # Of its integers.
    source: str  # The NumPy types of the rows and of the points.
    target: str
    divides: bool = False  # The rows are floats over a denominator.
    counts: bool = False  # Multiplicities are a second output.


def trace(plan: Plan, variant: Variant) -> Program:
    """It leaves the rows that are out of range, and the floats that are too near a tie."""
    row = Recorder(variant.source, plan.width, variant.bits)
    query, in_range, exact = rounding.split_row(plan, variant.bits, variant.divides, row)
    # A program that cannot count ties leaves every row that may have one.
    leaves_ties = variant.counts and not plan.counts_ties
    size = 0 if exact is None else plan.margin if plan.words else exact.where(0, plan.margin)
    point, uncertain = decoder.decode(plan, query, decoder.Margin(size, False, not leaves_ties))
    undecided = ~in_range
    if leaves_ties:
        undecided = undecided | uncertain
    elif exact is not None:
        undecided = undecided | (uncertain & ~exact)
    outputs = [(variant.target, point)]
    if variant.counts:
        count = query.q.like(1) if leaves_ties else decoder.multiplicity(plan, query)
        outputs.append(("int64", [count]))
    return row.finish(*outputs, ("bool", [undecided]))


@lru_cache(maxsize=256)
def kernel(plan: Plan, variant: Variant) -> Kernel:
    """Its integer arguments are ``rounding.arguments``."""
    return Kernel(partial(trace, plan, variant), plan.python_seconds)
