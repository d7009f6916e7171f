"""Sets of tied points, described instead of listed, since there may be astronomically many.

The ties of one block are a ``Choice``, those of one glue word a ``Product`` over its blocks, and
those of a lattice a ``Union`` over the cheapest words. Each yields its points in decreasing order.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Protocol

from .._exact.numbers import binomial


class TieSet(Protocol):
    """Points in decreasing order, how many there are, and the positions in which they differ."""

    @property
    def count(self) -> int: ...
    @property
    def tied(self) -> Sequence[int]: ...
    def __iter__(self) -> Iterator[list[int]]: ...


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


def product_points(
    width: int, places: Sequence[slice], pieces_of: Callable[[int], Iterator[list[int]]]
) -> Iterator[list[int]]:
    """Every way to put one of ``pieces_of(i)`` at ``places[i]``, the last changing fastest.

    Unlike ``itertools.product``, it stores no list of pieces: it asks for them again.
    """
    point, wheels = [0] * width, [pieces_of(0)]
    while wheels:
        piece = next(wheels[-1], None)
        if piece is None:
            wheels.pop()
            continue
        point[places[len(wheels) - 1]] = piece
        if len(wheels) == len(places):
            yield list(point)
        else:
            wheels.append(pieces_of(len(wheels)))


class Product:
    """A point of each part's set, at the part's own positions."""

    def __init__(self, width: int, parts: Sequence[tuple[range, TieSet]]) -> None:
        self.width, self.parts = width, parts

    @property
    def count(self) -> int:
        return math.prod(ties.count for _, ties in self.parts)

    @property
    def tied(self) -> Sequence[int]:
        return sorted(positions[j] for positions, ties in self.parts for j in ties.tied)

    def __iter__(self) -> Iterator[list[int]]:
        places = [slice(at.start, at.stop, at.step) for at, _ in self.parts]
        return product_points(self.width, places, lambda i: iter(self.parts[i][1]))


class Union:
    """Sets with no point in common."""

    def __init__(self, members: Sequence[TieSet]) -> None:
        self.members = members

    @property
    def count(self) -> int:
        return sum(member.count for member in self.members)

    @property
    def tied(self) -> Sequence[int]:
        first = next(iter(self.members[0]))
        positions: set[int] = set()
        for member in self.members:
            if len(positions) < len(first):
                positions.update(member.tied)
                positions.update(i for i, x in enumerate(next(iter(member))) if x != first[i])
        return sorted(positions)

    def __iter__(self) -> Iterator[list[int]]:
        return heapq.merge(*self.members, reverse=True)
