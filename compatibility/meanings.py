"""Tables whose meaning is known, and what each command must make of them.

The expected numbers are worked out here from the definitions, without the package.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from random import Random

from .worker import Reading

TOTAL = 1000
_TYPES = [list(counts) for counts in product(range(21), repeat=3) if sum(counts) == 20]

WORDS = [
    *("red", "blue", "walk", "bus", "cats", "dogs", "yes", "no", "night", "bonds", "cash", "bike"),
    *("docs", "tests", "Zürich", "New York", "north", "day", "run", "class", "type", "state"),
    *("time", "group", "word", "city", "age", "month", "price", "votes", "size", "score", "count"),
    *("note", "both", "all", "All", "none", "some", "other", "All others", "Rest of World"),
    *("World Bank", "everything else", "overall", "combined", "unknown", "missing", "re", "im"),
]
# Everyday words that also name identifiers.
TWO_FACED = [
    *("index", "row", "rank", "key", "name", "label", "date", "zip", "serial", "year"),
    *("source code", "pageRank"),
]
_SUMS = ("all", "All", "overall", "combined")
_ODD_LABELS = (
    "$5,$10,$20,$50,$100,$200",
    "10kg,20kg,30kg,40kg,50kg,60kg",
    "0-9,10-19,20-29,30-39,40-49,50+",
    "<5,5-9,10-14,15-19,20-24,>24",
    "2026-01-05,2026-01-06,2026-01-07,2026-01-08,2026-01-09,2026-01-10",
    "NA,EU,AS,AF,SA,OC",
    "the,of,2010,and,to,in",
    "1st,2nd,3rd,4th,5th,6th",
    "Route 66,Flat 3,Gate 9,Area 51,Pier 4,Line 1",
    "-,?,.,*,e,t",
)
_NUMBERED_NAMES = ("x{}", "V{}", "Round {}", "Axis {}", "Votes 201{}", "Q{} 2020", "{}D", "<{}0")
_LABEL_NAMES = ("party", "country", "name", "label", "fund", "Town", "answer", "k", "price")
_PLAIN_IDENTIFIERS = ("id", "ID", "user_id", "sampleId", "row_number", "Unnamed: 0", "fips")


@dataclass
class Table:
    """Columns of cells as they will be written, and the data that they hold."""

    command: str
    data: list[list[Fraction]]
    rows: list[list[str]]
    header: list[str] | None = None
    bins: list[str] | None = None  # The names of the data's columns.
    labels: list[str] | None = None  # The names of its rows.
    flags: list[str] = field(default_factory=list)
    # Set if the same bytes could as well mean another table: "rule 2" if that rule demands the
    # other meaning, and else "rule 4".
    excuse: str = ""

    def add_column(self, position: int, name: str, cells: Sequence[object]) -> None:
        for row, cell in zip(self.rows, cells, strict=True):
            row.insert(position, str(cell))
        if self.header is not None:
            self.header.insert(position, name)

    def starts_like_header(self) -> bool:
        """Whether the first number could be a column's position, or a year."""
        return self.data[0][0] == 0 or self.data[0][0] > 1779

    def arguments(self) -> list[str]:
        """The command line that reads the table from standard input."""
        line = {
            "histogram": f"histogram - --total {TOTAL}",
            "histogram --rows": f"histogram - --rows --total {TOTAL}",
            "decode": f"decode Z{len(self.data[0])} -",
            "quantize": "quantize Z1 -",
            "index": "index - --rows",
            "types": "types - --bins 3 --total 20",
        }[self.command]
        return [*line.split(), *self.flags]

    def meaning(self) -> Reading:
        """The right reading. Labels of None are left open."""
        numbers: Sequence[Sequence[int]]
        bins, names = None, self.labels
        if self.command == "histogram":
            numbers, bins, names = [_apportion([row[0] for row in self.data])], self.labels, None
        elif self.command == "histogram --rows":
            numbers = list(map(_apportion, self.data))
            bins = self.bins or list(map(str, range(len(self.data[0]))))
        elif self.command == "index":
            numbers = [[_rank(list(map(int, row)))] for row in self.data]
        elif self.command == "types":
            numbers = [_TYPES[int(row[0])] for row in self.data]
        else:
            numbers = [[math.floor(x + Fraction(1, 2)) for x in row] for row in self.data]
            names = None if self.command == "decode" else names
        return Reading(numbers=[list(map(str, row)) for row in numbers], bins=bins, names=names)


def _apportion(weights: Sequence[Fraction]) -> list[int]:
    """The largest remainders, with ties to the earlier bin."""
    shares = [TOTAL * weight / sum(weights) for weight in weights]
    counts = list(map(math.floor, shares))
    for i in sorted(range(len(shares)), key=lambda i: -(shares[i] % 1))[: TOTAL - sum(counts)]:
        counts[i] += 1
    return counts


def _rank(counts: list[int]) -> int:
    """How many lists of counts with the same total come before this one."""
    return sum(
        math.comb(sum(counts[i:]) - smaller + len(counts) - i - 2, len(counts) - i - 2)
        for i in range(len(counts) - 1)
        for smaller in range(counts[i])
    )


def draw_table(random: Random) -> Table:
    """Numbers, and then perhaps a header, labels, an identifier, a remark and totals."""
    table = _draw_numbers(random)
    if random.random() < 0.65:
        _add_header(table, random)
    is_labelled = random.random() < (0.85 if table.command == "histogram" else 0.45)
    if is_labelled:
        _add_labels(table, random)
    if table.header is not None and random.random() < 0.25:
        _add_identifier(table, random)
    if table.header is not None and is_labelled and random.random() < 0.15:
        remarks = ("census", "World Bank", "all sources", "", "NA", "total unknown", "estimate")
        cells = ["census", *random.choices(remarks, k=len(table.rows) - 1)]
        table.add_column(len(table.header), random.choice(("source", "note", "why")), cells)
    elif is_labelled and table.command != "types" and random.random() < 0.2:
        _add_totals(table, random)
    return table


def _text(number: Fraction) -> str:
    return str(number) if number.denominator == 1 else str(float(number))


def _draw_numbers(random: Random) -> Table:
    commands = ("histogram", "histogram --rows", "decode", "quantize", "index", "types")
    (command,) = random.choices(commands, (30, 28, 22, 10, 6, 4))
    height = random.randint(2 if command == "histogram" else 1, 6)
    width = 1 if command in ("histogram", "types") else random.randint(2, 4)
    pools = {
        "small": [Fraction(n) for n in range(4)],
        "digits": [Fraction(n) for n in range(10)],
        "counts": [Fraction(n) for n in range(1, 200)],
        "like years": [Fraction(n) for n in range(600, 2200, 100)],
        "decimals": [Fraction(n, 100) for n in range(1, 400) if n % 50],
    }
    kinds = list(pools)[: 3 if command in ("index", "types") else None]
    pool = pools[random.choice(kinds)]
    data = [random.choices(pool, k=width) for _ in range(height)]
    chance = random.random()
    if chance < 0.08:  # The first column happens to count the rows.
        for i, row in enumerate(data, start=random.randint(0, 1)):
            row[0] = Fraction(i)
    elif chance < 0.16:  # The first row happens to count the columns.
        data[0] = [Fraction(j) for j in range(width)]
    elif chance < 0.3 and height > 2 and command != "types":  # The last row happens to be a sum.
        data[-1] = [sum(column, Fraction()) for column in zip(*data[:-1])]
    for row in data[-1:] if command == "histogram" else data:
        row[-1] = row[-1] if any(row) else Fraction(1)
    return Table(command, data, [list(map(_text, row)) for row in data])


def _add_header(table: Table, random: Random) -> None:
    width, chance = len(table.data[0]), random.random()
    if table.command == "types":
        names = [random.choice(("index", "Index", "INDEX", "type", "code"))]
    elif chance < 0.15:
        names = list("abcd"[:width])
    elif chance < 0.35:
        pattern = random.choice(_NUMBERED_NAMES)
        names = [pattern.format(j + 1) for j in range(width)]
    elif chance < 0.45:
        start = random.choice((0, 2016))
        names = [str(start + j) for j in range(width)]
        table.flags += ["--header"] if random.random() < 0.3 else []
    else:
        first = random.choice(WORDS + TWO_FACED)
        later = WORDS if first in TWO_FACED else WORDS + TWO_FACED
        names = [first, *random.sample([word for word in later if word != first], width - 1)]
        is_whole = all(row[0].denominator == 1 for row in table.data)
        if width > 1 and (first == "name" or (first in TWO_FACED and is_whole)):
            table.excuse = "rule 4"  # The first bin cannot be told from an identifier.
        if "label" in names[1:] and not {*names[names.index("label") :]} & {*WORDS} - {*_SUMS}:
            table.excuse = "rule 4"  # After the data, "label" names a class.
    table.header, table.bins = list(names), names


def _add_labels(table: Table, random: Random) -> None:
    height = len(table.rows)
    if random.random() < 0.3:
        table.labels = random.choice(_ODD_LABELS).split(",")[:height]
    else:
        table.labels = random.sample(WORDS + TWO_FACED, height)
    if table.header is None and table.starts_like_header():
        table.excuse = "rule 4"  # A row such as "city,0,1" or "city,2000" may be a header.
    is_last = table.command == "histogram" and random.random() < 0.1
    table.add_column(int(is_last), random.choice(_LABEL_NAMES), table.labels)


def _add_identifier(table: Table, random: Random) -> None:
    assert table.header is not None
    name, height = random.choice((*_PLAIN_IDENTIFIERS, *TWO_FACED)), len(table.rows)
    if name in table.header:
        return
    cells = random.choice((range(1, height + 1), random.sample(range(100, 999), height)))
    position = random.choice((0, 0, 0, len(table.header)))
    takes_any_width = len(table.data[0]) > 1 and table.command != "decode"
    if position and name in TWO_FACED and name not in ("year", "label") and takes_any_width:
        table.excuse = "rule 2"  # After the data, an everyday word names a bin.
    table.add_column(position, name, range(2001, 2001 + height) if name == "year" else cells)
    table.labels = table.labels if table.command == "histogram" else None


def _add_totals(table: Table, random: Random) -> None:
    """A row of sums, which the command is told to drop."""
    label = random.choice(("Total", "Total", "TOTAL", "Sum", "Grand total", "All", "World", ""))
    sums = [_text(sum(column, Fraction())) for column in zip(*table.data)]
    cells = [list(map(_text, column)) for column in zip(*table.data)]
    columns = list(map(list, zip(*table.rows)))
    start = next(j for j in reversed(range(len(columns))) if columns[j : j + len(cells)] == cells)
    row = [""] * len(columns)
    row[start : start + len(sums)] = sums
    row[start - 1 if start else len(sums)] = label
    table.rows.insert(0 if label and random.random() < 0.2 else len(table.rows), row)
    table.flags += ["--total-row", "drop"]
