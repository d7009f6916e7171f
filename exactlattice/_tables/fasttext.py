"""Compiled reading and writing of plain rows of numbers. Anything unusual is left to ``table``."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from .._exact.arrays import Array, magnitude, widened
from .._runtime import compiler

_NEWLINE, _SPACE, _PLUS, _MINUS, _SLASH, _ZERO, _E, _CAPITAL_E, _POINT = b"\n +-/0eE."
# A number is (HEAD * 10^TAIL_DIGITS + TAIL) * 10^POWER / BOTTOM.
_HEAD, _TAIL, _TAIL_DIGITS, _POWER, _BOTTOM = range(5)
_FULL = 10**17
_MOST_POWER = 80


@compiler.helper
def _digits(text: Any, at: int, value: int) -> tuple[int, int]:
    """Append digits to a value, stopping short of overflow."""
    while _ZERO <= text[at] <= _ZERO + 9 and value < _FULL:
        value = 10 * value + (text[at] - _ZERO)
        at += 1
    return at, value


@compiler.helper
def _sign(text: Any, at: int) -> tuple[int, int]:
    return at + (text[at] == _MINUS or text[at] == _PLUS), -1 if text[at] == _MINUS else 1


def _parse(text: Any, parts: Any, places: Any, delimiter: int, mark: int) -> bool:
    """Fill the parts of each line's numbers, and return whether every line is plain.

    ``places`` gives each column's place among the numbers, or -1 for one to pass over.
    """
    at, width = 0, len(places)
    for row in range(parts.shape[1]):
        for column in range(width):
            while text[at] == _SPACE:
                at += 1
            end = delimiter if column + 1 < width else _NEWLINE
            if places[column] < 0:
                while text[at] != delimiter and text[at] != _NEWLINE:
                    at += 1
                if text[at] != end:
                    return False
                at += 1
                continue
            start, sign = _sign(text, at)
            at, head = _digits(text, start, 0)
            tail, tail_digits, power, bottom = 0, 0, 0, 1
            if at == start:
                return False
            if text[at] == _SLASH:
                at, bottom = _digits(text, at + 1, 0)
            else:
                if text[at] == mark:
                    start = at + 1
                    middle, head = _digits(text, start, head)
                    at, tail = _digits(text, middle, 0)
                    tail_digits, power = at - middle, start - at
                if text[at] == _E or text[at] == _CAPITAL_E:
                    start, exponent_sign = _sign(text, at + 1)
                    at, exponent = _digits(text, start, 0)
                    power += exponent_sign * exponent
                    if at == start:
                        return False
            # A number too long to hold has left a digit where its end should be.
            if text[at] != end or bottom == 0 or max(abs(power), tail_digits) > _MOST_POWER:
                return False
            at += 1
            for part, value in enumerate((sign * head, sign * tail, tail_digits, power, bottom)):
                parts[part, row, places[column]] = value
    return True


@compiler.helper
def _write_digits(text: Any, at: int, value: int) -> int:
    end, rest = at + 1, value // 10
    while rest:
        end, rest = end + 1, rest // 10
    for place in range(end - 1, at - 1, -1):
        text[place], value = _ZERO + value % 10, value // 10
    return end


def _format(values: Any, denominators: Any, fixed: Any, ends: Any, text: Any) -> int:
    at = 0
    for row in range(len(values)):
        for column in range(len(ends)):
            for i in range(ends[column - 1] if column else 0, ends[column]):
                text[at] = fixed[i]
                at += 1
            if column < len(denominators):
                top, bottom = values[row, column], denominators[column]
                if bottom < 0:
                    at = _write_digits(text, at, top // 10**-bottom)
                    _write_digits(text, at, top % 10**-bottom + 10**-bottom)
                    text[at] = _POINT  # In place of the 1 that kept the leading zeros.
                    at += 1 - bottom
                    continue
                common, rest = bottom, abs(top) if bottom > 1 else 0
                while rest:
                    common, rest = rest, common % rest
                text[at] = _MINUS
                at = _write_digits(text, at + (top < 0), abs(top) // common)
                if common != bottom:
                    text[at] = _SLASH
                    at = _write_digits(text, at + 1, bottom // common)
    return at


@cache
def _parser() -> Callable[..., bool]:
    text = compiler.array("uint8", 1, readonly=True)
    arrays = compiler.array("int64", 3), compiler.array("int64", 1)
    return compiler.kernel(_parse, text, *arrays, "int64", "int64")


@cache
def _formatter() -> Callable[..., int]:
    line, fixed = compiler.array("int64", 1), compiler.array("uint8", 1, readonly=True)
    return compiler.kernel(
        _format, compiler.array("int64", 2), line, fixed, line, compiler.array("uint8", 1)
    )


def _times_ten_to(values: Array, powers: Array) -> Array:
    most = int(powers.max())
    if most == 0:
        return values
    bound = (magnitude(values) + 1) * 10**most
    scales = widened(np.array([10**power for power in range(most + 1)], object), bound)
    product: Array = widened(values, bound) * scales[powers]
    return product


def parse_lines(
    lines: str, width: int, data: Sequence[int], delimiter: str, mark: str | None
) -> tuple[Array, int] | None:
    """The data columns of whole lines, as numerators over one denominator, if all are plain."""
    count, places = lines.count("\n"), np.full(width, -1)
    places[data] = range(len(data))
    if len(lines) < count * (width + len(data)) or len({*data}) != len(data):
        return None
    decimal = {"point": ".", "comma": ",", None: "\0"}[mark]
    separator = ord(delimiter or "\n")
    parts = np.empty((5, count, len(data)), np.int64)
    text = np.frombuffer(lines.encode(errors="replace"), np.uint8)
    if not _parser()(text, parts, places, separator, 0 if decimal == delimiter else ord(decimal)):
        return None
    shift = max(0, -int(parts[_POWER].min()))
    tops = _times_ten_to(parts[_HEAD], parts[_POWER] + parts[_TAIL_DIGITS] + shift)
    if parts[_TAIL].any():
        tails = _times_ten_to(parts[_TAIL], parts[_POWER] + shift)
        tops = tops.astype(object, copy=False) + tails
    bottoms = np.unique(parts[_BOTTOM]).tolist() if parts[_BOTTOM].max() > 1 else [1]
    common = math.lcm(*bottoms[:_MOST_POWER])
    if len(bottoms) > _MOST_POWER or common > 10**_MOST_POWER:  # It would cost more than it saves.
        return None
    if common > 1:
        bound = (magnitude(tops) + 1) * common
        tops = widened(tops, bound) * (common // widened(parts[_BOTTOM], bound))
    return tops, common * 10**shift


def format_rows(values: Array, denominators: Sequence[int], pieces: Sequence[str]) -> str:
    """Each row as its ratios in lowest terms, set between the pieces of fixed text.

    The values must be int64 above -2^63, and the denominators below 2^63. A denominator of -k
    writes a non-negative value with k decimal places.
    """
    fixed = "".join(pieces).encode()
    ends = np.cumsum([len(piece) for piece in pieces])
    text = np.empty(len(values) * (len(fixed) + 40 * len(denominators)), np.uint8)
    size = _formatter()(values, np.array(denominators), np.frombuffer(fixed, np.uint8), ends, text)
    return text[:size].tobytes().decode()
