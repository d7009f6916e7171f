"""A lattice as JSON data and in words."""

from __future__ import annotations

from typing import Any

from .._decoders.codes import CodeDecoder
from .._decoders.glued import GlueDecoder
from .._exact.errors import ExactLatticeError
from .._exact.vector import coordinate_texts
from .constructors import from_basis, from_code, glue, lattice
from .lattice import Lattice


def definition(subject: Lattice) -> Any:
    """The name, the blocks and generators, or the basis that rebuilds the lattice."""
    decoder = subject._decoder
    if subject._named:
        return subject.name
    if isinstance(decoder, CodeDecoder):
        return {"code": list(map(list, decoder.glue_generators)), "modulus": decoder.modulus}
    if not isinstance(decoder, GlueDecoder):
        return {"basis": [coordinate_texts(row) for row in subject.basis]}
    words = [list(decoder.label(word)) for word in decoder.glue_generators]
    return {"blocks": list(subject.blocks), "generators": [word for word in words if any(word)]}


def from_definition(data: Any) -> Lattice:
    """The inverse of ``definition``."""
    if isinstance(data, str):
        return lattice(data)
    if isinstance(data, dict):
        keys = data.keys() - {"name", "comment"}
        if keys == {"basis"}:
            return from_basis(data["basis"])
        if keys == {"code", "modulus"}:
            return from_code(data["code"], data["modulus"])
        if keys in ({"blocks"}, {"blocks", "generators"}):
            return glue(data["blocks"], data.get("generators", ()))
    raise ExactLatticeError(
        'a lattice is a name, {"blocks": [...], "generators": [[...]]}, {"basis": [[...]]} or '
        '{"code": [[...]], "modulus": ...}'
    )


def coordinates(subject: Lattice) -> str:
    """Where the blocks lie, counting positions from 0."""
    decoder = subject._decoder
    if not isinstance(decoder, GlueDecoder):
        return "those of the basis"
    if isinstance(decoder, CodeDecoder):
        return f"integers, congruent modulo {decoder.modulus} to a word of the code"
    places = []
    for block in decoder.blocks:
        first, last = block.positions[0], block.positions[-1]
        where = f"{first} and {last}" if block.size == 2 else f"{first}..{last}"
        places.append(f"{block.name} at positions {where}{' (sum 0)' * (block.kind == 'A')}")
    return "; ".join(places)
