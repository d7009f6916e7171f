"""What a cell or a column's name says about itself. All that the reader knows of words is here."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import Any

from .cells import is_missing
from .numerals import clean, is_number


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    AMOUNT = auto()  # A number with a currency sign.
    DOUBTFUL = auto()  # A mistyped number, or a label such as 10kg.
    MARK = auto()  # A sign for a missing number, such as NA.
    EXCUSE = auto()  # A word that often stands for one, such as "unknown".
    WORD = auto()


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile("|".join(words.split()), re.IGNORECASE)


_CURRENCY = "[$\N{POUND SIGN}\N{YEN SIGN}\N{CENT SIGN}\u20a0-\u20c0]"
_AMOUNT = re.compile(
    rf"[-+(]?(?:[A-Z]{{0,2}}{_CURRENCY}|USD|EUR|GBP|CHF)\s?[-+]?[.,]?[0-9].*"
    rf"|[-+]?[0-9][0-9.,\s]*(?:{_CURRENCY}|USD|EUR|GBP|CHF)"
)
_DOUBTFUL = re.compile(r"[-+~<>=(\u2248\u2264\u2265]{0,2} ?[.,]?[0-9]")
# Ranges, dates, times and ordinals are usual names for bins.
_BIN = re.compile(
    r"[0-9.]+(( ?[-:] ?[0-9.]+)+|\+)|[0-9]+([/.][0-9]+){2}|[0-9]+(st|nd|rd|th)|[0-9]{3}0s"
    r"|[0-9]{4}-[0-9-]+[T ][0-9:.+Z-]+|[0-9]{4}[- ]?[QMW][0-9]+|[0-9.]+ to [0-9.]+"
    r"|\([-0-9. ]+[-,][-0-9. ]+[\])]"
)
_MARK = _any_of(
    r"[-+]?(nan|inf|infinity) <?n[./]?a\.?>? n\.d\. null none nat \\N \#[a-z/0]+[!?]? \#{3,}"
    r" -?nan\(\w+\) [-?.*:\u2014\u2026]+"
)
_EXCUSE = _any_of(
    r"missing unknown undefined err(or)? invalid nil tbd tba pending suppressed withheld empty"
    r" blank n\.?d n/d no\sdata not\s(available|applicable|reported) \([a-z]\) \[[a-z]\]"
)


def kind_of(cell: Any) -> Kind:
    """What a cell looks like, taken alone."""
    if is_missing(cell):
        return Kind.EMPTY
    if is_number(cell):
        return Kind.NUMBER
    if not isinstance(cell, str):
        return Kind.WORD
    text = clean(cell)
    if _DOUBTFUL.match(text) and not _AMOUNT.fullmatch(text):
        is_word = _BIN.fullmatch(text) or (sum(map(str.isalpha, text)) > 2 and "#" not in text)
        return Kind.WORD if is_word else Kind.DOUBTFUL
    for pattern, kind in ((_MARK, Kind.MARK), (_EXCUSE, Kind.EXCUSE), (_AMOUNT, Kind.AMOUNT)):
        if pattern.fullmatch(text):
            return kind
    return Kind.WORD


def is_meant_as_number(cell: Any) -> bool:
    """Whether the cell is a number, or a missing or mistyped one, and so not a column's name."""
    return kind_of(cell) not in (Kind.EMPTY, Kind.WORD, Kind.EXCUSE)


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


def is_year(cell: Any) -> bool:
    """Whether the cell could well be a year."""
    return 1780 <= (whole_number(cell) or 0) <= 2100


_IDENTIFIER = _any_of(
    r"ids? idx index row rank(ing)? label name key serial uu?id nr \# no\. \u2116 date timestamp"
    r" zip fips (zip|post)code (row|geo|user|item|sample|student|customer|order|record)id"
    r" row\s?(num(ber)?|nr|no\.?|index|names?) (level|unnamed:?|index\slevel)\s[0-9]+"
    r" null\sdask\sindex .+\s(id|idx|rank|uuid) id\s.+ \w+\scode"
)
_YEAR = _any_of(r"year yr jahr ann[e\u00e9]e a\u00f1o anno")
_HEADING = _any_of(
    r"sex gender answer age bin"
    r" byte categor(y|ies) char(acter)? city class code colou?r comments? country"
    r" county day description district epoch frame group hour item kind letter mode month notes?"
    r" option party province quarter record region remarks? run sample state step stratum subject"
    r" symbol time token trial type week word year .+\s(name|code)"
)
_QUANTITY = _any_of(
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
MAY_BE_TOTAL = re.compile(
    rf"(?<![^\W_])({_TOTAL_WORD}|all|overall|every\w*|combined|both|ensemble|alle|world)(?![^\W_])",
    re.IGNORECASE,
)


FOOTNOTE = re.compile(r"\W*(sources?|notes?|quelle|fuente)\s*:", re.IGNORECASE)


def _spaced(name: str) -> str:
    """userId, user_id and **user-id** as "user id"."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[-_*`]|\.(?=\w)", " ", name[:200]).split())


def is_identifier_name(name: str, cells: Sequence[Any] = ()) -> bool:
    """Whether a column of this name tells rows apart, and measures nothing."""
    if _YEAR.fullmatch(name):
        return any(map(is_year, cells))
    return bool(_IDENTIFIER.fullmatch(_spaced(name)))


def is_heading_name(name: str) -> bool:
    """Whether labels are often found under this name."""
    return is_identifier_name(name) or bool(_HEADING.fullmatch(_spaced(name)))


def is_quantity_name(name: str) -> bool:
    """Whether weights are often found under this name."""
    return any(map(_QUANTITY.fullmatch, _spaced(name).split()))


def is_total_name(name: str) -> bool:
    """Whether the label says that it is a total, and nothing else."""
    return bool(_TOTAL.fullmatch(name))


def is_series(names: Sequence[str]) -> bool:
    """Whether names run on, as a, b, c or x1, x2, x3 do, which makes their columns alike."""
    if len(names) < 2:
        return False
    if all(len(name) == 1 for name in names):
        return all(ord(b) == ord(a) + 1 for a, b in pairwise(names))
    stems = {re.sub("[0-9]+", "0", name) for name in names}
    return len(stems) == 1 and "0" in stems.pop()
