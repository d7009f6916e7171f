"""The model: curves that are fitted to the data, and the coder's tables that follow from them.

A coordinate's *position* is its place on its own axis, in sixteenths of its spacing. The
coordinates before it fix the position modulo 16, which is its *phase*. A *token* is a range of
positions: four wide near 0, and about a fifth of its distance from 0 further out. A *curve* gives
each token a weight. Under a phase, the tokens that hold a position of that phase share the
probability by weight, and the positions within a token share it equally.

So a curve is a histogram on a logarithmic axis. It follows heavy tails, skew and a spike at 0
alike, at any rate, and it is fitted by counting.
"""

from __future__ import annotations

from bisect import bisect_left
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..._exact.arrays import Array
from ..._kernels.compression import PHASES, PRECISION, token_range
from .records import RecordReader, RecordWriter, to_natural, to_signed

MOST_CURVES, MOST_TOKEN = 255, 180

_WEIGHTS = [(4 + grade % 4) << grade // 4 for grade in range(96)]  # Four grades to a doubling.
_FIRST_GRADE, _CERTAIN = 72, 1 << 24
_MIDPOINTS = [(low + high) // 2 for low, high in pairwise(_WEIGHTS)]
_SAME, _ABSENT = 0, 1  # The other codes are changes of grade.

Curve = list[int]
"""The weights of tokens 0, 1, -1, 2, -2, ..., as far as any is not 0."""


@lru_cache(maxsize=32)
def _tokens(reach: int) -> tuple[Array, Array, Array]:
    """For the columns of a table: those of a curve's tokens, the phases of each, and its raw bits.

    Tokens from -reach to reach have a column each. The next column takes all the probability when
    no token can, and the last only ends the sums.
    """
    lows, widths = token_range(np.arange(-reach, reach + 3))
    has_phase = (np.arange(PHASES)[:, None] - lows) % PHASES < widths
    bits = [max(width.bit_length() - 5, 0) for width in widths.tolist()]
    order = [reach - to_signed(i) for i in range(2 * reach + 1)]
    return np.array(order), has_phase, np.array(bits)


def raw_bits(reach: int) -> Array:
    """For each column, how many bits choose among the token's positions of one phase."""
    return _tokens(reach)[2]


def write_curves(record: RecordWriter, counts: Array) -> list[Curve]:
    """Fit and write the curves from 1 on, given the counts by curve, phase and column."""
    order, has_phase, _ = _tokens((counts.shape[2] - 3) // 2)
    seen, chances = counts[1:].sum(axis=1), counts[1:].sum(axis=2) @ has_phase
    record.numbers.append(len(seen))
    pairs = zip(seen[:, order].tolist(), chances[:, order].tolist())
    return [_write_curve(record.numbers, *pair) for pair in pairs]


def _write_curve(numbers: list[int], seen: list[int], chances: list[int]) -> Curve:
    """A token's weight is how often it was seen, out of the times that its phase allowed it.

    A change of grade costs about four bits more than none, so it is made only if it saves them.
    """
    while seen and not seen[-1]:
        seen.pop()
    numbers.append(len(seen))
    curve, grade = [], _FIRST_GRADE
    for count, chance in zip(seen, chances):
        found, expected = count * _CERTAIN, _WEIGHTS[grade] * chance
        if 2 * (found - expected) ** 2 <= 5 * (found + expected) * _CERTAIN:
            code = _SAME
        elif count:
            before, grade = grade, bisect_left(_MIDPOINTS, found // chance)
            code = _SAME if grade == before else to_natural(grade - before) + 1
        else:
            code = _ABSENT
        numbers.append(code)
        curve.append(0 if code == _ABSENT else _WEIGHTS[grade])
    return curve


def read_curves(record: RecordReader) -> list[Curve]:
    """The inverse of ``write_curves``."""
    curves: list[Curve] = []
    for _ in range(record.number(MOST_CURVES, "the count of curves")):
        curve, grade = [], _FIRST_GRADE
        for _ in range(record.number(2 * MOST_TOKEN + 1, "the length of a curve")):
            code = record.number(2 * len(_WEIGHTS), "a weight")
            if code > _ABSENT:
                grade = (grade + to_signed(code - 1)) % len(_WEIGHTS)
            curve.append(0 if code == _ABSENT else _WEIGHTS[grade])
        curves.append(curve)
    return curves


def frequencies(curves: list[Curve], reach: int) -> Array:
    """A table for each curve and phase. Curve 0 comes first, and is sure of token 0."""
    order, has_phase, _ = _tokens(reach)
    by_curve = np.zeros((len(curves) + 1, 1, has_phase.shape[1]), np.int64)
    for row, curve in zip(by_curve[:, 0], [[1], *curves]):
        row[order[: len(curve)]] = curve
    weights = (by_curve * has_phase).reshape(-1, has_phase.shape[1])
    weights[:, -2] = ~weights.any(axis=1)
    spare = (1 << PRECISION) - np.count_nonzero(weights, axis=1, keepdims=True)
    found = weights * spare // weights.sum(axis=1, keepdims=True) + (weights > 0)
    found[np.arange(len(found)), found.argmax(axis=1)] += (1 << PRECISION) - found.sum(axis=1)
    return np.asarray(found)
