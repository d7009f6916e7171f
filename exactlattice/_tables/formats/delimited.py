"""Lines of text to cells: find the separator, then split."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise, takewhile

from ..._exact.errors import ExactLatticeError, quote
from ..numerals import is_number
from ..options import ReadOptions
from ..records import Record, trimmed
from ..source import Lines
from .brackets import bracketed_records, starts_brackets

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " ", "none": ""}

_SAMPLE = 200
_LOOK_AHEAD_LINES, _LOOK_AHEAD_SIZE = 1000, 1 << 22
_ONLY_NUMBERS = re.compile(r"[\s\[(]*[-+.]?[0-9][-+.,;/0-9eE\s\])]*")
_BLANKS = re.compile(r"[ \t]+")
# A spreadsheet's error value, such as #DIV/0!, is a bad cell and not a comment.
_COMMENT = re.compile(r'\s*"?(#(?![A-Z/0]+[!?]|N/A|##+[,;\t])|//|%(?=\s+[A-Za-z])|```)')


def _split(line: str, delimiter: str, more: Iterable[str] = ()) -> list[str]:
    """One row's cells. A quoted cell may go on into ``more`` lines."""
    if delimiter == " ":
        line = line.strip()
    if '"' in line:
        rows = (text + "\n" for text in chain([line.rstrip(" ")], more))
        return next(
            csv.reader(rows, delimiter=delimiter or "\x1f", skipinitialspace=True, strict=True)
        )
    if delimiter != " ":
        return line.split(delimiter) if delimiter else [line]
    cells = _BLANKS.split(line)
    if line[:1].isdigit() or line[:1] == "-":
        return cells
    # The words before the first number are one label.
    words = len(list(takewhile(lambda cell: not is_number(cell), cells)))
    return [" ".join(cells[:words]), *cells[words:]] if 1 < words < len(cells) else cells


def _score(sample: list[str], delimiter: str, mark: str | None) -> int:
    """How much like a table of numbers the lines look when split this way."""
    rows = []
    for line in sample:
        try:
            cells = trimmed(_split(line, delimiter))
        except csv.Error:
            cells = []
        stray = delimiter == " " and any(
            cell.strip(",;") != cell for cell in cells if '"' not in line
        )
        usable = (len(cells) > 1 or delimiter in ("", ";") or '"' in line) and not stray
        numbers = [is_number(cell, mark) for cell in cells[:64] if cell.strip()] if usable else []
        rows.append((len(cells), numbers, line))
    score = sum(2 * any(numbers) + 2 * (any(numbers) and all(numbers)) for _, numbers, _ in rows)
    return score + any(
        width == below
        and names
        and not any(names)
        and any(numbers)
        and (delimiter or "," not in line)
        for (width, names, line), (below, numbers, _) in pairwise(rows)
    )


def _choose(sample: list[str], options: ReadOptions, one_column: bool, name: str) -> str:
    present = [d for d in DELIMITERS.values() if d and any(d in line for line in sample)]
    # With the decimal mark given, a line such as 1,234 is more likely one number than two.
    candidates = ["", *present] if options.decimal else [*present, ""]
    scores = {
        d: _score(sample, d, options.decimal) for d in candidates if d or one_column or not present
    }
    best = max(scores, key=scores.__getitem__)
    if best == "," and scores[","] == scores.get(" ") and scores[","] and not options.decimal:
        example = next(line for line in sample[::-1] if "," in line)
        raise ExactLatticeError(
            f"{name}: commas or spaces could separate the cells of {quote(example)}; "
            "say which with --delimiter comma or --delimiter space"
        )
    if best == "," and options.decimal == "comma" and scores[","] == scores.get(" "):
        return " "
    return best


class Delimited:
    """The records of a text file."""

    def __init__(self, lines: Lines, options: ReadOptions, layout: str) -> None:
        self.lines, self._options = lines, options
        for _ in islice(lines, options.skip):
            pass
        self._look_ahead(eager=layout == "points" and lines.source.size is None)
        declared = None
        if lines.pending:
            declared = re.fullmatch(r'"?sep=(.)"?[,;]*', lines.pending[0].strip(" "))
        if declared:
            next(lines)
        if options.delimiter is not None:
            self.delimiter = DELIMITERS[options.delimiter]
        elif declared and declared[1] in DELIMITERS.values():
            self.delimiter = declared[1]
        else:
            self.delimiter = _choose(self._sample(), options, layout == "column", lines.source.name)

    def _look_ahead(self, eager: bool) -> None:
        """Read enough to judge by. An eager reader of a pipe starts at its first row of numbers."""
        lines, size = self.lines, 0
        while len(lines.pending) < _LOOK_AHEAD_LINES and size < _LOOK_AHEAD_SIZE:
            if eager and lines.pending and _ONLY_NUMBERS.fullmatch(lines.pending[-1]):
                return
            block = lines.next_block()
            if not lines.fill(block):
                return
            size += len(block)

    def _sample(self) -> list[str]:
        rows = (line for line in self.lines.pending if line.strip() and not self._is_comment(line))
        return [line[:4096] for line in islice(rows, _SAMPLE) if not starts_brackets(line)]

    def _is_comment(self, line: str) -> bool:
        return self._options.comments is not False and bool(_COMMENT.match(line))

    def pending_records(self) -> Iterator[Record]:
        """The records of the lines read so far."""
        lines = self.lines
        while lines.pending:
            line = next(lines)
            row, comment = lines.number, self._is_comment(line)
            if not comment and starts_brackets(line):
                yield from bracketed_records(line, lines)
                continue
            try:
                cells = _split(line, self.delimiter, () if comment else lines)
            except csv.Error as error:
                if not comment:
                    raise ExactLatticeError(
                        f"{lines.source.name}, row {row}: a quoted cell is broken ({error})"
                    ) from None
                cells = [line]
            yield Record(row, cells, is_comment=comment)
