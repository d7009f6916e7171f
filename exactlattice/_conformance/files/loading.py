"""Read test vectors from JSON or CSV. Every released format version must keep opening."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

from ..._exact import limits
from ..._exact.errors import ExactLatticeError, at, printable, quote
from ..._exact.exports import public
from ..._exact.numbers import to_fraction, to_integer, to_numerators
from ..._exact.vector import Vector, make_vector
from ..._lattices.description import from_definition
from ..._lattices.lattice import Lattice, make_lattice
from ..._tables.cells import trimmed
from ..._tables.formats.delimited import Delimited
from ..._tables.formats.json_tables import is_json
from ..._tables.jsondata import loads
from ..._tables.lines import Lines
from ..._tables.options import ReadOptions, TableSpec
from ..._tables.source import Path, open_source
from ..._tables.writers.records import coordinate_names
from ..cases import Case, HistogramSetting, VectorSet
from ..number_formats import NumberFormat, Range, is_within, read_format, read_range
from ..subjects.histogram import read_setting
from .saving import FORMAT, VERSION

_TITLE_ROWS = 20
_KINDS = {str: "text or a number", list: "an array", dict: "an object", bool: "true or false"}


@public
def load_vectors(path: Path) -> VectorSet:
    """Read the test vectors that `save_vectors` or the ``vectors`` command wrote.

    Parameters
    ----------
    path : str or path-like
        A JSON or CSV file from this release or any earlier one, or "-" for standard input.

    Returns
    -------
    VectorSet
        The cases, with the lattice, histogram setting or quantizer that they are for.

    Examples
    --------
    >>> import tempfile, exactlattice as xl
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     xl.save_vectors(xl.generate_vectors("A2", count=5), f"{folder}/a2.csv")
    ...     xl.load_vectors(f"{folder}/a2.csv")
    <VectorSet of 5 rational cases for A2>
    """
    with open_source(path) as source:
        lines = Lines(source, ReadOptions())
        if source.kind == "text" and is_json(lines):
            document = loads("\n".join(lines), source.name)
        else:
            document = _from_csv(lines) if source.kind == "text" else None
    try:
        return _vector_set(document)
    except ExactLatticeError as error:
        raise at(source.name, error) from None


def _from_csv(lines: Lines) -> Any:
    """The document that a JSON file of the same vectors would hold, or None."""
    rows = _csv_rows(lines)
    headers = ([name.lower() for name in cells] for cells in islice(rows, _TITLE_ROWS))
    names = next((names for names in headers if "set" in names), None)
    if names is None:
        return None
    cases: list[dict[str, Any]] = []
    heading = None
    for cells in rows:
        row = dict.fromkeys(names, "") | dict(zip(names, cells))
        if row["set"]:
            heading = loads(row["set"], lines.source.name, lines.number)
        lists = {key: row.get(key, "").split() for key in ("flags", "glue")}
        for key, letter in (("input", "y"), ("point", "x")):
            lists[key] = [row[name] for name in coordinate_names(letter, len(names)) if name in row]
        ties = [tie.split() for tie in row.get("ties", "").split("|")]
        cases.append(row | lists | {"ties": ties})
    return heading | {"cases": cases} if isinstance(heading, dict) else None


def _csv_rows(lines: Lines) -> Iterator[list[str]]:
    text = Delimited(lines, ReadOptions(), TableSpec("rows"))
    while text.wait():
        for record in text.arrived():
            if trimmed(record.cells) and not record.is_comment:
                yield [cell.strip() for cell in record.cells]


def _field(data: Any, key: str, kind: type) -> Any:
    """An entry of a JSON object. Numbers are parsed as their text, so their kind is ``str``."""
    if not isinstance(data, dict) or key not in data:
        raise ExactLatticeError(f"{key!r} is missing")
    if not isinstance(data[key], kind):
        raise ExactLatticeError(f"{key!r} must be {_KINDS[kind]}, not {quote(data[key])}")
    return data[key]


def _vector_set(document: Any) -> VectorSet:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ExactLatticeError("this is not a JSON or CSV file from 'exactlattice vectors'")
    version = to_integer(_field(document, "version", str), "version", 1)
    if version > VERSION:
        raise ExactLatticeError(
            f"the format version is {quote(version)}, and this release reads up to {VERSION}: "
            "upgrade exactlattice"
        )
    lattice, setting, quantizer = None, None, None
    if "histogram" in document:
        setting = _histogram(_field(document, "histogram", dict), version)
        width = setting.bins
    elif "quantizer" in document:
        data = _field(document, "quantizer", dict)
        quantizer = _lattice(data).quantizer(
            _field(data, "step", str), _field(data, "r", object), _field(data, "offset", list)
        )
        width = quantizer.lattice.rank
    else:
        lattice = _lattice(document)
        width = lattice.width
    number_format = read_format(_field(document, "numbers", str), document.get("denominator"))
    within = read_range(_field(document, "within", object), number_format) if version > 2 else None
    entries = _field(document, "cases", list)
    limits.require(len(entries), limits.VECTOR_COUNT, "the number of cases")
    if not entries:
        raise ExactLatticeError("there are no cases")
    cases = []
    for i, entry in enumerate(entries):
        try:
            cases.append(_case(entry, width, number_format, within))
        except ExactLatticeError as error:
            raise at(f"cases[{i}]", error) from None
    seed = to_integer(_field(document, "seed", str), "seed", 0)
    return VectorSet(lattice, setting, *number_format, seed, tuple(cases), quantizer, within)


def _lattice(holder: Any) -> Lattice:
    data = _field(holder, "lattice", dict)
    lattice = from_definition(_field(data, "definition", object))
    if lattice._named:
        return lattice
    return make_lattice(lattice._decoder, printable(_field(data, "name", str)), False)


def _histogram(data: Any, version: int) -> HistogramSetting:
    bins, objective = (_field(data, key, str) for key in ("bins", "objective"))
    total, minimum = (_field(data, key, object) for key in ("total", "minimum"))
    more = []
    if version > 1:
        more = [_field(data, "maximum", object), _field(data, "lattice", object) and _lattice(data)]
    return read_setting(bins, total, objective, minimum, _field(data, "keep_support", bool), *more)


def _vector(values: Any, name: str, width: int) -> Vector:
    numerators, q = to_numerators(values, name)
    if len(numerators) != width:
        raise ExactLatticeError(f"{name} has {len(numerators)} numbers, not {quote(width)}")
    return make_vector(numerators, q)


def _case(entry: Any, width: int, number_format: NumberFormat, within: Range | None) -> Case:
    y = _vector(_field(entry, "input", list), "input", width)
    if not all(map(number_format.holds, y)):
        raise ExactLatticeError("the input is not exact in the set's number format")
    if not is_within(y, within):
        raise ExactLatticeError("the input is not within the set's range")
    flags = _field(entry, "flags", list)
    if not all(isinstance(flag, str) for flag in flags):
        raise ExactLatticeError("'flags' must be an array of text")
    return Case(
        str(_field(entry, "id", str)),
        str(_field(entry, "family", str)),
        tuple(flags),
        y,
        _vector(_field(entry, "point", list), "point", width),
        to_fraction(_field(entry, "distance_squared", str), "distance_squared"),
        to_integer(_field(entry, "multiplicity", str), "multiplicity", 1),
        tuple(to_integer(c, "glue", 0) for c in _field(entry, "glue", list)),
        tuple(_vector(tie, "a tie", width) for tie in _field(entry, "ties", list)),
    )
