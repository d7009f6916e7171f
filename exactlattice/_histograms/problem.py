"""A checked request to quantize: the options, and one histogram's weights."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from .._decoders.glued import single_block_classes
from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import Number, to_integer, to_numerators
from .._lattices.constructors import as_lattice
from .._lattices.lattice import Lattice


class Grid(NamedTuple):
    """The points total*e_1 + L: those of class c are whole counts plus c/bins."""

    classes: tuple[int, ...] = (0,)
    denominator: int = 1


PLAIN = Grid()


def grid_of(lattice: Lattice | str | None, bins: int) -> Grid:
    """The grid of a lattice that lies between A_n and A_n* on this many bins."""
    if lattice is None:
        return PLAIN
    lattice = as_lattice(lattice)
    classes = single_block_classes(lattice._decoder)
    if classes is None:
        reason = "is not a single-block lattice of type A"
        if lattice.name in ("E6", "E6*"):
            reason = (
                "is not a single-block lattice: its blocks A1 and A5 decode a 2-bin and a 6-bin "
                "histogram jointly (see docs/histograms.md)"
            )
        raise ExactLatticeError(f"{lattice.name} {reason}; use An, An*, An/m, E7 or E7*")
    if lattice.width != bins:
        raise ExactLatticeError(f"{lattice.name} is for {lattice.width} bins, not {quote(bins)}")
    return Grid(classes, lattice.denominator)


class Options(NamedTuple):
    """What to optimize, and under which constraints."""

    total: int
    objective: str
    minimum: int
    keep_support: bool

    @property
    def supported_minimum(self) -> int:
        """The least count where the weight is positive. The coding loss is infinite below 1."""
        return max(self.minimum, int(self.keep_support or self.objective == "kl"))

    def lower_bounds(self, weights: Sequence[int]) -> list[int] | None:
        """Each bin's least count, or None if there is no constraint."""
        least = self.supported_minimum
        if least == 0:
            return None
        lower = [least if weight else self.minimum for weight in weights]
        if sum(lower) > self.total:
            rule = f"minimum {quote(least)} for {len(lower)} bins"
            if least > self.minimum:
                rule = f"a count for each of the {sum(lower)} bins of positive weight"
            raise ExactLatticeError(
                f"total {quote(self.total)} is too small for {rule}: "
                f"the least total that works is {quote(sum(lower))}"
            )
        return lower


def read_options(
    total: Number, objective: str, minimum: Number, keep_support: bool, lattice: object
) -> Options:
    """Check the arguments that every histogram function takes."""
    if objective not in ("l2", "kl"):
        raise ExactLatticeError(f"objective must be 'l2' or 'kl', not {quote(objective)}")
    if objective == "kl" and lattice is not None:
        raise ExactLatticeError("objective 'kl' gives whole counts: it cannot take a lattice")
    return Options(
        to_integer(total, "total", 0),
        objective,
        to_integer(minimum, "minimum", 0),
        bool(keep_support),
    )


def read_weights(values: Any, name: str, labels: Sequence[object] | None = None) -> Sequence[int]:
    """Non-negative integers in the proportions of the weights."""
    weights, _ = to_numerators(values, name, labels)
    if not weights:
        raise ExactLatticeError(f"{name} is empty: a histogram needs at least one bin")
    if min(weights) < 0:
        i = next(i for i, weight in enumerate(weights) if weight < 0)
        raise ExactLatticeError(f"{name}[{quote(i if labels is None else labels[i])}] is negative")
    if not any(weights):
        raise ExactLatticeError(f"{name} has no weight at all: every bin is zero")
    return weights
