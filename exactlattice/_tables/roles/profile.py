"""What one column holds, judged by its own name and cells alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from enum import Enum
from typing import Any

from ..cells import is_missing, label_text
from ..numerals import is_number
from ..vocabulary import (
    MAY_BE_TOTAL,
    Kind,
    counts_up,
    is_heading_name,
    is_identifier_name,
    is_total_name,
    kind_of,
    whole_number,
)


class Nature(Enum):
    """The values are the reasons that ``--explain`` gives."""

    NUMBERS = "it holds numbers"
    FAULTS = "it holds missing or malformed numbers"
    TEXT = "it holds text"
    INDEX = "the file marks it as the index"
    IDENTIFIER = "its name marks an identifier"
    EMPTY = "it is empty"


def nature_of(name: str, cells: Sequence[Any], is_first: bool) -> Nature:
    """Bad cells do not make a column text: only words do, if they outnumber and out-vary numbers.

    Labels are expected in the first column, so there alone 10kg and 20kg count as words.
    """
    if name and is_identifier_name(name, cells):
        return Nature.IDENTIFIER
    if cells and all(map(is_number, cells)):
        return Nature.NUMBERS
    kinds = list(map(kind_of, cells))
    tally = Counter(kinds)
    if tally[Kind.EMPTY] == len(cells):
        return Nature.EMPTY
    if not tally[Kind.NUMBER] and is_heading_name(name):
        return Nature.TEXT
    symbols = {text for text in map(label_text, cells) if len(text) == 1}
    if is_first and not tally[Kind.NUMBER] and len(symbols) == len(cells):  # Such as - ? and .
        return Nature.TEXT
    wordy, numeric = {Kind.WORD}, {Kind.NUMBER, Kind.AMOUNT}
    (wordy if is_first and not tally[Kind.NUMBER] else numeric).add(Kind.DOUBTFUL)
    words, numbers = (
        [label_text(cell) for cell, kind in zip(cells, kinds) if kind in group]
        for group in (wordy, numeric)
    )
    if is_first and any(map(is_total_name, words)):  # Years or sizes, and then a Total.
        return Nature.TEXT
    if len(words) > len(numbers) and len(set(words)) > len(set(numbers)):
        marks = tally[Kind.MARK] + tally[Kind.EXCUSE]
        if (is_first and not numbers) or len(words) >= len(numbers) + marks:
            return Nature.TEXT
    return Nature.NUMBERS if tally[Kind.NUMBER] else Nature.FAULTS


def numbers_the_rows(cells: Sequence[Any]) -> bool:
    """Whether the cells count up by one, or are five or more row numbers in another order."""
    cells = [c for c in cells if not (is_missing(c) or MAY_BE_TOTAL.search(label_text(c)))]
    if len(cells) > 1 and counts_up(cells, (0, 1) if len(cells) == 2 else None):
        return True
    return len(cells) > 4 and counts_up(sorted(cells, key=lambda c: whole_number(c) or 0), (0, 1))
