"""A table as people, spreadsheets, R and pandas save it."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable
from random import Random
from typing import Any

from .meanings import Table

_TITLES = (
    *("Survey results", "Table 3", "Census 1880, final", "# made by a script", "Results:"),
    *("weights", "my counts", "sensor data", "Votes by party in the town"),
)


def _lines(table: Table) -> list[list[str]]:
    return table.rows if table.header is None else [table.header, *table.rows]


def _typed(cell: str) -> Any:
    try:
        return json.loads(cell)
    except ValueError:
        return cell


def _delimited(rows: list[list[Any]], delimiter: str, **dialect: Any) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


def _frame(table: Table) -> Any:
    import pandas as pd  # type: ignore[import-untyped]

    return pd.DataFrame([list(map(_typed, row)) for row in table.rows], columns=table.header)


def _continental(table: Table) -> str:
    """A spreadsheet's CSV where the decimal mark is a comma."""
    rows = [
        [cell.replace(".", ",") if isinstance(_typed(cell), float) else cell for cell in row]
        for row in _lines(table)
    ]
    return "\ufeff" + _delimited(rows, ";").replace("\n", "\r\n")


def _markdown(table: Table) -> str:
    header, *rows = (f"| {' | '.join(row)} |\n" for row in _lines(table))
    return "".join([header, "|" + "---|" * len(table.rows[0]) + "\n", *rows])


def _r(table: Table, delimiter: str, corner: list[str], quoting: int) -> str:
    """R's write.table leaves the corner out, and write.csv leaves it empty."""
    rows = [[str(2 * i + 3), *map(_typed, row)] for i, row in enumerate(table.rows)]
    return _delimited([[*corner, *(table.header or ())], *rows], delimiter, quoting=quoting)


def _workbook(table: Table) -> bytes:
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in _lines(table):
        book.worksheets[0].append([None if cell == "" else _typed(cell) for cell in row])
    book.save(file)
    return file.getvalue()


def _own_output(table: Table) -> str:
    """What ``histogram --rows --index`` writes after the counts."""
    rows = [[*row, "1", str(100 + i)] for i, row in enumerate(table.rows)]
    return _delimited([[*(table.header or ()), "multiplicity", "index"], *rows], ",")


def _own_indices(table: Table) -> str:
    """What ``histogram --rows --index`` writes before the indices."""
    rows = [[*counts, "1", *row] for counts, row in zip(table.meaning()["numbers"], table.rows)]
    return _delimited([["walk", "bus", "car", "multiplicity", "index"], *rows], ",")


Writer = Callable[[Table], str | bytes]
_PLAIN: dict[str, Writer] = {
    "commas": lambda table: _delimited(_lines(table), ","),
    "commas and spaces": lambda table: "".join(", ".join(row) + "\n" for row in _lines(table)),
    "tabs": lambda table: _delimited(_lines(table), "\t"),
    "bars": lambda table: _delimited(_lines(table), "|"),
    "spaces": lambda table: "".join(" ".join(row) + "\n" for row in _lines(table)),
    "quoted": lambda table: _delimited(_lines(table), ",", quoting=csv.QUOTE_ALL),
}
_SAVED: dict[str, Writer] = {
    "continental": _continental,
    "workbook": _workbook,
    "lists": lambda table: json.dumps([list(map(_typed, row)) for row in _lines(table)]),
}
_WITH_HEADER: dict[str, Writer] = {
    "markdown": _markdown,
    "pandas records": lambda table: _frame(table).to_json(orient="records"),
    "pandas lines": lambda table: _frame(table).to_json(orient="records", lines=True),
    "pandas columns": lambda table: json.dumps(_frame(table).to_dict("list")),
}
_WITH_ROW_NAMES: dict[str, Writer] = {
    "pandas csv": lambda table: _frame(table).to_csv(),
    "pandas print": lambda table: _frame(table).to_string(),
    "pandas split": lambda table: _frame(table).to_json(orient="split"),
    "R csv": lambda table: _r(table, ",", [""], csv.QUOTE_NONNUMERIC),
    "R table": lambda table: _r(table, " ", [], csv.QUOTE_NONNUMERIC),
    "R unquoted": lambda table: _r(table, " ", [], csv.QUOTE_MINIMAL),
    "R tabs": lambda table: _r(table, "\t", [], csv.QUOTE_MINIMAL),
}


def save(table: Table, random: Random) -> tuple[str, bytes]:
    """The name of a style, and the table's bytes in it. A style may add row names of its own."""
    writers = _PLAIN | _SAVED
    if table.header is not None and len(set(table.header)) == len(table.header):
        writers |= _WITH_HEADER | _WITH_ROW_NAMES
        if table.command in ("index", "histogram --rows"):
            writers["own output"] = _own_output
        if table.header == ["index"]:
            writers["own output"] = _own_indices
    weights = [{"commas": 8, "tabs": 3, "spaces": 2}.get(style, 1) for style in writers]
    (style,) = random.choices(list(writers), weights)
    if style in _WITH_ROW_NAMES and table.command != "histogram":
        table.labels = None
    if style == "spaces" and table.starts_like_header():
        table.excuse = table.excuse or "rule 4"  # The real header may be a title above it.
    data = writers[style](table)
    if isinstance(data, bytes):
        return style, data
    if style in _PLAIN and random.random() < 0.15:
        data = random.choice(_TITLES) + random.choice(("\n", "\n\n")) + data
    return style, data.encode()
