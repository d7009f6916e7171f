"""Count the work of one search, show it on a terminal, and stop it at its limit."""

from __future__ import annotations

import sys
import threading
import time
from contextlib import suppress

from .errors import LimitError

_QUIET_SECONDS, _REFRESH_SECONDS = 1.0, 0.2


class Meter:
    """A unit of work is one node of the compiled search. Use it in a ``with`` statement."""

    def __init__(self, limit: int) -> None:
        self.limit, self.spent = limit, 0
        self._due: float | None = None
        self._shown = ""

    def __enter__(self) -> Meter:
        return self

    def __exit__(self, *_: object) -> None:
        self.restart()

    def restart(self) -> None:
        """Start a new count, and wipe the progress line."""
        self.spent, self._due = 0, None
        if self._shown:
            self._show("")

    def spend(self, units: int) -> None:
        """Add to the count of a search that is not yet done."""
        self.spent += units
        if self.spent >= self.limit:
            raise LimitError(
                f"the search for lattice points reached its limit of {self.limit:,} steps; raise "
                "it with max_work= of from_basis or from_gram, or with --max-work"
            )
        if getattr(threading.current_thread(), "is_interrupted", False):
            raise KeyboardInterrupt  # Python sends it to the main thread alone.
        now = time.monotonic()
        if self._due is None:
            self._due = now + _QUIET_SECONDS
        elif now > self._due:
            self._due = now + _REFRESH_SECONDS
            self._show(f"exactlattice: searching, {self.spent:,} of at most {self.limit:,} steps")

    def _show(self, line: str) -> None:
        with suppress(OSError, ValueError):
            if sys.stderr is not None and sys.stderr.isatty():
                print(line.ljust(len(self._shown)), end="\r", file=sys.stderr, flush=True)
                self._shown = line
