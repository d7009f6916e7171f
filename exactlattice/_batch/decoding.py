"""Decode an array: through the compiled stages a chunk at a time, and the rest in big integers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._decoders.base import Decoder
from .._decoders.bases.decoder import BasisDecoder
from .._decoders.bases.searched import Searched
from .._decoders.glued import GlueDecoder
from .._decoders.scaled import ScaledDecoder
from .._exact.arrays import INT64_MAX, Array, magnitude, narrowed, row_name, store, widened
from .._exact.errors import ExactLatticeError
from .._exact.floats import keeps_subnormals
from .._exact.numbers import to_numerators
from .._kernels.plan import LANES
from .._runtime.policy import use_kernels
from .._runtime.threads import map_chunks

_SMALL_NUMBERS = 1 << 14


class _Job:
    """One call's rows and results. With ``counts``, multiplicities are found too."""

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
        self.out_limit = (1 << (8 * out.itemsize - 1)) - 1
        self.large_points: dict[int, Sequence[int]] = {}
        self.large_counts: dict[int, int] = {}

    @keeps_subnormals
    def run(self, threads: int) -> None:
        decoder, rows = self.decoder, self.rows
        is_numeric = rows.dtype.kind in "iuf" or set(map(type, rows.flat)) == {int}
        inner = decoder.inner if isinstance(decoder, ScaledDecoder) else decoder
        if isinstance(inner, GlueDecoder) and is_numeric and use_kernels(rows.size * inner.effort):
            map_chunks(partial(self._chunk, inner), rows, threads)
        elif isinstance(inner, BasisDecoder) and rows.dtype.kind in "iuf" and len(rows) > 1:
            efforts = [
                p.effort if isinstance(p, Searched) else 4 * len(p.rows) for p in inner.pieces
            ]
            if use_kernels(len(rows) * sum(efforts)):
                map_chunks(partial(self._generated, inner), rows, threads, sum(efforts) // 4)
            else:
                self._all_plain()
        else:
            self._all_plain()

    def _all_plain(self) -> None:
        for i in range(len(self.rows)):
            self._plain(i)

    def _generated(self, decoder: BasisDecoder, chunk: slice) -> None:
        from .mapped import through_pieces
        from .stages import keep

        out = self.out[chunk]
        points, left = through_pieces(decoder, self.rows[chunk], self.q, out)
        if points.dtype == object:
            decided = np.setdiff1d(np.arange(len(points)), left).tolist()
            for i, point in zip(decided, points[decided].tolist()):
                self._store(chunk.start + i, point)
        elif points is not out:
            left = keep(out, ..., points, left)
        for i in left.tolist():
            self._plain(chunk.start + i)

    def _chunk(self, inner: GlueDecoder, chunk: slice) -> None:
        from .stages import through_stages

        rows, q, out = self.rows[chunk], self.q, self.out[chunk]
        counts = None if self.counts is None else self.counts[chunk]
        if isinstance(self.decoder, ScaledDecoder):
            left = _scaled(self.decoder, inner, rows, q, out, counts)
        else:
            left = through_stages(inner, rows, q, out, counts)
        for i in left.tolist():
            self._plain(chunk.start + i)

    def _plain(self, i: int) -> None:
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
        self._store(i, point)

    def _store(self, i: int, point: Sequence[int]) -> None:
        if max(point) > self.out_limit or min(point) < -self.out_limit - 1:
            self.large_points[i] = point
        else:
            self.out[i] = point


def _scaled(
    decoder: ScaledDecoder,
    inner: GlueDecoder,
    rows: Array,
    q: int,
    out: Array,
    counts: Array | None,
) -> Array:
    """Divide by the factor: exactly in integers, or in floats by a power of two; else by a map."""
    from .mapped import scaled_floats
    from .stages import keep, through_stages

    (top, bottom), points = decoder.factor.as_integer_ratio(), np.empty(rows.shape, np.int64)
    if rows.dtype.kind == "f" and (bottom & (bottom - 1) or max(top, bottom) > 1 << 16):
        left = scaled_floats(decoder, inner, rows, q, points)
    else:
        if rows.dtype.kind != "f":
            rows = widened(rows, (magnitude(rows) + 1) * bottom) * bottom
        elif bottom > 1:
            with np.errstate(over="ignore"):  # A row that overflows is left undecided.
                rows = rows * np.float64(bottom)
        left = through_stages(inner, rows, q * top, points, counts)
    points[left] = 0
    points = decoder.outward(
        widened(points, (magnitude(points) + 1) * max(decoder.growth, inner.content))
    )
    return keep(out, ..., narrowed(points) if points.dtype == object else points, left)


@lru_cache(maxsize=64)
def _first_kernel(decoder: Decoder, dtype: Any, q: int) -> Callable[..., bool] | None:
    from .._programs import vector
    from .stages import plan_of

    if not isinstance(decoder, GlueDecoder) or dtype not in (
        np.int32,
        np.int64,
        np.float32,
        np.float64,
    ):
        return None
    kernel = vector.kernel(plan_of(decoder), 32, False, dtype, np.dtype(np.int64), q)
    return (
        None
        if kernel is None
        else keeps_subnormals(partial(kernel.run, integers=kernel.integers(q)))
    )


def quantize_few(decoder: Decoder, rows: Array, q: int) -> Array | None:
    """The points of a small, plain array, if the first stage decides them all."""
    is_plain = rows.ndim == 2 and rows.shape[1] == decoder.width and rows.flags.carray
    if not (is_plain and len(rows) >= LANES and rows.size <= _SMALL_NUMBERS and use_kernels(0)):
        return None
    run, out = _first_kernel(decoder, rows.dtype, q), np.empty(rows.shape, np.int64)
    return None if run is None or run(rows, out, np.empty(len(rows), np.bool_)) else out


def quantize(decoder: Decoder, rows: Array, q: int, threads: int, out: Any) -> Array:
    """The numerators of each row's greatest closest point."""
    if out is not None:
        _check_out(out, rows.shape)
        if np.may_share_memory(rows, out):  # A row handed to a wider kernel is read again.
            rows = rows.copy()
    result = np.empty(rows.shape, np.int64) if out is None else out
    flat = np.asarray(result).reshape(-1, decoder.width)
    job = _Job(
        decoder, rows.reshape(flat.shape), q, flat, None, partial(row_name, "rows", rows.shape)
    )
    job.run(threads)
    if out is None:
        return store(flat, job.large_points).reshape(rows.shape)
    if job.large_points:
        raise ExactLatticeError(
            f"the closest point to {job.name(min(job.large_points))} does not fit "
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
    job = _Job(decoder, flat, q, points, counts, partial(row_name, "rows", rows.shape))
    job.run(threads)
    return (
        store(points, job.large_points).reshape(rows.shape),
        store(counts, job.large_counts).reshape(rows.shape[:-1]),
    )
