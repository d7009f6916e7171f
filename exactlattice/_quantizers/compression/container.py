"""A compressed file: a header, its parts a chunk at a time, and a checksum."""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from operator import mul
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np

from ..._exact.arrays import Array
from ..._exact.errors import ExactLatticeError
from ..._kernels.compression import loops_for
from ..._runtime.progress import watching
from ..._runtime.threads import map_chunks
from .arithmetic import log2_ratio
from .chunks import Settings, Totals, decode_chunk, encode_chunk
from .floats import FLOAT_TYPES, FloatType
from .points import Points
from .records import RecordReader, RecordWriter, damaged, read_length, with_length
from .triangles import Triangle

Result = TypeVar("Result")

MAGIC, VERSION = b"\x89XLC", 1
CHUNK = 1 << 20  # The most numbers in a chunk, and the bytes that are copied at a time.
_PLAIN = len(FLOAT_TYPES)  # The type of a part that is kept as it is.
_MOST_AXES, _MOST_BYTES = 64, (1 << 63) - 1
_EXACT = 32767  # The signal-to-noise ratio, in hundredths of a decibel, if there is no noise.
MOST_DECIBELS = (_EXACT - 1) / 100  # A greater ratio is stored as this.
_DECIBELS_A_DOUBLING = 3.0103
_TRAILER_BYTES = 6
_LEAST_RECORD = 2  # In bytes: a length, and the numbers of two masks.


class Part(NamedTuple):
    """An array of floats, or with no ``kind`` a run of bytes.

    ``read(start, stop)`` gives a stretch of it, flattened, and ``place`` names an item in errors.
    """

    shape: tuple[int, ...]
    kind: FloatType | None
    read: Callable[[int, int], Array]
    place: Callable[[int], str] = str

    @property
    def size(self) -> int:
        """The count of numbers, or of bytes."""
        return math.prod(self.shape)

    @property
    def rows(self) -> list[int]:
        """The sizes of the last axis, of the last two, and so on, as far as a chunk holds them."""
        return [size for size in accumulate(self.shape[:0:-1], mul) if 0 < size <= CHUNK]

    @property
    def chunk(self) -> int:
        """How many numbers a chunk has: whole rows, and about as many in the last chunk."""
        row = max(self.rows, default=1)
        rows = max(self.size // row, 1)
        chunks = -(-rows // (CHUNK // row))
        return -(-rows // chunks) * row


def float_count(parts: Sequence[Part]) -> int:
    """The numbers that a rate is counted over."""
    return sum(part.size for part in parts if part.kind)


def _in_order(jobs: Sequence[Callable[[], Result]], threads: int) -> Iterator[Result]:
    """The results of jobs that run side by side, with only a few held at once."""
    found: dict[int, Result] = {}

    def work(first: int, some: slice) -> None:
        found[first + some.start] = jobs[first + some.start]()

    wave = 1 if threads == 1 else 4 * threads
    for first in range(0, len(jobs), wave):
        count = min(wave, len(jobs) - first)
        map_chunks(partial(work, first), np.empty((count, 0)), threads, effort=1 << 62)
        yield from (found.pop(first + i) for i in range(count))


class Writer(NamedTuple):
    """Writes one file, as often as it takes to find its steps."""

    out: IO[bytes]
    parts: Sequence[Part]
    is_safetensors: bool
    points: Points
    threads: int

    def write(
        self,
        steps: Sequence[float],
        model_steps: Sequence[float],
        *,
        bound: float | None = None,
        estimates: bool = False,
    ) -> tuple[int, Totals]:
        """Replace the file by one with a step for each part, and give its size and totals."""
        loops, jobs = loops_for(float_count(self.parts), encodes=True), []
        for part, step, model_step in zip(self.parts, steps, model_steps):
            settings = part.kind and Settings(
                self.points, loops, part.kind, part.rows, step, model_step, bound, estimates
            )
            starts = range(0, part.size, part.chunk)
            jobs += [partial(_written, part, start, settings) for start in starts]
        head = MAGIC + bytes([VERSION]) + with_length(self._header(steps))
        self.out.seek(0)
        self.out.write(head)
        checksum, totals, done = zlib.crc32(head), Totals(), 0
        task = "measuring the rate" if estimates else "compressing"
        with watching(task, lambda: done, len(jobs), "chunks"):
            for data, more in _in_order(jobs, self.threads):
                self.out.write(data)
                checksum, totals, done = zlib.crc32(data, checksum), totals.plus(more), done + 1
        quality = struct.pack("<h", _hundredths(totals))
        self.out.write(quality + struct.pack("<I", zlib.crc32(quality, checksum)))
        return self.out.truncate(), totals

    def _header(self, steps: Sequence[float]) -> bytes:
        record = RecordWriter([int(self.is_safetensors), len(self.parts)])
        self.points.triangle.write(record)
        for part, step in zip(self.parts, steps):
            if part.kind is None:
                record.numbers += [_PLAIN, part.size]
            else:
                record.numbers += [FLOAT_TYPES.index(part.kind), len(part.shape), *part.shape]
                record.numbers.append(part.chunk - 1)
                record.strings.append(struct.pack("<d", step))
        return record.finish()


def _written(part: Part, start: int, settings: Settings | None) -> tuple[bytes, Totals]:
    values = part.read(start, min(start + part.chunk, part.size))
    if settings is None:
        return values.tobytes(), Totals()
    low, high = float(values.min()), float(values.max())
    if not (math.isfinite(low) and math.isfinite(high)):
        first = int(np.isfinite(values).argmin())
        raise ExactLatticeError(
            f"{part.place(start + first)} is {values[first]}: only finite numbers can be compressed"
        )
    record, totals = encode_chunk(values, low, high, settings)
    return with_length(record), totals


def _hundredths(totals: Totals) -> int:
    if not (totals.noise and totals.signal):
        return _EXACT
    found = round(100 * _DECIBELS_A_DOUBLING * log2_ratio(totals.signal / totals.noise))
    return min(max(found, -_EXACT), _EXACT - 1)


class StoredPart(NamedTuple):
    """A part as the header describes it. Each piece is an offset, a length and a count of items."""

    shape: tuple[int, ...]
    kind: FloatType | None
    step: float
    pieces: list[tuple[int, int, int]]


class Reader:
    """A file whose checksum and layout are right. Nothing large is made until they are checked.

    ``read(offset, count)`` gives bytes of the file.
    """

    def __init__(self, read: Callable[[int, int], Any], size: int) -> None:
        self._read, self.size, self._end = read, size, size - _TRAILER_BYTES
        hundredths = self._check_envelope()
        self.decibels = math.inf if hundredths == _EXACT else hundredths / 100
        self._at = len(MAGIC) + 1
        header = RecordReader(read(*self._string()))
        self.is_safetensors = bool(header.number(1, "the kind of file"))
        count = header.number(size if self.is_safetensors else 1, "the count of parts", 1)
        self._triangle = Triangle.read(header)
        self.parts = [self._part(header) for _ in range(count)]
        header.finish()
        if self._at != self._end:
            raise damaged("they go on after the last chunk")
        self.floats = sum(math.prod(part.shape) for part in self.parts if part.kind)

    def _check_envelope(self) -> int:
        head = bytes(self._read(0, len(MAGIC) + 1))
        if not head or not MAGIC.startswith(head[: len(MAGIC)]):
            raise ExactLatticeError("these are not compressed data: they start with other bytes")
        if self._end <= len(head):
            raise ExactLatticeError(f"the compressed data are cut short, at {self.size} bytes")
        if head[-1] != VERSION:
            raise ExactLatticeError(
                f"the compressed data have version {head[-1]}, and this release reads {VERSION}: "
                "they are damaged, or need a later release"
            )
        hundredths, stated = struct.unpack("<hI", self._read(self._end, _TRAILER_BYTES))
        checksum, covered = 0, self.size - 4
        for start in range(0, covered, CHUNK):
            checksum = zlib.crc32(self._read(start, min(CHUNK, covered - start)), checksum)
        if checksum != stated:
            raise ExactLatticeError(
                "the compressed data are cut short or damaged: their checksum does not match"
            )
        return int(hundredths)

    def _take(self, length: int) -> tuple[int, int]:
        if self._at + length > self._end:
            raise damaged("they hold less than their header says")
        self._at += length
        return self._at - length, length

    def _string(self) -> tuple[int, int]:
        length, prefix = read_length(self._read(self._take(1)[0], 9))
        self._take(prefix - 1)
        return self._take(length)

    def _part(self, header: RecordReader) -> StoredPart:
        code = header.number(_PLAIN if self.is_safetensors else _PLAIN - 1, "a type")
        if code == _PLAIN:
            size = header.number(self.size, "the size of a part")
            return StoredPart((size,), None, 0, [(*self._take(n), n) for n in _cut(size, CHUNK)])
        axes = header.number(_MOST_AXES, "the count of axes")
        shape = tuple(header.number(_MOST_BYTES, "the length of an axis") for _ in range(axes))
        if math.prod(filter(None, shape)) * FLOAT_TYPES[code].size > _MOST_BYTES:
            raise damaged("an array is too large to exist")
        least = min(math.prod(shape), CHUNK // 4)  # Each chunk costs some work, however small.
        chunk = header.number(CHUNK - 1, "the size of a chunk", least - 1) + 1
        (step,) = struct.unpack("<d", header.string(8))
        if not 0 < step < math.inf:
            raise damaged("a step is out of range")
        pieces = [(*self._string(), count) for count in _cut(math.prod(shape), chunk)]
        if any(length < _LEAST_RECORD for _, length, _ in pieces):
            raise damaged("a chunk is too short")
        return StoredPart(shape, FLOAT_TYPES[code], step, pieces)

    def pieces(self, threads: int, out: Array | None = None) -> Iterator[Array]:
        """The parts' items in order, a chunk at a time. One array's may be written into ``out``."""
        loops, jobs, done = loops_for(self.floats, encodes=False), [], 0

        def decoded(part: StoredPart, start: int, offset: int, length: int, count: int) -> Array:
            data = self._read(offset, length)
            if part.kind is None:
                return np.frombuffer(data, np.uint8)
            found = np.empty(count, part.kind.storage) if out is None else out[start:][:count]
            decode_chunk(data, self._triangle, loops, part.kind, part.step, found)
            return found

        for part in self.parts:
            starts = accumulate((count for *_, count in part.pieces), initial=0)
            jobs += [partial(decoded, part, at, *piece) for at, piece in zip(starts, part.pieces)]
        with watching("decompressing", lambda: done, len(jobs), "chunks"):
            for piece in _in_order(jobs, threads):
                done += 1
                yield piece


def _cut(size: int, most: int) -> Iterator[int]:
    return (min(most, size - start) for start in range(0, size, most))
