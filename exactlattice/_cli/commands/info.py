"""The ``info`` command."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from ..._exact.errors import LimitError
from ..._exact.messages import for_command
from ..._exact.numbers import number_text
from ..._lattices.description import coordinates
from ..._lattices.lattice import Lattice
from ..._tables.writers.records import Field, cell_text
from ..arguments import flag_lattice
from ..writing import open_records

# The library goes further, but takes seconds to.
_QUICK_RELEVANT_RANK = 12


def run(arguments: Namespace) -> int:
    """Show each quantity, or why it is out of reach."""
    lattice = flag_lattice(arguments, arguments.lattice)
    facts: dict[str, Any] = {}
    reasons: dict[str, str] = {}
    lines: list[tuple[str, Any]] = []
    with open_records(arguments) as writer:
        for key, compute in _quantities(lattice, arguments).items():
            try:
                facts[key] = compute()
                lines += [(key, line) for line in _lines(key, facts[key])]
            except LimitError as error:
                facts[key], reasons[key] = None, for_command(error)
                lines.append((key, f"out of reach: {reasons[key]}"))
        if writer.style == "jsonl":
            writer.write(list(map(Field, [*facts, "out_of_reach"])), [[*facts.values(), reasons]])
        elif writer.style == "table":
            for key, line in lines:
                print(f"{key.replace('_', ' '):26}{cell_text(line)}", file=writer.stream)
        else:
            writer.write([Field("quantity"), Field("value")], lines)
    return 0


def _lines(key: str, value: Any) -> list[Any]:
    if value is None:
        return []
    if isinstance(value, dict):
        return [", ".join(f"{norm}: {number_text(count)}" for norm, count in value.items())]
    return list(value) if key in ("basis", "gram") else [value]


def _quantities(lattice: Lattice, arguments: Namespace) -> dict[str, Callable[[], Any]]:
    decoder, glued = lattice._decoder, lattice._decoder.glued

    def theta() -> dict[str, int]:
        if arguments.max_norm is None and decoder.is_code:
            reach = 2 * lattice.minimum()
        elif arguments.max_norm is None and glued is not None:
            reach = 4 * decoder.factor**2
        else:
            reach = arguments.max_norm or lattice.minimum() * (1 if lattice.rank > 12 else 3)
        return {number_text(norm): count for norm, count in lattice.theta_series(reach).items()}

    def relevant() -> int:
        if lattice.rank > _QUICK_RELEVANT_RANK:
            raise LimitError(f"info counts them up to rank {_QUICK_RELEVANT_RANK}")
        return len(lattice.voronoi_relevant_vectors())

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
    if glued is not None:
        quantities["blocks"] = lambda: lattice.blocks
        quantities["glue_words"] = lambda: (
            glued.word_count if decoder.is_code else len(set(map(glued.label, glued.words)))
        )
    quantities |= {
        "determinant": lambda: lattice.determinant,
        "minimum": lattice.minimum,
        "kissing_number": lattice.kissing_number,
        "theta_series": theta,
        "voronoi_relevant_vectors": relevant,
        "covering_radius_squared": lattice.covering_radius_squared,
        "second_moment": lattice.second_moment,
        "normalized_second_moment": lambda: round(lattice.normalized_second_moment(), 6),
    }
    if arguments.basis:
        quantities |= {"basis": lambda: lattice.basis, "gram": lambda: lattice.gram}
    return quantities
