"""Compile a traced program that takes its rows a tile at a time, one row a lane."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .._jit import compiler
from .lanes import Lanes, broadcast, load, transpose
from .plan import LANES


class Tile:
    """What a program being traced reads and writes: rows from ``start``, and some integers."""

    def __init__(
        self, builder: Any, start: Any, arrays: Sequence[Any], numbers: Sequence[Any]
    ) -> None:
        self._builder, self._start, self._numbers = builder, start, numbers
        self._source, self._target = arrays

    def _row(self, data: Any, i: int, width: int) -> Any:
        builder, index = self._builder, self._start.type
        return builder.gep(data, [builder.mul(builder.add(self._start, index(i)), index(width))])

    def numbers(self, bits: int) -> list[Lanes]:
        """Each integer argument in every lane."""
        return [broadcast(self._builder, number, bits).resize(bits) for number in self._numbers]

    def rows(self, width: int, bits: int) -> list[Lanes]:
        """The rows as they lie in memory, a vector each."""
        data, kind = self._source
        return [
            load(self._builder, self._row(data, i, width), kind, width, bits) for i in range(LANES)
        ]

    def store(self, columns: Sequence[Lanes]) -> None:
        """Write the result, given as a vector for each column."""
        data, kind = self._target
        for i, row in enumerate(transpose(columns)):
            row.resize(kind.width).store(self._row(data, i, len(columns)), len(columns))


Program = Callable[[Tile], Lanes]
"""It emits the code for a tile, and returns the mask of the rows that it leaves undecided."""

_PROGRAMS: dict[str, Program] = {}


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def _run_tile(_: Any, name, rows, out, undecided, start, numbers) -> Any:  # type: ignore[no-untyped-def]
    program = _PROGRAMS[name.literal_value]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        *arrays, (flags, _) = (
            (
                context.make_array(kind)(context, builder, value).data,
                context.get_data_type(kind.dtype),
            )
            for kind, value in zip(signature.args[1:4], values[1:4])
        )
        integers = [builder.extract_value(values[5], i) for i in range(len(numbers))]
        left = program(Tile(builder, values[4], arrays, integers))
        left.convert("zext", 8).store(builder.gep(flags, [values[4]]), LANES)
        return builder.bitcast(left.value, ir.IntType(LANES))

    return types.uint8(name, rows, out, undecided, types.int64, numbers), generate


def compile_tiles(
    name: str, program: Program, source: str, target: str, numbers: int
) -> Callable[[Any, Any, Any, tuple[int, ...]], int]:
    """A kernel of rows, out, undecided and a tuple of integers. It needs at least a tile of rows.

    It returns whether any row is undecided. ``name`` must state all that the program depends on:
    Numba's cache can hold a string, but not a function.
    """
    _PROGRAMS[name] = program

    def run_tiles(rows: Any, out: Any, undecided: Any, integers: Any) -> int:
        left = 0
        for first in range(0, len(rows), LANES):
            start = min(first, len(rows) - LANES)  # The last tile overlaps the one before it.
            left |= _run_tile(name, rows, out, undecided, start, integers)
        return left

    arrays = compiler.array(source, 2, readonly=True), compiler.array(target, 2)
    rest = compiler.array("boolean", 1), types.UniTuple(types.int64, numbers)
    return compiler.kernel(run_tiles, *arrays, *rest, variant=name)
