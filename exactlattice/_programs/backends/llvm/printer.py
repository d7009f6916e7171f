"""A program as an LLVM module, whose function ``run`` goes through the rows a tile at a time."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...._exact.arrays import Array
from ...operations import Operation, Program
from .search import TABLES, WORK, SearchPrinter
from .text import Function, Register, constant, element_type, index, vector
from .tiles import Tile

# For integers, and for floats.
_ARITHMETIC = {
    "add": ("add", "fadd"),
    "subtract": ("sub", "fsub"),
    "multiply": ("mul", "fmul"),
    "divide": ("", "fdiv"),
    "and": ("and", ""),
    "or": ("or", ""),
    "shift_left": ("shl", ""),
    "shift_right": ("ashr", ""),
    "unsigned_shift": ("lshr", ""),
}
_COMPARISONS = {
    "less": ("icmp slt", "fcmp olt"),
    "less_equal": ("icmp sle", "fcmp ole"),
    "unsigned_below": ("icmp ult", ""),
}
_INTRINSICS = {
    "minimum": "smin",
    "maximum": "smax",
    "floor": "floor",
    "trunc": "trunc",
    "abs": "fabs",
}
_ALIGNMENT = 64  # No vector of the work space straddles a cache line.


class Module(NamedTuple):
    """``run`` takes a positive number of rows, and then NumPy array objects.

    They are the rows, the outputs, the int64 and the float64 arguments, ``tables``, and a work
    space of ``work_bytes``. All must be C-contiguous.
    """

    text: str
    tables: Array
    work_bytes: int


def print_module(program: Program, lanes: int) -> Module:
    """For tiles of 8 or 16 rows."""
    return _Printer(program, lanes).module()


class _Printer:
    def __init__(self, program: Program, lanes: int) -> None:
        self._program, self._lanes, self._count = program, lanes, Register("i64", "%count")
        objects = [Register("i8*", f"%array{i}") for i in range(len(program.outputs) + 5)]
        self._code = code = Function(
            "run", [self._count, *objects], f'"min-legal-vector-width"="{32 * lanes}"'
        )
        # The address of its data is the first field of an array object, in NumPy's stable C API.
        data = [code.load(code.address(x, "i8", object.__basicsize__), "i8*") for x in objects]
        *self._arrays, self._integers, self._reals, tables, work = data
        misfit = code.binary(
            "and", code.binary("sub", index(0), code.cast("ptrtoint", work, "i64")), _ALIGNMENT - 1
        )
        code.do(f"{WORK.name} = getelementptr i8, {work}, {misfit}")
        code.do(f"{TABLES.name} = getelementptr i8, {tables}, i64 0")
        self._values: dict[int, Any] = {}
        self._search: SearchPrinter | None = None
        self._product_bytes = 0

    def module(self) -> Module:
        code = self._code
        # What is the same for every row is worked out before the loop. Floats stay in memory.
        for position, operation in enumerate(self._program.operations):
            is_shared = all(argument in self._values for argument in operation.arguments)
            if is_shared and operation.name not in ("column", "real"):
                self._values[position] = self._emit(operation)
        self._all_tiles()
        search = self._search
        functions = [code, *(search.functions.values() if search else ())]
        declarations = {line: None for function in functions for line in function.declarations}
        text = "\n".join([*declarations, *(function.text() for function in functions)])
        work_bytes = max(search.work_bytes if search else 0, self._product_bytes)
        tables = search.tables() if search else np.empty(0)
        return Module(text, tables, work_bytes and work_bytes + _ALIGNMENT)

    def _all_tiles(self) -> None:
        """Too few rows for a tile are copied to one on the stack, and the results copied back."""
        code, program, lanes = self._code, self._program, self._lanes
        widths = [(program.source, program.width), *((t, len(c)) for t, c in program.outputs)]
        sizes = [np.dtype(dtype).itemsize * width for dtype, width in widths]
        spares = [code.emit("i8*", f"alloca i8, i64 {size * lanes}, align 8") for size in sizes]
        is_short = code.compare("icmp slt", self._count, index(lanes))

        def copy_in() -> None:
            code.fill_with_zeros(spares[0], index(sizes[0] * lanes))
            code.copy(spares[0], self._arrays[0], code.binary("mul", self._count, sizes[0]))

        def copy_out() -> None:
            for array, spare, size in list(zip(self._arrays, spares, sizes))[1:]:
                code.copy(array, spare, code.binary("mul", self._count, size))

        code.only_if(is_short, copy_in)
        arrays = [code.select(is_short, *pair) for pair in zip(spares, self._arrays)]
        last = code.select(is_short, index(0), code.binary("sub", self._count, lanes))
        tiles = code.binary("udiv", code.binary("add", self._count, lanes - 1), lanes)
        code.repeat(tiles, partial(self._tile, arrays, last))
        code.only_if(is_short, copy_out)

    def _tile(self, arrays: list[Register], last: Register, number: Register) -> None:
        code, program, (rows, *outputs) = self._code, self._program, arrays
        start = code.binary("mul", number, self._lanes)
        # The last tile overlaps the one before it.
        start = code.select(code.compare("icmp slt", start, last), start, last)
        tile = Tile(code, start, self._lanes)
        columns: list[Register] = []
        for position, operation in enumerate(program.operations):
            if operation.name == "column":
                columns = columns or tile.load(rows, program.source, program.width, operation.type)
                self._values[position] = columns[operation.detail]
            elif position not in self._values:
                self._values[position] = self._emit(operation)
        for array, (dtype, positions) in zip(outputs, program.outputs):
            tile.store(array, dtype, [self._values[position] for position in positions])

    def _emit(self, operation: Operation) -> Any:
        name, type, arguments, detail, _ = operation
        code, lanes, element = self._code, self._lanes, element_type(type)
        operands = [self._values[argument] for argument in arguments]
        if name in _ARITHMETIC:
            return code.binary(_ARITHMETIC[name][type.startswith("float")], *operands)
        if name in _COMPARISONS:
            return code.compare(_COMPARISONS[name][operands[0].element[0] != "i"], *operands)
        if name in _INTRINSICS:
            return code.intrinsic(_INTRINSICS[name], *operands)
        match name:
            case "constant":
                return constant(detail, element, lanes)
            case "integer":
                number = code.load(self._integers, "i64", detail)
                return code.broadcast(
                    number if element == "i64" else code.cast("trunc", number, element), lanes
                )
            case "real":
                return code.broadcast(code.load(self._reals, "double", detail), lanes)
            case "where":
                return code.select(*operands)
            case "not":
                return code.binary("xor", operands[0], constant(1, "i1", lanes))
            case "convert":
                return self._convert(operands[0], element)
            case "reinterpret":
                return code.cast("bitcast", operands[0], vector(element, lanes))
            case "floor_divide":
                quotient = code.binary("sdiv", *operands)
                too_high = code.compare(
                    "icmp slt", operands[0], code.binary("mul", quotient, operands[1])
                )
                return code.binary("sub", quotient, self._convert(too_high, element))
            case "high_product":
                return self._high_product(*operands)
            case "item":
                return operands[0][detail]
            case "product":
                return self._product(operands, *detail)
        self._search = self._search or SearchPrinter(detail, element, lanes)
        return self._search.emit(code, operands)

    def _convert(self, value: Register, element: str) -> Register:
        code, target = self._code, vector(element, self._lanes)
        if not value.element.startswith("i"):
            if not element.startswith("i"):
                return code.cast("fpext", value, target)
            # A float that does not fit gives poison, which "freeze" turns into some number.
            return code.emit(target, f"freeze {code.cast('fptosi', value, target)}")
        if not element.startswith("i"):
            return code.cast("sitofp", value, target)
        if int(element[1:]) < int(value.element[1:]):
            return code.cast("trunc", value, target)
        return code.cast("zext" if value.element == "i1" else "sext", value, target)

    def _high_product(self, a: Register, b: Register) -> Register:
        """Even and odd lanes are multiplied where they lie, with no shuffle across the vector."""
        code, lanes = self._code, self._lanes
        low, shift = (constant(x, "i64", lanes // 2) for x in ((1 << 32) - 1, 32))
        pairs, factor = (code.cast("bitcast", x, low.type) for x in (a, b))
        factor = code.binary("and", factor, low)
        halves = code.binary("and", pairs, low), code.binary("lshr", pairs, shift)
        even, odd = (code.cast("bitcast", code.binary("mul", x, factor), a.type) for x in halves)
        return code.shuffle(even, odd, [j + 1 if j % 2 == 0 else lanes + j for j in range(lanes)])

    def _product(self, vectors: list[Register], start: int, results: int) -> list[Register]:
        """A loop over a matrix's rows. It adds in the order of ``ordered_sum``."""
        code, stride = self._code, len(vectors) + 1
        self._product_bytes = max(self._product_bytes, 8 * self._lanes * results)

        def one_result(i: Register) -> None:
            row = code.address(
                self._reals, "double", code.binary("add", code.binary("mul", i, stride), start)
            )
            sums: list[Register] = []
            for j in range(stride):
                term = code.broadcast(code.load(row, "double", j), self._lanes)
                term = code.binary("fmul", vectors[j], term) if j < len(vectors) else term
                sums[j % 2 : j % 2 + 1] = [
                    term if j < 2 else code.binary("fadd", sums[j % 2], term)
                ]
            code.store(code.binary("fadd", *sums), WORK, i)

        code.repeat(index(results), one_result)
        return [code.load(WORK, vectors[0].type, i) for i in range(results)]
