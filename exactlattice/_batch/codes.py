"""Arrays of points to the digits of a Voronoi code, and back: in one kernel, or else in NumPy."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from .._decoders.glued import GlueDecoder
from .._decoders.voronoi import Code
from .._exact.arrays import Array, magnitude, narrowed, widened
from .._kernels.plan import LANES
from .._runtime.policy import use_kernels
from . import decoding

_NO_MAPS = np.zeros((1, 1)), np.zeros((1, 1)), 0.0
_LOADED = ("uint8", "uint16", "int32", "int64")  # The digits that the kernel reads as they are.


def code_type(count: int) -> np.dtype[Any]:
    """The smallest unsigned type for the numbers below ``count``; past 64 bits, objects."""
    return np.min_scalar_type(count - 1)


class CodeKernels:
    """The kernels of one code. With r = 1 and ``has_r`` off, digits are whole coefficients."""

    def __init__(self, code: Code, decoder: GlueDecoder, has_r: bool) -> None:
        from .._programs import rounding
        from .._programs import voronoi_codes as codes
        from .stages import plan_of

        self._codes, self.plan, self._has_r = codes, plan_of(decoder), has_r
        self._hermite = tuple(map(tuple, decoder.hermite))
        r, q = code.r, code.r * code.denominator
        by_q, by_r = (rounding.arguments(self.plan, 32, False, n) for n in (q, r))
        room = (by_q[1] * q - max(map(abs, code.offset))) // code.times
        limit = min(room, by_r[1] * r // code.growth) if has_r else room // code.growth
        self.serves = q <= self.plan.lane_denominator_limit(32) and limit > 0
        # A code point is a combination of digits, less r times a point near that over r.
        cell = decoder.denominator * max(block.modulus for block in decoder.blocks)
        self.decodes = (
            not has_r or 4 * r * (code.height + cell) + 2 * max(map(abs, code.offset)) < room
        )
        self.is_binary = r & (r - 1) == 0
        numbers = codes.Numbers(*by_q, *by_r, r.bit_length() - 1, code.times, limit)
        self._integers = (*numbers, *code.offset)

    def run(
        self, rows: Array, out: Array, packed: bool, encodes: bool, maps: Any
    ) -> tuple[Array, Array]:
        """Fill ``out``, and return masks of the rows that are left and of the overloads."""
        variant = self._codes.Variant(
            encodes, rows.dtype.name, out.dtype.name, packed, self._has_r, self.is_binary
        )
        undecided, outside = np.empty(len(rows), np.bool_), np.zeros(len(rows), np.bool_)
        run = self._codes.kernel(self.plan, self._hermite, variant)
        run(np.require(rows, None, ("C", "A")), out, undecided, self._integers, maps, outside)
        return undecided, outside

    def loadable(self, codes: Array, packed: bool, r: int) -> Array | None:
        """Codes in a form that the kernel reads, if there is one."""
        if codes.dtype.kind not in "iu" or not self.decodes:
            return None
        if packed:
            is_plain = codes.dtype.kind == "u" or not (codes < 0).any()
            if not (self.is_binary and is_plain and r < 1 << 31):
                return None
            return codes.astype("uint64" if codes.itemsize > 4 else "uint32", copy=False)
        if codes.dtype.name in _LOADED and codes.dtype.isnative:
            return codes
        return codes.astype(np.int64) if magnitude(codes) < 1 << 62 else None


@lru_cache(maxsize=32)
def _kernels(code: Code, decoder: GlueDecoder, has_r: bool) -> CodeKernels:
    return CodeKernels(code, decoder, has_r)


def kernels_for(code: Code, rows: int, has_r: bool = True) -> CodeKernels | None:
    """The kernels, if they serve this code and repay compiling for so many rows."""
    decoder = code.decoder
    if not isinstance(decoder, GlueDecoder) or rows < LANES:
        return None
    if not use_kernels(2 * rows * decoder.width * decoder.effort):
        return None
    from .stages import plan_of

    kernels = _kernels(code, decoder, has_r) if plan_of(decoder).fits_lanes else None
    return kernels if kernels is not None and kernels.serves else None


def centred(code: Code, points: Array) -> Array:
    """The numerators of each point less the offset."""
    bound = (magnitude(points) + 1) * code.times + max(map(abs, code.offset))
    offset = widened(np.array(code.offset, object), bound)
    return np.asarray(widened(points, bound) * code.times - offset)


def _coarse(code: Code, points: Array) -> Array:
    return decoding.quantize(
        code.decoder, centred(code, points), code.r * code.denominator, 1, None
    )


def encode_points(code: Code, points: Array, packed: bool) -> tuple[Array, Array]:
    """Rows of digits, or of one index, and whether each point is outside the code."""
    kind = code_type(code.size if packed else code.r)
    out = np.empty((len(points), 1 if packed else code.decoder.rank), kind)
    left, outside = np.ones(len(points), np.bool_), np.zeros(len(points), np.bool_)
    if object not in (kind, points.dtype) and (kernels := kernels_for(code, len(points))):
        left, outside = kernels.run(points, out, packed, True, _NO_MAPS)
    if left.any():
        points = points[left]
        outside[left] = (_coarse(code, points) != 0).any(axis=1)
        columns = widened(points, max((magnitude(points) + 1) * code.growth, code.size)).T
        digits = code.digits_of(columns)
        out[left] = np.stack([code.index(digits)] if packed else digits, axis=1)
    return out, outside


def unpacked(code: Code, indices: Array) -> Array:
    """The digits of a column of indices that are in range."""
    wide = indices[:, 0].astype(np.uint64 if code.size < 1 << 64 else object)
    return widened(np.stack(code.digits(wide), axis=1), code.r)


def _by_kernel(code: Code, codes: Array, packed: bool) -> Array | None:
    kernels = kernels_for(code, len(codes))
    if kernels is None or (rows := kernels.loadable(codes, packed, code.r)) is None:
        return None
    out = np.empty((len(rows), code.decoder.width), np.int64)
    kernels.run(rows, out, packed, False, _NO_MAPS)
    return out


def decode_indices(code: Code, indices: Array) -> Array:
    """The code points of a column of indices that are in range."""
    points = _by_kernel(code, indices, True)
    return decode_digits(code, unpacked(code, indices)) if points is None else points


def decode_digits(code: Code, digits: Array) -> Array:
    """The same for rows of digits."""
    if (found := _by_kernel(code, digits, False)) is not None:
        return found
    bound = code.r * code.height
    points = widened(digits, bound) @ widened(np.array(code.decoder.hermite, object), bound)
    coarse = _coarse(code, points)
    bound += (magnitude(coarse) + 1) * code.r
    return narrowed(widened(points, bound) - widened(coarse, bound) * code.r)
