"""A lattice as JSON data and in words."""

from __future__ import annotations

from typing import Any

from .._decoders.bases.decoder import BasisDecoder
from .._decoders.catalogue.construction_a import CodeDecoder
from .._decoders.glued import GlueDecoder
from .._decoders.scaled import ScaledDecoder, unscaled
from .._exact.errors import ExactLatticeError
from .._exact.matrices import Rows, identity
from .._exact.numbers import number_text, ratio_texts
from .._exact.vector import coordinate_texts
from .constructors import from_basis, from_code, from_gram, glue, lattice, read_matrix
from .lattice import Lattice, make_lattice


def definition(subject: Lattice) -> Any:
    """The name, the blocks and generators, or the basis that rebuilds the lattice."""
    decoder = subject._decoder
    if subject._named:
        return subject.name
    if isinstance(decoder, ScaledDecoder):
        inner = definition(make_lattice(decoder.inner, subject.name, False))
        return {**inner, "scale": number_text(decoder.factor)}
    if decoder.metric.form is not None:
        form, unit = decoder.metric
        data = {"gram": [ratio_texts(row, unit) for row in form or ()]}
        is_plain = (decoder.basis, decoder.denominator) == (identity(decoder.width), 1)
        return data if is_plain else data | {"basis": list(map(coordinate_texts, subject.basis))}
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
        if "scale" in keys:
            return from_definition({k: data[k] for k in keys - {"scale"}}).scaled(data["scale"])
        if keys == {"gram"}:
            return from_gram(data["gram"])
        if keys == {"gram", "basis"}:
            return _with_basis(from_gram(data["gram"]), *read_matrix(data["basis"], "basis"))
        if keys == {"basis"}:
            return from_basis(data["basis"])
        if keys == {"code", "modulus"}:
            return from_code(data["code"], data["modulus"])
        if keys in ({"blocks"}, {"blocks", "generators"}):
            return glue(data["blocks"], data.get("generators", ()))
    raise ExactLatticeError(
        'a lattice is a name, {"blocks": [...], "generators": [[...]]}, {"basis": [[...]]}, '
        '{"gram": [[...]]} or {"code": [[...]], "modulus": ...}'
    )


def _with_basis(space: Lattice, rows: Rows, denominator: int) -> Lattice:
    if len(rows[0]) != space.width:
        raise ExactLatticeError(f"basis has {len(rows[0])} columns, but gram has {space.width}")
    decoder = BasisDecoder(rows, denominator, space._decoder.metric)
    return make_lattice(decoder, f"lattice of rank {decoder.rank}", False)


def coordinates(subject: Lattice) -> str:
    """Where the blocks lie, counting positions from 0."""
    decoder, factor = unscaled(subject._decoder)
    if factor != 1:
        return f"{number_text(factor)} times: {coordinates(make_lattice(decoder, '', False))}"
    if not isinstance(decoder, GlueDecoder):
        return "those of the basis" if decoder.metric.form is None else "those of the Gram matrix"
    if isinstance(decoder, CodeDecoder):
        return f"integers, congruent modulo {decoder.modulus} to a word of the code"
    places = []
    for block in decoder.blocks:
        first, last = block.positions[0], block.positions[-1]
        where = f"{first} and {last}" if block.size == 2 else f"{first}..{last}"
        places.append(f"{block.name} at positions {where}{' (sum 0)' * (block.kind == 'A')}")
    return "; ".join(places)
