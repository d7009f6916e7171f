"""What the families of test inputs share: their random draws, and how a case is asked for."""

from __future__ import annotations

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from ..number_formats import NumberFormat, Range
from ..points import Point, log2

Item = TypeVar("Item")

SHIFTS = 4  # So many consecutive cases of the family shifted_tie are one tie.


class SeededRandom:
    """Random draws that are the same on every platform: SHAKE-256 of a key and a counter."""

    def __init__(self, *key: object) -> None:
        self._key, self._draws = " ".join(map(str, key)), 0

    def below(self, bound: int) -> int:
        """An integer from 0 to bound - 1. The 64 spare bits make the bias negligible."""
        self._draws += 1
        stream = hashlib.shake_256(f"{self._key} {self._draws}".encode())
        return int.from_bytes(stream.digest(bound.bit_length() // 8 + 9), "big") % bound

    def around(self, reach: int) -> int:
        """An integer from -reach to reach."""
        return self.below(2 * reach + 1) - reach

    def pick(self, items: Sequence[Item]) -> Item:
        """One of the items."""
        return items[self.below(len(items))]


def in_range(random: SeededRandom, within: Range, count: int, scale: Fraction) -> Point:
    """Numbers of a range, spread from its point nearest 0 by any size above ``scale``."""
    low, high = within
    start = min(max(low, Fraction(0)), high)
    size = max(start - low, high - start)
    spread = size / 2 ** random.below(max(0, log2(size / scale)) + 1)
    low, high = max(low, start - spread), min(high, start + spread)
    return [low + (high - low) * Fraction(random.below(1 << 20), 1 << 20) for _ in range(count)]


class Families(ABC):
    """The families of inputs for one subject, in one number format.

    ``makers[family](i, random)`` gives a family's ideal input number i, which the format may not
    hold, or None if there is no such input. Each case has random draws of its own, so it does not
    depend on any other, and a new family changes no case of the old ones.
    """

    format: NumberFormat
    seed: str
    makers: dict[str, Callable[[int, SeededRandom], Any]]
    first_id = 0  # The serial number of each family's first case.

    @abstractmethod
    def in_format(self, ideal: Any) -> tuple[Point, bool]:
        """An input that the format holds, at or near the ideal one, and whether it was rounded."""

    def pair_random(self, pair: int) -> SeededRandom:
        """The draws that the two sides of a near tie share."""
        return SeededRandom(self.seed, "near_tie pair", pair)


def first_beside(position: Fraction, side: int) -> int:
    """The nearest integer strictly above a position if ``side`` is 1, and strictly below if 0."""
    return math.floor(position) + 1 if side else math.ceil(position) - 1
