"""A lattice's methods on arrays."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .._batch import decoding, results
from .._decoders.base import Decoder
from .._exact.arrays import (
    Array,
    exact_product,
    item_name,
    magnitude,
    narrowed,
    row_name,
    widened,
)
from .._exact.border import to_array
from .._exact.errors import ExactLatticeError
from .._exact.floats import keeps_subnormals
from .._exact.inputs.protocols import is_dask
from .._exact.numbers import Number, common_denominator, to_fraction
from .._exact.vector_array import VectorArray, make_array
from .._geometry import frame
from .._runtime.lazy import map_rows
from .._runtime.threads import thread_count
from .queries import read_rows


def quantize(
    decoder: Decoder, name: str, rows: Any, denominator: Number, threads: Any, out: Any
) -> VectorArray:
    """``Lattice.quantize``."""
    is_plain = type(rows) is np.ndarray and type(denominator) is int and denominator > 0
    if is_plain and out is None and (threads is None or (type(threads) is int and threads > 0)):
        points = decoding.quantize_few(decoder, rows, denominator)
        if points is not None:
            return make_array(points, decoder.denominator)
    array, q = read_rows(decoder, name, rows, denominator)
    if out is not None and is_dask(array):
        raise ExactLatticeError("out= cannot be used with a Dask array: its result is lazy")
    each = partial(decoding.quantize, decoder, q=q, threads=thread_count(threads, array), out=out)
    return make_array(map_rows(each, "rows", array, columns=decoder.width), decoder.denominator)


def decode_batch(
    decoder: Decoder, name: str, rows: Any, denominator: Number, threads: Any
) -> results.BatchDecoding:
    """``Lattice.decode_batch``."""
    array, q = read_rows(decoder, name, rows, denominator)
    return results.decode_batch(decoder, array.copy(), q, thread_count(threads, array))


def coefficients(decoder: Decoder, name: str, x: Any, denominator: Number) -> Array:
    """``Lattice.coefficients`` of an array of points."""
    array, q = read_rows(decoder, name, x, denominator, "x")
    return map_rows(partial(_coefficients, decoder, name, q), "x", array, columns=decoder.rank)


def _coefficients(decoder: Decoder, name: str, q: int, points: Array) -> Array:
    a, common = _as_integers(points, decoder.denominator)
    q, d, (rows, divisor) = q * common, decoder.denominator, decoder.dual_basis
    products = exact_product(a, np.array(rows, object).T * d)
    found = widened(products, max(magnitude(products), divisor * q)) // (divisor * q)
    # Just for a lattice point, the coefficients give the point back.
    rebuilt = exact_product(found, np.array(decoder.basis, object) * q)
    is_stray = (rebuilt != widened(a, (magnitude(a) + 1) * d) * d).any(axis=-1)
    if is_stray.any():
        place = row_name("x", points.shape, int(is_stray.argmax()))
        raise ExactLatticeError(f"{place} is not a point of {name}")
    return narrowed(found)


@keeps_subnormals
def _as_integers(points: Array, denominator: int) -> tuple[Array, int]:
    """The exact values, as integers over one denominator."""
    if points.dtype.kind in "iu":
        return points, 1
    twos = denominator & -denominator  # A float can be a lattice coordinate only over this.
    if points.dtype.kind == "f" and points.itemsize <= 8 and twos < 1 << 31:
        floats = points.astype(np.float64)
        if (np.abs(floats) < 1 << 31).all() and not (floats * twos % 1).any():
            return (floats * twos).astype(np.int64), twos
    values = [to_fraction(x, item_name("x", points.shape, i)) for i, x in enumerate(points.flat)]
    numerators, common = common_denominator([x.as_integer_ratio() for x in values])
    return np.array(numerators, object).reshape(points.shape), common


def rotate(values: Any, matrix: Array, name: str) -> Array:
    """``embed`` and ``unembed``."""
    array, q = to_array(values, name)
    if array.shape[-1:] != matrix.shape[:1]:
        raise ExactLatticeError(f"{name} must have shape (..., {len(matrix)}), not {array.shape}")
    each = partial(frame.apply, matrix, q, name)
    return map_rows(each, name, array, columns=matrix.shape[1], dtype=float)
