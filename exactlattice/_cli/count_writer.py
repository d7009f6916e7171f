"""Write batches of named rows of numbers, in compiled code where that repays."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import IO, Any

from .._exact.arrays import INT64_MAX, Array
from .._exact.numbers import decimal_text
from .._runtime.policy import use_kernels
from .._tables.writers.records import Label, RowWriter, csv_line


class CountWriter:
    """A table or CSV: a name if the rows have one, counts over a denominator, and then integers."""

    def __init__(
        self,
        stream: IO[str],
        style: str,
        header: Sequence[str],
        bins: int,
        denominator: int,
        decimals: int,
    ) -> None:
        self._stream, self._style, self._header = stream, style, list(map(Label, header))
        self._bins, self._denominator, self._decimals = bins, denominator, decimals
        self._writer: RowWriter | None = None

    def count(self, numerator: int) -> Any:
        """A count as users see it."""
        if self._decimals:
            return decimal_text(numerator, self._decimals)
        return Fraction(numerator, self._denominator) if self._denominator > 1 else numerator

    def write(
        self, names: Sequence[str] | None, values: Array, floats: Sequence[float] = ()
    ) -> None:
        """Add rows. ``floats`` is a last column, if there is one."""
        if self._writer is None:
            header = ["name"] * (names is not None) + [*self._header]
            self._writer = RowWriter(self._stream, self._style, header)
        fits = values.dtype.kind in "iu" and self._denominator * 10**self._decimals <= INT64_MAX
        if self._style == "csv" and fits and use_kernels(values.size):
            self._writer.flush()
            self._stream.write(self._text(names, values, floats))
            return
        for i, row in enumerate(values.tolist()):
            name = [] if names is None else [Label(names[i])]
            counts = map(self.count, row[: self._bins])
            self._writer.write([*name, *counts, *row[self._bins :], *floats[i : i + 1]])
        self._writer.flush()

    def _text(self, names: Sequence[str] | None, values: Array, floats: Sequence[float]) -> str:
        from .._tables.fasttext import format_rows

        forms = [-self._decimals or self._denominator] * self._bins
        forms += [1] * (values.shape[1] - self._bins)
        pieces = [
            "%s," * (names is not None),
            *[","] * (len(forms) - 1),
            ",%s" * bool(floats) + "\n",
        ]
        gaps: list[Sequence[object]] = [floats] if floats else []
        if names is not None:
            gaps.insert(0, [n if n.isalnum() else csv_line([Label(n)])[:-1] for n in names])
        text = format_rows(values.astype("int64", copy=False), forms, pieces)
        return text % tuple(cell for row in zip(*gaps) for cell in row) if gaps else text
