"""The ``histogram`` command."""

from __future__ import annotations

from argparse import Namespace
from typing import IO

from .._exact.errors import ExactLatticeError, at
from .._histograms.arguments import read_bounds
from .._histograms.single import make_result
from .._tables.jsondata import dumps
from .._tables.writers.output import text_output
from .._tables.writers.records import Label, RowWriter
from .common import open_table, output_style, progress
from .explain import explain
from .histogram_parts import Request, histograms_wanted, note_tie, record_of
from .terminal import note
from .weights import flagged_values, read_column


def run(arguments: Namespace) -> int:
    """Quantize a column, or each row."""
    want = histograms_wanted(arguments)
    if arguments.explain:
        with open_table(arguments, arguments.file, want) as table:
            return explain(table, arguments)
    request, style = Request(arguments), output_style(arguments)
    if not arguments.rows:
        with text_output(arguments.output) as stream:
            _one_histogram(arguments, request, style, stream)
        return 0
    from .histogram_rows import write_rows

    with (
        open_table(arguments, arguments.file, want) as table,
        text_output(arguments.output) as stream,
        progress("quantizing", table.source, stream),
    ):
        write_rows(table.settle(), request, style, stream)
    return 0


def _one_histogram(arguments: Namespace, request: Request, style: str, stream: IO[str]) -> None:
    want = histograms_wanted(arguments)
    with progress("quantizing"), open_table(arguments, arguments.file, want) as table:
        labels, weights, _, rows = read_column(table.settle())
        place, rules = table.source.name, request.rules(len(labels))
        minimum, maximum = request.minimum, request.maximum
        if "--minimum-column" in table.columns.flagged:
            minimum = [x or 0 for x in flagged_values(table, rows, "--minimum-column")]
        if "--maximum-column" in table.columns.flagged:
            maximum = flagged_values(table, rows, "--maximum-column")
        try:
            bounds = read_bounds(request.total, minimum, maximum, rules, labels)
            result = make_result(weights, bounds, rules, request.lattice is not None, labels)
        except ExactLatticeError as error:
            raise at(place, error) from None
        note_tie(place, result, labels)
        record = record_of(place, result, labels, request) if style == "jsonl" else None
        index = result.index if request.index and record is None else None
    if record is not None:
        stream.write(dumps(record) + "\n")
        return
    writer = RowWriter(stream, style, ["label", "count"])
    for label, count in zip(labels, result.counts):
        writer.write([Label(label), count])
    writer.flush()
    if index is not None:
        note(f"the index is {dumps(index)}")
    if request.objective == "kl":
        note(f"the coding loss is {result.loss_bits:.6g} bits a symbol")
