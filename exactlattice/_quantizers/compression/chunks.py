"""One chunk of an array to its record, and back. Chunks share only the lattice and the step.

Most blocks are coded as lattice points. Two kinds are set aside: blocks that come back as zeros,
and blocks that are kept as they are, because no point would keep the promise about their error.
A fill value, which marks missing data, is listed with its places, and a stand-in is coded there.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._exact.arrays import Array
from ..._kernels.compression import TILE, Loops, aligned, tile_rows
from .arithmetic import exp2, log2, total
from .contexts import Contexts, choose_contexts
from .floats import FloatType
from .points import Points
from .records import damaged
from .streams import StreamReader, StreamWriter, slabs
from .triangles import Triangle

_SAMPLE = 4096
_SCATTER = 2_654_435_761  # A prime, whose multiples fall in every column of any array.
_LEEWAY = 1 + 2.0**-40  # For the roundings of a squared length.
_PROBES = 8
_LEAST_FILLS, _FILL_GAP, _STEPS_FOR_NO_RANGE = 4, 16, 1024
_SAFE_TO_SUBTRACT = 2.0**1022


class Totals(NamedTuple):
    """Sums of squares, and whether a larger step could still change anything.

    ``past_bytes`` are those of the blocks that were kept because their error was past the bound.
    """

    signal: Fraction = Fraction(0)
    noise: Fraction = Fraction(0)
    past_bytes: int = 0
    can_coarsen: bool = False

    def plus(self, other: Totals) -> Totals:
        """The totals of two parts together."""
        return Totals(
            self.signal + other.signal,
            self.noise + other.noise,
            self.past_bytes + other.past_bytes,
            self.can_coarsen or other.can_coarsen,
        )


class Settings(NamedTuple):
    """What the chunks of one array share. ``rows`` is as for ``choose_contexts``."""

    points: Points
    loops: Loops
    kind: FloatType
    rows: Sequence[int]
    step: float
    model_step: float  # Classes are chosen as if for this step.
    bound: float | None  # Every block must be within the covering radius times this.
    estimates: bool  # Only the record's length is wanted.


def sample_of(values: Array) -> Array:
    """Some of the values, from all over, in float64."""
    if len(values) > _SAMPLE:
        values = values[np.arange(_SAMPLE, dtype=np.int64) * _SCATTER % len(values)]
    return values.astype(np.float64)


def centre_of(sample: Array) -> float:
    """The median. It is 0 if that is nearly as good, or if zeros are common and scattered."""
    if not len(sample) or 8 * np.count_nonzero(sample) <= 7 * len(sample):
        return 0.0
    ordered = np.sort(sample)
    low, median, high = (float(ordered[len(sample) * k // 4]) for k in (1, 2, 3))
    is_far = abs(median) * 16 > high - low
    return median if is_far and max(-ordered[0], ordered[-1]) < _SAFE_TO_SUBTRACT else 0.0


def fill_of(values: Array, sample: Array, ends: Sequence[float], step: float) -> float | None:
    """One of the ends of the values' range, if it recurs and lies far beyond all the others."""

    def is_far(fill: float, some: Array) -> bool:
        rest = some[some != fill]
        low, high = (float(rest.min()), float(rest.max())) if len(rest) else (0, 0)
        return max(low - fill, fill - high) / _FILL_GAP > (high - low or _STEPS_FOR_NO_RANGE * step)

    for fill in filter(None, ends):  # Zeros have their own mask.
        may_be = (sample == fill).all() or is_far(fill, sample)
        if may_be and np.count_nonzero(values == fill) >= _LEAST_FILLS and is_far(fill, values):
            return fill
    return None


def encode_chunk(
    values: Array, low: float, high: float, settings: Settings
) -> tuple[bytes, Totals]:
    """The record of some finite floats, of which these are the least and the greatest."""
    with np.errstate(all="ignore"):
        return _ChunkEncoder(values, low, high, settings).encode()


class _ChunkEncoder:
    def __init__(self, values: Array, low: float, high: float, settings: Settings) -> None:
        self._values, self._settings = values, settings
        self._rank = settings.points.triangle.rank
        self._blocks = -(-len(values) // self._rank)
        self._given, sample = values, sample_of(values)
        self._fill = fill_of(values, sample, (low, high), settings.step)
        if self._fill is not None:
            self._is_fill = values == self._fill
            self._values = values = self._with_stand_ins()
            low, high, sample = float(values.min()), float(values.max()), sample_of(values)
        self._low, self._high, size = low, high, max(-low, high) or 1.0
        # Errors and data are measured in these units, so that no square overflows or vanishes.
        self._units = np.array([_inverse_power(min(settings.step, size)), _inverse_power(size)])
        self._is_zero, self._is_kept = np.zeros((2, self._blocks), np.bool_)
        if (values[:: self._rank] == 0).any() and np.count_nonzero(values == 0) >= self._rank:
            self._is_zero = ~self._any_in_block(values != 0)
        if self._is_zero.any():
            sample = sample_of(values[~self._spread(self._is_zero)])
        self._centre = centre_of(sample)

    def _with_stand_ins(self) -> Array:
        """The values with what is cheapest in place of fills: the centre, or whole blocks of 0."""
        rest = self._given[~self._is_fill]
        values = np.where(self._is_fill, centre_of(sample_of(rest[rest != 0])), self._given)
        values[~self._spread(self._any_in_block(~self._is_fill & (values != 0)))] = 0
        return values

    def encode(self) -> tuple[bytes, Totals]:
        settings, points = self._settings, self._settings.points
        farthest = max(self._high - self._centre, self._centre - self._low) / settings.step
        if farthest > points.reach:
            sizes = np.abs(self._values.astype(np.float64) - self._centre) / settings.step
            self._is_kept = self._any_in_block(sizes > points.reach) & ~self._is_zero
        self._quantize(points.is_far(farthest))
        can_coarsen = bool(self._greatest.any() or self._is_kept.any())
        past = 0 if settings.bound is None else self._keep_large_errors(settings.bound)
        if not self._centre:
            self._is_zero = _unlikely_runs((self._greatest == 0) & ~self._is_kept, self._positions)
        record, (error_unit, data_unit) = self._record(), map(Fraction, self._units.tolist())
        signal = Fraction(self._power) / data_unit**2
        if self._fill is not None:
            signal += Fraction(self._fill) ** 2 * int(np.count_nonzero(self._is_fill))
        if len(record) > len(self._values) * settings.kind.size:
            self._is_zero[:], self._is_kept[:], self._errors[:] = False, True, 0
            self._values, self._fill = self._given, None
            record = self._record()
        noise = Fraction(min(total(self._errors), sys.float_info.max)) / error_unit**2
        return record, Totals(signal, noise, past * self._rank * settings.kind.size, can_coarsen)

    def _any_in_block(self, mask: Array) -> Array:
        return np.asarray(np.logical_or.reduceat(mask, np.arange(0, len(mask), self._rank)))

    def _spread(self, mask: Array) -> Array:
        return mask.repeat(self._rank)[: len(self._values)]

    def _quantize(self, is_far: bool) -> None:
        """Find each number's position and level, and each block's greatest position and error."""
        (points, loops, kind, _, step, *_), rank = self._settings, self._rank
        scale, is_aside = kind.scale(self._centre, step), self._is_zero | self._is_kept
        lattice = points.triangle.ratios, points.triangle.heights, scale
        size = self._blocks * rank
        # One allocation, which the system can back with large pages, saves a fifth of the time.
        memory = aligned(size + 2 * self._blocks + size // 4 + 1, "int64")
        self._positions, measures, rest = np.split(memory, [size, size + 2 * self._blocks])
        self._greatest, self._errors = measures.view(np.float64).reshape(2, -1)
        self._levels = rest.view(np.int16)[:size]
        unit = _inverse_power(self._settings.model_step)
        sizing = np.array([unit, self._settings.model_step * unit * points.cell / 2])
        work = tile_rows(2 * rank + 2)
        space = aligned(2 * next(slabs(self._blocks, rank)).stop * rank).reshape(2, -1, rank)
        nudges = np.tile(points.nudge, TILE)
        for slab in slabs(self._blocks, rank):
            numbers = slice(slab.start * rank, slab.stop * rank)
            given, (data, queries) = self._values[numbers], space[:, : slab.stop - slab.start]
            flat, count = data.ravel(), len(given)
            flat[:count], flat[count:] = given, self._centre
            levels = self._levels[numbers]
            loops.normalize(flat, nudges, scale, sizing, queries.ravel(), levels)
            flat[count:] = np.nan  # Padding and stand-ins have no error.
            if self._fill is not None:
                flat[:count][self._is_fill[numbers]] = np.nan
            aside = is_aside[slab].nonzero()
            queries[aside] = 0
            found, errors = points.coefficients(queries, is_far), self._errors[slab]
            results = self._positions[numbers], self._greatest[slab], errors
            loops.place(*lattice, found, data, self._units, work, *results)
            errors[aside] = 0
        self._power = total(work[-1])

    def _keep_large_errors(self, bound: float) -> int:
        """Keep and count the blocks that the nudge or rounding took past the covering radius.

        That radius may be hard to find, so we get a lower bound from the blocks that fared worst.
        """
        stretches = range(0, self._blocks, max(self._blocks // _PROBES, 64))
        worst = [i + int(self._errors[i : i + stretches.step].argmax()) for i in stretches]
        worst = [i for i in worst if self._errors[i]]
        if not worst:
            return 0
        numbers = np.array(worst)[:, None] * self._rank + np.arange(self._rank)
        data = self._values.take(numbers, mode="clip").astype(np.float64)
        queries = (
            np.where(numbers < len(self._values), data - self._centre, 0) / self._settings.step
        )
        squared_radius = self._settings.points.squared_radius_at_least(queries)
        bound *= self._units[0]
        is_past = self._errors > squared_radius * _LEEWAY * bound * bound
        self._is_kept |= is_past
        self._errors[is_past] = 0
        return int(np.count_nonzero(is_past))

    def _record(self) -> bytes:
        settings = self._settings
        stream, is_aside = (
            StreamWriter(settings.loops, settings.estimates),
            self._is_zero | self._is_kept,
        )
        stream.mask(self._is_zero)
        stream.mask(self._is_kept)
        if self._is_kept.any():
            kept = self._values[self._spread(self._is_kept)]
            stream.record.strings.append(settings.kind.stored(kept).tobytes())
        if not is_aside.all():
            centre = settings.kind.stored(np.array([self._centre])).tobytes()
            stream.record.strings.append(centre if self._centre else b"")
            greatest, contexts = int(self._greatest.max()), Contexts(len(self._levels))
            if greatest:
                contexts = choose_contexts(self._levels, is_aside, settings.rows)
            contexts.write(stream)
            curves = contexts.curves(settings.points.triangle, is_aside)
            stream.positions(self._positions, greatest, curves, int(curves.max()))
        if self._fill is not None:
            stream.record.strings.append(settings.kind.stored(np.array([self._fill])).tobytes())
            stream.mask(self._is_fill)
        return stream.record.finish()


def _inverse_power(size: float) -> float:
    """A power of two near 1 / size, well within the range of floats."""
    return math.ldexp(1, min(max(-math.frexp(size)[1], -1000), 1000))


def _unlikely_runs(is_origin: Array, positions: Array) -> Array:
    """Of the blocks whose point is 0, those that are cheaper to list in runs than to code.

    Curves take coordinates to be independent. So they are dear for a run that would be rare if that
    were so, and we list such runs if there are at least twice as many as chance would give.
    """
    if is_origin.all() or not is_origin.any():
        return is_origin
    share = 1 - np.count_nonzero(positions) / len(positions)
    block_bits = max(-float(log2(share)) * len(positions) / len(is_origin), 2.0**-12)
    least = int(-(-4 // block_bits))
    shifts = [min(1 << k, least - (1 << k)) for k in range((least - 1).bit_length())]
    is_listed = is_origin
    for shift in shifts:  # At the end, this marks the start of each stretch of ``least`` blocks.
        is_listed = is_listed[:-shift] & is_listed[shift:]
    if np.count_nonzero(is_listed) < max(2 * exp2(-least * block_bits), 1 / 512) * len(is_origin):
        return np.zeros_like(is_origin)
    is_listed = np.append(is_listed, np.zeros(least - 1, np.bool_))
    for shift in shifts:
        is_listed[shift:] |= is_listed[:-shift]
    return is_listed


def decode_chunk(
    record: bytes | memoryview,
    triangle: Triangle,
    loops: Loops,
    kind: FloatType,
    step: float,
    out: Array,
) -> None:
    """Write a chunk's values, in the storage of their type."""
    stream, blocks = StreamReader(loops, record), -(-len(out) // triangle.rank)
    is_zero, is_kept = stream.mask(blocks), stream.mask(blocks)
    is_aside, kept = is_zero | is_kept, np.empty(0, kind.storage)
    if is_kept.any():
        where_kept = is_kept.repeat(triangle.rank)[: len(out)]
        kept = _floats(stream.record.string(int(np.count_nonzero(where_kept)) * kind.size), kind)
    if not is_aside.all():
        given = bytes(stream.record.string()) or bytes(kind.size)
        if len(given) != kind.size:
            raise damaged("a centre has the wrong length")
        scale = kind.scale(float(kind.loaded(_floats(given, kind))[0]), step)
        curves = Contexts.read(stream, blocks * triangle.rank).curves(triangle, is_aside)
        start = 0
        for values in stream.values(triangle, scale, curves):
            part = out[start : start + len(values)]
            part[:] = kind.stored(values[: len(part)])
            start += len(values)
    if is_zero.any():
        out[is_zero.repeat(triangle.rank)[: len(out)]] = 0
    if len(kept):
        out[where_kept] = kept
    if stream.record.has_string():
        (fill,) = _floats(stream.record.string(kind.size), kind)
        out[stream.mask(len(out))] = fill
    stream.record.finish()


def _floats(data: bytes | memoryview, kind: FloatType) -> Array:
    stored = np.frombuffer(data, kind.storage)
    if not np.isfinite(kind.loaded(stored)).all():
        raise damaged("a value is not finite")
    return stored
