"""Lines of text as rows of cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from ..._exact.errors import ExactLatticeError, quote
from ..._runtime.fallback import falls_back
from ..._runtime.policy import PARSE_TEXT
from ..cells import Record, RowArray, Sheet
from ..lines import Lines
from ..options import ReadOptions, TableSpec
from ..vocabulary import is_meant_as_number
from .brackets import bracketed_records, starts_brackets
from .labelled import LabelledLines, declared_count, find_labelled, unquoted
from .separators import DELIMITERS, ONLY_NUMBERS, choose, is_tabbed, is_tally, shortened, split

if TYPE_CHECKING:
    from ..._exact.arrays import Array

_SAMPLE_LINES = 200
_LOOK_AHEAD_LINES, _LOOK_AHEAD_SIZE = 1000, 1 << 22
_SECONDS_A_BYTE = 1e-6  # To parse it in Python.
_NOT_PLAIN = ("//", *'"#%`([{')  # Quotes, comments and brackets.
# A spreadsheet's error value, such as #DIV/0!, is a bad cell and not a comment. A spreadsheet may
# put quotes around a comment, but a quoted word with cells after it is a label.
_COMMENT = re.compile(
    r'\s*(?!"[^\s"]+"[,;\t]+[^,;\t])"?(#(?![A-Z/0]+[!?]|N/A|##+[,;\t])|//|%(?=\s+[A-Za-z])|```)'
)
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

    def __init__(self, lines: Lines, options: ReadOptions, spec: TableSpec) -> None:
        self._lines, self._options = lines, options
        self._in_data = self._is_tally = False
        for _ in islice(lines, options.skip):
            pass
        self._look_ahead(eager=spec.shape == "points")
        declared = None
        if lines.pending:
            declared = re.fullmatch(r'"?sep=(.)"?[,;]*', lines.pending[0].strip(" "))
        if declared:
            next(lines)
        self._labelled: LabelledLines | None = None
        given = None if options.delimiter is None else DELIMITERS[options.delimiter]
        if given is None and declared and declared[1] in DELIMITERS.values():
            given = declared[1]
        if given not in (None, " ") or not self._read_word2vec_size(spec):
            self._find_form(given, spec)
        self._records = self._pending_records()

    def _read_word2vec_size(self, spec: TableSpec) -> bool:
        """Pass over a first line that gives the number of vectors and their length, if any does."""
        lines = self._lines
        if spec.shape == "column" or self._options.header is not None:
            return False
        head = [line for line in islice(lines.pending, _SAMPLE_LINES) if line]
        count = declared_count(head, is_whole_file=len(lines.pending) < _SAMPLE_LINES)
        if count is None or not lines.pending[0]:
            return False
        size = quote(next(lines).strip())
        self._options.note(f"{lines.place()} was skipped as the size of a word2vec file: {size}")
        self.delimiter, self._labelled = " ", LabelledLines(" ", count)
        self.has_word_vectors, self.index, self._in_data = True, (0,), True
        return True

    def _find_form(self, given: str | None, spec: TableSpec) -> None:
        """Find the separator, unless it is given, and whether a word starts each line."""
        rows = (line for line in self._lines.pending if line.strip() and not self._is_comment(line))
        head = [line for line in islice(rows, _SAMPLE_LINES) if not _RULE.fullmatch(line[:400])]
        sample = [shortened(line) for line in head if not starts_brackets(line)]
        is_column = spec.shape == "column"
        if given is None and is_column and is_tally(sample):
            self.delimiter, self._is_tally, self.index = " ", True, (1,)
            return
        if given is None and is_tabbed(sample, is_column):
            given = "\t"
        elif given is None and all(" " in line for line in head) and find_labelled(head, " "):
            given = " "
        elif given is None:
            given = choose(sample, self._options, is_column, self._lines.source.name)
        self.delimiter = given
        labelled = find_labelled(head, given) if given else None
        if labelled and (spec.shape != "points" or labelled.count >= spec.width):
            self._labelled = labelled
            if given in " \t" and labelled.cells(head[0]):
                self.has_word_vectors, self.index = True, (0,)

    def _look_ahead(self, eager: bool) -> None:
        """Read enough to judge by. An eager reader does not wait once it has a row of numbers."""
        lines, size = self._lines, 0
        while len(lines.pending) < _LOOK_AHEAD_LINES and size < _LOOK_AHEAD_SIZE:
            has_row = eager and lines.pending and ONLY_NUMBERS.fullmatch(lines.pending[-1])
            if has_row and lines.source.would_wait():
                return
            chunk = lines.next_chunk()
            if not lines.fill(chunk):
                return
            size += len(chunk)

    def _is_comment(self, line: str) -> bool:
        is_remark = _COMMENT.match(line) or _CAPTION.fullmatch(line[:200])
        return self._options.comments is not False and bool(is_remark)

    def _is_rule(self, line: str) -> bool:
        """Among the data, dashes may stand for missing numbers: a rule there has corners."""
        return (not self._in_data or "-+" in line) and bool(_RULE.fullmatch(line[:400]))

    def wait(self) -> bool:
        self._records = self._pending_records()
        return bool(self._lines.pending) or self._lines.fill()

    def in_bulk(self, width: int, data: Sequence[int], mark: str | None) -> RowArray | None:
        lines = self._lines
        if lines.pending or not (text := lines.next_chunk()):
            return None
        if parsed := self._parse(text, width, data, mark):
            first, lines.number = lines.number + 1, lines.number + len(parsed[0])
            return RowArray(first, *parsed)
        lines.fill(text)
        return None

    @falls_back
    def _parse(
        self, text: str, width: int, data: Sequence[int], mark: str | None
    ) -> tuple[Array, int, list[list[str]]] | None:
        """Whole lines through the compiled parser, if all are plain and it is worth loading."""
        whole_job = (self._lines.source.size or 0) * _SECONDS_A_BYTE
        if not PARSE_TEXT.repays(len(text) * _SECONDS_A_BYTE, whole_job=whole_job):
            return None
        from ..fasttext import parse_lines

        delimiter, has_other_cells = self.delimiter, len(data) < width
        has_any_word = self.has_word_vectors and width > 2 and not self._options.comments
        if has_any_word and sorted(data) == list(range(1, width)):
            parsed = parse_lines(text.replace(" \n", "\n"), width, data, delimiter, mark)
            words = (line.lstrip(" ").partition(delimiter)[0] for line in text.split("\n")[:-1])
            return parsed and (*parsed, [list(map(unquoted, words))])
        if has_other_cells and (delimiter in " " or any(sign in text for sign in _NOT_PLAIN)):
            return None
        if not (parsed := parse_lines(text, width, data, delimiter, mark)):
            return None
        cells = text.replace("\n", delimiter).split(delimiter)[:-1] if has_other_cells else []
        return *parsed, [cells[j::width] for j in sorted({*range(width)} - {*data})]

    def _labelled_cells(self, line: str, is_comment: bool) -> list[str]:
        """The line as a word and its numbers, if it has the form that most lines have."""
        cells = self._labelled.cells(line) if self._labelled else []
        if not cells or not is_comment:
            return cells
        # The word may be # or #tag. But "# 2020", or "# 2016 2020" at the top, is a comment.
        if not self.has_word_vectors or self._options.comments or " " in cells[0]:
            return []
        has_decimals, has_several = "." in line, len(cells) > 2
        if self._in_data:
            return cells if has_decimals or has_several else []
        return cells if has_decimals and has_several else []

    def _pending_records(self) -> Iterator[Record]:
        lines = self._lines
        while lines.pending:
            line = next(lines)
            row, is_comment = lines.number, self._is_comment(line)
            may_be_header = not (self._in_data or self.has_word_vectors)
            if not may_be_header and (cells := self._labelled_cells(line, is_comment)):
                self._in_data = True
                yield Record(row, cells, opening=line[:1])
            elif self._is_tally and not is_comment:
                yield Record(row, line.lstrip(" ").split(" ", 1))
            elif is_comment and _CAPTION.fullmatch(line[:200]):
                self._options.note(f"{lines.place()} was skipped as a caption")
            elif is_comment:
                yield Record(row, self._comment_cells(line), is_comment=True, opening=line[:1])
            elif starts_brackets(line) and not self._labelled_cells(line, False):
                self.is_matrix = True
                yield from bracketed_records(line, lines)
            elif not self._is_rule(line):
                cells = self._cells(line)
                is_header = not self._in_data and self._takes_rule_below(line, cells)
                yield Record(row, cells, is_header, opening=line[:1])

    def _takes_rule_below(self, line: str, cells: list[str]) -> bool:
        """Whether a rule marks this line as the header. If so, pass over the rule."""
        lines = self._lines
        is_ruled = bool(lines.pending) and self._is_rule(lines.pending[0])
        self._in_data = any(map(is_meant_as_number, cells))
        if not is_ruled or len(cells) < 2 or not line.strip():
            return False
        if self._in_data and "|" not in lines.pending[0]:
            return False
        next(lines)
        self._in_data = True
        return True

    def _comment_cells(self, line: str) -> list[str]:
        try:
            return split(line, self.delimiter, remarks=False)
        except csv.Error:
            return [line]

    def _cells(self, line: str) -> list[str]:
        place = self._lines.place() if '"' in line else ""
        try:
            return split(line, self.delimiter, self._lines, self._options.comments is not False)
        except csv.Error as error:
            raise ExactLatticeError(f"{place}: a quoted cell is broken ({error})") from None
