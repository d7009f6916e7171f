"""The one progress display: a line on a terminal's standard error, once a job has been slow."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Self, TypeVar

from .._exact.errors import LimitError, printable
from .._exact.messages import Message, Option

Item = TypeVar("Item")

_QUIET_SECONDS, _REFRESH_SECONDS = 1.0, 0.2
_BAR_WIDTH, _USUAL_COLUMNS = 20, 80

_shown = ""
_shown_by: StatusLine | None = None


def _is_watched() -> bool:
    try:
        return sys.stderr is not None and sys.stderr.isatty()
    except (OSError, ValueError):
        return False


def _draw(line: str, owner: StatusLine | None) -> None:
    """Replace the line. It is cut to the terminal's width, since a wrapped one cannot be wiped."""
    global _shown, _shown_by
    columns = _USUAL_COLUMNS
    with suppress(OSError, ValueError):
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or columns
    line = line[: columns - 1]
    with suppress(OSError, ValueError):
        sys.stderr.write(line.ljust(len(_shown)) + "\r")
        sys.stderr.flush()
    _shown, _shown_by = line, owner


def wipe() -> None:
    """Clear the line, before other text is written to the terminal."""
    if _shown:
        _draw("", None)


def describe(task: str, done: int, total: int | None, unit: str = "") -> str:
    """A bar if the total is known, and otherwise a count.

    >>> describe("decoding", 1500, 6000)
    '[#####---------------] 25% decoding, 1,500 of 6,000'
    >>> describe("decoding", 1500, None, "bytes"), describe("decoding", 0, None)
    ('decoding, 1,500 bytes', 'decoding')
    """
    if not total:
        return f"{task}, {done:,} {unit}".rstrip() if done else task
    done = min(done, total)
    bar = ("#" * (_BAR_WIDTH * done // total)).ljust(_BAR_WIDTH, "-")
    return f"[{bar}] {100 * done // total}% {task}, {done:,} of {total:,} {unit}".rstrip()


class StatusLine:
    """One job's claim on the line, which ``with`` gives up. Of two jobs, the later one shows."""

    def __init__(self) -> None:
        self._started: float | None = None
        self._due = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.restart()

    def restart(self) -> None:
        """Wipe the line, and stay quiet for a while again."""
        self._started = None
        if _shown_by is self:
            wipe()

    def is_due(self) -> bool:
        """Whether it is time to ``show`` something. The first call starts the clock."""
        now = time.monotonic()
        if self._started is None:
            self._started, self._due = now, now + _QUIET_SECONDS
        if now <= self._due:
            return False
        self._due = now + _REFRESH_SECONDS
        return _is_watched()

    def show(self, text: str) -> None:
        """Put the text on the line, unless a job that started later is using it."""
        other = _shown_by
        if other is None or (other._started or 0) <= (self._started or 0):
            _draw(f"exactlattice: {printable(text)}", self)


def counted(items: Iterable[Item], task: str, total: int | None = None) -> Iterator[Item]:
    """The items, with a status line if they are slow to come or to use."""
    with StatusLine() as line:
        for done, item in enumerate(items):
            if line.is_due():
                line.show(describe(task, done, total))
            yield item


@contextmanager
def watching(
    task: str, done: Callable[[], int] = int, total: int | None = None, unit: str = ""
) -> Iterator[None]:
    """A status line for the block. Another thread asks ``done`` how far it has come."""
    if not _is_watched():
        yield
        return
    finished = threading.Event()

    def watch() -> None:
        with StatusLine() as line:
            while not finished.wait(_REFRESH_SECONDS / 4):
                if line.is_due():
                    line.show(describe(task, done(), total, unit))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


class Meter(StatusLine):
    """It stops a search at a limit of steps. A step is one node of the compiled search."""

    def __init__(self, limit: int) -> None:
        super().__init__()
        self.limit, self.spent = limit, 0

    def restart(self) -> None:
        """Start a new count."""
        self.spent = 0
        super().restart()

    def spend(self, steps: int) -> None:
        """Add to the count of a search that is not yet done."""
        self.spent += steps
        if self.spent >= self.limit:
            reached = f"the search for lattice points reached its limit of {self.limit:,} steps"
            raise LimitError(
                Message(
                    reached, "; raise it with ", Option("max_work"), " where the matrix is given"
                )
            )
        if self.is_due():
            self.show(f"searching, {self.spent:,} of at most {self.limit:,} steps")
