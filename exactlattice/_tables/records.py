"""What every file format is first turned into."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from .numerals import NULL


class Record(NamedTuple):
    """A row's number in the file and its cells. An empty cell is "" or None."""

    row: int
    cells: list[Any]
    is_header: bool = False  # The format itself says that these are the columns' names.
    is_comment: bool = False
    separated: int = 0  # The cells before empty ones at the end were dropped.


def typed_record(row: int, values: Sequence[Any]) -> Record:
    """A row of a format that has nulls. It has no blank lines, so no row of it is ever skipped."""
    return Record(row, [NULL if value in (None, "") else value for value in values] or [NULL])


def is_empty(cell: Any) -> bool:
    """Whether a cell holds nothing."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_missing(cell: Any) -> bool:
    """Whether a cell has no value: it is empty, or a null."""
    return cell is NULL or is_empty(cell)


def trimmed(cells: list[Any]) -> list[Any]:
    """The cells without the empty ones that trailing separators leave."""
    end = len(cells)
    while end and is_empty(cells[end - 1]):
        end -= 1
    return cells[:end]
