"""The one place that sets Numba's options."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Callers supply all memory, so kernels need no reference counts, which would slow every call.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def array(dtype: str, dimensions: int, *, readonly: bool = False) -> Any:
    """The Numba type of a C-contiguous array."""
    return numba.types.Array(getattr(numba, dtype), dimensions, "C", readonly=readonly)


def helper(function: Function) -> Function:
    """Let kernels in the same file call this function. Numba's cache watches only that file."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: Function, *arguments: Any) -> Function:
    """Compile for one signature, without the GIL, cached on disk wherever there is room."""
    signature = tuple(getattr(numba, a) if isinstance(a, str) else a for a in arguments)
    try:
        return cast(Function, numba.njit(signature, nogil=True, cache=True, **_OPTIONS)(function))
    except (RuntimeError, OSError):  # No cache folder can be written.
        return cast(Function, numba.njit(signature, nogil=True, **_OPTIONS)(function))
