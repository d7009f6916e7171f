"""``--explain``: the role of each row and column of a file."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from .._tables.cells import Block
from .._tables.jsondata import dumps
from .._tables.roles.heading import row_text
from .._tables.table import Table
from .._tables.writers.output import text_output
from .._tables.writers.records import Label, RowWriter

_FIELDS = ("part", "position", "role", "detail")


def explain(table: Table, arguments: Namespace) -> int:
    """Read the whole file, and print the roles: as far as they are known, if it is refused."""
    numbers: list[int] = []
    try:
        for group in table.settle().groups():
            if isinstance(group, Block):
                numbers[1:] = group.first_row, group.first_row + len(group.rows) - 1
            elif group:
                numbers[1:] = group[0].row, group[-1].row
    finally:
        with text_output(None) as stream:
            if arguments.style == "jsonl":
                stream.writelines(
                    dumps(dict(zip(_FIELDS, r))) + "\n" for r in _roles(table, numbers)
                )
            else:
                writer = RowWriter(stream, arguments.style or "table", _FIELDS)
                for line in _roles(table, numbers):
                    writer.write(list(map(Label, line)))
                writer.flush()
    return 0


def _roles(table: Table, numbers: list[int]) -> Iterator[tuple[Any, ...]]:
    heading, columns = table.heading, table.columns
    for record in table.top:
        role = "header" if record is heading.header else "title"
        yield "row", str(record.row or "-"), role, row_text(record)
    if numbers:
        first, last = numbers[0], numbers[-1]
        yield "row", f"{first}-{last}" if last > first else str(first), "data", ""
    yield from (("row", str(row), "total", "") for row in table.totals.found)
    for j, nature in enumerate(columns.natures):
        name = f"{columns.name(j)}: " * bool(columns.name(j))
        role = columns.role(j) if columns.data else "undecided"
        yield "column", str(j + 1), role, name + nature.value
