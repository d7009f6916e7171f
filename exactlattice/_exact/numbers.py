"""Strict conversion at the border: any exact value in, plain Python integers out."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from . import limits
from .errors import ExactLatticeError, at, quote
from .floats import keeps_subnormals
from .inputs.protocols import is_array, is_frame, is_mapping, is_matrix, is_null, offers

Number: TypeAlias = Any
"""An int, Fraction, Decimal, float, text, or a NumPy, gmpy2, SymPy or FLINT rational."""

Ratio: TypeAlias = tuple[int, int]
"""A numerator and a positive denominator, not always in lowest terms."""

# From this size on, GMP's arithmetic repays the conversions.
GMP_SIZE = 1 << 1500

# Python's own limit on integer text can be set as low as 640 digits; GMP has none.
_SHORT_DIGITS = 600
_SHORT_BITS = 1_900
_JUST_INT = {int}

_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?:(?P<top>[0-9]+) */ *(?P<bottom>[0-9]+)"
    r"|(?=\.?[0-9])(?P<whole>[0-9]*)(?:\.(?P<part>[0-9]*))?(?:[eE](?P<exponent>[-+]?[0-9]+))?)"
)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


def parse_integer(digits: str) -> int:
    """Read a run of ASCII digits, with an optional sign, of any length within the limit."""
    if len(digits) <= _SHORT_DIGITS:
        return int(digits)
    limits.require(len(digits.lstrip("+-")), limits.DIGITS, "the number of digits")
    import gmpy2

    return int(gmpy2.mpz(digits.lstrip("+"), 10))


def integer_text(value: int) -> str:
    """Write an integer of any size."""
    if value.bit_length() <= _SHORT_BITS:
        return str(value)
    import gmpy2

    return str(gmpy2.mpz(value).digits(10))


def ratio_texts(numerators: Sequence[int], denominator: int) -> list[str]:
    """Write ratios in lowest terms, as ``-7/8`` or ``3``."""
    largest = max(denominator, max(numerators, default=0), -min(numerators, default=0))
    text = str if largest.bit_length() <= _SHORT_BITS else integer_text
    return [
        text(top // common)
        if (common := math.gcd(top, denominator)) == denominator
        else f"{text(top // common)}/{text(denominator // common)}"
        for top in numerators
    ]


def number_text(value: Fraction | int) -> str:
    """Write a rational of any size."""
    top = integer_text(value.numerator)
    return top if value.denominator == 1 else f"{top}/{integer_text(value.denominator)}"


def decimal_text(units: int, places: int) -> str:
    """Write units / 10^places with all its places, as ``12.50``."""
    digits = integer_text(abs(units)).zfill(places + 1)
    sign = "-" if units < 0 else ""
    return f"{sign}{digits[:-places]}.{digits[-places:]}" if places else sign + digits


def parse_number(text: str) -> Ratio:
    """Read ``3``, ``-3/8``, ``0.1`` or ``1e-30`` exactly."""
    if text.isascii() and text.removeprefix("-").isdigit():
        return parse_integer(text), 1
    plain = text.strip().replace("\N{MINUS SIGN}", "-")
    match = _NUMBER.fullmatch(plain)
    if match is None:
        kind = "finite" if _NOT_FINITE.fullmatch(plain) else "a number"
        raise ExactLatticeError(f"{quote(text)} is not {kind}")
    sign, top, bottom, whole, part, exponent = match.groups("")
    if top:
        denominator = parse_integer(bottom)
        if denominator == 0:
            raise ExactLatticeError(f"{quote(text)} has a zero denominator")
        return parse_integer(sign + top), denominator
    power = parse_integer(exponent) if exponent else 0
    limits.require(abs(power), limits.EXPONENT, "the size of the exponent")
    return _scaled(parse_integer(sign + whole + part), 10, power - len(part))


def _scaled(mantissa: int, base: int, power: int) -> Ratio:
    return (mantissa * base**power, 1) if power >= 0 else (mantissa, base**-power)


def binary_ratio(mantissa: int, power: int) -> Ratio:
    """mantissa * 2^power."""
    if not mantissa:
        return 0, 1
    limits.require(abs(power) * 3 // 10, limits.EXPONENT, "the size of the exponent")
    return _scaled(mantissa, 2, power)


def to_ratio(value: Number) -> Ratio:
    """Return the exact value of any supported number, or refuse it."""
    kind = type(value)
    if kind is int:
        return value, 1
    if kind is Fraction:
        return int(value.numerator), int(value.denominator)  # It may hold NumPy integers.
    if isinstance(value, str):
        return parse_number(value)
    try:
        return value.as_integer_ratio() if kind is float else _other_ratio(value)
    except (ExactLatticeError, MemoryError):
        raise
    except (OverflowError, ValueError):
        raise ExactLatticeError(f"{quote(value)} is not finite") from None
    except Exception:  # Each library has its own way to say so.
        raise ExactLatticeError(f"{quote(value)} is not a rational number") from None


def _other_ratio(value: Number) -> Ratio:
    if is_null(value):
        raise ExactLatticeError(f"{quote(value)} is null: it has no value")
    if offers(value, "as_py"):  # An Arrow scalar.
        return to_ratio(value.as_py())
    if is_array(value) or getattr(getattr(value, "dtype", None), "isbuiltin", 0) == 2:
        from .inputs.foreign import to_numpy

        array = to_numpy(value, "it")
        if array.ndim:
            raise TypeError
        return to_ratio(array[()])
    if offers(value, "is_exact", "man_exp"):  # A FLINT ball.
        if not value.is_finite():
            raise ValueError
        if not value.is_exact():
            raise ExactLatticeError(
                f"{quote(value)} is a ball, not one number; .mid() is its centre"
            )
        return binary_ratio(*map(int, value.man_exp()))
    dtype_kind = getattr(getattr(value, "dtype", None), "kind", "")
    if isinstance(value, bool) or dtype_kind == "b":
        raise ExactLatticeError(f"{quote(value)} is a boolean, not a number")
    if dtype_kind not in ("", "i", "u", "f"):
        raise TypeError
    if isinstance(value, Decimal):
        if value.is_finite():
            limits.require(abs(value.adjusted()), limits.EXPONENT, "the size of the exponent")
        return value.as_integer_ratio()
    if hasattr(value, "_mpf_"):  # The binary floats of gmpy2, mpmath and SymPy.
        is_constant = callable(value) or not getattr(value, "is_Float", True)  # Such as pi.
        if is_constant or value - value != value * 0:
            raise TypeError
        negative, mantissa, power, _ = value._mpf_
        return binary_ratio(int(-mantissa if negative else mantissa), int(power))
    if hasattr(value, "as_integer_ratio"):
        top, bottom = value.as_integer_ratio()
    elif hasattr(value, "__index__"):
        top, bottom = operator.index(value), 1
    else:
        top, bottom = operator.index(value.numerator), operator.index(value.denominator)
    return int(top), int(bottom)


@keeps_subnormals
def to_fraction(value: Number, name: str) -> Fraction:
    """Convert the argument called ``name``."""
    try:
        return Fraction(*to_ratio(value))
    except ExactLatticeError as error:
        raise at(name, error) from None


def to_integer(value: Number, name: str, least: int) -> int:
    """Convert the argument called ``name`` to a whole number of at least ``least``."""
    if type(value) is int and value >= least:
        return value
    exact = to_fraction(value, name)
    if exact.denominator != 1 or exact < least:
        raise ExactLatticeError(
            f"{name} must be a whole number of at least {least}, not {quote(value)}"
        )
    return exact.numerator


@keeps_subnormals
def to_list(values: Any, name: str) -> list[Any]:
    """Return the items of an ordered collection. Those of a matrix or a frame are its rows."""
    if isinstance(values, str | bytes | bytearray | Set) or is_mapping(values):
        raise ExactLatticeError(f"{name} must be a sequence, not a {type(values).__name__}")
    if type(values) not in (list, tuple) and is_array(values):
        from .inputs.foreign import to_numpy

        array = to_numpy(values, name)
        # tolist() unboxes an array at once, but would turn dates into integers.
        values = array if array.dtype.kind in "mM" else array.tolist()
    try:
        items = iter(values)
    except TypeError:
        raise ExactLatticeError(f"{name} must be a sequence, not {quote(values)}") from None
    if isinstance(values, Iterator):  # An error in the user's own generator is theirs to see.
        return list(items)
    try:
        return list(items)
    except MemoryError:
        raise
    except Exception as error:
        raise ExactLatticeError(f"{name} cannot be read as a sequence: {quote(error)}") from None


def to_items(values: Any, name: str) -> Sequence[Any]:
    """Return the numbers of a vector, unconverted. A matrix of one row or column is a vector."""
    if type(values) is list or type(values) is tuple:
        return values
    if is_frame(values):
        raise ExactLatticeError(f"{name} must be one row or column, not a {type(values).__name__}")
    items = to_list(values, name)
    if is_matrix(values) and items and 1 in (len(items), len(items[0])):
        return [item for row in items for item in row]
    return items


def common_denominator(ratios: Sequence[Ratio]) -> tuple[list[int], int]:
    """Put ratios over one denominator."""
    common = math.lcm(*{bottom for _, bottom in ratios})
    return [top * (common // bottom) for top, bottom in ratios], common


def to_numerators(
    values: Iterable[Number], name: str, labels: Sequence[object] | None = None
) -> tuple[Sequence[int], int]:
    """Convert a sequence to integers over one denominator. Errors name the item's place."""
    items = to_items(values, name)
    if _JUST_INT.issuperset(map(type, items)):
        return items, 1
    return common_denominator(to_ratios(items, name, labels))


@keeps_subnormals
def to_ratios(
    items: Sequence[Number], name: str, labels: Sequence[object] | None = None
) -> list[Ratio]:
    """Convert each item on its own."""
    ratios: list[Ratio] = []
    try:
        for item in items:
            ratios.append(to_ratio(item))
    except ExactLatticeError as error:
        place = len(ratios) if labels is None else labels[len(ratios)]
        raise at(f"{name}[{quote(place)}]", error) from None
    return ratios


def binomial(n: int, k: int) -> int:
    """C(n, k) for n, k >= 0, through GMP where that is the faster."""
    if k > n:
        return 0
    k = min(k, n - k)
    if k < 64:
        return math.comb(n, k)
    import gmpy2

    return int(gmpy2.comb(n, k))


def to_float(numerator: int, denominator: int) -> float:
    """The nearest float to a ratio, or an infinity past the range of floats."""
    try:
        return numerator / denominator
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf
