"""The costs for which a unit is worth its bin's weight over a divisor of the count.

``dhondt``, ``sainte-lague`` and ``huntington-hill`` divide by x + 1, x + 1/2 and sqrt(x(x + 1)).
``kl`` maximizes sum(w * log(x)), so it divides by 1/log(1 + 1/x). Two of its units are worth the
same only if their w and x are equal: (1 + 1/x)^a = (1 + 1/y)^b with a, b coprime and b > 1 would
make x and x + 1 both b-th powers. So refining a comparison always ends.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import lru_cache
from math import floor
from typing import Any

from ..._exact import limits
from ..._exact.numbers import binomial
from ..._sweep.ties import Choice, TieSet
from ..weights import Weight
from .exchange import Unit, best_counts

# A unit's rank is that of weight^power / divisor(count).
_DIVISORS: dict[str, tuple[int, Callable[[int], int]]] = {
    "dhondt": (1, lambda x: x + 1),
    "sainte-lague": (1, lambda x: 2 * x + 1),
    "huntington-hill": (2, lambda x: x * (x + 1)),
    "kl": (1, lambda x: 2 * x + 1),  # Times ``log_factor``.
}
_FLOAT_BITS, _SPARE_BITS, _FLOAT_RANGE = 53, 16, 1 << 400


@lru_cache(maxsize=4096)
def log_factor(x: int, bits: int) -> int:
    """2^bits * (x + 1/2) * log(1 + 1/x), too low by less than ``bits``.

    With z = 1/(2x + 1), it is the sum of z^2k/(2k + 1). Each term loses less than 2.
    """
    square, power, total, k = (2 * x + 1) ** 2, 1 << bits, 0, 1
    while power:
        total += power // k
        power, k = power // square, k + 2
    return total


class _Divisor:
    """Estimates are floats of some precision, each a few roundings from the truth."""

    def __init__(self, objective: str, weights: Sequence[Weight], real: Any, bits: int) -> None:
        self.weights, self._bits = weights, bits
        self._power, self._divisor = _DIVISORS[objective]
        self._is_kl, self._rounds_down = objective == "kl", objective == "dhondt"
        self._sizes = list(map(real, weights))
        self._tops = self._sizes if self._power == 1 else [w * w for w in self._sizes]
        self._unit = real(1) / (1 << bits)
        self._plain_from = 1 << (bits + 1) // 2  # There the factor is within a rounding of 1.

    def shares(self, bins: Sequence[int], units: int) -> list[int]:
        sizes = [self._sizes[i] for i in bins]
        scale = max(0, units + self._rounds_down * len(bins) // 2) / sum(sizes)
        half = 0 if self._rounds_down else 0.5
        return [int(x) for x in (floor(w * scale + half) for w in sizes)]  # int(mpfr) rounds.

    def worth(self, i: int, count: int) -> Any:
        top = self._tops[i]
        if self._is_kl and count < self._plain_from:
            top = top * log_factor(count, self._bits + 16) * self._unit / (1 << 16)
        return top / self._divisor(count)

    def slack(self, worth: Any) -> Any:
        return worth * self._unit * 64  # An estimate is at most 8 roundings off.

    def compare(self, first: Unit, second: Unit) -> int:
        (v, x), (w, y) = first, second
        a, b = v**self._power * self._divisor(y), w**self._power * self._divisor(x)
        bits = 64
        while self._is_kl and x != y:
            f, g = log_factor(x, bits), log_factor(y, bits)
            if a * f > b * (g + bits) or a * (f + bits) < b * g:
                return 1 if a * f > b * g else -1
            bits *= 2
        return (a > b) - (a < b)


@dataclass(frozen=True)
class Spread:
    """The tie set of ``base`` with so many more ``units``, in any way that fits bins' ``room``."""

    base: Sequence[int]
    room: dict[int, int]
    units: int

    @property
    def count(self) -> int:
        """By inclusion and exclusion over the bins that would overflow."""
        units, n = min(self.units, sum(self.room.values()) - self.units), len(self.room)
        signs, work = Counter({0: 1}), 0
        for room in self.room.values():
            work += len(signs)
            limits.require(work, limits.TIE_TERMS, "the work of counting ties among empty bins")
            signs.subtract({e + room + 1: s for e, s in signs.items() if e + room < units})
        return sum(sign * binomial(units - e + n - 1, n - 1) for e, sign in signs.items())

    @property
    def tied(self) -> Sequence[int]:
        has_choice = len(self.room) > 1 and self.units < sum(self.room.values())
        return list(self.room) if has_choice else []

    def __iter__(self) -> Iterator[list[int]]:
        bins, table, start, units = list(self.room), list(self.base), 0, self.units
        while True:
            for i in bins[start:]:
                extra = min(units, self.room[i])
                table[i], units = self.base[i] + extra, units - extra
            yield list(table)
            space = 0  # The next table takes one unit from the last bin that can pass it on.
            for start in range(len(bins), 0, -1):
                i = bins[start - 1]
                extra = table[i] - self.base[i]
                if extra and space > units:
                    table[i], units = table[i] - 1, units + 1
                    break
                space, units = space + self.room[i], units + extra
            else:
                return


def apportion(
    objective: str,
    weights: Sequence[Weight],
    lower: Sequence[int],
    upper: Sequence[int],
    total: int,
) -> TieSet:
    """The optima. A bin of no weight gains only once all the others are full."""
    usable = [most if weight else least for weight, least, most in zip(weights, lower, upper)]
    if (surplus := total - sum(usable)) >= 0:
        room = {i: most - x for i, (x, most) in enumerate(zip(usable, upper)) if x < most}
        return Spread(usable, room, surplus) if surplus else Choice(usable)
    bits, real = max(_FLOAT_BITS, total.bit_length() + _SPARE_BITS), float
    context: Any = nullcontext()
    tiny, huge = min(w for w in weights if w) * _FLOAT_RANGE < 1, max(weights) > _FLOAT_RANGE
    if bits > _FLOAT_BITS or tiny or huge:
        import gmpy2

        bits += len(weights).bit_length() + _SPARE_BITS
        real, context = gmpy2.mpfr, gmpy2.context(precision=bits)
    with context:
        return best_counts(_Divisor(objective, weights, real, bits), lower, usable, total)
