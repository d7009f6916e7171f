"""The sweep of a D block, and of a Z block, which is a D block with no parity to keep.

Classes 0 and 2 are the integer points of even and odd sum. Classes 1 and 3 are those points
plus (1/2, ..., 1/2). In each, round every coordinate and, if the parity is wrong, round the worst
one the other way (Conway and Sloane, 1982). With errors e/(2q) to the nearest integers,

    4*q*(d_half - d_integer) = N*q - 2*sum(|e|),    and a flip adds 4*(q - |e|).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product


class Rounding:
    """The query a/q rounded, halves up, to the integers plus ``half``/2."""

    __slots__ = ("errors", "half", "k", "q", "worst")

    def __init__(self, a: Sequence[int], q: int, half: int) -> None:
        self.q, self.half = q, half
        lift, twice_q = q - half * q, 2 * q
        self.k = [(2 * x + lift) // twice_q for x in a]
        self.errors = [(2 * x + lift) % twice_q - q for x in a]
        self.worst = max(map(abs, self.errors))

    def is_wrong(self, parity: int | None) -> bool:
        """Whether plain rounding misses the parity."""
        return parity is not None and sum(self.k) % 2 != parity

    def flips(self) -> list[tuple[int, int]]:
        """The cheapest (position, change) pairs, from the greatest result to the least."""
        up = [(j, 1) for j, error in enumerate(self.errors) if error == self.worst]
        down = [(j, -1) for j, error in enumerate(self.errors) if error == -self.worst]
        return up + down[::-1]

    def count(self, parity: int | None) -> int:
        """How many closest points have the parity."""
        if self.worst == self.q:
            return 1 << (self.errors.count(-self.q) - (parity is not None))
        return len(self.flips()) if self.is_wrong(parity) else 1

    def points(self, parity: int | None, denominator: int) -> Iterator[list[int]]:
        """The numerators of the closest points of the parity, decreasing."""
        shift = self.half * denominator // 2
        base = [k * denominator + shift for k in self.k]
        for changes in self._changes(parity):
            point = base.copy()
            for position, change in changes:
                point[position] += change * denominator
            yield point

    def _changes(self, parity: int | None) -> Iterator[list[tuple[int, int]]]:
        wrong = self.is_wrong(parity)
        if self.worst == self.q:  # Exact halves round either way for nothing.
            halves = [j for j, error in enumerate(self.errors) if error == -self.q]
            for lowered in product((0, 1), repeat=len(halves)):
                if parity is None or sum(lowered) % 2 == wrong:
                    yield [(j, -1) for j, down in zip(halves, lowered) if down]
        elif wrong:
            yield from ([flip] for flip in self.flips())
        else:
            yield []


class Checkerboard:
    """The four classes of a D block for the query a/q."""

    __slots__ = ("roundings",)

    def __init__(self, a: Sequence[int], q: int) -> None:
        self.roundings = Rounding(a, q, 0), Rounding(a, q, 1)

    def costs(self, weight: int) -> list[int]:
        """weight * 4*q*(d - d_integer) for each glue class."""
        whole = self.roundings[0]
        bases = 0, len(whole.k) * whole.q - 2 * sum(map(abs, whole.errors))
        costs = [*bases, *bases]
        for rounding in self.roundings:
            wrong_class = rounding.half + 2 * rounding.is_wrong(1)
            costs[wrong_class] += 4 * (rounding.q - rounding.worst)
        return [weight * cost for cost in costs]

    def point(self, glue_class: int, denominator: int) -> list[int]:
        """The numerators of the greatest closest point of a class."""
        return next(self.points(glue_class, denominator))

    def points(self, glue_class: int, denominator: int) -> Iterator[list[int]]:
        """The numerators of every closest point of a class, decreasing."""
        return self.roundings[glue_class % 2].points(glue_class // 2, denominator)

    def count(self, glue_class: int) -> int:
        """How many closest points a class has."""
        return self.roundings[glue_class % 2].count(glue_class // 2)

    def tie_key(self, glue_class: int) -> list[int]:
        """A key that orders classes as their greatest points."""
        return self.point(glue_class, 2)


class Cubic:
    """The one class of a Z block for the query a/q."""

    __slots__ = ("rounding",)

    def __init__(self, a: Sequence[int], q: int) -> None:
        self.rounding = Rounding(a, q, 0)

    def costs(self, weight: int) -> list[int]:
        """With one class there is nothing to compare."""
        return [0]

    def point(self, glue_class: int, denominator: int) -> list[int]:
        """The numerators of the greatest closest point."""
        return [k * denominator for k in self.rounding.k]

    def points(self, glue_class: int, denominator: int) -> Iterator[list[int]]:
        """The numerators of every closest point, decreasing."""
        return self.rounding.points(None, denominator)

    def count(self, glue_class: int) -> int:
        """How many closest points there are."""
        return self.rounding.count(None)

    def tie_key(self, glue_class: int) -> int:
        """With one class there is nothing to order."""
        return 0
