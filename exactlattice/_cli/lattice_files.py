"""The lattice that an argument names: by its name, by a file, or by a matrix written out."""

from __future__ import annotations

import io
import os
import re
import warnings
from argparse import Namespace
from fractions import Fraction
from typing import Any

from .._exact.errors import ExactLatticeError, at
from .._exact.numbers import to_integer
from .._lattices.constructors import from_basis, from_gram, lattice, read_matrix, with_max_work
from .._lattices.description import from_definition
from .._lattices.forms import gram_problem
from .._lattices.lattice import Lattice
from .._tables.cells import Block
from .._tables.jsondata import loads
from .._tables.lines import Lines
from .._tables.options import ReadOptions, TableSpec
from .._tables.printed import Printed, read_printed
from .._tables.source import Source, open_source
from .._tables.table import Table
from .terminal import note

_BRACKETS = "write the matrix in brackets, as [[1, 0], [0, 1]]"
_DEFINING = {"basis", "gram", "blocks", "generators", "code", "modulus"}


def _note_without_flags(message: str) -> None:
    note(_without_flags(message))


def _without_flags(message: str) -> str:
    """The flags for reading apply to the command's other file."""
    return re.sub(r"[;:][^;:]* --.*", "", message)


def find_lattice(argument: str, arguments: Namespace) -> Lattice:
    """The lattice, as --gram and --max-work qualify it."""
    is_gram, max_work = getattr(arguments, "gram", False), getattr(arguments, "max_work", None)
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        found = _find(argument, is_gram)
    for warning in caught:
        note(f"{warning.message}, or give it with --gram")
    return (
        found if max_work is None else with_max_work(found, to_integer(max_work, "--max-work", 1))
    )


def _find(argument: str, is_gram: bool) -> Lattice:
    is_file = os.path.exists(argument) and not os.path.isdir(argument)
    if ("[" in argument or argument.startswith("{")) and not is_file:
        with open_source(io.BytesIO(os.fsencode(argument)), "the lattice") as source:
            return _from_source(source, is_gram)
    if not argument.lower().endswith((".json", ".txt", ".csv", ".npy", ".html")):
        try:
            named = lattice(argument)
        except ExactLatticeError:
            if not is_file:
                raise
        else:
            if is_gram:
                raise ExactLatticeError(f"--gram is for a matrix, but {named.name} is a name")
            return named
    with open_source(argument) as source:
        return _from_source(source, is_gram)


def _from_source(source: Source, is_gram: bool) -> Lattice:
    options, data, text = ReadOptions(note=_note_without_flags, total_row="keep"), None, ""
    if source.kind == "text":
        text = "\n".join(Lines(source, options))
        data = _json(text, source.name) if text.lstrip().startswith(("{", '"')) else None
    if is_gram and data is not None and not (isinstance(data, dict) and "gram" in data):
        raise ExactLatticeError(f"--gram is for a bare matrix, but {source.name} is not one")
    try:
        if data is not None:
            return from_definition(data)
        matrix = read_printed(text)
    except ExactLatticeError as error:
        raise at(source.name, error) from None
    if matrix is None and source.kind == "text":
        with open_source(io.BytesIO(text.encode()), source.name) as again:
            matrix = _table(again, options)
    return _from_matrix(matrix or _table(source, options), source.name, is_gram)


def _json(text: str, name: str) -> Any:
    """None for a table: a frame as JSON, or text whose first cell is in quotes."""
    is_table = text.lstrip().startswith('"') and text.count('"') + text.count(",") > 2
    data: Any = None if is_table else loads(text, name)
    is_frame = isinstance(data, dict) and all(isinstance(x, dict | list) for x in data.values())
    return None if is_frame and len(data) > 1 and not data.keys() & _DEFINING else data


def _table(source: Source, options: ReadOptions) -> Printed:
    rows: list[list[Fraction]] = []
    try:
        table = Table(source, options, TableSpec("rows")).settle()
        for group in table.groups():
            if isinstance(group, Block):
                rows += [[Fraction(x) / group.q for x in row] for row in group.rows.tolist()]
            else:
                rows += [[Fraction(*x) for x in row.values] for row in group]
    except ExactLatticeError as error:
        if " --" not in str(error):
            raise
        doubt = _without_flags(str(error))
        raise ExactLatticeError(f"{doubt}; {_BRACKETS}") from None
    is_counting = len(rows) > 2 and rows[0] == list(range(max(2, len(rows[0]))))
    if is_counting and source.kind != "npy" and not table.columns.names:
        raise ExactLatticeError(f"{source.name}, row 1 could be a header or data; {_BRACKETS}")
    return Printed(rows)


def _from_matrix(matrix: Printed, name: str, is_gram: bool) -> Lattice:
    try:
        if is_gram or matrix.is_gram:
            return from_gram(matrix.rows)
        found = from_basis(matrix.rows)
    except ExactLatticeError as error:
        raise at(name, error) from None
    if found.rank == found.width > 1 and gram_problem(*read_matrix(matrix.rows, name)) is None:
        note(
            f"{name} was read as a basis, but it is symmetric and positive definite; "
            "if it is a Gram matrix, give --gram"
        )
    elif matrix.is_pari:
        note(f"the rows of {name} were read as the basis; if its columns are, transpose it")
    return found
