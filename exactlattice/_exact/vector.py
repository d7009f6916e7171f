"""An immutable vector of rationals."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import total_ordering
from numbers import Rational
from typing import Any, NamedTuple, cast, overload

from .exports import public
from .numbers import GMP_SIZE, Number, ratio_texts, to_integer, to_numerators


@public
@total_ordering
class Vector(Sequence[Fraction]):
    """A sequence of ``Fraction``, held as integer numerators over one denominator.

    It compares, sorts and hashes as the tuple of its fractions.

    Parameters
    ----------
    values : iterable of numbers
        Integers, fractions, decimals, text such as ``"3/8"``, or floats at their exact values.
    denominator : int, default 1
        Every value is divided by it.

    Examples
    --------
    >>> v = Vector([1, -3], denominator=4)
    >>> v, v.numerators, v.denominator
    (Vector(['1/4', '-3/4']), (1, -3), 4)
    >>> v == (0.25, -0.75)
    True
    """

    __slots__ = ("_denominator", "_numerators")
    _numerators: tuple[int, ...]
    _denominator: int

    def __new__(cls, values: Iterable[Number], denominator: Number = 1) -> Vector:
        numerators, common = to_numerators(values, "values")
        return make_vector(numerators, common * to_integer(denominator, "denominator", 1))

    @property
    def numerators(self) -> tuple[int, ...]:
        """The coordinates times ``denominator``.

        Returns
        -------
        tuple of int

        Examples
        --------
        >>> Vector(["1/2", "-3/4"]).numerators
        (2, -3)
        """
        return self._numerators

    @property
    def denominator(self) -> int:
        """A common denominator.

        Returns
        -------
        int
            For a decoded point it is the lattice's, which is not always the least.

        Examples
        --------
        >>> Vector(["1/2", "-3/4"]).denominator
        4
        """
        return self._denominator

    def __len__(self) -> int:
        return len(self._numerators)

    @overload
    def __getitem__(self, index: int) -> Fraction: ...
    @overload
    def __getitem__(self, index: slice) -> Vector: ...
    def __getitem__(self, index: int | slice) -> Fraction | Vector:
        if isinstance(index, slice):
            return make_vector(self._numerators[index], self._denominator)
        return Fraction(self._numerators[index], self._denominator)

    def __iter__(self) -> Iterator[Fraction]:
        return (Fraction(top, self._denominator) for top in self._numerators)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Vector) and other._denominator == self._denominator:
            return self._numerators == other._numerators
        return tuple(self) == tuple(other) if isinstance(other, Vector | tuple) else NotImplemented

    def __lt__(self, other: Vector | tuple[Number, ...]) -> bool:
        if isinstance(other, Vector) and other._denominator == self._denominator:
            return self._numerators < other._numerators
        return tuple(self) < tuple(other) if isinstance(other, Vector | tuple) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[type[Vector], tuple[tuple[int, ...], int]]:
        return Vector, (self._numerators, self._denominator)

    def __repr__(self) -> str:
        return f"Vector({coordinate_texts(self)})"

    def __str__(self) -> str:
        return f"({', '.join(coordinate_texts(self))})"


def make_vector(numerators: Iterable[int], denominator: int) -> Vector:
    """Build a Vector from Python integers that need no checking."""
    vector = object.__new__(Vector)
    vector._numerators = tuple(numerators)
    vector._denominator = denominator
    return vector


def coordinate_texts(vector: Vector) -> list[str]:
    """Each coordinate in lowest terms."""
    return ratio_texts(vector.numerators, vector.denominator)


def squared_distance(a: Sequence[int], q: int, x: Sequence[int], d: int) -> Fraction:
    """The squared distance between the query a/q and the point x/d."""
    if q < GMP_SIZE:
        return Fraction(sum([(u * d - v * q) ** 2 for u, v in zip(a, x)]), (q * d) ** 2)
    from gmpy2 import mpq, mpz

    return gmp_fraction(mpq(sum([mpz(u * d - v * q) ** 2 for u, v in zip(a, x)]), mpz(q * d) ** 2))


def gmp_fraction(exact: Any) -> Fraction:
    """A GMP rational as a Fraction."""
    return Fraction(cast(Rational, _LowestTerms(int(exact.numerator), int(exact.denominator))))


@Rational.register
class _LowestTerms(NamedTuple):
    """Fraction trusts a Rational to be in lowest terms, and skips its own, slower gcd."""

    numerator: int
    denominator: int
