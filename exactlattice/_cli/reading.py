"""The one way in: open a table as the flags say, and read it a batch of rows at a time."""

from __future__ import annotations

import io
import os
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import common_denominator, to_integer, to_numerators
from .._lattices.lattice import Lattice
from .._lattices.queries import width_problem
from .._tables.cells import Record, RowArray
from .._tables.formats.separators import DELIMITERS
from .._tables.options import ReadOptions, TableSpec
from .._tables.source import open_source
from .._tables.table import NO_VALUE, Row, Table
from .._tables.writers.output import text_output
from .._tables.writers.records import Field, RecordWriter
from .terminal import Finished, note

if TYPE_CHECKING:
    from .._exact.arrays import Array


def read_options(arguments: Namespace) -> ReadOptions:
    """The flags for reading files."""
    spellings = {"\\t": "tab"} | {mark: name for name, mark in DELIMITERS.items()}
    delimiter = spellings.get(arguments.delimiter, arguments.delimiter)
    if delimiter is not None and delimiter not in DELIMITERS:
        raise ExactLatticeError(
            f"--delimiter must be one of {', '.join(DELIMITERS)}, not {quote(delimiter)}"
        )
    same = ("encoding", "decimal", "header", "comments", "sheet", "orient", "columns", "total_row")
    return ReadOptions(
        **{name: getattr(arguments, name) for name in same},
        delimiter=delimiter,
        skip=min(to_integer(arguments.skip, "--skip", 0), sys.maxsize),
        column=getattr(arguments, "column", None),
        empty_is_zero=arguments.empty == "zero",
        guess=arguments.guess,
        note=note,
    )


def points_of(lattice: Lattice, argument: str = "y") -> TableSpec:
    """What a table of queries must hold."""
    misfit = partial(width_problem, lattice._decoder, lattice.name, argument=argument)
    return TableSpec("points", lattice.width, "yx", misfit)


@contextmanager
def open_table(arguments: Namespace, path: str, spec: TableSpec) -> Iterator[Table]:
    """A file, with its roles settled. With --explain, the command ends here."""
    options = read_options(arguments)
    with open_source(path, member=options.sheet) as source:
        yield settled(arguments, Table(source, options, spec))


@contextmanager
def open_point(text: str, flag: str, options: ReadOptions, lattice: Lattice) -> Iterator[Table]:
    """A flag's value as a table of queries, with its roles not yet settled."""
    with open_source(io.BytesIO(os.fsencode(text)), flag) as source:
        yield Table(source, replace(options, header=False), points_of(lattice, flag))


def settled(arguments: Namespace, table: Table) -> Table:
    """Settle the roles. With --explain, read the whole file, print them, and end the command."""
    if not arguments.explain:
        return table.settle()
    try:
        for _ in table.settle().groups():
            pass
    finally:  # If the file is refused, the roles so far help to see why.
        with text_output(None) as stream:
            fields = list(map(Field, ("part", "position", "role", "detail")))
            RecordWriter(stream, arguments.style or "table").write(fields, table.roles())
    raise Finished


class Batch:
    """Some rows of a table. ``numbers`` are their rows in the file, and ``names`` their labels.

    They can be had one by one, which needs no NumPy, or as an array. The columns that flags name
    come after the data, and in the array an empty cell of those is -1.
    """

    def __init__(self, table: Table, group: list[Row] | RowArray) -> None:
        self._table, self._group = table, group
        self.numbers: Sequence[int]
        self.is_array = not isinstance(group, list)  # The reader made the array itself.
        self.names: Sequence[str] | None
        if isinstance(group, list):
            self.numbers = [row.row for row in group]
            self.names = None if group[0].label is None else [row.label or "" for row in group]
        else:
            self.numbers = range(group.first_row, group.first_row + len(group.rows))
            self.names = group.others[0] if group.others else None
            self._require_finite(group.rows)

    def place(self, i: int, j: int | None = None) -> str:
        """Row i of the batch, or number j of that row, as messages name it."""
        column = None if j is None else self._table.columns.read[j]
        return self._table.place(self.numbers[i], column)

    def exact_rows(self) -> Iterator[tuple[Sequence[int], int]]:
        """Each row as integers over a denominator."""
        return map(self.exact_row, range(len(self.numbers)))

    def exact_row(self, i: int) -> tuple[Sequence[int], int]:
        """One row as integers over a denominator."""
        if isinstance(self._group, list):
            return common_denominator(self._group[i].values)
        a, q = to_numerators(self._group.rows[i].tolist(), "the row")
        return a, q * self._group.q

    @cached_property
    def array(self) -> tuple[Array, int]:
        """All the rows, as an array over a denominator."""
        if not isinstance(self._group, list):
            return self._group.rows, self._group.q
        import numpy as np

        from .._exact.arrays import narrowed
        from .._histograms.weights import over_one_denominator

        ratios = [(-1, 1) if r == NO_VALUE else r for row in self._group for r in row.values]
        exact, q = over_one_denominator(ratios)
        values = np.array(exact, object).reshape(len(self.numbers), -1)
        return narrowed(values) if type(exact[0]) is int else values, q

    def require_no_negatives(self) -> None:
        """Refuse the first negative number."""
        if isinstance(self._group, list):
            rows = enumerate(row.values for row in self._group)
            negatives = ((i, j) for i, row in rows for j, (top, _) in enumerate(row) if top < 0)
        elif self._group.rows.min() < 0:
            negatives = ((i, j) for i, j in zip(*(self._group.rows < 0).nonzero()))
        else:
            return
        if first := next(negatives, None):
            raise ExactLatticeError(f"{self.place(*first)}: the number is negative")

    def _require_finite(self, values: Array) -> None:
        """The table words the refusal, as it would for a cell that it had read itself."""
        import numpy as np

        if values.dtype.kind == "f" and not (is_finite := np.isfinite(values)).all():
            i, j = divmod(int(is_finite.argmin()), values.shape[1])
            column = self._table.columns.read[j]
            cells = [None] * column + [values[i, j].item()]
            self._table.number(Record(self.numbers[i], cells), column)


def read_batches(table: Table) -> Iterator[Batch]:
    """The rows of data, each batch as soon as it has arrived."""
    return (Batch(table, group) for group in table.groups() if group)


def require_rows(table: Table) -> None:
    """Refuse a table with no data."""
    if table.is_empty:
        raise ExactLatticeError(f"{table.source.name} has no rows of numbers")
