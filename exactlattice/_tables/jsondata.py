"""JSON in and out, with numbers of any length and none passing through a float."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, chain, islice, zip_longest
from typing import Any

from .._exact import limits
from .._exact.errors import ExactLatticeError, at, quote
from .._exact.numbers import integer_text, number_text
from .._exact.vector import Vector, coordinate_texts
from .numerals import Plain
from .records import Record, typed_record
from .source import Lines

_STRINGS = re.compile(r'"(?:[^"\\]++|\\.?)*+"?', re.DOTALL)
_ROW_KEYS = ("point", "input", "query", "weights", "counts", "rows", "data", "x", "y")


def dumps(value: Any) -> str:
    """One line of JSON. Rationals become strings."""
    if isinstance(value, Vector):
        return json.dumps(coordinate_texts(value))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)}: {dumps(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(dumps, value)) + "]"
    if isinstance(value, Fraction):
        return f'"{number_text(value)}"'
    return integer_text(value) if type(value) is int else json.dumps(value)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        (key, _), *_ = Counter(key for key, _ in pairs).most_common()
        raise ExactLatticeError(f"the key {quote(key)} appears twice in one object")
    return result


def _depths(text: str) -> Iterator[int]:
    brackets = re.sub(r"[^\[\]{}]+", "", _STRINGS.sub("", text))
    return accumulate((1 if c in "[{" else -1 for c in brackets), initial=0)


def loads(text: str, name: str, first_row: int = 1) -> Any:
    """Parse a document. Its numbers stay text, as ``Plain``."""
    try:
        limits.require(max(_depths(text)), limits.JSON_NESTING, "the nesting of the JSON")
        return json.loads(
            text,
            parse_int=Plain,
            parse_float=Plain,
            parse_constant=Plain,
            object_pairs_hook=_unique,
        )
    except json.JSONDecodeError as error:
        place = f"{name}, row {first_row + error.lineno - 1}, column {error.colno}"
        raise ExactLatticeError(f"{place}: this is not JSON ({error.msg})") from None
    except ExactLatticeError as error:
        raise at(name, error) from None


def is_json(lines: Lines) -> bool:
    """Whether the text holds JSON objects. Arrays of numbers read as bracketed rows."""
    while not (head := "".join(line[:80] for line in islice(lines.pending, 40)).strip()):
        if not lines.fill():
            return False
    named = lines.source.name.lower().endswith((".json", ".jsonl", ".ndjson")) and head[0] in "[{"
    return named or re.match(r'(\[\s*)?\{\s*"', head) is not None


def json_records(lines: Lines, layout: str) -> Iterator[Record]:
    """The rows of one document, or of JSON Lines, which are streamed."""
    name = lines.source.name
    values = ((lines.number, line) for line in lines if line.strip())
    row, first = next(values)
    *_, depth = _depths(first)
    second = None if depth > 0 else next(values, None)
    if second is None:
        document = loads("\n".join([first, *lines]), name, row)
        # One flat object is a histogram's labels and weights, or else a single row.
        flat = isinstance(document, dict) and not any(
            isinstance(v, list) for v in document.values()
        )
        return _document_records([document] if flat and layout != "column" else document, name)
    parsed = ((n, loads(line, name, n)) for n, line in chain([(row, first), second], values))
    return _item_records(parsed, name)


def _listed(item: Any) -> Any:
    """The array that an object such as {"point": [...], "glue": [...]} stands for."""
    if isinstance(item, dict) and "labels" not in item:
        keys = [key for key in item if isinstance(item[key], list)]
        known = [key for key in keys if key.lower() in _ROW_KEYS]
        if len(keys) == 1 or (len(known) == 1 and known[0].lower() in ("point", "input")):
            return item[known[0] if known else keys[0]]
    return item


def _document_records(document: Any, name: str) -> Iterator[Record]:
    document = _listed(document)
    if isinstance(document, dict):
        columns = {key: value for key, value in document.items() if isinstance(value, list)}
        rows = zip_longest(*columns.values()) if columns else document.items()
        yield Record(0, list(columns) or ["label", "weight"], is_header=True)
        yield from (typed_record(n, cells) for n, cells in enumerate(rows, start=1))
    elif isinstance(document, list) and any(isinstance(item, list | dict) for item in document):
        yield from _item_records(enumerate(document, start=1), name)
    else:
        yield typed_record(1, document if isinstance(document, list) else [document])


def _item_records(items: Iterator[tuple[int, Any]], name: str) -> Iterator[Record]:
    keys: list[str] | None = None
    for row, item in items:
        item = _listed(item)
        if isinstance(item, dict):
            if keys is None:
                keys = list(item)
                yield Record(row, keys, is_header=True)
            if extra := [key for key in item if key not in keys]:
                raise ExactLatticeError(
                    f"{name}, row {row}: the key {quote(extra[0])} is not in the first object"
                )
            item = [item.get(key) for key in keys]
        yield typed_record(row, item if isinstance(item, list) else [item])
