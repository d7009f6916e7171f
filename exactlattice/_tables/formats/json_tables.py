"""Tables in JSON and JSON Lines, in each of pandas' orientations."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import Any

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option
from ..cells import Record, Sheet, label_text, typed_record
from ..jsondata import depths, loads
from ..lines import Lines
from ..numerals import is_number
from ..options import ReadOptions, TableSpec
from ..vocabulary import Kind, counts_up, kind_of, names_identifier, names_labels

_DATA_KEYS = ("point", "input", "query", "weights", "counts", "rows", "data", "values")
_BY_COLUMNS, _BY_ROWS = Option("orient", "columns"), Option("orient", "index")
_ABOUT_DATA = ("n", "total", "sum", "count", "size", "length", "bins", "version", "seed")


def is_json(lines: Lines) -> bool:
    """Whether the text holds JSON objects. Arrays of numbers read as bracketed rows."""
    while not (head := "".join(line[:80] for line in islice(lines.pending, 40)).strip()):
        if not lines.fill():
            return False
    named = lines.source.name.lower().endswith((".json", ".jsonl", ".ndjson")) and head[0] in "[{"
    return named or re.match(r'(\[\s*)?\{\s*"', head) is not None


def json_sheet(lines: Lines, options: ReadOptions, spec: TableSpec) -> Sheet:
    """The rows of one document, or of JSON Lines, which are streamed."""
    name = lines.source.name
    reader = _Reader(name, options, spec)
    values = ((lines.number, line) for line in lines if line.strip())
    row, first = next(values)
    *_, depth = depths(first)
    second = None if depth > 0 else next(values, None)
    if second is None:
        return reader.document(loads("\n".join([first, *lines]), name, row))
    return reader.items(
        (n, loads(line, name, n)) for n, line in chain([(row, first), second], values)
    )


def _table(names: Iterable[Any], rows: Iterable[Sequence[Any]], index: Iterable[int] = ()) -> Sheet:
    header = Record(0, list(map(label_text, names)), is_header=True)
    return Sheet(chain([header], (typed_record(n, r) for n, r in enumerate(rows, start=1))), index)


class _Reader:
    def __init__(self, name: str, options: ReadOptions, spec: TableSpec) -> None:
        self._name, self._options, self._spec = name, options, spec
        self._noted: set[str] = set()

    def document(self, value: Any) -> Sheet:
        if not isinstance(value, dict):
            if isinstance(value, list) and any(isinstance(item, list | dict) for item in value):
                return self.items(enumerate(value, start=1))
            return self.items([(1, value)])
        lists = {key: item for key, item in value.items() if isinstance(item, list)}
        if self._spec.name and self._spec.name in value and "data" not in lists:
            return self.items([(1, value)])
        schema = value.get("schema")
        if "data" in lists and isinstance(schema, dict) and "fields" in schema:
            return self._with_schema(schema, lists["data"])
        if self._is_split(value, lists):
            return self._split(lists)
        if value and all(isinstance(item, dict) for item in value.values()):
            return self._nested(value)
        is_flat = not any(isinstance(cell, list | dict) for cell in chain(*lists.values()))
        if is_flat and self._has_name_and_array(value):
            return self.items([(1, value)])
        if not lists and self._spec.shape == "column":
            return _table(["label", "weight"], value.items(), [0])
        if not lists:
            return self.items([(1, value)])
        if (inner := self._inner(value, 1)) is not value:
            return self.document(inner)
        self._leave_out(value, list(lists), 1)
        return _table(lists, zip_longest(*lists.values()))

    def items(self, items: Iterable[tuple[int, Any]]) -> Sheet:
        """Each item is a row: an array, or an object whose keys name the columns."""
        items = iter(items)
        first = list(islice(items, 1))
        has_names = bool(first) and self._has_name_and_array(first[0][1])
        sheet = Sheet(self._item_records(chain(first, items), has_names), [0] if has_names else [])
        sheet.is_matrix = True
        return sheet

    def _has_name_and_array(self, item: Any) -> bool:
        """Whether an item is a labelled row as we write it: {"name": "Ash", "counts": [3, 5]}."""
        if self._spec.shape != "rows" or self._options.chosen or not isinstance(item, dict):
            return False
        if "name" not in item or isinstance(item["name"], list | dict):
            return False
        return self._data_key(item) is not None

    def _item_records(self, items: Iterable[tuple[int, Any]], has_names: bool) -> Iterator[Record]:
        keys: dict[str, Any] | None = None
        for row, item in items:
            key = item.get("id") if isinstance(item, dict) else None
            name = item.pop("name", None) if has_names and isinstance(item, dict) else None
            item = self._inner(item, row) if isinstance(item, dict) else item
            if isinstance(item, dict):
                if keys is None:
                    keys = item
                    yield Record(row, list(keys), is_header=True)
                if extra := [key for key in item if key not in keys]:
                    raise ExactLatticeError(
                        f"{self._name}, row {row}: the key {quote(extra[0])} is not in the first "
                        "object"
                    )
                item = list(map(item.get, keys))
            cells = item if isinstance(item, list) else [item]
            record = typed_record(row, [name, *cells] if has_names else cells)
            yield record._replace(key=key) if type(key) is str else record

    def _data_key(self, item: dict[str, Any]) -> str | None:
        """The key of the data in an object such as {"point": [...], "glue": [...]}, if any."""
        keys = [key for key in item if isinstance(item[key], list)]
        if (name := self._spec.name) and name in item and (keys or len(item) == 1):
            return name
        if len(keys) > 1:
            known = [key for key in keys if key.lower() in (*_DATA_KEYS, "x", "y")]
            keys = known if [key.lower() for key in known] in (["point"], ["input"]) else []
        is_other_chosen = {*self._options.chosen} & {*item} - {*keys}
        return keys[0] if len(keys) == 1 and "labels" not in item and not is_other_chosen else None

    def _inner(self, item: dict[str, Any], row: int) -> Any:
        """The data in an object, or else the object itself."""
        if (key := self._data_key(item)) is None:
            return item
        self._leave_out(item, [key], row, is_known=key == self._spec.name)
        return item[key]

    def _leave_out(
        self, item: dict[str, Any], arrays: list[str], row: int, is_known: bool = False
    ) -> None:
        """Pass over the keys beside the arrays, unless they could as well be the data."""
        others = [key for key in item if key not in arrays]
        rivals = [key for key in others if is_number(item[key]) and not names_labels(key)]
        rivals = [key for key in rivals if key.lower() not in _ABOUT_DATA]
        is_known |= any(key.lower() in _DATA_KEYS for key in arrays)
        if rivals and not is_known and len(rivals) == (self._spec.width or len(rivals)):
            raise ExactLatticeError(
                f"{self._name}, row {row}: {quote(arrays[0])} is an array among numbers such as "
                f"{quote(rivals[0])}, and either could be the data; remove one, or name the array "
                '"data"'
            )
        if fresh := [key for key in others if key not in self._noted]:
            self._noted.update(fresh)
            keys = ", ".join([*map(quote, fresh[:12]), *(["..."] if fresh[12:] else [])])
            self._options.note(f"{self._name}: {keys} beside {quote(arrays[0])} is not used")

    def _with_schema(self, schema: dict[str, Any], data: list[Any]) -> Sheet:
        sheet, keys = self.items(enumerate(data, start=1)), schema.get("primaryKey")
        names = list(data[0]) if data and isinstance(data[0], dict) else []
        keys = keys if isinstance(keys, list) else [keys]
        sheet.index = tuple(j for j, name in enumerate(names) if name in keys)
        return sheet

    @staticmethod
    def _is_split(value: dict[str, Any], lists: dict[str, list[Any]]) -> bool:
        if not value.keys() <= {"columns", "index", "data", "name"} or "data" not in lists:
            return False
        in_rows = all(isinstance(row, list) for row in lists["data"])
        return in_rows if "columns" in lists else "index" in lists and "name" not in lists

    def _split(self, lists: dict[str, list[Any]]) -> Sheet:
        rows = [row if isinstance(row, list) else [row] for row in lists["data"]]
        names = lists.get("columns") or (["data"] if rows and len(rows[0]) == 1 else None)
        names = names or list(map(str, range(len(rows[0]) if rows else 0)))
        if "index" not in lists:
            return _table(names, rows)
        if len(lists["index"]) != len(rows):
            raise ExactLatticeError(
                f"{self._name} has {len(lists['index'])} labels in 'index' for {len(rows)} rows"
            )
        labelled = ([label_text(label), *row] for label, row in zip(lists["index"], rows))
        return _table(["", *names], labelled, [0])

    def _nested(self, value: dict[str, dict[str, Any]]) -> Sheet:
        """An object of objects: its keys are the columns, or the rows, and it does not say."""
        outer, inner = list(value), list({key: None for item in value.values() for key in item})
        grid = [[item.get(key) for key in inner] for item in value.values()]
        orient = self._options.orient or self._orientation(outer, inner, grid)
        if orient is None:
            problem = (
                f"{self._name}: the outer keys, such as {quote(outer[0])}, could be the columns or "
                "the rows; say which with "
            )
            raise ExactLatticeError(Message(problem, _BY_COLUMNS, " or ", _BY_ROWS))
        if orient == "index" and self._options.orient is None:
            guess = f"{self._name}: the outer keys were read as the rows; if they are the columns"
            self._options.doubt(guess, ", give ", _BY_COLUMNS, ", and if not, ", _BY_ROWS)
        if orient == "index":
            return _table(["", *inner], ([key, *row] for key, row in zip(outer, grid)), [0])
        return _table(["", *outer], zip(inner, *grid), [0])

    def _orientation(self, outer: list[str], inner: list[str], grid: list[list[Any]]) -> str | None:
        """The first kind of evidence that speaks for just one of the two."""
        chosen, spec = {name for name in self._options.chosen if not name.isdigit()}, self._spec
        one_column = spec.shape == "column" and not any(map(names_identifier, inner))
        numbered = counts_up(inner, (0,)), counts_up(outer, (0,))
        for as_columns, as_rows in (
            (bool(chosen & {*outer}), bool(chosen & {*inner})),
            (one_column and len(outer) == 1, False),
            numbered,
            (
                all(numbered) and len(outer) == spec.width,
                all(numbered) and len(inner) == spec.width,
            ),
            (_are_typed_columns(grid), _are_typed_columns(list(zip(*grid)))),
            (False, one_column and len(inner) == 1),
        ):
            if as_columns != as_rows:
                return "columns" if as_columns else "index"
        return None


def _are_typed_columns(lines: Sequence[Sequence[Any]]) -> bool:
    """Whether some lines are all words and the others all numbers."""
    kinds = {frozenset(map(kind_of, line)) for line in lines}
    return kinds == {frozenset([Kind.WORD]), frozenset([Kind.NUMBER])} and len(lines[0]) > 1
