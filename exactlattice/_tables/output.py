"""Write a file whole or not at all."""

from __future__ import annotations

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from .._exact.errors import ExactLatticeError, printable
from .source import Path


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose bytes replace the file only if the block ends without an error."""
    temporary = None
    try:
        old = os.stat(path) if os.path.exists(path) else None
        if old is not None and not stat.S_ISREG(old.st_mode):
            with open(path, "wb") as stream:  # A device or a pipe has nothing to keep.
                yield stream
            return
        target = os.path.realpath(path)
        if old is not None and not os.access(target, os.W_OK):
            raise PermissionError(13, "Permission denied")
        temporary = os.path.join(os.path.dirname(target), f".exactlattice-{os.urandom(6).hex()}")
        with open(temporary, "xb") as stream:
            if old is not None:
                os.chmod(temporary, stat.S_IMODE(old.st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        name = printable(os.fspath(path))
        raise ExactLatticeError(f"cannot write {name}: {error.strerror or error}") from None
    finally:
        if temporary is not None:
            with suppress(OSError):
                os.unlink(temporary)


@contextmanager
def text_output(path: Path | None) -> Iterator[IO[str]]:
    """UTF-8 text with plain line ends, to a file or, for None or "-", to standard output."""
    if path is None or path == "-":
        if isinstance(sys.stdout, io.TextIOWrapper):
            encoding = None if sys.stdout.isatty() else "utf-8"
            sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace", newline="\n")
        yield sys.stdout
        sys.stdout.flush()
        return
    with replacing(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8", "backslashreplace", "\n", write_through=True)
        try:
            yield text
        finally:
            with suppress(OSError):  # The stream's own flush reports a failure to write.
                text.detach()
