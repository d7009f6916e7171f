"""Write test vectors, in the least format version that holds them. See the folder ``schemas``."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.exports import public
from ..._exact.floats import keeps_subnormals
from ..._exact.vector import Vector, coordinate_texts
from ..._tables.jsondata import dumps
from ..._tables.source import Path
from ..._tables.writers.output import format_ending, text_output
from ..._tables.writers.records import Label, cell_text, coordinate_names, csv_line
from ..cases import FLAGS, Case, VectorSet, float_input, input_texts
from ..subjects import format_version, subject_of
from .c_header import c_lines

FORMAT, VERSION = "exactlattice-vectors", 3
_C_NAME = re.compile("[A-Za-z][A-Za-z0-9_]*")
_AFTER_POINT = ("distance_squared", "multiplicity", "glue", "ties", "ties_truncated")
_FLAGS_IN_A_RANGE = {
    "far": "The input is near the ends of the range.",
    "uniform": "The input is uniform in some Voronoi cell.",
}


@public
@keeps_subnormals
def save_vectors(
    vectors: VectorSet, path: Path, format: str | None = None, *, prefix: str | None = None
) -> None:
    """Write test vectors as JSON, CSV or a C header.

    The same vectors give the same bytes everywhere. The file is replaced only on success.

    Parameters
    ----------
    vectors : VectorSet
        What to write.
    path : str or path-like
        The file, or "-" for standard output.
    format : {"json", "csv", "c"}, optional
        By default as the file's ending says, or else JSON. A C header cannot be read back.
    prefix : str, optional
        The start of the names in a C header, so that one program can include several.

    Examples
    --------
    >>> import pathlib, tempfile, exactlattice as xl
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     header = pathlib.Path(folder, "a2.h")
    ...     xl.save_vectors(xl.generate_vectors("A2", count=5), header, prefix="hex")
    ...     "#define HEX_COUNT 5" in header.read_text()
    True
    """
    lines = vector_writer(path, format, prefix)(vectors)
    with text_output(path) as stream:
        stream.writelines(lines)


def vector_writer(
    path: Path, format: str | None, prefix: str | None
) -> Callable[[VectorSet], Iterable[str]]:
    """Check the arguments of ``save_vectors``, and return what turns vectors into the text."""
    format = format or {".csv": "csv", ".h": "c", ".c": "c"}.get(format_ending(path), "json")
    if format not in ("json", "csv", "c"):
        raise ExactLatticeError(f"format must be json, csv or c, not {quote(format)}")
    if prefix is not None and format != "c":
        raise ExactLatticeError(f"a prefix is for the names in a C header, not for {format}")
    if prefix is not None and not (isinstance(prefix, str) and _C_NAME.fullmatch(prefix)):
        raise ExactLatticeError(f"the prefix must be a name in C, not {quote(prefix)}")
    if format == "c":
        return partial(c_lines, prefix=prefix)
    return _csv_lines if format == "csv" else _json_lines


def _heading(vectors: VectorSet, full: bool) -> dict[str, Any]:
    """What the cases share. JSON has it in ``full``, and CSV has only what reading needs."""
    version, entry = format_version(vectors), subject_of(vectors).file_entry(with_basis=full)
    heading = {"format": FORMAT, "version": version, **entry}
    heading.update(numbers=vectors.numbers, denominator=vectors.denominator, seed=vectors.seed)
    if version > 2:
        heading["within"] = vectors.within and Vector(vectors.within)
    if full:
        used = {flag for case in vectors for flag in case.flags}
        heading["schema"] = f"vectors-{version}.schema.json"
        heading["tie_rule"] = "the lexicographically greatest closest point"
        meanings = FLAGS | _FLAGS_IN_A_RANGE if vectors.within else FLAGS
        heading["flags"] = {flag: meaning for flag, meaning in meanings.items() if flag in used}
    return heading


def _case_data(vectors: VectorSet, case: Case) -> dict[str, Any]:
    data = {key: getattr(case, key) for key in ("id", "family", "flags", "input")}
    if vectors.denominator is not None:
        data["input_numerators"] = [int(x * vectors.denominator) for x in case.input]
    elif vectors.numbers != "rational":
        data["input_float"] = float_input(case)
    return data | {key: getattr(case, key) for key in ("point", *_AFTER_POINT)}


def _json_lines(vectors: VectorSet) -> Iterator[str]:
    yield "{\n"
    for key, value in _heading(vectors, full=True).items():
        yield f' "{key}": {dumps(value)},\n'
    yield ' "cases": [\n'
    for i, case in enumerate(vectors, start=1):
        yield f"  {dumps(_case_data(vectors, case))}{',' if i < len(vectors) else ''}\n"
    yield " ]\n}\n"


def _csv_lines(vectors: VectorSet) -> Iterator[str]:
    width = len(vectors.cases[0].input)
    points = [*coordinate_names("y", width), *coordinate_names("x", width)]
    yield csv_line(["id", "family", "flags", *points, *_AFTER_POINT, "set"])
    for i, case in enumerate(vectors):
        labels = map(Label, (case.id, case.family, " ".join(case.flags)))
        points = [*input_texts(vectors, case), *coordinate_texts(case.point)]
        ties = "|".join(map(cell_text, case.ties))
        rest = [case.distance_squared, case.multiplicity, case.glue, ties, case.ties_truncated]
        yield csv_line([*labels, *points, *rest, "" if i else dumps(_heading(vectors, full=False))])
