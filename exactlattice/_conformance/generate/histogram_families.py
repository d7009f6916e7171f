"""The families of histogram test inputs. Changing what they draw changes every published set."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from ..._histograms.solvers.problem import Bounds, Rules, Solution, solve
from ..number_formats import NumberFormat
from .seeded_random import Chance

_ATTEMPTS = 60


def _parts(total: int, count: int, chance: Chance) -> list[int]:
    """Random whole numbers with this sum."""
    cuts = sorted(chance.below(total + 1) for _ in range(count - 1))
    return [b - a for a, b in zip([0, *cuts], [*cuts, total])]


class HistogramFamilies:
    """Weights are whole numbers that the format holds. ``more`` adds three families."""

    first_id = 0

    def __init__(
        self, rules: Rules, bounds: Bounds, number_format: NumberFormat, key: str, more: bool
    ) -> None:
        self.rules, self.bounds, self.key, self.bins = rules, bounds, key, range(rules.grid.bins)
        self.lower, self.upper = bounds.by_bin(len(self.bins))
        self.blocks = list(zip(rules.grid.blocks, bounds.totals))
        self.largest = 1 << (number_format.precision or 80)
        self._pair = lru_cache(1)(self._new_pair)
        self.makers: dict[str, Callable[[int, Chance], list[int] | None]] = {
            "exact_type": lambda _, chance: self._type(chance, 1),
            "equal_weights": lambda i, chance: [1 + chance.below(1 + i % 4) for _ in self.bins],
            "zero_bins": lambda _, chance: [chance.below(2) * chance.below(50) for _ in self.bins],
            "rare_symbols": lambda _, chance: [chance.pick((1, 2, 10**6)) for _ in self.bins],
            "close_weights": self._close_weights,
            "large_weights": lambda _, chance: [chance.below(self.largest) for _ in self.bins],
            "uniform": lambda _, chance: [chance.below(10**6) for _ in self.bins],
        }
        if more:
            self.makers["tied_shares"] = self._tied_shares
            self.makers["at_bound"] = self._at_bound
            self.makers["near_tie"] = lambda i, _: self._pair(i // 2)[i % 2]

    def make(self, family: str, i: int) -> tuple[list[Fraction], list[str]] | None:
        """A family's weights."""
        weights = self.makers[family](i, Chance(f"{self.key} {family} {i}"))
        return None if weights is None else (list(map(Fraction, self._feasible(weights))), [])

    def _feasible(self, weights: list[int]) -> list[int]:
        """Some weight in each block, and none that the total and the bounds cannot support."""
        for block, total in self.blocks:
            room = total - sum(self.lower[block.where])
            free = [j for j in block.positions if not self.lower[j]] * self.rules.supports
            barred = [j for j in free if self.upper[j] == 0 or room <= 0]
            for j in barred + [j for j in free if weights[j] and j not in barred][room:]:
                weights[j] = 0
            first = next((j for j in block.positions if j not in barred), block.positions[0])
            weights[first] += not any(weights[block.where])
        return weights

    def _solve(self, weights: list[int]) -> Solution:
        return solve(self._feasible(weights), self.bounds, self.rules)

    def _type(self, chance: Chance, fineness: int) -> list[int] | None:
        """Shares that are multiples of 1/fineness."""
        weights = [0] * len(self.bins)
        for block, total in self.blocks:
            if not 0 < total * fineness <= self.largest:
                return None
            weights[block.where] = _parts(total * fineness, block.size, chance)
        return weights

    def _close_weights(self, i: int, chance: Chance) -> list[int]:
        unit = self.largest // 4 - 1 - chance.below(1000)
        return [unit * (1 + chance.below(1 + i % 3)) + chance.below(2) for _ in self.bins]

    def _tied_shares(self, i: int, chance: Chance) -> list[int] | None:
        for _ in range(_ATTEMPTS):
            weights = self._type(chance, chance.pick((1, 1, 2, 3, 4, 6, 8, 12)))
            if weights is None:
                break
            # These are the divisors of D'Hondt and Sainte-Lague, at counts just short of the total.
            times, plus = chance.pick(((1, 0), (1, 1), (2, 1)))
            weights[0] -= min(weights[0], plus)
            weights = [min(w * times + plus, self.largest) for w in weights]
            if self._solve(weights).ties().tied:
                return weights
        return None

    def _at_bound(self, i: int, chance: Chance) -> list[int] | None:
        bounds = [(j, b) for j in self.bins for b in (self.lower[j], self.upper[j]) if b > 0]
        weights = self._type(chance, 4)
        if weights is None or not bounds:
            return None
        j, bound = chance.pick(bounds)
        block, total = next(pair for pair in self.blocks if j in pair[0].positions)
        others = [k for k in block.positions if k != j]
        weights[j] = min(4 * bound + chance.around(2), 4 * total)
        for k, part in zip(others, _parts(4 * total - weights[j], len(others), chance)):
            weights[k] = part
        return weights

    def _new_pair(self, number: int) -> tuple[list[int] | None, list[int] | None]:
        """Bisect on one weight, down to two neighbouring values with different answers."""
        chance = Chance(f"{self.key} near_tie pair {number}")
        top = self.largest >> (self.largest.bit_length() * (0, 0, 1, 0, 3, 0, 6)[number % 7] // 8)
        for _ in range(_ATTEMPTS // 6):
            low = self._feasible([1 + chance.below(top) for _ in self.bins])
            j, high = chance.pick([j for j in self.bins if low[j]]), list(low)
            low[j], high[j] = 1, top
            first = self._solve(low).numerators
            if self._solve(high).numerators != first:
                while high[j] - low[j] > 1:
                    middle = [(a + b) // 2 for a, b in zip(low, high)]
                    is_low = self._solve(middle).numerators == first
                    low, high = (middle, high) if is_low else (low, middle)
                return low, high
        return None, None
