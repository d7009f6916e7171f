"""Excel workbooks."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from ..._exact.errors import ExactLatticeError, import_extra, quote
from ..._exact.messages import Message, Option
from ..cells import Record, Sheet
from ..numerals import Plain, Unreadable
from ..options import ReadOptions
from ..source import Source, parsing


def xlsx_sheet(source: Source, options: ReadOptions) -> Sheet:
    """The rows of a worksheet. A cell is a double, and is read as the decimal that Excel shows."""
    sheet = Sheet(_records(source, options))
    sheet.is_grid = True
    return sheet


def _records(source: Source, options: ReadOptions) -> Iterator[Record]:
    openpyxl = import_extra("openpyxl", "xlsx", f"reading {source.name}")
    stream = source.seekable()
    with parsing(source.name, "xlsx"):
        values, formulas = (
            openpyxl.load_workbook(stream, read_only=True, data_only=flag) for flag in (True, False)
        )
        for sheet in (*values.worksheets, *formulas.worksheets):
            sheet.reset_dimensions()  # Some writers state too small a range, which would hide rows.
        used = [
            s.title
            for s in formulas.worksheets
            if any(any(c is not None for c in r) for r in s.values)
        ]
        chosen = [t for t in used if options.sheet is None or t.lower() == options.sheet.lower()]
        if len(chosen) != 1:
            sheets = ", ".join(map(quote, used)) or "(none)"
            problem = f"{source.name} has data in the sheets {sheets}: name one with "
            raise ExactLatticeError(Message(problem, Option("sheet")))
        stale = _awaits_calculation(stream)
        rows = zip(values[chosen[0]].values, formulas[chosen[0]].iter_rows())
        for row, (shown, typed) in enumerate(rows, start=1):
            if row > options.skip:
                cells = [_cell(x, cell.data_type == "f", stale) for x, cell in zip(shown, typed)]
                yield Record(row, cells)


def _awaits_calculation(stream: IO[bytes]) -> bool:
    """Read from the XML, since openpyxl reports a flag that is absent as set."""
    with zipfile.ZipFile(stream) as archive:
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        flag = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")
        return any(flag.search(archive.read(name)) for name in books)


def _cell(shown: Any, is_formula: bool, stale: bool) -> Any:
    # Libraries that cannot calculate store nothing, or a zero, and ask Excel to do it on loading.
    if is_formula and (shown is None or (stale and shown == 0)):
        return Unreadable(
            "the formula was never calculated: open the workbook in a spreadsheet and save it"
        )
    return Plain(repr(shown)) if isinstance(shown, float) else shown
