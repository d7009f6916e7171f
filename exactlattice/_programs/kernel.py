"""Run a traced program on an array: on NumPy columns at first, and compiled once that repays."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .._exact.arrays import Array
from .._exact.caching import cached_property
from .._runtime import policy
from .._runtime.fallback import turn_off
from .._runtime.interrupts import run_sheltered
from .._runtime.progress import watching
from .backends.numpy_rows import NumPyRunner
from .operations import Program

if TYPE_CHECKING:
    from .backends.llvm.printer import Module

# Estimates in seconds, for ``policy``. An operation in NumPy costs a call, and so much a row.
_CALL, _ROW = 1e-6, 2.5e-10
_IMPORT_LLVM, _PRINT, _COMPILE = 0.04, 2e-5, 1.5e-4  # The last two are for each operation.
_TRACING_ROWS = 200  # Tracing takes as long as so many rows in Python.
_STRAGGLERS = 7  # So few rows never start a compilation.

_LONG_PROGRAM = 1200  # With more operations, 16 lanes compile slowly and spill their registers.
_WORK_A_CALL = 1 << 31  # Machine code cannot be interrupted, so it returns this often.

NO_ARGUMENTS = np.empty(0)

Runner: TypeAlias = Callable[[Array, list[Array], Array, Array], None]
"""It takes the rows, the outputs, and the integer and the float arguments."""


class Kernel:
    """One program. ``python_seconds`` is what a row takes if this kernel declines it."""

    def __init__(self, trace: Callable[[], Program], python_seconds: float) -> None:
        self._trace, self._python_seconds = trace, python_seconds
        self._tracing, self._loading, self._compiling = (policy.Tally() for _ in range(3))
        self._module: Module | None = None
        self._compiled: Runner | None = None
        self._may_compile = os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")
        self._locks: dict[int, threading.Lock] = {}  # By process: a fork may copy one that is held.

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

        The rows and outputs hold the program's types, ``integers`` is int64 and ``reals`` float64.
        The result is None if plain Python would be quicker for so few rows.
        """
        count = len(rows)
        runner = self._runner(count) if count else None
        if runner is None:
            return None
        undecided = np.empty(count, np.bool_)
        runner(rows, [*outputs, undecided], integers, reals)
        return undecided

    def _runner(self, count: int) -> Runner | None:
        mode = policy.setting()
        if self._compiled is not None and mode != "never":
            return self._compiled
        is_forced, in_python = (
            mode == "always" and count > _STRAGGLERS,
            count * self._python_seconds,
        )
        if not (self._tracing.repays(in_python, _TRACING_ROWS * self._python_seconds) or is_forced):
            return None
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            on_arrays = self._on_arrays.calls * _CALL + self._on_arrays.row_work * count * _ROW
            if mode != "never" and self._may_compile and self._compiled is None:
                self._consider_compiling(math.inf if is_forced else min(in_python, on_arrays))
        if self._compiled is not None and mode != "never":
            return self._compiled
        return self._on_arrays if on_arrays < in_python else None

    @cached_property
    def _on_arrays(self) -> NumPyRunner:
        return NumPyRunner(self.program)

    def _consider_compiling(self, saving: float) -> None:
        """Look in the cache once that repays, and compile once that does."""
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

        program = self.program
        is_long = len(program.operations) > _LONG_PROGRAM
        # Sixteen rows of 64-bit numbers spill too, whether they are loaded or worked on.
        is_wide = np.dtype(program.source).itemsize == 8
        is_wide |= any(x.name == "where" and x.type == "int64" for x in program.operations)
        lanes = 8 if is_long or is_wide else native.vector_bits() // 32
        module = self._module = self._module or print_module(program, lanes)
        code = native.cached_code(module.text)
        if code is not None or compiles:
            function = native.load(
                code or native.compile_code(module.text), len(program.outputs) + 5
            )
            most = max(_WORK_A_CALL // self._on_arrays.row_work // lanes, 1) * lanes
            self._compiled = _guarded(function, program, module, most)


def _guarded(function: Callable[..., None], program: Program, module: Module, most: int) -> Runner:
    """Machine code checks nothing, so each array is checked here, and copied if it is not plain."""
    layout = [(np.dtype(program.source), program.width)]
    layout += [(np.dtype(dtype), len(columns)) for dtype, columns in program.outputs]
    tables, work_bytes = module.tables, module.work_bytes

    def run(rows: Array, outputs: list[Array], integers: Array, reals: Array) -> None:
        count = len(rows)
        if count > most:
            for part in (slice(start, start + most) for start in range(0, count, most)):
                run(rows[part], [output[part] for output in outputs], integers, reals)
            return
        for array, (dtype, width) in zip((rows, *outputs), layout):
            assert array.size == count * width
            if not (array.dtype == dtype and array.flags.c_contiguous):
                plain = [np.ascontiguousarray(x, t) for x, (t, _) in zip((rows, *outputs), layout)]
                run(plain[0], plain[1:], integers, reals)
                for output, written in zip(outputs, plain[1:]):
                    output[...] = written
                return
        work = np.empty(work_bytes, np.uint8) if work_bytes else NO_ARGUMENTS
        function(count, rows, *outputs, integers, reals, tables, work)

    return run
