"""The ``export`` command."""

from __future__ import annotations

from argparse import Namespace

from ..._exact.errors import ExactLatticeError
from ..._tables.writers.output import format_ending, text_output
from ..arguments import flag_lattice
from ..terminal import note

_C_ENDINGS, _VERILOG_ENDINGS = (".h", ".hpp", ".cuh"), (".v", ".sv")


def run(arguments: Namespace) -> int:
    """Write a decoder in the language that the file's name says."""
    ending = format_ending(arguments.output)
    if ending not in _C_ENDINGS + _VERILOG_ENDINGS:
        raise ExactLatticeError("-o must name a .h file for C, or a .v file for Verilog")
    is_c = ending in _C_ENDINGS
    if is_c and arguments.stages is not None:
        raise ExactLatticeError("--stages is for Verilog: name a .v file, or leave it out")
    if not is_c and arguments.r is not None:
        raise ExactLatticeError("--r is for C: name a .h file, or leave it out")
    lattice = flag_lattice(arguments, arguments.lattice)
    decoder = lattice.fixed_point(arguments.denominator, limit=arguments.limit, r=arguments.r)
    if is_c:
        text = decoder.to_c(arguments.name)
    else:
        text = decoder.to_verilog(arguments.name, stages=arguments.stages or 0)
    with text_output(arguments.output) as stream:
        stream.write(text)
    note(
        f"queries are y/{decoder.denominator} with |y| <= {decoder.limit} ({decoder.input_bits} "
        f"bits), and points are x/{lattice.denominator} ({decoder.output_bits} bits)"
    )
    return 0
