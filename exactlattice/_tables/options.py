"""The options that settle what a file leaves open."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """None means: work it out from the file, and stop if the file does not say."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    comments: bool | None = None
    empty_is_zero: bool = False
    sheet: str | None = None
    columns: str | None = None
    note: Callable[[str], None] = lambda _: None
