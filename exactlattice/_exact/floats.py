"""Keep subnormal floats whole in a thread that has been told to flush them to zero.

Loading any library built with ``-ffast-math`` can set that mode. The processor then reads the
smallest floats as 0, in Python and NumPy as much as in a kernel.
"""

from __future__ import annotations

import struct
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from .errors import ExactLatticeError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

(_LEAST_FLOAT,) = struct.unpack("<d", b"\1" + bytes(7))  # Parsing a literal could flush it.
_WINDOWS_DENORMAL_CONTROL = 0x03000000


def _is_flushing() -> bool:
    return not _LEAST_FLOAT + _LEAST_FLOAT


def keeps_subnormals(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run the function with IEEE arithmetic, and give the caller's mode back afterwards."""

    @wraps(function)
    def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        if not _is_flushing():
            return function(*arguments, **options)
        with _default_mode():
            if _is_flushing():
                raise ExactLatticeError(
                    "this thread flushes subnormal floats to zero, and the mode cannot be reset; "
                    "a library built with -ffast-math may have set it"
                )
            return function(*arguments, **options)

    return guarded


@contextmanager
def _default_mode() -> Iterator[None]:
    import ctypes

    if sys.platform == "win32":
        control = ctypes.CDLL("ucrtbase")._controlfp
        saved = control(0, 0)
        control(0, _WINDOWS_DENORMAL_CONTROL)
        try:
            yield
        finally:
            control(saved, _WINDOWS_DENORMAL_CONTROL)
    else:
        library, saved = ctypes.CDLL(None), (ctypes.c_uint64 * 16)()
        default: object = ctypes.c_void_p(-1)  # FE_DFL_ENV in glibc and musl.
        if sys.platform == "darwin":
            default = ctypes.byref(ctypes.c_char.in_dll(library, "_FE_DFL_ENV"))
        library.fegetenv(saved)
        library.fesetenv(default)
        try:
            yield
        finally:
            library.fesetenv(saved)
