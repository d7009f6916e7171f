"""Rows pasted from Python: lists, tuples and printed arrays."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..._exact import limits
from ..._exact.errors import ExactLatticeError, at
from ..numerals import Plain, is_number
from ..records import Record
from ..source import Lines

_CALL = r"(?:(?:np\.|numpy\.)?array|Vector)\("
_START = re.compile(rf"\s*(?:\w+\s*=\s*)?(?={_CALL}|[\[(](?![,;\t]))")
# An interval used as a label, such as "[0, 10),5", goes on after its bracket; a row does not.
_LABEL = re.compile(rf"[\])]\s*[,;]?\s*(?!{_CALL}|dtype=)[^\s,;\[\]()#]")
_FRACTION = re.compile(r"Fraction\(\s*(-?[0-9]+)\s*,\s*([0-9]+)\s*\)")
_WRAPPED = re.compile(r"(?:np\.(?:float|int|uint)[0-9]+|Decimal|Fraction)\(([^()]*)\)")
_TOKEN = re.compile(
    rf"(?P<open>{_CALL}|[\[(])|(?P<close>[\])])|(?P<comma>[,;])|dtype=\w+|#.*"
    r"""|"(?P<double>[^"]*)"|'(?P<single>[^']*)'|(?P<bare>[^\s,;\[\]()]+)"""
)


def _unwrapped(line: str) -> str:
    return _WRAPPED.sub(r"\1", _FRACTION.sub(r"\1/\2", line)) if "(" in line else line


def starts_brackets(line: str) -> bool:
    """Whether the line begins a bracketed row."""
    if not _START.match(line):
        return False
    return not _LABEL.search(re.sub(r""""[^"]*"|'[^']*'|#.*""", "0", _unwrapped(line)))


def bracketed_records(line: str, lines: Lines) -> Iterator[Record]:
    """Each innermost group as a row, reading on until the brackets close."""
    start = _START.match(line)
    line, first, depth = line[start.end() if start else 0 :], lines.number, 0
    cells: list[str] = []
    row, expecting, nested = first, True, False
    while True:
        place = f"{lines.source.name}, row {lines.number}"
        for token in _TOKEN.finditer(_unwrapped(line)):
            kind = token.lastgroup
            if kind in ("open", "close"):
                depth += 1 if kind == "open" else -1
                if depth < 0 or (cells and (kind == "open" or nested)):
                    raise ExactLatticeError(f"{place}: the brackets do not make rows of numbers")
                try:
                    limits.require(depth, limits.JSON_NESTING, "the nesting of brackets")
                except ExactLatticeError as error:
                    raise at(place, error) from None
                if cells:
                    yield Record(row, cells)
                cells, row, expecting, nested = [], lines.number, True, kind == "close"
            elif kind == "comma":
                cells += [""] * (expecting and not nested)
                expecting = True
            elif kind is not None:
                text, expecting = token[kind], False
                cells.append(Plain(text) if is_number(text, "point") and "," not in text else text)
        if depth == 0 and not cells:
            return
        following = next(lines, None)
        if following is None:
            raise ExactLatticeError(f"{lines.source.name}, row {first}: a bracket is never closed")
        line = following
