"""Write test vectors, in the least format version that holds them. See the folder ``schemas``."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.floats import keeps_subnormals
from ..._exact.vector import coordinate_texts
from ..._tables.jsondata import dumps
from ..._tables.source import Path
from ..._tables.writers.output import text_output
from ..._tables.writers.records import Label, cell_text, coordinate_names, csv_line
from ..cases import FLAGS, Case, VectorSet, float_input, input_texts
from ..generate.dealing import job_of
from .c_header import c_lines

FORMAT, VERSION = "exactlattice-vectors", 2


@keeps_subnormals
def save_vectors(
    vectors: VectorSet, path: Path, format: str | None = None, *, prefix: str | None = None
) -> None:
    """Write "json", "csv" or a "c" header; by default as the file's ending says, or else JSON.

    The same vectors give the same bytes everywhere. The file is replaced only on success.
    ``prefix`` starts the names in a C header, so that one program can include several.
    """
    ending = os.path.splitext(path)[1].lower()
    format = format or {".csv": "csv", ".h": "c", ".c": "c"}.get(ending, "json")
    if format not in (*_WRITERS, "c"):
        raise ExactLatticeError(f"format must be json, csv or c, not {quote(format)}")
    if prefix is not None and format != "c":
        raise ExactLatticeError(f"a prefix is for the names in a C header, not for {format}")
    lines = c_lines(vectors, prefix) if format == "c" else _WRITERS[format](vectors)
    with text_output(path) as stream:
        stream.writelines(lines)


def _heading(vectors: VectorSet, full: bool) -> dict[str, Any]:
    job = job_of(vectors)
    heading = {"format": FORMAT, "version": job.version, **job.heading(full)}
    heading.update(numbers=vectors.numbers, denominator=vectors.denominator, seed=vectors.seed)
    if full:
        used = {flag for case in vectors for flag in case.flags}
        heading["schema"] = f"vectors-{job.version}.schema.json"
        heading["tie_rule"] = "the lexicographically greatest closest point"
        heading["flags"] = {flag: meaning for flag, meaning in FLAGS.items() if flag in used}
    return heading


def _case_data(vectors: VectorSet, case: Case) -> dict[str, Any]:
    data = {"id": case.id, "family": case.family, "flags": case.flags, "input": case.input}
    machine: dict[str, Any] = {}
    if vectors.denominator is not None:
        machine["input_numerators"] = [int(x * vectors.denominator) for x in case.input]
    elif vectors.numbers != "rational":
        machine["input_float"] = float_input(case)
    answer = ("point", "distance_squared", "multiplicity", "glue", "ties", "ties_truncated")
    return data | machine | {key: getattr(case, key) for key in answer}


def _json_lines(vectors: VectorSet) -> Iterator[str]:
    yield "{\n"
    for key, value in _heading(vectors, full=True).items():
        yield f' "{key}": {dumps(value)},\n'
    yield ' "cases": [\n'
    for i, case in enumerate(vectors, start=1):
        yield f"  {dumps(_case_data(vectors, case))}{',' * (i < len(vectors))}\n"
    yield " ]\n}\n"


def _csv_lines(vectors: VectorSet) -> Iterator[str]:
    width = len(vectors.cases[0].input)
    names = [*coordinate_names("y", width), *coordinate_names("x", width), "distance_squared"]
    yield csv_line(
        ["id", "family", "flags", *names, "multiplicity", "glue", "ties", "ties_truncated", "set"]
    )
    for i, case in enumerate(vectors):
        yield csv_line(
            [
                *map(Label, (case.id, case.family, " ".join(case.flags))),
                *input_texts(vectors, case),
                *coordinate_texts(case.point),
                *(case.distance_squared, case.multiplicity, case.glue),
                *("|".join(map(cell_text, case.ties)), case.ties_truncated),
                "" if i else dumps(_heading(vectors, full=False)),
            ]
        )


_WRITERS = {"json": _json_lines, "csv": _csv_lines}
