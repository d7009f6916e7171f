"""A table as queries for a lattice, streamed in groups."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from .._exact.errors import ExactLatticeError
from .._exact.numbers import common_denominator
from .._jit.policy import use_kernels
from .._lattices.lattice import Lattice
from .._lattices.queries import width_problem
from .._tables.records import Record
from .._tables.table import Table

if TYPE_CHECKING:
    from .._exact.arrays import Array

_GROUP = 1000
_BYTES_A_NUMBER = 3


class Query(NamedTuple):
    """One row of the file, as a/q."""

    row: int
    a: Sequence[int]
    q: int


class QueryArray(NamedTuple):
    """Consecutive rows of the file, as an array over q."""

    first_row: int
    rows: Array
    q: int


def read_queries(table: Table, lattice: Lattice, scale: int) -> Iterator[list[Query] | QueryArray]:
    """Groups of rows over ``scale``, each as soon as it has arrived."""
    width = lattice.width
    if table.npy is not None and table.options.columns is not None:
        raise ExactLatticeError("--columns is for tables: a .npy array holds just the coordinates")
    if table.npy is not None:
        if table.npy.shape[-1] != width:
            problem = width_problem(lattice._decoder, lattice.name, table.npy.shape[-1])
            raise ExactLatticeError(f"{table.source.name} has shape {table.npy.shape}: {problem}")
        yield from (QueryArray(start + 1, window, scale) for start, window in table.npy.windows())
        return

    columns = table.coordinate_columns(width, "yx")
    block, text = None, table.text
    while True:
        queries = (_query(table, r, lattice, columns, scale) for r in table.arrived_records(block))
        while group := list(islice(queries, _GROUP)):
            yield group
        while text is not None and (block := text.lines.next_block()):
            parsed = None
            expected = max(len(block), table.source.size or 0) // _BYTES_A_NUMBER
            if columns is None and table.width == width and use_kernels(expected):
                from .._tables.fasttext import parse_block

                parsed = parse_block(block, width, text.delimiter, table.numerals.mark)
            if parsed is None:
                break
            yield QueryArray(text.lines.number + 1, parsed[0], parsed[1] * scale)
            text.lines.number += len(parsed[0])
        if not block:
            return


def _query(
    table: Table, record: Record, lattice: Lattice, columns: list[int] | None, scale: int
) -> Query:
    got = len(record.cells)
    if columns is not None:
        table.check_width(record)
    elif got > lattice.width or (got < lattice.width and record.separated < lattice.width):
        problem = width_problem(lattice._decoder, lattice.name, got)
        hint = "; --columns picks them from a wider table" * (got == table.width > lattice.width)
        raise ExactLatticeError(f"{table.place(record.row)}: {problem}{hint}")
    ratios = [table.number(record, j) for j in columns or range(lattice.width)]
    a, q = common_denominator(ratios)
    return Query(record.row, a, q * scale)
