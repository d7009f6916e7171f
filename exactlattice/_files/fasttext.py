"""Compiled reading and writing of plain rows of numbers. Anything unusual is left to ``table``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from .._exact.arrays import INT64_MAX, Array
from .._kernels import jit

_NEWLINE, _SPACE, _MINUS, _SLASH, _ZERO = b"\n -/0"
_LARGEST = 10**17


@jit.helper
def _digits(text: Any, at: int, value: int) -> tuple[int, int]:
    """Append digits to a value. Stopping short of overflow leaves a digit that fails the row."""
    while _ZERO <= text[at] <= _ZERO + 9 and value < _LARGEST:
        value = 10 * value + (text[at] - _ZERO)
        at += 1
    return at, value


@jit.helper
def _gcd(a: int, b: int) -> int:
    while b:
        a, b = b, a % b
    return a


def _parse(text: Any, tops: Any, bottoms: Any, delimiter: int, mark: int) -> int:
    """Fill one row a line, and return the common denominator, or 0 if any line is not plain."""
    at, common, last = 0, 1, 1
    for row in range(len(tops)):
        for column in range(tops.shape[1]):
            while text[at] == _SPACE:
                at += 1
            negative = text[at] == _MINUS
            start = at + negative
            at, top = _digits(text, start, 0)
            bottom = 1
            if at == start:
                return 0
            if text[at] == mark:
                start = at + 1
                at, top = _digits(text, start, top)
                if at - start > 17:
                    return 0
                for _ in range(at - start):
                    bottom *= 10
            elif text[at] == _SLASH:
                at, bottom = _digits(text, at + 1, 0)
            tops[row, column], bottoms[row, column] = -top if negative else top, bottom
            if bottom != last:
                if bottom == 0 or common // _gcd(common, bottom) > _LARGEST // bottom:
                    return 0
                common, last = common // _gcd(common, bottom) * bottom, bottom
            if text[at] != (delimiter if column + 1 < tops.shape[1] else _NEWLINE):
                return 0
            at += 1
    for row in range(len(tops) if common > 1 else 0):
        for column in range(tops.shape[1]):
            factor = common // bottoms[row, column]
            if abs(tops[row, column]) > INT64_MAX // factor:
                return 0
            tops[row, column] *= factor
    return common


@jit.helper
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
                common = _gcd(abs(top), bottom) if bottom > 1 else 1
                text[at] = _MINUS
                at = _write_digits(text, at + (top < 0), abs(top) // common)
                if common != bottom:
                    text[at] = _SLASH
                    at = _write_digits(text, at + 1, bottom // common)
    return at


@cache
def _parser() -> Callable[..., int]:
    table = jit.array("int64", 2)
    return jit.kernel(_parse, jit.array("uint8", 1, readonly=True), table, table, "int64", "int64")


@cache
def _formatter() -> Callable[..., int]:
    line, fixed = jit.array("int64", 1), jit.array("uint8", 1, readonly=True)
    return jit.kernel(_format, jit.array("int64", 2), line, fixed, line, jit.array("uint8", 1))


def parse_block(
    block: str, width: int, delimiter: str, mark: str | None
) -> tuple[Array, int] | None:
    """Whole lines of integers, decimals and fractions as numerators over one denominator."""
    lines = block.count("\n")
    if not block.isascii() or len(block) < 2 * lines * width:
        return None
    decimal = {"point": ".", "comma": ",", None: "\0"}[mark]
    tops, bottoms = np.empty((2, lines, width), np.int64)
    text = np.frombuffer(block.encode(), np.uint8)
    q = _parser()(
        text, tops, bottoms, ord(delimiter or "\n"), ord(decimal) * (decimal != delimiter)
    )
    return (tops, q) if q else None


def format_rows(values: Array, denominators: Sequence[int], pieces: Sequence[str]) -> str:
    """Each row as its ratios in lowest terms, set between the pieces of fixed text.

    The values must be int64 above -2^63, and the denominators below 2^63.
    """
    fixed = "".join(pieces).encode()
    ends = np.cumsum([len(piece) for piece in pieces])
    text = np.empty(len(values) * (len(fixed) + 40 * len(denominators)), np.uint8)
    size = _formatter()(values, np.array(denominators), np.frombuffer(fixed, np.uint8), ends, text)
    return text[:size].tobytes().decode()
