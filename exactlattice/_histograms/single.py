"""Quantize one histogram."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

from .._exact.exports import public
from .._exact.inputs.protocols import is_mapping, offers
from .._exact.numbers import Number, to_items
from .._lattices.lattice import Lattice
from .._runtime.fallback import abandon_kernels
from .arguments import read_bounds, read_rules
from .result import QuantizedHistogram, as_dict, make_result, series_like
from .solvers.problem import Bounds, Rules, kernel_repays

if TYPE_CHECKING:
    from .._exact.arrays import Array

Key = TypeVar("Key")

_FEW_BINS = 16  # Below this, Python is as quick as a call of a kernel.


@cache
def _compiled() -> Any:
    """Even a repeated import statement would show in the time of a call."""
    return import_module(".solvers.compiled", __package__)


@lru_cache(maxsize=64)
def _plain_request(bins: int, total: int, objective: str, support: bool) -> tuple[Rules, Bounds]:
    rules = read_rules(bins, objective, support, None)
    return rules, read_bounds(total, 0, None, rules, None)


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
@public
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

    The counts are exactly optimal: no rounding decides them. At a tie, earlier bins get the larger
    counts, and the result counts and lists the other optimal tables.

    Parameters
    ----------
    weights : sequence, mapping, pandas.Series or 1-D array
        A non-negative number for each bin, not all zero. They need not sum to 1. Text such as
        "0.1" or "1/3" means what it says, and a float its exact binary value.
    total : int
        The sum of the counts. A lattice of several blocks takes one for all, or one for each.
    objective : {"l2", "kl", "sainte-lague", "dhondt", "huntington-hill"}, default "l2"
        "l2" minimizes the distance to total * p; with no bounds it is the largest-remainder
        method. "kl" minimizes the coding loss, for an entropy coder's table. The others are those
        apportionments. Under "kl" and "huntington-hill", every positive weight gets a count.
    minimum : int, sequence or mapping, default 0
        The least count: one number for all the bins, one for each, or some by label, as a mapping
        or a labelled array. Bounds are part of the optimization, not repairs after it.
    keep_support : bool, default False
        Whether every bin of positive weight must get at least 1.
    lattice : Lattice or str, optional
        A finer lattice for the counts, which are then fractions: "An*", "An/m", "E6", "E6*",
        "E7", "E7*" or a glue of A blocks. Each block is a histogram with its own total. It
        needs the objective "l2", and no decimals.
    maximum : int, sequence or mapping, optional
        The greatest count, given as ``minimum`` is. None or infinity is no maximum.
    decimals : int, default 0
        The decimal places of the counts, as for percentages. The total and the bounds may then
        be any multiples of the last place.

    Returns
    -------
    QuantizedHistogram
        Its ``counts`` are a list, or a dict or a Series if the weights were one. It also has
        ``multiplicity``, ``tied``, ``alternatives()``, ``distance_squared``, ``loss_bits`` and
        ``index``.

    Raises
    ------
    ExactLatticeError
        If an argument is bad, or the bounds cannot be met. It names the totals that would work.

    See Also
    --------
    quantize_histograms : The counts of many histograms at once.

    References
    ----------
    Y. Reznik, "An algorithm for quantization of discrete probability distributions", Data
    Compression Conference, 2011. M. Balinski and H. P. Young, "Fair Representation", 1982.

    Examples
    --------
    >>> table = quantize_histogram([4, 1, 1], 2)
    >>> table.counts, table.multiplicity, list(table.alternatives())
    ([2, 0, 0], 3, [[2, 0, 0], [1, 1, 0], [1, 0, 1]])
    >>> quantize_histogram({"a": 60, "b": 30, "c": 10}, 21, maximum={"a": 5}).counts
    {'a': 5, 'b': 10, 'c': 6}
    >>> quantize_histogram([53, 33, 14], 5, "dhondt").counts
    [3, 2, 0]
    >>> print(*quantize_histogram([2, 7, 7], 100, decimals=1).counts)
    12.5 43.8 43.7
    """
    suits_kernel = (
        type(weights).__name__ == "ndarray"
        and weights.ndim == 1
        and len(weights) >= _FEW_BINS
        and weights.dtype.kind in "iuf"
        and weights.itemsize <= 8
    )
    items, labels, container = (weights.copy(), None, list) if suits_kernel else _unpack(weights)
    is_plain = type(total) is type(minimum) is type(decimals) is int and type(objective) is str
    if is_plain and lattice is maximum is None and minimum == decimals == 0:
        rules, bounds = _plain_request(len(items), total, objective, bool(keep_support))
    else:
        rules = read_rules(len(items), objective, keep_support, lattice, decimals)
        bounds = read_bounds(total, minimum, maximum, rules, labels, weights)
    numerators = None
    if suits_kernel and kernel_repays(rules, 1, len(items)):
        try:
            numerators = _compiled().quantizer_of_one(bounds, rules)(items)
        except Exception as error:
            abandon_kernels(error)
    return make_result(items, bounds, rules, lattice is not None, labels, container, numerators)


def _unpack(weights: Any) -> tuple[Any, list[Any] | None, Callable[[list[Any]], Any]]:
    """A list of the weights, the labels that the result is to carry, and its container."""
    if type(weights) is list:
        return list(weights), None, list
    if is_mapping(weights):
        labels = list(weights)
        return list(weights.values()), labels, partial(as_dict, labels)
    if offers(weights, "__dask_graph__", "index"):  # A lazy Series has labels too.
        weights = weights.compute()
    items = list(to_items(weights, "weights"))
    if offers(weights, "iloc") and weights.ndim == 1:
        return items, list(weights.index), series_like(weights)
    return items, None, list
