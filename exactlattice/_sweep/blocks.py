"""The kinds of block, and the arithmetic of their glue classes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeAlias

from .chain import Chain
from .multiples import Multiples
from .pair import Pair
from .parity import Checkerboard, Cubic

Word: TypeAlias = tuple[int, ...]
"""A glue class for each block."""


class Sweep(Protocol):
    """What one sweep of a block knows about each of its glue classes.

    ``costs`` orders the classes by distance, and ``tie_key`` by their greatest closest points.
    """

    def costs(self, weight: int) -> list[int]: ...
    def point(self, glue_class: int, denominator: int) -> list[int]: ...
    def points(self, glue_class: int, denominator: int) -> Iterator[list[int]]: ...
    def count(self, glue_class: int) -> int: ...
    def tie_key(self, glue_class: int) -> Any: ...


_SWEEPS: dict[str, Callable[[Sequence[int], int], Sweep]] = {
    "A": Chain,
    "D": Checkerboard,
    "Z": Cubic,
}


class Block(NamedTuple):
    """A_(size-1), D_size or Z^size, at coordinates start, start + stride, ...

    Kind M is one coordinate of Z scaled by ``modulus``, with every integer class.
    """

    kind: str
    size: int
    start: int = 0
    stride: int = 1
    modulus: int = 1

    @property
    def rank(self) -> int:
        return self.size - (self.kind == "A")

    @property
    def name(self) -> str:
        return f"{self.modulus}Z1" if self.kind == "M" else f"{self.kind}{self.rank}"

    @property
    def positions(self) -> range:
        return range(self.start, self.start + self.size * self.stride, self.stride)

    @property
    def where(self) -> slice:
        return slice(self.start, self.positions[-1] + 1, self.stride)

    @property
    def order(self) -> int:
        """The number of glue classes."""
        return {"A": self.size, "D": 4, "Z": 1, "M": self.modulus}[self.kind]

    @property
    def class_moduli(self) -> tuple[int, ...]:
        """The classes as a product of cyclic groups: for an even D, by their two bits."""
        return (2, 2) if self.kind == "D" and self.size % 2 == 0 else (self.order,)

    @property
    def determinant(self) -> int:
        return self.order * self.modulus

    @property
    def cost_scale(self) -> int:
        """A class's cost is its squared distance times q and this."""
        return self.order // self.modulus

    @property
    def sweep(self) -> Callable[[Sequence[int], int], Sweep]:
        if self.kind == "M":
            return partial(Multiples, self.modulus)
        return Pair if self.name == "A1" else _SWEEPS[self.kind]

    def add(self, c: int, d: int) -> int:
        """The sum of two classes."""
        return c ^ d if self.kind == "D" and self.size % 2 == 0 else (c + d) % self.order

    def digits(self, c: int) -> tuple[int, ...]:
        """A class as one digit for each of ``class_moduli``."""
        return (c & 1, c >> 1) if self.kind == "D" and self.size % 2 == 0 else (c,)

    def class_of_check(self, check: Sequence[int]) -> int:
        """The class whose inner product with any other is -sum(check * digits / moduli), modulo 1.

        In an A block <c, d> is -cd/size, and in an odd D it is cd * size/4. In an even D, <1, 1> is
        size/4, <1, 2> is 1/2 and <2, 2> is 0. Kind M goes like A, after division by the modulus.
        """
        if self.kind != "D":
            return check[0]
        if self.size % 2:
            return -self.size * check[0] % 4
        return check[1] + 2 * ((check[0] + check[1] * self.size // 2) % 2)

    def class_generators(self) -> tuple[int, ...]:
        """Classes that generate all the others."""
        return {"A": (1,), "D": (1, 2), "Z": (), "M": (1,)}[self.kind]

    def class_denominator(self, c: int) -> int:
        """The least denominator of the points of a class."""
        if self.kind == "A":
            return self.size // math.gcd(self.size, c)
        return 1 + c % 2 if self.kind == "D" else 1

    def roots(self) -> Iterator[dict[int, int]]:
        """Generators of class 0, each as {coordinate: value}."""
        *others, last = self.positions
        if self.kind in "ZM":
            yield from ({j: self.modulus} for j in self.positions)
        else:
            yield from ({j: 1, last: -1} for j in others)
        if self.kind == "D":
            yield {last: 2}

    def class_of(self, x: Sequence[int], denominator: int) -> int | None:
        """The class of the point x/denominator, or None if it is not in the block's dual."""
        part = x[0] % denominator
        if any(value % denominator != part for value in x):
            return None
        if self.kind == "A":
            return part * self.size // denominator if sum(x) == 0 else None
        if self.kind in "ZM":
            return None if part else x[0] // denominator % self.modulus
        if part and 2 * part != denominator:
            return None
        return (part > 0) + 2 * (sum(value // denominator for value in x) % 2)
