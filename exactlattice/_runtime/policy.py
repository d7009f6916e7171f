"""When a faster path is worth setting up. Nothing is imported or compiled until it is.

The rule is that of renting skis. A set-up has a price, and each call that does without it adds
what it would have saved to a tally. The set-up is made when the tally, with the work in hand,
reaches the price. So the total is at most about twice that of the better choice in hindsight.

Times are estimates in seconds on a recent processor. Only their ratios matter, and no answer
depends on them.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .._exact.errors import ExactLatticeError, quote
from .fallback import numba_works

# Loading Numba takes about as long as decoding this many numbers in Python.
_BREAK_EVEN = 200_000


def setting() -> str:
    """What the user asks of compiled code: "auto", "always" or "never"."""
    value = os.environ.get("EXACTLATTICE_KERNELS") or "auto"
    if value not in ("auto", "always", "never"):
        raise ExactLatticeError(
            f"EXACTLATTICE_KERNELS must be auto, always or never, not {quote(value)}"
        )
    return value


class _Chunk(threading.local):
    more = 0.0  # How many more chunks like this thread's present one are to come.


_chunk = _Chunk()


@contextmanager
def work_ahead(chunks: float) -> Iterator[None]:
    """Inside, a saving counts for so many further chunks too."""
    before, _chunk.more = _chunk.more, (_chunk.more + 1) * (chunks + 1) - 1
    try:
        yield
    finally:
        _chunk.more = before


class Tally:
    """What one set-up would have saved so far."""

    def __init__(self) -> None:
        self._saved = 0.0

    def repays(self, saving: float, price: float) -> bool:
        """Add what this call would save, and say whether the set-up is now worth its price."""
        self._saved += saving
        return self._saved >= price or self._saved + saving * _chunk.more >= price


_numba = Tally()


def use_kernels(numbers: int) -> bool:
    """Whether to load Numba for a batch of this size. Small batches add up until they repay it."""
    mode = setting()
    is_wanted = _numba.repays(numbers, _BREAK_EVEN) if mode == "auto" else mode == "always"
    return is_wanted and numba_works()
