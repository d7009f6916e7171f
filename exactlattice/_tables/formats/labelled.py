"""Lines of a word and then numbers, as in GloVe and word2vec files.

In a file of such lines the word may be anything: a quote, a bracket, a comma, ``#`` or a number.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ..numerals import is_number
from ..vocabulary import is_meant_as_number

_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
_QUOTED = re.compile(r'"(?:[^"]|"")++"')


class LabelledLines:
    """Cuts the lines that are a word and then ``count`` plain numbers."""

    def __init__(self, delimiter: str, count: int) -> None:
        self._delimiter, self.count = delimiter, count
        mark = re.escape(delimiter)
        between = " ++" if delimiter == " " else mark
        # GloVe has a few words with spaces in them, such as ". . .".
        further = rf'(?: (?!{_NUMBER}(?: |$))[^ \t"]++)*+' if delimiter == " " else ""
        self._pattern = re.compile(rf"([^{mark}\t]++{further})((?:{between}{_NUMBER})++) *+")

    def cut(self, line: str) -> list[str]:
        """The word and any count of numbers; nothing for a line of another form."""
        match = self._pattern.fullmatch(line)
        if match is None:
            return []
        word, numbers = match.groups()
        if word[0] == '"' and self._delimiter not in " \t" and not _QUOTED.fullmatch(word):
            return []  # The quoted cell holds the separator, or goes on in the next line.
        cells = numbers.split() if self._delimiter == " " else numbers[1:].split(self._delimiter)
        return [unquoted(word), *cells]

    def cells(self, line: str) -> list[str]:
        """The word and the numbers, if they are ``count``; or else nothing."""
        cells = self.cut(line)
        return cells if len(cells) == self.count + 1 else []


def unquoted(word: str) -> str:
    """A word without the quotes that R puts around it. Any other quote is part of it."""
    return word[1:-1].replace('""', '"') if _QUOTED.fullmatch(word) else word


def find_labelled(lines: Sequence[str], delimiter: str) -> LabelledLines | None:
    """The form of the lines, if most of them are a word and the same count of numbers."""
    rows = list(filter(None, map(LabelledLines(delimiter, 0).cut, lines)))
    rows = [cells for cells in rows if delimiter not in cells[0] or not re.search(r"\w", cells[0])]
    if not rows or rows[0][0] == "[1]":  # R prints a vector so.
        return None
    ((width, _),) = Counter(map(len, rows)).most_common(1)
    firsts = [cells[0] for cells in rows if len(cells) == width]
    numbers = list(filter(is_number, firsts))
    words = [text for text in firsts if not is_number(text)]
    if 2 * len(firsts) <= len(lines) or all(map(_stands_for_number, words)):
        return None
    for mark in {*",;|"} - {delimiter}:  # In "Ash, 20" it is the comma that separates the cells.
        if 2 * sum(mark in text and text != mark for text in firsts) > len(firsts):
            return None
    # Beside decimals, whole numbers such as 2010 are words too.
    values = [cell for cells in rows for cell in cells[1:]]
    has_decimals = 2 * sum("." in cell for cell in values) > len(values)
    if len(words) > len(numbers) or (has_decimals and not any("." in text for text in numbers)):
        return LabelledLines(delimiter, width - 1)
    return None


def _stands_for_number(word: str) -> bool:
    """A column of nan or of 5x is bad data, but the signs - and ? are common words."""
    return is_meant_as_number(word) and any(map(str.isalnum, word))


def declared_count(lines: Sequence[str], is_whole_file: bool) -> int | None:
    """The length of the vectors, if the first line gives it after their number, as word2vec's."""
    size = re.fullmatch(r"([0-9]{1,12}) ([1-9][0-9]{0,8}) *", lines[0]) if lines[1:] else None
    if size is None:
        return None
    rows = list(map(LabelledLines(" ", int(size[2])).cells, lines[1:]))
    if 2 * sum(map(bool, rows)) <= len(rows):
        return None
    has_words = any(cells and not is_number(cells[0]) for cells in rows)
    is_counted = int(size[1]) == len(rows) or (int(size[1]) > len(rows) and not is_whole_file)
    if size[2] == "1":  # The line is as wide as the others.
        return 1 if has_words and is_counted else None
    return int(size[2]) if has_words or (is_counted and "." in lines[1]) else None
