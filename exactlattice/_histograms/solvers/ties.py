"""Sets of tied tables, described instead of listed. The simplest is ``Choice``."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..._exact import limits
from ..._exact.numbers import binomial


class TieSet(Protocol):
    """Tables in decreasing order, how many there are, and the bins in which they differ."""

    @property
    def count(self) -> int: ...
    @property
    def tied(self) -> Sequence[int]: ...
    def __iter__(self) -> Iterator[list[int]]: ...


@dataclass(frozen=True)
class Spread:
    """``base`` with so many more ``units``, in any way that fits the ``room`` of some bins."""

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
        return (
            list(self.room) if len(self.room) > 1 and self.units < sum(self.room.values()) else []
        )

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


@dataclass(frozen=True)
class Product:
    """A table from each block, at its own positions."""

    width: int
    parts: Sequence[tuple[range, TieSet]]

    @property
    def count(self) -> int:
        return math.prod(ties.count for _, ties in self.parts)

    @property
    def tied(self) -> Sequence[int]:
        return sorted(positions[j] for positions, ties in self.parts for j in ties.tied)

    def __iter__(self) -> Iterator[list[int]]:
        table = [0] * self.width
        wheels = [iter(self.parts[0][1])]
        while wheels:
            piece = next(wheels[-1], None)
            if piece is None:
                wheels.pop()
                continue
            positions = self.parts[len(wheels) - 1][0]
            table[positions.start : positions.stop : positions.step] = piece
            if len(wheels) == len(self.parts):
                yield list(table)
            else:
                wheels.append(iter(self.parts[len(wheels)][1]))


@dataclass(frozen=True)
class Union:
    """Sets with no table in common."""

    members: Sequence[TieSet]

    @property
    def count(self) -> int:
        return sum(member.count for member in self.members)

    @property
    def tied(self) -> Sequence[int]:
        first = next(iter(self.members[0]))
        bins: set[int] = set()
        for member in self.members:
            if len(bins) < len(first):
                bins.update(
                    member.tied, (i for i, x in enumerate(next(iter(member))) if x != first[i])
                )
        return sorted(bins)

    def __iter__(self) -> Iterator[list[int]]:
        return heapq.merge(*self.members, reverse=True)
