"""Lines of text as rows of cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from ..._exact.errors import ExactLatticeError
from ..._runtime.policy import use_kernels
from ..cells import Block, Record, Sheet
from ..lines import Lines
from ..options import ReadOptions, TableSpec
from ..vocabulary import is_meant_as_number
from .brackets import bracketed_records, starts_brackets
from .separators import DELIMITERS, ONLY_NUMBERS, choose, is_tally, shortened, split

_SAMPLE = 200
_LOOK_AHEAD_LINES, _LOOK_AHEAD_SIZE = 1000, 1 << 22
_BYTES_A_NUMBER = 3
# A spreadsheet's error value, such as #DIV/0!, is a bad cell and not a comment.
_COMMENT = re.compile(r'\s*"?(#(?![A-Z/0]+[!?]|N/A|##+[,;\t])|//|%(?=\s+[A-Za-z])|```)')
# What database shells, pandas and Julia print around a table, to give its size or type.
_CAPTION = re.compile(
    r"\([0-9]+ rows?\)|\[[0-9]+ rows x [0-9]+ columns\]|(Name: .*, )?dtype: \w+"
    r"|[0-9]+(\u00d7[0-9]+ Matrix|-element Vector)\{.*\}:"
)
# The lines that Markdown and database shells draw between rows.
_RULE = re.compile(r"(?=.*[-=][-=:])(?=.*([|+]|[-=] +[-=]))[-=:|+ ]+|\|( *:?-:? *\|)+ *")


class Delimited(Sheet):
    """The records of a text file."""

    delimiter: str

    def __init__(self, lines: Lines, options: ReadOptions, want: TableSpec) -> None:
        self._lines, self._options = lines, options
        self._in_data = self._is_tally = False
        for _ in islice(lines, options.skip):
            pass
        self._look_ahead(eager=want.shape == "points")
        declared = None
        if lines.pending:
            declared = re.fullmatch(r'"?sep=(.)"?[,;]*', lines.pending[0].strip(" "))
        if declared:
            next(lines)
        sample = self._sample()
        if options.delimiter is not None:
            self.delimiter = DELIMITERS[options.delimiter]
        elif declared and declared[1] in DELIMITERS.values():
            self.delimiter = declared[1]
        elif want.shape == "column" and is_tally(sample):
            self.delimiter, self._is_tally, self.index = " ", True, (1,)
        else:
            self.delimiter = choose(sample, options, want.shape == "column", lines.source.name)
        self._records = self._pending_records()

    def _look_ahead(self, eager: bool) -> None:
        """Read enough to judge by. An eager reader does not wait once it has a row of numbers."""
        lines, size = self._lines, 0
        while len(lines.pending) < _LOOK_AHEAD_LINES and size < _LOOK_AHEAD_SIZE:
            has_row = eager and lines.pending and ONLY_NUMBERS.fullmatch(lines.pending[-1])
            if has_row and lines.source.would_wait():
                return
            block = lines.next_block()
            if not lines.fill(block):
                return
            size += len(block)

    def _sample(self) -> list[str]:
        rows = (line for line in self._lines.pending if line.strip() and not self._is_comment(line))
        rows = (line for line in islice(rows, _SAMPLE) if not _RULE.fullmatch(line[:400]))
        return [shortened(line) for line in rows if not starts_brackets(line)]

    def _is_comment(self, line: str) -> bool:
        is_remark = _COMMENT.match(line) or _CAPTION.fullmatch(line[:200])
        return self._options.comments is not False and bool(is_remark)

    def _is_rule(self, line: str) -> bool:
        """Among the data, dashes may stand for missing numbers: a rule there has corners."""
        return (not self._in_data or "-+" in line) and bool(_RULE.fullmatch(line[:400]))

    def wait(self) -> bool:
        self._records = self._pending_records()
        return bool(self._lines.pending) or self._lines.fill()

    def block(self, width: int, data: Sequence[int], mark: str | None) -> Block | None:
        lines = self._lines
        if lines.pending or not (text := lines.next_block()):
            return None
        if use_kernels(max(len(text), lines.source.size or 0) // _BYTES_A_NUMBER):
            from ..fasttext import parse_block

            if parsed := parse_block(text, width, data, self.delimiter, mark):
                first, lines.number = lines.number + 1, lines.number + len(parsed[0])
                return Block(first, *parsed)
        lines.fill(text)
        return None

    def _pending_records(self) -> Iterator[Record]:
        lines = self._lines
        while lines.pending:
            line = next(lines)
            row, comment = lines.number, self._is_comment(line)
            if self._is_tally and not comment:
                yield Record(row, line.lstrip(" ").split(" ", 1))
            elif _CAPTION.fullmatch(line[:200]) and comment:
                self._options.note(f"{lines.source.name}, row {row} was skipped as a caption")
            elif not comment and starts_brackets(line):
                self.is_matrix = True
                yield from bracketed_records(line, lines)
            elif not self._is_rule(line):
                cells, is_header = self._cells(line, comment), False
                if not self._in_data and not comment:
                    ruled = bool(lines.pending) and self._is_rule(lines.pending[0])
                    self._in_data = any(map(is_meant_as_number, cells))
                    is_header = ruled and (not self._in_data or "|" in lines.pending[0])
                    is_header &= len(cells) > 1 and line.strip() != ""
                    if is_header:
                        self._in_data = bool(next(lines))
                yield Record(row, cells, is_header, comment, line[:1])

    def _cells(self, line: str, comment: bool) -> list[str]:
        lines = self._lines
        row, remarks = lines.number, self._options.comments is not False and not comment
        try:
            return split(line, self.delimiter, () if comment else lines, remarks)
        except csv.Error as error:
            if comment:
                return [line]
            raise ExactLatticeError(
                f"{lines.source.name}, row {row}: a quoted cell is broken ({error})"
            ) from None
