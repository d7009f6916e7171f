"""What the first stage of reading hands to the second: cells, and what the file declares."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from .._exact.numbers import integer_text
from .numerals import NULL

if TYPE_CHECKING:
    from .._exact.arrays import Array


class Record(NamedTuple):
    """A row's number in the file and its cells. An empty cell is "" or None."""

    row: int
    cells: list[Any]
    is_header: bool = False  # The format itself says that these are the columns' names.
    is_comment: bool = False
    opening: str = ""  # The first character of a line of text.
    key: str | None = None  # The "id" of a JSON object, if it is text.


class RowArray(NamedTuple):
    """Consecutive rows, read at once: their data as an array over q, and their other cells."""

    first_row: int
    rows: Array
    q: int
    others: Sequence[Sequence[str]] = ()  # A list of cells for each column that is not data.


class Sheet:
    """A file's rows, in order."""

    index: tuple[int, ...] = ()  # The columns that the file declares to be the rows' labels.
    is_matrix = False  # It declares rows of values: a row of numbers is no header.
    is_grid = False  # A row's empty cells leave no separators behind.
    has_word_vectors = False  # Each line is a word and then numbers, as GloVe writes them.
    delimiter: str | None = None
    shape: tuple[int, ...] | None = None  # An array's own shape.

    def __init__(self, records: Iterable[Record], index: Iterable[int] = ()) -> None:
        self._records, self.index = iter(records), tuple(index)

    def arrived(self) -> Iterator[Record]:
        """The further rows that can be had without waiting on a pipe."""
        return self._records

    def wait(self) -> bool:
        """Read on, and return whether there was more."""
        return False

    def in_bulk(self, width: int, data: Sequence[int], mark: str | None) -> RowArray | None:
        """The rows after those that have arrived, if they can be read in bulk."""
        return None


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


def leading_blanks(cells: Sequence[Any]) -> int:
    """How many empty cells a row starts with."""
    return next((j for j, cell in enumerate(cells) if not is_empty(cell)), len(cells))


def cell_at(cells: Sequence[Any], column: int) -> Any:
    """A cell, or None past the end of a short row."""
    return cells[column] if column < len(cells) else None


def label_text(cell: Any) -> str:
    """A cell as a label or a name."""
    if cell is None or cell is NULL:
        return ""
    if isinstance(cell, list):
        return " ".join(map(label_text, cell))
    text = integer_text(cell) if type(cell) is int else str(cell)
    return text.strip() or text
