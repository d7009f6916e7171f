"""NumPy, Excel and Parquet files."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._exact.arrays import Array
from ..._exact.errors import ExactLatticeError, import_extra, printable, quote
from ..numerals import Plain
from ..options import ReadOptions
from ..records import Record, typed_record
from ..source import Source

_WINDOW_NUMBERS = 1 << 21


@contextmanager
def _parsing(source: Source, kind: str) -> Iterator[None]:
    """These libraries raise errors of many classes on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ExactLatticeError, MemoryError):
        raise
    except Exception as error:
        reason = printable(str(error).partition("\n")[0][:120])
        raise ExactLatticeError(f"{source.name} is not a readable {kind} file: {reason}") from None


class NpyFile:
    """A .npy array of numbers, mapped a window at a time so that memory stays constant."""

    def __init__(self, source: Source) -> None:
        self._source, self._stream = source, source.seekable()
        with _parsing(source, ".npy"):
            major, _ = np.lib.format.read_magic(self._stream)
            read_header = getattr(np.lib.format, f"read_array_header_{min(major, 2)}_0")
            self.shape, self._fortran, self._dtype = read_header(self._stream)
        if self._dtype.kind not in "iuf":
            kind = "pickled objects, which are never read" if self._dtype.hasobject else self._dtype
            raise ExactLatticeError(f"{source.name} holds {kind}: save integers or floats")
        self._offset = self._stream.tell()
        size = self._offset + math.prod(self.shape) * self._dtype.itemsize
        if not self.shape or min(self.shape) < 0 or self.shape[-1] == 0:
            raise ExactLatticeError(f"{source.name} has shape {self.shape}: it holds no rows")
        actual = self._stream.seek(0, os.SEEK_END)
        if size != actual:
            problem = "is cut short" if size > actual else "goes on after its array"
            raise ExactLatticeError(f"{source.name} {problem}: {actual} bytes, not {size}")
        self.rows = math.prod(self.shape[:-1])

    def windows(self) -> Iterator[tuple[int, Array]]:
        """Copies of consecutive rows, each with the index of its first."""
        step = max(1, _WINDOW_NUMBERS // self.shape[-1])
        for start in range(0, self.rows, step):
            stop = min(start + step, self.rows)
            order = "F" if self._fortran else "C"
            whole = np.memmap(self._stream, self._dtype, "r", self._offset, self.shape, order)  # type: ignore[call-overload]
            if self._fortran and whole.ndim > 2:
                window = np.array(whole[np.unravel_index(np.arange(start, stop), self.shape[:-1])])
            else:
                window = np.array(whole.reshape(self.rows, -1)[start:stop], order="C")
            del whole
            self._source.position = self._offset + stop * window[0].nbytes
            yield start, window

    def records(self) -> Iterator[Record]:
        """The rows, counted from 1."""
        for start, window in self.windows():
            yield from (Record(start + i, row.tolist()) for i, row in enumerate(window, start=1))


def xlsx_records(source: Source, options: ReadOptions) -> Iterator[Record]:
    """The rows of a worksheet. A cell is a double, and is read as the decimal that Excel shows."""
    openpyxl = import_extra("openpyxl", "xlsx", f"reading {source.name}")
    stream = source.seekable()
    with _parsing(source, "xlsx"):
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
            raise ExactLatticeError(
                f"{source.name} has data in the sheets {', '.join(map(quote, used)) or '(none)'}: "
                "name one with --sheet"
            )
        rows = zip(values[chosen[0]].values, formulas[chosen[0]].values)
        for row, (shown, typed) in enumerate(rows, start=1):
            if row > options.skip:
                yield Record(row, list(map(_excel_cell, shown, typed)))


def _excel_cell(shown: Any, typed: Any) -> Any:
    if shown is None and typed is not None:
        return "#VALUE!"  # A formula that was saved without its result.
    return Plain(repr(shown)) if isinstance(shown, float) else shown


def parquet_records(source: Source) -> Iterator[Record]:
    """The column names, then the rows. One column of lists gives each list as a row."""
    parquet = import_extra("pyarrow.parquet", "parquet", f"reading {source.name}")
    with _parsing(source, "Parquet"):
        file, row = parquet.ParquetFile(source.seekable()), 0
        fields = [(f.name.replace("__index_level_0__", ""), f.type) for f in file.schema_arrow]
        lists = len(fields) == 1 and hasattr(fields[0][1], "value_field")
        order = sorted(range(len(fields)), key=lambda j: bool(fields[j][0]))
        if not lists:
            yield Record(0, [fields[j][0] for j in order], is_header=True)
        for batch in file.iter_batches(batch_size=4096):
            for cells in zip(*(batch.column(j).to_pylist() for j in order)):
                row += 1
                yield typed_record(row, (cells[0] or []) if lists else cells)
