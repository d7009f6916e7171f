"""Go on without Numba if it fails.

The kernels lean on parts of Numba that any release may change, and a change can show as any error,
at import, at compile time or when the cache is read. Every kernel has a path in Python beside it
with the same answers. So the first such error turns the kernels off, with one warning.
"""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Literal, ParamSpec, TypeVar

from .._exact.errors import ExactLatticeError, printable
from .interrupts import run_sheltered

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_state: Literal["untried", "working", "off"] = "untried"
_warned = threading.Lock()  # The thread that takes it gives the warning. Nobody waits for it.


def numba_works() -> bool:
    """Whether Numba can be used. The first call imports it."""
    global _state
    if _state == "untried":
        try:
            is_usable = run_sheltered(_import_numba)
        except Exception as error:
            turn_off(error)
        else:
            if _state == "untried":
                _state = "working" if is_usable else "off"
    return _state == "working"


def _import_numba() -> bool:
    """False if the user has left Numba out or disabled it, which needs no warning."""
    try:
        from numba import config
    except ModuleNotFoundError as error:
        if error.name == "numba":
            return False
        raise
    return not config.DISABLE_JIT


def falls_back(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """If the function fails with kernels, turn them off and call it again.

    The function must ask its ``policy.Loop``, do all its importing and compiling before it
    returns, and be safe to start again.
    """

    @wraps(function)
    def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        try:
            return function(*arguments, **options)
        except Exception as error:
            abandon_kernels(error)
        return function(*arguments, **options)

    return guarded


def abandon_kernels(error: Exception) -> None:
    """Turn the kernels off because of this error, or raise it if it cannot be their fault.

    A call too short to afford ``falls_back`` uses this in an ``except`` clause of its own.
    """
    were_in_use = _state == "working" or _warned.locked()
    if not were_in_use or isinstance(error, ExactLatticeError | MemoryError | Warning):
        raise error
    turn_off(error)


def turn_off(error: Exception) -> None:
    """Use Numba no more, and give the one warning about a compiler that fails."""
    global _state
    if _warned.acquire(blocking=False):
        reason = printable(str(error).strip().partition("\n")[0][:160])
        try:
            warnings.warn(
                f"the compiler failed ({type(error).__name__}: {reason}), so exactlattice goes on "
                "without it: the answers are the same, but large jobs are slower",
                RuntimeWarning,
                stacklevel=3,
            )
        except Warning as refusal:  # Warnings are errors here, so every failure is to be seen.
            _warned.release()
            raise refusal from error
    _state = "off"
