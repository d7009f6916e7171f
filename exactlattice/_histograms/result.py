"""The result of quantizing one histogram."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Generic

from .._exact.caching import cached_property
from .._exact.errors import quote
from .._exact.exports import public
from .._exact.inputs.protocols import offers
from .._exact.numbers import decimal_text, number_text
from .._sweep.ties import TieSet
from .indices.single import index_on_grid
from .measures import loss_bits, squared_error
from .pickles import read_problem, stored_rules
from .solvers.problem import Bounds, Rules, Solution, solve
from .weights import Weight, read_weights

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    Counts = TypeVar("Counts", default=Any)
else:
    from typing import TypeVar

    Counts = TypeVar("Counts")

_SHOWN_BINS = 12


@public
class QuantizedHistogram(Generic[Counts]):
    """Counts with a fixed total, and their ties, as ``quantize_histogram`` returns them.

    Everything but ``counts`` is worked out when it is first asked for. A result can be pickled.

    Attributes
    ----------
    counts : list, dict or pandas.Series
        The optimal table; at a tie, the one whose earlier bins have the larger counts. It is a dict
        if the weights were a mapping, and a Series if they were one. Its numbers are integers,
        ``Fraction`` objects if a lattice was given, or ``Decimal`` objects with ``decimals``.

    Examples
    --------
    >>> from exactlattice import quantize_histogram
    >>> table = quantize_histogram([4, 1, 1], 2)
    >>> table, table.counts
    (<QuantizedHistogram [2, 0, 0], multiplicity 3>, [2, 0, 0])
    """

    counts: Counts
    _given: Any  # The weights, not yet converted.
    _numerators: list[int]  # The counts, over the grid's denominator and in their last place.
    _bounds: Bounds
    _rules: Rules
    _fractional: bool
    _labels: Sequence[Any] | None
    _container: Callable[[list[Any]], Any]

    @property
    def labels(self) -> list[Any]:
        """The bins' labels, in order: the keys of a mapping, a Series' index, or else positions.

        Examples
        --------
        >>> from exactlattice import quantize_histogram
        >>> quantize_histogram({"yes": 2, "no": 1}, 10).labels
        ['yes', 'no']
        """
        return list(self._labels or range(len(self._numerators)))

    @cached_property
    def multiplicity(self) -> int:
        """How many tables are optimal: 1 unless there is a tie. They are counted, not listed.

        Examples
        --------
        >>> from exactlattice import quantize_histogram
        >>> quantize_histogram([1] * 40, 20).multiplicity
        137846528820
        """
        return self._ties.count

    @property
    def tied(self) -> list[Any]:
        """The labels of the bins whose count is not the same in all the optimal tables.

        Examples
        --------
        >>> from exactlattice import quantize_histogram
        >>> quantize_histogram({"a": 1, "b": 2, "c": 1}, 2).tied
        ['a', 'c']
        """
        if vars(self).get("multiplicity") == 1:
            return []
        labels = self.labels
        return [labels[i] for i in self._ties.tied]

    def alternatives(self) -> Iterator[Counts]:
        """Every optimal table, lazily, in decreasing lexicographic order.

        Returns
        -------
        iterator
            ``multiplicity`` tables, each of the same kind as ``counts``, which is the first.

        Examples
        --------
        >>> from exactlattice import quantize_histogram
        >>> list(quantize_histogram([4, 1, 1], 2).alternatives())
        [[2, 0, 0], [1, 1, 0], [1, 0, 1]]
        """
        return map(self._as_counts, self._ties)

    @cached_property
    def distance_squared(self) -> Fraction:
        """The exact squared distance from the counts to total * p, whatever the objective.

        Examples
        --------
        >>> from exactlattice import quantize_histogram
        >>> quantize_histogram([4, 1, 1], 2).distance_squared
        Fraction(2, 3)
        """
        d = self._rules.grid.denominator * 10**self._rules.decimals
        return sum((squared_error(*block, d) for block in self._blocks()), Fraction(0))

    @cached_property
    def loss_bits(self) -> float:
        """The bits a symbol lost by coding with these counts: the Kullback-Leibler divergence.

        It is infinite if a bin of positive weight got no count. No choice depends on this float.

        Examples
        --------
        >>> from exactlattice import quantize_histogram
        >>> round(quantize_histogram([900, 60, 30, 10], 16, "kl").loss_bits, 4)
        0.0711
        """
        return sum(loss_bits(*block) for block in self._blocks())

    @cached_property
    def index(self) -> int:
        """The ``type_index`` of the counts; with decimals, of the counts in their last place.

        Examples
        --------
        >>> from exactlattice import quantize_histogram
        >>> quantize_histogram([1, 0, 1], 2).index
        3
        """
        return index_on_grid(self._numerators, self._rules.grid.denominator, self._rules.grid)

    def __repr__(self) -> str:
        d, decimals = self._rules.grid.denominator, self._rules.decimals
        shown = [
            number_text(Fraction(x, d)) if d > 1 else decimal_text(x, decimals)
            for x in self._numerators[:_SHOWN_BINS]
        ]
        if len(self._numerators) > _SHOWN_BINS:
            shown.append("...")
        return f"<QuantizedHistogram [{', '.join(shown)}], multiplicity {quote(self.multiplicity)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        weights = self._weights if isinstance(self._given, list) else self._given
        question = weights, tuple(self._bounds), stored_rules(self._rules)
        problem = *question, self._fractional, self._labels, self._numerators
        return QuantizedHistogram, (), _public_items(vars(self)) | {"_problem": problem}

    def __setstate__(self, state: dict[str, Any]) -> None:
        weights, bounds, rules, fractional, labels, numerators = read_problem(state)
        counts = state["counts"]
        container: Any = partial(as_dict, labels) if isinstance(counts, dict) else list
        if offers(counts, "iloc"):
            container = series_like(counts)
        result = make_result(weights, bounds, rules, fractional, labels, container, numerators)
        vars(self).update(vars(result), **_public_items(state))

    @cached_property
    def _weights(self) -> list[Weight]:
        return read_weights(self._given, "weights", self._labels)

    @cached_property
    def _solution(self) -> Solution:
        return solve(self._weights, self._bounds, self._rules, "weights", self._labels)

    @cached_property
    def _ties(self) -> TieSet:
        return self._solution.ties()

    def _blocks(self) -> Iterator[tuple[list[Weight], list[int]]]:
        for block in self._rules.grid.blocks:
            yield self._weights[block.where], self._numerators[block.where]

    def _as_counts(self, numerators: list[int]) -> Any:
        if decimals := self._rules.decimals:
            return self._container([Decimal(decimal_text(x, decimals)) for x in numerators])
        if self._fractional:
            return self._container([Fraction(x, self._rules.grid.denominator) for x in numerators])
        return self._container(numerators)


def _public_items(attributes: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in attributes.items() if not name.startswith("_")}


def make_result(
    weights: Any,
    bounds: Bounds,
    rules: Rules,
    fractional: bool,
    labels: Sequence[Any] | None = None,
    container: Callable[[list[Any]], Any] = list,
    numerators: list[int] | None = None,
) -> QuantizedHistogram[Any]:
    """The result for weights that will not change. It is solved now, unless a kernel did it."""
    result: QuantizedHistogram[Any] = object.__new__(QuantizedHistogram)
    result._given, result._bounds, result._rules = weights, bounds, rules
    result._fractional, result._labels, result._container = fractional, labels, container
    result._numerators = numerators or result._solution.numerators
    result.counts = result._as_counts(result._numerators)
    return result


def as_dict(labels: Sequence[Any], counts: list[Any]) -> dict[Any, Any]:
    """The container for the counts of a mapping, once it is given the labels."""
    return dict(zip(labels, counts))


def series_like(model: Any) -> Callable[[list[Any]], Any]:
    """The container for the counts of a Series."""
    kind: Any = type(model)
    make = partial(kind, index=model.index, name=model.name)
    return lambda counts: make(counts, dtype=object if max(counts) >= 1 << 63 else None)
