"""A piece with no structure to use: search it in floats, and settle close calls exactly."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from ..._exact import matrices
from ..._exact.caching import cached_property
from ..._exact.matrices import Rows, dot
from ..._exact.metric import Metric
from ..._kernels import plan
from ..._runtime.fallback import falls_back
from ..._runtime.policy import SEARCH_ONE
from ..._runtime.progress import Meter
from ..enumeration import NODE_WORK, Enumerator
from .pieces import Piece, require_few_ties

NODES_A_CALL = 1 << 22  # Compiled code cannot be interrupted, so it returns this often.
_NODE_SECONDS = 2e-6  # In Python.


class _TryAnother(Exception):
    """This way of searching gives up."""


class Searched(Piece):
    """``error`` bounds the compiled search's error. It is 0 if the basis is too badly scaled."""

    def __init__(self, rows: Rows, denominator: int, metric: Metric, max_work: int) -> None:
        super().__init__(rows, denominator, metric)
        self.max_work, self._columns = max_work, list(zip(*rows))
        n, table = len(rows), matrices.eliminated(metric.gram(rows))
        minors = [1, *(row[i] for i, row in enumerate(table))]
        size = max(minors[i + 1] // minors[i] for i in range(n)) + 1
        norms = [minors[i + 1] / (minors[i] * size) for i in range(n)]
        self._shape = [
            [0.0] * i + [norms[i] / sum(norms)] + [x / row[i] for x in row[i + 1 :]]
            for i, row in enumerate(table)
        ]
        self.error = plan.search_error(self._shape)
        # About the numbers that the glue decoder would get through in the time of a search.
        self.effort = int(n * n * 2 ** (n / 8)) + n * n * minors[-1].bit_length() // 100
        self.python_seconds = (40 + self.effort) * 1e-6

    @cached_property
    def shape(self) -> Any:
        """The Gram-Schmidt data, as the kernel takes it."""
        import numpy as np

        return np.array(self._shape)

    @cached_property
    def _enumerator(self) -> Enumerator:
        return Enumerator(self.rows, self.denominator, self.metric)

    @falls_back
    def all_closest(self, a: Sequence[int], q: int) -> list[list[int]]:
        with Meter(self.max_work) as meter:

            def spend_until_compiling_repays(units: int) -> None:
                if SEARCH_ONE.repays(units / NODE_WORK * _NODE_SECONDS):
                    raise _TryAnother
                meter.spend(units)

            if self.error and not SEARCH_ONE.repays(self.python_seconds):
                with suppress(_TryAnother):
                    return self._exact(a, q, spend_until_compiling_repays)
            if self.error:
                with suppress(_TryAnother):
                    return self._compiled(a, q, meter)
            return self._exact(a, q, meter.spend)

    def _exact(self, a: Sequence[int], q: int, spend: Callable[[int], None]) -> list[list[int]]:
        return self._cheapest(self._enumerator.improving(a, q, spend))

    def _point(self, coefficients: Sequence[int]) -> list[int]:
        return [dot(coefficients, column) for column in self._columns]

    def _cheapest(self, priced: Iterable[tuple[int, list[int]]]) -> list[list[int]]:
        least = None
        best: list[list[int]] = []
        for cost, coefficients in priced:
            if least is None or cost < least:
                least, best = cost, []
            if cost == least:
                best.append(coefficients)
                require_few_ties(len(best))
        return sorted(map(self._point, best), reverse=True)

    def _compiled(self, a: Sequence[int], q: int, meter: Meter) -> list[list[int]]:
        candidates = self._candidates(a, q, meter)
        first = list(islice(candidates, 2))
        if len(first) == 1:
            return [self._point(first[0])]

        def cost(coefficients: list[int]) -> int:
            meter.spend(NODE_WORK * len(a))
            error = [u * self.denominator - v * q for u, v in zip(a, self._point(coefficients))]
            return self.metric.product(error, error)

        return self._cheapest((cost(c), c) for c in chain(first, candidates))

    def _candidates(self, a: Sequence[int], q: int, meter: Meter) -> Iterator[list[int]]:
        """The coefficients of some points, among them all the closest."""
        search, n = self._kernels, len(self.rows)
        numerators, q = self.to_coefficients.numerators(a), q * self.to_coefficients.divisor
        nearest = [(2 * x + q) // (2 * q) for x in numerators]
        state, status, is_new = search.new_state(n), search.PAUSED, True
        state[1, :n] = [(x - k * q) / q for x, k in zip(numerators, nearest)]
        while status == search.PAUSED:
            budget = min(NODES_A_CALL, meter.limit - meter.spent)
            status, is_new = search.one()(self.shape, self.error, state, budget, is_new), False
            if status == search.OUT_OF_RANGE:
                raise _TryAnother
            count = int(state[0, search.COUNT])
            if status == search.DONE or count == search.KEPT:
                state[0, search.COUNT] = 0
                for x in state[-search.KEPT :][:count].tolist():
                    yield [k + int(step) for k, step in zip(nearest, x)]
            if status == search.PAUSED:
                meter.spend(int(state[0, search.NODES]))

    @cached_property
    def _kernels(self) -> Any:
        from ..._kernels import enumeration

        return enumeration
