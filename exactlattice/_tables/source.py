"""Bytes to lines of text: the file's kind, its encoding and its line ends."""

from __future__ import annotations

import codecs
import io
import os
import re
import shutil
import stat
import sys
import tempfile
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, TypeAlias

from .._exact import limits
from .._exact.errors import ExactLatticeError, LimitError, printable, quote
from .options import ReadOptions

Path: TypeAlias = "str | os.PathLike[str]"

_BLOCK = 1 << 20
_FIRST_BLOCK = 1 << 16  # It is judged row by row in Python, before any fast reader may start.
_KINDS = {b"\x93NUMPY": "npy", b"PK\x03\x04": "xlsx", b"PAR1": "parquet"}
_UNREAD = {
    b"\x1f\x8b": "is compressed with gzip: unpack it first",
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook: save it as .xlsx or CSV",
    b"\x80\x04\x95": "is a pickle, which is never read: save the array with numpy.save",
    b"\x80\x05\x95": "is a pickle, which is never read: save the array with numpy.save",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


class Source:
    """An open file or standard input. ``kind`` is "text", "npy", "xlsx" or "parquet"."""

    def __init__(self, stream: Any, name: str, stack: ExitStack) -> None:
        self.name, self._stream, self._stack = name, stream, stack
        self.size = None
        if isinstance(stream, io.BufferedReader):
            status = os.fstat(stream.fileno())
            self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self.position = 0
        self._head = b""
        while len(self._head) < 6 and (more := stream.read1(min(_BLOCK, _FIRST_BLOCK))):
            self._head += more
        self.kind = next((k for magic, k in _KINDS.items() if self._head.startswith(magic)), "text")
        for magic, reason in _UNREAD.items():
            if self._head.startswith(magic):
                raise ExactLatticeError(f"{name} {reason}")

    def read(self) -> bytes:
        """The next bytes, as soon as there are any; empty at the end."""
        data, self._head = self._head or self._stream.read1(_BLOCK), b""
        self.position += len(data)
        return data

    def seekable(self) -> IO[bytes]:
        """The whole file for random access, through a temporary copy if it is a pipe."""
        stream: IO[bytes] = self._stream
        if self.size is None:
            stream = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            stream.write(self._head)
            shutil.copyfileobj(self._stream, stream)
        stream.seek(0)
        return stream


@contextmanager
def open_source(path: Path | IO[bytes], name: str | None = None) -> Iterator[Source]:
    """Open a path, "-" for standard input, or a binary stream."""
    with ExitStack() as stack:
        if not isinstance(path, str | os.PathLike):
            stream: Any = path
        elif path == "-":
            if sys.stdin is None:
                raise ExactLatticeError("standard input is closed: name a file")
            stream, name = sys.stdin.buffer, "standard input"
        else:
            name = printable(os.fspath(path))
            try:
                stream = stack.enter_context(open(path, "rb"))
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", error)
                raise ExactLatticeError(f"cannot read {name}: {reason}") from None
        yield Source(stream, name or "input", stack)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Text that is mostly ASCII has a zero in every other byte in UTF-16.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if 2 * head[offset:200:2].count(0) > len(head[offset:200:2]):
            return encoding
    return "utf-8"


class Lines:
    """Numbered lines. They are read in blocks of whole lines, which a fast reader may take."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self._options = source, options
        self.pending: deque[str] = deque()
        self.number = 0
        self._blocks = self._read_blocks()

    def __iter__(self) -> Lines:
        return self

    def __next__(self) -> str:
        if not self.pending and not self.fill():
            raise StopIteration
        self.number += 1
        return self.pending.popleft()

    def next_block(self) -> str:
        """The lines after the pending ones, each with its end; empty at the end of the file."""
        return next(self._blocks, "")

    def fill(self, block: str | None = None) -> bool:
        """Add a block to the pending lines, and return whether there was one."""
        block = self.next_block() if block is None else block
        self.pending.extend(block.split("\n")[:-1])
        return bool(block)

    def _place(self, text: str, offset: int) -> str:
        row = self.number + len(self.pending) + text.count("\n", 0, offset) + 1
        return f"{self.source.name}, row {row}"

    def _read_blocks(self) -> Iterator[str]:
        data = self.source.read()
        encoding = self._options.encoding or _encoding(data)
        guessing = self._options.encoding is None and encoding == "utf-8"
        try:
            b" ".decode(encoding, "ignore")  # This refuses codecs that do not give text.
            inner = codecs.getincrementaldecoder(encoding)(
                "surrogateescape" if guessing else "strict"
            )
        except (LookupError, ValueError):
            raise ExactLatticeError(f"unknown encoding {quote(encoding)}") from None
        decoder, rest, noted = io.IncrementalNewlineDecoder(inner, translate=True), "", False
        while True:
            try:
                text = rest + decoder.decode(data, final=not data)
            except UnicodeError:
                raise ExactLatticeError(
                    f"{self.source.name} is not {encoding} text: name its encoding with --encoding"
                ) from None
            if not data:
                text = text.removesuffix("\x1a")  # DOS marked the end of a file with this.
                text += "\n" * bool(text)
            if "\0" in text:
                raise ExactLatticeError(
                    f"{self._place(text, text.index(chr(0)))}: this is not text"
                )
            end = text.rfind("\n") + 1
            if (text.find("\n") if end else len(text)) > limits.LINE_LENGTH:
                raise LimitError(
                    f"{self._place(text, 0)}: the line is longer than the limit, "
                    f"{limits.LINE_LENGTH:,} characters"
                )
            block, rest = text[:end], text[end:]
            if not block.isascii():
                if guessing and (match := _NOT_UTF8.search(block)):
                    if not noted:
                        self._options.note(
                            f"{self._place(block, match.start())} is not UTF-8 and was read as "
                            "Windows-1252; --encoding names another"
                        )
                    block, noted = _NOT_UTF8.sub(_as_windows, block), True
                block = block.replace("\ufeff", "")
            if block:
                yield block
            if not data:
                return
            data = self.source.read()


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
