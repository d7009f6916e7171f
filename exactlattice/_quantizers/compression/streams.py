"""Positions to a stream of words and back, by range asymmetric numeral systems (rANS).

The coder is our own, in ``_kernels/compression.py``. A coordinate's table depends on the
coordinates decoded before it, so a library's coder would be called from Python for every column of
every tile, and could not share a compiled loop with the lattice's arithmetic.

Lists of integers, such as the classes of rows, go through the same coder as points of Z1.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._exact.arrays import Array
from ..._kernels.compression import (
    LEAST_STATE,
    PHASES,
    PRECISION,
    SPARE_WORDS,
    TILE,
    Loops,
    Scale,
    aligned,
    cells_of,
    guides_of,
    tile_rows,
    token_size,
)
from . import curves as model
from .arithmetic import log2, total
from .floats import FLOAT64
from .records import RecordReader, RecordWriter, damaged
from .triangles import INTEGERS, Triangle

_SLAB_NUMBERS = 1 << 16  # So many floats, in a few arrays, stay in the processor's cache.
_SHORT_LIST = 64  # A shorter list is not worth a curve.
_MOST_LANES, _NUMBERS_A_LANE, _WORDS_A_LANE = 64, 1 << 13, 1 << 9


def slabs(blocks: int, rank: int) -> Iterator[slice]:
    """Runs of whole tiles, to work on one at a time."""
    size = max(_SLAB_NUMBERS // (TILE * rank), 1) * TILE
    return (slice(start, min(start + size, blocks)) for start in range(0, blocks, size))


def _lanes(numbers: int, words: int) -> int:
    """More lanes are faster, but each costs six bytes. Multiples of 8 fill vector registers."""
    lanes = min(numbers // _NUMBERS_A_LANE, max(words // _WORDS_A_LANE, 8), _MOST_LANES)
    return lanes // 8 * 8 or max(lanes, 1)


def _turns(bits: Array) -> int:
    """How many turns the widest token takes, at 16 raw bits each. The last two columns are none."""
    return max(-(-int(bits[:-2].max()) // 16), 1)


class StreamWriter:
    """Writes streams to a record. If it only ``estimates``, it leaves zeros in their place."""

    def __init__(self, loops: Loops, estimates: bool) -> None:
        self.record, self._loops, self._estimates = RecordWriter(), loops, estimates

    def positions(self, positions: Array, greatest: int, curves: Array, count: int) -> None:
        """Positions in the stream's order, none past ``greatest`` in size. This uses them up.

        ``curves`` has a row for each block, and numbers up to ``count``.
        """
        reach = int(token_size(greatest))
        counts = np.zeros((count + 1, PHASES, 2 * reach + 3), np.int64)
        self._loops.label(
            curves, reach, positions, tile_rows(curves.shape[1], "uint32"), counts.ravel()
        )
        tables = model.frequencies(model.write_curves(self.record, counts), reach)
        bits, used = model.raw_bits(reach), np.flatnonzero(counts)
        lengths = PRECISION - log2(tables.ravel()[used].astype(np.float64)) + bits[used % len(bits)]
        size = int(total(counts.ravel()[used] * lengths) / 32)
        states = aligned(_lanes(len(positions), size), "int64")
        states[:] = LEAST_STATE
        if self._estimates:  # A state ends up holding half a word.
            words = np.zeros(max(size - len(states) // 2, 0), np.uint32)
        else:  # Each of a position's turns loses at most a bit.
            words, work = (
                np.empty(size + len(positions) // 8 + 2, "uint32"),
                aligned(4 * TILE, "int64"),
            )
            coding = curves.shape[1], cells_of(tables, bits), _turns(bits)
            words = words[self._loops.push(positions, *coding, states, work, words) :]
        self.record.numbers.append(len(states) - 1)
        stored = states.astype("<u8").data, words.astype("<u4", copy=False).data
        self.record.strings.append(b"".join(stored))

    def integers(self, values: Array) -> None:
        """A list of natural numbers, whose length the reader knows."""
        if len(values) < _SHORT_LIST:
            self.record.numbers += values.tolist()
            return
        middle = int(np.sort(values)[len(values) // 2])
        self.record.numbers.append(middle)
        positions = (values.astype(np.int64) - middle) * PHASES
        curves = np.ones((len(values), 1), np.uint8)
        self.positions(positions, int(np.abs(positions).max()), curves, 1)

    def mask(self, mask: Array) -> None:
        """A mask, as the gap before each run and the length of each."""
        if not mask.any():
            self.record.numbers.append(0)
            return
        edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
        spans = np.diff(edges, prepend=0)
        self.record.numbers.append(len(edges) // 2)
        self.integers(spans[::2])
        self.integers(spans[1::2])


class StreamReader:
    """The inverse of ``StreamWriter``."""

    def __init__(self, loops: Loops, data: bytes | memoryview) -> None:
        self.record, self._loops = RecordReader(data), loops

    def values(self, triangle: Triangle, scale: Scale, curves: Array) -> Iterator[Array]:
        """The values of the blocks, a slab at a time. Each slab overwrites the one before."""
        found = model.read_curves(self.record)
        if curves.max() > len(found):
            raise damaged("a curve is missing")
        reach = max(map(len, found), default=0) // 2
        tables = model.frequencies(found, reach)
        bits = model.raw_bits(reach)
        cells = cells_of(tables, bits)
        coding = reach, cells, guides_of(tables, cells), _turns(bits)
        states, words = self._states_and_words()
        (blocks, rank), integers = curves.shape, tile_rows(4, "int64")
        work = tile_rows(2 * rank + 1), integers, tile_rows(rank, "uint32")
        lattice = triangle.ratios, triangle.heights, scale
        space = np.empty((next(slabs(blocks, rank)).stop, rank))
        for slab in slabs(blocks, rank):
            out, given = space[: slab.stop - slab.start], curves[slab]
            with np.errstate(all="ignore"):
                read = self._loops.restore(*lattice, given, *coding, states, words, *work, out)
            words = words[read:]
            if integers[3].max() > reach or len(words) < SPARE_WORDS:
                raise damaged("a stream does not follow its curves")
            yield out.ravel()
        if len(words) > SPARE_WORDS or (states != LEAST_STATE).any():
            raise damaged("a stream does not end where it should")

    def _states_and_words(self) -> tuple[Array, Array]:
        lanes, data = self.record.number(TILE - 1, "the count of lanes") + 1, self.record.string()
        if len(data) < 8 * lanes or len(data) % 4:
            raise damaged("a stream has the wrong length")
        states = np.frombuffer(data, "<i8", lanes).astype(np.int64)
        if states.min() < LEAST_STATE:
            raise damaged("a state is out of range")
        words = np.frombuffer(data[8 * lanes :], "<u4")
        return states, np.concatenate([words, np.zeros(SPARE_WORDS, np.uint32)])

    def integers(self, count: int, most: int, what: str) -> Array:
        """A list of so many numbers, each from 0 to ``most``."""
        if count < _SHORT_LIST:
            return np.array([self.record.number(most, what) for _ in range(count)], np.int64)
        scale = FLOAT64.scale(self.record.number(most, what), 1)
        parts = self.values(INTEGERS, scale, np.ones((count, 1), np.uint8))
        values = np.concatenate([part.astype(np.int64) for part in parts])
        if values.min() < 0 or values.max() > most:
            raise damaged(f"{what} is out of range")
        return values

    def mask(self, size: int) -> Array:
        """A mask of this length."""
        runs = self.record.number(size, "the count of runs")
        spans = np.empty(2 * runs + 1, np.int64)
        spans[:-1:2] = self.integers(runs, size, "a gap")
        spans[1::2] = self.integers(runs, size, "a run")
        spans[-1] = size - spans[:-1].sum()
        if spans[-1] < 0:
            raise damaged("a run goes past its chunk")
        return np.repeat(np.arange(len(spans)) % 2 == 1, spans)
