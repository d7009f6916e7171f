"""Quantize many histograms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, overload

import numpy as np

from .._exact.arrays import Array, row_name, store
from .._exact.border import to_array
from .._exact.errors import ExactLatticeError, at
from .._exact.exports import public
from .._exact.floats import keeps_subnormals
from .._exact.inputs.protocols import is_dask
from .._exact.numbers import Number
from .._exact.vector_array import VectorArray
from .._lattices.lattice import Lattice
from .._runtime import lazy
from .._runtime.threads import map_chunks, thread_count
from .alignment import Alignment
from .arguments import read_rules
from .broadcasting import read_row_bounds, read_row_totals, shared_tables
from .measures import row_losses
from .result import QuantizedHistogram, make_result
from .solvers.problem import Bounds, Rules, solve
from .solvers.stages import quantize_rows
from .weights import read_weights

_MANY_WEIGHTS = 2000  # From here up, losses to the last digit would take most of the time.


@overload
def quantize_histograms(
    rows: object, total: Number, objective: str = ..., minimum: Any = ..., keep_support: bool = ...,
    lattice: None = ..., threads: int | None = ..., *, maximum: Any = ..., empty: str = ...,
    decimals: Literal[0] = ...,
) -> Array: ...  # fmt: skip
@overload
def quantize_histograms(
    rows: object, total: Number, objective: str = ..., minimum: Any = ..., keep_support: bool = ...,
    lattice: Lattice | str | None = ..., threads: int | None = ..., *, maximum: Any = ...,
    empty: str = ..., decimals: int = ...,
) -> VectorArray: ...  # fmt: skip
@public
def quantize_histograms(
    rows: object,
    total: Number,
    objective: str = "l2",
    minimum: Any = 0,
    keep_support: bool = False,
    lattice: Lattice | str | None = None,
    threads: int | None = None,
    *,
    maximum: Any = None,
    empty: str = "error",
    decimals: int = 0,
) -> Array | VectorArray:
    """The ``quantize_histogram`` counts of each row of an array.

    Totals and bounds broadcast, so each row may have its own. If they and the rows both have
    labels, as in pandas, polars, Arrow or xarray, they are aligned by label, or refused.

    Parameters
    ----------
    rows : array_like, shape (..., bins)
        Non-negative weights: nested lists, any library's array, or a data frame.
    total : int or array_like, shape (...)
        The sum of each row's counts. With a lattice of several blocks, a further last axis has a
        total for each block.
    objective : {"l2", "kl", "sainte-lague", "dhondt", "huntington-hill"}, default "l2"
        What to minimize: see ``quantize_histogram``.
    minimum : int, mapping or array_like, default 0
        The least count: one number, one for each bin, some by label, or a row for each row.
    keep_support : bool, default False
        Whether every bin of positive weight must get at least 1.
    lattice : Lattice or str, optional
        A finer lattice of A blocks for the counts, as in ``quantize_histogram``.
    threads : int, optional
        How many threads to use; by default, one for each processor.
    maximum : int, mapping or array_like, optional
        The greatest count, given as ``minimum`` is. None or infinity is no maximum.
    empty : {"error", "zero"}, default "error"
        With "zero", a row of zeros gives zeros, whatever its total and bounds.
    decimals : int, default 0
        The decimal places of the counts.

    Returns
    -------
    numpy.ndarray or VectorArray, shape (..., bins)
        Integer counts, or a ``VectorArray`` with a lattice or decimals, in the order of ``rows``.
        A Dask array gives a lazy result.

    Examples
    --------
    >>> quantize_histograms([[1, 1, 1], [5, 0, 3]], [100, 8]).tolist()
    [[34, 33, 33], [5, 0, 3]]
    >>> quantize_histograms([[6, 3, 1], [0, 0, 0]], 21, maximum=[5, None, 99], empty="zero")
    array([[ 5, 10,  6],
           [ 0,  0,  0]])
    """
    array = to_array(rows, "rows")[0]
    shape = array.shape
    if array.ndim == 0 or not shape[-1] > 0:
        raise ExactLatticeError(f"rows must have shape (..., bins), with bins, not {shape}")
    rules = read_rules(shape[-1], objective, keep_support, lattice, decimals, empty)
    if type(total) is type(minimum) is int and maximum is None:
        tables = shared_tables(total, minimum, rules.grid, rules.decimals)
    else:
        alignment, is_lazy = Alignment(rows, array.ndim), is_dask(array)
        tables = (
            read_row_totals(total, shape[:-1], rules.grid, rules.decimals, is_lazy, alignment),
            read_row_bounds(minimum, "minimum", alignment, shape, rules.decimals, is_lazy),
            read_row_bounds(maximum, "maximum", alignment, shape, rules.decimals, is_lazy),
        )
    each = partial(quantize_array, rules=rules, threads=thread_count(threads, array))
    counts = lazy.map_rows(each, "rows", array, *tables, columns=shape[-1])
    if lattice is None and not rules.decimals:
        return counts
    return VectorArray(counts, rules.grid.denominator * 10**rules.decimals)


def bounds_of(tables: Sequence[Array], row: int) -> Bounds:
    """One row's totals, minimums and maximums, from tables of one row or one for each."""
    return Bounds(*(table[min(row, len(table) - 1)].tolist() for table in tables))


def compiled_counts(
    rows: Array, tables: Sequence[Array], rules: Rules, threads: int, ties: Array | None = None
) -> tuple[Array, list[int]]:
    """The counts that kernels find, and the rows that they leave.

    ``ties`` gets each row's multiplicity, or a number below 1 where that is not known.
    """
    out, grid = np.empty(rows.shape, np.int64), rules.grid
    if ties is not None:
        ties[:] = 0
    left: list[int] = []

    def work(at: slice) -> None:
        own = [table if len(table) == 1 else table[at] for table in tables]
        own_ties = None if ties is None else ties[at]
        undecided = quantize_rows(rows[at], own, rules, out[at], own_ties)
        left.extend((undecided + at.start).tolist())

    # On a lattice, each word and each class adds to the time of a row.
    map_chunks(work, rows, threads, effort=len(grid.words) * grid.bins // 8)
    return out, sorted(left)


@keeps_subnormals
def quantize_array(rows: Array, *limits: Array, rules: Rules, threads: int) -> Array:
    """The numerators of each row's counts, given its totals, minimums and maximums."""
    flat, *tables = (array.reshape(-1, array.shape[-1]) for array in (rows, *limits))
    out, left = compiled_counts(flat, tables, rules, threads)
    for i in left:
        name = row_name("rows", rows.shape, i)
        weights = read_weights(flat[i].tolist(), name)
        out = store(out, {i: solve(weights, bounds_of(tables, i), rules, name).numerators})
    return out.reshape(rows.shape)


class SolvedRows:
    """The ``counts`` and ``multiplicities`` of rows, and each row's whole result on request.

    ``tables`` are the totals, minimums and maximums, and ``place`` names a row for an error.
    """

    def __init__(
        self,
        weights: Array,
        tables: Sequence[Array],
        rules: Rules,
        fractional: bool,
        labels: Sequence[Any] | None,
        place: Callable[[int], str],
    ) -> None:
        self._weights, self._tables, self._rules = weights, tables, rules
        self._fractional, self._labels, self._place = fractional, labels, place
        self.multiplicities = np.empty(len(weights), np.int64)
        threads = thread_count(None)
        self.counts, _ = compiled_counts(weights, tables, rules, threads, self.multiplicities)
        for i in np.flatnonzero(self.multiplicities < 1).tolist():
            result = self.result(i)
            self.counts = store(self.counts, {i: result._numerators})
            self.multiplicities = store(self.multiplicities, {i: result.multiplicity})

    def result(self, i: int) -> QuantizedHistogram[Any]:
        """What ``quantize_histogram`` gives for row i."""
        known = self.counts[i].tolist() if self.multiplicities[i] > 0 else None
        problem = self._weights[i].tolist(), bounds_of(self._tables, i), self._rules
        try:
            result = make_result(*problem, self._fractional, self._labels, list, known)
        except ExactLatticeError as error:
            raise at(self._place(i), error) from None
        if known is not None:
            vars(result)["multiplicity"] = int(self.multiplicities[i])
        return result

    @property
    def is_empty(self) -> Array:
        """A mask of the rows that are all zeros, or that have a block which is."""
        blocks = (self._weights[:, block.where] for block in self._rules.grid.blocks)
        mask: Array = np.any([(weights == 0).all(axis=1) for weights in blocks], axis=0)
        return mask

    def losses(self) -> list[float]:
        """Each row's ``loss_bits``. In a large batch, rows of integers are summed in float64."""
        are_short = self._weights.dtype.kind in "iu" and self.counts.dtype != object
        if are_short and self._weights.size >= _MANY_WEIGHTS:
            return row_losses(self._weights, self.counts)
        return [self.result(i).loss_bits for i in range(len(self._weights))]
