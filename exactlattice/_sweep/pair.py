"""The A1 block in closed form (the first lines of the paper's Algorithm 2).

Its points are (h/2, -h/2), in class h mod 2. With a_0 - a_1 = q*m + r, the query lies r/q of the
way from h = m to h = m + 1, and 2*q*(d_(m+1) - d_m) = q - 2*r.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence


class Pair:
    """The two classes of an A1 block for the query a/q."""

    __slots__ = ("m", "q", "r")

    def __init__(self, a: Sequence[int], q: int) -> None:
        self.q = q
        self.m, self.r = divmod(a[0] - a[1], q)

    def costs(self, weight: int) -> list[int]:
        """weight * 2*q*(d - d_m) for each glue class."""
        cost = weight * (self.q - 2 * self.r)
        return [cost, 0] if self.m & 1 else [0, cost]

    def point(self, glue_class: int, denominator: int) -> list[int]:
        """The numerators of the greatest closest point of a class."""
        x = (self.m + ((self.m ^ glue_class) & 1)) * denominator // 2
        return [x, -x]

    def points(self, glue_class: int, denominator: int) -> Iterator[list[int]]:
        """The numerators of every closest point of a class, decreasing."""
        x, _ = self.point(glue_class, denominator)
        return ([x - i * denominator, i * denominator - x] for i in range(self.count(glue_class)))

    def count(self, glue_class: int) -> int:
        """A query on a point of one class is halfway between two of the other."""
        return 2 if self.r == 0 and (self.m ^ glue_class) & 1 else 1

    def tie_key(self, glue_class: int) -> int:
        """A key that orders classes as their greatest points."""
        return self.point(glue_class, 2)[0]
