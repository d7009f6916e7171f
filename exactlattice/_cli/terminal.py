"""The standard streams, any of which may be closed."""

from __future__ import annotations

import sys
from typing import IO

from .._exact.errors import printable
from .._exact.messages import for_command
from .._runtime.progress import wipe


class Finished(Exception):
    """The command has done what was asked, before its usual end."""


def is_terminal(stream: IO[str] | None) -> bool:
    """Whether a person is at the other end."""
    return stream is not None and stream.isatty()


def tell(text: str) -> None:
    """Write to standard error. With that closed, ``print`` would write among the results."""
    wipe()
    if sys.stderr is not None:
        print(text, file=sys.stderr)


def note(message: object) -> None:
    """Tell the user something that is not a result: text, a ``Message`` or a warning."""
    tell(f"exactlattice: note: {printable(for_command(message))}")
