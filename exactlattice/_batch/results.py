"""What ``decode_batch`` returns."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._decoders.base import Decoder
from .._decoders.glued import GlueDecoder
from .._decoders.scaled import ScaledDecoder
from .._decoders.stored import from_plain_data, to_plain_data
from .._exact.arrays import INT64_MAX, Array, magnitude, narrowed, widened
from .._exact.border import to_array
from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError
from .._exact.exports import public
from .._exact.floats import keeps_subnormals
from .._exact.inputs.dask_results import MaybeLazy
from .._exact.inputs.protocols import is_dask
from .._exact.metric import Metric
from .._exact.numbers import to_numerators
from .._exact.vector_array import VectorArray, make_array
from .._runtime.lazy import map_rows
from . import decoding


@public
class BatchDecoding(MaybeLazy):
    """The decodings of an (..., width) array of queries, as ``Lattice.decode_batch`` gives them.

    For a Dask array every member is lazy, and this is a Dask collection.

    Attributes
    ----------
    points : VectorArray
        Each query's lexicographically greatest closest point, in the shape of the queries.
    multiplicity : ndarray of int
        How many closest points each query has.

    Examples
    --------
    >>> import exactlattice as xl
    >>> found = xl.lattice("Z2").decode_batch([[0.5, 0.25], [2, 3]])
    >>> found.points[0], found.multiplicity
    (Vector(['1', '0']), array([2, 1]))
    """

    points: VectorArray
    multiplicity: Array
    _decoder: Decoder
    _rows: Array
    _q: int

    @cached_property
    def distance_squared(self) -> VectorArray:
        """The exact squared distance from each query to its point, worked out when first read.

        Returns
        -------
        VectorArray
            One entry a query. Indexing gives a ``Fraction``.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("Z2").decode_batch([[0.5, 0.25]]).distance_squared[0]
        Fraction(5, 16)
        """
        rows, x, d = self._rows, self.points.numerators, self.points.denominator
        metric = self._decoder.metric
        if not is_dask(rows):
            return _distances(rows, x, self._q, d, metric)
        common = (_finest_denominator(rows.dtype) * self._q * d) ** 2 * metric.denominator
        each = partial(_distances_over, q=self._q, d=d, metric=metric, common=common)
        return make_array(map_rows(each, "rows", rows, x, columns=None, dtype=object), common)

    @cached_property
    def glue(self) -> Array:
        """The glue word of each point, worked out when first read.

        Returns
        -------
        ndarray of int
            Of shape (..., blocks). A lattice that is given by a matrix has no blocks.

        Examples
        --------
        >>> import exactlattice as xl
        >>> xl.lattice("D2*").decode_batch([[0.4, 0.6], [0.1, 0.1]]).glue.tolist()
        [[1], [0]]
        """
        each, blocks = partial(_glue, self._decoder), len(self._decoder.parts)
        return map_rows(each, "points", self.points.numerators, columns=blocks)

    def _taken_apart(self) -> tuple[Callable[..., BatchDecoding], tuple[Any, ...], tuple[Any, ...]]:
        arrays = self._rows, self.points.numerators, self.multiplicity
        return _reassembled, arrays, (self._decoder, self._q)

    def __dask_tokenize__(self) -> object:
        from dask.base import normalize_token

        return "BatchDecoding", normalize_token(self.__getstate__())

    def __getstate__(self) -> dict[str, Any]:
        """This is a stored format: public objects and plain data alone."""
        return {
            "lattice": to_plain_data(self._decoder),
            "rows": self._rows,
            "denominator": self._q,
            "points": self.points,
            "multiplicity": self.multiplicity,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.points, self.multiplicity = state["points"], state["multiplicity"]
        if "lattice" in state:
            self._decoder = from_plain_data(state["lattice"])
            self._rows, self._q = state["rows"], state["denominator"]
        else:  # Version 0.1 stored the attributes themselves.
            self._decoder, self._rows, self._q = state["_decoder"], state["_rows"], state["_q"]

    def __repr__(self) -> str:
        return f"<BatchDecoding of shape {self.points.shape}>"


def decode_batch(decoder: Decoder, rows: Array, q: int, threads: int) -> BatchDecoding:
    """Decode rows/q. The rows must not change while the result is in use."""
    if not is_dask(rows):
        return _make_result(rows, *decoding.decode(decoder, rows, q, threads), decoder, q)
    each = partial(_points_and_counts, decoder, q, threads)
    both = map_rows(each, "rows", rows, columns=decoder.width + 1)
    # Dask's optimiser keeps only those arrays of a collection that no other is made from.
    own_rows, _ = to_array(rows, "rows")
    return _make_result(own_rows, both[..., :-1], both[..., -1], decoder, q)


def _points_and_counts(decoder: Decoder, q: int, threads: int, rows: Array) -> Array:
    points, counts = decoding.decode(decoder, rows, q, threads)
    return np.concatenate([points, counts[..., None]], axis=-1)


def _make_result(
    rows: Array, points: Array, counts: Array, decoder: Decoder, q: int
) -> BatchDecoding:
    result = BatchDecoding()
    result.points, result.multiplicity = make_array(points, decoder.denominator), counts
    result._decoder, result._rows, result._q = decoder, rows, q
    return result


def _reassembled(rows: Array, *rest: Any) -> BatchDecoding:
    """Rows that Dask has just computed have yet to pass the border."""
    return _make_result(rows if is_dask(rows) else to_array(rows, "rows")[0], *rest)


def _glue(decoder: Decoder, x: Array) -> Array:
    """The glue words of points. A block's class shows in the numerators' residues."""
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
    """The numerators of the distances, over the denominator that a lazy result has stated."""
    found = _distances(rows, x, q, d, metric)
    if common % found.denominator:
        raise ExactLatticeError(
            f"rows are {rows.dtype}, with finer values than their Dask array's dtype has: "
            "correct that dtype, or call compute() before reading the distances"
        )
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
    """Integers and their denominator. Floats are taken apart into odd mantissas and powers of 2."""
    if rows.dtype.kind in "iu" or (rows.dtype.kind == "O" and set(map(type, rows.flat)) == {int}):
        return rows, 1
    if rows.dtype.kind != "f" or rows.dtype.itemsize > 8 or not rows.size:
        numerators, q = to_numerators(rows.ravel().tolist(), "rows")
        return np.array(numerators, object).reshape(rows.shape), q
    fractions, exponents = np.frexp(rows.astype(np.float64))
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    trailing_zeros = np.bitwise_count((mantissas & -mantissas) - 1) * (mantissas != 0)
    mantissas >>= trailing_zeros
    powers = np.where(mantissas != 0, exponents - 53 + trailing_zeros, 0)
    places = max(0, -int(powers.min()))
    bound = 1 << max(0, int(exponents.max()) + places)
    return widened(mantissas, bound) << widened(powers + places, bound), 1 << places
