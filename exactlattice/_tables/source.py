"""Open a file, and tell its kind from its first bytes."""

from __future__ import annotations

import io
import os
import re
import select
import stat
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, TypeAlias

from .._exact.errors import ExactLatticeError, printable
from . import archives

Path: TypeAlias = "str | os.PathLike[str]"

_CHUNK = 1 << 20
_FIRST_CHUNK = 1 << 16  # It is judged row by row in Python, before any fast reader may start.
_KINDS = {b"\x93NUMPY": "npy", b"PK\x03\x04": "xlsx", b"PAR1": "parquet", **archives.COMPRESSIONS}
_UNREAD = {
    b"\x28\xb5\x2f\xfd": "is compressed with Zstandard: unpack it first",
    b"ARROW1": "is an Arrow file: save it as Parquet or CSV",
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook: save it as .xlsx or CSV",
    b"\x80\x04\x95": "is a pickle, which is never read: save the array with numpy.save",
    b"\x80\x05\x95": "is a pickle, which is never read: save the array with numpy.save",
}
_MOST_WRAPPINGS = 3


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Libraries raise errors of many classes on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ExactLatticeError, MemoryError):
        raise
    except Exception as error:
        reason = printable(str(error).partition("\n")[0][:120])
        raise ExactLatticeError(f"{name} is not a readable {kind} file: {reason}") from None


class Source:
    """An open file or standard input. ``kind`` is "text", "npy", "xlsx" or "parquet"."""

    def __init__(self, stream: Any, name: str, stack: ExitStack, packing: str = "") -> None:
        self.name, self._stream, self._stack, self._packing = name, stream, stack, packing
        self.size = None
        if isinstance(stream, io.BufferedReader):
            status = os.fstat(stream.fileno())
            self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self.position = 0
        self.later_parts: list[str] = []
        self._head = b""
        while len(self._head) < 6 and (more := self._read(min(_CHUNK, _FIRST_CHUNK))):
            self._head += more
        self.kind = next((k for magic, k in _KINDS.items() if re.match(magic, self._head)), "text")
        for magic, reason in _UNREAD.items():
            if self._head.startswith(magic):
                raise ExactLatticeError(f"{name} {reason}")

    def _read(self, size: int) -> bytes:
        if not self._packing:
            return bytes(self._stream.read1(size))
        with parsing(self.name, self._packing):
            return bytes(self._stream.read(size))

    def read(self, size: int | None = None) -> bytes:
        """The next bytes, as soon as there are any; empty at the end."""
        data = self._head or self._read(size or _CHUNK)
        data, self._head = data[:size], data[size or len(data) :]
        self.position += len(data)
        return data

    def would_wait(self) -> bool:
        """Whether reading on may have to wait for the other end of a pipe."""
        if (
            self.size is not None
            or self._packing
            or not isinstance(self._stream, io.BufferedReader)
        ):
            return False
        try:
            return not select.select([self._stream], [], [], 0)[0]
        except (OSError, ValueError):  # Windows cannot tell.
            return True

    def seekable(self) -> IO[bytes]:
        """The whole file for random access, through a temporary copy if it is a pipe."""
        if self.size is None:
            copy = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            copy.writelines(iter(self.read, b""))
            self._stream, self.size = copy, copy.tell()
        stream: IO[bytes] = self._stream
        stream.seek(0)
        return stream

    def unpacked(self, member: str | None) -> Source:
        """The file inside an archive, or this one."""
        if self.kind in archives.COMPRESSIONS.values():
            name = re.sub(r"\.(gz|bz2|xz)$", "", self.name)
            name = name if name.endswith(("json", "jsonl")) else self.name
            return Source(archives.decompressed(self, self.kind), name, self._stack, self.kind)
        if self.kind == "xlsx":
            with parsing(self.name, "zip"):
                inner = archives.zip_member(self.seekable(), self.name, member)
            if inner is not None:
                return Source(inner[0], f"{self.name}:{printable(inner[1])}", self._stack, "zip")
        return self


@contextmanager
def open_source(
    path: Path | IO[bytes], name: str | None = None, member: str | None = None
) -> Iterator[Source]:
    """Open a path, "-" for standard input, or a binary stream, and unpack it."""
    with ExitStack() as stack:
        parts: list[str] = []
        if not isinstance(path, str | os.PathLike):
            stream: Any = path
        elif path == "-":
            if sys.stdin is None:
                raise ExactLatticeError("standard input is closed: name a file")
            stream, name = sys.stdin.buffer, "standard input"
        else:
            name = printable(os.fspath(path))
            try:
                parts = archives.parquet_parts(os.fspath(path)) if os.path.isdir(path) else []
                stream = stack.enter_context(open(parts[0] if parts else path, "rb"))
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", error)
                if isinstance(error, IsADirectoryError):
                    reason = "a folder is read only if it holds .parquet parts and nothing else"
                raise ExactLatticeError(f"cannot read {name}: {reason}") from None
        source = Source(stream, name or "input", stack)
        source.later_parts = parts[1:]
        for _ in range(_MOST_WRAPPINGS + 1):
            if (inner := source.unpacked(member)) is source:
                break
            source = inner
        else:
            raise ExactLatticeError(f"{name} is packed too many times: unpack it first")
        yield source
