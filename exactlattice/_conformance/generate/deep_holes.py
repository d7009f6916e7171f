"""Deep holes of lattices whose Voronoi cell is out of reach.

Reference: Conway and Sloane, Sphere Packings, Lattices and Groups, chapters 4 and 23.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

from ..._decoders.catalogue.assembly import assemble
from ..._decoders.glued import GlueDecoder
from ..._exact import limits, matrices
from ..._exact.errors import LimitError
from ..._geometry.cell import Cell
from ..._lattices.constructors import lattice
from ..number_formats import NumberFormat
from ..points import Point, moved, to_point
from .cell_sampler import CellSampler
from .families import SeededRandom

# One deep hole of each: half of a vector of twice the minimum, and the support of a bent function.
_ONE_HOLE = {
    "Leech": [4, *[0] * 23],
    "BW16": [(j & j >> 1 ^ j >> 2 & j >> 3) & 1 for j in range(16)],
}
_ATTEMPTS = 10_000


def known_deep_hole(
    sampler: CellSampler, number_format: NumberFormat, random: SeededRandom
) -> Point | None:
    """A deep hole, if one is known. For an orthogonal sum, add one of each piece."""
    pieces, total = sampler.decoder.glue_pieces(), sampler.origin
    holes = [_in_glue_lattice(piece.decoder, random) for piece in pieces]
    if not pieces or None in holes:
        denominators = (2, 2, 2, 3, 3, 4) if sampler.lattice.rank == 24 else (2, 2)
        held = [q for q in denominators if q == 2 or number_format.holds(Fraction(1, q))]
        return _by_search(sampler, *random.pick(list(enumerate(held))))
    for piece, hole in zip(pieces, filter(None, holes)):
        total = moved(total, piece.outward(hole))
    return total


@lru_cache(maxsize=16)
def _by_search(sampler: CellSampler, number: int, q: int) -> Point | None:
    """Draw lattice points divided by q, until one is as deep as the known hole.

    This finds holes of several kinds in Leech, for q = 2, 3 or 4, and in BW16 for q = 2.
    """
    subject, hermite, random = (
        sampler.lattice,
        sampler.decoder.hermite,
        SeededRandom("hole", number),
    )
    try:
        name, factor = (subject.rank in (16, 24) and subject.identify()) or ("", 1)
    except LimitError:
        return None
    if name not in _ONE_HOLE:
        return None
    depth = lattice(name).decode(_ONE_HOLE[name]).distance_squared * factor
    for _ in range(_ATTEMPTS):
        a = matrices.combine([random.below(q) for _ in hermite], hermite)
        if (found := subject.decode(a, q * subject.denominator)).distance_squared == depth:
            return moved(to_point(a, q * subject.denominator), found.point, -1)
    return None


@lru_cache(maxsize=16)
def _of_cell(decoder: GlueDecoder) -> Point | None:
    try:
        return list(Cell(decoder).deep_holes[0])
    except LimitError:
        return None


def _in_glue_lattice(decoder: GlueDecoder, random: SeededRandom) -> Point | None:
    """A deep hole from the cell, or of a sum of parts, or by the formula for a single block."""
    if decoder.rank <= limits.CELL_RANK and (hole := _of_cell(decoder)):
        return hole
    if decoder.is_code:
        return None
    if len(decoder.parts) > 1:
        plain = [_part(part.name) for part in decoder.parts]
        if decoder.determinant != math.prod(part.determinant for part in plain):
            return None  # The parts are glued, so the lattice is not their sum.
        holes = [_in_glue_lattice(part, random) for part in plain]
        return [x for hole in holes for x in hole or ()] if None not in holes else None
    (block,), n, classes = decoder.blocks, decoder.width, [c for (c,) in decoder.words]
    half = Fraction(1, 2)
    if block.kind == "Z" or (block.kind == "D" and classes in ([0], [0, 2])):
        hole = [half] * n
    elif block.kind == "D" and len(classes) == 4:
        hole = [half] * (n // 2) + [half / 2] * (n % 2) + [Fraction(0)] * (n // 2)
    elif block.kind == "A" and len(classes) == 1:
        hole = [Fraction(n // 2, n) - (j < n // 2) for j in range(n)]
    elif block.kind == "A" and len(classes) == n:
        hole = [Fraction(2 * j - n + 1, 2 * n) for j in range(n)]
    else:
        return None
    return sorted(hole, key=lambda _: random.below(1 << 30))  # In a random order.


@lru_cache(maxsize=16)
def _part(name: str) -> GlueDecoder:
    return assemble([name], [])
