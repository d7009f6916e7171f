"""The loops of the compressor. docs/compressed-format.md specifies what they compute.

Each loop is written once, and runs as it stands where Numba is missing or not worth loading. Then
``for b in each(n)`` makes one pass with a slice for b (see ``compression_twins``), so that NumPy
does the work, and only the entropy coder goes a number at a time. Every float operation is one
correctly rounded IEEE operation, in a fixed order, so both ways give the same bits.

The loops are short and separate so that the compiler can use vector instructions. An index is
sometimes masked with ``_WORD_MASK``, only to show the compiler that it is not negative.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from .._runtime import policy
from .._runtime.fallback import falls_back
from .compression_twins import (
    add_ones,
    copy_tile,
    each,
    items,
    larger,
    prepend_words,
    register_twins,
    smaller,
    whole,
)

TILE = 1024  # Blocks. The stream holds coordinate 0 of a whole tile, then coordinate 1, and so on.
PHASES = 16  # A position counts sixteenths of a coordinate's spacing.
PRECISION = 15  # The frequencies of a table sum to 2 to this power.
GUIDE_SHIFT = 7  # A guide has the token of every slot that is a multiple of 2 to this power.
LEAST_STATE = 1 << 31  # A state of the coder is at least this, and below 2^63.
SPARE_WORDS = 3 * TILE + 1  # A column of a tile has at most three turns, of a word each.

_MOST_SHIFT = 2.0**50
_LEAST_SQUARE = 2.0**-1000  # So that the square of an error cannot round to 0.
# An entry is an index into all the tables at once. ``cells_of`` packs what a coder needs of each.
_GUIDE_BITS, _ENTRY_BITS = PRECISION - GUIDE_SHIFT, 21
_SLOT_MASK, _WORD_MASK = (1 << PRECISION) - 1, (1 << 32) - 1
_EXPONENT_MASK = 0x7FF << 52
_TOKEN_BIAS = 4107  # The exponent and the first two bits of the fraction of 15.0.
_SECONDS_A_NUMBER = 7.5e-7  # What compiling saves on a large array, for ``policy``.


class Scale(NamedTuple):
    """How a coordinate becomes a value of the array's type.

    Adding ``rounder`` times a value's power of two, and taking it off again, rounds to the type.
    """

    centre: float
    step: float
    largest: float
    least_normal: float
    rounder: float


def _within(value: Any, bound: float) -> Any:
    return smaller(larger(value, -bound), bound)


def _sum_shifts(ratios: Any, known: Any, j: int, count: int, shifts: Any) -> None:
    """How far the coefficients before coordinate j shift its grid, for each block of a tile."""
    for b in each(count):
        shifts[b] = 0.0
    for i in range(j):
        ratio, coefficients = ratios[j, i], known[i]
        if ratio != 0:
            for b in each(count):
                shifts[b] += coefficients[b] * ratio


def _sixteenths(shift: Any) -> Any:
    """The bounds matter only for a forged file, whose numbers they keep in range."""
    return _within(np.floor(shift * PHASES + 0.5), _MOST_SHIFT)


def _value(coordinate: Any, scale: Scale) -> Any:
    value = _within(scale.centre + coordinate * scale.step, scale.largest)
    power = np.int64(np.float64(value).view(np.int64) & _EXPONENT_MASK).view(np.float64)
    big = larger(power, scale.least_normal) * scale.rounder
    return (value + big) - big


def token_size(size: Any) -> Any:
    """The token of a position that is not negative: four tokens to each doubling of size + 15."""
    return (np.float64(size + 15).view(np.int64) >> 50) - _TOKEN_BIAS


def _normalize(
    data: Any, nudges: Any, scale: Scale, sizing: Any, queries: Any, levels: Any
) -> None:
    """The nudged data in the lattice's units, and the logarithms of their sizes.

    Those are in eighths of an octave, in a unit and above a floor that ``sizing`` holds.
    """
    unit, floor = sizing[0], sizing[1]
    for start in range(0, len(data), len(nudges)):
        given, found, logarithms = data[start:], queries[start:], levels[start:]
        for i in each(min(len(nudges), len(given))):
            centred = given[i] - scale.centre
            found[i] = centred / scale.step + nudges[i]
            logarithms[i] = np.float64(abs(centred) * unit + floor).view(np.int64) >> 49


def _place(
    ratios: Any,
    heights: Any,
    scale: Scale,
    coefficients: Any,
    data: Any,
    units: Any,
    work: Any,
    positions: Any,
    all_sizes: Any,
    all_errors: Any,
) -> None:
    """Write the blocks' positions in the stream's order, and two measures of each block.

    They are its greatest position in size, and its squared error in the first of the ``units``.
    The data's squares, in the second, are added to the last row of ``work``. A NaN
    among the data counts in neither.
    """
    blocks, rank = coefficients.shape
    shifts, error_unit, data_unit = work[2 * rank], units[0], units[1]
    for first in range(0, blocks, TILE):
        count = min(TILE, blocks - first)
        copy_tile(work, coefficients[first:].T, rank, count)
        copy_tile(work[rank:], data[first:].T, rank, count)
        sizes, errors, powers = all_sizes[first:], all_errors[first:], work[2 * rank + 1]
        for b in each(count):
            sizes[b] = errors[b] = 0.0
        for j in range(rank):
            known, given, height = work[j], work[rank + j], heights[j]
            column = positions[first * rank + j * count :]
            _sum_shifts(ratios, work, j, count, shifts)
            for b in each(count):
                position = known[b] * PHASES + _sixteenths(shifts[b])
                column[b] = position
                sizes[b] = larger(sizes[b], abs(position))
            for b in each(count):
                miss = larger(abs(_value((known[b] + shifts[b]) * height, scale) - given[b]), 0.0)
                error, size = miss * error_unit, given[b] * data_unit
                errors[b] += larger(error * error, smaller(miss, _LEAST_SQUARE))
                powers[b] += larger(size * size, 0.0)


def _label(curves: Any, reach: int, positions: Any, work: Any, counts: Any) -> None:
    """Replace each position by its raw bits and its entry, and count the entries.

    An entry is a flat index of curve, phase and token, for tokens from -reach to reach + 2.
    Curve 0 makes a position 0.
    """
    blocks, rank = curves.shape
    for first in range(0, blocks, TILE):
        count = min(TILE, blocks - first)
        copy_tile(work, curves[first:].T, rank, count)
        for j in range(rank):
            entries, column = work[j], positions[first * rank + j * count :]
            for b in each(count):
                position = column[b] * (entries[b] != 0)
                token = token_size(abs(position)) * (1 - 2 * (position < 0))
                table = entries[b] * PHASES + (position & (PHASES - 1))
                entry = table * (2 * reach + 3) + reach + token
                entries[b], column[b] = entry, position >> 4 << _ENTRY_BITS | entry
            add_ones(counts, entries[:count])


def _turn_of(cell: Any, turn: int) -> tuple[Any, Any, Any]:
    """The first slot, the frequency and the count of raw bits that a lane codes in one turn.

    Turn 0 has the token and up to 16 raw bits. A later one has 16 more, and a token that is sure.
    """
    frequency = (cell >> 16 & 0xFFFF) * (turn == 0) + ((turn != 0) << PRECISION)
    start = ((cell & 0xFFFF) - frequency) * (turn == 0)
    left = (cell >> 32 & 63) - 16 * turn
    return start, frequency, left * (left > 0) - (left - 16) * (left > 16)


def _push(
    labels: Any, rank: int, cells: Any, turns: int, states: Any, work: Any, words: Any
) -> int:
    """Code the positions from the last to the first, and return where in ``words`` they start.

    ``work`` is four tiles long. In the last three, each turn of each lane offers a word or -1.
    """
    blocks, lanes, end = len(labels) // rank, len(states), len(words)
    lane_states, found, offers = items(states, lanes), work[:TILE], work[TILE:]
    for column in range(-(-blocks // TILE) * rank - 1, -1, -1):
        first = column // rank * TILE
        count = min(TILE, blocks - first)
        given = labels[first * rank + column % rank * count :]
        for b in each(count):
            found[b] = cells[given[b] & ((1 << _ENTRY_BITS) - 1)]
        column_cells, column_labels = items(found, lanes), items(given, lanes)
        column_offers = items(offers, lanes)
        for group in range((count - 1) // lanes * lanes, -1, -lanes):
            size = min(lanes, count - group)
            group_cells, group_labels = column_cells[group:], column_labels[group:]
            for turn in range(turns - 1, -1, -1):
                offered = column_offers[group * turns + turn * size :]
                for lane in each(size):
                    start, frequency, width = _turn_of(group_cells[lane], turn)
                    state = lane_states[lane]
                    has_room = ((state >> (63 - PRECISION - width)) - frequency) >> 63  # -1 or 0.
                    offered[lane] = state & _WORD_MASK | has_room
                    raw = group_labels[lane] >> (_ENTRY_BITS + 16 * turn) & ((1 << width) - 1)
                    full = state >> (32 & ~has_room) << width | raw
                    times = whole(full / frequency)  # Below 2^48, and so off by at most 1.
                    rest = full - times * frequency
                    times = times + (rest >= frequency) - (rest < 0)
                    lane_states[lane] = full + times * ((1 << PRECISION) - frequency) + start
        end = prepend_words(words, end, offers[: count * turns])
    return end


def _pull(
    tables: Any, cells: Any, guides: Any, turns: int, states: Any, words: Any, found: Any, raws: Any
) -> int:
    """Decode a cell and its raw bits under each table, and return how many words that read."""
    table_at, cell_of, guide_of = items(tables, 1), items(cells, 1), items(guides, 1)
    state_of, word_at, found_at = items(states, 1), items(words, 1), items(found, 1)
    lanes, read = len(states), 0
    lane_states, all_cells, all_raws = items(states, lanes), items(found, lanes), items(raws, lanes)
    for group in range(0, len(tables), lanes):
        size = min(lanes, len(tables) - group)
        group_tables, group_found = table_at[group:], found_at[group:]
        for lane in range(size):
            slot = state_of[lane] & _SLOT_MASK
            cell = guide_of[group_tables[lane] + (slot >> GUIDE_SHIFT)]
            while slot >= cell & 0xFFFF:
                cell = cell_of[(cell >> 40 & _WORD_MASK) + 1]
            group_found[lane] = cell
        group_cells, group_raws = all_cells[group:], all_raws[group:]
        for turn in range(turns):
            for lane in each(size):
                start, frequency, width = _turn_of(group_cells[lane], turn)
                state = lane_states[lane]
                full = frequency * (state >> PRECISION) + (state & _SLOT_MASK) - start
                raw = (full & ((1 << width) - 1)) << 16 * turn
                group_raws[lane], lane_states[lane] = group_raws[lane] | raw, full >> width
            for lane in range(size):
                state = state_of[lane]
                is_low = (state - LEAST_STATE) >> 63  # All ones or 0, to save a branch.
                state_of[lane] = state << (32 & is_low) | word_at[read & _WORD_MASK] & is_low
                read -= is_low
    return read


def _restore(
    ratios: Any,
    heights: Any,
    scale: Scale,
    curves: Any,
    reach: int,
    cells: Any,
    guides: Any,
    turns: int,
    states: Any,
    words: Any,
    work: Any,
    integers: Any,
    curve_rows: Any,
    values: Any,
) -> int:
    """Decode blocks to their values, and return how many words that read.

    The words end in ``SPARE_WORDS`` of padding, and this stops once it has read into them. Row 3
    of ``integers`` keeps the greatest tokens.
    """
    (blocks, rank), read = curves.shape, 0
    shifts, grids, found, raws = work[2 * rank], integers[0], integers[1], integers[2]
    for first in range(0, blocks, TILE):
        count, greatest = min(TILE, blocks - first), integers[3]
        copy_tile(curve_rows, curves[first:].T, rank, count)
        for j in range(rank):
            if read > len(words) - SPARE_WORDS:
                return read
            known, out, tables, height = work[j], work[rank + j], curve_rows[j], heights[j]
            _sum_shifts(ratios, work, j, count, shifts)
            for b in each(count):
                grid = np.int64(_sixteenths(shifts[b]))
                tables[b] = (tables[b] * PHASES + (grid & (PHASES - 1))) << _GUIDE_BITS
                grids[b], raws[b] = grid, 0
            read += _pull(tables[:count], cells, guides, turns, states, words[read:], found, raws)
            for b in each(count):
                token = (found[b] >> 40) - (tables[b] >> _GUIDE_BITS) * (2 * reach + 3) - reach
                greatest[b] = larger(greatest[b], token)
                low, width = token_range(token)
                last_bits = raws[b] * PHASES + (grids[b] & (PHASES - 1))
                position = low + ((last_bits - low) & (larger(width, PHASES) - 1))
                known[b] = (position - grids[b]) >> 4
            for b in each(count):
                out[b] = _value((known[b] + shifts[b]) * height, scale)
        copy_tile(values[first:].T, work[rank:], rank, count)
    return read


def token_range(token: Any) -> tuple[Any, Any]:
    """The least position that has this token, and how many have it."""
    below = abs(token) + 3
    width = (2 << (below >> 2)) - (token == 0)
    nearest = ((4 + (below & 3)) << (1 + (below >> 2))) - 15 + (token == 0)
    return nearest - (token < 0) * (2 * nearest + width - 1), width


def cells_of(frequencies: Any, bits: Any) -> Any:
    """Each entry of the tables as one integer: its last slot + 1, frequency, raw bits and index."""
    cells = (frequencies.cumsum(axis=1) | frequencies << 16 | bits << 32).ravel()
    return cells | np.arange(len(cells)) << 40


def guides_of(frequencies: Any, cells: Any) -> Any:
    """For each table, the cells of evenly spaced slots, from which a search need seldom go on."""
    reached = -(-frequencies.cumsum() >> GUIDE_SHIFT)
    return cells.repeat(np.diff(reached, prepend=0))


def aligned(count: int, dtype: str = "float64") -> Any:
    """An empty array that starts on a line of the cache, so that no vector straddles two."""
    memory = np.empty(count + 64, dtype)
    return memory[-memory.ctypes.data % 64 // memory.itemsize :][:count]


def tile_rows(count: int, dtype: str = "float64") -> Any:
    """Working space. Rows are a little longer than a tile, so as to use other sets of the cache."""
    rows = aligned(count * (TILE + 16), dtype).reshape(count, -1)
    rows[:] = 0
    return rows


class Loops(NamedTuple):
    """The loops, each as it stands or compiled."""

    normalize: Callable[..., None] = _normalize
    place: Callable[..., None] = _place
    label: Callable[..., None] = _label
    push: Callable[..., int] = _push
    restore: Callable[..., int] = _restore


@falls_back
def loops_for(numbers: int, *, encodes: bool) -> Loops:
    """The loops for a job of this size. Those of the other direction are left uncompiled."""
    loop = policy.COMPRESS if encodes else policy.DECOMPRESS
    return _compiled(encodes) if loop.repays(numbers * _SECONDS_A_NUMBER) else Loops()


@cache
def _teach_numba() -> None:
    from .._runtime import compiler

    register_twins()
    for function in (
        _within,
        _sum_shifts,
        _sixteenths,
        _value,
        token_size,
        token_range,
        _turn_of,
        _pull,
    ):
        compiler.helper(function)


@cache
def _compiled(encodes: bool) -> Loops:
    from numba import types

    from .._runtime.compiler import array, kernel

    _teach_numba()
    reals, matrix = array("float64", 1), array("float64", 2)
    lattice = matrix, reals, types.NamedUniTuple(types.float64, len(Scale._fields), Scale)
    longs, words, curves = array("int64", 1), array("uint32", 1), array("uint8", 2)
    make = partial(kernel, variant=register_twins)
    if not encodes:
        model, work = (
            (curves, "int64", longs, longs, "int64"),
            (matrix, array("int64", 2), array("uint32", 2)),
        )
        return Loops(restore=make(_restore, *lattice, *model, longs, words, *work, matrix))
    given = array("int64", 2), matrix, reals
    return Loops(
        make(_normalize, reals, reals, lattice[2], reals, reals, array("int16", 1)),
        make(_place, *lattice, *given, matrix, longs, reals, reals),
        make(_label, curves, "int64", longs, array("uint32", 2), longs),
        make(_push, longs, "int64", longs, "int64", longs, longs, words),
    )
