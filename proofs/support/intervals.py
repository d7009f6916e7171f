"""Integer intervals with the operations of the kernel's lanes. A point interval is a number.

An interval holds the true value, which a lane keeps modulo 2^bits. Sums, products and low bits are
right whatever wraps. Any other use of a value that does not fit refutes.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from operator import add, floordiv, lshift, mul, rshift, sub

from .runner import require


def _monotone(
    operation: Callable[[int, int], int], *, may_wrap: bool = False
) -> Callable[[Interval, Interval | int], Interval]:
    """An operation that takes its extremes at the corners."""

    def apply(self: Interval, given: Interval | int) -> Interval:
        other = self.like(given)
        if not may_wrap:
            self.check()
            other.check()
        corners = [
            operation(a, b) for a, b in product((self.low, self.high), (other.low, other.high))
        ]
        return Interval(min(corners), max(corners), self.bits)

    return apply


class Interval:
    """The integers from low to high, in lanes of a signed width."""

    def __init__(self, low: int, high: int, bits: int) -> None:
        self.low, self.high, self.bits = low, high, bits

    def check(self) -> None:
        """Refute unless every value fits."""
        if not -(1 << self.bits - 1) <= self.low <= self.high < 1 << self.bits - 1:
            require(False, f"a value in [{self.low}, {self.high}] overflows {self.bits} bits")

    def within(self, bound: Interval) -> Interval:
        """On a number, test the program's stated bound. On a range, rely on it."""
        if self.low == self.high and bound.low == bound.high:
            require(abs(self.low) <= bound.high, f"{self.low} is past its bound, {bound.high}")
        return Interval(max(self.low, -bound.high), min(self.high, bound.high), self.bits)

    def like(self, other: Interval | int) -> Interval:
        return other if isinstance(other, Interval) else Interval(other, other, self.bits)

    __add__ = __radd__ = _monotone(add, may_wrap=True)
    __mul__ = __rmul__ = _monotone(mul, may_wrap=True)
    __sub__ = _monotone(sub, may_wrap=True)
    __rsub__ = _monotone(lambda a, b: b - a, may_wrap=True)
    __lshift__ = _monotone(lshift, may_wrap=True)
    __floordiv__ = _monotone(floordiv)
    __rshift__ = _monotone(rshift)
    minimum = _monotone(min)
    maximum = _monotone(max)
    # A mask is an interval within [0, 1].
    __gt__ = _monotone(lambda a, b: int(a > b))
    __ge__ = _monotone(lambda a, b: int(a >= b))
    __lt__ = _monotone(lambda a, b: int(a < b))
    __le__ = _monotone(lambda a, b: int(a <= b))
    __or__ = __ror__ = _monotone(max)
    __rlshift__ = _monotone(lambda places, a: a << max(places, 0))

    def __bool__(self) -> bool:
        raise TypeError("a branch on an interval would be taken one way only")

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low, self.bits)

    def __invert__(self) -> Interval:
        return Interval(1 - self.high, 1 - self.low, self.bits)

    def __and__(self, other: Interval | int) -> Interval:
        other = self.like(other)
        exact = self.low == self.high and other.low == other.high
        return self.like(self.low & other.low) if exact else Interval(0, other.high, self.bits)

    def __mod__(self, modulus: int) -> Interval:
        rest = self - self // modulus * modulus  # As the kernel computes it.
        return rest if self.low == self.high else Interval(0, modulus - 1, self.bits)

    @property
    def width(self) -> int:
        return self.bits

    def resize(self, bits: int) -> Interval:
        """Cutting keeps a value modulo the new width. Extending needs it to fit the old one."""
        if bits > self.bits:
            self.check()
        return Interval(self.low, self.high, bits)

    def to_float(self) -> Interval:
        return self.resize(64)

    def _unsigned(self) -> Interval:
        require(
            0 <= self.low <= self.high < 1 << self.bits, f"{self.high} is past {self.bits} bits"
        )
        return Interval(self.low, self.high, self.bits + 1)

    def unsigned_shift(self, places: Interval) -> Interval:
        return (self._unsigned() >> places).resize(self.bits)

    def unsigned_below(self, other: int) -> Interval:
        return self._unsigned() < other

    def count(self) -> Interval:
        return self

    def where(self, yes: Interval | int, no: Interval | int) -> Interval:
        return hull([self.like(yes)] * self.high + [self.like(no)] * (1 - self.low))


def hull(options: list[Interval]) -> Interval:
    """The least interval that holds them all."""
    return Interval(min(x.low for x in options), max(x.high for x in options), options[0].bits)
