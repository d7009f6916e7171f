"""Exact Schnorr-Euchner enumeration of the lattice points in a ball, from a basis alone."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

from .._exact.matrices import Rows, combine, dot
from .._exact.metric import Metric

NODE_WORK = 150  # A node takes about as long as this many of the compiled search.
_NODES_A_REPORT = 64

Spend: TypeAlias = Callable[[int], None]
"""It is told of the work as it is done, and may raise an error to stop it."""


class Enumerator:
    """With g_i the Gram-Schmidt directions, |v|^2 in the span is sum(<v, g_i>^2 / <g_i, g_i>).

    Basis row j is orthogonal to g_i for j < i, so term i is fixed by coefficients i and above.
    Scaling by the lcm of the <g_i, g_i> keeps the whole search in integers.
    """

    def __init__(self, rows: Rows, denominator: int, metric: Metric) -> None:
        self.rows, self.denominator, self.metric = rows, denominator, metric
        self.directions = metric.orthogonalize(rows)
        self._lowered = list(map(metric.lower, self.directions))
        self._norms = list(map(dot, self.directions, self._lowered))
        self.scale = math.lcm(*self._norms)
        self.weights = [self.scale // norm for norm in self._norms]
        self.heights = [[dot(row, g) for row in rows] for g in self._lowered]

    def improving(self, a: Sequence[int], q: int, spend: Spend) -> Iterator[tuple[int, list[int]]]:
        """Costs that never rise, with coefficients. The closest points have the last cost."""
        return self._search(self._targets(a), q, None, spend)

    def within(
        self, a: Sequence[int], q: int, radius_squared: Fraction, spend: Spend
    ) -> Iterator[list[int]]:
        """The points at most the radius from a/q, lazily."""
        targets = self._targets(a)
        off_span = self.metric.product(a, a) * self.denominator**2 * self.scale - sum(
            weight * target**2 for weight, target in zip(self.weights, targets)
        )
        unit = (q * self.denominator) ** 2 * self.scale * self.metric.denominator
        bound = math.floor(radius_squared * unit) - off_span
        return (combine(c, self.rows) for _, c in self._search(targets, q, bound, spend))

    def log_points(self, radius_squared: Fraction) -> float:
        """Roughly the logarithm of the points in a ball, by volume. It only guides refusals."""
        log_radius = (
            math.log(radius_squared.numerator * self.denominator**2 * self.metric.denominator) / 2
        )
        log_radius -= math.log(radius_squared.denominator) / 2
        estimate = log_ratio = 0.0
        for i, (heights, norm) in enumerate(zip(self.heights, self._norms), start=1):
            log_ratio += log_radius - math.log(heights[i - 1]) + math.log(norm) / 2
            estimate = max(estimate, log_ratio + i / 2 * math.log(math.pi) - math.lgamma(i / 2 + 1))
        return estimate

    def _targets(self, a: Sequence[int]) -> list[int]:
        return [dot(a, g) * self.denominator for g in self._lowered]

    def _search(
        self, targets: list[int], q: int, fixed_bound: int | None, spend: Spend
    ) -> Iterator[tuple[int, list[int]]]:
        """Yield (cost, coefficients). With no fixed bound, each point found becomes the bound."""
        n, bound = len(self.rows), fixed_bound
        heights = [[height * q for height in row] for row in self.heights]
        tails = [row[level + 1 :] for level, row in enumerate(heights)]
        x, centre, jump, above = [0] * n, [0] * n, [0] * n, [0] * (n + 1)
        level, fresh = n - 1, True
        bits = self.scale.bit_length() + 2 * q.bit_length()
        nodes, work = 0, NODE_WORK + bits * bits // (5000 * n)
        while level < n:
            nodes += 1
            if nodes % _NODES_A_REPORT == 0:
                spend(work * _NODES_A_REPORT)
            height = heights[level][level]
            if fresh:
                centre[level] = middle = targets[level] - dot(tails[level], x[level + 1 :])
                x[level] = (2 * middle + height) // (2 * height)
                jump[level] = 1 if middle >= x[level] * height else -1
            else:  # Zigzag outwards, so that costs at one level never decrease.
                step = jump[level]
                x[level] += step
                jump[level] = -step - 1 if step > 0 else 1 - step
            cost = above[level + 1] + self.weights[level] * (centre[level] - x[level] * height) ** 2
            fresh = False
            if bound is not None and cost > bound:
                level += 1
            elif level:
                above[level] = cost
                level, fresh = level - 1, True
            else:
                if fixed_bound is None:
                    bound = cost
                yield cost, x.copy()
