"""The ``histogram`` command."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from typing import IO, Any

from .._exact.errors import ExactLatticeError, LimitError, at, quote
from .._histograms import problem
from .._histograms.quantize import QuantizedHistogram, quantize_histogram
from .._tables.jsondata import dumps
from .._tables.options import Want
from .._tables.output import text_output
from .._tables.source import open_source
from .._tables.table import Table
from .._tables.writers import Label, RowWriter
from .common import find_lattice, output_style, read_options
from .explain import explain
from .terminal import note
from .weights import Weights, read_histograms

Results = Iterator[tuple[Weights, QuantizedHistogram]]

_NOTES = 10
_NAMED_BINS = 20


def run(arguments: Namespace) -> int:
    """Quantize a column, or each row."""
    if arguments.rows and arguments.column is not None:
        raise ExactLatticeError("give --column or --rows, not both")
    if arguments.columns is not None and not arguments.rows:
        raise ExactLatticeError("--columns goes with --rows; for one histogram, give --column")
    options, want = read_options(arguments), Want("rows" if arguments.rows else "column")
    if arguments.explain:
        with open_source(arguments.file, member=options.sheet) as source:
            return explain(Table(source, options, want), arguments)
    if arguments.total is None:
        raise ExactLatticeError("give --total: what the counts sum to")
    style, is_kl = output_style(arguments), arguments.objective == "kl"
    with (
        open_source(arguments.file, member=options.sheet) as source,
        text_output(arguments.output) as stream,
    ):
        results = _results(arguments, Table(source, options, want).settle())
        if style == "jsonl":
            stream.writelines(dumps(_record(*result, is_kl)) + "\n" for result in results)
        elif arguments.rows:
            _write_rows(stream, style, results, is_kl)
        else:
            weights, table = next(results)
            writer = RowWriter(stream, style, ["label", "count"])
            for label, count in zip(weights.labels, table.counts):
                writer.write([Label(label), count])
            writer.flush()
            if is_kl:
                note(f"the coding loss is {table.loss_bits:.6g} bits a symbol")
    return 0


def _results(arguments: Namespace, table: Table) -> Results:
    lattice = None if arguments.lattice is None else find_lattice(arguments.lattice)
    options = problem.read_options(
        arguments.total, arguments.objective, arguments.minimum, arguments.keep_support, lattice
    )
    ties = 0
    for weights in read_histograms(table):
        try:
            result = quantize_histogram(weights.values, *options, lattice)
        except ExactLatticeError as error:
            raise at(weights.place, error) from None
        ties += result.multiplicity > 1
        if result.multiplicity > 1 and ties <= _NOTES:
            tied = result.tied
            names = ", ".join(quote(weights.labels[i]) for i in tied[:_NAMED_BINS])
            more = f" and {len(tied) - _NAMED_BINS} more" * (len(tied) > _NAMED_BINS)
            note(
                f"{weights.place}: a tie of {quote(result.multiplicity)} tables, in the bins "
                f"{names}{more}; earlier bins get the larger counts"
            )
        yield weights, result
    if ties > _NOTES:
        note(f"{ties} rows have ties; --format jsonl names the tied bins of each")


def _record(weights: Weights, table: QuantizedHistogram, is_kl: bool) -> dict[str, Any]:
    try:
        index = table.index
    except LimitError as error:
        index = None
        note(f"{weights.place}: the index is left out: {error}")
    return {
        **({} if weights.name is None else {"name": weights.name}),
        "labels": weights.labels,
        "counts": table.counts,
        "multiplicity": table.multiplicity,
        "index": index,
        "tied": [weights.labels[i] for i in table.tied],
        "distance_squared": table.distance_squared,
        **({"loss_bits": table.loss_bits} if is_kl else {}),
    }


def _write_rows(stream: IO[str], style: str, results: Results, is_kl: bool) -> None:
    writer = None
    for weights, table in results:
        name = [] if weights.name is None else [Label(weights.name)]
        if writer is None:
            header = [*["name"] * len(name), *map(Label, weights.labels), "multiplicity"]
            writer = RowWriter(stream, style, header + ["loss_bits"] * is_kl)
        loss = [table.loss_bits] if is_kl else []
        writer.write([*name, *table.counts, table.multiplicity, *loss])
    if writer is not None:
        writer.flush()
