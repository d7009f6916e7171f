"""The one place that sets Numba's options."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy
from llvmlite import binding
from numba.core import codegen, event, registry
from numba.core.compiler import Flags, compile_extra
from numba.core.typing import templates
from numba.extending import lower_builtin

from .._exact.version import VERSION
from .cache import CacheEntry
from .fingerprint import Fingerprint, closure_of
from .interrupts import run_sheltered, stop_if_cancelled
from .progress import watching

Function = TypeVar("Function", bound=Callable[..., Any])

# Callers supply all memory, so kernels need no reference counts, which would slow every call.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL_OPTIONS = {**_OPTIONS, "_nrt": False, "nogil": True}
_HELPER_FLAGS = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True, "no_compile": True}


class _StopBetweenPasses(event.Listener):  # type: ignore[misc]
    """After Ctrl-C, end the compilation at the next point where Numba can safely be left."""

    def on_start(self, event: object) -> None:
        stop_if_cancelled()

    def on_end(self, event: object) -> None:
        pass


event.register("numba:run_pass", _StopBetweenPasses())


def array(dtype: str, dimensions: int, *, readonly: bool = False) -> Any:
    """The Numba type of a C-contiguous array."""
    return numba.types.Array(getattr(numba, dtype), dimensions, "C", readonly=readonly)


class _HelperLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A helper's code, which is optimized and made into machine code only as part of a kernel.

    Numba would do both for each helper alone, and again for each helper that calls it.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def helper(function: Function) -> Function:
    """Let kernels call this function, with every argument given by position."""

    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        flags, target = Flags(), registry.cpu_target
        for name, value in _HELPER_FLAGS.items():
            setattr(flags, name, value)
        contexts = target.typing_context, target.target_context
        library = _HelperLibrary(target.target_context.codegen(), function.__name__)
        return compile_extra(*contexts, function, arguments, None, flags, {}, library)

    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: Any, by_name: Any) -> Any:
            plain = tuple(map(numba.types.unliteral, arguments))
            return None if by_name else translated(plain).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translated(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    templates.infer_global(function, numba.types.Function(Typing))
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(call)
    return function


def kernel(function: Function, *arguments: Any, variant: object = None) -> Function:
    """Compile for one signature, without the GIL, cached on disk wherever there is room.

    The cache's key covers all the code and data that can be reached from the function, from the
    signature and from ``variant``. That is any object that is compiled in by some other way.
    """
    signature = tuple(getattr(numba, a) if isinstance(a, str) else a for a in arguments)
    with watching("compiling a kernel, which is kept for later runs"):
        return cast(Function, run_sheltered(lambda: _compile(function, signature, variant)))


@cache
def _toolchain() -> str:
    config: Any = numba.config
    versions = sys.version, numba.__version__, llvmlite.__version__, numpy.__version__
    host = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    settings = config.CPU_NAME, config.CPU_FEATURES, config.OPT, config.BOUNDSCHECK
    return str((versions, host, settings, _KERNEL_OPTIONS, _HELPER_FLAGS))


def _cache_entry(function: Any, *variant: object) -> CacheEntry:
    fingerprint = Fingerprint(function.__module__.partition(".")[0])
    code = fingerprint.add(VERSION, fingerprint.code_of(function)).digest()
    fingerprint.add(_toolchain(), closure_of(function), variant)
    return CacheEntry(f"{function.__module__}.{function.__name__}", code, fingerprint.digest())


def _compile(function: Any, signature: tuple[Any, ...], variant: object) -> Any:
    entry = _cache_entry(function, signature, variant)
    renamed = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    renamed.__qualname__ = entry.function_name
    try:
        compiled = numba.njit(cache=True, **_KERNEL_OPTIONS)(renamed)
        with entry.checked(compiled.stats.cache_path):
            compiled.compile(signature)
    except (RuntimeError, OSError):  # No cache folder can be written.
        compiled = numba.njit(**_KERNEL_OPTIONS)(renamed)
        compiled.compile(signature)
    compiled.disable_compile()
    return compiled
