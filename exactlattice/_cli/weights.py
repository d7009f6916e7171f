"""A table as histograms: one from a column, or one from each row."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from .._exact.errors import ExactLatticeError
from .._exact.numbers import common_denominator
from .._tables.cells import Block, Record
from .._tables.table import Row, Table


class Weights(NamedTuple):
    """One histogram: where it is, the name of its row if it has one, and its bins."""

    place: str
    name: str | None
    labels: list[str]
    values: list[int]


def _rows(table: Table) -> Iterator[Row]:
    data = table.columns.data
    for group in table.groups():
        if isinstance(group, Block):
            first, array, q, others = group
            group = []
            for i, cells in enumerate(array.tolist()):
                record = Record(first + i, cells)
                ratios = (table.number(record, j) for j in range(len(cells)))
                values = [(top, bottom * q) for top, bottom in ratios]
                group.append(Row(first + i, others[0][i] if others else None, values))
        for row in group:
            for j, (top, _) in zip(data, row.values):
                if top < 0:
                    raise ExactLatticeError(f"{table.place(row.row, j)}: the weight is negative")
            yield row


def read_histograms(table: Table) -> Iterator[Weights]:
    """A histogram from each row, labelled by the header; or the one in a column."""
    if table.is_empty:
        raise ExactLatticeError(f"{table.source.name} has no rows of numbers")
    columns = table.columns
    if not columns.across:
        rows = list(_rows(table))
        labels = [str(i) if row.label is None else row.label for i, row in enumerate(rows)]
        values, _ = common_denominator([row.values[0] for row in rows])
        yield Weights(table.source.name, None, labels, values)
        return
    labels = [columns.name(j) if columns.names else str(i) for i, j in enumerate(columns.data)]
    for row in _rows(table):
        yield Weights(table.place(row.row), row.label, labels, common_denominator(row.values)[0])
