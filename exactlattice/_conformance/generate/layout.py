"""A lattice as glue lattices in other coordinates: scaled, or recognised."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ..._decoders.base import Decoder
from ..._decoders.bases.decoder import BasisDecoder
from ..._decoders.bases.pieces import Swept
from ..._decoders.glued import GlueDecoder
from ..._decoders.scaled import unscaled
from ..._exact.matrices import LinearMap
from .cell_sampler import Point, integers, over


class Glued(NamedTuple):
    """A glue lattice, and the maps from the user's coordinates to its own, and back."""

    decoder: GlueDecoder
    inward: Callable[[Point], Point]
    outward: Callable[[Point], Point]


def _mapped(linear: LinearMap, factor: Fraction, y: Point) -> Point:
    a, q = integers(y)
    return _scaled(factor, over(linear.numerators(a), q * linear.divisor))


def _scaled(factor: Fraction, y: Point) -> Point:
    return y if factor == 1 else [x * factor for x in y]


def glued_pieces(decoder: Decoder) -> list[Glued]:
    """Pieces at right angles whose sum is the lattice; none, unless all are glue lattices."""
    inner, factor = unscaled(decoder)
    if isinstance(inner, GlueDecoder):
        return [Glued(inner, partial(_scaled, 1 / factor), partial(_scaled, factor))]
    assert isinstance(inner, BasisDecoder)
    swept = [piece for piece in inner.pieces if isinstance(piece, Swept)]
    return [
        Glued(
            piece.inner,
            partial(_mapped, piece.into, 1 / factor),
            partial(_mapped, piece.out_of, factor * piece.inner.denominator / inner.denominator),
        )
        for piece in swept * (len(swept) == len(inner.pieces))
    ]


def as_glued(decoder: Decoder) -> Glued | None:
    """The one piece, if that is all."""
    pieces = glued_pieces(decoder)
    return pieces[0] if len(pieces) == 1 else None
