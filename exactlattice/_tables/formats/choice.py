"""Pick a file's format by its contents."""

from __future__ import annotations

from ..cells import Sheet
from ..lines import Lines
from ..options import ReadOptions, TableSpec
from ..source import Source
from .delimited import Delimited
from .json_tables import is_json, json_sheet


def open_sheet(source: Source, options: ReadOptions, spec: TableSpec) -> Sheet:
    """The file's cells."""
    if source.kind == "npy":
        from .npy import NpySheet

        return NpySheet(source)
    if source.kind == "xlsx":
        from .xlsx import xlsx_sheet

        return xlsx_sheet(source, options)
    if source.kind == "parquet":
        from .parquet import parquet_sheet

        return parquet_sheet(source)
    lines = Lines(source, options)
    return json_sheet(lines, options, spec) if is_json(lines) else Delimited(lines, options, spec)
