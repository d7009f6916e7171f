"""Whether to use the compiled kernels. Numba is not imported until the answer is yes."""

from __future__ import annotations

import os
from collections import Counter

from .._exact.errors import ExactLatticeError, quote
from .fallback import numba_works

# Loading Numba takes about as long as decoding this many numbers in Python.
_BREAK_EVEN = 200_000
_numbers_seen = 0
# A later stage takes seconds to compile, and a call of it as long as a few rows in Python.
_LATER_STAGE_ROWS, _STRAGGLERS = 1000, 7
_rows_left: Counter[str] = Counter()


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
        return _numbers_seen >= _BREAK_EVEN and numba_works()
    return setting == "always" and numba_works()


def repays_loading(stage: str, rows: int) -> bool:
    """Whether enough rows have been left for a later stage that it should be loaded for them."""
    _rows_left[stage] += rows
    is_forced = os.environ.get("EXACTLATTICE_KERNELS") == "always"
    return rows > _STRAGGLERS and (is_forced or _rows_left[stage] >= _LATER_STAGE_ROWS)
