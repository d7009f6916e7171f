"""A lattice's methods on arrays."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._batch import decoding, results
from .._exact.arrays import Array, VectorArray, make_array
from .._exact.border import to_array
from .._exact.errors import ExactLatticeError
from .._exact.numbers import Number
from .._exact.protocols import is_dask
from .._geometry import frame
from .._runtime.lazy import map_rows
from .._runtime.threads import thread_count
from .queries import read_rows

if TYPE_CHECKING:
    from .lattice import Lattice


def quantize(
    lattice: Lattice, rows: Any, denominator: Number, threads: Any, out: Any
) -> VectorArray:
    """``Lattice.quantize``."""
    decoder = lattice._decoder
    is_plain = type(rows) is np.ndarray and type(denominator) is int and denominator > 0
    if is_plain and out is None and (threads is None or (type(threads) is int and threads > 0)):
        points = decoding.quantize_few(decoder, rows, denominator)
        if points is not None:
            return make_array(points, decoder.denominator)
    array, q = read_rows(decoder, lattice.name, rows, denominator)
    if out is not None and is_dask(array):
        raise ExactLatticeError("out= cannot be used with a Dask array: its result is lazy")
    each = partial(decoding.quantize, decoder, q=q, threads=thread_count(threads, array), out=out)
    return make_array(map_rows(each, "rows", array, columns=decoder.width), decoder.denominator)


def decode_batch(
    lattice: Lattice, rows: Any, denominator: Number, threads: Any
) -> results.BatchDecoding:
    """``Lattice.decode_batch``."""
    array, q = read_rows(lattice._decoder, lattice.name, rows, denominator)
    return results.decode_batch(lattice._decoder, array.copy(), q, thread_count(threads, array))


def rotate(values: Any, matrix: Array, name: str) -> Array:
    """``embed`` and ``unembed``."""
    array, q = to_array(values, name)
    if array.shape[-1:] != matrix.shape[:1]:
        raise ExactLatticeError(f"{name} must have shape (..., {len(matrix)}), not {array.shape}")
    each = partial(frame.apply, matrix, q, name)
    return map_rows(each, name, array, columns=matrix.shape[1], dtype=float)
