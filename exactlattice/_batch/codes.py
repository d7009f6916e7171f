"""Arrays of points to the digits of a Voronoi code, and back: in one kernel, or else in steps."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._decoders.voronoi import VoronoiIndexer
from .._exact.arrays import Array, exact_product, magnitude, narrowed, widened
from .._programs import rounding, voronoi_codes
from .._programs.kernel import NO_ARGUMENTS, Kernel
from .._runtime.stages import run_stages
from . import decoding
from .glued import plan_of

_LOADED = ("uint8", "uint16", "int32", "int64")  # The digits that the kernel reads as they are.


def code_type(count: int) -> np.dtype[Any]:
    """The smallest unsigned type for the numbers below ``count``; past 64 bits, objects."""
    return np.min_scalar_type(count - 1)


class CodeKernels:
    """The kernels of one code. With r = 1 and ``has_r`` off, digits are whole coefficients.

    ``encode`` and ``decode`` return the mask of undecided rows, or None if they take no row.
    """

    def __init__(self, code: VoronoiIndexer, has_r: bool) -> None:
        decoder, r, q = code.decoder, code.r, code.r * code.denominator
        self.plan, self._has_r, self._r = plan_of(decoder), has_r, r
        self._hermite = tuple(map(tuple, decoder.hermite))
        by_q, by_r = rounding.divisor(self.plan, q), rounding.divisor(self.plan, r)
        far = max(map(abs, code.offset))
        # Numerators up to ``room`` give an x - offset that the division by q accepts.
        room = (by_q.laps * q - far) // code.times
        limit = min(room, by_r.laps * r // code.growth) if has_r else room // code.growth
        self.encodes = q <= self.plan.lane_denominator_limit(32) and limit > 0
        # A code point is a combination of digits, less r times a point near that over r.
        # Projecting the offset onto the span at most doubles a coordinate.
        cell = decoder.denominator * max(block.modulus for block in decoder.blocks)
        self.decodes = self.encodes and (not has_r or 4 * r * (code.height + cell) + 2 * far < room)
        bits = r.bit_length() - 1
        self.arguments = voronoi_codes.Arguments(by_q, by_r, bits, code.times, limit, code.offset)
        self._integers = np.array(self.arguments.flat() if self.encodes else [], np.int64)

    def kernel(self, encodes: bool, source: str, target: str, packed: bool) -> Kernel:
        is_binary = self._r.bit_count() == 1
        variant = voronoi_codes.Variant(encodes, source, target, packed, self._has_r, is_binary)
        return voronoi_codes.kernel(self.plan, self._hermite, variant)

    def encode(
        self, packed: bool, rows: Array, out: Array, outside: Array, reals: Array = NO_ARGUMENTS
    ) -> Array | None:
        """From points; or from data, with the ``reals`` of ``mapped.arguments``."""
        if object in (rows.dtype, out.dtype):
            return None
        kernel = self.kernel(True, rows.dtype.name, out.dtype.name, packed)
        return kernel.run(rows, [out, outside], self._integers, reals)

    def decode(
        self, packed: bool, codes: Array, out: Array, reals: Array = NO_ARGUMENTS
    ) -> Array | None:
        """To points; or to values, with the ``reals`` of ``mapped.affine``."""
        rows = self._loadable(codes, packed) if self.decodes and codes.dtype.kind in "iu" else None
        if rows is None:
            return None
        kernel = self.kernel(False, rows.dtype.name, out.dtype.name, packed)
        return kernel.run(rows, [out], self._integers, reals)

    def _loadable(self, codes: Array, packed: bool) -> Array | None:
        """The codes in a type that the kernel reads, if there is one."""
        if packed:
            if self._r.bit_count() > 1 or (codes.dtype.kind == "i" and (codes < 0).any()):
                return None
            return codes.astype("uint64" if codes.itemsize > 4 else "uint32", copy=False)
        if codes.dtype.name in _LOADED and codes.dtype.isnative:
            return codes
        return codes.astype(np.int64) if magnitude(codes) < 1 << 62 else None


@lru_cache(maxsize=32)
def kernels_for(code: VoronoiIndexer, has_r: bool = True) -> CodeKernels | None:
    """The kernels, if they serve this code."""
    decoder = code.decoder
    if decoder.glued is not decoder or not plan_of(decoder).fits_lanes:
        return None
    kernels = CodeKernels(code, has_r)
    return kernels if kernels.encodes else None


def centred(code: VoronoiIndexer, points: Array) -> Array:
    """The numerators of each point less the offset."""
    bound = (magnitude(points) + 1) * code.times + max(map(abs, code.offset))
    offset = widened(np.array(code.offset, object), bound)
    return np.asarray(widened(points, bound) * code.times - offset)


def _coarse(code: VoronoiIndexer, points: Array) -> Array:
    q = code.r * code.denominator
    return decoding.quantize(code.decoder, centred(code, points), q, 1, None)


def encode_points(code: VoronoiIndexer, points: Array, packed: bool) -> tuple[Array, Array]:
    """Rows of digits, or of one index, and whether each point is outside the code."""

    def in_steps(points: Array, out: Array, outside: Array) -> Array:
        outside[:] = (_coarse(code, points) != 0).any(axis=1)
        columns = widened(points, max((magnitude(points) + 1) * code.growth, code.size)).T
        digits = code.digits_of(columns)
        out[:] = np.stack([code.index(digits)] if packed else digits, axis=1)
        return np.zeros(len(points), np.bool_)

    kind, kernels = code_type(code.size if packed else code.r), kernels_for(code)
    out = np.empty((len(points), 1 if packed else code.decoder.rank), kind)
    outside = np.zeros(len(points), np.bool_)
    fused = [] if kernels is None else [partial(kernels.encode, packed)]
    run_stages([*fused, in_steps], [points], [out, outside])
    return out, outside


def unpacked(code: VoronoiIndexer, indices: Array) -> Array:
    """The digits of a column of indices that are in range."""
    wide = indices[:, 0].astype(np.uint64 if code.size < 1 << 64 else object)
    return widened(np.stack(code.digits(wide), axis=1), code.r)


def _by_kernel(code: VoronoiIndexer, codes: Array, packed: bool) -> Array | None:
    kernels, out = kernels_for(code), np.empty((len(codes), code.decoder.width), np.int64)
    return None if kernels is None or kernels.decode(packed, codes, out) is None else out


def decode_indices(code: VoronoiIndexer, indices: Array) -> Array:
    """The code points of a column of indices that are in range."""
    points = _by_kernel(code, indices, True)
    return decode_digits(code, unpacked(code, indices)) if points is None else points


def decode_digits(code: VoronoiIndexer, digits: Array) -> Array:
    """The same for rows of digits."""
    if (found := _by_kernel(code, digits, False)) is not None:
        return found
    return wrapped(code, exact_product(digits, code.decoder.hermite))


def wrapped(code: VoronoiIndexer, points: Array) -> Array:
    """The code points that have the digits of these lattice points."""
    coarse = _coarse(code, points)
    bound = magnitude(points) + (magnitude(coarse) + 1) * code.r
    return narrowed(widened(points, bound) - widened(coarse, bound) * code.r)
