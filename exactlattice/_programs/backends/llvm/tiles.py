"""Move a tile of rows between memory, where it lies by rows, and vectors that are its columns."""

from __future__ import annotations

from collections.abc import Sequence

from .text import Function, Register, constant, element_type, vector

_SIDE = 8
# Three rounds of pairwise shuffles, each one instruction in AVX2, transpose an 8 x 8 square.
_TRANSPOSE = (
    (1, (0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)),
    (2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)),
    (4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15)),
)


class Tile:
    """The ``lanes`` rows from ``start``. Sixteen lanes are two squares side by side."""

    def __init__(self, code: Function, start: Register, lanes: int) -> None:
        self._code, self._start, self._lanes = code, start, lanes

    def _first_row(self, array: Register, element: str, width: int) -> Register:
        return self._code.address(array, element, self._code.binary("mul", self._start, width))

    def _transposed(self, vectors: Sequence[Register]) -> list[Register]:
        """Missing vectors are filled with the first."""
        square, lanes = [*vectors, *[vectors[0]] * (_SIDE - len(vectors))], self._lanes
        for distance, *orders in _TRANSPOSE:
            low, high = (
                [
                    half + i % _SIDE + i // _SIDE * lanes
                    for half in range(0, lanes, _SIDE)
                    for i in order
                ]
                for order in orders
            )
            for a in (i for i in range(_SIDE) if not i & distance):
                pair = square[a], square[a + distance]
                square[a], square[a + distance] = (
                    self._code.shuffle(*pair, x) for x in (low, high)
                )
        return [square[i] for i in (0, 2, 1, 3, 4, 6, 5, 7)]

    def load(self, array: Register, dtype: str, width: int, type: str) -> list[Register]:
        """The columns, as values of the given type."""
        code, element = self._code, element_type(dtype)
        first = self._first_row(array, element, width)
        if width == 1:  # The rows are then one vector already.
            return [self._read_as(code.load(first, vector(element, self._lanes)), dtype, type)]
        columns = []
        for column in range(0, width, _SIDE):
            count, rows = min(_SIDE, width - column), []
            order = [
                half * count + j % count
                for half in range(self._lanes // _SIDE)
                for j in range(_SIDE)
            ]
            for i in range(_SIDE):
                places = (row * width + column for row in range(i, self._lanes, _SIDE))
                halves = [
                    code.load(code.address(first, element, place), vector(element, count))
                    for place in places
                ]
                rows.append(self._read_as(code.shuffle(halves[0], halves[-1], order), dtype, type))
            columns += self._transposed(rows)[:count]
        return columns

    def _read_as(self, numbers: Register, dtype: str, type: str) -> Register:
        code, target = self._code, vector(element_type(type), self._lanes)
        if numbers.type == target:
            return numbers
        if numbers.element != "i64":
            return code.cast("zext" if dtype.startswith("u") else "sext", numbers, target)
        least, span = (constant(x, "i64", self._lanes) for x in (-(1 << 31), 1 << 32))
        fits = code.compare("icmp ult", code.binary("sub", numbers, least), span)
        return code.cast("trunc", code.select(fits, numbers, least), target)

    def store(self, array: Register, dtype: str, columns: Sequence[Register]) -> None:
        """Write columns to an array of the given type."""
        code, width = self._code, len(columns)
        element = "i8" if dtype == "bool" else element_type(dtype)
        first = self._first_row(array, element, width)
        if element == "float":
            columns = [self._written_as(x, element) for x in columns]
        if width == 1:
            code.store(self._written_as(columns[0], element), first)
            return
        for column in range(0, width, _SIDE):
            count = min(_SIDE, width - column)
            rows = self._transposed(columns[column : column + count])
            for i in range(self._lanes):
                row, half = rows[i % _SIDE], i // _SIDE * _SIDE
                numbers = self._written_as(
                    code.shuffle(row, row, range(half, half + count)), element
                )
                code.store(numbers, code.address(first, element, i * width + column))

    def _written_as(self, numbers: Register, element: str) -> Register:
        if numbers.element == element:
            return numbers
        if element == "float":
            instruction = "fptrunc"
        elif int(element[1:]) < int(numbers.element[1:]):
            instruction = "trunc"
        else:
            instruction = "zext" if numbers.element == "i1" else "sext"
        return self._code.cast(instruction, numbers, vector(element, numbers.lanes))
