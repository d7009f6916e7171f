"""Records, of which a compressed file is made: some natural numbers, and some strings of bytes.

A string is its length and its bytes. A record's first string holds all its numbers, in the
exponential Golomb code, and the other strings follow.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from ..._exact.errors import ExactLatticeError

_LENGTH_BYTES = 9


def damaged(reason: str) -> ExactLatticeError:
    """The error for bytes that do not follow the format."""
    return ExactLatticeError(f"the compressed data are damaged: {reason}")


def length_prefix(length: int) -> bytes:
    """Seven bits a byte, the lowest first. The top bit says that more follow."""
    prefix = bytearray()
    while length >= 128:
        prefix.append(128 | length & 127)
        length >>= 7
    return bytes([*prefix, length])


def with_length(data: bytes) -> bytes:
    """These bytes as a string."""
    return length_prefix(len(data)) + data


def read_length(data: bytes | memoryview) -> tuple[int, int]:
    """The length at the start of these bytes, and how many of them it takes."""
    length = 0
    for i, byte in enumerate(data[:_LENGTH_BYTES]):
        length |= (byte & 127) << 7 * i
        if byte < 128:
            return length, i + 1
    raise damaged("a length has no end")


def to_natural(integer: int) -> int:
    """0, -1, 1, -2, ... as 0, 1, 2, 3, ..."""
    return 2 * integer if integer >= 0 else -2 * integer - 1


def to_signed(natural: int) -> int:
    """The inverse of ``to_natural``."""
    return natural // 2 if natural % 2 == 0 else -(natural + 1) // 2


class RecordWriter:
    """Collects numbers and strings, each in the order in which they will be read."""

    def __init__(self, numbers: Iterable[int] = ()) -> None:
        self.numbers = list(numbers)
        self.strings: list[bytes] = []

    def finish(self) -> bytes:
        """The record."""
        bits = "".join(map(_golomb, self.numbers))
        size = (len(bits) + 7) // 8
        packed = int(bits.ljust(8 * size, "0") or "0", 2).to_bytes(size, "big")
        strings = [packed, *self.strings]
        return b"".join(part for data in strings for part in (length_prefix(len(data)), data))


@lru_cache(maxsize=1024)
def _golomb(n: int) -> str:
    """n + 1 in binary, after a 0 for each digit but the first."""
    return f"{n + 1:0{2 * (n + 1).bit_length() - 1}b}"


class RecordReader:
    """Reads a record back. Whatever it claims, no step takes more than its own bytes' worth."""

    def __init__(self, data: bytes | memoryview) -> None:
        self._rest = memoryview(data)
        self._bits, self._at = bin(int.from_bytes(b"\1" + self.string(), "big"))[3:], 0

    def number(self, most: int, what: str, least: int = 0) -> int:
        """The next number, which must be in this range."""
        first = self._bits.find("1", self._at)
        end = 2 * first - self._at + 1
        if first < 0 or end > len(self._bits):
            raise damaged(f"{what} is missing")
        number, self._at = int(self._bits[first:end], 2) - 1, end
        if not least <= number <= most:
            raise damaged(f"{what} is out of range")
        return number

    def string(self, size: int | None = None) -> memoryview:
        """The next string. With a size, it must have just so many bytes."""
        length, start = read_length(self._rest)
        if start + length > len(self._rest) or size not in (None, length):
            raise damaged("a string has the wrong length")
        found, self._rest = self._rest[start : start + length], self._rest[start + length :]
        return found

    def has_string(self) -> bool:
        """Whether any string is still to be read."""
        return bool(self._rest)

    def finish(self) -> None:
        """Check that all has been read."""
        if self._rest or self._bits.find("1", self._at) >= 0:
            raise damaged("a record goes on after its end")
