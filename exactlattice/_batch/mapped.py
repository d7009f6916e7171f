"""Rows that reach a kernel through a matrix: of a lattice given by one, or a scaled one."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from .._decoders.bases.decoder import BasisDecoder
from .._decoders.bases.pieces import Piece, Swept
from .._decoders.bases.searched import NODES_A_CALL, Searched
from .._decoders.glued import GlueDecoder
from .._decoders.scaled import ScaledDecoder
from .._exact.arrays import Array, machine_rows, magnitude, narrowed, widened
from .._exact.matrices import LinearMap, identity
from .._exact.numbers import to_float
from .._kernels import enumeration
from .._kernels.plan import LANES, product_reach
from .._programs import mapped
from .stages import plan_of

_SHORT_ENTRIES = 1 << 16  # Points of such a basis come straight from the vector kernel.


def floats(exact: LinearMap, q: int = 1) -> Array:
    """The matrix over q, each entry rounded once."""
    return np.array([[to_float(x, exact.divisor * q) for x in row] for row in exact.rows])


def _is_short(piece: Piece) -> bool:
    return all(abs(x) < _SHORT_ENTRIES for row in piece.rows for x in row)


@lru_cache(maxsize=64)
def _maps(source: Swept | ScaledDecoder, q: int, to_points: bool) -> mapped.Maps | None:
    if isinstance(source, Swept):
        into, out_of = source.into, source.out_of if to_points else source.inner_to_coefficients
    else:
        (top, bottom), ones = source.factor.as_integer_ratio(), identity(source.width)
        into = LinearMap([[x * bottom for x in row] for row in ones], top)
        out_of = LinearMap(ones, 1)
    return mapped.maps(plan_of(source.inner), floats(into, q), floats(out_of))


def through_lanes(
    inner: GlueDecoder, matrices: mapped.Maps | None, rows: Array, out: Array
) -> Array:
    """Fill a plain int64 array, and return the mask of the rows that are left."""
    undecided = np.ones(len(rows), np.bool_)
    if matrices is not None and len(rows) >= LANES:
        run = mapped.kernel(plan_of(inner), rows.shape[1], out.shape[1], rows.dtype.name)
        run(rows, out, undecided, matrices)
    return undecided


def scaled_floats(
    decoder: ScaledDecoder, inner: GlueDecoder, rows: Array, q: int, out: Array
) -> Array:
    """Write the inner lattice's points, and return the positions of the rows that are left."""
    rows, unreadable = machine_rows(rows)
    undecided = through_lanes(inner, _maps(decoder, q, False), rows, out)
    return np.flatnonzero(undecided if unreadable is None else undecided | unreadable)


@lru_cache(maxsize=64)
def _search_map(piece: Searched, q: int) -> tuple[Array, float]:
    columns = floats(piece.to_coefficients, q)
    gain = float(np.abs(columns).sum(axis=1).max())
    return columns, product_reach(columns.shape[1], gain, piece.error / (2 * len(columns)))


def _search(piece: Searched, rows: Array, q: int, out: Array) -> Array:
    undecided, (columns, reach) = np.ones(len(rows), np.bool_), _search_map(piece, q)
    rows, state = rows.astype(np.float64, copy=False), enumeration.new_state(len(columns))
    start, budget = 0, min(NODES_A_CALL, piece.max_work)
    while reach and start < len(rows):
        place = rows[start:], columns, reach, out[start:], undecided[start:]
        start += enumeration.many()(piece.shape, piece.error, state, budget, *place)
    return undecided


def through_pieces(decoder: BasisDecoder, rows: Array, q: int, out: Array) -> tuple[Array, Array]:
    """The points of the rows that have just one, perhaps ``out`` itself, and the other rows."""
    (rows, unreadable), pieces = machine_rows(rows), decoder.pieces
    undecided = np.zeros(len(rows), np.bool_) if unreadable is None else unreadable
    if len(pieces) == 1 and isinstance(pieces[0], Swept) and _is_short(pieces[0]):
        is_direct = out.dtype == np.int64 and out.flags.carray
        points = out if is_direct else np.empty(out.shape, np.int64)
        undecided |= through_lanes(pieces[0].inner, _maps(pieces[0], q, True), rows, points)
        return points, np.flatnonzero(undecided)
    parts = [np.zeros((len(rows), len(piece.rows)), np.int64) for piece in pieces]
    for piece, part in zip(pieces, parts):
        if isinstance(piece, Swept):
            undecided |= through_lanes(piece.inner, _maps(piece, q, False), rows, part)
        elif isinstance(piece, Searched):
            undecided |= _search(piece, rows, q, part)
    coefficients = np.concatenate(parts, axis=1)
    coefficients[undecided] = 0
    basis = np.array([row for piece in pieces for row in piece.rows], object)
    bound = (magnitude(coefficients) + 1) * magnitude(basis) * decoder.rank
    points = widened(coefficients, bound) @ widened(basis, bound)
    return narrowed(points) if points.dtype == object else points, np.flatnonzero(undecided)
