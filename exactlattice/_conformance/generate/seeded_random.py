"""Random draws that are the same on every platform and in every Python."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import TypeVar

Item = TypeVar("Item")


class Chance:
    """SHAKE-256 of a key and a counter. Each case has its own key, so none depends on another."""

    def __init__(self, key: str) -> None:
        self._key, self._draws = key, 0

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
