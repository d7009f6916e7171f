"""A lattice as JSON data and in words."""

from __future__ import annotations

from typing import Any

from .._decoders.bases.decoder import BasisDecoder
from .._exact.errors import ExactLatticeError
from .._exact.matrices import Rows, identity
from .._exact.numbers import number_text, ratio_texts
from .._exact.vector import coordinate_texts
from .._sweep.blocks import Block
from .constructors import from_basis, from_code, from_gram, glue, lattice, read_matrix
from .lattice import Lattice, make_lattice


def definition(subject: Lattice) -> Any:
    """The name, the blocks and generators, or the basis that rebuilds the lattice."""
    decoder = subject._decoder
    if subject._named:
        return subject.name
    if decoder.unscaled is not decoder:
        inner = definition(make_lattice(decoder.unscaled, subject.name, False))
        return {**inner, "scale": number_text(decoder.factor)}
    if decoder.metric.form is not None:
        form, unit = decoder.metric
        data = {"gram": [ratio_texts(row, unit) for row in form or ()]}
        is_plain = (decoder.basis, decoder.denominator) == (identity(decoder.width), 1)
        return data if is_plain else data | {"basis": list(map(coordinate_texts, subject.basis))}
    glued = decoder.glued
    if glued is None:
        return {"basis": [coordinate_texts(row) for row in subject.basis]}
    if glued.is_code:
        return {"code": list(map(list, glued.glue_generators)), "modulus": glued.modulus}
    words = [list(glued.label(word)) for word in glued.glue_generators]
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
    decoder = subject._decoder
    if decoder.glued is None:
        return "those of the basis" if decoder.metric.form is None else "those of the Gram matrix"
    if decoder.is_code:
        text = f"integers, congruent modulo {decoder.glued.modulus} to a word of the code"
    else:
        text = "; ".join(map(_place, decoder.blocks))
    return text if decoder.factor == 1 else f"{number_text(decoder.factor)} times: {text}"


def _place(block: Block) -> str:
    first, last = block.positions[0], block.positions[-1]
    where = f"{first} and {last}" if block.size == 2 else f"{first}..{last}"
    return f"{block.name} at positions {where}{' (sum 0)' if block.kind == 'A' else ''}"
