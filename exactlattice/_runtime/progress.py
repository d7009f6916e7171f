"""Show long work on a terminal, and stop a search at its limit."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Self, TypeVar

from .._exact.errors import LimitError

Item = TypeVar("Item")

_QUIET_SECONDS, _REFRESH_SECONDS = 1.0, 0.2


class StatusLine:
    """One line on a terminal's standard error, once a job has been slow. ``with`` wipes it."""

    def __init__(self) -> None:
        self._due: float | None = None
        self._shown = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.restart()

    def restart(self) -> None:
        """Wipe the line, and wait anew."""
        self._due = None
        if self._shown:
            self._show("")

    def update(self, task: str, done: int, total: int) -> None:
        """Say how far the task is, if that is due."""
        now = time.monotonic()
        if self._due is None:
            self._due = now + _QUIET_SECONDS
        elif now > self._due:
            self._due = now + _REFRESH_SECONDS
            self._show(f"exactlattice: {task.format(f'{done:,}', f'{total:,}')}")

    def _show(self, line: str) -> None:
        with suppress(OSError, ValueError):
            if sys.stderr is not None and sys.stderr.isatty():
                print(line.ljust(len(self._shown)), end="\r", file=sys.stderr, flush=True)
                self._shown = line


def counted(items: Iterable[Item], task: str, total: int) -> Iterator[Item]:
    """The items, with a status line if they are slow to come or to use."""
    with StatusLine() as line:
        for done, item in enumerate(items):
            line.update(task + ", {} of {}", done, total)
            yield item


class Meter(StatusLine):
    """A unit of work is one node of the compiled search."""

    def __init__(self, limit: int) -> None:
        super().__init__()
        self.limit, self.spent = limit, 0

    def restart(self) -> None:
        """Start a new count."""
        self.spent = 0
        super().restart()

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
        self.update("searching, {} of at most {} steps", self.spent, self.limit)
