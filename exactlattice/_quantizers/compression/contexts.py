"""Which curve each number is coded under: a class for its segment, plus one for its column.

Classes are half an octave of scale apart. They are chosen from *levels*: the logarithms of the
numbers' sizes, in eighths of an octave. Heavy tails cannot sway a mean of logarithms, and the share
of their variance that some classes explain says how many bits those classes would save.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._exact.arrays import Array
from .arithmetic import code_length, log2, total
from .streams import StreamReader, StreamWriter
from .triangles import Triangle

_MOST_CLASS = 99  # Two classes, an offset and 1 sum to at most 254.
_CLASS_LEVELS = 4
_CURVE_BITS = 160  # About what one more curve costs.
_SAMPLE = 1 << 14
_SHORT_SEGMENTS, _LONG_SEGMENT = (16, 64, 256), 1024
_LEAST_GROUP = 4
_ONE_CLASS = np.zeros(1, np.int64)


class Contexts(NamedTuple):
    """Number i has class ``segments[i // length] + columns[i % len(columns)]``."""

    length: int
    segments: Array = _ONE_CLASS
    columns: Array = _ONE_CLASS

    def curves(self, triangle: Triangle, is_aside: Array) -> Array:
        """The number of each coordinate's curve. A block that is set aside has curve 0."""
        blocks, size = len(is_aside), len(is_aside) * triangle.rank
        curves = _cycled(triangle.offsets + 1, size)
        if self.segments.any():
            curves += self.segments.astype(np.uint8).repeat(self.length)[:size]
        if self.columns.any():
            curves += _cycled(self.columns.astype(np.uint8), size)
        curves = curves.reshape(blocks, -1)
        if is_aside.any():
            curves[is_aside] = 0
        return curves

    def write(self, stream: StreamWriter) -> None:
        """Add the classes to a chunk's record."""
        stream.record.numbers += [self.length - 1, len(self.columns) - 1]
        stream.integers(self.segments)
        stream.integers(self.columns)

    @classmethod
    def read(cls, stream: StreamReader, size: int) -> Contexts:
        """The inverse of ``write``, for a chunk of so many numbers with its padding."""
        length = stream.record.number(size - 1, "the length of a segment") + 1
        width = stream.record.number(size - 1, "the count of columns") + 1
        segments = stream.integers(-(-size // length), _MOST_CLASS, "a class")
        return cls(length, segments, stream.integers(width, _MOST_CLASS, "a class"))


def choose_contexts(levels: Array, is_aside: Array, rows: Sequence[int]) -> Contexts:
    """The classes that save the most bits. This changes the levels.

    ``rows`` are the sizes of the array's last axis, of its last two, and so on.
    """
    size, blocks = len(levels), levels.reshape(len(is_aside), -1)
    coded = size - int(np.count_nonzero(is_aside)) * blocks.shape[1]
    if coded < size:
        blocks[is_aside] = 0
        blocks[is_aside] = (int(levels.sum(dtype=np.int64)) + coded // 2) // coded
    found = Contexts(size)
    if rows and rows[0] > 1 and size >= _LEAST_GROUP * rows[0]:
        table = _whole_rows(levels, rows[0])
        if _saving(table.T, size, coded) > 0:
            found = found._replace(columns=_classes(_means(table.T)))
            table -= (found.columns * _CLASS_LEVELS).astype(levels.dtype)
    best = 0.0
    for length in dict.fromkeys([*rows[:3], _LONG_SEGMENT, *_SHORT_SEGMENTS]):
        if _LEAST_GROUP <= length <= size // 2:
            table = _whole_rows(levels, length)
            if length < _LONG_SEGMENT and (length not in rows or length < _SHORT_SEGMENTS[1]):
                table = table[:: size // (2 * _SAMPLE) | 1]
            # A sample's luck must not displace whole rows, so a later choice needs a clear lead.
            if (saving := _saving(table, size, coded)) > best:
                best, found = saving * 1.02 + coded / 500, found._replace(length=length)
    if found.length == size:
        return found
    means = _means(_whole_rows(levels, found.length))
    if rest := size % found.length:
        means = np.append(means, _means(levels[None, -rest:]))
    return found._replace(segments=_classes(means))


def _cycled(pattern: Array, size: int) -> Array:
    """The pattern again and again: in two steps, since NumPy is slow to repeat a short one."""
    longer = np.tile(pattern, -(-256 // len(pattern)))
    return np.tile(longer, -(-size // len(longer)))[:size]


def _whole_rows(levels: Array, length: int) -> Array:
    return levels[: len(levels) // length * length].reshape(-1, length)


def _means(groups: Array) -> Array:
    """The mean of each row. Its sum is exact, in any order."""
    wide = np.int32 if groups.shape[1] < 1 << 17 else np.int64
    return np.asarray(groups.sum(axis=1, dtype=wide) / groups.shape[1])


def _classes(means: Array) -> Array:
    """Classes from 0 up. The mean is in the middle of one, so that like groups are not split."""
    classes = np.rint((means - total(means) / len(means)) / _CLASS_LEVELS).astype(np.int64)
    return np.asarray(np.minimum(classes - classes.min(), _MOST_CLASS))


def _saving(groups: Array, size: int, coded: int) -> float:
    """About how many bits a class for each row of levels would save, in a chunk of such rows."""
    (count, length), means = groups.shape, _means(groups)
    classes = _classes(means)
    members = np.bincount(classes)
    if len(members) == 1:
        return 0.0
    # Sums of sixteenths are exact, so bincount's order cannot matter.
    centres = np.bincount(classes, np.rint(means * 16)) / (16 * np.maximum(members, 1))
    between = total(members * np.square(centres - total(members * centres) / count)) / count
    some = slice(None, None, count * min(length, 256) // _SAMPLE | 1)
    rests = groups[some, :: length // 256 | 1] - centres[classes[some], None]
    within = total(np.square(rests).ravel()) / rests.size + 1
    cost = code_length(members) / groups.size * size + np.count_nonzero(members) * _CURVE_BITS
    return coded * float(log2(1 + between / within)) / 2 - float(cost)
