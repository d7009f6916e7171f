"""A checked request to quantize, and its exact solution."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ..._exact.errors import ExactLatticeError, at, quote
from ..._exact.numbers import decimal_text
from ..._runtime import policy
from ..._sweep.chain import Chain
from ..._sweep.ties import TieSet
from ..grid import Grid
from ..weights import Weight, compact_mass
from .divisors import apportion
from .exchange import best_counts
from .nearest import Histogram, nearest_cost, nearest_on_grid

OBJECTIVES = ("l2", "kl", "sainte-lague", "dhondt", "huntington-hill")
NO_MAXIMUM = -1


class Rules(NamedTuple):
    """What all the histograms of a call share. Counts are in units of 10^-decimals."""

    objective: str
    keep_support: bool
    grid: Grid
    decimals: int = 0
    empty_is_zero: bool = False

    @property
    def supports(self) -> bool:
        """Whether a positive weight must get a count. Two objectives are infinite if not."""
        return self.keep_support or self.objective in ("kl", "huntington-hill")


class Bounds(NamedTuple):
    """One histogram's total for each block, and the bounds of all its bins or of each."""

    totals: Sequence[int]
    minimum: int | Sequence[int] = 0
    maximum: int | Sequence[int] = NO_MAXIMUM

    def by_bin(self, bins: int) -> list[Sequence[int]]:
        """The minimum and the maximum of each bin."""
        return [[bound] * bins if isinstance(bound, int) else bound for bound in self[1:]]


class Solution(NamedTuple):
    """The tie rule's counts, as numerators over the grid's denominator, and a way to all ties."""

    numerators: list[int]
    ties: Callable[[], TieSet]


def solve(
    weights: Sequence[Weight],
    bounds: Bounds,
    rules: Rules,
    name: str = "weights",
    labels: Sequence[object] | None = None,
) -> Solution:
    """Quantize checked weights."""
    grid, total = rules.grid, bounds.totals[0]
    is_free = bounds[1:] == (0, NO_MAXIMUM) and not rules.supports
    if is_free and rules.objective == "l2" and grid.is_plain and (mass := compact_mass(weights)):
        # The paper's sweep: each count is the floor or the ceiling of a non-negative number.
        chain = Chain([weight * total for weight in weights], mass)  # type: ignore[misc]
        return Solution(chain.rounding(total), partial(chain.roundings, total))

    blocks = [_block(weights, bounds, rules, b, name, labels) for b in range(len(grid.blocks))]
    ties: TieSet
    if not grid.is_plain:
        numerators, ties = nearest_on_grid([Histogram(*block) for block in blocks], grid)
        return Solution(numerators, lambda: ties)
    _, lower, upper, total = blocks[0]  # A plain grid has one block.
    if rules.objective == "l2":
        ties = best_counts(nearest_cost(weights, total), lower, upper, total)
    else:
        ties = apportion(rules.objective, *blocks[0])
    return Solution(next(iter(ties)), lambda: ties)


def _block(
    weights: Sequence[Weight],
    bounds: Bounds,
    rules: Rules,
    b: int,
    name: str,
    labels: Sequence[object] | None,
) -> tuple[Sequence[Weight], list[int], list[int], int]:
    """A block's weights, lower and upper bounds and total, once it is sure that they can be met."""
    block, total = rules.grid.blocks[b], bounds.totals[b]
    weights = weights[block.where]
    place = f"block {b} ({block.name}) of {name}" if len(bounds.totals) > 1 else name
    if not any(weights):
        if rules.empty_is_zero:
            return weights, [0] * block.size, [0] * block.size, 0
        raise ExactLatticeError(f"{place} has no weight at all: every bin is zero")
    given, upper = (
        [bound] * block.size if isinstance(bound, int) else list(bound[block.where])
        for bound in bounds[1:]
    )
    lower = [x or int(w > 0) for x, w in zip(given, weights)] if rules.supports else given
    text = partial(_shown, decimals=rules.decimals)
    for j, least, most, asked in zip(block.positions, lower, upper, given):
        if NO_MAXIMUM != most < least:
            need = f"its minimum is {text(least)}" if asked else "its weight must get a count"
            raise ExactLatticeError(
                f"{name}[{quote(j if labels is None else labels[j])}] has the maximum "
                f"{text(most)}, but {need}: no total works"
            )
    least, most = sum(lower), NO_MAXIMUM if NO_MAXIMUM in upper else sum(upper)
    if total < least or NO_MAXIMUM != most < total:
        rule = "small for the minimums" if total < least else "large for the maximums"
        if sum(given) <= total < least:
            rule = "small for a count in each bin of positive weight"
        works = f"the totals that work are {text(least)} to {text(most)}"
        if most == NO_MAXIMUM:
            works = f"the least total that works is {text(least)}"
        error = ExactLatticeError(f"total {text(total)} is too {rule}: {works}")
        raise error if place == "weights" else at(place, error)
    return weights, lower, [total + 1 if x == NO_MAXIMUM else x for x in upper], total


def _shown(units: int, decimals: int) -> str:
    return decimal_text(units, decimals) if units < 10**40 else quote(units)


def kernel_repays(rules: Rules, rows: int, bins: int) -> bool:
    """Whether to give these rows to the compiled loop for their rules, in place of ``solve``."""
    if rules.objective != "l2":
        return policy.DIVISOR_COUNTS.repays(rows * (45 + 3.5 * bins) * 1e-6)
    if rules.grid.is_plain:
        return policy.NEAREST_COUNTS.repays(rows * (30 + 2.7 * bins) * 1e-6)
    return policy.GLUED_COUNTS.repays(rows * (60 + 7 * bins + 3 * len(rules.grid.words)) * 1e-6)
