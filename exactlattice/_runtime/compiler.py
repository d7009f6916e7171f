"""The one place that sets Numba's options."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from .cache import CacheEntry
from .interrupts import run_sheltered, stop_if_cancelled

Function = TypeVar("Function", bound=Callable[..., Any])

# Callers supply all memory, so kernels need no reference counts, which would slow every call.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_KERNEL_OPTIONS = {**_OPTIONS, "nogil": True}
_HELPER_OPTIONS = {**_OPTIONS, "forceinline": True}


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


def helper(function: Function) -> Function:
    """Let kernels call this function."""
    return cast(Function, register_jitable(**_HELPER_OPTIONS)(function))


def kernel(function: Function, *arguments: Any, variant: object = None) -> Function:
    """Compile for one signature, without the GIL, cached on disk wherever there is room.

    The cache's key covers all the code and data that can be reached from the function, from the
    signature and from ``variant``. That is any object that is compiled in by some other way.
    """
    signature = tuple(getattr(numba, a) if isinstance(a, str) else a for a in arguments)
    return cast(Function, run_sheltered(lambda: _compile(function, signature, variant)))


def _compile(function: Any, signature: tuple[Any, ...], variant: object) -> Any:
    entry = CacheEntry(function, (signature, variant, _KERNEL_OPTIONS, _HELPER_OPTIONS))
    try:
        compiled = numba.njit(cache=True, **_KERNEL_OPTIONS)(entry.function)
        with entry.checked(compiled.stats.cache_path):
            compiled.compile(signature)
    except (RuntimeError, OSError):  # No cache folder can be written.
        compiled = numba.njit(**_KERNEL_OPTIONS)(entry.function)
        compiled.compile(signature)
    compiled.disable_compile()
    return compiled
