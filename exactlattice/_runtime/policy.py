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

from .._exact.caching import cached_property
from .._exact.errors import ExactLatticeError, quote
from .fallback import numba_works

_START_NUMBA = 0.8  # To import it and ready its compiler, once for all the loops.
_LOAD_LOOP = 0.02  # To read one loop from the cache.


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
        return self.add(saving) >= price

    def add(self, saving: float) -> float:
        """Add what this call would save, and return the sum, with that of the chunks ahead."""
        self._saved += saving
        return self._saved + saving * _chunk.more if _chunk.more else self._saved


class _Numba:
    """What the loops share."""

    is_started = False
    tally = Tally()  # Of the loops that are cached, and so need little else.


class Loop:
    """A loop that Numba compiles: its function below the package, and the time to compile it."""

    def __init__(self, function: str, compiling: float) -> None:
        self.function, self._compiling = f"exactlattice.{function}", compiling
        self._tally, self._is_chosen = Tally(), False

    def repays(self, saving: float, *, whole_job: float = 0.0) -> bool:
        """Whether to use the loop for this call, which would then take so many seconds less.

        ``whole_job`` is the saving on all the parts of the job, past and future, if that is known.
        """
        mode = setting()
        if mode != "auto":
            return mode == "always" and numba_works()
        if not self._is_chosen and self._is_worth_its_price(saving, whole_job):
            self._is_chosen = _Numba.is_started = True
        return self._is_chosen and numba_works()

    def _is_worth_its_price(self, saving: float, whole_job: float) -> bool:
        saved = max(self._tally.add(saving), whole_job)
        if saved < _LOAD_LOOP:
            return False
        starting = 0.0 if _Numba.is_started else _START_NUMBA
        if self._is_cached:
            return max(_Numba.tally.add(saving), saved) >= starting
        return saved >= starting + self._compiling

    @cached_property
    def _is_cached(self) -> bool:
        from .cache import is_cached

        return is_cached(self.function)


GENERAL = Loop("_kernels.general.rows._decode_rows", 4.5)
SEARCH_ONE = Loop("_kernels.enumeration._one", 1.2)
SEARCH_MANY = Loop("_kernels.enumeration._many", 1.6)
NEAREST_COUNTS = Loop("_kernels.histograms.nearest._quantize_rows", 3.6)
GLUED_COUNTS = Loop("_kernels.histograms.glued._quantize_rows", 5.0)
DIVISOR_COUNTS = Loop("_kernels.histograms.divisors._quantize_rows", 2.5)
RANK_TYPES = Loop("_kernels.histograms.indices._rank_rows", 1.2)
UNRANK_TYPES = Loop("_kernels.histograms.indices._unrank_rows", 1.0)
PARSE_TEXT = Loop("_tables.fasttext._parse", 0.9)
FORMAT_TEXT = Loop("_tables.fasttext._format", 0.9)
COMPRESS = Loop("_kernels.compression._push", 3.0)  # The last of the encoder's loops.
DECOMPRESS = Loop("_kernels.compression._restore", 2.0)
