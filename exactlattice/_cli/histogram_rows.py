"""``histogram --rows``: batches through the kernels, and the rows that they leave in Python."""

from __future__ import annotations

from typing import IO, Any

import numpy as np

from .._exact.arrays import Array, store
from .._exact.errors import ExactLatticeError, at
from .._histograms.batch import bounds_of, compiled_counts
from .._histograms.broadcasting import read_row_bounds, read_row_totals
from .._histograms.indices.batch import indices_of
from .._histograms.measures import row_losses
from .._histograms.single import QuantizedHistogram, make_result
from .._histograms.solvers.problem import Rules
from .._runtime.policy import use_kernels
from .._runtime.threads import thread_count
from .._tables.jsondata import dumps
from .._tables.table import Table
from .count_writer import CountWriter
from .histogram_parts import Request, note_tie, record_of
from .terminal import note
from .weights import Batch, bin_labels, column_units, read_batches

_NOTES = 10


class _Solved:
    """A batch's counts and multiplicities. A row's whole result is made when it is asked for."""

    def __init__(self, table: Table, batch: Batch, request: Request, rules: Rules) -> None:
        self._table, self._batch, self._request, self._rules = table, batch, request, rules
        self.weights, self._labels = batch.values[:, : rules.grid.bins], bin_labels(table)
        self._limits = self._read_limits()
        self.ties = np.zeros(len(self.weights), np.int64)
        self.counts, _ = compiled_counts(
            self.weights, self._limits, rules, thread_count(None), self.ties
        )
        for i in np.flatnonzero(self.ties <= 0).tolist():
            result = self.result(i)
            self.counts = store(self.counts, {i: result._numerators})
            self.ties = store(self.ties, {i: result.multiplicity})

    def place(self, i: int) -> str:
        return self._table.place(self._batch.numbers[i])

    def result(self, i: int) -> QuantizedHistogram[Any]:
        known = self.counts[i].tolist() if self.ties[i] > 0 else None
        arguments = self.weights[i].tolist(), bounds_of(self._limits, i), self._rules
        try:
            result = make_result(
                *arguments, self._request.lattice is not None, self._labels, list, known
            )
        except ExactLatticeError as error:
            raise at(self.place(i), error) from None
        if known is not None:
            vars(result)["multiplicity"] = int(self.ties[i])
        return result

    def _read_limits(self) -> list[Array]:
        request, shape, decimals = self._request, self.weights.shape, self._rules.decimals
        grid, flagged = self._rules.grid, self._table.columns.flagged
        totals = read_row_totals(request.total, (), grid, decimals, False)
        if "--total-column" in flagged:
            totals = column_units(self._table, self._batch, "total", decimals)
            totals = totals[:, list(grid.totals_order(totals.shape[1]))]
        limits = [totals]
        for key, value in (("minimum", request.minimum), ("maximum", request.maximum)):
            own = read_row_bounds(value, key, None, shape[1:], decimals, False)
            if f"--{key}-column" in flagged:
                own = column_units(self._table, self._batch, key, decimals)
                if own.shape[1] not in (1, shape[1]):
                    raise ExactLatticeError(f"--{key}-column takes one column, or one for each bin")
                own = np.broadcast_to(own, shape)
            limits.append(own)
        return [table.reshape(-1, table.shape[-1]) for table in limits]


def write_rows(table: Table, request: Request, style: str, stream: IO[str]) -> None:
    """Quantize each row."""
    writer, tied, is_kl = None, 0, request.objective == "kl"
    for batch in read_batches(table):
        labels = bin_labels(table)
        try:
            rules = request.rules(len(labels))
        except ExactLatticeError as error:
            raise at(table.source.name, error) from None
        solved = _Solved(table, batch, request, rules)
        ties = np.flatnonzero(solved.ties > 1)
        for i in ties[: max(0, _NOTES - tied)].tolist():
            note_tie(solved.place(i), solved.result(i), labels)
        tied += len(ties)
        # A row or block of zeros has not its total, so an index would read back as other counts.
        blocks = (solved.weights[:, block.where] for block in rules.grid.blocks)
        empty = np.any([(weights == 0).all(axis=1) for weights in blocks], axis=0)
        if style == "jsonl":
            for i in range(len(batch.numbers)):
                name = {} if batch.names is None else {"name": batch.names[i]}
                record = record_of(solved.place(i), solved.result(i), labels, request)
                if empty[i] and "index" in record:
                    record["index"] = None
                stream.write(dumps(name | record) + "\n")
            continue
        columns, d = [solved.counts, solved.ties], rules.grid.denominator
        if request.index:
            indices = indices_of(solved.counts, d, rules.grid, thread_count(None), solved.place)
            columns.append(np.where(empty, np.array(None), indices) if empty.any() else indices)
        losses: list[float] = []
        if (
            is_kl
            and solved.weights.dtype.kind in "iu"
            and solved.counts.dtype != object
            and use_kernels(0)
        ):
            losses = row_losses(solved.weights, solved.counts)
        elif is_kl:
            losses = [solved.result(i).loss_bits for i in range(len(batch.numbers))]
        header = [*labels, "multiplicity", *["index"] * bool(request.index), *["loss_bits"] * is_kl]
        writer = writer or CountWriter(stream, style, header, len(labels), d, rules.decimals)
        writer.write(batch.names, np.column_stack(columns), losses)
    if tied > _NOTES:
        note(f"{tied} rows have ties; --format jsonl names the tied bins of each")
