"""Check the arguments of the histogram functions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from .._exact import limits
from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import Number, to_fraction, to_integer, to_items
from .._exact.protocols import is_collection, is_null, offers
from .._lattices.lattice import Lattice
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
        hint = "; a float is its binary value, so pass text" * isinstance(value, float)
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


def in_label_order(bound: Any, name: str, labels: Sequence[Any] | None, bins: int) -> Any:
    """A mapping or a Series as a list, by the bins' labels. A bin that it leaves out is free."""
    if offers(bound, "iloc") and bound.ndim == 1:
        is_positions = bound.index.dtype.kind in "iu" and set(bound.index) <= set(range(bins))
        if list(bound.index) == list(labels or ()) or (labels is None and not is_positions):
            if len(bound) != bins:
                raise ExactLatticeError(f"{name} has {len(bound)} numbers for {bins} bins")
            return bound
        if not bound.index.is_unique:
            raise ExactLatticeError(f"{name} has a label twice, and not the weights' own labels")
        bound = dict(zip(bound.index, to_items(bound, name)))
    if not isinstance(bound, Mapping):
        return bound
    known = range(bins) if labels is None else labels
    for label in bound.keys() - set(known):
        raise ExactLatticeError(f"{name} names {quote(label)}, which is not the label of a bin")
    return [bound.get(label, 0 if name == "minimum" else math.inf) for label in known]


def read_bounds(
    total: Any, minimum: Any, maximum: Any, rules: Rules, labels: Sequence[Any] | None
) -> Bounds:
    """The arguments that bound one histogram."""
    totals = read_totals(total, rules.grid, rules.decimals)
    if maximum is None and type(minimum) is int and minimum == 0:
        return Bounds(totals)
    pairs = ((minimum, "minimum"), (maximum, "maximum"))
    return Bounds(totals, *(_read_bound(bound, name, rules, labels) for bound, name in pairs))


def _read_bound(
    bound: Any, name: str, rules: Rules, labels: Sequence[Any] | None
) -> int | list[int]:
    if not is_collection(bound):
        return to_units(bound, name, rules.decimals)
    bins = rules.grid.bins
    items = to_items(in_label_order(bound, name, labels, bins), name)
    if len(items) != bins:
        raise ExactLatticeError(f"{name} has {len(items)} numbers for {bins} bins")
    if not rules.decimals and set(map(type, items)) == {int} and min(items) >= 0:
        return list(items)
    places = (f"{name}[{quote(label)}]" for label in labels or range(bins))
    return [to_units(item, place, rules.decimals) for item, place in zip(items, places)]
