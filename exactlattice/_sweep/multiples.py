"""One coordinate whose classes are the integers modulo m: the block mZ, with its finest classes.

For the query k + r/q, each class has a closest point k + t among the m values of t that end at
floor(r/q + m/2), and q*(d_t - d_0) = t*(q*t - 2*r).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence


class Multiples:
    """The m classes of one coordinate for the query a/q."""

    __slots__ = ("k", "m", "on_edge", "q", "r", "top")

    def __init__(self, m: int, a: Sequence[int], q: int) -> None:
        self.m, self.q = m, q
        self.k, self.r = divmod(a[0], q)
        self.top, rest = divmod(2 * self.r + m * q, 2 * q)
        self.on_edge = rest == 0

    def costs(self, weight: int) -> list[int]:
        """weight * q*(d - d_0) for each class."""
        q, twice, low = weight * self.q, 2 * weight * self.r, int(self.top) - self.m + 1
        costs = [t * (q * t - twice) for t in range(low, low + self.m)]
        turn = int(-(self.k + low) % self.m)
        return costs[turn:] + costs[:turn]

    def tie_key(self, glue_class: int) -> int:
        """The greatest closest point of a class, which also orders the classes."""
        highest = self.k + self.top
        return highest - (highest - glue_class) % self.m

    def point(self, glue_class: int, denominator: int) -> list[int]:
        """The numerator of that point."""
        return [self.tie_key(glue_class) * denominator]

    def points(self, glue_class: int, denominator: int) -> Iterator[list[int]]:
        """The numerators of every closest point of a class, decreasing."""
        x = self.tie_key(glue_class)
        return ([(x - i * self.m) * denominator] for i in range(self.count(glue_class)))

    def count(self, glue_class: int) -> int:
        """The query may lie halfway between two points of one class."""
        return 2 if self.on_edge and self.tie_key(glue_class) == self.k + self.top else 1
