"""Programs of integers in which every value has a proved range.

Each range follows from those of the operands by interval arithmetic, and is that of the true value,
as if nothing wrapped. A bound that the program states itself, with ``within`` or ``%``, narrows it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from .operations import ON_INTEGERS, Operation, Program, Recorder, Value, section


class Range(NamedTuple):
    """The integers from ``low`` to ``high``. A mask lies within 0 and 1."""

    low: int
    high: int

    @property
    def signed_bits(self) -> int:
        """The width in two's complement."""
        return max(self.high, -self.low - 1, 0).bit_length() + 1

    @property
    def magnitude(self) -> int:
        return max(self.high, -self.low)


def hull(ranges: Sequence[Range]) -> Range:
    """The least range that holds them all."""
    return Range(min(x.low for x in ranges), max(x.high for x in ranges))


# The low bits of their results need only the low bits of their operands, which may therefore wrap.
_MODULAR = {"add", "subtract", "multiply", "shift_left", "and", "where"}


class BoundedProgram(NamedTuple):
    """A program, and the range of each operation. That of a search holds all its sums."""

    program: Program
    ranges: tuple[Range, ...]

    def output_range(self, output: int) -> Range:
        return hull([self.ranges[i] for i in self.program.outputs[output].columns])

    @property
    def word_bits(self) -> int:
        """The width of the integers that the program needs, if sums and products may wrap."""
        exact = {i for output in self.program.outputs for i in output.columns}
        for position, operation in enumerate(self.program.operations):
            if operation.name not in _MODULAR and operation.name != "constant":
                exact.update((position, *operation.arguments))
        return max(self.ranges[i].signed_bits for i in exact)

    def in_words(self) -> Program:
        """The program in integers of 32 bits, or of 64 if it needs them."""
        if self.word_bits <= 32:
            return self.program
        operations = tuple(
            x if x.type == "bool" else x._replace(type="int64") for x in self.program.operations
        )
        return self.program._replace(source="int64", operations=operations)


class RangeRecorder(Recorder):
    """It also leaves out each operation whose result the ranges already decide."""

    def __init__(self, width: int, inputs: Range) -> None:
        super().__init__("int32", width)
        self._inputs, self._ranges = inputs, dict[int, Range]()

    def range_of(self, value: Value) -> Range:
        if value.constant is not None:
            return Range(value.constant, value.constant)
        return self._ranges[value.position]

    def bounded(self, value: Value, low: int, high: int) -> Value:
        known = self.range_of(value)
        self._ranges[value.position] = known = Range(max(known.low, low), min(known.high, high))
        return self.constant(known.low, value.type) if known.low == known.high else value

    def record(
        self, name: str, type: str, operands: Sequence[Value] = (), detail: Any = None
    ) -> Value:
        ranges = list(map(self.range_of, operands))
        if name in ("minimum", "maximum"):
            for lesser, greater in ((0, 1), (1, 0)):
                if ranges[lesser].high <= ranges[greater].low:
                    return operands[lesser if name == "minimum" else greater]
        found = self._range(name, type, operands, ranges, detail)
        if found.low == found.high and name != "search":
            return self.constant(found.low, type)
        value = super().record(name, type, operands, detail)
        self._ranges.setdefault(value.position, found)
        return value

    def _range(
        self, name: str, type: str, operands: Sequence[Value], ranges: list[Range], detail: Any
    ) -> Range:
        if name == "column":
            return self._inputs
        if name == "where":
            return hull(ranges[1:])
        if name == "search":  # Each block adds one of its costs or none, and perhaps a penalty.
            costs, keys, _ = detail.by_block(ranges)
            each = [hull([*block, Range(0, 0)]) for block in costs]
            total = Range(sum(x.low for x in each), sum(x.high + 1 for x in each))
            return hull([total, *(key for block in keys for key in block)])
        if name == "item":
            search = self._operations[operands[0].position].detail
            return Range(0, 1 if type == "bool" else search.sizes[detail] - 1)
        if name == "and" and type != "bool":
            return Range(0, min(x.high for x in ranges if x.low >= 0))
        # The others take their extremes at the corners of their operands' ranges.
        assert name != "or" or type == "bool"
        corners = [int(ON_INTEGERS[name](*corner)) for corner in product(*ranges)]
        return Range(min(corners), max(corners))

    def finish_with_ranges(self, *outputs: tuple[str, Sequence[Value]]) -> BoundedProgram:
        program, positions = self._pruned(outputs)
        ranges = (
            Range(x.detail, x.detail) if x.name == "constant" else self._ranges[position]
            for x, position in zip(program.operations, positions)
        )
        return BoundedProgram(program, tuple(ranges))


def rewritten(
    bounded: BoundedProgram, inputs: Range, rules: Mapping[str, Callable[..., Any]]
) -> BoundedProgram:
    """Record a program again, for inputs in a narrower range, with some operations replaced.

    A rule takes the operation and its operands, and returns the new value. For an operation with
    several results, it returns their list.
    """
    recorder, values = RangeRecorder(bounded.program.width, inputs), list[Any]()

    def again(operation: Operation, *operands: Any) -> Value:
        if operation.name == "constant":
            return recorder.constant(operation.detail, operation.type)
        if operation.name == "item" and isinstance(operands[0], list):
            item: Value = operands[0][operation.detail]
            return item
        return recorder.record(operation.name, operation.type, operands, operation.detail)

    for operation, known in zip(bounded.program.operations, bounded.ranges):
        with section(*operation.section):
            rule: Callable[..., Any] = rules.get(operation.name, again)
            value = rule(operation, *(values[i] for i in operation.arguments))
        values.append(value if operation.name == "search" else recorder.bounded(value, *known))
    outputs = [(dtype, [values[i] for i in columns]) for dtype, columns in bounded.program.outputs]
    return recorder.finish_with_ranges(*outputs)
