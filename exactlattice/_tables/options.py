"""What a command wants of a table, and the options that settle what a file leaves open."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .._exact.errors import ExactLatticeError
from .._exact.messages import Message, Option


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. None means: work it out from the file.

    ``note`` is given what the user should know, often as a ``Message``. Without ``guess``, a
    doubt about the file is an error and not a note.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    comments: bool | None = None
    empty_is_zero: bool = False
    sheet: str | None = None
    orient: str | None = None
    column: str | None = None
    columns: str | None = None
    total_row: str | None = None
    note: Callable[[str], None] = lambda _: None
    guess: bool = True

    def doubt(self, *parts: str | Option) -> None:
        """Report a reading that the file leaves open, with the option that settles it."""
        if not self.guess:
            raise ExactLatticeError(Message(Option("guess", False), " refuses a guess: ", *parts))
        self.note(Message(*parts))

    @property
    def chosen(self) -> list[str]:
        """The names or positions of the columns that were asked for."""
        if self.column is not None:
            return [self.column]
        return [] if self.columns is None else self.columns.split(",")


class TableSpec(NamedTuple):
    """What a command wants: one "column", "rows" of any one width, or "points" of a given width."""

    shape: Literal["column", "rows", "points"]
    width: int = 0
    # A header that names columns x1, x2, ... with one of these letters picks them.
    letters: str = ""
    # What to say of a point with the wrong count of numbers.
    misfit: Callable[[int], str] = lambda count: f"there are {count} numbers"
    # The caller knows how many rows to expect, so a header of numbers could not pass unnoticed.
    counts_rows: bool = False
    # A column or a key of this name is the data.
    name: str = ""
    # Every digit matters, so a long number that went through a float is refused.
    whole: bool = False
    # The names with which the columns after a row's data can start, in our own output.
    not_data: tuple[str, ...] = ()
    # Columns to read beside the data, by the option that names them.
    flagged: Mapping[str, str] = {}
    # The rows may be word vectors, among which "total" is a word like any other.
    vectors: bool = False

    @property
    def option(self) -> Option:
        """The option that names the data."""
        return Option("column" if self.shape == "column" else "columns")
