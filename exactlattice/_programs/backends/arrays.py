"""Interpret a program on arrays: each operation is one call on a column of all the rows.

There is nothing to compile. Any library of the array API standard runs the integer programs, with
no number leaving its device. NumPy runs the others too: see ``numpy_rows.py``.
"""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

from ..._kernels.plan import ordered_sum
from ..operations import Operation, Program
from ..trellis import Join, Search

_OPERATORS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.invert,
    "shift_left": operator.lshift,
    "shift_right": operator.rshift,
    "less": operator.lt,
    "less_equal": operator.le,
}


class Library:
    """A namespace of the array API standard, and the device to work on."""

    def __init__(self, namespace: Any, device: Any) -> None:
        self.namespace, self._place = namespace, {} if device is None else {"device": device}

    def dtype(self, type: str) -> Any:
        return getattr(self.namespace, type)

    def on_device(self) -> Any:
        """The context to work in."""
        return nullcontext()

    def has_int64(self) -> bool:
        """JAX may give 32 bits when it is asked for 64."""
        settle = getattr(sys.modules.get("jax.dtypes"), "canonicalize_dtype", None)
        is_jax = self.namespace.__name__.startswith("jax")
        return not (is_jax and settle is not None and settle("int64").itemsize < 8)

    def constant(self, number: Any, type: str) -> Any:
        return self.namespace.full((), number, dtype=self.dtype(type), **self._place)

    def array(self, numbers: list[int], type: str) -> Any:
        return self.namespace.asarray(numbers, dtype=self.dtype(type), **self._place)

    def convert(self, values: Any, type: str) -> Any:
        if hasattr(values, "astype"):
            return values.astype(self.dtype(type))
        return self.namespace.astype(values, self.dtype(type))

    def broadcast(self, arrays: Any) -> Any:
        return self.namespace.broadcast_arrays(*arrays)

    def take(self, table: Any, positions: Any) -> Any:
        return self.namespace.take(table, positions, axis=0)

    def edge_costs(self, join: Join, left: Any, right: Any) -> Any:
        """By state, edge and row of the input."""
        lefts, rights = (self.array(ends, "int32") for ends in join.as_lists)
        sums = self.take(left, lefts) + self.take(right, rights)
        return self.namespace.reshape(sums, (join.states, join.degree, left.shape[1]))

    def least(self, values: Any, axis: int) -> Any:
        return self.namespace.min(values, axis=axis)

    def function(self, name: str) -> Callable[..., Any]:
        function: Callable[..., Any] = _OPERATORS.get(name) or getattr(self.namespace, name)
        return function


def _last_uses(program: Program) -> list[list[int]]:
    """For each operation, the values that nothing needs after it."""
    last = {a: i for i, operation in enumerate(program.operations) for a in operation.arguments}
    kept = {column for output in program.outputs for column in output.columns}
    finished: list[list[int]] = [[] for _ in program.operations]
    for argument, i in last.items():
        if argument not in kept:
            finished[i].append(argument)
    return finished


class Interpreter:
    """One program, ready to run with one library."""

    def __init__(self, program: Program, library: Library) -> None:
        self._program, self._library = program, library
        functions = map(self._function, program.operations)
        self._steps = list(zip(functions, program.operations, _last_uses(program)))

    def _function(self, operation: Operation) -> Callable[..., Any] | None:
        """From the operands to the result; None for an input."""
        (name, type, _, detail, _), library = operation, self._library
        if name in ("column", "integer", "real", "product"):
            return None
        if name == "constant":
            constant = library.constant(_wrapped(detail, type), type)
            return lambda: constant
        if name == "convert":
            return lambda values: library.convert(values, type)
        if name == "reinterpret":
            return lambda values: values.view(type)
        if name == "item":
            return lambda results: results[detail]
        if name == "search":
            return lambda *operands: _search(library, detail, type, operands)
        return library.function(name)

    def run(
        self, columns: Sequence[Any], integers: Any = None, reals: Any = None
    ) -> list[list[Any]]:
        """Each output's columns. One that is the same in every row may have no axis."""
        values: list[Any] = []
        for function, operation, finished in self._steps:
            operands = [values[a] for a in operation.arguments]
            if function is not None:
                values.append(function(*operands))
            elif operation.name == "column":
                values.append(columns[operation.detail])
            elif operation.name == "product":
                values.append(_product(operands, reals, *operation.detail))
            else:
                given = integers if operation.name == "integer" else reals
                values.append(given[operation.detail].astype(operation.type))
            for position in finished:  # Freed memory is used again, and so stays in the cache.
                values[position] = None
        return [[values[i] for i in output.columns] for output in self._program.outputs]


def _wrapped(number: Any, type: str) -> Any:
    if not type.startswith("int"):
        return bool(number) if type == "bool" else number
    half = 1 << int(type[3:]) - 1
    return (number + half) % (2 * half) - half


def _product(vectors: Sequence[Any], reals: Any, start: int, results: int) -> Any:
    """Not through BLAS: every back end adds the terms in the same order."""
    stride = len(vectors) + 1
    *entries, constants = (
        reals[start : start + results * stride].reshape(results, stride, 1).swapaxes(0, 1)
    )
    return ordered_sum([*map(operator.mul, vectors, entries), constants])


def _search(library: Library, search: Search, type: str, operands: Sequence[Any]) -> list[Any]:
    """A slot is a table with a row for each state, and a column for each row of the input."""
    xp = library.namespace
    costs, keys, slack = search.by_block(
        [xp.reshape(x, (-1,)) for x in library.broadcast(operands)]
    )
    slots = dict(enumerate(map(xp.stack, [*costs, [slack * 0]])))
    picked, has_rival = [], slack < 0
    for step in (*search.upward, *search.downward):
        if isinstance(step, Join):
            costs = library.edge_costs(step, slots[step.left], slots[step.right])
            slots[step.target] = library.least(costs, 1)
            continue
        totals = slots[step.block] + slots[step.outside]
        least, count = library.least(totals, 0), totals.shape[0]
        index = xp.reshape(library.array(list(range(count)), type), (count, 1))
        # The tie keys are small, and distinct among the classes that tie.
        order = index - xp.stack(keys[step.block]) * count if keys[step.block] else index
        last = library.constant(1 << 30, type)
        picked.append(library.least(xp.where(totals == least, order, last), 0) % count)
        is_other = index != picked[-1]
        has_rival = has_rival | xp.any(is_other & (totals <= least + slack), axis=0)
        slots[step.block] = slots[step.block] + library.convert(is_other, type)
    return [*picked, has_rival]
