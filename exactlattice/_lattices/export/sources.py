"""What an exported decoder says about itself, in its comments and its macros."""

from __future__ import annotations

from typing import Any

from ..._exact.numbers import number_text
from ..._exact.version import VERSION
from ..._geometry.frame import Frame
from ..._programs.backends import verilog
from ..._programs.backends.c.header import Header


def _coordinates(lattice: Any) -> str:
    """The lattice in words, which are enough to build it."""
    decoder = lattice._decoder
    words = ", ".join(str(list(word)) for word in decoder.glued.glue_generators if any(word))
    if decoder.is_code:
        form = f"the integer vectors that are congruent modulo {decoder.blocks[0].modulus} to "
        form += f"an integer combination of {words}" if words else "0"
    else:
        places = (f"{b.name} at {' '.join(map(str, b.positions))}" for b in decoder.blocks)
        form = f"made of the blocks {'; '.join(places)}"
        if words:
            form += (
                f", and their cosets by any sum of the glue words {words}. A word names a glue "
                "class for each block, as in Conway and Sloane's Sphere Packings, chapter 4"
            )
        if any(block.kind == "A" for block in decoder.blocks):
            form += ". The coordinates of an A block sum to 0"
    if decoder.factor != 1:
        form += f". Every point is then multiplied by {number_text(decoder.factor)}"
    size = f"rank {lattice.rank}, and coordinates 0 to {lattice.width - 1}"
    return f"The lattice has {size}. It is {form}."


def _opening(decoder: Any) -> list[str]:
    """The paragraphs that both languages begin with, for a ``FixedPointDecoder``."""
    lattice = decoder.lattice
    span = " It need not lie in the lattice's span." if lattice.rank < lattice.width else ""
    over = f" / {lattice.denominator}" if lattice.denominator > 1 else ""
    has_trellis = any(operation.name == "search" for operation in decoder._program.operations)
    search = ", and a search of the glue group's trellis" if has_trellis else ""
    return [
        f"The exact closest point of the lattice {lattice.name}. Written by exactlattice "
        f"{VERSION}, and free to use under its MIT licence.",
        f"Coordinates. {_coordinates(lattice)}",
        f"Range. A query is y / {decoder.denominator}, for integers y from -{decoder.limit} to "
        f"{decoder.limit}.{span} The answer is the point x{over}.",
        "Tie rule. Of equally close points, the answer is the lexicographically greatest.",
        "Method. One sweep of each block in integers, after Y. Reznik, "
        f'"Faster Closest-Point Algorithms for the E6* and E7* Lattices"{search}. '
        "Nothing rounds, and no branch depends on the query.",
    ]


def c_header(decoder: Any, name: object) -> str:
    lattice, header = decoder.lattice, Header(name)
    frame, name = Frame(lattice._decoder), header.name
    sizes = {"WIDTH": lattice.width, "RANK": lattice.rank, "LIMIT": decoder.limit}
    units = {"QUERY_DENOMINATOR": decoder.denominator, "POINT_DENOMINATOR": lattice.denominator}
    header.add_numbers("The numbers of the comment above.", sizes | units)
    header.add_matrix(
        "The Hermite basis, as numerators: an initializer for [RANK][WIDTH].",
        "BASIS",
        lattice._decoder.hermite,
    )
    header.add_matrix(
        "For data v of RANK numbers, coordinate j of the query is the sum of v[i] * EMBED[i][j]. "
        "This keeps lengths. It initializes a [RANK][WIDTH], and the decoder never uses it.",
        "EMBED",
        frame.embedding.tolist(),
    )
    header.add_matrix(
        "The way back, for [WIDTH][RANK]: v[i] is the sum of coordinate j times UNEMBED[j][i].",
        "UNEMBED",
        frame.projection.tolist(),
    )
    header.add_function(
        "Write the closest point to the query y, and return 0. If y is past the limit, fill x with "
        "INT32_MIN and return 1. Each array has WIDTH numbers, and they may be the same array.",
        *("decode", "y", "x", decoder._bounded),
    )
    header.add_decode_many(
        "The same for n queries, end to end. Return how many were past the limit."
    )
    if decoder.r is not None:
        to_digits, from_digits = decoder._code
        header.add_numbers(
            "The Voronoi code has R^RANK points, and a digit is below R.", {"R": decoder.r}
        )
        header.add_function(
            "Write the RANK digits of the lattice point x: its coefficients in BASIS, modulo R. "
            "Return 0. A point outside the code wraps: its digits give back another point. If x "
            "is no point of the lattice, fill the digits with INT32_MIN and return 1.",
            *("to_digits", "x", "digits", to_digits),
        )
        header.add_function(
            "Write the point of the code that has these digits, and return 0. If a digit is not "
            "from 0 to R - 1, fill x with INT32_MIN and return 1.",
            *("from_digits", "digits", "x", from_digits),
        )
    usage = f"Use. Call {name}_decode or {name}_decode_many, near the end of this file."
    return header.text([*_opening(decoder), usage])


def verilog_module(decoder: Any, name: object, stages: int) -> str:
    timing = "It is combinational, and ignores clk."
    if stages:
        timing = f"It takes a query each clock, answers {stages} clocks later, and needs no reset."
    ports = (
        f"Ports. Coordinate 0 is in the low bits. Each is in two's complement, with "
        f"{decoder.input_bits} bits in y and {decoder.output_bits} in x. {timing}"
    )
    bits = decoder.input_bits, decoder.output_bits
    return verilog.print_module(decoder._bounded, name, [*_opening(decoder), ports], *bits, stages)
