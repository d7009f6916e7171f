"""The state of a ``QuantizedHistogram`` as plain data. This is a stored format.

A state has the result's public attributes, and under "_problem" the question and the answer, from
which ties are worked out again when they are asked for. The first two releases stored private
objects instead, which arrive here as inert stand-ins.
"""

from __future__ import annotations

from typing import Any

from .._sweep.blocks import Block
from .grid import Grid
from .solvers.problem import NO_MAXIMUM, Bounds, Rules


def stored_rules(rules: Rules) -> dict[str, Any]:
    """The rules as plain data."""
    blocks = [(block.size, block.start, block.stride) for block in rules.grid.blocks]
    return rules._asdict() | {"grid": rules.grid._asdict() | {"blocks": blocks}}


def read_problem(state: dict[str, Any]) -> tuple[Any, Bounds, Rules, bool, Any, list[int]]:
    """The weights, bounds, rules, whether counts are fractions, the labels and the numerators."""
    if "_problem" in state:
        weights, bounds, rules, fractional, labels, numerators = state["_problem"]
        blocks = tuple(Block("A", *block) for block in rules["grid"]["blocks"])
        rules = Rules(**rules | {"grid": Grid(**rules["grid"] | {"blocks": blocks})})
        return weights, Bounds(*bounds), rules, fractional, labels, numerators
    kind = state["_fractional"], state["_labels"]
    if "_rules" in state:  # The second release.
        bounds, rules = Bounds(*state["_bounds"]), Rules(*state["_rules"])
        return state["_given"], bounds, rules, *kind, state["_numerators"]
    numerators, ties = state["_solution"]
    classes, denominator = state["_grid"]
    grid = Grid((Block("A", len(numerators)),), tuple((c,) for c in classes), denominator)
    bounds = Bounds((sum(numerators) // denominator,), *_first_release_bounds(ties))
    return list(state["_weights"]), bounds, Rules("l2", False, grid), *kind, numerators


def _first_release_bounds(ties: Any) -> tuple[Any, Any]:
    """Bounds under which ``l2`` has the ties that the first release stored.

    That release kept no objective and no bounds, but a ``functools.partial`` that gave the ties.
    """
    if ties.func is not list:  # It was l2 with no bounds.
        return 0, NO_MAXIMUM
    first = ties.args[0][0]
    if hasattr(first, "_solve"):  # A class of a lattice, which holds the minimums.
        return list(first._solve.args[3]), NO_MAXIMUM
    # One Choice. Under kl, tied bins have equal weights and counts, so they tie under l2 as well.
    tied = set(first.tied)
    return list(first.base), [x + (i in tied) for i, x in enumerate(first.base)]
