"""Check the arguments of the histogram functions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from .._exact import limits
from .._exact.errors import ExactLatticeError, quote
from .._exact.inputs.protocols import is_collection, is_null, offers
from .._exact.numbers import Number, to_fraction, to_integer, to_items
from .._lattices.lattice import Lattice
from .alignment import Alignment
from .grid import Grid, grid_of
from .solvers.problem import NO_MAXIMUM, OBJECTIVES, Bounds, Rules


def read_rules(
    bins: int,
    objective: str,
    keep_support: bool,
    lattice: Lattice | str | None,
    decimals: Number = 0,
    empty: str = "error",
) -> Rules:
    """The arguments that hold for every histogram."""
    if bins == 0:
        raise ExactLatticeError("weights is empty: a histogram needs at least one bin")
    if objective not in OBJECTIVES:
        raise ExactLatticeError(
            f"objective must be one of {', '.join(OBJECTIVES)}, not {quote(objective)}"
        )
    if empty not in ("error", "zero"):
        raise ExactLatticeError(f"empty must be 'error' or 'zero', not {quote(empty)}")
    if decimals := to_integer(decimals, "decimals", 0):
        limits.require(decimals, limits.EXPONENT, "the number of decimals")
    if lattice is not None and (objective != "l2" or decimals):
        subject = "decimals" if decimals else f"objective {objective!r}"
        raise ExactLatticeError(f"{subject} gives whole units: it cannot take a lattice")
    return Rules(objective, bool(keep_support), grid_of(lattice, bins), decimals, empty == "zero")


def to_units(value: Number, name: str, decimals: int) -> int:
    """A total or a bound, in units of 10^-decimals. None or infinity is no maximum."""
    if type(value) is int and value >= 0:
        return int(value * 10**decimals)
    if name.startswith("maximum") and (is_null(value) or _is_infinite(value)):
        return NO_MAXIMUM
    if not decimals:
        return to_integer(value, name, 0)
    units = to_fraction(value, name) * 10**decimals
    if units.denominator != 1 or units < 0:
        hint = "; a float is its binary value, so pass text" if isinstance(value, float) else ""
        raise ExactLatticeError(
            f"{name} must be a multiple of 10^-{decimals} of at least 0, not {quote(value)}{hint}"
        )
    return int(units)


def _is_infinite(value: Number) -> bool:
    return offers(value, "__float__") and bool(value == math.inf)


def read_totals(total: Any, grid: Grid, decimals: int = 0) -> Sequence[int]:
    """A total for each block."""
    if type(total) is int or not is_collection(total):
        return (to_units(total, "total", decimals),) * len(grid.blocks)
    items = to_items(total, "total")
    order = grid.totals_order(len(items))
    return tuple(to_units(items[i], f"total[{i}]", decimals) for i in order)


def read_bounds(
    total: Any,
    minimum: Any,
    maximum: Any,
    rules: Rules,
    labels: Sequence[Any] | None,
    weights: Any = None,
) -> Bounds:
    """The arguments that bound one histogram. With no ``labels``, the weights may have some."""
    totals = read_totals(total, rules.grid, rules.decimals)
    if maximum is None and type(minimum) is int and minimum == 0:
        return Bounds(totals)
    read = partial(_read_bound, rules, labels, Alignment(weights, 1))
    return Bounds(totals, read(minimum, "minimum"), read(maximum, "maximum"))


def _read_bound(
    rules: Rules, labels: Sequence[Any] | None, alignment: Alignment, bound: Any, name: str
) -> int | list[int]:
    if not is_collection(bound):
        return to_units(bound, name, rules.decimals)
    bins = rules.grid.bins
    items = to_items(alignment.by_bin(bound, name, bins, labels), name)
    if len(items) != bins:
        raise ExactLatticeError(f"{name} has {len(items)} numbers for {bins} bins")
    if not rules.decimals and set(map(type, items)) == {int} and min(items) >= 0:
        return list(items)
    places = (f"{name}[{quote(label)}]" for label in labels or range(bins))
    return [to_units(item, place, rules.decimals) for item, place in zip(items, places)]
