"""From the text of flags to options, lattices, lists and points."""

from __future__ import annotations

import re
import warnings
from argparse import Namespace
from typing import TYPE_CHECKING

from .._exact.errors import ExactLatticeError
from .._exact.numbers import to_integer
from .._exact.vector import Vector
from .._lattices.constructors import with_max_work
from .._lattices.files import find_lattice
from .._lattices.lattice import Lattice
from .._tables.options import ReadOptions
from .reading import open_point, read_batches
from .terminal import note

if TYPE_CHECKING:
    from .._quantizers.quantizer import Quantizer

# One number with its digits grouped by commas, as in 1,000 or 1,00,000.
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}((,[0-9]{2})*|(,[0-9]{3})*),[0-9]{3}(\.[0-9]*)?")


def doubt_options(arguments: Namespace) -> ReadOptions:
    """Options that say only where notes go, and whether a doubt is an error."""
    return ReadOptions(note=note, guess=arguments.guess)


def flag_lattice(arguments: Namespace, text: str) -> Lattice:
    """The lattice that a name, a file or a matrix gives, as --gram and --max-work qualify it."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        found = find_lattice(text, getattr(arguments, "gram", None), doubt_options(arguments))
    for warning in caught:
        note(f"{warning.message}, or give it with --gram")
    if getattr(arguments, "max_work", None) is None:
        return found
    return with_max_work(found, to_integer(arguments.max_work, "--max-work", 1))


def flag_grid(arguments: Namespace) -> Lattice | None:
    """The finer lattice of --lattice, on which counts lie."""
    return None if arguments.grid is None else flag_lattice(arguments, arguments.grid)


def flag_names(given: list[str] | None) -> list[str] | None:
    """The names of a flag that may be repeated, or hold several between commas."""
    return given and [name.strip() for names in given for name in names.split(",")]


def flag_counts(arguments: Namespace, name: str, decimals: int) -> str | list[str | None] | None:
    """A total or a bound: one number, or several between commas. An empty maximum is no bound."""
    from .._histograms.arguments import to_units

    text = getattr(arguments, name)
    items = [None if item.strip().lower() in ("", "inf") else item for item in text.split(",")]
    for item in items:
        try:
            to_units(item, name, decimals)
        except ExactLatticeError as error:
            hint = f"; --{name}-column names a column" if text[:1].isalpha() else ""
            raise ExactLatticeError(f"--{error}{hint}") from None
    is_grouped = _GROUPED.fullmatch(text.strip())
    if is_grouped or (decimals and re.fullmatch(f"[0-9]+,[0-9]{{1,{decimals}}}", text.strip())):
        one = text.replace(",", "" if is_grouped else ".")
        advice = f"write {one} for one number, or '{text.replace(',', ', ')}' for several"
        if is_grouped and ",0" in text:
            raise ExactLatticeError(f"--{name} {text} is a list with leading zeros: {advice}")
        doubt_options(arguments).doubt(f"--{name} {text} was read as a list; {advice}")
    return items if len(items) > 1 else items[0]


def doubt_grouped_point(arguments: Namespace, name: str, lattice: Lattice) -> None:
    """The lattice's width speaks for a list, so only a leading zero, as in 1,000, is a doubt."""
    text = getattr(arguments, name).strip()
    if _GROUPED.fullmatch(text) and ",0" in text and text.count(",") + 1 == lattice.width:
        doubt_options(arguments).doubt(
            f"--{name} {text} was read as {lattice.width} coordinates; spaces part them plainly"
        )


def flag_point(arguments: Namespace, name: str, lattice: Lattice) -> Vector | None:
    """A flag's one point, if it was given."""
    if getattr(arguments, name) is None:
        return None
    doubt_grouped_point(arguments, name, lattice)
    flag, options = f"--{name}", doubt_options(arguments)
    with open_point(getattr(arguments, name), flag, options, lattice) as table:
        rows = [row for batch in read_batches(table.settle()) for row in batch.exact_rows()]
    if len(rows) != 1:
        raise ExactLatticeError(f"{flag} must be one row of numbers")
    return Vector(*rows[0])


def flag_quantizer(arguments: Namespace, lattice: Lattice) -> Quantizer:
    """The quantizer of --step, --r and --offset."""
    offset = arguments.offset and flag_point(arguments, "offset", lattice)
    return lattice.quantizer(1 if arguments.step is None else arguments.step, arguments.r, offset)
