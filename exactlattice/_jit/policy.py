"""Whether to use the compiled kernels. Numba is not imported until the answer is yes."""

from __future__ import annotations

import os
from functools import cache

from .._exact.errors import ExactLatticeError, quote

# Loading Numba takes about as long as decoding this many numbers in Python.
_BREAK_EVEN = 200_000
_numbers_seen = 0


def use_kernels(numbers: int) -> bool:
    """Whether to compile for a batch of this size. Small batches add up until they repay it."""
    global _numbers_seen
    setting = os.environ.get("EXACTLATTICE_KERNELS") or "auto"
    if setting not in ("auto", "always", "never"):
        raise ExactLatticeError(
            f"EXACTLATTICE_KERNELS must be auto, always or never, not {quote(setting)}"
        )
    if setting == "auto":
        _numbers_seen += numbers
        return _numbers_seen >= _BREAK_EVEN and _numba_works()
    return setting == "always" and _numba_works()


@cache
def _numba_works() -> bool:
    try:
        from numba import config
    except (ImportError, OSError):
        return False
    return not config.DISABLE_JIT
