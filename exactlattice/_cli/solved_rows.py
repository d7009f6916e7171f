"""Rows of weights through the kernels, and those that they leave in Python."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._exact.arrays import Array, store
from .._exact.errors import ExactLatticeError, at
from .._histograms.batch import bounds_of, compiled_counts
from .._histograms.measures import row_losses
from .._histograms.single import QuantizedHistogram, make_result
from .._histograms.solvers.problem import Rules
from .._runtime.policy import use_kernels
from .._runtime.threads import thread_count


class SolvedRows:
    """Each row's counts and multiplicity. A row's whole result is made when it is asked for."""

    def __init__(
        self,
        weights: Array,
        limits: list[Array],
        rules: Rules,
        fractional: bool,
        labels: Sequence[str],
        place: Callable[[int], str],
    ) -> None:
        self._weights, self._limits, self._rules = weights, limits, rules
        self._fractional, self._labels, self._place = fractional, labels, place
        self.multiplicities = np.zeros(len(weights), np.int64)
        self.counts, _ = compiled_counts(
            weights, limits, rules, thread_count(None), self.multiplicities
        )
        for i in np.flatnonzero(self.multiplicities <= 0).tolist():
            result = self.result(i)
            self.counts = store(self.counts, {i: result._numerators})
            self.multiplicities = store(self.multiplicities, {i: result.multiplicity})
        blocks = (weights[:, block.where] for block in rules.grid.blocks)
        self.is_empty: Array = np.any([(block == 0).all(axis=1) for block in blocks], axis=0)

    def result(self, i: int) -> QuantizedHistogram[Any]:
        """The whole result for one row."""
        known = self.counts[i].tolist() if self.multiplicities[i] > 0 else None
        arguments = self._weights[i].tolist(), bounds_of(self._limits, i), self._rules
        try:
            result = make_result(*arguments, self._fractional, self._labels, list, known)
        except ExactLatticeError as error:
            raise at(self._place(i), error) from None
        if known is not None:
            vars(result)["multiplicity"] = int(self.multiplicities[i])
        return result

    def losses(self) -> list[float]:
        """Each row's coding loss."""
        if self._weights.dtype.kind in "iu" and self.counts.dtype != object and use_kernels(0):
            return row_losses(self._weights, self.counts)
        return [self.result(i).loss_bits for i in range(len(self._weights))]
