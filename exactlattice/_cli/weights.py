"""A table as histograms: one from a column, or one from each row."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import NamedTuple

from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import Ratio, common_denominator, integer_text
from .._tables.numerals import NULL, is_number
from .._tables.records import Record, is_missing
from .._tables.table import Table

_TOTAL = re.compile(r"\W*((grand |overall )?totals?|sum|summe|gesamt)\W*", re.IGNORECASE)
_SAMPLE = 1000


class Weights(NamedTuple):
    """One histogram: where it is, the name of its row if it has one, and its bins."""

    place: str
    name: str | None
    labels: list[str]
    values: list[int]


def _label(record: Record, columns: Sequence[int]) -> str:
    cells = [record.cells[j] if j < len(record.cells) else None for j in columns]
    texts = [
        integer_text(c) if type(c) is int else "" if c is None or c is NULL else str(c)
        for c in cells
    ]
    return " ".join(text.strip() or text for text in texts)


def _numeric_columns(table: Table, records: list[Record], width: int) -> list[int]:
    """The columns in which at least half of the filled cells are numbers."""
    numeric = []
    for j in range(width):
        cells = [r.cells[j] for r in records if j < len(r.cells) and not is_missing(r.cells[j])]
        is_index = j == 0 and table.header is not None and table.header[0] == ""
        if cells and not is_index and 2 * sum(map(is_number, cells)) >= len(cells):
            numeric.append(j)
    return numeric


def _weight(table: Table, record: Record, column: int) -> Ratio:
    value = table.number(record, column)
    if value[0] < 0:
        raise ExactLatticeError(f"{table.place(record.row, column)}: the weight is negative")
    return value


def _drops_total(table: Table, place: str, label: str, is_sum: bool, choice: str | None) -> bool:
    """Whether a last row or column is the others' total, and to be left out."""
    if not _TOTAL.fullmatch(label) or choice == "keep":
        return False
    if choice is None and is_sum:
        raise ExactLatticeError(
            f"{place} is labelled {quote(label)} and equals the sum of the others; "
            "--total-row drop leaves it out, and --total-row keep counts it"
        )
    if choice is None:
        table.options.note(
            f"{place} is labelled {quote(label)} but is not the sum of the others, so it is "
            "counted; --total-row drop leaves it out"
        )
    return choice == "drop"


def _histogram(table: Table, weights: Weights, last: str, total_row: str | None) -> Weights:
    values = weights.values
    if len(values) > 1:
        is_sum = 2 * values[-1] == sum(values)
        if _drops_total(table, last, weights.labels[-1], is_sum, total_row):
            return weights._replace(labels=weights.labels[:-1], values=values[:-1])
    return weights


def _find_column(table: Table, records: list[Record], name: str) -> int:
    try:
        return table.column(name, "--column")
    except ExactLatticeError:
        first = [_label(records[0], [j]) for j in range(len(records[0].cells))]
        if table.header or table.options.header is not None or name not in first or not records[1:]:
            raise
    table.header = first  # It holds numbers, as a header of years does.
    del records[0]
    return first.index(name)


def read_column(table: Table, name: str | None, total_row: str | None) -> Weights:
    """The histogram in one column, labelled by the text columns or else the first other one."""
    records = list(table.records())
    if not records:
        raise ExactLatticeError(f"{table.source.name} has no rows of numbers")
    width = table.full_width
    for record in records:
        table.check_width(record)
    numeric = _numeric_columns(table, records[:_SAMPLE], width)
    if name is not None:
        column = _find_column(table, records, name)
    elif len(records) == 1 and table.header is None and numeric[:1] == [0] and width > 1:
        return next(_row_histograms(table, records, total_row))
    elif len(numeric) > 1 and table.header != ["label", "weight"]:
        raise ExactLatticeError(
            f"{table.source.name} has several numeric columns: choose with --column "
            f"{table.describe(numeric)}, or take each row as a histogram with --rows"
            + "; if a line is one number, say so with --decimal"
            * (table.header is None)
        )
    else:
        column = numeric[-1] if numeric and table.header != ["label", "weight"] else width - 1

    others = [j for j in range(width) if j != column]
    label_columns = [j for j in others if j not in numeric][:1] or [j for j in others if j == 0]
    table.numerals.learn(r.cells[column] for r in records if column < len(r.cells))
    values, _ = common_denominator([_weight(table, record, column) for record in records])
    labels = [_label(r, label_columns) if label_columns else str(i) for i, r in enumerate(records)]
    weights = Weights(table.source.name, None, labels, values)
    return _histogram(table, weights, table.place(records[-1].row), total_row)


def read_rows(table: Table, total_row: str | None) -> Iterator[Weights]:
    """A histogram from each row, labelled by the header. Leading text columns name the row."""
    return _row_histograms(table, table.records(), total_row)


def _row_histograms(
    table: Table, rows: Iterator[Record] | list[Record], total_row: str | None
) -> Iterator[Weights]:
    rows = iter(rows)
    sample = list(islice(rows, _SAMPLE))
    if not sample:
        raise ExactLatticeError(f"{table.source.name} has no rows of numbers")
    width = table.full_width
    first = min(_numeric_columns(table, sample, width), default=0)
    if first > 1 or (first and all(is_missing(r.cells[0]) for r in sample)):
        table.options.note(f"{table.source.name}: the first bin is column {first + 1}")
    labels = table.header[first:] if table.header else list(map(str, range(width - first)))
    table.numerals.learn(cell for record in sample for cell in record.cells[first:])
    sums = [Fraction(0)] * (width - first)
    for record in chain(sample, rows):
        table.check_width(record)
        values, q = common_denominator([_weight(table, record, j) for j in range(first, width)])
        name, place = _label(record, range(first)) if first else None, table.place(record.row)
        if name is not None:
            exact = [Fraction(value, q) for value in values]
            if _drops_total(table, place, name, exact == sums, total_row):
                continue
            sums = [a + b for a, b in zip(sums, exact)]
        last = table.place(record.row, width - 1)
        yield _histogram(table, Weights(place, name, labels, values), last, total_row)
