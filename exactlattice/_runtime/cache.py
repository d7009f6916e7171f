"""Make Numba's disk cache safe to trust.

Numba loads whatever it finds under a function's name, writes an index before its data, and watches
only the function's own file. So a kernel's name here holds a digest of all that its code depends
on, and its files are loaded only if they match the checksum written after them.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba
from llvmlite import binding

_PACKAGE = Path(__file__).parent.parent
_SOURCES = (
    "_runtime/*.py",
    "_kernels/**/*.py",
    "_programs/**/*.py",
    "_sweep/*.py",
    "_tables/fasttext.py",
)


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:20]


@cache
def _source_digest() -> str:
    return _digest(*(path.read_bytes() for p in _SOURCES for path in sorted(_PACKAGE.glob(p))))


@cache
def _toolchain() -> str:
    config: Any = numba.config
    versions = sys.version, numba.__version__, llvmlite.__version__
    host = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return str((versions, host, config.CPU_NAME, config.CPU_FEATURES, config.OPT))


class CacheEntry:
    """The files of one kernel. ``function`` is a copy of it under the name that they carry."""

    def __init__(self, function: Any, variant: str) -> None:
        self._family = f"{Path(function.__code__.co_filename).stem}.{function.__name__}_v"
        self._release = f"{self._family}{_source_digest()}_"
        self._name = self._release + _digest(_toolchain().encode(), variant.encode())
        self.function = FunctionType(
            function.__code__, function.__globals__, function.__name__, None, function.__closure__
        )
        self.function.__qualname__ = self._name.partition(".")[2]

    @contextmanager
    def checked(self, place: str) -> Iterator[None]:
        """Remove files that are damaged or stale; after the block, vouch for the ones it wrote."""
        folder = Path(place)
        record = folder / f"{self._name}.sum"
        stored = record.read_bytes() if record.is_file() else b""
        if stored != self._checksum(folder):
            stored = b""
            for path in folder.glob(f"{self._name}*"):
                path.unlink(missing_ok=True)
            for path in folder.glob(f"{self._family}*"):
                if not path.name.startswith(self._release):
                    with suppress(OSError):
                        path.unlink()
        yield
        with suppress(OSError):
            if stored != (checksum := self._checksum(folder)):
                record.write_bytes(checksum)

    def _checksum(self, folder: Path) -> bytes:
        files = sorted(folder.glob(f"{self._name}*.nb[ic]"))
        return _digest(*(path.read_bytes() for path in files)).encode()
