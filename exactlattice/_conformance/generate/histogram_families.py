"""The families of inputs for a histogram method."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

from ..._histograms.solvers.problem import Solution, solve
from ..number_formats import NumberFormat, widening
from ..points import Point
from ..subjects.histogram import HistogramSubject
from .families import Families, SeededRandom

_ATTEMPTS = 60


def _parts(total: int, count: int, random: SeededRandom) -> list[int]:
    """Random whole numbers with this sum."""
    cuts = sorted(random.below(total + 1) for _ in range(count - 1))
    return [b - a for a, b in zip([0, *cuts], [*cuts, total])]


class HistogramFamilies(Families):
    """Weights are whole numbers, small enough for the number format to hold."""

    def __init__(self, subject: HistogramSubject, number_format: NumberFormat, seed: str) -> None:
        rules, bounds = self.rules, self.bounds = subject.rules, subject.bounds
        self.seed, self.bins = seed, range(subject.width)
        self.lower, self.upper = bounds.by_bin(len(self.bins))
        self.blocks = list(zip(rules.grid.blocks, bounds.totals))
        self.largest = 1 << (number_format.precision or 80)
        self._pair = lru_cache(1)(self._new_pair)
        self.makers = {
            "exact_type": lambda _, random: self._type(random, 1),
            "equal_weights": lambda i, random: [1 + random.below(1 + i % 4) for _ in self.bins],
            "zero_bins": lambda _, random: [random.below(2) * random.below(50) for _ in self.bins],
            "rare_symbols": lambda _, random: [random.pick((1, 2, 10**6)) for _ in self.bins],
            "close_weights": self._close_weights,
            "large_weights": lambda _, random: [random.below(self.largest) for _ in self.bins],
            "uniform": lambda _, random: [random.below(10**6) for _ in self.bins],
        }
        # For plain l2, the families above already hold ties.
        if subject.version > 1 or rules.objective != "l2":
            self.makers["tied_shares"] = self._tied_shares
            self.makers["at_bound"] = self._at_bound
            self.makers["near_tie"] = lambda i, _: self._pair(i // 2)[i % 2]

    def in_format(self, ideal: list[int]) -> tuple[Point, bool]:
        return list(map(Fraction, self._feasible(ideal))), False

    def _feasible(self, weights: list[int]) -> list[int]:
        """Change the weights in place, so that some table fits them.

        Each block needs a positive weight. If every positive weight must get a count, only as many
        stay positive as the total and the bounds have room for.
        """
        for block, total in self.blocks:
            room = total - sum(self.lower[block.where])
            free = [j for j in block.positions if self.rules.supports and not self.lower[j]]
            barred = [j for j in free if self.upper[j] == 0 or room <= 0]
            for j in barred + [j for j in free if weights[j] and j not in barred][room:]:
                weights[j] = 0
            if not any(weights[block.where]):
                weights[
                    next((j for j in block.positions if j not in barred), block.positions[0])
                ] = 1
        return weights

    def _solve(self, weights: list[int]) -> Solution:
        return solve(self._feasible(weights), self.bounds, self.rules)

    def _type(self, random: SeededRandom, fineness: int) -> list[int] | None:
        """Weights whose shares of the total are multiples of 1/fineness."""
        weights = [0] * len(self.bins)
        for block, total in self.blocks:
            if not 0 < total * fineness <= self.largest:
                return None
            weights[block.where] = _parts(total * fineness, block.size, random)
        return weights

    def _close_weights(self, i: int, random: SeededRandom) -> list[int]:
        unit = self.largest // 4 - 1 - random.below(1000)
        return [unit * (1 + random.below(1 + i % 3)) + random.below(2) for _ in self.bins]

    def _tied_shares(self, i: int, random: SeededRandom) -> list[int] | None:
        for _ in range(_ATTEMPTS):
            weights = self._type(random, random.pick((1, 1, 2, 3, 4, 6, 8, 12)))
            if weights is None:
                break
            # These are the divisors of D'Hondt and Sainte-Lague, at counts just short of the total.
            times, plus = random.pick(((1, 0), (1, 1), (2, 1)))
            weights[0] -= min(weights[0], plus)
            weights = [min(w * times + plus, self.largest) for w in weights]
            if self._solve(weights).ties().tied:
                return weights
        return None

    def _at_bound(self, i: int, random: SeededRandom) -> list[int] | None:
        bounds = [(j, b) for j in self.bins for b in (self.lower[j], self.upper[j]) if b > 0]
        weights = self._type(random, 4)
        if weights is None or not bounds:
            return None
        j, bound = random.pick(bounds)
        block, total = next(pair for pair in self.blocks if j in pair[0].positions)
        others = [k for k in block.positions if k != j]
        weights[j] = min(4 * bound + random.around(2), 4 * total)
        for k, part in zip(others, _parts(4 * total - weights[j], len(others), random)):
            weights[k] = part
        return weights

    def _new_pair(self, number: int) -> tuple[list[int] | None, list[int] | None]:
        """Bisect on one weight, down to two neighbouring values with different answers."""
        random = self.pair_random(number)
        # Smaller weights leave a wider gap between the two sides, relative to their size.
        top = self.largest >> widening(self.largest.bit_length(), number)
        for _ in range(_ATTEMPTS // 6):
            low = self._feasible([1 + random.below(top) for _ in self.bins])
            j, high = random.pick([j for j in self.bins if low[j]]), list(low)
            low[j], high[j] = 1, top
            first = self._solve(low).numerators
            if self._solve(high).numerators != first:
                while high[j] - low[j] > 1:
                    middle = [(a + b) // 2 for a, b in zip(low, high)]
                    is_low = self._solve(middle).numerators == first
                    low, high = (middle, high) if is_low else (low, middle)
                return low, high
        return None, None
