"""Results as an aligned table, CSV, TSV or JSON Lines. Labels stay text in each."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from operator import call
from typing import IO, Any, NamedTuple

from ..._exact.errors import printable
from ..._exact.numbers import decimal_text, integer_text, number_text, ratio_texts
from ..._exact.vector import Vector, coordinate_texts
from ..._runtime.fallback import falls_back
from ..._runtime.policy import FORMAT_TEXT
from ..jsondata import dumps

_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?")
_ALIGNED_ROWS = 1000
# Cells spell out their control codes, so a tab can part those of a table until they are aligned.
_SEPARATORS = {"csv": ",", "tsv": "\t", "table": "\t", "jsonl": ", "}
_SECONDS_A_NUMBER = 1.2e-6  # To write it in Python.
_SLOT = "%s"


class Label(str):
    """Text from the user, which must not become a formula or a control code."""

    __slots__ = ()


def cell_text(value: Any) -> str:
    """A value as one cell."""
    if type(value) is int:
        return integer_text(value)
    if type(value) is Fraction:
        return number_text(value)
    if isinstance(value, (list, tuple)):
        return " ".join(map(cell_text, value))
    if isinstance(value, Vector):
        return " ".join(coordinate_texts(value))
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "" if value is None else printable(str(value))


def _csv_cell(value: Any, labels: type[str] = str) -> str:
    """A spreadsheet shows a label with a leading apostrophe as text."""
    if type(value) is str and value.isalnum():
        return value
    text = cell_text(value)
    if type(value) is int or type(value) is Fraction:
        return text
    is_formula = isinstance(value, labels) and text.lstrip().startswith(("=", "+", "-", "@"))
    if is_formula and not _PLAIN_NUMBER.fullmatch(text):
        text = "'" + text
    if "," in text or '"' in text or ";" in text or text.startswith((" ", "#")):
        text = '"' + text.replace('"', '""') + '"'
    return text


def csv_line(values: Sequence[Any]) -> str:
    """One line of CSV, in which only a ``Label`` is kept from becoming a formula."""
    return ",".join([_csv_cell(value, Label) for value in values]) + "\n"


def coordinate_names(letter: str, width: int) -> list[str]:
    """x1, x2, ..."""
    return [f"{letter}{j}" for j in range(1, width + 1)]


class Field(NamedTuple):
    """A part of every record: one key in JSON, and one cell or several in a table.

    With ``columns``, its value is a list of numbers, with a cell each under those names. With a
    ``denominator`` or ``decimals``, its numbers are given as numerators, and are strings in JSON.
    """

    key: str
    columns: Sequence[str] = ()
    denominator: int | None = None
    decimals: int = 0

    @property
    def is_rational(self) -> bool:
        """Whether its numbers are given as numerators."""
        return self.denominator is not None or self.decimals > 0

    def texts(self, numbers: Sequence[Any]) -> list[str]:
        """Some of its numbers, as users see them."""
        if self.decimals:
            return [decimal_text(x, self.decimals) for x in numbers]
        if self.denominator is not None:
            return ratio_texts(numbers, self.denominator)
        return list(map(integer_text if type(numbers[0]) is int else repr, numbers))


class RecordWriter:
    """Records as "csv", "tsv", "jsonl" or a "table", which is aligned a screenful at a time.

    Every call gives the same keys and columns. Rows that have names get them as a first field.
    """

    def __init__(self, stream: IO[str], style: str) -> None:
        self.stream, self.style, self._separator = stream, style, _SEPARATORS[style]
        self._needs_header = style != "jsonl"
        self._unaligned: list[list[str]] = []
        self._widths: list[int] = []
        self._is_label: list[bool] = []

    def write(
        self,
        fields: Sequence[Field],
        rows: Iterable[Sequence[Any]],
        names: Sequence[str] | None = None,
    ) -> None:
        """Add rows as they come. Each has a value for each field."""
        if names is not None:
            fields = [Field("name"), *fields]
            rows = ((name, *row) for name, row in zip(names, rows))
        self._write_header(fields)
        template = self._template(fields, [_SLOT] * len(fields))
        spellers = list(map(self._speller, fields))
        for row in rows:
            line = template % tuple(map(call, spellers, row))
            if self.style == "table":
                self._add_to_table(line, fields, row)
            else:
                self.stream.write(line)
        self._flush()

    def write_columns(
        self, fields: Sequence[Field], columns: Sequence[Any], names: Sequence[str] | None = None
    ) -> None:
        """Add rows given as an array or a list for each field, in compiled code if that repays."""
        if names is not None:
            fields, columns = [Field("name"), *fields], [names, *columns]
        lines = None if self.style == "table" else self._compiled_lines(fields, columns)
        if lines is None:
            self.write(fields, zip(*map(_as_list, columns)))
            return
        self._write_header(fields)
        self.stream.write(lines)
        self._flush()

    @falls_back
    def _compiled_lines(self, fields: Sequence[Field], columns: Sequence[Any]) -> str | None:
        """The kernel writes the machine integers, and leaves slots that Python then fills."""
        compiled = list(map(_fits_kernel, fields, columns))
        size = sum(column.size for column, fits in zip(columns, compiled) if fits)
        if not size or not FORMAT_TEXT.repays(size * _SECONDS_A_NUMBER):
            return None
        import numpy as np

        from ..fasttext import format_rows

        arrays, denominators, parts, left = [], [], [], []
        for field, column, fits in zip(fields, columns, compiled):
            if not fits:
                parts.append(_SLOT)
                left.append(self._spell_all(field, _as_list(column)))
                continue
            arrays.append(column.astype(np.int64, copy=False))
            width = column.size // len(column)
            denominators += [-field.decimals or field.denominator or 1] * width
            parts.append(self._joined(field, ["\0"] * width, is_list=column.ndim == 2))
        pieces = self._template(fields, parts).split("\0")
        text = format_rows(np.ascontiguousarray(np.column_stack(arrays)), denominators, pieces)
        return text % tuple(chain.from_iterable(zip(*left))) if left else text

    def _template(self, fields: Sequence[Field], parts: Sequence[str]) -> str:
        """A line, given what stands for each field."""
        if self.style != "jsonl":
            return self._separator.join(parts) + "\n"
        return "{" + ", ".join(f'"{f.key}": {part}' for f, part in zip(fields, parts)) + "}\n"

    def _joined(self, field: Field, numbers: Sequence[str], *, is_list: bool) -> str:
        """A field's part of a line, given the text of its numbers."""
        if self.style != "jsonl":
            return (self._separator if field.columns else " ").join(numbers)
        text = '"' + '", "'.join(numbers) + '"' if field.is_rational else ", ".join(numbers)
        return f"[{text}]" if is_list else text

    def _speller(self, field: Field) -> Callable[[Any], str]:
        """The function from a field's value to its part of a line."""
        if self.style == "jsonl" and not field.is_rational:
            return dumps
        if field.columns:
            return lambda value: self._joined(field, field.texts(value), is_list=True)
        if field.is_rational:
            return lambda value: self._joined(field, field.texts([value]), is_list=False)
        return cell_text if self.style == "table" else _csv_cell

    def _spell_all(self, field: Field, values: Sequence[Any]) -> Iterable[str]:
        """Each value's part of its line. Rationals are much quicker to write together."""
        if field.columns or not field.is_rational:
            return map(self._speller(field), values)
        texts = field.texts(values)
        return (f'"{text}"' for text in texts) if self.style == "jsonl" else texts

    def _write_header(self, fields: Sequence[Field]) -> None:
        if not self._needs_header:
            return
        self._needs_header = False
        names = [name for field in fields for name in field.columns or [field.key]]
        if self.style == "table":
            self._unaligned.append(list(map(cell_text, names)))
            self._widths = [0] * len(names)
        else:
            self.stream.write(self._separator.join(map(_csv_cell, names)) + "\n")

    def _add_to_table(self, line: str, fields: Sequence[Field], row: Sequence[Any]) -> None:
        if not self._is_label:
            for field, value in zip(fields, row):
                self._is_label += [isinstance(value, str)] * (len(field.columns) or 1)
        self._unaligned.append(line[:-1].split(self._separator))
        if len(self._unaligned) >= _ALIGNED_ROWS:
            self._flush()

    def _flush(self) -> None:
        """Labels go to the left of their columns, and numbers to the right."""
        rows, self._unaligned = self._unaligned, []
        if rows:
            self._widths = [max(w, *map(len, c)) for w, c in zip(self._widths, zip(*rows))]
            lefts = self._is_label or [True] * len(self._widths)
            sides = [str.ljust if is_left else str.rjust for is_left in lefts]
            lines = ("  ".join(map(call, sides, row, self._widths)) for row in rows)
            self.stream.write("".join(line.rstrip() + "\n" for line in lines))
        self.stream.flush()


def _as_list(column: Any) -> Any:
    return column.tolist() if hasattr(column, "dtype") else column


def _fits_kernel(field: Field, column: Any) -> bool:
    """Whether the column is an array whose numerators and denominator fit int64."""
    from ..._exact.arrays import INT64_MAX, magnitude

    if not hasattr(column, "dtype") or column.dtype.kind not in "iu":
        return False
    return max(magnitude(column), (field.denominator or 1) * 10**field.decimals) <= INT64_MAX
