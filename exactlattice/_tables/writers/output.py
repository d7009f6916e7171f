"""Write a file whole or not at all, compressed if its name says so."""

from __future__ import annotations

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module
from typing import IO, TYPE_CHECKING, Any

from ..._exact.errors import ExactLatticeError, printable

if TYPE_CHECKING:
    from ..source import Path

_MOST_LINKS = 40
_PACKINGS = (".gz", ".bz2", ".xz", ".zip")


def _split_packing(path: Path) -> tuple[str, str]:
    """The name of the file inside, and the ending that says how it is packed, if any."""
    name = os.path.basename(path)
    inner, ending = os.path.splitext(name)
    return (inner, ending.lower()) if ending.lower() in _PACKINGS else (name, "")


def format_ending(path: Path) -> str:
    """The ending that names a file's format, in lower case: ".csv" for x.csv and x.CSV.gz."""
    return os.path.splitext(_split_packing(path)[0])[1].lower()


def is_closed_pipe(error: OSError) -> bool:
    """Whether the reader has gone. Windows reports that as an invalid argument."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def _descriptor(path: Path) -> int | None:
    """The open file that a path such as /dev/stdout stands for."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        if last.isdigit() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose bytes replace the file only if the block ends without an error."""
    temporary = None
    try:
        if (descriptor := _descriptor(path)) is not None:  # Others may be writing to it too.
            with open(descriptor, "wb", closefd=False) as stream:
                yield stream
            return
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
    except OSError as error:
        if is_closed_pipe(error):
            raise
        name = printable(os.fspath(path))
        raise ExactLatticeError(f"cannot write {name}: {error.strerror or error}") from None
    finally:
        if temporary is not None:
            with suppress(OSError):
                os.unlink(temporary)


@contextmanager
def zipping(stream: IO[bytes], member: str, *, deflate: bool) -> Iterator[IO[bytes]]:
    """A stream whose bytes become the one file of a zip archive."""
    import zipfile

    entry = zipfile.ZipInfo(printable(member))
    entry.compress_type = zipfile.ZIP_DEFLATED if deflate else zipfile.ZIP_STORED
    with zipfile.ZipFile(stream, "w") as archive, archive.open(entry, "w", force_zip64=True) as out:
        yield out


@contextmanager
def binary_output(path: Path) -> Iterator[IO[bytes]]:
    """As ``replacing``, but packed as the name says. No archive records the time."""
    inner, packing = _split_packing(path)
    with replacing(path) as stream:
        packer: Any
        if not packing:
            packer = nullcontext(stream)
        elif packing == ".zip":
            packer = zipping(stream, inner, deflate=True)
        elif packing == ".gz":
            packer = import_module("gzip").GzipFile("", "wb", 6, stream, mtime=0)
        else:
            packer = import_module("bz2" if packing == ".bz2" else "lzma").open(stream, "wb")
        with packer as packed:
            yield packed


@contextmanager
def text_output(path: Path | None) -> Iterator[IO[str]]:
    """UTF-8 text with plain line ends, to a file or, for None or "-", to standard output."""
    if path is None or path == "-":
        if sys.stdout is None:
            raise ExactLatticeError("standard output is closed: name a file with -o")
        if isinstance(sys.stdout, io.TextIOWrapper):
            encoding = None if sys.stdout.isatty() else "utf-8"
            sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace", newline="\n")
        yield sys.stdout
        sys.stdout.flush()
        return
    with binary_output(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8", "backslashreplace", "\n", write_through=True)
        try:
            yield text
        finally:
            with suppress(OSError):  # The stream's own flush reports a failure to write.
                text.detach()
