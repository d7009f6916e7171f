"""Quantize one histogram."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, partial
from importlib import import_module
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, Literal, overload

from .._exact.caching import cached_property
from .._exact.errors import quote
from .._exact.numbers import Number, decimal_text, number_text, to_items
from .._exact.protocols import offers
from .._lattices.lattice import Lattice
from .._runtime.policy import use_kernels
from .arguments import read_bounds, read_rules
from .indices.single import index_on_grid
from .measures import loss_bits, squared_error
from .solvers.problem import Bounds, Rules, Solution, solve
from .solvers.ties import TieSet
from .weights import Weight, read_weights

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    from .._exact.arrays import Array

    Counts = TypeVar("Counts", default=Any)
else:
    from typing import TypeVar

    Counts = TypeVar("Counts")
Key = TypeVar("Key")

_FEW_BINS = 16  # Below this, Python is as quick as a call of a kernel.


class QuantizedHistogram(Generic[Counts]):
    """Counts with a fixed total, and their ties.

    ``counts`` is a list, a dict for a mapping, or a Series for a Series. They are integers,
    fractions when a lattice was given, or ``Decimal`` with decimals.
    """

    counts: Counts
    _given: Any
    _numerators: list[int]
    _bounds: Bounds
    _rules: Rules
    _fractional: bool
    _labels: Sequence[Any] | None
    _container: Callable[[list[Any]], Any]

    @property
    def labels(self) -> list[Any]:
        """The bins' labels, in order: their positions, unless the weights had labels."""
        return list(self._labels or range(len(self._numerators)))

    @cached_property
    def multiplicity(self) -> int:
        """How many tables are optimal."""
        return self._ties.count

    @property
    def tied(self) -> list[Any]:
        """The labels of the bins whose count is not the same in all the optimal tables."""
        if vars(self).get("multiplicity") == 1:
            return []
        labels = self.labels
        return [labels[i] for i in self._ties.tied]

    def alternatives(self) -> Iterator[Counts]:
        """Every optimal table, lazily, in decreasing order. The first is ``counts``."""
        return map(self._dress, self._ties)

    @cached_property
    def distance_squared(self) -> Fraction:
        """The squared distance from the counts to total * p."""
        d = self._rules.grid.denominator * 10**self._rules.decimals
        return sum((squared_error(*block, d) for block in self._blocks()), Fraction(0))

    @cached_property
    def loss_bits(self) -> float:
        """The bits a symbol lost by coding with these counts; infinite if a symbol got none."""
        return sum(loss_bits(*block) for block in self._blocks())

    @cached_property
    def index(self) -> int:
        """The ``type_index`` of the counts; with decimals, of the counts in their last place."""
        return index_on_grid(self._numerators, self._rules.grid.denominator, self._rules.grid)

    def __repr__(self) -> str:
        numerators, d = self._numerators, self._rules.grid.denominator
        shown = ", ".join(
            number_text(Fraction(x, d)) if d > 1 else decimal_text(x, self._rules.decimals)
            for x in islice(numerators, 12)
        )
        return (
            f"<QuantizedHistogram [{shown}{', ...' * (len(numerators) > 12)}], "
            f"multiplicity {quote(self.multiplicity)}>"
        )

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
        return (
            (self._weights[b.where], self._numerators[b.where]) for b in self._rules.grid.blocks
        )

    def _dress(self, numerators: list[int]) -> Any:
        if decimals := self._rules.decimals:
            return self._container([Decimal(decimal_text(x, decimals)) for x in numerators])
        d = self._rules.grid.denominator
        return self._container(
            [Fraction(x, d) for x in numerators] if self._fractional else numerators
        )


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
    result.counts = result._dress(result._numerators)
    return result


@cache
def _compiled() -> Any:
    """Even a repeated import statement would show in the time of a call."""
    return import_module(".solvers.compiled", __package__)


@lru_cache(maxsize=64)
def _plain_request(bins: int, total: int, objective: str, support: bool) -> tuple[Rules, Bounds]:
    rules = read_rules(bins, objective, support, None)
    return rules, read_bounds(total, 0, None, rules, None)


def _as_dict(labels: Sequence[Any], counts: list[Any]) -> dict[Any, Any]:
    return dict(zip(labels, counts))


def _as_series(kind: Any, index: Any, name: Any, counts: list[Any]) -> Any:
    return kind(counts, index=index, name=name, dtype=object if max(counts) >= 1 << 63 else None)


@overload
def quantize_histogram(
    weights: Mapping[Key, Number], total: Number, objective: str = ..., minimum: Any = ...,
    keep_support: bool = ..., lattice: None = ..., *, maximum: Any = ...,
    decimals: Literal[0] = ...,
) -> QuantizedHistogram[dict[Key, int]]: ...  # fmt: skip
@overload
def quantize_histogram(
    weights: Sequence[Number] | Array, total: Number, objective: str = ..., minimum: Any = ...,
    keep_support: bool = ..., lattice: None = ..., *, maximum: Any = ...,
    decimals: Literal[0] = ...,
) -> QuantizedHistogram[list[int]]: ...  # fmt: skip
@overload
def quantize_histogram(
    weights: Sequence[Number] | Array, total: Number, objective: str = ..., minimum: Any = ...,
    keep_support: bool = ..., *, lattice: Lattice | str, maximum: Any = ...,
) -> QuantizedHistogram[list[Fraction]]: ...  # fmt: skip
@overload
def quantize_histogram(
    weights: Sequence[Number] | Array, total: Number, objective: str = ..., minimum: Any = ...,
    keep_support: bool = ..., *, maximum: Any = ..., decimals: Literal[1, 2, 3, 4, 5, 6],
) -> QuantizedHistogram[list[Decimal]]: ...  # fmt: skip
@overload
def quantize_histogram(
    weights: object, total: Number, objective: str = ..., minimum: Any = ...,
    keep_support: bool = ..., lattice: Lattice | str | None = ..., *, maximum: Any = ...,
    decimals: int = ...,
) -> QuantizedHistogram[Any]: ...  # fmt: skip
def quantize_histogram(
    weights: Any,
    total: Number,
    objective: str = "l2",
    minimum: Any = 0,
    keep_support: bool = False,
    lattice: Lattice | str | None = None,
    *,
    maximum: Any = None,
    decimals: int = 0,
) -> QuantizedHistogram[Any]:
    """The counts that sum to ``total`` and best match the proportions p of ``weights``.

    ``"l2"`` minimizes the distance to total * p and ``"kl"`` the coding loss; ``"sainte-lague"``,
    ``"dhondt"`` and ``"huntington-hill"`` are those apportionments. ``minimum`` and ``maximum`` are
    one number, one for each bin, or a mapping by label. With ``keep_support``, a positive weight
    gets a count. With a ``lattice``, each of its blocks is a histogram with its own total.

    >>> t = quantize_histogram([4, 1, 1], 2)
    >>> t.counts, t.multiplicity, list(t.alternatives())
    ([2, 0, 0], 3, [[2, 0, 0], [1, 1, 0], [1, 0, 1]])
    """
    labels: list[Any] | None = None
    container: Callable[[list[Any]], Any] = list
    is_vector = type(weights).__name__ == "ndarray" and weights.ndim == 1
    if (
        is_vector
        and len(weights) >= _FEW_BINS
        and weights.dtype.kind in "iuf"
        and weights.itemsize <= 8
    ):
        weights = weights.copy()
    else:
        is_vector = False
        if offers(weights, "__dask_graph__", "index"):  # A lazy Series has labels too.
            weights = weights.compute()
        if isinstance(weights, Mapping):
            labels, weights = list(weights), weights.values()
            container = partial(_as_dict, labels)
        elif offers(weights, "iloc") and weights.ndim == 1:
            labels = list(weights.index)
            container = partial(_as_series, type(weights), weights.index, weights.name)
        weights = list(to_items(weights, "weights"))
    is_plain = type(total) is type(minimum) is type(decimals) is int and type(objective) is str
    if is_plain and lattice is maximum is None and minimum == decimals == 0:
        rules, bounds = _plain_request(len(weights), total, objective, bool(keep_support))
    else:
        rules = read_rules(len(weights), objective, keep_support, lattice, decimals)
        bounds = read_bounds(total, minimum, maximum, rules, labels)
    numerators = None
    if is_vector and use_kernels(len(weights)):
        numerators = _compiled().quantizer_of_one(bounds, rules)(weights)
    return make_result(weights, bounds, rules, lattice is not None, labels, container, numerators)
