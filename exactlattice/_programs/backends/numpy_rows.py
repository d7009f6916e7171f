"""Run any program on a NumPy array of rows, in pieces that stay in the processor's cache."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._exact.arrays import Array
from ..._exact.caching import cached_property
from ..operations import Program, value_type
from ..trellis import Join
from .arrays import Interpreter, Library

_MOST_ROWS, _LEAST_ROWS = 8192, 16
_EDGES_AT_ONCE = 1 << 21


class NumPy(Library):
    """It has the operations on floats and unsigned integers too, and some quicker forms."""

    def __init__(self) -> None:
        super().__init__(np, None)

    def convert(self, values: Any, type: str) -> Any:
        return values.astype(type, copy=False)

    def edge_costs(self, join: Join, left: Any, right: Any) -> Any:
        sums = left.take(join.lefts, axis=0)
        sums += right.take(join.rights, axis=0)
        return sums

    def function(self, name: str) -> Callable[..., Any]:
        return _NUMPY_FUNCTIONS.get(name) or super().function(name)


def _unsigned(values: Any) -> Any:
    return values.view(f"u{values.itemsize}")


def _where(mask: Any, yes: Any, no: Any) -> Any:
    """``np.where`` branches on each entry, which is ten times slower on a random mask."""
    return no + (yes - no) * mask if yes.dtype.kind == "i" else np.where(mask, yes, no)


_NUMPY_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "where": _where,
    "unsigned_below": lambda a, b: _unsigned(a) < _unsigned(b),
    "unsigned_shift": lambda a, b: (_unsigned(a) >> _unsigned(b)).view(a.dtype),
    "high_product": lambda a, b: (_unsigned(a) * np.uint64(_unsigned(b)) >> 32).astype(np.int32),
}


class NumPyRunner:
    """It makes about so many ``calls`` to NumPy, which touch ``row_work`` numbers for each row."""

    def __init__(self, program: Program) -> None:
        self._program, self._column_type, self._step = program, "int32", _MOST_ROWS
        self.calls = self.row_work = 0
        for name, type, arguments, detail, _ in program.operations:
            if name == "search":
                calls, work = 20 * len(detail.downward), 24 * detail.edges
                self._step = min(max(_EDGES_AT_ONCE // detail.edges, _LEAST_ROWS), _MOST_ROWS)
            elif name == "product":
                calls, work = 2 * len(arguments), 4 * len(arguments) * detail[1]
            else:
                calls = {"constant": 0, "item": 0, "where": 4, "high_product": 4}.get(name, 1)
                work = 2 * calls if type.endswith("64") else calls
            self.calls, self.row_work = self.calls + calls, self.row_work + work
            if name == "column":
                self._column_type = type

    @cached_property
    def _interpreter(self) -> Interpreter:
        return Interpreter(self._program, NumPy())

    def __call__(self, rows: Array, outputs: list[Array], integers: Array, reals: Array) -> None:
        with np.errstate(all="ignore"):
            for start in range(0, len(rows), self._step):
                part = slice(start, start + self._step)
                results = self._interpreter.run(self._columns(rows[part]), integers, reals)
                for output, columns in zip(outputs, results):
                    table = output[part] if output.ndim > 1 else output[part, None]
                    for j, column in enumerate(columns):
                        table[:, j] = column

    def _columns(self, rows: Array) -> list[Array]:
        type = self._column_type
        if value_type(self._program.source) != type:  # As ``Recorder.columns`` narrows them.
            rows = np.where(rows.astype(type) == rows, rows, -(1 << 31))
        return list(np.ascontiguousarray(rows.T, type))
