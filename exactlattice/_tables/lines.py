"""Bytes to lines of text: the encoding and the line ends."""

from __future__ import annotations

import codecs
import io
import re
from collections import deque
from collections.abc import Iterator

from .._exact import limits
from .._exact.errors import ExactLatticeError, LimitError, quote
from .._exact.messages import Message, Option
from .options import ReadOptions
from .source import Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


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
    """Numbered lines. They are read in chunks of whole lines, which a fast reader may take."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self._options = source, options
        self.pending: deque[str] = deque()
        self.number = 0
        self._chunks = self._read_chunks()

    def __iter__(self) -> Lines:
        return self

    def __next__(self) -> str:
        if not self.pending and not self.fill():
            raise StopIteration
        self.number += 1
        return self.pending.popleft()

    def next_chunk(self) -> str:
        """The lines after the pending ones, each with its end; empty at the end of the file."""
        return next(self._chunks, "")

    def fill(self, chunk: str | None = None) -> bool:
        """Add a chunk to the pending lines, and return whether there was one."""
        chunk = self.next_chunk() if chunk is None else chunk
        self.pending.extend(chunk.split("\n")[:-1])
        return bool(chunk)

    def place(self) -> str:
        """The line that was last taken, as messages name it."""
        return f"{self.source.name}, row {self.number}"

    def _place(self, text: str, offset: int) -> str:
        row = self.number + len(self.pending) + text.count("\n", 0, offset) + 1
        return f"{self.source.name}, row {row}"

    def _read_chunks(self) -> Iterator[str]:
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
                problem = f"{self.source.name} is not {encoding} text: name its encoding with "
                raise ExactLatticeError(Message(problem, Option("encoding"))) from None
            if not data:
                text = text.removesuffix("\x1a")  # DOS marked the end of a file with this.
                text += "\n" if text else ""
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
            chunk, rest = text[:end], text[end:]
            if not chunk.isascii():
                if guessing and (match := _NOT_UTF8.search(chunk)):
                    if not noted:
                        self._options.doubt(
                            self._place(chunk, match.start()),
                            " is not UTF-8 and was read as Windows-1252; ",
                            Option("encoding"),
                            " names another",
                        )
                    chunk, noted = _NOT_UTF8.sub(_as_windows, chunk), True
                chunk = chunk.replace("\ufeff", "")
            if chunk:
                yield chunk
            if not data:
                return
            data = self.source.read()


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
