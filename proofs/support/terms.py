"""Lanes as z3 terms, so that a kernel's own code states what is proved.

An integer holds its true value, which a lane keeps modulo 2^width. Where a use needs it to fit and
it may not, the result is an unknown. A float operation gives any value that IEEE 754 allows: within
one rounding, never across an integer, and exact where the true value is surely a float.
"""

from __future__ import annotations

import operator
import struct
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import z3


class Facts:
    """What is known of the unknowns.

    All are reals, which solvers decide quickly. That values are whole enters only through some
    of its consequences, such as ``apart``.
    """

    def __init__(self) -> None:
        self.stated: list[Any] = []
        self._gaps: list[Any] = []
        self._count, self._floors, self._wholes = 0, dict[int, Any](), dict[int, Any]()

    def unknown(self, name: str) -> Any:
        self._count += 1
        return z3.Real(f"{name}_{self._count}")

    def whole(self, value: Any) -> Any:
        """Note that a value is whole."""
        value = z3.simplify(value)
        if not z3.is_rational_value(value):
            self._wholes[value.get_id()] = value
        return value

    def floor(self, value: Any) -> Any:
        value = z3.simplify(value)
        if z3.is_rational_value(value):
            return z3.RealVal(value.as_fraction() // 1)
        if value.get_id() not in self._floors:
            floor = self.whole(self.unknown("floor"))
            self.stated.append(z3.And(floor <= value, value < floor + 1))
            self._floors[value.get_id()] = floor, value
        return self._floors[value.get_id()][0]

    def apart(self, whole: Any, node: Any) -> None:
        """Two whole numbers are equal, or at least 1 apart."""
        self._gaps.append(z3.Or(whole <= node - 1, whole == node, whole >= node + 1))

    def all(self) -> list[Any]:
        nodes = [z3.RealVal(0), z3.RealVal(-1), *(floor for floor, _ in self._floors.values())]
        for whole, node in product(self._wholes.values(), nodes):
            if not whole.eq(node):
                self.apart(whole, node)
        return self.stated + self._gaps


def _known(value: Any) -> Fraction | None:
    value = z3.simplify(value)
    return value.as_fraction() if z3.is_rational_value(value) else None


def size(value: Any) -> Any:
    return z3.If(value < 0, -value, value)


def _is_power_of_two(value: Any) -> bool:
    known = _known(value)
    return (
        bool(known) and known is not None and (known.numerator * known.denominator).bit_count() == 1
    )


def _arithmetic(operation: Callable[[Any, Any], Any], swap: bool = False) -> Callable[..., Term]:
    def apply(self: Term, given: Term | float) -> Term:
        a, b = (self.like(given), self) if swap else (self, self.like(given))
        exact, whole = operation(a.value, b.value), a.whole and b.whole
        if not self.precision:
            return self.wrap(exact)
        scales = operation is operator.mul and any(map(_is_power_of_two, (a.value, b.value)))
        if scales or (operation is operator.sub and b.truncates is a):
            return self.wrap(exact, whole)
        if whole and operation is operator.truediv:
            self.facts.apart(a.value, b.value * (self.facts.floor(exact) + 1))
        return self.rounded(exact, whole and operation is not operator.truediv)

    return apply


def _comparison(operation: Callable[[Any, Any], Any]) -> Callable[..., Mask]:
    def compare(self: Term, given: Term | float) -> Mask:
        other = self.like(given)
        if self.whole and other.whole:
            self.facts.apart(self.value, other.value)
        return Mask(operation(self.signed(), other.signed()), self)

    return compare


class Term:
    """An integer of some ``width``, or a float of some ``precision``."""

    def __init__(
        self, facts: Facts, value: Any, width: int, precision: int = 0, whole: bool = True
    ) -> None:
        self.facts, self.width, self.precision, self.whole = facts, width, precision, whole
        self.value = value if z3.is_expr(value) else z3.RealVal(Fraction(value))
        if whole:
            self.value = facts.whole(self.value)
        self.truncates: Term | None = None
        self._signed: Any = self.value if precision else None

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def wrap(self, value: Any, whole: bool = True) -> Term:
        return Term(self.facts, value, self.width, self.precision, whole)

    def like(self, other: Term | float) -> Term:
        return other if isinstance(other, Term) else self.wrap(other, other % 1 == 0)

    def rounded(self, exact: Any, whole: bool) -> Term:
        if (known := _known(exact)) is not None:
            code = "f" if self.precision == 24 else "d"
            return self.like(struct.unpack(code, struct.pack(code, known))[0])
        value, is_small = self.facts.unknown("float"), size(exact) <= 1 << self.precision
        self.facts.stated.append(size(value - exact) * (1 << self.precision) <= size(exact))
        if whole:
            self.facts.apart(size(exact), 1 << self.precision)
            self.facts.stated.append(z3.Implies(is_small, value == exact))
        else:
            floor = self.facts.floor(exact)
            self.facts.stated.append(
                z3.Implies(is_small, z3.And(floor <= value, value <= floor + 1))
            )
        return self.wrap(value, whole)

    def _within(self, low: int, high: int, *values: Any) -> Any:
        """The first of the values that is in [low, high), or else an unknown that is."""
        for value in values:
            if (known := _known(value)) is not None and low <= known < high:
                return z3.RealVal(known)
        result = self.facts.unknown("wrapped")
        self.facts.stated.append(z3.And(low <= result, result <= high - 1))
        for value in reversed(values):
            result = z3.If(z3.And(low <= value, value < high), value, result)
        return result

    def signed(self) -> Any:
        if self._signed is None:
            self._signed = self._within(-(1 << self.width - 1), 1 << self.width - 1, self.value)
        return self._signed

    def unsigned(self) -> Any:
        return self._within(0, 1 << self.width, self.value, self.value + (1 << self.width))

    def unsigned_below(self, other: Term) -> Mask:
        return Mask(self.unsigned() < other.unsigned(), self)

    def high_product(self, other: Term) -> Term:
        return self.wrap(self.facts.floor(self.unsigned() * other.unsigned() / (1 << 32)))

    def __neg__(self) -> Term:
        return self.wrap(-self.value, self.whole)

    def __lshift__(self, places: int) -> Term:
        return self.wrap(self.value * (1 << places))

    def __floordiv__(self, divisor: int) -> Term:
        return self.wrap(self.facts.floor(self.signed() / divisor))

    def __rshift__(self, places: int) -> Term:
        return self // (1 << places)

    def __rfloordiv__(self, top: int) -> Term:
        quotient = self.facts.unknown("quotient")
        rest = top - quotient * self.value
        self.facts.stated.append(z3.And(rest >= 0, rest <= self.value - 1))
        return self.wrap(quotient)

    def __and__(self, mask: Term | int) -> Term:
        modulus = self.like(mask).value + 1
        assert _is_power_of_two(modulus)
        modulus = z3.simplify(modulus)
        laps = self.facts.floor(self.value / modulus)
        self.facts.apart(self.value, modulus * (laps + 1))
        return self.wrap(self.value - modulus * laps)

    def resize(self, width: int) -> Term:
        return Term(self.facts, self.signed() if width > self.width else self.value, width)

    def to_float(self) -> Term:
        wide = Term(self.facts, self.signed(), 64, 53, self.whole)
        return wide if self.precision or self.width <= 32 else wide.rounded(wide.value, True)

    def abs(self) -> Term:
        return self.wrap(size(self.value), self.whole)

    def floor(self) -> Term:
        return self.wrap(self.facts.floor(self.value))

    def trunc(self) -> Term:
        floor = self.facts.floor(self.value)
        result = self.wrap(z3.If(z3.And(self.value < 0, floor < self.value), floor + 1, floor))
        result.truncates = self
        return result

    def to_int32(self) -> Term:
        value = self.value if self.whole else self.trunc().value
        return Term(self.facts, Term(self.facts, value, 32).signed(), 32)

    def to_int64(self) -> Term:
        assert self.whole
        value = z3.If(size(self.value) < 1 << 51, self.value, self.facts.unknown("wrapped"))
        return Term(self.facts, value, 64)


class Mask:
    """The result of a comparison of lanes like ``model``."""

    def __init__(self, value: Any, model: Term) -> None:
        self.value, self._model = value, model

    def __and__(self, other: Mask) -> Mask:
        return Mask(z3.And(self.value, other.value), self._model)

    def where(self, yes: Term | int, no: Term | int) -> Term:
        model = next((x for x in (yes, no) if isinstance(x, Term)), self._model)
        a, b = model.like(yes), model.like(no)
        return model.wrap(z3.If(self.value, a.value, b.value), a.whole and b.whole)

    def count(self) -> Term:
        return self.where(1, 0)


class OneNumber:
    """Stands for a ``Recorder`` of rows of one number, with these integer arguments."""

    def __init__(self, number: Term, integers: Sequence[Term | int]) -> None:
        self._number, self._integers, self.is_real = number, integers, number.precision > 0

    def integers(self, count: int, width: int) -> list[Term]:
        model = Term(self._number.facts, 0, width)
        return [model.wrap(model.like(x).value) for x in self._integers[:count]]

    def columns(self, *, narrow: bool = False) -> list[Term]:
        y = self._number
        if narrow and y.width > 32:
            y = ((y >= -(1 << 31)) & (y < 1 << 31)).where(y, -(1 << 31)).resize(32)
        return [y]
