"""Quantize one histogram."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from .._exact.caching import cached_property
from .._exact.errors import quote
from .._exact.numbers import Number, number_text
from .._exact.protocols import offers
from .._exact.vector import squared_distance
from .._lattices.lattice import Lattice
from .._sweep.chain import Chain
from .._sweep.choice import Choice
from .index import index_on_grid
from .nearest import ClassOptimum, nearest_on_grid, nearest_types
from .problem import PLAIN, Grid, Options, grid_of, read_options, read_weights

Ties: TypeAlias = Sequence[Choice | ClassOptimum]


class Solution(NamedTuple):
    """The tie rule's counts, as numerators over the grid's denominator, and a way to all ties."""

    numerators: list[int]
    ties: Callable[[], Ties]


def solve(weights: Sequence[int], options: Options, grid: Grid) -> Solution:
    """Quantize checked weights."""
    total, lower = options.total, options.lower_bounds(weights)
    choices: Ties
    if options.objective == "kl":
        from .entropy import best_tables

        choices = [best_tables(weights, total, lower or ())]
    else:
        a, q = [weight * total for weight in weights], sum(weights)
        if grid != PLAIN:
            choices = nearest_on_grid(a, q, total, lower or [0] * len(a), grid)
        elif lower is not None:
            choices = [nearest_types(a, q, total, lower)]
        else:  # Every count is the floor or the ceiling of a non-negative number.
            chain = Chain(a, q)
            return Solution(chain.rounding(total), partial(_chain_ties, chain, total))
    return Solution(next(iter(choices[0])), partial(list, choices))


def _chain_ties(chain: Chain, total: int) -> Ties:
    return [chain.roundings(total)]


class QuantizedHistogram:
    """Counts with a fixed total, and their ties.

    ``counts`` is a list, a dict for a mapping, or a Series for a Series. They are integers, or
    fractions when a lattice was given.
    """

    counts: Any
    _weights: Sequence[int]
    _solution: Solution
    _grid: Grid
    _fractional: bool
    _labels: Sequence[Any]
    _container: Callable[[list[Any]], Any]

    @property
    def labels(self) -> list[Any]:
        """The bins' labels, in order: their positions, unless the weights had labels."""
        return list(self._labels)

    @cached_property
    def multiplicity(self) -> int:
        """How many tables are optimal."""
        return sum(choice.count for choice in self._choices)

    @property
    def tied(self) -> list[Any]:
        """The labels of the bins whose count is not the same in all the optimal tables."""
        if len(self._choices) > 1:  # Points of different classes differ in every bin.
            return self.labels
        return [self._labels[i] for i in self._choices[0].tied]

    def alternatives(self) -> Iterator[Any]:
        """Every optimal table, lazily, in decreasing order. The first is ``counts``."""
        return map(self._dress, heapq.merge(*self._choices, reverse=True))

    @cached_property
    def distance_squared(self) -> Fraction:
        """The squared distance from the counts to total * p."""
        numerators, d = self._solution.numerators, self._grid.denominator
        total = sum(numerators) // d
        return squared_distance(
            [w * total for w in self._weights], sum(self._weights), numerators, d
        )

    @cached_property
    def loss_bits(self) -> float:
        """The bits a symbol lost by coding with these counts; infinite if a symbol got none."""
        from .entropy import loss_bits

        return loss_bits(self._weights, self._solution.numerators)

    @cached_property
    def index(self) -> int:
        """The ``type_index`` of the counts."""
        return index_on_grid(self._solution.numerators, self._grid.denominator, self._grid)

    def __repr__(self) -> str:
        numerators, d = self._solution.numerators, self._grid.denominator
        shown = ", ".join(number_text(Fraction(x, d)) for x in islice(numerators, 12))
        return (
            f"<QuantizedHistogram [{shown}{', ...' * (len(numerators) > 12)}], "
            f"multiplicity {quote(self.multiplicity)}>"
        )

    @cached_property
    def _choices(self) -> Ties:
        return self._solution.ties()

    def _dress(self, numerators: list[int]) -> Any:
        d = self._grid.denominator
        return self._container(
            [Fraction(x, d) for x in numerators] if self._fractional else numerators
        )


def _as_dict(labels: Sequence[Any], counts: list[Any]) -> dict[Any, Any]:
    return dict(zip(labels, counts))


def _as_series(kind: Any, index: Any, name: Any, counts: list[Any]) -> Any:
    return kind(counts, index=index, name=name, dtype=object if max(counts) >= 1 << 63 else None)


def quantize_histogram(
    weights: Any,
    total: Number,
    objective: str = "l2",
    minimum: Number = 0,
    keep_support: bool = False,
    lattice: Lattice | str | None = None,
) -> QuantizedHistogram:
    """The counts that sum to ``total`` and best match the proportions p of ``weights``.

    ``"l2"`` minimizes the distance to total * p, and ``"kl"`` the coding loss. Every count is at
    least ``minimum``, and with ``keep_support`` at least 1 where the weight is positive. With a
    ``lattice``, the counts are the nearest such point of total * e_1 + lattice.

    >>> t = quantize_histogram([4, 1, 1], 2)
    >>> t.counts, t.multiplicity, list(t.alternatives())
    ([2, 0, 0], 3, [[2, 0, 0], [1, 1, 0], [1, 0, 1]])
    """
    options = read_options(total, objective, minimum, keep_support, lattice)
    result = QuantizedHistogram()
    labels, result._container = None, list
    if offers(weights, "__dask_graph__", "index"):  # A lazy Series has labels too.
        weights = weights.compute()
    if isinstance(weights, Mapping):
        labels, weights = list(weights), weights.values()
        result._container = partial(_as_dict, labels)
    elif offers(weights, "iloc") and weights.ndim == 1:
        labels = list(weights.index)
        result._container = partial(_as_series, type(weights), weights.index, weights.name)
    result._weights = exact = tuple(read_weights(weights, "weights", labels))
    result._labels = labels or range(len(exact))
    result._grid, result._fractional = grid_of(lattice, len(exact)), lattice is not None
    result._solution = solve(exact, options, result._grid)
    result.counts = result._dress(result._solution.numerators)
    return result
