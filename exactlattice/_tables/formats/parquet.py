"""Parquet files, and folders of their parts."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any

from ..._exact.errors import ExactLatticeError, import_extra, printable
from ..cells import Record, Sheet, typed_record
from ..source import Source, parsing

_UNNAMED_INDEX = "__index_level_0__"


def parquet_sheet(source: Source) -> Sheet:
    """The column names, then the rows. A column of lists gives each list as a row."""
    parquet = import_extra("pyarrow.parquet", "parquet", f"reading {source.name}")
    with parsing(source.name, "Parquet"):
        first = parquet.ParquetFile(source.seekable())
        schema = first.schema_arrow
        declared = (schema.pandas_metadata or {}).get("index_columns", [])
        order = sorted(range(len(schema)), key=lambda j: schema[j].name != _UNNAMED_INDEX)
        names = [schema[j].name for j in order]
        index = [j for j, name in enumerate(names) if name in declared]
        rest = [j for j in order if schema[j].name not in declared]
        lists = len(rest) == 1 and hasattr(schema[rest[0]].type, "value_field")
        # pandas stores an evenly spaced index as a range, and not as a column.
        spans = [d for d in declared if isinstance(d, dict) and not source.later_parts]
        span = next((d for d in spans if (d["name"], d["start"], d["step"]) != (None, 0, 1)), None)
        if (
            span
            and len(range(span["start"], span["stop"], span["step"])) != first.metadata.num_rows
        ):
            span = None  # The rows were filtered after pandas wrote them.

    def rows() -> Iterator[tuple[Any, ...]]:
        with parsing(source.name, "Parquet"):
            for path in (None, *source.later_parts):
                file = first if path is None else parquet.ParquetFile(path)
                if file.schema_arrow.names != schema.names:
                    raise ExactLatticeError(
                        f"{printable(str(path))} has other columns than the first part"
                    )
                for batch in file.iter_batches(batch_size=4096):
                    yield from zip(*(batch.column(j).to_pylist() for j in order))

    numbered: Iterator[tuple[int, tuple[Any, ...]]] = enumerate(rows(), start=1)
    if lists:
        at = order.index(rest[0])
        records = (
            typed_record(n, [*(c[j] for j in index), *(c[at] or [None])]) for n, c in numbered
        )
        sheet = Sheet(records, range(len(index)))
        sheet.is_matrix = True
        return sheet
    names = ["" if name == _UNNAMED_INDEX else name for name in names]
    if span:
        index, names = [*index, len(names)], [*names, str(span["name"] or "index")]
        numbered = ((n, (*c, span["start"] + (n - 1) * span["step"])) for n, c in numbered)
    header = Record(0, names, is_header=True)
    return Sheet(chain([header], (typed_record(n, cells) for n, cells in numbered)), index)
