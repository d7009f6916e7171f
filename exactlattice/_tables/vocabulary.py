"""What one cell looks like, and the few names that the reader knows.

A name is never enough to drop a cell or to stop a command: it only backs up what the table's
structure shows. Released results depend on these names, so none may be added or removed.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import Any

from .cells import is_missing
from .numerals import clean, is_number


class Kind(Enum):
    """What a cell looks like, taken alone."""

    EMPTY = auto()
    NUMBER = auto()
    NEAR_NUMBER = auto()  # A mistyped number, or a label such as 10kg or $5.
    NO_NUMBER = auto()  # A sign for a missing number, such as NA.
    WORD = auto()


def _any_of(patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns.split()), re.IGNORECASE)


_CURRENCY = "(?:[A-Z]{0,2}[$\xa2\xa3\xa5\u20a0-\u20c0]|USD|EUR|GBP|CHF)"
_AMOUNT = re.compile(rf"[-+(]?{_CURRENCY}\s?[-+]?[.,]?[0-9].*|[-+]?[0-9][0-9.,\s]*{_CURRENCY}")
_STARTS_AS_NUMBER = re.compile(r"[-+~<>=(\u2248\u2264\u2265]{0,2} ?[.,]?[0-9]")
_RANGE_DATE_OR_ORDINAL = re.compile(
    r"[0-9.]+(( ?[-:] ?[0-9.]+)+|\+)|[0-9]+([/.][0-9]+){2}|[0-9]+(st|nd|rd|th)|[0-9]{3}0s"
    r"|[0-9]{4}-[0-9-]+[T ][0-9:.+Z-]+|[0-9]{4}[- ]?[QMW][0-9]+|[0-9.]+ to [0-9.]+"
    r"|\([-0-9. ]+[-,][-0-9. ]+[\])]"
)
_NO_NUMBER = _any_of(
    r"[-+]?(nan|inf|infinity) <?n[./]?a\.?>? n\.d\. null none nat \\N \#[a-z/0]+[!?]? \#{3,}"
    r" -?nan\(\w+\) [-?.*:\u2014\u2026]+"
)

# Names that only identifiers have, and everyday words that identifiers have too.
_PLAIN_IDENTIFIER = _any_of(
    r"ids? idx uu?id nr \# no\. \u2116 timestamp fips (zip|post)\s?code .+\s(id|idx|uuid) id\s.+"
    r" (row|geo|user|item|sample|student|customer|order|record)id null\sdask\sindex"
    r" row\s?(num(ber)?|nr|no\.?|index|names?) (level|unnamed:?|index\slevel)\s[0-9]+"
)
_IDENTIFIER = _any_of(r"index row rank(ing)? label name key serial date zip .+\srank \w+\scode")
_YEAR = _any_of(r"year yr jahr ann[e\u00e9]e a\u00f1o anno")
# Usual names for a column of labels, and for one of weights. They help to find the header.
_LABELS = _any_of(
    r"sex gender answer age bin byte categor(y|ies) char(acter)? city class code colou?r comments?"
    r" country county day description district epoch frame group hour item kind letter mode month"
    r" notes? option party province quarter record region remarks? run sample state step stratum"
    r" subject symbol time token trial type week word year .+\s(name|code)"
)
_WEIGHTS = _any_of(
    r"n w p num(ber)? counts? cnt weights? values? amounts? freq(uency|uencies)? shares? people"
    r" pop(ulation)? prob(ability)? proportion percent(age)? pct % votes? size qty quantity"
    r" price costs? sales revenue score total sum multiplicity occurrences"
)
_TOTAL_WORD = (
    "totals?|sub-?totals?|sum|summe|gesamt|insgesamt|zusammen|totale|totaal|totalt|totaux|somme"
    "|suma|razem|\u0438\u0442\u043e\u0433\u043e|\u0432\u0441\u0435\u0433\u043e"
    "|\u5408\u8a08|\u5408\u8ba1|\u603b\u8ba1|\u7dcf\u8a08|\u03a3"
)
_TOTAL = re.compile(rf"[\W_]*((grand|overall|sub|row|column)[ _])?({_TOTAL_WORD})[\W_]*", re.I)
_HINT_OF_TOTAL = re.compile(
    rf"(?<![^\W_])({_TOTAL_WORD}|alle?|overall|every(one|body|thing)|combined|both(?= )|ensemble"
    r"|world(?! \w))(?![^\W_])",
    re.IGNORECASE,
)
_TITLE_WORD = _any_of(r"my our data results? survey table matrix weights counts points of by for")
_REMAINDER = re.compile(r"\b(others?|else|rest|remaining)\b", re.IGNORECASE)


def kind_of(cell: Any) -> Kind:
    """What a cell looks like, taken alone."""
    if is_missing(cell):
        return Kind.EMPTY
    if is_number(cell):
        return Kind.NUMBER
    if not isinstance(cell, str):
        return Kind.WORD
    text = clean(cell)
    if _AMOUNT.fullmatch(text):
        return Kind.NEAR_NUMBER
    if _STARTS_AS_NUMBER.match(text):
        is_wordy = sum(map(str.isalpha, text)) > 2 and "#" not in text
        return Kind.WORD if is_wordy or _RANGE_DATE_OR_ORDINAL.fullmatch(text) else Kind.NEAR_NUMBER
    return Kind.NO_NUMBER if _NO_NUMBER.fullmatch(text) else Kind.WORD


def is_meant_as_number(cell: Any) -> bool:
    """Whether the cell is a number, or looks like a missing or mistyped one."""
    return kind_of(cell) not in (Kind.EMPTY, Kind.WORD)


def whole_number(cell: Any) -> int | None:
    """The cell's value if it is a short whole number, such as 7 or 7.0."""
    if isinstance(cell, int) and abs(cell) > 10**18:
        return None
    match = re.fullmatch(r"\s*([0-9]{1,18})(\.0*(?:e\+00)?)?\s*", str(cell))
    return int(match[1]) if match else None


def counts_up(cells: Sequence[Any], starts: Sequence[int] | None = None) -> bool:
    """Whether the cells are consecutive whole numbers, from one of ``starts`` if given."""
    first = whole_number(cells[0]) if cells else None
    if first is None or (starts is not None and first not in starts):
        return False
    return all(whole_number(cell) == first + i for i, cell in enumerate(cells))


def rises(cells: Sequence[Any]) -> bool:
    """Whether each of these whole numbers is larger than the one before."""
    return all(a < b for a, b in pairwise(whole_number(cell) or 0 for cell in cells))


def is_year(cell: Any) -> bool:
    """Whether the cell could well be a year."""
    return 1780 <= (whole_number(cell) or 0) <= 2100


def is_series(names: Sequence[str]) -> bool:
    """Whether names run on, as a, b, c or x1, x2, x3 do, which makes their columns alike."""
    if len(names) < 2:
        return False
    if all(len(name) == 1 for name in names):
        return all(ord(b) == ord(a) + 1 for a, b in pairwise(names))
    stems = {re.sub("[0-9]+", "0", name) for name in names}
    return len(stems) == 1 and "0" in stems.pop()


def _spaced(name: str) -> str:
    """userId, user_id and **user-id** as "user id"."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[-_*`]|\.(?=\w)", " ", name[:200]).split())


def plainly_names_identifier(name: str, cells: Sequence[Any] = ()) -> bool:
    """Whether the name is as plain as user_id, or is "year" above years."""
    if _YEAR.fullmatch(name):
        return bool(cells) and all(map(is_year, filter(is_number, cells)))
    return bool(_PLAIN_IDENTIFIER.fullmatch(_spaced(name)))


def names_identifier(name: str, cells: Sequence[Any] = ()) -> bool:
    """Whether identifiers are often found under this name."""
    if _YEAR.fullmatch(name):
        return any(map(is_year, cells))
    return plainly_names_identifier(name) or bool(_IDENTIFIER.fullmatch(_spaced(name)))


def names_labels(name: str) -> bool:
    """Whether labels or identifiers are often found under this name."""
    return names_identifier(name) or bool(_LABELS.fullmatch(_spaced(name)))


def names_weights(name: str) -> bool:
    """Whether weights are often found under this name."""
    return any(map(_WEIGHTS.fullmatch, _spaced(name).split()))


def are_usual_names(names: Sequence[str], is_spaced: bool = False) -> bool:
    """Whether they look like a header. Where they could be a sentence, each must be usual."""
    names = list(filter(None, names))
    usual = [names_labels(name) or names_weights(name) for name in names]
    may_be_sentence = is_spaced or any(" " in name for name in names)
    return is_series(names) or (all(usual) if may_be_sentence else any(usual))


def is_plain_title(words: Sequence[str]) -> bool:
    """Whether the words are punctuated, or one is as common in titles as "results" is."""
    return any(_TITLE_WORD.fullmatch(word) or not re.fullmatch(r"[\w.]*\w", word) for word in words)


def reads_as_title(words: Sequence[str]) -> bool:
    """Whether it is a plain title, or only the first word has a capital."""
    is_sentence = len(words) > 1 and words[0].istitle() and all(map(str.islower, words[1:]))
    return is_sentence or is_plain_title(words)


def says_total(label: str) -> bool:
    """Whether the label says that it is a total, and nothing else."""
    return bool(_TOTAL.fullmatch(label))


def hints_at_total(label: str) -> bool:
    """Whether a total could have this label, as it could "All ages" but not "All others"."""
    return bool(_HINT_OF_TOTAL.search(label)) and not _REMAINDER.search(label)


def may_hold_total(labels: str) -> bool:
    """A quick test of many labels, one on each line: could any be that of a total?"""
    return bool(_HINT_OF_TOTAL.search(labels) or re.search(r"^\s*$", labels, re.MULTILINE))
