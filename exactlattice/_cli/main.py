"""Run a command, and turn every failure into one line and an exit status."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from .._exact.errors import ExactLatticeError, printable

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
        return _run(list(arguments))
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return _CLOSED_PIPE
    except ExactLatticeError as error:
        message = str(error)
    except MemoryError:
        message = "out of memory"
    except OSError as error:
        _discard_output()
        message = f"{error.filename or 'input or output failed'}: {error.strerror or error}"
    print(f"exactlattice: error: {printable(message)}", file=sys.stderr)
    return _BAD_INPUT


def _run(arguments: list[str]) -> int:
    import typer

    from .commands import app

    command = typer.main.get_command(app)
    try:
        with command.make_context("exactlattice", arguments or ["--help"]) as context:
            return int(command.invoke(context) or 0)
    except typer.Exit as stop:
        return stop.exit_code
    except typer.TyperException as error:
        raise ExactLatticeError(f"{error.format_message()} (see --help)") from None


def _discard_output() -> None:
    """Keep Python from reporting the same failure again when it flushes at exit."""
    with suppress(OSError, ValueError):
        sys.stdout.flush()
        return
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
