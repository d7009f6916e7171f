"""The one place that sets Numba's options."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from .cache import CacheEntry

Function = TypeVar("Function", bound=Callable[..., Any])

# Callers supply all memory, so kernels need no reference counts, which would slow every call.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def array(dtype: str, dimensions: int, *, readonly: bool = False) -> Any:
    """The Numba type of a C-contiguous array."""
    return numba.types.Array(getattr(numba, dtype), dimensions, "C", readonly=readonly)


def helper(function: Function) -> Function:
    """Let kernels call this function."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: Function, *arguments: Any, variant: str = "") -> Function:
    """Compile for one signature, without the GIL, cached on disk wherever there is room.

    ``variant`` states whatever else the code depends on, such as the lattice it is traced for.
    """
    signature = tuple(getattr(numba, a) if isinstance(a, str) else a for a in arguments)
    entry = CacheEntry(function, f"{signature} {variant}")
    try:
        compiled = numba.njit(nogil=True, cache=True, **_OPTIONS)(entry.function)
        with entry.checked(compiled.stats.cache_path):
            compiled.compile(signature)
    except (RuntimeError, OSError):  # No cache folder can be written.
        compiled = numba.njit(nogil=True, **_OPTIONS)(entry.function)
        compiled.compile(signature)
    compiled.disable_compile()
    return cast(Function, compiled)
