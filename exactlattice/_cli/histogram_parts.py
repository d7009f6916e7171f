"""What the commands on histograms share: their flags, notes and records."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from .._exact.errors import ExactLatticeError, LimitError, quote
from .._exact.numbers import to_integer
from .._histograms.arguments import read_rules, to_units
from .._histograms.single import QuantizedHistogram
from .._histograms.solvers.problem import Rules
from .._tables.options import TableSpec
from .lattice_files import find_lattice
from .terminal import note

_NAMED_BINS = 20
_OWN_COLUMNS = ("multiplicity", "loss_bits")


def histograms_wanted(arguments: Namespace, name: str = "") -> TableSpec:
    """What the table must hold, and the columns that flags name beside it."""
    if arguments.rows and arguments.column is not None:
        raise ExactLatticeError("give --column or --rows, not both")
    flagged = {
        f"--{key}-column": choice
        for key in ("total", "minimum", "maximum")
        if (choice := getattr(arguments, f"{key}_column", None)) is not None
    }
    if not arguments.rows and (arguments.columns is not None or "--total-column" in flagged):
        raise ExactLatticeError("--columns and --total-column go with --rows")
    shape: Any = "rows" if arguments.rows else "column"
    return TableSpec(shape, name=name, flagged=flagged, not_data=_OWN_COLUMNS)


def listed_numbers(text: str, flag: str, decimals: int) -> str | list[str | None] | None:
    """One number, or several between commas, checked. An empty maximum is no bound."""
    items = [None if item.strip().lower() in ("", "inf") else item for item in text.split(",")]
    for item in items:
        try:
            to_units(item, flag.removeprefix("--"), decimals)
        except ExactLatticeError as error:
            hint = f"; {flag}-column names a column" * text[:1].isalpha()
            raise ExactLatticeError(f"--{error}{hint}") from None
    return items if len(items) > 1 else items[0]


class Request:
    """The flags of ``histogram``, checked as far as they can be without the file."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments, self.objective, self.index = (
            arguments,
            arguments.objective,
            arguments.index,
        )
        self.lattice = (
            None if arguments.lattice is None else find_lattice(arguments.lattice, arguments)
        )
        self.decimals = to_integer(arguments.decimals, "--decimals", 0)
        self.rules(1 if self.lattice is None else self.lattice.width)
        if arguments.total is None and arguments.total_column is None:
            raise ExactLatticeError("give --total: what the counts sum to")
        self.total: Any = self._numbers("total", 0)
        self.minimum: Any = self._numbers("minimum", 0)
        self.maximum: Any = self._numbers("maximum", None)

    def _numbers(self, key: str, default: int | None) -> Any:
        text = getattr(self._arguments, key)
        if text is not None and getattr(self._arguments, f"{key}_column") is not None:
            raise ExactLatticeError(f"give --{key} or --{key}-column, not both")
        return default if text is None else listed_numbers(text, f"--{key}", self.decimals)

    def rules(self, bins: int) -> Rules:
        """The rules for so many bins. With ``--empty zero``, a row of zeros gives zeros."""
        arguments = self._arguments
        empty = arguments.empty if arguments.rows else "error"
        return read_rules(
            bins, self.objective, arguments.keep_support, self.lattice, self.decimals, empty
        )


def note_tie(place: str, result: QuantizedHistogram[Any], labels: Sequence[str]) -> None:
    """Say which bins tied, if any did."""
    if result.multiplicity > 1:
        tied = result._ties.tied
        names = ", ".join(quote(labels[i]) for i in tied[:_NAMED_BINS])
        more = f" and {len(tied) - _NAMED_BINS} more" * (len(tied) > _NAMED_BINS)
        note(
            f"{place}: a tie of {quote(result.multiplicity)} tables, in the bins {names}{more}; "
            "earlier bins get the larger counts"
        )


def record_of(
    place: str, result: QuantizedHistogram[Any], labels: Sequence[str], request: Request
) -> dict[str, Any]:
    """A result as a line of JSON holds it."""
    record = {"labels": labels, "counts": result.counts, "multiplicity": result.multiplicity}
    if request.index is not False:
        try:
            record["index"] = result.index
        except LimitError as error:
            record["index"] = None
            note(f"{place}: the index is left out: {error}")
    record |= {"tied": result.tied, "distance_squared": result.distance_squared}
    return record | ({"loss_bits": result.loss_bits} if request.objective == "kl" else {})
