"""Run a traced program on an array: on NumPy columns at first, and compiled once that repays."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._exact.arrays import Array
from .._exact.caching import cached_property
from .._runtime import policy
from .._runtime.fallback import turn_off
from .._runtime.interrupts import run_sheltered
from .._runtime.progress import watching
from .backends.arrays import Interpreter, NumPy
from .operations import Program, value_type

if TYPE_CHECKING:
    from .backends.llvm.printer import Module

# Estimates in seconds, for ``policy``. An operation in NumPy costs a call, and so much a row.
_CALL, _ROW = 1e-6, 3e-10
_IMPORT_LLVM, _PRINT, _COMPILE = 0.05, 2e-5, 1.2e-4  # The last two are for each operation.
_TRACING_ROWS = 300  # Tracing takes as long as so many rows in Python.
_STRAGGLERS = 7  # So few rows never start a compilation.
_WORK_A_CALL = 1 << 31
_COLUMN_BYTES = 1 << 15  # Columns of this size stay in the processor's cache.
_TABLE_BYTES = 1 << 21  # So do the tables of a trellis.

NO_ARGUMENTS = np.empty(0)


class Kernel:
    """One program. ``python_seconds`` is what a row takes if this kernel declines it."""

    def __init__(self, trace: Callable[[], Program], python_seconds: float) -> None:
        self._trace, self._python_seconds = trace, python_seconds
        self._tracing, self._loading, self._compiling = (policy.Tally() for _ in range(3))
        self._module: Module | None = None
        self._compiled: Callable[..., None] | None = None
        self._may_compile = os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")
        self._is_busy = threading.Lock()

    @cached_property
    def program(self) -> Program:
        return self._trace()

    @property
    def is_compiled(self) -> bool:
        return self._compiled is not None

    def run(
        self,
        rows: Array,
        outputs: Sequence[Array],
        integers: Array = NO_ARGUMENTS,
        reals: Array = NO_ARGUMENTS,
    ) -> Array | None:
        """Fill the outputs, and return the mask of undecided rows, which is the program's last.

        The rows and outputs have the program's types, and ``integers`` is int64. The result is None
        if plain Python would be quicker for so few rows.
        """
        runner = self._runner(len(rows)) if len(rows) else None
        if runner is None:
            return None
        undecided = np.empty(len(rows), np.bool_)
        if len(rows) <= self._rows_a_call:
            runner(rows, [*outputs, undecided], integers, reals)
            return undecided
        for start in range(0, len(rows), self._rows_a_call):
            part = slice(start, start + self._rows_a_call)
            runner(rows[part], [x[part] for x in (*outputs, undecided)], integers, reals)
        return undecided

    def _runner(self, count: int) -> Callable[..., None] | None:
        mode, in_python = policy.setting(), count * self._python_seconds
        if self._compiled is not None and mode != "never":
            return self._run_compiled
        is_forced = mode == "always" and count > _STRAGGLERS
        price = _TRACING_ROWS * self._python_seconds
        if not (self._tracing.repays(in_python, price) or is_forced):
            return None
        calls, row_work = self._size
        on_arrays = calls * _CALL + row_work * count * _ROW
        # While one thread compiles, the others go on without.
        if mode != "never" and self._may_compile and self._is_busy.acquire(blocking=False):
            try:
                self._consider_compiling(np.inf if is_forced else min(in_python, on_arrays))
            finally:
                self._is_busy.release()
            if self._compiled is not None:
                return self._run_compiled
        return self._run_on_arrays if on_arrays < in_python else None

    @cached_property
    def _size(self) -> tuple[int, int]:
        """About how many calls to NumPy the program makes, and the numbers they touch a row."""
        calls = work = 0
        for name, type, arguments, detail, _ in self.program.operations:
            if name == "search":
                calls, work = calls + 20 * len(detail.downward), work + 16 * detail.edges
            elif name == "product":
                calls, work = calls + 2 * len(arguments), work + 4 * len(arguments) * detail[1]
            elif name not in ("constant", "item"):
                steps = 4 if name in ("where", "high_product") else 1
                calls, work = calls + steps, work + steps * (2 if type.endswith("64") else 1)
        return calls, work

    @cached_property
    def _rows_a_call(self) -> int:
        """Machine code cannot be interrupted, so a call takes only a fraction of a second."""
        return max(_WORK_A_CALL // self._size[1] // 16, 1) * 16

    def _consider_compiling(self, saving: float) -> None:
        """First look in the cache, when that repays, and later compile."""
        size = len(self.program.operations)
        looks = self._loading.repays(saving, _IMPORT_LLVM + _PRINT * size) and self._module is None
        compiles = self._compiling.repays(saving, _IMPORT_LLVM + (_PRINT + _COMPILE) * size)
        if not (looks or compiles):
            return
        try:
            with watching("compiling a kernel, which is kept for later runs"):
                run_sheltered(lambda: self._load(compiles))
        except Exception as error:
            if not (isinstance(error, ModuleNotFoundError) and error.name == "llvmlite"):
                turn_off(error)
            self._may_compile = False

    def _load(self, compiles: bool) -> None:
        from .._runtime import native
        from .backends.llvm.printer import print_module

        is_wide = any(x.name == "where" and x.type == "int64" for x in self.program.operations)
        lanes = 8 if is_wide else native.vector_bits() // 32
        module = self._module = self._module or print_module(self.program, lanes)
        code = native.cached_code(module.text)
        if code is not None or compiles:
            code = code or native.compile_code(module.text)
            self._compiled = native.load(code, len(self.program.outputs) + 5)

    def _run_compiled(
        self, rows: Array, outputs: list[Array], integers: Array, reals: Array
    ) -> None:
        """The machine code checks nothing, so here each array is checked or copied."""
        module, count, given = self._module, len(rows), [rows, *outputs]
        assert module is not None and self._compiled is not None
        arrays, size = given.copy(), max(count, module.lanes)
        for i, (array, (dtype, width)) in enumerate(zip(given, self._layout)):
            if count < size or not (array.dtype == dtype and array.flags.c_contiguous):
                arrays[i] = np.zeros((size, width), dtype)
            assert array.size == count * width
        if arrays[0] is not rows:
            arrays[0][:count] = rows
        work = np.empty(module.work_bytes, np.uint8) if module.work_bytes else None
        self._compiled(
            size, *arrays, integers, reals, module.tables, reals if work is None else work
        )
        for output, written in zip(outputs, arrays[1:]):
            if written is not output:
                output[...] = written[:count].reshape(output.shape)

    @cached_property
    def _layout(self) -> list[tuple[np.dtype[np.generic], int]]:
        """The type and the width of the rows, and of each output."""
        outputs = [(np.dtype(dtype), len(columns)) for dtype, columns in self.program.outputs]
        return [(np.dtype(self.program.source), self.program.width), *outputs]

    @cached_property
    def _interpreter(self) -> Interpreter:
        return Interpreter(self.program, NumPy())

    def _run_on_arrays(
        self, rows: Array, outputs: list[Array], integers: Array, reals: Array
    ) -> None:
        operations = self.program.operations
        type = next((x.type for x in operations if x.name == "column"), "int32")
        edges = max((x.detail.edges for x in operations if x.name == "search"), default=1)
        step = max(min(_COLUMN_BYTES, _TABLE_BYTES * 4 // edges) // 4, 16)
        with np.errstate(all="ignore"):
            for start in range(0, len(rows), step):
                part = rows[start : start + step]
                if value_type(self.program.source) != type:
                    part = np.where(part.astype(type) == part, part, -(1 << 31))
                columns = list(np.ascontiguousarray(part.T, type))
                for output, found in zip(outputs, self._interpreter.run(columns, integers, reals)):
                    block = np.empty((len(found), len(part)), found[0].dtype)
                    for j, column in enumerate(found):
                        block[j] = column
                    output[start : start + step] = block.T if output.ndim > 1 else block[0]
