"""The stages for a scaled lattice, or one given by a matrix, which reach a kernel by a map."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._decoders.bases.pieces import Piece, Swept
from .._decoders.bases.searched import NODES_A_CALL, Searched
from .._decoders.scaled import ScaledDecoder
from .._exact.arrays import Array, exact_product, magnitude, narrowed, widened
from .._exact.matrices import LinearMap, identity
from .._exact.numbers import to_float
from .._kernels.plan import product_reach
from .._programs import mapped
from .._runtime.fallback import falls_back
from .._runtime.policy import use_kernels
from .._runtime.stages import Stage, run_stages
from . import glued
from .glued import plan_of, store_fitting, wide_like

_SHORT_ENTRIES = 1 << 16  # Points of such a basis come straight from the vector kernel.
_TIE_PLACES = 16  # Floats with more binary places than these are seldom exactly at a tie.


def stages(decoder: Any, q: int) -> list[Stage]:
    """For a decoder that is not itself a glue decoder."""
    each = [_through_pieces, _at_ties] if decoder.glued is None else [_scaled]
    return [partial(stage, decoder, q) for stage in each]


def search_effort(decoder: Any) -> int:
    """How many numbers of a glue lattice take as long as searching for one row's point."""
    pieces = decoder.pieces if decoder.glued is None else ()
    return sum(piece.effort for piece in pieces if isinstance(piece, Searched)) // 4


def _floats(exact: LinearMap, q: int = 1) -> Array:
    """The matrix over q, each entry rounded once."""
    return np.array([[to_float(x, exact.divisor * q) for x in row] for row in exact.rows])


@lru_cache(maxsize=64)
def _arguments(source: Swept | ScaledDecoder, q: int, to_points: bool) -> Array | None:
    if isinstance(source, Swept):
        into, out_of = source.into, source.out_of if to_points else source.inner_to_coefficients
    else:
        (top, bottom), ones = source.factor.as_integer_ratio(), identity(source.width)
        into = LinearMap([[x * bottom for x in row] for row in ones], top)
        out_of = LinearMap(ones, 1)
    return mapped.arguments(plan_of(source.inner), _floats(into, q), _floats(out_of))


def _between_matrices(
    source: Swept | ScaledDecoder, q: int, to_points: bool, rows: Array, out: Array
) -> Array | None:
    plan = plan_of(source.inner)
    if not plan.fits_lanes or (reals := _arguments(source, q, to_points)) is None:
        return None
    kernel = mapped.kernel(plan, rows.dtype.name, rows.shape[1], out.shape[1])
    return kernel.run(rows, [out], reals=reals)


def _scaled(
    decoder: ScaledDecoder, q: int, rows: Array, out: Array, counts: Array | None
) -> Array | None:
    """Divide by the factor: exactly in integers, or in floats by a power of two; else by a map."""
    (top, bottom), inner = decoder.factor.as_integer_ratio(), decoder.glued
    points = np.zeros(rows.shape, np.int64)
    if rows.dtype.kind == "f" and (bottom.bit_count() > 1 or max(top, bottom) > 1 << 16):
        undecided = _between_matrices(decoder, q, False, rows, points)
        if undecided is None:
            return None
    else:
        if rows.dtype.kind != "f":
            rows = widened(rows, (magnitude(rows) + 1) * bottom) * bottom
        elif bottom > 1:
            with np.errstate(over="ignore"):  # A row that overflows is left undecided.
                rows = rows * np.float64(bottom)
        undecided = np.zeros(len(rows), np.bool_)
        undecided[run_stages(glued.stages(inner, q * top), [rows], [points, counts])] = True
    points[undecided] = 0
    bound = (magnitude(points) + 1) * decoder.growth * inner.content
    return store_fitting(out, narrowed(decoder.outward(widened(points, bound))), undecided)


@lru_cache(maxsize=64)
def _search_map(piece: Searched, q: int) -> tuple[Array, float]:
    columns = _floats(piece.to_coefficients, q)
    gain = float(np.abs(columns).sum(axis=1).max())
    return columns, product_reach(columns.shape[1], gain, piece.error / (2 * len(columns)))


@falls_back
def _search(piece: Searched, q: int, rows: Array, out: Array) -> Array | None:
    columns, reach = _search_map(piece, q)
    if len(rows) < 2 or not reach or not use_kernels(len(rows) * piece.effort):
        return None
    from .._kernels import enumeration

    rows, state = rows.astype(np.float64, copy=False), enumeration.new_state(len(columns))
    undecided, start, budget = np.ones(len(rows), np.bool_), 0, min(NODES_A_CALL, piece.max_work)
    while start < len(rows):
        place = rows[start:], columns, reach, out[start:], undecided[start:]
        start += enumeration.many()(piece.shape, piece.error, state, budget, *place)
    return undecided


def _coefficients(piece: Piece, q: int, rows: Array, out: Array) -> Array | None:
    if isinstance(piece, Swept):
        return _between_matrices(piece, q, False, rows, out)
    assert isinstance(piece, Searched)
    return _search(piece, q, rows, out)


def _through_pieces(decoder: Any, q: int, rows: Array, out: Array, _: Array | None) -> Array | None:
    """The point is the sum of those of the orthogonal pieces. Every tie is left."""
    if rows.dtype == object:
        return None
    (first, *others), basis = decoder.pieces, [row for p in decoder.pieces for row in p.rows]
    is_short = all(abs(x) < _SHORT_ENTRIES for row in basis for x in row)
    if isinstance(first, Swept) and is_short and not others:
        points = wide_like(out)
        undecided = _between_matrices(first, q, True, rows, points)
        return None if undecided is None else store_fitting(out, points, undecided)
    parts = [np.zeros((len(rows), len(piece.rows)), np.int64) for piece in decoder.pieces]
    masks = [_coefficients(piece, q, rows, part) for piece, part in zip(decoder.pieces, parts)]
    if any(mask is None for mask in masks):
        return None
    coefficients, undecided = np.concatenate(parts, axis=1), np.any(np.array(masks), axis=0)
    coefficients[undecided] = 0
    return store_fitting(out, exact_product(coefficients, basis), undecided)


def _at_ties(decoder: Any, q: int, rows: Array, out: Array, counts: Array | None) -> Array | None:
    """Map integers, and floats of few binary places, exactly, and apply the user's tie rule."""
    if rows.dtype == object or not all(isinstance(piece, Swept) for piece in decoder.pieces):
        return None
    undecided = np.zeros(len(rows), np.bool_)
    if rows.dtype.kind == "f":
        rows, unit, undecided = _as_integers(rows)
        q *= unit
        if undecided.all():
            return None
    parts, multiplicities = [], np.ones(len(rows), np.int64)
    for piece in decoder.pieces:
        inner_rows = exact_product(rows, list(zip(*piece.into.rows)))
        inner_q, points = q * piece.into.divisor, np.zeros(inner_rows.shape, np.int64)
        if counts is not None:
            left = run_stages(glued.stages(piece.inner, inner_q), [inner_rows], [points, counts])
            multiplicities *= counts
            undecided[left], counts[:] = True, multiplicities
        nudges = [partial(_nudged, piece, bits, inner_q) for bits in (32, 64)]
        left = run_stages(nudges, [inner_rows], [points])
        undecided[left], points[left] = True, 0
        parts.append(points)
    divisor = math.lcm(*(piece.out_of.divisor for piece in decoder.pieces))
    out_of = [
        [x * (divisor // piece.out_of.divisor) for x in column]
        for piece in decoder.pieces
        for column in zip(*piece.out_of.rows)
    ]
    sums = exact_product(np.concatenate(parts, axis=1), out_of)
    return store_fitting(out, widened(sums, max(magnitude(sums), divisor)) // divisor, undecided)


def _as_integers(floats: Array) -> tuple[Array, int, Array]:
    """Numerators, their power of two, and a mask of the rows that are too fine or too large."""
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = floats * np.float64(1 << _TIE_PLACES)
        is_left = ~((scaled == np.floor(scaled)) & (np.abs(scaled) < 2.0**62)).all(axis=1)
    scaled[is_left] = 0
    numerators = scaled.astype(np.int64)
    bits = int(np.bitwise_or.reduce(numerators, axis=None)) | 1 << _TIE_PLACES
    common = bits & -bits
    return numerators // common, (1 << _TIE_PLACES) // common, is_left


def _nudged(piece: Swept, bits: int, q: int, rows: Array, out: Array) -> Array | None:
    """Nudge inner rows along as many of the user's coordinates as the lanes have room for.

    If just one point is then closest, it leads the other tied points in those coordinates.
    """
    plan = plan_of(piece.inner)
    if rows.dtype == object or not plan.fits_lanes:
        return None
    size = magnitude(rows) + 1
    most = min(plan.lane_denominator_limit(bits) // q, (1 << bits - 2) // size)
    slope, damping = piece.nudge(most)
    if damping > most or max(map(abs, slope)) >= 1 << 62:
        return None
    found = glued.vector_kernel(plan, bits, np.dtype(np.int64), "int64", q * damping, True)
    assert found is not None
    (kernel, integers), ties = found, np.empty(len(rows), np.int64)
    undecided = kernel.run(rows * damping + np.array(slope), [out, ties], integers)
    return None if undecided is None else undecided | (ties > 1)
