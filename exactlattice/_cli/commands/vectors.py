"""The ``vectors`` command."""

from __future__ import annotations

import re
from argparse import Namespace
from typing import Any

from ..._conformance.cases import VectorSet
from ..._conformance.files.saving import vector_writer
from ..._conformance.generate.dealing import generate_histogram_vectors, generate_vectors
from ..._exact.errors import ExactLatticeError, quote
from ..._tables.writers.output import text_output
from ..arguments import flag_counts, flag_grid, flag_lattice, flag_names, flag_quantizer
from ..writing import choose_format

_FOR_HISTOGRAMS = ("bins", "total", "minimum", "maximum", "grid", "keep_support")


def run(arguments: Namespace) -> int:
    """Write vectors for a lattice, a quantizer or histograms."""
    style = choose_format(arguments, ("json", "csv", "c"))
    lines_of = vector_writer(arguments.output or "-", style, arguments.prefix)
    with text_output(arguments.output) as stream:
        stream.writelines(lines_of(_generate(arguments)))
    return 0


def _generate(arguments: Namespace) -> VectorSet:
    shared = {name: getattr(arguments, name) for name in ("count", "seed", "numbers")}
    shared |= {
        "families": flag_names(arguments.family),
        "exclude": flag_names(arguments.exclude),
    }
    is_quantizer = (arguments.step, arguments.r, arguments.offset) != (None, None, None)
    if arguments.lattice.lower() == "histogram":
        grid = flag_grid(arguments)
        bins: Any = arguments.bins or (grid and grid.width)
        if None in (bins, arguments.total) or arguments.denominator is not None or is_quantizer:
            raise ExactLatticeError(
                "histogram vectors take --bins and --total, and no --denominator, --step or --r"
            )
        if arguments.corners or arguments.within is not None:
            raise ExactLatticeError("--corners and --within are for a lattice or a quantizer")
        for name in ("total", "minimum", "maximum"):
            if getattr(arguments, name) is not None:
                shared[name] = flag_counts(arguments, name, 0)
        shared |= {"objective": arguments.objective, "keep_support": arguments.keep_support}
        return generate_histogram_vectors(bins, lattice=grid, **shared)
    if arguments.objective != "l2" or any(
        getattr(arguments, name) not in (None, False, "0") for name in _FOR_HISTOGRAMS
    ):
        raise ExactLatticeError(
            "--bins, --total, --objective, --minimum, --maximum, --lattice and --keep-support go "
            "with 'vectors histogram'"
        )
    lattice = flag_lattice(arguments, arguments.lattice)
    subject = flag_quantizer(arguments, lattice) if is_quantizer else lattice
    shared |= {"corners": arguments.corners, "within": _range(arguments.within)}
    return generate_vectors(subject, denominator=arguments.denominator, **shared)


def _range(text: str | None) -> list[str] | None:
    """The two ends of --within. A leading zero shows that a comma groups digits, as in 1,000."""
    if text is None:
        return None
    ends = text.split(",")
    if len(ends) != 2 or re.match("0[0-9]", ends[1]):
        raise ExactLatticeError(f"--within takes LOW,HIGH, such as -4,4, and not {quote(text)}")
    return ends
