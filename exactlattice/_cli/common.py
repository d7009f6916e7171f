"""What the commands share: options, formats, lattices from files, and progress."""

from __future__ import annotations

import io
import os
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING

from .._exact.errors import ExactLatticeError, quote
from .._exact.numbers import to_integer
from .._exact.vector import Vector
from .._lattices.lattice import Lattice
from .._tables.formats.separators import DELIMITERS
from .._tables.options import ReadOptions, TableSpec
from .._tables.source import Source, open_source
from .._tables.table import Table
from .queries import Query, points_of, read_queries
from .terminal import is_terminal, note

if TYPE_CHECKING:
    from .._quantizers.quantizer import Quantizer

_PATIENCE_SECONDS = 0.5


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
        note=note,
    )


def listed_names(given: list[str] | None) -> list[str] | None:
    """The names of a flag that may be repeated, or hold several between commas."""
    return given and [name.strip() for names in given for name in names.split(",")]


def output_style(arguments: Namespace) -> str:
    """The format asked for, the one that the output's name implies, or the default."""
    if arguments.style is not None:
        return str(arguments.style)
    if arguments.output not in (None, "-"):
        ending = os.path.splitext(arguments.output)[1].lower()
        if ending in (".xlsx", ".parquet", ".npy", ".json"):
            raise ExactLatticeError(
                f"this command does not write {ending} files: name a .csv or .jsonl file, "
                "or give --format"
            )
        return "jsonl" if ending in (".jsonl", ".ndjson") else "csv"
    return "table" if is_terminal(sys.stdout) else "csv"


@contextmanager
def flag_table(text: str, flag: str, options: ReadOptions, subject: Lattice) -> Iterator[Table]:
    """A flag's value, read as a file would be."""
    with open_source(io.BytesIO(os.fsencode(text)), flag) as source:
        yield Table(source, options, points_of(subject, flag))


def flag_point(text: str, flag: str, subject: Lattice) -> tuple[Sequence[int], int]:
    """A flag's one point, as integers over a denominator."""
    with flag_table(text, flag, ReadOptions(header=False), subject) as table:
        queries = [query for group in read_queries(table.settle(), subject, 1) for query in group]
    if len(queries) != 1 or not isinstance(queries[0], Query):
        raise ExactLatticeError(f"{flag} must be one row of numbers")
    return queries[0].a, queries[0].q


def flag_quantizer(arguments: Namespace, subject: Lattice) -> Quantizer:
    """The quantizer of --step, --r and --offset."""
    offset = arguments.offset and Vector(*flag_point(arguments.offset, "--offset", subject))
    return subject.quantizer(1 if arguments.step is None else arguments.step, arguments.r, offset)


@contextmanager
def open_table(arguments: Namespace, path: str, want: TableSpec) -> Iterator[Table]:
    """A file, with its roles not yet settled."""
    options = read_options(arguments)
    with open_source(path, member=options.sheet) as source:
        yield Table(source, options, want)


@contextmanager
def progress(
    task: str, source: Source | None = None, results: IO[str] | None = None
) -> Iterator[None]:
    """On a terminal, a slow job gets a bar on standard error, unless its results show there."""
    if not is_terminal(sys.stderr) or is_terminal(results):
        yield
        return
    done = threading.Event()

    def show() -> None:
        if done.wait(_PATIENCE_SECONDS):
            return
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            job = bar.add_task(task, total=source.size if source else None)
            bar.refresh()
            while not done.wait(0.1):
                bar.update(job, completed=source.position if source else 0)

    watcher = threading.Thread(target=show, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
