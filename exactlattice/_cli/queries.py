"""A table as queries for a lattice, streamed in groups."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from .._exact.errors import ExactLatticeError
from .._exact.numbers import common_denominator
from .._lattices.lattice import Lattice
from .._lattices.queries import width_problem
from .._tables.cells import Block
from .._tables.options import TableSpec
from .._tables.table import Table


class Query(NamedTuple):
    """One row of the file, as a/q."""

    row: int
    a: Sequence[int]
    q: int


def points_of(lattice: Lattice, argument: str = "y") -> TableSpec:
    """What a table of queries must hold."""
    misfit = partial(width_problem, lattice._decoder, lattice.name, argument=argument)
    return TableSpec("points", lattice.width, "yx", misfit)


def read_queries(table: Table, lattice: Lattice, scale: int) -> Iterator[list[Query] | Block]:
    """Groups of rows over ``scale``, each as soon as it has arrived."""
    shape = table.sheet.shape
    if shape is not None and shape[-1] != lattice.width and not table.options.chosen:
        problem = width_problem(lattice._decoder, lattice.name, shape[-1])
        raise ExactLatticeError(f"{table.source.name} has shape {shape}: {problem}")
    for group in table.groups():
        if isinstance(group, Block):
            yield group._replace(q=group.q * scale)
        else:
            exact = ((row.row, *common_denominator(row.values)) for row in group)
            yield [Query(row, a, q * scale) for row, a, q in exact]
