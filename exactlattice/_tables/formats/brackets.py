"""Rows pasted from a program: lists, tuples, dicts, printed arrays, and MATLAB's matrices."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..._exact import limits
from ..._exact.errors import ExactLatticeError, at
from ..cells import Record
from ..lines import Lines
from ..numerals import NULL, Plain, is_number
from ..printed import spelled_out
from ..vocabulary import is_meant_as_number

_CALL = (
    r"(?:\w+\.)?(?:(?:as)?array|(?:Device)?Array|[Tt]ensor|[Mm]atrix|Mat|[Vv]ector|Vecsmall"
    r"|Counter|c)\("
)
_START = re.compile(
    rf"\s*(?:[\w%][\w \[\]]{{0,60}}(?::?=|<-)\s*)?"
    rf"(?={_CALL}|[\[(](?![,;\t])|\{{(?![,;\t])(?=.*\}}|.*,\s*$|\s*$))"
)
# An interval used as a label, such as "[0, 10),5", goes on after its bracket; a row does not.
_KEYWORD = r"(?:dtype|device|requires_grad|grad_fn|weak_type)="
_LABEL = re.compile(rf"[\])}}]\s*[,;]?\s*(?!{_CALL}|{_KEYWORD})[^\s,;\[\](){{}}#~]")
_FRACTION = re.compile(r"Fraction\(\s*(-?[0-9]+)\s*,\s*([0-9]+)\s*\)")
_WRAPPED = re.compile(r"(?:np\.(?:float|int|uint)[0-9]+|Decimal|Fraction|tensor)\(([^()\[,]*)\)")
_TOKEN = re.compile(
    rf"(?P<open>{_CALL}|[\[({{])|(?P<close>[\])}}])|(?P<mark>[,;:])|#.*|~"
    rf"|,?\s*{_KEYWORD}(?:<[^>]*>|'[^']*'|[\w.]+)"
    r"""|"(?P<double>[^"]*)"|'(?P<single>[^']*)'|(?P<bare>[^\s,;:\[\](){}]+)"""
)
_R_LINE = re.compile(r"\s*\[([0-9]{1,9})\]((?: +[^\s,;]+)+) *")
_NUMPY_LINE = 75


def _unwrapped(line: str) -> str:
    return _WRAPPED.sub(r"\1", _FRACTION.sub(r"\1/\2", line)) if "(" in line else line


def starts_brackets(line: str) -> bool:
    """Whether the line begins a bracketed row."""
    if (printed := _R_LINE.fullmatch(line)) and is_meant_as_number(printed[2].split()[0]):
        return printed[1] == "1"
    start = _START.match(line)
    if not start or not _START.match(_unwrapped(line)):
        return False
    rest = _unwrapped(line[start.end() :])
    return not _LABEL.search(re.sub(r""""[^"]*"|'[^']*'|#.*""", "0", rest))


class _Group:
    """The cells inside one pair of brackets, cut where a semicolon or a line end may end a row."""

    def __init__(self, row: int) -> None:
        self.rows = [Record(row, [])]
        self.expecting, self.has_semicolon, self.has_pairs = True, False, False

    @property
    def is_empty(self) -> bool:
        return len(self.rows) == 1 and not self.rows[0].cells

    def add(self, text: str, row: int) -> None:
        if not self.rows[-1].cells and len(self.rows) > 1:
            self.rows[-1] = Record(row, [])
        is_plain = is_number(text, "point") and "," not in text
        self.rows[-1].cells.append(Plain(text) if is_plain else text)
        self.expecting = False

    def mark(self, mark: str, row: int) -> None:
        if self.expecting:
            self.add("", row)
        self.has_semicolon |= mark == ";"
        self.has_pairs |= mark == ":"
        if mark == ";" or (mark == "," and self.has_pairs):
            self.cut(row)
        self.expecting = True

    def cut(self, row: int) -> None:
        if self.rows[-1].cells:
            self.rows.append(Record(row, []))

    def end_line(self, line: str, row: int) -> None:
        """A line end cuts too, as in MATLAB, unless NumPy would have wrapped a long row there."""
        count = len(self.rows[-1].cells)
        wrapped = "," not in line and count and len(line) * (count + 2) >= _NUMPY_LINE * count
        if not self.expecting and not self.has_pairs and (self.has_semicolon or not wrapped):
            self.cut(row)

    def records(self) -> Iterator[Record]:
        rows = [record for record in self.rows if record.cells]
        widths = {len(record.cells) for record in rows}
        if self.has_pairs:
            yield Record(rows[0].row, ["label", "weight"], is_header=True)
        elif widths == {1} or (len(widths) > 1 and not self.has_semicolon):  # One vector.
            rows = [Record(rows[0].row, [cell for record in rows for cell in record.cells])]
        yield from rows


def bracketed_records(line: str, lines: Lines) -> Iterator[Record]:
    """The rows of each innermost group, reading on until the brackets close."""
    if printed := _R_LINE.fullmatch(line):  # R numbers each line of a vector by its first entry.
        record = Record(lines.number, printed[2].split())
        while (lines.pending or lines.fill()) and (printed := _R_LINE.fullmatch(lines.pending[0])):
            if int(printed[1]) != len(record.cells) + 1:
                break
            record.cells.extend(next(lines).split()[1:])
        yield record
        return
    start = _START.match(line)
    line, first, depth = line[start.end() if start else 0 :], lines.number, 0
    group, nested = _Group(first), False
    while True:
        place = lines.place()
        try:
            line = spelled_out(line)
        except ExactLatticeError as error:
            raise at(place, error) from None
        for token in _TOKEN.finditer(_unwrapped(line)):
            kind = token.lastgroup
            if kind in ("open", "close"):
                depth += 1 if kind == "open" else -1
                if depth < 0 or (not group.is_empty and (kind == "open" or nested)):
                    raise ExactLatticeError(f"{place}: the brackets do not make rows of numbers")
                try:
                    limits.require(depth, limits.JSON_NESTING, "the nesting of brackets")
                except ExactLatticeError as error:
                    raise at(place, error) from None
                if kind == "close" and depth and group.is_empty and not nested:
                    yield Record(lines.number, [NULL])
                yield from group.records()
                group, nested = _Group(lines.number), kind == "close"
            elif kind == "mark" and not nested:
                group.mark(token[kind], lines.number)
            elif kind not in (None, "mark"):
                group.add(token[kind or 0], lines.number)
        if depth == 0 and group.is_empty:
            return
        group.end_line(line, lines.number)
        following = next(lines, None)
        if following is None:
            raise ExactLatticeError(f"{lines.source.name}, row {first}: a bracket is never closed")
        line = following
