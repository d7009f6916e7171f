"""Read a lattice from a file, from a matrix written out, or from its name."""

from __future__ import annotations

import io
import os
import re
import warnings
from dataclasses import replace
from fractions import Fraction
from typing import Any

from .._exact.errors import ExactLatticeError, at, quote
from .._exact.exports import public
from .._exact.messages import Message, Option, for_command
from .._tables.jsondata import loads
from .._tables.lines import Lines
from .._tables.options import ReadOptions, TableSpec
from .._tables.printed import Printed, read_printed
from .._tables.source import Path, Source, open_source
from .._tables.table import Table
from .constructors import from_basis, from_gram, lattice, read_matrix
from .description import from_definition
from .forms import gram_problem
from .lattice import Lattice

_USE_BRACKETS = "a matrix in brackets, as [[1, 0], [0, 1]], leaves no doubt"
_DEFINING_KEYS = {"basis", "gram", "blocks", "generators", "code", "modulus"}
_FILE_ENDINGS = (".json", ".txt", ".csv", ".npy", ".html")
_GRAM = Option("gram", True)


@public
def read_lattice(path: Path, *, gram: bool = False) -> Lattice:
    """Read a lattice as the commands do.

    Parameters
    ----------
    path : str or path-like
        A file that holds a matrix, as a table or as a computer algebra system prints it, or a
        definition in JSON. A string may also be such a matrix or definition itself, or a name.
    gram : bool
        Whether a bare matrix is a Gram matrix. Otherwise its rows are a basis.

    Returns
    -------
    Lattice

    Warns
    -----
    UserWarning
        If the file leaves a doubt, such as a basis that could as well be a Gram matrix.

    Examples
    --------
    >>> read_lattice("[2, -1; -1, 2]", gram=True).identify()
    ('A2', Fraction(1, 1))
    """
    if not isinstance(path, str | os.PathLike):
        raise ExactLatticeError(
            f"path must name a file, not {quote(path)}; from_basis and from_gram take a matrix"
        )
    notes: list[str] = []
    found = find_lattice(path, True if gram else None, ReadOptions(note=notes.append))
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return found


def find_lattice(argument: Path, gram: bool | None, options: ReadOptions) -> Lattice:
    """Do the work of ``read_lattice``, with notes and doubts sent through the options.

    ``gram`` is None if the user has not said what a bare matrix is.
    """
    is_file = os.path.exists(argument) and not os.path.isdir(argument)
    if isinstance(argument, str) and not is_file and re.search(r"\[|^\{|^Mat\(", argument):
        with open_source(io.BytesIO(os.fsencode(argument)), "the lattice") as source:
            return _from_source(source, gram, options)
    if isinstance(argument, str) and not argument.lower().endswith(_FILE_ENDINGS):
        try:
            named = lattice(argument)
        except ExactLatticeError:
            if not is_file:
                raise
        else:
            if gram:
                problem = f" is for a matrix, but {named.name} is a name"
                raise ExactLatticeError(Message(_GRAM, problem))
            if is_file:
                options.doubt(
                    f"{argument} was read as a name; for the file of that name, write ./{argument}"
                )
            return named
    with open_source(argument) as source:
        return _from_source(source, gram, options)


def _advising_brackets(message: object) -> str:
    """The table reader advises options, but those apply to a command's data and not here."""
    return re.sub(r"[;:][^;:]* --.*", f"; {_USE_BRACKETS}", for_command(message))


def _from_source(source: Source, gram: bool | None, options: ReadOptions) -> Lattice:
    for_table = replace(
        options, note=lambda message: options.note(_advising_brackets(message)), total_row="keep"
    )
    text = "\n".join(Lines(source, for_table)) if source.kind == "text" else ""
    data = _definition(text, source.name)
    if gram and data is not None and not (isinstance(data, dict) and "gram" in data):
        problem = f" is for a bare matrix, but {source.name} is not one"
        raise ExactLatticeError(Message(_GRAM, problem))
    try:
        if data is not None:
            return from_definition(data)
        matrix = read_printed(text)
    except ExactLatticeError as error:
        raise at(source.name, error) from None
    if matrix is None and source.kind == "text":
        with open_source(io.BytesIO(text.encode()), source.name) as again:
            matrix = _table(again, for_table)
    return _from_matrix(matrix or _table(source, for_table), source.name, gram, options)


def _definition(text: str, name: str) -> Any:
    """The JSON that defines a lattice, or None for a table, which may start with { or " too."""
    start = text.lstrip()[:1]
    has_quoted_cells = start == '"' and text.count('"') + text.count(",") > 2
    if start not in ("{", '"') or has_quoted_cells:
        return None
    data = loads(text, name)
    is_frame = isinstance(data, dict) and all(isinstance(x, dict | list) for x in data.values())
    return None if is_frame and len(data) > 1 and not data.keys() & _DEFINING_KEYS else data


def _table(source: Source, options: ReadOptions) -> Printed:
    rows: list[list[Fraction]] = []
    try:
        table = Table(source, options, TableSpec("rows")).settle()
        for group in table.groups():
            if isinstance(group, list):
                rows += [[Fraction(*x) for x in row.values] for row in group]
            else:
                rows += [[Fraction(x) / group.q for x in row] for row in group.rows.tolist()]
    except ExactLatticeError as error:
        raise type(error)(_advising_brackets(error)) from None
    return Printed(rows)


def _from_matrix(matrix: Printed, name: str, gram: bool | None, options: ReadOptions) -> Lattice:
    try:
        if gram or matrix.is_gram:
            return from_gram(matrix.rows)
        found = from_basis(matrix.rows)
    except ExactLatticeError as error:
        raise at(name, error) from None
    if gram is False:
        return found
    settle = () if options.guess else ("; ", Option("gram", False), " says that rows are a basis")
    if found.rank == found.width > 1 and gram_problem(*read_matrix(matrix.rows, name)) is None:
        options.doubt(
            f"{name} was read as a basis, but it is symmetric and positive definite; "
            "if it is a Gram matrix, give ",
            _GRAM,
            *settle,
        )
    elif matrix.is_pari:
        options.doubt(
            f"the rows of {name} were read as the basis; if its columns are, transpose it", *settle
        )
    return found
