"""Find the separator of a text file, and split its lines."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from itertools import chain, dropwhile, groupby

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option
from ..cells import trimmed
from ..numerals import LOOSE_EXPONENT, is_number
from ..options import ReadOptions
from ..vocabulary import is_meant_as_number

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " ", "none": ""}
ONLY_NUMBERS = re.compile(r"[\s\[(]*[-+.]?[0-9][-+.,;/0-9eE\s\])]*")

_BLANKS = re.compile(r"[ \t]+")
_REMARK = re.compile(r'(?<=[0-9.%"])[ \t]+(#|// (?=[^0-9])).*')
_LIST_OF_NUMBERS = re.compile(r"[-+.eE0-9]*[0-9]\.?(?:[ ,;|]+[-+.eE0-9]*)+")
_GNU_COUNT_WIDTH = 7
_TALLY = re.compile(r"( *[0-9]+)(?: (?! )(.*))?")


def split(line: str, delimiter: str, more: Iterable[str] = (), remarks: bool = True) -> list[str]:
    """One row's cells, without a comment after them. A quoted cell may go on into ``more``."""
    if remarks and ("#" in line or "//" in line):
        line = _without_remark(line, delimiter)
    if delimiter == " ":
        line = LOOSE_EXPONENT.sub("", line.strip()) if " E" in line else line.strip()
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
        whole += [" ".join(run[:words]), *run[words:]] if words else run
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


def is_tabbed(sample: list[str], one_column: bool) -> bool:
    """Whether each line below any titles has as many tabs, and no other separator of numbers."""
    without_remarks = (_REMARK.sub("", line) for line in sample)
    lines = list(dropwhile(lambda line: "\t" not in line.strip(), without_remarks))
    counts = {line.count("\t") for line in lines}
    # Some programs leave out the tabs at a row's end. Several in a row may only align the cells.
    is_ragged = len(counts) > 1 and (0 in counts or any("\t\t" in line for line in lines))
    if is_ragged or 2 * len(lines) < len(sample):
        return False
    cells = [cell.strip() for line in lines for cell in line.split("\t")[:64]]
    lists = [cell for cell in cells if _LIST_OF_NUMBERS.fullmatch(cell) and not is_number(cell)]
    # Beside the one column of a histogram, a cell such as "2016 1" is a label.
    return any(map(is_number, cells)) and (one_column or 2 * len(lists) < len(lines))


def _tried(line: str, delimiter: str) -> list[str]:
    """The line's cells, or none if this cannot be its separator."""
    try:
        cells = split(line, delimiter)
    except csv.Error:
        return []
    if '"' in line:
        return cells
    if delimiter == " " and any(cell.strip(",;|") != cell for cell in cells):
        return []
    return cells if len(cells) > 1 or delimiter in ("", ";") else []


def _score(sample: list[str], delimiter: str, mark: str | None) -> int:
    """How much like a table of numbers the lines look when split this way.

    A line gets 2 for holding a number, and 2 more for holding nothing else. A header breaks a tie.
    """
    rows = [trimmed(_tried(line, delimiter)) for line in sample]
    numeric = [[is_number(cell, mark) for cell in cells[:64] if cell.strip()] for cells in rows]
    score = sum(4 if all(flags) else 2 for flags in numeric if any(flags))
    for i, line in enumerate(sample[:-1]):
        is_header = numeric[i] and not any(numeric[i]) and any(numeric[i + 1])
        if is_header and len(rows[i]) == len(rows[i + 1]) and (delimiter or "," not in line):
            return score + 1
    return score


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
        problem = f"{name}: commas or spaces could separate the cells of {quote(example)}; "
        comma, space = Option("delimiter", "comma"), Option("delimiter", "space")
        raise ExactLatticeError(Message(problem, "say which with ", comma, " or ", space))
    if best == "," and options.decimal == "comma" and scores[","] == scores.get(" "):
        return " "
    return best
