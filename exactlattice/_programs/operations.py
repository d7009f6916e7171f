"""A program as a list of operations, and the values whose arithmetic records that list.

The programs of this package are plain Python functions of one row's numbers, with no branch on
those numbers. Running one on ``Value`` objects is called tracing it. The ``Recorder`` folds
constants, records repeated work once, and drops what no output needs. Each back end then prints or
interprets the list, for many rows at a time.

>>> recorder = Recorder("int32", 2)
>>> a, b = recorder.columns()
>>> unused, total = a * b, (a + b) * 1 + (b + a)
>>> [operation.name for operation in recorder.finish(("int32", [total])).operations]
['column', 'column', 'add', 'add']
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

# The operations on Python's integers, where nothing wraps. Masks count as 0 and 1.
ON_INTEGERS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "floor_divide": operator.floordiv,
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.not_,
    "shift_left": operator.lshift,
    "shift_right": operator.rshift,
    "less": operator.lt,
    "less_equal": operator.le,
    "minimum": min,
    "maximum": max,
    "convert": int,
}
_COMMUTATIVE = {"add", "multiply", "and", "or", "minimum", "maximum"}
# The second operand that leaves the first as it is.
_NEUTRAL = {"add": 0, "subtract": 0, "multiply": 1, "or": 0, "shift_left": 0, "shift_right": 0}


class Section(NamedTuple):
    """For the reader of exported code: a word to name some values by, and a title above them."""

    word: str = "value"
    title: str = ""


_NO_SECTION = Section()
_section = ContextVar("section", default=_NO_SECTION)


class Operation(NamedTuple):
    """One step. ``arguments`` are the positions of earlier steps.

    ``type`` is bool, int32, int64, float32 or float64. Integers wrap, so their ranges are proved
    elsewhere. ``detail`` is a constant's value, the position of an input, or a table.
    """

    name: str
    type: str
    arguments: tuple[int, ...] = ()
    detail: Any = None
    section: Section = _NO_SECTION


class Output(NamedTuple):
    """An array to fill: its NumPy type, and the operation that gives each of its columns."""

    dtype: str
    columns: tuple[int, ...]


class Program(NamedTuple):
    """It reads rows of ``width`` numbers of the NumPy type ``source``."""

    source: str
    width: int
    operations: tuple[Operation, ...]
    outputs: tuple[Output, ...]


@contextmanager
def section(word: str, title: str) -> Iterator[None]:
    """Put the operations inside in one ``Section``."""
    token = _section.set(Section(word, title))
    try:
        yield
    finally:
        _section.reset(token)


def _binary(name: str, *, swap: bool = False, result: str = "") -> Callable[..., Value]:
    def method(self: Value, other: Value | float) -> Value:
        operands = (self.like(other), self) if swap else (self, self.like(other))
        return self.recorder.record(name, result or self.type, operands)

    return method


class Value:
    """A number or a mask of one row. A comparison gives a mask; ``where`` chooses by one."""

    __slots__ = ("constant", "position", "recorder", "type")

    def __init__(self, recorder: Recorder, position: int, type: str, constant: Any) -> None:
        self.recorder, self.position, self.type, self.constant = recorder, position, type, constant

    __add__ = __radd__ = _binary("add")
    __mul__ = __rmul__ = _binary("multiply")
    __sub__, __rsub__ = _binary("subtract"), _binary("subtract", swap=True)
    __truediv__, __rtruediv__ = _binary("divide"), _binary("divide", swap=True)
    __and__, __or__ = _binary("and"), _binary("or")
    __lshift__, __rshift__ = _binary("shift_left"), _binary("shift_right")
    __lt__, __gt__ = _binary("less", result="bool"), _binary("less", swap=True, result="bool")
    __le__ = _binary("less_equal", result="bool")
    __ge__ = _binary("less_equal", swap=True, result="bool")
    minimum, maximum = _binary("minimum"), _binary("maximum")
    # These three read their operands as unsigned. The last gives the top half of a 64-bit product,
    # and its second operand must be the same in every row.
    unsigned_shift = _binary("unsigned_shift")
    unsigned_below = _binary("unsigned_below", result="bool")
    high_product = _binary("high_product")

    def __bool__(self) -> bool:
        raise TypeError("a program cannot branch on a row's numbers")

    def __neg__(self) -> Value:
        return 0 - self

    def __invert__(self) -> Value:
        return self.recorder.record("not", "bool", [self])

    def __floordiv__(self, divisor: int) -> Value:
        if divisor.bit_count() == 1:
            return self >> divisor.bit_length() - 1
        return self.recorder.record("floor_divide", self.type, [self, self.like(divisor)])

    def __mod__(self, divisor: int) -> Value:
        if divisor.bit_count() == 1:
            return self & divisor - 1
        return self.recorder.bounded(self - self // divisor * divisor, 0, divisor - 1)

    @property
    def width(self) -> int:
        """The bits of a number."""
        return int(self.type[-2:])

    def like(self, other: Value | float) -> Value:
        """A number as a constant of this value's type. Another value is returned as it is."""
        return other if isinstance(other, Value) else self.recorder.constant(other, self.type)

    def where(self, yes: Value | int, no: Value | int) -> Value:
        """Choose by this mask."""
        values = [x for x in (yes, no) if isinstance(x, Value)]
        model = values[0] if values else self.recorder.constant(0, self.recorder.integer_type)
        return self.recorder.record("where", model.type, [self, model.like(yes), model.like(no)])

    def count(self) -> Value:
        """1 where this mask is set, else 0."""
        return self._convert(self.recorder.integer_type)

    def within(self, bound: Value) -> Value:
        """State that the size of the true value is at most the bound. The proofs check this."""
        if bound.constant is None:
            return self
        return self.recorder.bounded(self, -bound.constant, bound.constant)

    def resize(self, bits: int) -> Value:
        """Change the width of a signed integer."""
        return self._convert(f"int{bits}")

    def floor(self) -> Value:
        return self.recorder.record("floor", self.type, [self])

    def trunc(self) -> Value:
        return self.recorder.record("trunc", self.type, [self])

    def abs(self) -> Value:
        return self.recorder.record("abs", self.type, [self])

    def to_float(self) -> Value:
        """The nearest float64. A 64-bit integer goes by its halves, which AVX2 has vectors for."""
        if self.type != "int64":
            return self._convert("float64")
        low = (self & (1 << 32) - 1 | _bits_of(52))._reinterpret("float64") - 2.0**52
        return (self >> 32).resize(32).to_float() * 2.0**32 + low

    def to_int32(self) -> Value:
        """A float without its fraction. One that does not fit gives an arbitrary integer."""
        return self._convert("int32")

    def to_int64(self) -> Value:
        """The integer nearest to a float below 2^51, read from the bits of a larger float."""
        return (self + 1.5 * 2.0**52)._reinterpret("int64") - (_bits_of(52) + (1 << 51))

    def _convert(self, type: str) -> Value:
        return self if type == self.type else self.recorder.record("convert", type, [self])

    def _reinterpret(self, type: str) -> Value:
        return self.recorder.record("reinterpret", type, [self])


def _bits_of(exponent: int) -> int:
    """The bit pattern of the float64 2^exponent."""
    return (1023 + exponent) << 52


def value_type(dtype: str) -> str:
    """The type that holds an array's number. An unsigned one of the full width keeps its bits."""
    if dtype == "bool" or dtype.startswith("float"):
        return dtype
    return "int64" if dtype.endswith("64") else "int32"


class Recorder:
    """The operations on rows of ``width`` numbers of type ``source``, in integers of ``bits``."""

    def __init__(self, source: str, width: int, bits: int = 32) -> None:
        self.source, self.width, self.integer_type = source, width, f"int{bits}"
        self.is_real = source.startswith("float")
        self._operations: list[Operation] = []
        self._known: dict[tuple[Any, ...], Value] = {}

    def columns(self, *, narrow: bool = False) -> list[Value]:
        """The row's numbers. With ``narrow``, an integer too wide for 32 bits reads as -2^31."""
        type = "int32" if narrow else value_type(self.source)
        return [self.record("column", type, detail=j) for j in range(self.width)]

    def integers(self, count: int, bits: int) -> list[Value]:
        """The first integer arguments. Arguments are the same for every row."""
        return [self.record("integer", f"int{bits}", detail=i) for i in range(count)]

    def real(self, position: int) -> Value:
        """One of the float arguments."""
        return self.record("real", "float64", detail=position)

    def constant(self, number: float, type: str) -> Value:
        number = float(number) if type.startswith("float") else int(number)
        return self._add(Operation("constant", type, (), number), math.copysign(1, number))

    def bounded(self, value: Value, low: int, high: int) -> Value:
        """Take note of a value's range. Only a recorder that tracks ranges has a use for it."""
        return value

    def record(
        self, name: str, type: str, operands: Sequence[Value] = (), detail: Any = None
    ) -> Value:
        """The result of an operation, which is added to the list only if it is new work."""
        if name in _COMMUTATIVE:  # A constant goes last.
            a, b = operands
            if (a.constant is not None, a.position) > (b.constant is not None, b.position):
                operands = b, a
        folded = self._folded(name, type, operands)
        if folded is not None:
            return folded
        arguments = tuple([operand.position for operand in operands])
        return self._add(Operation(name, type, arguments, detail, _section.get()))

    def record_many(
        self, name: str, types: Sequence[str], operands: Sequence[Value], detail: Any
    ) -> list[Value]:
        """The results of an operation that has several, each through an ``item``."""
        whole = self.record(name, types[0], operands, detail)
        return [self.record("item", type, [whole], i) for i, type in enumerate(types)]

    def _add(self, operation: Operation, sign: float = 0) -> Value:
        key = operation[:4], sign  # The sign tells -0.0 from 0.0.
        value = self._known.get(key)
        if value is None:
            constant = operation.detail if operation.name == "constant" else None
            value = self._known[key] = Value(self, len(self._operations), operation.type, constant)
            self._operations.append(operation)
        return value

    def _folded(self, name: str, type: str, operands: Sequence[Value]) -> Value | None:
        if name == "where":
            mask, yes, no = operands
            if mask.constant is None:
                return yes if yes is no else None
            return yes if mask.constant else no
        if name not in ON_INTEGERS:
            return None
        first, last = operands[0], operands[-1]
        if first is last and name in ("and", "or", "minimum", "maximum"):
            return first
        if first is last and name in ("subtract", "less", "less_equal") and first.type[0] == "i":
            return self.constant(name == "less_equal", type)
        if last.constant is None or type.startswith("float") or last.type.startswith("float"):
            return None
        if first.constant is not None:
            return self.constant(ON_INTEGERS[name](*[x.constant for x in operands]), type)
        if last.constant == _NEUTRAL.get(name):
            return first
        if last.constant == 0 and name in ("multiply", "and"):
            return last
        if type == "bool" and name in ("and", "or"):  # The constant is true.
            return first if name == "and" else last
        return None

    def finish(self, *outputs: tuple[str, Sequence[Value]]) -> Program:
        """The program that fills an array of each type with its values, and does nothing else."""
        return self._pruned(outputs)[0]

    def _pruned(self, outputs: Sequence[tuple[str, Sequence[Value]]]) -> tuple[Program, list[int]]:
        """The program, and where each of its operations stood when it was recorded."""
        needed = {value.position for _, values in outputs for value in values}
        for position in reversed(range(len(self._operations))):
            if position in needed:
                needed.update(self._operations[position].arguments)
        place = {old: new for new, old in enumerate(sorted(needed))}
        operations = tuple(
            Operation(name, type, tuple([place[a] for a in arguments]), detail, label)
            for name, type, arguments, detail, label in map(self._operations.__getitem__, place)
        )
        arrays = tuple(
            Output(dtype, tuple(place[value.position] for value in values))
            for dtype, values in outputs
        )
        return Program(self.source, self.width, operations, arrays), list(place)
