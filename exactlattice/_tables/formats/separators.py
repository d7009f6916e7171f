"""Find the separator of a text file, and split its lines."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from itertools import chain, groupby, pairwise

from ..._exact.errors import ExactLatticeError, quote
from ..cells import trimmed
from ..numerals import is_number
from ..options import ReadOptions
from ..vocabulary import is_meant_as_number

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " ", "none": ""}
ONLY_NUMBERS = re.compile(r"[\s\[(]*[-+.]?[0-9][-+.,;/0-9eE\s\])]*")

_BLANKS = re.compile(r"[ \t]+")
_REMARK = re.compile(r'(?<=[0-9.%"])[ \t]+(#|// (?=[^0-9])).*')
_GNU_COUNT_WIDTH = 7
_TALLY = re.compile(r"( *[0-9]+)(?: (?! )(.*))?")


def split(line: str, delimiter: str, more: Iterable[str] = (), remarks: bool = True) -> list[str]:
    """One row's cells, without a comment after them. A quoted cell may go on into ``more``."""
    if remarks and ("#" in line or "//" in line):
        line = _without_remark(line, delimiter)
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
    return cells if ONLY_NUMBERS.fullmatch(line) else _with_whole_labels(cells)


def _without_remark(line: str, delimiter: str) -> str:
    """A # is a comment only after a row's last number. In "Flat 3 #2,5" it is part of a label."""
    for start in re.finditer(r"[ \t]+(?=[#/])", line[:100_000]):
        remark, before = _REMARK.match(line, start.start()), line[: start.start()]
        if remark is None or before.count('"') % 2 or (delimiter == "\t" and "\t" in start[0]):
            continue
        cells = before.split(delimiter.strip(" ") or None) if delimiter else [before]
        is_sentence = re.match(r"\s*(#|//)\s+\S", remark[0]) is not None
        if not is_number(cells[-1].strip('" ')) or re.match(r"\s*#([A-Z/0]+[!?]|N/A)", remark[0]):
            continue
        if len(cells) > 1 or (is_sentence and (delimiter in " " or delimiter not in remark[0])):
            return before
    return line


def _with_whole_labels(cells: list[str]) -> list[str]:
    """Between spaces, words that follow one another beside a number are one label."""
    runs = [(is_numeric, list(run)) for is_numeric, run in groupby(cells, is_number)]
    if len(runs) == 1:
        return cells
    whole: list[str] = []
    for is_numeric, run in runs:
        words = 0 if is_numeric else len(run)
        while words and is_meant_as_number(run[words - 1]):
            words -= 1
        whole += [" ".join(run[:words])] * bool(words) + run[words:]
    return whole


def shortened(line: str) -> str:
    """A line that is quick to judge, and still shows its separators."""
    if len(line) <= 4096:
        return line
    line = re.sub(r"(\w{32})\w+", r"\1", line)
    return line if len(line) <= 4096 else line[:2048] + line[-2048:]


def is_tally(sample: list[str]) -> bool:
    """Whether the lines are as ``uniq -c`` writes them: a padded count, and then any text."""
    matches = [match for line in sample if (match := _TALLY.fullmatch(line))]
    if len(matches) < len(sample) or not any(line.startswith(" ") for line in sample):
        return False
    if all(len(match[1]) == _GNU_COUNT_WIDTH and match[2] for match in matches):
        return True
    numeric = sum(any(map(is_meant_as_number, (m[2] or "0").split())) for m in matches)
    return 2 * numeric <= len(sample)


def _score(sample: list[str], delimiter: str, mark: str | None) -> int:
    """How much like a table of numbers the lines look when split this way."""
    rows = []
    for line in sample:
        try:
            cells = split(line, delimiter)
        except csv.Error:
            cells = []
        stray = delimiter == " " and any(
            cell.strip(",;|") != cell for cell in cells if '"' not in line
        )
        usable = (len(cells) > 1 or delimiter in ("", ";") or '"' in line) and not stray
        numbers = [is_number(cell, mark) for cell in cells[:64] if cell.strip()] if usable else []
        rows.append((len(trimmed(cells)), numbers, line))
    score = sum(2 * any(numbers) + 2 * (any(numbers) and all(numbers)) for _, numbers, _ in rows)
    return score + any(
        width == below
        and names
        and not any(names)
        and any(numbers)
        and (delimiter or "," not in line)
        for (width, names, line), (below, numbers, _) in pairwise(rows)
    )


def choose(sample: list[str], options: ReadOptions, one_column: bool, name: str) -> str:
    """The separator that makes the sample look most like a table."""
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
