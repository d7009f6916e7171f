"""What ``decode_batch`` returns."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .._decoders.base import Decoder
from .._decoders.glued import GlueDecoder
from .._decoders.scaled import ScaledDecoder, unscaled
from .._exact.arrays import INT64_MAX, Array, VectorArray, magnitude, narrowed, widened
from .._exact.border import to_array
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError
from .._exact.floats import keeps_subnormals
from .._exact.inputs.protocols import is_dask
from .._exact.metric import Metric
from .._exact.numbers import to_numerators
from .._runtime.lazy import map_rows
from . import decoding


class BatchDecoding:
    """The decodings of an (..., width) array of queries.

    ``points`` is a ``VectorArray`` of the rows' shape, and ``multiplicity`` an integer array with
    one entry a row. Distances and glue words are worked out when first read. For a Dask array all
    four are lazy.
    """

    points: VectorArray
    multiplicity: Array
    _decoder: Decoder
    _rows: Array
    _q: int

    @cached_property
    def distance_squared(self) -> VectorArray:
        """The exact squared distances, one a row. Indexing gives a ``Fraction``."""
        rows, x, d = self._rows, self.points.numerators, self.points.denominator
        metric = self._decoder.metric
        if not is_dask(rows):
            return _distances(rows, x, self._q, d, metric)
        common = (_finest_denominator(rows.dtype) * self._q * d) ** 2 * metric.denominator
        each = partial(_distances_over, q=self._q, d=d, metric=metric, common=common)
        return VectorArray(map_rows(each, "rows", rows, x, columns=None, dtype=object), common)

    @cached_property
    def glue(self) -> Array:
        """The points' glue words, as an (..., blocks) integer array."""
        decoder, (inner, _) = self._decoder, unscaled(self._decoder)
        blocks = len(inner.parts) if isinstance(inner, GlueDecoder) else 0
        return map_rows(partial(_glue, decoder), "points", self.points.numerators, columns=blocks)

    def compute(self, **options: Any) -> BatchDecoding:
        """Run a lazy result, passing the options to Dask. Any other is returned as it is."""
        if not is_dask(self._rows):
            return self
        import dask

        lazy = self._rows, self.points.numerators, self.multiplicity
        rows, points, counts = dask.compute(*lazy, **options)
        return _wrap(self._decoder, to_array(rows, "rows")[0], self._q, points, counts)

    def __repr__(self) -> str:
        return f"<BatchDecoding of shape {self.points.shape}>"


def decode_batch(decoder: Decoder, rows: Array, q: int, threads: int) -> BatchDecoding:
    """Decode rows/q. The rows must not change while the result is in use."""
    if not is_dask(rows):
        return _wrap(decoder, rows, q, *decoding.decode(decoder, rows, q, threads))
    each = partial(_points_and_counts, decoder, q, threads)
    both = map_rows(each, "rows", rows, columns=decoder.width + 1)
    return _wrap(decoder, rows, q, both[..., :-1], both[..., -1])


def _points_and_counts(decoder: Decoder, q: int, threads: int, rows: Array) -> Array:
    points, counts = decoding.decode(decoder, rows, q, threads)
    return np.concatenate([points, counts[..., None]], axis=-1)


def _wrap(decoder: Decoder, rows: Array, q: int, points: Array, counts: Array) -> BatchDecoding:
    result = BatchDecoding()
    result.points, result.multiplicity = VectorArray(points, decoder.denominator), counts
    result._decoder, result._rows, result._q = decoder, rows, q
    return result


def _glue(decoder: Decoder, x: Array) -> Array:
    if isinstance(decoder, ScaledDecoder):
        x = decoder.inward(widened(x, (magnitude(x) + 1) * decoder.inner.content * decoder.growth))
        decoder = decoder.inner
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
        elif block.kind == "M":
            words[:, i] = values[:, 0] % block.modulus
        if table is not None:
            words[:, i] = np.array(table)[words[:, i]]
    return words.reshape(*x.shape[:-1], len(decoder.parts))


@keeps_subnormals
def _distances(rows: Array, x: Array, q: int, d: int, metric: Metric) -> VectorArray:
    a, common = _over_one_denominator(rows)
    q *= common
    bound = (INT64_MAX if a.dtype == object else magnitude(a)) * d + (magnitude(x) + 1) * q + d
    errors = widened(a, bound) * d - widened(x, bound) * q
    form = None if metric.form is None else np.array(metric.form, object)
    if errors.dtype != object:
        gain = x.shape[-1] if form is None else magnitude(form) * form.size
        errors = widened(errors, (magnitude(errors) + 1) ** 2 * gain)
    lowered = errors if form is None else errors @ form.astype(errors.dtype)
    totals = np.asarray(np.einsum("...j,...j->...", errors, lowered), errors.dtype)
    return VectorArray(narrowed(totals), (q * d) ** 2 * metric.denominator)


def _distances_over(rows: Array, x: Array, q: int, d: int, metric: Metric, common: int) -> Array:
    found = _distances(rows, x, q, d, metric)
    return np.asarray(found.numerators.astype(object) * (common // found.denominator), object)


def _finest_denominator(dtype: np.dtype[Any]) -> int:
    """A denominator for every number of the type: a lazy result must state it before it is run."""
    kind = to_array(np.empty(0, dtype), "rows")[0].dtype if dtype.kind != "O" else dtype
    if kind.kind == "f":
        return 1 << (np.finfo(kind).nmant - np.finfo(kind).minexp)
    if kind.kind not in "iu":
        raise ExactLatticeError(
            f"lazy rows of {dtype} have no known denominator: call compute() for their distances"
        )
    return 1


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
