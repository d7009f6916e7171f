"""Decode an array: through the fast stages a chunk at a time, and the rest in Python integers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._decoders.base import Decoder
from .._exact.arrays import INT64_MAX, Array, machine_rows, row_name, store
from .._exact.errors import ExactLatticeError
from .._exact.floats import keeps_subnormals
from .._exact.numbers import to_numerators
from .._programs.kernel import Kernel
from .._runtime.stages import Stage, run_stages
from .._runtime.threads import map_chunks
from . import glued

_SMALL_NUMBERS = 1 << 14
_MACHINE_TYPES = frozenset(map(np.dtype, ("int32", "int64", "float32", "float64")))


class _Batch:
    """One call's rows and results. With ``counts``, multiplicities are found too.

    Results that are too large for their arrays are kept apart, by the number of their row.
    """

    def __init__(
        self,
        decoder: Decoder,
        rows: Array,
        q: int,
        out: Array,
        counts: Array | None,
        name: Callable[[int], str],
    ) -> None:
        self.decoder, self.rows, self.q, self.name = decoder, rows, q, name
        self.out, self.counts = out, counts
        self.large_points: dict[int, Sequence[int]] = {}
        self.large_counts: dict[int, int] = {}

    @keeps_subnormals
    def run(self, threads: int) -> None:
        decoder, rows, q = self.decoder, self.rows, self.q
        if decoder.glued is decoder:
            stages, effort = glued.stages(decoder, q), 0
        else:
            from . import mapped

            stages, effort = mapped.stages(decoder, q), mapped.search_effort(decoder)
        is_numeric = rows.dtype.kind in "iuf" or set(map(type, rows.flat)) == {int}
        map_chunks(partial(self._chunk, stages if is_numeric else []), rows, threads, effort)

    def _chunk(self, stages: list[Stage], chunk: slice) -> None:
        rows, changed = self.rows[chunk], None
        if rows.dtype.kind in "iuf":
            rows, changed = machine_rows(rows)
        counts = None if self.counts is None else self.counts[chunk]
        left = run_stages(stages, [rows], [self.out[chunk], counts])
        if changed is not None:
            left = np.union1d(left, np.flatnonzero(changed))
        for i in left.tolist():
            self._in_python(chunk.start + i)

    def _in_python(self, i: int) -> None:
        try:
            a, q = to_numerators(self.rows[i].tolist(), "")
        except ExactLatticeError as error:
            raise type(error)(f"{self.name(i)}{error}") from None
        if self.counts is None:
            point = self.decoder.closest(a, q * self.q)
        else:
            point, count, _ = self.decoder.decode(a, q * self.q)
            if count > INT64_MAX:
                self.large_counts[i] = count
            else:
                self.counts[i] = count
        half = 1 << 8 * self.out.itemsize - 1
        if -half <= min(point) and max(point) < half:
            self.out[i] = point
        else:
            self.large_points[i] = point


@lru_cache(maxsize=64)
def _first_kernel(decoder: Decoder, dtype: np.dtype[Any], q: int) -> tuple[Kernel, Array] | None:
    if decoder.glued is not decoder or dtype not in _MACHINE_TYPES:
        return None
    return glued.vector_kernel(glued.plan_of(decoder), 32, dtype, "int64", q, False)


@keeps_subnormals
def quantize_few(decoder: Decoder, rows: Array, q: int) -> Array | None:
    """A short cut for a small array: its points, if the first stage, compiled, decides them all."""
    if rows.shape[1:] != (decoder.width,) or rows.size > _SMALL_NUMBERS:
        return None
    found = _first_kernel(decoder, rows.dtype, q)
    if found is None or not found[0].is_compiled:
        return None
    out = np.empty(rows.shape, np.int64)
    undecided = found[0].run(rows, [out], found[1])
    return None if undecided is None or b"\1" in undecided.tobytes() else out


def quantize(decoder: Decoder, rows: Array, q: int, threads: int, out: Any) -> Array:
    """The numerators of each row's greatest closest point."""
    if out is not None:
        _check_out(out, rows.shape)
        if np.may_share_memory(rows, out):  # A row handed to a wider kernel is read again.
            rows = rows.copy()
    result = np.empty(rows.shape, np.int64) if out is None else out
    flat = np.asarray(result).reshape(-1, decoder.width)
    batch = _Batch(
        decoder, rows.reshape(flat.shape), q, flat, None, partial(row_name, "rows", rows.shape)
    )
    batch.run(threads)
    if out is None:
        return store(flat, batch.large_points).reshape(rows.shape)
    if batch.large_points:
        raise ExactLatticeError(
            f"the closest point to {batch.name(min(batch.large_points))} does not fit "
            f"{out.dtype.name}; only an array in memory, with no out=, gives Python integers"
        )
    if not np.may_share_memory(flat, out):  # Its strides allowed no flat view.
        out[...] = flat.reshape(out.shape)
    return result


def _check_out(out: Any, shape: tuple[int, ...]) -> None:
    if not isinstance(out, np.ndarray) or out.dtype.kind != "i" or out.itemsize < 4:
        kind = out.dtype.name if isinstance(out, np.ndarray) else type(out).__name__
        raise ExactLatticeError(f"out must be an int32 or int64 array, not {kind}")
    if out.shape != shape:
        raise ExactLatticeError(f"out has shape {out.shape}, but rows have shape {shape}")
    if not out.flags.writeable:
        raise ExactLatticeError("out is read-only")


def decode(decoder: Decoder, rows: Array, q: int, threads: int) -> tuple[Array, Array]:
    """Each row's greatest closest point and multiplicity."""
    flat = rows.reshape(-1, decoder.width)
    points, counts = np.empty(flat.shape, np.int64), np.ones(len(flat), np.int64)
    batch = _Batch(decoder, flat, q, points, counts, partial(row_name, "rows", rows.shape))
    batch.run(threads)
    return (
        store(points, batch.large_points).reshape(rows.shape),
        store(counts, batch.large_counts).reshape(rows.shape[:-1]),
    )
