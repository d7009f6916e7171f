"""The counts nearest to total * p, on the whole numbers or a finer lattice."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from ..._exact.caching import cached_property
from ..._exact.matrices import dot
from ..._sweep.blocks import Word
from ..._sweep.ties import Choice, Product, TieSet, Union
from ..grid import Grid
from ..measures import squared_error
from ..weights import Weight, compact_mass, exact_sum
from .exchange import Unit, best_counts


class Nearest:
    """The cost whose unit from x is worth a/q - x. Its weights are the integers a."""

    error = 0  # A bound on how far each a is from the truth.

    def __init__(self, a: Sequence[int], q: int) -> None:
        self.a, self.q = a, q
        self.weights: Sequence[Weight] = a

    def shares(self, bins: Sequence[int], units: int) -> list[int]:
        a, q = [self.a[i] for i in bins], self.q
        lift = (units * q - sum(a)) // len(a) + q // 2
        return [(x + lift) // q for x in a]

    def worth(self, i: int, count: int) -> int:
        return self.a[i] - count * self.q

    def slack(self, worth: int) -> int:
        return 2 * self.error

    def compare(self, first: Unit, second: Unit) -> int:
        gap = first[0] - second[0] - (first[1] - second[1]) * self.q
        return (gap > 0) - (gap < 0)


class _RoundedNearest(Nearest):
    """For weights whose sum is too long to repeat: a/q is total * p cut to some binary places."""

    error = 2

    def __init__(self, weights: Sequence[Weight], total: int) -> None:
        import gmpy2

        q = 1 << (64 + 2 * len(weights).bit_length())
        with gmpy2.context(precision=(total * q).bit_length() + 16):
            sizes = list(map(gmpy2.mpfr, weights))
            scale = total * q / gmpy2.fsum(sizes)
            super().__init__([int(size * scale) for size in sizes], q)
        self.weights, self._total = weights, total
        self._signs: dict[Fraction, int] = {}

    @cached_property
    def _mass(self) -> Any:
        return exact_sum(self.weights)

    def compare(self, first: Unit, second: Unit) -> int:
        gap, steps = (first[0] - second[0]) * self._total, first[1] - second[1]
        if steps == 0:
            return (gap > 0) - (gap < 0)
        balance = Fraction(gap, steps)  # The sum of weights at which the two would tie.
        if balance not in self._signs:
            self._signs[balance] = (self._mass < balance) - (self._mass > balance)
        return self._signs[balance] * (1 if steps > 0 else -1)


def nearest_cost(weights: Sequence[Weight], total: int) -> Nearest:
    """The squared distance to total * p."""
    mass = compact_mass(weights) if total else 1
    if mass is None:
        return _RoundedNearest(weights, total)
    return Nearest([int(weight * total) for weight in weights], mass)


class Histogram:
    """One block. Its class c is whole counts of sum total - c, plus c/n in every bin."""

    def __init__(
        self, weights: Sequence[Weight], lower: Sequence[int], upper: Sequence[int], total: int
    ) -> None:
        self.weights, self.lower, self.upper, self.total = weights, lower, upper, total
        self.cost, self.n = nearest_cost(weights, total), len(weights)
        # For each class that fits the bounds: n * q * its squared distance, less a constant;
        self.prices: dict[int, int] = {}
        self._first: dict[int, int] = {}  # the first whole count of its greatest point;
        self._is_unique: dict[int, bool] = {}  # and whether no equal units span its cut.
        self._optima: dict[int, Choice] = {}

    def sweep(self, last_class: int) -> None:
        """Price the classes. Each is the one before less its least valuable unit."""
        (a, q), n, lower = (self.cost.a, self.cost.q), self.n, self.lower
        estimate = Nearest(a, q)
        counts = self._price(0, best_counts(estimate, lower, self.upper, self.total))
        upper = [most - 1 for most in self.upper]  # The fraction must fit under the cap too.
        c = max(1, self.total - sum(upper))
        last_class = min(last_class, self.total - sum(lower))
        if c > last_class or any(least > most for least, most in zip(lower, upper)):
            return
        if any(x > most for x, most in zip(counts, upper)):
            counts = self._price(c, best_counts(estimate, lower, upper, self.total - c))
        else:
            c = 0
        # Among equal units the last bin's goes first, which leaves the greatest point.
        heap = [(a[i] - x * q, -i) for i, x in enumerate(counts) if x > lower[i]]
        heapq.heapify(heap)
        for c in range(c + 1, last_class + 1):  # noqa: B020
            shortfall, position = heapq.heappop(heap)
            counts[-position] -= 1
            if counts[-position] > lower[-position]:
                heapq.heappush(heap, (shortfall + q, position))
            self.prices[c] = self.prices[c - 1] + n * (q + 2 * shortfall) - (2 * c - 1) * q
            self._first[c], self._is_unique[c] = counts[0], not heap or heap[0][0] > shortfall

    def _price(self, c: int, optimum: Choice) -> list[int]:
        counts, (a, q) = next(iter(optimum)), (self.cost.a, self.cost.q)
        self.prices[c] = self.n * (q * dot(counts, counts) - 2 * dot(counts, a)) - c * c * q
        self._first[c], self._is_unique[c] = counts[0], not optimum.taken
        if not self.cost.error:
            self._optima[c] = optimum
        return counts

    @property
    def price_error(self) -> int:
        """The optima of two classes are at most 3n units apart, each misjudged by 2n * error."""
        return 6 * self.n**2 * self.cost.error

    def optimum(self, c: int) -> Choice:
        """The whole parts of the closest points of a class."""
        if c not in self._optima:
            upper = [most - (c > 0) for most in self.upper]
            self._optima[c] = best_counts(self.cost, self.lower, upper, self.total - c)
        return self._optima[c]

    def distance(self, c: int) -> Fraction:
        """The exact squared distance of a class."""
        numerators = [self.n * x + c for x in next(iter(self.optimum(c)))]
        return squared_error(self.weights, numerators, self.n)

    def tie_key(self, c: int) -> int:
        """n times the first coordinate of a class's greatest point. No two classes share it."""
        first = next(iter(self.optimum(c)))[0] if self.cost.error else self._first[c]
        return self.n * first + c

    def count(self, c: int) -> int:
        """How many closest points a class has."""
        return 1 if self._is_unique[c] and not self.cost.error else self.optimum(c).count


class _ClassPoints:
    """The closest points of one class, as numerators. They are worked out only when asked for."""

    def __init__(self, histogram: Histogram, c: int, denominator: int) -> None:
        self._histogram, self._class, self._denominator = histogram, c, denominator

    @property
    def count(self) -> int:
        return self._histogram.count(self._class)

    @property
    def tied(self) -> Sequence[int]:
        return self._histogram.optimum(self._class).tied

    def __iter__(self) -> Iterator[list[int]]:
        d = self._denominator
        part = self._class * d // self._histogram.n
        return ([x * d + part for x in table] for table in self._histogram.optimum(self._class))


def nearest_on_grid(histograms: Sequence[Histogram], grid: Grid) -> tuple[list[int], TieSet]:
    """The tie rule's point and all the closest, as numerators, by the cheapest glue words."""
    for histogram, classes in zip(histograms, zip(*grid.words)):
        histogram.sweep(max(classes))
    common = math.lcm(*(h.n * h.cost.q for h in histograms))
    scales = [common // (h.n * h.cost.q) for h in histograms]
    totals = {
        word: dot(scales, [h.prices[c] for h, c in zip(histograms, word)])
        for word in grid.words
        if all(c in h.prices for h, c in zip(histograms, word))
    }
    slack = 2 * dot(scales, [h.price_error for h in histograms])
    least = min(totals.values())
    words = [word for word, total in totals.items() if total <= least + slack]
    if slack and len(words) > 1:
        exact = [sum(map(Histogram.distance, histograms, word)) for word in words]
        words = [word for word, distance in zip(words, exact) if distance == min(exact)]

    def points(word: Word) -> Product:
        parts = (_ClassPoints(h, c, grid.denominator) for h, c in zip(histograms, word))
        return Product(grid.bins, list(zip((block.positions for block in grid.blocks), parts)))

    best = max(words, key=lambda w: list(map(Histogram.tie_key, histograms, w)))
    return next(iter(points(best))), Union(list(map(points, words)))
