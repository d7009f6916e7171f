"""The ``histogram`` command."""

from __future__ import annotations

from argparse import Namespace
from itertools import chain
from typing import TYPE_CHECKING, Any

from ..._exact.errors import ExactLatticeError, LimitError, at, quote
from ..._exact.messages import Message
from ..._exact.numbers import integer_text, to_integer
from ..._histograms.arguments import read_bounds, read_rules
from ..._histograms.result import QuantizedHistogram, make_result
from ..._histograms.solvers.problem import Rules
from ..._runtime.progress import watching
from ..._tables.table import Table
from ..._tables.writers.records import Field, RecordWriter
from .. import histogram_tables as tables
from ..arguments import flag_counts, flag_grid
from ..reading import Batch, open_table
from ..terminal import note
from ..writing import open_records

if TYPE_CHECKING:
    from ..._histograms.batch import SolvedRows

_MOST_NAMED_BINS = 20
_MOST_TIE_NOTES = 10


def run(arguments: Namespace) -> int:
    """Quantize a column, or each row."""
    spec, job = tables.histograms_of(arguments), _Job(arguments)
    with (
        open_table(arguments, arguments.file, spec) as table,
        open_records(arguments, "quantizing", table if arguments.rows else None) as writer,
    ):
        if arguments.rows:
            job.write_rows(table, writer)
        else:
            job.write_column(table, writer)
    return 0


class _Job:
    """The flags of one run, checked as far as they can be without the file."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments, self._lattice = arguments, flag_grid(arguments)
        self._decimals = to_integer(arguments.decimals, "--decimals", 0)
        self._has_loss = arguments.objective == "kl"
        self._rules(1 if self._lattice is None else self._lattice.width)
        if arguments.total is None and arguments.total_column is None and not arguments.explain:
            raise ExactLatticeError("give --total: what the counts sum to")
        self._limits: dict[str, Any] = {"total": 0, "minimum": 0, "maximum": None}
        for key in self._limits:
            if getattr(arguments, key) is None:
                continue
            if getattr(arguments, f"{key}_column") is not None:
                raise ExactLatticeError(f"give --{key} or --{key}-column, not both")
            self._limits[key] = flag_counts(arguments, key, self._decimals)

    def _rules(self, bins: int) -> Rules:
        """The rules for so many bins. With ``--empty zero``, a row of zeros gives zeros."""
        arguments = self._arguments
        empty = arguments.empty if arguments.rows else "error"
        return read_rules(
            bins, arguments.objective, arguments.keep_support, self._lattice, self._decimals, empty
        )

    def write_column(self, table: Table, writer: RecordWriter) -> None:
        """One histogram: a record in JSON, and else a line for each bin."""
        place = table.source.name
        with watching("quantizing"):
            result = self._solve_column(table)
            _note_tie(place, result)
            record = self._record(place, result) if writer.style == "jsonl" else None
            index = result.index if self._arguments.index and record is None else None
        if record is not None:
            writer.write(list(map(Field, record)), [list(record.values())])
            return
        writer.write([Field("label"), Field("count")], zip(result.labels, result.counts))
        if index is not None:
            note(f"the index is {integer_text(index)}")
        if self._has_loss:
            note(f"the coding loss is {result.loss_bits:.6g} bits a symbol")

    def _solve_column(self, table: Table) -> QuantizedHistogram[Any]:
        labels, weights, _, rows = tables.read_column(table)
        rules, (total, minimum, maximum) = self._rules(len(labels)), self._limits.values()
        if "--minimum-column" in table.columns.flagged:
            minimum = [x or 0 for x in tables.column_bounds(table, rows, "--minimum-column")]
        if "--maximum-column" in table.columns.flagged:
            maximum = tables.column_bounds(table, rows, "--maximum-column")
        try:
            bounds = read_bounds(total, minimum, maximum, rules, labels)
            return make_result(weights, bounds, rules, self._lattice is not None, labels)
        except ExactLatticeError as error:
            raise at(table.source.name, error) from None

    def write_rows(self, table: Table, writer: RecordWriter) -> None:
        """A histogram in each row."""
        from ..._histograms.batch import SolvedRows

        tied_rows = 0
        for batch in tables.read_rows(table):
            labels = tables.bin_labels(table)
            try:
                rules = self._rules(len(labels))
            except ExactLatticeError as error:
                raise at(table.source.name, error) from None
            weights, limits = (
                batch.array[0][:, : len(labels)],
                self._row_limits(table, batch, rules),
            )
            is_fractional = self._lattice is not None
            solved = SolvedRows(weights, limits, rules, is_fractional, labels, batch.place)
            (ties,) = (solved.multiplicities > 1).nonzero()
            for i in ties[: max(0, _MOST_TIE_NOTES - tied_rows)].tolist():
                _note_tie(batch.place(i), solved.result(i))
            tied_rows += len(ties)
            if writer.style == "jsonl":
                self._write_records(batch, solved, writer)
            else:
                self._write_cells(batch, solved, labels, rules, writer)
        if tied_rows > _MOST_TIE_NOTES:
            note(f"{tied_rows} rows have ties; --format jsonl names the tied bins of each")

    def _row_limits(self, table: Table, batch: Batch, rules: Rules) -> list[Any]:
        """The totals, minimums and maximums, each an array of one row or of one for each."""
        import numpy as np

        from ..._histograms.broadcasting import read_row_bounds, read_row_totals

        grid, decimals, flagged = rules.grid, rules.decimals, table.columns.flagged
        limits = [read_row_totals(self._limits["total"], (), grid, decimals, False)]
        if "--total-column" in flagged:
            limits = [tables.row_totals(table, batch, grid, decimals)]
        for key in ("minimum", "maximum"):
            if f"--{key}-column" not in flagged:
                bounds = read_row_bounds(
                    self._limits[key], key, None, (grid.bins,), decimals, False
                )
            elif len(flagged[f"--{key}-column"]) in (1, grid.bins):
                bounds = tables.row_units(table, batch, key, decimals)
                bounds = np.broadcast_to(bounds, (len(bounds), grid.bins))
            else:
                raise ExactLatticeError(f"--{key}-column takes one column, or one for each bin")
            limits.append(bounds)
        return [limit.reshape(-1, limit.shape[-1]) for limit in limits]

    def _write_records(self, batch: Batch, solved: SolvedRows, writer: RecordWriter) -> None:
        records = (
            self._record(batch.place(i), solved.result(i), has_index=not is_empty)
            for i, is_empty in enumerate(solved.is_empty.tolist())
        )
        first = next(records)
        rows = (list(record.values()) for record in chain([first], records))
        writer.write(list(map(Field, first)), rows, batch.names)

    def _write_cells(
        self,
        batch: Batch,
        solved: SolvedRows,
        labels: list[str],
        rules: Rules,
        writer: RecordWriter,
    ) -> None:
        import numpy as np

        from ..._histograms.indices.batch import indices_of
        from ..._runtime.threads import thread_count

        grid = rules.grid
        fields = [tables.counts_field(labels, grid, rules.decimals), Field("multiplicity")]
        columns: list[Any] = [solved.counts, solved.multiplicities]
        if self._arguments.index:
            indices = indices_of(
                solved.counts, grid.denominator, grid, thread_count(None), batch.place
            )
            if solved.is_empty.any():
                indices = np.where(solved.is_empty, np.array(None), indices)
            fields.append(Field("index"))
            columns.append(indices)
        if self._has_loss:
            fields.append(Field("loss_bits"))
            columns.append(solved.losses())
        writer.write_columns(fields, columns, batch.names)

    def _record(
        self, place: str, result: QuantizedHistogram[Any], has_index: bool = True
    ) -> dict[str, Any]:
        """A result as JSON holds it. Zeros lack their total, so they can have no index."""
        record: dict[str, Any] = {
            "labels": result.labels,
            "counts": result.counts,
            "multiplicity": result.multiplicity,
        }
        if self._arguments.index is not False:
            try:
                record["index"] = result.index if has_index else None
            except LimitError as error:
                record["index"] = None
                note(Message(f"{place}: the index is left out: ", *error.args))
        record |= {"tied": result.tied, "distance_squared": result.distance_squared}
        return record | ({"loss_bits": result.loss_bits} if self._has_loss else {})


def _note_tie(place: str, result: QuantizedHistogram[Any]) -> None:
    if result.multiplicity > 1:
        tied = result.tied
        names = ", ".join(map(quote, tied[:_MOST_NAMED_BINS]))
        if len(tied) > _MOST_NAMED_BINS:
            names += f" and {len(tied) - _MOST_NAMED_BINS} more"
        note(
            f"{place}: a tie of {quote(result.multiplicity)} tables, in the bins {names}; "
            "earlier bins get the larger counts"
        )
