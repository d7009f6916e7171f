"""Compile a traced program that takes its rows a tile at a time, one row a lane."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...._kernels.plan import LANES
from ...._runtime import compiler
from .lanes import Lanes, broadcast, joined, load, transpose


class Tile(NamedTuple):
    """What a traced program reads and writes: ``lanes`` rows from ``start``, and arguments."""

    context: Any
    builder: Any
    lanes: int
    start: Any
    source: tuple[Any, Any]  # The address of an array, and its element's type.
    target: tuple[Any, Any]
    integers: Sequence[Any]
    space: tuple[Any, Any]  # The types and values of any further arguments.

    def _address(self, data: Any, row: int, width: int, column: int) -> Any:
        builder, index = self.builder, self.start.type
        first = builder.mul(builder.add(self.start, index(row)), index(width))
        return builder.gep(data, [builder.add(first, index(column))])

    @property
    def is_real(self) -> bool:
        """Whether the rows are floats."""
        return not isinstance(self.source[1], ir.IntType)

    def numbers(self, bits: int, lanes: int | None = None) -> list[Lanes]:
        """Each integer argument in every lane."""
        count = lanes or self.lanes
        return [broadcast(self.builder, x, bits, count).resize(bits) for x in self.integers]

    def columns(
        self, width: int, bits: int, convert: Callable[[Lanes], Sequence[Lanes]]
    ) -> list[list[Lanes]]:
        """For each of ``convert``'s results, a vector a column. It gets eight numbers of a row."""
        (data, kind), pieces = self.source, []
        if width == 1 and self.lanes == LANES:  # Eight rows are then one vector already.
            row = load(self.builder, self._address(data, 0, 1, 0), kind, LANES, bits)
            return [[result] for result in convert(row)]
        for column in range(0, width, LANES):
            count = min(LANES, width - column)
            rows = (self._address(data, i, width, column) for i in range(self.lanes))
            results = zip(*(convert(load(self.builder, row, kind, count, bits)) for row in rows))
            squares = (
                [transpose(x[i : i + LANES]) for i in range(0, self.lanes, LANES)] for x in results
            )
            pieces.append([list(map(joined, zip(*each)))[:count] for each in squares])
        return [[column for piece in result for column in piece] for result in zip(*pieces)]

    def store(self, columns: Sequence[Lanes]) -> None:
        """Write the result, given as a vector for each column."""
        (data, kind), width = self.target, len(columns)
        if not isinstance(kind, ir.IntType):
            columns = [
                x.wrap(self.builder.fptrunc(x.value, ir.VectorType(kind, self.lanes)))
                for x in columns
            ]

        def fitted(row: Lanes) -> Lanes:
            return row if row.is_real else row.resize(kind.width)

        if width == 1:
            fitted(columns[0]).store(self._address(data, 0, 1, 0), self.lanes)
            return
        for first in range(0, self.lanes, LANES):
            for column in range(0, width, LANES):
                square = [
                    x.shuffle(x, range(first, first + LANES))
                    for x in columns[column : column + LANES]
                ]
                for i, row in enumerate(transpose(square), start=first):
                    fitted(row).store(self._address(data, i, width, column), len(square))

    def store_flags(self, argument: int, mask: Lanes) -> None:
        """Write a mask to the boolean array that is the given one of the further arguments."""
        kind, value = (part[argument] for part in self.space)
        data = self.context.make_array(kind)(self.context, self.builder, value).data
        mask.convert("zext", 8).store(self._address(data, 0, 1, 0), self.lanes)


Program = Callable[[Tile], Lanes]
"""It emits the code for a tile, and returns the mask of the rows that it leaves undecided."""

_PROGRAMS: dict[str, tuple[Program, int]] = {}


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def _run_tile(_: Any, name, rows, out, undecided, start, integers, space) -> Any:  # type: ignore[no-untyped-def]
    program, lanes = _PROGRAMS[name.literal_value]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source, target, (flags, _) = (
            (
                context.make_array(kind)(context, builder, value).data,
                context.get_data_type(kind.dtype),
            )
            for kind, value in zip(signature.args[1:4], values[1:4])
        )
        numbers, rest = (
            cgutils.unpack_tuple(builder, values[i], len(signature.args[i])) for i in (5, 6)
        )
        left = program(
            Tile(context, builder, lanes, values[4], source, target, numbers, (space.types, rest))
        )
        left.convert("zext", 8).store(builder.gep(flags, [values[4]]), lanes)
        return builder.zext(builder.bitcast(left.value, ir.IntType(lanes)), ir.IntType(64))

    return types.int64(name, rows, out, undecided, types.int64, integers, space), generate


def compile_tiles(
    name: str,
    program: Program,
    dtypes: tuple[str, str],
    integers: int,
    space: Sequence[Any] = (),
    lanes: int = LANES,
) -> Callable[[Any, Any, Any, tuple[int, ...], tuple[Any, ...]], int]:
    """A kernel of rows, out, undecided, some integers and work space, for a tile of rows or more.

    It returns whether any row is undecided. ``name`` must state all that the program depends on:
    Numba's cache can hold a string, but not a function.
    """
    name = f"{name} {lanes}"
    _PROGRAMS[name] = program, lanes

    def run_tiles(rows: Any, out: Any, undecided: Any, numbers: Any, work: Any) -> int:
        left = 0
        for first in range(0, len(rows), lanes):
            start = min(first, len(rows) - lanes)  # The last tile overlaps the one before it.
            left |= _run_tile(name, rows, out, undecided, start, numbers, work)
        return left

    arrays = compiler.array(dtypes[0], 2, readonly=True), compiler.array(dtypes[1], 2)
    rest = compiler.array("boolean", 1), types.UniTuple(types.int64, integers), types.Tuple(space)
    return compiler.kernel(run_tiles, *arrays, *rest, variant=name)
