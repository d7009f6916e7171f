"""A matrix as fplll, PARI, GAP, Sage or NumPy prints it, or a Nebe-Sloane catalogue entry."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

from .._exact import limits
from .._exact.errors import ExactLatticeError, at, quote
from .._exact.numbers import parse_number

_COMMENT = re.compile(r"^\s*(#|\\\\|//).*$", re.MULTILINE)
# An assignment or a prompt, and a call such as matrix(ZZ, 2, 2, or np.array(.
_BEFORE = re.compile(
    r"(?:(?s:Free module.*basis matrix:)|\s*[%\w]+\s*:?=|\s*return\b)?\s*"
    r"(?:([\w.]+)\(\s*((?:(?:ZZ|QQ|RR|RDF|[0-9]+)\s*,\s*)*))?(?=\[)"
)
_PLAIN_CALLS = re.compile(r"(\w+\.)?(array|asarray|tensor|matrix|mat|from_matrix)", re.IGNORECASE)
_AFTER = re.compile(r"(\s*,\s*\w+\s*=\s*[\w.']+|[\s);])*")
_ROW = re.compile(r"\[([^\[\]]*)\]")
_SECTION = re.compile(r"^[ \t]*%?[ \t]*([A-Z][A-Z_]+)\b[ \t]*(?:\(.*\))?[ \t]*$", re.MULTILINE)
_SPACE_BEFORE_EXPONENT = re.compile(r"(\.[0-9]*) (?=E[-+]?[0-9])")
_ONE_ENTRY = re.compile(r"\bMat\(\s*([-+]?[0-9][0-9./E-]*)\s*\)")
_INTEGER = r"\s*(-?[0-9]{1,99})\s*"
_RANGE = re.compile(rf"\[{_INTEGER}(?:,{_INTEGER})?\.\.{_INTEGER}\]")


def spelled_out(text: str) -> str:
    """The text without PARI's and GAP's shorthands.

    >>> spelled_out("[2.0 E-9], Mat(3), [ 1 .. 3 ], [ 5, 3 .. -1 ]")
    '[2.0E-9], [[3]], [1, 2, 3], [5, 3, 1, -1]'
    """
    text = _ONE_ENTRY.sub(r"[[\1]]", _SPACE_BEFORE_EXPONENT.sub(r"\1", text))
    entries = 0

    def listed(match: re.Match[str]) -> str:
        nonlocal entries
        first, last = int(match[1]), int(match[3])
        step = 1 if match[2] is None else int(match[2]) - first
        if step == 0 or (last - first) % step:
            raise ExactLatticeError(f"the range {quote(match[0])} does not reach its end")
        entries += max(0, (last - first) // step + 1)
        limits.require(entries, limits.MATRIX_WIDTH**2, "the number of entries in ranges")
        return str(list(range(first, last + step, step)))

    return _RANGE.sub(listed, text)


class Printed(NamedTuple):
    """``is_gram`` if the text says so; ``is_pari`` if its maker may have meant the columns."""

    rows: list[list[Fraction]]
    is_gram: bool = False
    is_pari: bool = False


def read_printed(text: str) -> Printed | None:
    """The matrix, or None if the text is in none of these forms."""
    if re.search(r"%GRAM\b|NAME=.?GRAM\b|^\s*GRAM\s*$", text, re.MULTILINE):
        return Printed(_catalogue_gram(text), is_gram=True)
    text = _COMMENT.sub("", text).replace("\\\n", "")
    text = spelled_out(text)
    start = _BEFORE.match(text)
    if start is None:
        return None
    if start[1] and not _PLAIN_CALLS.fullmatch(start[1]):
        raise ExactLatticeError(f"{quote(start[1])} is not worked out here: give its result")
    body, closer, after = text[start.end() :].rpartition("]")
    body += closer
    if not closer or not _AFTER.fullmatch(after):
        raise ExactLatticeError(
            f"the matrix does not end with its brackets: {quote(after.strip())}"
        )
    rows, frame = _ROW.findall(body), re.sub(r"[\s,]", "", _ROW.sub("r", body))
    if not re.fullmatch(r"\[r+\]|r+", frame):
        raise ExactLatticeError("the brackets do not enclose one matrix, and nothing else")
    is_pari = frame == "r" and ";" in body
    cells = [
        re.split(r"\s*,\s*|\s+", row.strip()) for row in (rows[0].split(";") if is_pari else rows)
    ]
    cells = _shaped(cells, re.findall("[0-9]+", start[2] or ""))
    for i, row in enumerate(cells, start=1):
        if len(row) != len(cells[0]):
            raise ExactLatticeError(
                f"row {i} has {len(row)} entries, but row 1 has {len(cells[0])}"
            )
    numbers = [
        [_number(cell, f"row {i}, entry {j}") for j, cell in enumerate(row, start=1)]
        for i, row in enumerate(cells, start=1)
    ]
    return Printed(numbers, is_pari=is_pari or bool(re.search(r"\]\s*?\n\s*?\n\[", body)))


def _shaped(cells: list[list[str]], sizes: list[str]) -> list[list[str]]:
    """Sage takes the numbers of rows and columns, and then may take all the entries in one list."""
    count = int(sizes[0][:9]) if sizes else 0
    if len(cells) == 1 and count and len(cells[0]) % count == 0:
        width = len(cells[0]) // count
        cells = [cells[0][i * width : i * width + width] for i in range(count)]
    if sizes != [str(len(cells)), str(len(cells[0]))][: len(sizes)]:
        raise ExactLatticeError(f"the entries do not fill a matrix of size {' by '.join(sizes)}")
    return cells


def _number(text: str, place: str) -> Fraction:
    if text == "...":
        raise ExactLatticeError(f"{place}: the matrix was shortened in print; save it whole")
    try:
        return Fraction(*parse_number(text))
    except ExactLatticeError as error:
        raise at(place, error) from None


def _catalogue_gram(text: str) -> list[list[Fraction]]:
    """After a line with the dimension come all the entries, or those of the lower triangle."""
    text = re.sub(r"<(br|p|li)\b[^>]*>", "\n", text, flags=re.IGNORECASE)
    parts = _SECTION.split(re.sub(r"<[^>]*>", "", text))
    sections = [body for name, body in zip(parts[1::2], parts[2::2]) if name == "GRAM"]
    if len(sections) != 1:
        raise ExactLatticeError(f"there are {len(sections)} GRAM sections, and not one")
    head, _, body = sections[0].partition("%")[0].strip().partition("\n")
    size = re.fullmatch(r"([0-9]{1,3})(?:\s+(?:0|\1))?\s*", head)
    if size is None:
        raise ExactLatticeError(f"GRAM must be followed by its dimension, not {quote(head)}")
    n = int(size[1])
    cells = [_number(cell, f"GRAM, entry {i}") for i, cell in enumerate(body.split(), start=1)]
    if len(cells) == n * n:
        return [cells[i * n : i * n + n] for i in range(n)]
    if len(cells) != n * (n + 1) // 2:
        raise ExactLatticeError(
            f"GRAM has {len(cells)} entries; dimension {n} needs {n * n} or {n * (n + 1) // 2}"
        )
    return [
        [cells[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in range(n)] for i in range(n)
    ]
