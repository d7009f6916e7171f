"""A set of tied points, described instead of listed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from .._exact.numbers import binomial


@dataclass(frozen=True)
class Choice:
    """The points made from ``base`` by adding ``step`` at ``taken`` of the ``tied`` positions."""

    base: Sequence[int]
    tied: Sequence[int] = ()
    taken: int = 0
    step: int = 1

    @property
    def count(self) -> int:
        """How many points there are."""
        return binomial(len(self.tied), self.taken)

    def __iter__(self) -> Iterator[list[int]]:
        """The points in decreasing order, which is the order of ``combinations``."""
        for chosen in combinations(self.tied, self.taken):
            point = list(self.base)
            for position in chosen:
                point[position] += self.step
            yield point
