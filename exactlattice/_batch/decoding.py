"""Decode an array: 32-bit lanes, 64-bit lanes, the general kernel, then big integers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._decoders.base import Decoder
from .._decoders.glued import GlueDecoder
from .._exact.arrays import INT64_MAX, Array, magnitude, narrowed, row_name
from .._exact.errors import ExactLatticeError
from .._exact.floats import keeps_subnormals
from .._exact.numbers import to_numerators
from .._jit.policy import use_kernels
from .._kernels.plan import LANES, Plan
from .chunks import machine_rows, map_chunks, store

if TYPE_CHECKING:
    from .._kernels.scalar import ScalarKernel

# So few rows cost less in Python than loading the next kernel would.
_STRAGGLERS = 7


def plan_of(decoder: GlueDecoder) -> Plan:
    """The decoder's data, as kernels take it."""
    return Plan(decoder.blocks, decoder.words, decoder.weights, decoder.denominator)


@lru_cache(maxsize=32)
def _scalar_kernel(decoder: GlueDecoder) -> ScalarKernel:
    from .._kernels.scalar import ScalarKernel

    return ScalarKernel(plan_of(decoder))


class _Job:
    """One call's rows and results. With ``counts``, multiplicities are found too."""

    def __init__(
        self,
        decoder: Decoder,
        rows: Array,
        q: int,
        out: Array,
        counts: Array | None,
        shape: tuple[int, ...],
    ) -> None:
        self.decoder, self.rows, self.q = decoder, rows, q
        self.name = partial(row_name, "rows", shape)
        self.out, self.counts = out, counts
        self.out_limit = int(np.iinfo(out.dtype).max)
        self.large_points: dict[int, Sequence[int]] = {}
        self.large_counts: dict[int, int] = {}

    @keeps_subnormals
    def run(self, threads: int) -> None:
        decoder, work = self.decoder, None
        if isinstance(decoder, GlueDecoder):
            plan, kind = plan_of(decoder), self.rows.dtype.kind
            if kind in "iuf" and self.q <= plan.scalar_denominator_limit:
                work = partial(self._compiled, decoder)
            elif plan.fits_lanes and (kind in "iu" or set(map(type, self.rows.flat)) == {int}):
                work = partial(self._leading_bits, plan)
        if work is not None and use_kernels(self.rows.size):
            map_chunks(work, self.rows, threads)
        else:
            for i in range(len(self.rows)):
                self._plain(i)

    def _leading_bits(self, plan: Plan, chunk: slice) -> None:
        """Decide rows of big integers as the float kernel does: from a floor and a flag.

        That kernel sees only floor(y * 2^places) and whether anything was cut off. A float with
        the same floor, plus a half unless the division is exact, therefore stands in for y.
        """
        from .._kernels import vector

        out, places = self.out[chunk], plan.lane_fraction_bits
        left = np.arange(len(out))
        if len(out) >= LANES:
            scaled = self.rows[chunk].astype(object, copy=False) << places
            floors = scaled // self.q
            cut = floors * self.q != scaled
            floors = narrowed(floors).clip(-(1 << 51), 1 << 51)  # Far out of range, and exact.
            stand_ins = (floors.astype(np.float64) + cut / 2) / (1 << places)
            points, undecided = np.empty(out.shape, np.int64), np.empty(len(out), np.bool_)
            vector.decode(
                plan,
                32,
                np.ascontiguousarray(stand_ins),
                1,
                points,
                undecided,
                self.counts is not None,
            )
            left = self._keep(out, left, points, undecided)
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
        if max(point) > self.out_limit or min(point) < -self.out_limit - 1:
            self.large_points[i] = point
        else:
            self.out[i] = point

    def _compiled(self, decoder: GlueDecoder, chunk: slice) -> None:
        from .._kernels import vector

        plan, unique = plan_of(decoder), self.counts is not None
        rows, unreadable = machine_rows(self.rows[chunk])
        out = self.out[chunk]
        undecided = np.ones(len(rows), np.bool_)
        if vector.serves(plan, 32, rows, self.q):
            direct = out.flags.c_contiguous and out.flags.aligned and out.dtype.isnative
            target = out if direct else np.empty(out.shape, np.int64)
            any_left = vector.decode(plan, 32, rows, self.q, target, undecided, unique)
            if not direct:
                out[...] = target
            if not any_left and unreadable is None:
                return
        left = np.flatnonzero(undecided)
        if len(left) > _STRAGGLERS and vector.serves(plan, 64, rows, self.q):
            points, undecided = np.empty((len(left), plan.width), np.int64), undecided[left]
            vector.decode(plan, 64, _take(rows, left), self.q, points, undecided, unique)
            left = self._keep(out, left, points, undecided)
        if len(left) > min(_STRAGGLERS, len(rows) - 1):
            left = self._general(decoder, chunk, rows, left)
        if unreadable is not None:
            left = np.union1d(left, np.flatnonzero(unreadable))
        for i in left.tolist():
            self._plain(chunk.start + i)

    def _general(self, decoder: GlueDecoder, chunk: slice, rows: Array, left: Array) -> Array:
        kernel = _scalar_kernel(decoder)
        if not kernel.serves(rows, self.q):
            return left
        points, counts = (
            np.zeros((len(left), decoder.width), np.int64),
            np.ones(len(left), np.int64),
        )
        undecided = kernel.decode(_take(rows, left), self.q, points, counts)
        if self.counts is not None:
            self.counts[chunk][left] = counts
            undecided |= counts == 0
        return self._keep(self.out[chunk], left, points, undecided)

    def _keep(self, out: Array, left: Array, points: Array, undecided: Array) -> Array:
        """Store a wider kernel's points, and return the rows that still have no answer."""
        if self.out_limit < INT64_MAX and magnitude(points) > self.out_limit:
            undecided |= (np.abs(points) > self.out_limit).any(axis=1)
        out[left if len(left) < len(out) else ...] = points
        still: Array = left[undecided]
        return still


def _take(rows: Array, indices: Array) -> Array:
    return rows if len(indices) == len(rows) else rows.take(indices, axis=0)


def quantize(decoder: Decoder, rows: Array, q: int, threads: int, out: Any) -> Array:
    """The numerators of each row's greatest closest point."""
    if out is not None:
        _check_out(out, rows.shape)
        if np.may_share_memory(rows, out):  # A row handed to a wider kernel is read again.
            rows = rows.copy()
    result = np.empty(rows.shape, np.int64) if out is None else out
    flat = np.asarray(result).reshape(-1, decoder.width)
    job = _Job(decoder, rows.reshape(flat.shape), q, flat, None, rows.shape)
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
    if not isinstance(out, np.ndarray) or out.dtype.name not in ("int32", "int64"):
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
    job = _Job(decoder, flat, q, points, counts, rows.shape)
    job.run(threads)
    return (
        store(points, job.large_points).reshape(rows.shape),
        store(counts, job.large_counts).reshape(rows.shape[:-1]),
    )
