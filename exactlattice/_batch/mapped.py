"""The stages for a scaled lattice, or one given by a matrix, which reach a kernel by a map."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._decoders.bases.pieces import Piece, Swept
from .._decoders.bases.searched import NODES_A_CALL, Searched
from .._decoders.scaled import ScaledDecoder
from .._exact.arrays import INT64_MAX, Array, exact_product, magnitude, narrowed, widened
from .._exact.matrices import LinearMap, identity
from .._exact.numbers import to_float
from .._kernels.plan import product_reach
from .._programs import mapped
from .._runtime.fallback import falls_back
from .._runtime.policy import SEARCH_MANY
from .._runtime.stages import Stage, run_stages
from . import glued
from .glued import plan_of, store_fitting, wide_like

_SHORT_ENTRIES = 1 << 16  # Points of such a basis come straight from the vector kernel.
_GRID = 4096 * 125  # Its multiples hold 12 binary places, or 3 decimal ones.


def stages(decoder: Any, q: int) -> list[Stage]:
    """For a decoder that is not itself a glue decoder."""
    each = [_through_pieces, _on_grid, _at_ties] if decoder.glued is None else [_scaled]
    return [partial(stage, decoder, q) for stage in each]


def search_effort(decoder: Any) -> int:
    """How many numbers of a glue lattice take as long as searching for one row's point."""
    pieces = decoder.pieces if decoder.glued is None else ()
    return sum(piece.effort for piece in pieces if isinstance(piece, Searched)) // 4


def _floats(exact: LinearMap, q: int = 1) -> Array:
    """The matrix over q, each entry rounded once."""
    return np.array([[to_float(x, exact.divisor * q) for x in row] for row in exact.rows])


@lru_cache(maxsize=64)
def _arguments(
    source: Swept | ScaledDecoder, q: int, to_points: bool, nudges: bool
) -> Array | None:
    """With ``nudges``, which is right only for integer rows, the offset breaks most ties."""
    offset = np.zeros(1)
    if isinstance(source, Swept):
        into, out_of = source.into, source.out_of if to_points else source.inner_to_coefficients
        if nudges:
            slope, damping = source.whole_nudge
            offset = _floats(LinearMap([slope], damping * into.divisor), q)[0]
    else:
        (top, bottom), ones = source.factor.as_integer_ratio(), identity(source.width)
        into = LinearMap([[x * bottom for x in row] for row in ones], top)
        out_of = LinearMap(ones, 1)
    return mapped.arguments(plan_of(source.inner), _floats(into, q), _floats(out_of), offset)


def _between_matrices(
    source: Swept | ScaledDecoder, q: int, to_points: bool, nudges: bool, rows: Array, out: Array
) -> Array | None:
    plan = plan_of(source.inner)
    if not plan.fits_lanes or (reals := _arguments(source, q, to_points, nudges)) is None:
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
        undecided = _between_matrices(decoder, q, False, False, rows, points)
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
    if len(rows) < 2 or not reach or not SEARCH_MANY.repays(len(rows) * piece.python_seconds):
        return None
    from .._kernels import enumeration

    rows, state = rows.astype(np.float64, copy=False), enumeration.new_state(len(columns))
    undecided, start, budget = np.ones(len(rows), np.bool_), 0, min(NODES_A_CALL, piece.max_work)
    while start < len(rows):
        place = rows[start:], columns, reach, out[start:], undecided[start:]
        start += enumeration.many()(piece.shape, piece.error, state, budget, *place)
    return undecided


def _coefficients(piece: Piece, q: int, nudges: bool, rows: Array, out: Array) -> Array | None:
    if isinstance(piece, Swept):
        return _between_matrices(piece, q, False, nudges, rows, out)
    assert isinstance(piece, Searched)
    return _search(piece, q, rows, out)


def _through_pieces(
    decoder: Any, q: int, rows: Array, out: Array, counts: Array | None
) -> Array | None:
    """The point is the sum of those of the orthogonal pieces. If ties are counted, all are left."""
    if rows.dtype == object:
        return None
    (first, *others), basis = decoder.pieces, [row for p in decoder.pieces for row in p.rows]
    nudges = counts is None and rows.dtype.kind == "i"
    is_short = all(abs(x) < _SHORT_ENTRIES for row in basis for x in row)
    if isinstance(first, Swept) and is_short and not others:
        points = wide_like(out)
        undecided = _between_matrices(first, q, True, nudges, rows, points)
        return None if undecided is None else store_fitting(out, points, undecided)
    parts = [np.zeros((len(rows), len(piece.rows)), np.int64) for piece in decoder.pieces]
    masks = [_coefficients(p, q, nudges, rows, part) for p, part in zip(decoder.pieces, parts)]
    if any(mask is None for mask in masks):
        return None
    coefficients, undecided = np.concatenate(parts, axis=1), np.any(np.array(masks), axis=0)
    coefficients[undecided] = 0
    return store_fitting(out, exact_product(coefficients, basis), undecided)


def _on_grid(decoder: Any, q: int, rows: Array, out: Array, counts: Array | None) -> Array | None:
    """Floats of few places are often at or beside ties. Hand them on as integers.

    Such a row is a grid point plus its rounding errors. Errors so small only choose among the grid
    point's ties, and they make the same choice when they are enlarged to fit machine integers.
    """
    if rows.dtype.kind != "f" or not all(isinstance(piece, Swept) for piece in decoder.pieces):
        return None
    points, errors, undecided = _grid_points(rows)
    if undecided.all():
        return None
    step = math.gcd(_GRID, int(np.gcd.reduce(points, axis=None)))
    points, q = points // step, q * _GRID // step
    if errors.any():
        common = int(np.gcd.reduce(errors, axis=None))
        errors //= common
        damping = max(piece.damping_for(magnitude(errors)) for piece in decoder.pieces)
        top, bottom = max(Fraction(common, step << 62), Fraction(1, damping)).as_integer_ratio()
        if (magnitude(points) + 1) * bottom + magnitude(errors) * top > INT64_MAX:
            return None
        points, q = points * bottom + errors * top, q * bottom
    undecided[run_stages(stages(decoder, q), [points], [out, counts])] = True
    return undecided


def _grid_points(floats: Array) -> tuple[Array, Array, Array]:
    """Integers with floats * _GRID = points + errors / 2^62, and a mask of the other rows."""
    y = floats.astype(np.float64, copy=False)
    with np.errstate(over="ignore", invalid="ignore"):
        nearest, fraction = np.rint(y * _GRID), (y - np.trunc(y)) * 2.0**62
        is_near = np.abs(y * _GRID - nearest) <= np.abs(nearest) * np.finfo(floats.dtype).eps
        is_off = ~(is_near & (np.abs(nearest) < 2.0**50) & (fraction == np.rint(fraction))).all(1)
    nearest[is_off] = fraction[is_off] = 0
    points = nearest.astype(np.int64)
    # The errors are below 2^62, and so are right modulo 2^64, where the whole part of y adds 0.
    return points, fraction.astype(np.int64) * _GRID - (points << 62), np.asarray(is_off)


def _at_ties(decoder: Any, q: int, rows: Array, out: Array, counts: Array | None) -> Array | None:
    """Map integers exactly, count their ties, and apply the user's tie rule."""
    if rows.dtype.kind != "i" or not all(isinstance(piece, Swept) for piece in decoder.pieces):
        return None
    undecided = np.zeros(len(rows), np.bool_)
    parts, multiplicities = [], np.ones(len(rows), np.int64)
    for piece in decoder.pieces:
        inner_rows = exact_product(rows, list(zip(*piece.into.rows)))
        inner_q, points = q * piece.into.divisor, np.zeros(inner_rows.shape, np.int64)
        if counts is not None:
            left = run_stages(glued.stages(piece.inner, inner_q), [inner_rows], [points, counts])
            multiplicities *= counts
            undecided[left], counts[:] = True, multiplicities
        left = run_stages([partial(_nudged, piece, inner_q)], [inner_rows], [points])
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


def _nudged(piece: Swept, q: int, rows: Array, out: Array) -> Array | None:
    """Nudge inner rows along as many of the user's coordinates as 64 bits have room for.

    If just one point is then closest, it leads the other tied points in those coordinates.
    """
    plan = plan_of(piece.inner)
    if rows.dtype == object or not plan.fits_lanes:
        return None
    most = min(plan.lane_denominator_limit(64) // q, (1 << 62) // (magnitude(rows) + 1))
    slope, damping = piece.nudge(most)
    if damping > most or max(map(abs, slope)) >= 1 << 62:
        return None
    found = glued.vector_kernel(plan, 64, rows.dtype, "int64", q * damping, True)
    assert found is not None
    (kernel, integers), ties = found, np.empty(len(rows), np.int64)
    undecided = kernel.run(rows * damping + np.array(slope), [out, ties], integers)
    return None if undecided is None else undecided | (ties > 1)
