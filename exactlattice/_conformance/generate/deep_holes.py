"""Deep holes of lattices whose Voronoi cell is out of reach.

Reference: Conway and Sloane, Sphere Packings, Lattices and Groups, chapters 4 and 23.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

from ..._decoders.catalogue.assembly import assemble
from ..._decoders.catalogue.construction_a import CodeDecoder
from ..._decoders.glued import GlueDecoder
from ..._exact import limits, matrices
from ..._exact.errors import LimitError
from ..._geometry.cell import Cell
from ..._lattices.constructors import lattice
from ..number_formats import NumberFormat
from .cell_sampler import Point, Terrain, moved, over
from .layout import glued_pieces
from .seeded_random import Chance

# One deep hole of each: half of a vector of twice the minimum, and the support of a bent function.
_ONE_HOLE = {
    "Leech": [4, *[0] * 23],
    "BW16": [(j & j >> 1 ^ j >> 2 & j >> 3) & 1 for j in range(16)],
}
_ATTEMPTS = 10_000


def deep_hole(terrain: Terrain, number_format: NumberFormat, chance: Chance) -> Point | None:
    """A deep hole, if one is known. That of a sum is the sum of its pieces'."""
    pieces, total = glued_pieces(terrain.decoder), terrain.origin
    holes = [_in_glue_lattice(piece.decoder, chance) for piece in pieces]
    if not pieces or None in holes:
        kinds = (2, 2, 2, 3, 3, 4) if terrain.lattice.rank == 24 else (2, 2)
        held = [q for q in kinds if q == 2 or number_format.holds(Fraction(1, q))]
        return _by_search(terrain, *chance.pick(list(enumerate(held))))
    for piece, hole in zip(pieces, filter(None, holes)):
        total = moved(total, piece.outward(hole))
    return total


@lru_cache(maxsize=16)
def _by_search(terrain: Terrain, number: int, q: int) -> Point | None:
    """Some of the points of Leech over 2, 3 or 4, and of BW16 over 2, are deep holes."""
    subject, hermite, chance = terrain.lattice, terrain.decoder.hermite, Chance(f"hole {number}")
    try:
        name, factor = (subject.rank in (16, 24) and subject.identify()) or ("", 1)
    except LimitError:
        return None
    if name not in _ONE_HOLE:
        return None
    depth = lattice(name).decode(_ONE_HOLE[name]).distance_squared * factor
    for _ in range(_ATTEMPTS):
        a = matrices.combine([chance.below(q) for _ in hermite], hermite)
        if (found := subject.decode(a, q * subject.denominator)).distance_squared == depth:
            return moved(over(a, q * subject.denominator), found.point, -1)
    return None


@lru_cache(maxsize=16)
def _of_cell(decoder: GlueDecoder) -> Point | None:
    try:
        return list(Cell(decoder).deep_holes[0])
    except LimitError:
        return None


def _in_glue_lattice(decoder: GlueDecoder, chance: Chance) -> Point | None:
    if decoder.rank <= limits.CELL_RANK and (hole := _of_cell(decoder)):
        return hole
    if isinstance(decoder, CodeDecoder):
        return None
    if len(decoder.parts) > 1:
        plain = [_part(part.name) for part in decoder.parts]
        is_sum = decoder.determinant == math.prod(part.determinant for part in plain)
        holes = [_in_glue_lattice(part, chance) for part in plain * is_sum]
        return [x for hole in holes for x in hole or ()] if holes and None not in holes else None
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
    return sorted(hole, key=lambda _: chance.below(1 << 30))


@lru_cache(maxsize=16)
def _part(name: str) -> GlueDecoder:
    return assemble([name], [])
