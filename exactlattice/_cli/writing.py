"""The one way out: choose a format by the flags and the file's name, and show progress."""

from __future__ import annotations

import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING

from .._exact.errors import ExactLatticeError
from .._runtime.progress import watching
from .._tables.writers.output import format_ending, text_output
from .._tables.writers.records import RecordWriter
from .terminal import is_terminal, note

if TYPE_CHECKING:
    from .._tables.table import Table
    from .._tables.writers.npy import ArrayWriter

# Each format in words, and the endings that name it.
_FORMATS = {
    "csv": ("CSV", ".csv"),
    "tsv": ("tab-separated text", ".tsv", ".tab"),
    "jsonl": ("JSON Lines", ".jsonl", ".ndjson"),
    "table": ("an aligned table",),
    "array": ("a NumPy array", ".npy", ".npz"),
    "json": ("JSON", ".json"),
    "c": ("a C header", ".h", ".c"),
}
_RECORD_FORMATS = ("csv", "tsv", "jsonl")
_ANY_TEXT = (".txt", ".text", ".out", ".dat", ".log", ".tmp")
_NEVER_RECORDS = (".xlsx", ".parquet", ".npy", ".json")


def choose_format(arguments: Namespace, offered: tuple[str, ...]) -> str:
    """That of --format, or the offered one that the file's name says, or else the first offered.

    If the name says another format, a note says what the file holds.
    """
    ending = format_ending(arguments.output or "")
    named = (style for style in offered if ending in _FORMATS[style][1:])
    style: str = arguments.style or next(named, offered[0])
    description, *endings = _FORMATS[style]
    if re.fullmatch(r"\.[a-z][a-z0-9]*", ending) and ending not in (*endings, *_ANY_TEXT):
        note(f"{arguments.output} is written as {description}, although its name says {ending}")
    return style


def wants_array(arguments: Namespace) -> bool:
    """Whether the output's name asks for a NumPy array."""
    return not arguments.style and format_ending(arguments.output or "") in _FORMATS["array"][1:]


def _progress(task: str, table: Table) -> AbstractContextManager[None]:
    return watching(task, lambda: table.source.position, table.source.size, "bytes")


@contextmanager
def open_records(
    arguments: Namespace, task: str = "", table: Table | None = None
) -> Iterator[RecordWriter]:
    """The writer of results. Unless they show on a terminal, progress through the table does."""
    if arguments.style is None and (arguments.output or "").lower().endswith(_NEVER_RECORDS):
        raise ExactLatticeError(
            f"this command does not write .{arguments.output.rpartition('.')[2].lower()} files: "
            "name a .csv or .jsonl file, or give --format"
        )
    is_shown = arguments.output in (None, "-") and is_terminal(sys.stdout)
    style = choose_format(arguments, ("table",) if is_shown else _RECORD_FORMATS)
    with (
        text_output(arguments.output) as stream,
        nullcontext() if table is None or is_terminal(stream) else _progress(task, table),
    ):
        yield RecordWriter(stream, style)


@contextmanager
def open_array(arguments: Namespace, task: str, table: Table) -> Iterator[ArrayWriter]:
    """The writer of an array with a row for each of the table's, where ``wants_array``."""
    from .._tables.writers.npy import array_output

    with array_output(arguments.output, table.sheet.shape) as writer, _progress(task, table):
        yield writer
