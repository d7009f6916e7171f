"""Run the decoder under test. Its streams are temporary files, so no pipe can fill and deadlock."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from tempfile import TemporaryFile

from ..._exact.errors import ExactLatticeError, printable, quote
from ..._exact.messages import Message, Option

MOST_BYTES = 1 << 28  # No more than this is read of a program's output, or of a pipe.
_POLL_SECONDS = 0.05
_CANNOT_START = (126, 127)  # A shell's statuses for a command that it cannot run, or cannot find.


def run_program(command: str, queries: str, timeout: float) -> tuple[bytes, list[str]]:
    """Feed the queries to a shell command. Return its output, and what went wrong."""
    most_bytes = (1 << 24) + 16 * len(queries)
    with TemporaryFile() as source, TemporaryFile() as output, TemporaryFile() as errors:
        source.write(queries.encode())
        source.seek(0)
        process = subprocess.Popen(
            command, shell=True, stdin=source, stdout=output, stderr=errors, start_new_session=True
        )
        deadline, problem = time.monotonic() + timeout, None
        try:
            while process.poll() is None and problem is None:
                if max(os.fstat(f.fileno()).st_size for f in (output, errors)) > most_bytes:
                    problem = f"the program printed too much (over {most_bytes:,} bytes)"
                elif time.monotonic() > deadline:
                    late = f"the program timed out after {timeout:g} s; allow more with "
                    problem = Message(late, Option("timeout"))
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
        finally:
            _stop_with_children(process)
            status = process.wait()
        output.seek(0)
        printed = output.read(MOST_BYTES)
        errors.seek(max(0, errors.seek(0, os.SEEK_END) - 2000))
        last_words = errors.read().decode(errors="replace").strip().splitlines()[-3:]
    if status in _CANNOT_START and not printed:
        raise ExactLatticeError(f"cannot run {quote(command)}: {printable(' '.join(last_words))}")
    problem = problem or _exit_problem(status)
    said = [f"  its standard error: {line}" for line in last_words]
    return printed, [problem, *said] if problem else []


def _stop_with_children(process: subprocess.Popen[bytes]) -> None:
    """The process is only the shell: the decoder is its child."""
    with suppress(OSError):
        if sys.platform == "win32":
            tree = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(tree, capture_output=True, check=False)
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()


def _exit_problem(status: int) -> str | None:
    if status == 0:
        return None
    number = -status if status < 0 else status - 128  # A shell adds 128 to a signal's number.
    with suppress(ValueError):
        return f"the program crashed with {signal.Signals(number).name}"
    return f"the program exited with status {status}"
