"""Run a command, and turn every failure into one line and an exit status."""

from __future__ import annotations

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from .._exact.errors import ExactLatticeError, printable
from .._exact.floats import keeps_subnormals
from .._exact.messages import for_command
from .._tables.writers.output import is_closed_pipe
from .flags import parse
from .terminal import Finished, note, tell

_BAD_INPUT = 2
_INTERRUPTED, _CLOSED_PIPE = 130, 141  # As a shell reports SIGINT and SIGPIPE.


def _stop(number: int, _: object) -> NoReturn:
    raise SystemExit(128 + number)  # Unwinding removes any half-written file.


def main(arguments: Sequence[str] | None = None) -> int:
    """The entry point. It returns the exit status."""
    if arguments is None:
        arguments = sys.argv[1:]
        for name in ("SIGTERM", "SIGHUP"):
            if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
                signal.signal(getattr(signal, name), _stop)
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except ExactLatticeError as error:
        message = for_command(error)
    except MemoryError:
        message = "out of memory"
    except OSError as error:
        _discard_output()
        if is_closed_pipe(error):
            return _CLOSED_PIPE
        message = f"{error.filename or 'input or output failed'}: {error.strerror or error}"
    with suppress(OSError):
        tell(f"exactlattice: error: {printable(message)}")
    return _BAD_INPUT


@keeps_subnormals
def _run(arguments: Sequence[str]) -> int:
    try:
        command, values = parse(arguments)
    except SystemExit:  # Help or the version was asked for.
        if sys.stdout is not None:
            sys.stdout.flush()
        return 0
    with warnings.catch_warnings(), suppress(Finished):
        warnings.showwarning = lambda message, *_, **__: note(message)
        status: int = import_module(f".commands.{command}", __package__).run(values)
        return status
    return 0


def _discard_output() -> None:
    """Keep Python from reporting the same failure again when it flushes at exit."""
    with suppress(OSError, ValueError):
        if sys.stdout is not None:
            sys.stdout.flush()
        return
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
