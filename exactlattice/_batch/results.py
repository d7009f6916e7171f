"""What ``decode_batch`` returns."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._decoders.base import Decoder
from .._decoders.glued import GlueDecoder
from .._exact.arrays import INT64_MAX, Array, VectorArray, magnitude, narrowed, widened
from .._exact.numbers import to_numerators


class BatchDecoding:
    """The decodings of an (..., width) array of queries.

    ``points`` is a ``VectorArray`` of the rows' shape, and ``multiplicity`` an integer array with
    one entry a row. Distances and glue words are worked out when first read.
    """

    points: VectorArray
    multiplicity: Array
    _decoder: Decoder
    _rows: Array
    _q: int

    @cached_property
    def distance_squared(self) -> VectorArray:
        """The exact squared distances, one a row. Indexing gives a ``Fraction``."""
        a, q = _over_one_denominator(self._rows)
        q *= self._q
        x, d = self.points.numerators, self.points.denominator
        bound = (INT64_MAX if a.dtype == object else magnitude(a)) * d + (magnitude(x) + 1) * q + d
        errors = widened(a, bound) * d - widened(x, bound) * q
        if errors.dtype != object:
            errors = widened(errors, magnitude(errors) ** 2 * x.shape[-1])
        totals = np.asarray(np.einsum("...j,...j->...", errors, errors), errors.dtype)
        return VectorArray(narrowed(totals), (q * d) ** 2)

    @cached_property
    def glue(self) -> Array:
        """The points' glue words, as an (..., blocks) integer array."""
        decoder, x = self._decoder, self.points.numerators
        if not isinstance(decoder, GlueDecoder):
            return np.empty((*x.shape[:-1], 0), np.int64)
        d, flat = decoder.denominator, x.reshape(-1, decoder.width)
        words = np.zeros((len(flat), len(decoder.parts)), np.int64)
        for i, (_, b, table) in enumerate(decoder.parts):
            block = decoder.blocks[b]
            values = widened(flat[:, block.where], max(magnitude(flat), d * block.size))
            if block.kind == "A":
                words[:, i] = values[:, 0] % d * block.size // d
            elif block.kind == "D":
                words[:, i] = (values[:, 0] % d > 0) + 2 * ((values // d & 1).sum(axis=1) & 1)
            if table is not None:
                words[:, i] = np.array(table)[words[:, i]]
        return words.reshape(*x.shape[:-1], len(decoder.parts))

    def __repr__(self) -> str:
        return f"<BatchDecoding of shape {self.points.shape}>"


def batch_decoding(
    decoder: Decoder, rows: Array, q: int, points: Array, counts: Array
) -> BatchDecoding:
    """Wrap the results. The rows must be a copy that nobody else will change."""
    result = BatchDecoding()
    result.points, result.multiplicity = VectorArray(points, decoder.denominator), counts
    result._decoder, result._rows, result._q = decoder, rows, q
    return result


def _over_one_denominator(rows: Array) -> tuple[Array, int]:
    if rows.dtype.kind in "iu" or (rows.dtype.kind == "O" and set(map(type, rows.flat)) == {int}):
        return rows, 1
    if rows.dtype.kind != "f" or rows.dtype.itemsize > 8 or not rows.size:
        numerators, q = to_numerators(rows.ravel().tolist(), "rows")
        return np.array(numerators, object).reshape(rows.shape), q
    fractions, exponents = np.frexp(rows.astype(np.float64))
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    spare = np.bitwise_count((mantissas & -mantissas) - 1) * (mantissas != 0)
    mantissas >>= spare
    powers = np.where(mantissas != 0, exponents - 53 + spare, 0)
    places = max(0, -int(powers.min()))
    bound = 1 << max(0, int(exponents.max()) + places)
    return widened(mantissas, bound) << widened(powers + places, bound), 1 << places
