"""The ``info`` command."""

from __future__ import annotations

import math
import sys
from argparse import Namespace
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .._decoders.catalogue.construction_a import CodeDecoder
from .._decoders.glued import GlueDecoder
from .._decoders.scaled import unscaled
from .._exact.errors import LimitError
from .._exact.messages import for_command
from .._exact.numbers import number_text
from .._lattices.description import coordinates
from .._lattices.lattice import Lattice
from .._tables.jsondata import dumps
from .._tables.writers.output import text_output
from .._tables.writers.records import cell_text, csv_line
from .common import output_style
from .lattice_files import find_lattice

# The library goes further, but takes seconds to.
_QUICK_RELEVANT_RANK = 12


def run(arguments: Namespace) -> int:
    """Show each quantity, or why it is out of reach."""
    lattice, style = find_lattice(arguments.lattice, arguments), output_style(arguments)
    facts: dict[str, Any] = {}
    reasons: dict[str, str] = {}
    for key, compute in _quantities(lattice, arguments).items():
        try:
            facts[key] = compute()
        except LimitError as error:
            facts[key], reasons[key] = None, for_command(error)
    with text_output(arguments.output) as stream:
        if style == "jsonl":
            stream.write(dumps(facts | {"out_of_reach": reasons}) + "\n")
            return 0
        stream.write("quantity,value\n" * (style == "csv"))
        for key, value in facts.items():
            for text in [f"out of reach: {reasons[key]}"] if key in reasons else _texts(key, value):
                line = f"{key.replace('_', ' '):26}{text}\n"
                stream.write(csv_line([key, text]) if style == "csv" else line)
    return 0


def _texts(key: str, value: Any) -> list[str]:
    if value is None:
        return []
    if isinstance(value, dict):
        return [", ".join(f"{norm}: {number_text(count)}" for norm, count in value.items())]
    return list(map(cell_text, value)) if key in ("basis", "gram") else [cell_text(value)]


def _quantities(lattice: Lattice, arguments: Namespace) -> dict[str, Callable[[], Any]]:
    decoder, factor = unscaled(lattice._decoder)

    def theta() -> dict[str, int]:
        if arguments.max_norm is None and isinstance(decoder, CodeDecoder):
            reach = 2 * lattice.minimum()
        elif arguments.max_norm is None and isinstance(decoder, GlueDecoder):
            reach = 4 * factor**2
        else:
            reach = arguments.max_norm or lattice.minimum() * (1 if lattice.rank > 12 else 3)
        return {number_text(norm): count for norm, count in lattice.theta_series(reach).items()}

    def relevant() -> int:
        if lattice.rank > _QUICK_RELEVANT_RANK:
            raise LimitError(f"info counts them up to rank {_QUICK_RELEVANT_RANK}")
        return len(lattice.voronoi_relevant_vectors())

    def normalized() -> float:
        exponent = _log(lattice.second_moment()) - _log(lattice.determinant) / lattice.rank
        if exponent > math.log(sys.float_info.max):
            raise LimitError("it is too large for a float")
        return round(math.exp(exponent) / lattice.rank, 6)

    quantities: dict[str, Callable[[], Any]] = {
        "name": lambda: lattice.name,
        "rank": lambda: lattice.rank,
        "width": lambda: lattice.width,
        "coordinates": lambda: coordinates(lattice),
        "denominator": lambda: lattice.denominator,
    }
    if not lattice._named:
        quantities["identified_as"] = lambda: (lattice.identify() or ("no named lattice",))[0]
        quantities["norms_times"] = lambda: (lattice.identify() or (None, None))[1]
    if isinstance(decoder, GlueDecoder):
        quantities["blocks"] = lambda: lattice.blocks
        quantities["glue_words"] = lambda: (
            decoder.word_count
            if isinstance(decoder, CodeDecoder)
            else len(set(map(decoder.label, decoder.words)))
        )
    quantities |= {
        "determinant": lambda: lattice.determinant,
        "minimum": lattice.minimum,
        "kissing_number": lattice.kissing_number,
        "theta_series": theta,
        "voronoi_relevant_vectors": relevant,
        "covering_radius_squared": lattice.covering_radius_squared,
        "second_moment": lattice.second_moment,
        "normalized_second_moment": normalized,
    }
    if arguments.basis:
        quantities |= {"basis": lambda: lattice.basis, "gram": lambda: lattice.gram}
    return quantities


def _log(value: Fraction) -> float:
    return math.log(value.numerator) - math.log(value.denominator)
