"""The families of histogram test inputs. Changing what they draw changes every published set."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from .cases import HistogramSetting
from .chance import Chance
from .formats import NumberFormat


class HistogramFamilies:
    """Weights are whole numbers that the format holds."""

    def __init__(self, setting: HistogramSetting, number_format: NumberFormat, key: str) -> None:
        self.setting, self.key, self.bins = setting, key, range(setting.bins)
        self.largest = 1 << (number_format.precision or 80)
        self.makers: dict[str, Callable[[int, Chance], list[int] | None]] = {
            "exact_type": self._exact_type,
            "equal_weights": lambda i, chance: [1 + chance.below(1 + i % 4) for _ in self.bins],
            "zero_bins": lambda _, chance: [chance.below(2) * chance.below(50) for _ in self.bins],
            "rare_symbols": lambda _, chance: [chance.pick((1, 2, 10**6)) for _ in self.bins],
            "close_weights": self._close_weights,
            "large_weights": lambda _, chance: [chance.below(self.largest) for _ in self.bins],
            "uniform": lambda _, chance: [chance.below(10**6) for _ in self.bins],
        }

    def make(self, family: str, i: int) -> tuple[list[Fraction], list[str]] | None:
        """A family's weights, with no more of them positive than the total can support."""
        weights = self.makers[family](i, Chance(f"{self.key} {family} {i}"))
        if weights is None:
            return None
        if self.setting.least_count(1) > self.setting.minimum:
            for j in [j for j, weight in enumerate(weights) if weight][self.setting.total :]:
                weights[j] = 0
        weights[0] += not any(weights)
        return list(map(Fraction, weights)), []

    def _exact_type(self, i: int, chance: Chance) -> list[int] | None:
        total = self.setting.total
        if not 0 < total <= self.largest:
            return None
        cuts = sorted(chance.below(total + 1) for _ in self.bins[1:])
        return [b - a for a, b in zip([0, *cuts], [*cuts, total])]

    def _close_weights(self, i: int, chance: Chance) -> list[int]:
        unit = self.largest // 4 - 1 - chance.below(1000)
        return [unit * (1 + chance.below(1 + i % 3)) + chance.below(2) for _ in self.bins]
