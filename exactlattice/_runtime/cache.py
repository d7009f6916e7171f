"""Make Numba's disk cache safe to trust.

Numba loads whatever it finds under a function's name, writes an index before its data, and watches
only the function's own file. So a kernel's name here holds a fingerprint of all that is compiled
into it, and its files are loaded only if they match the checksum written after them.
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
import numpy
from llvmlite import binding

from .._exact.version import VERSION
from .fingerprint import Fingerprint, closure_of


@cache
def _toolchain() -> str:
    config: Any = numba.config
    versions = sys.version, numba.__version__, llvmlite.__version__, numpy.__version__
    host = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return str(
        (versions, host, config.CPU_NAME, config.CPU_FEATURES, config.OPT, config.BOUNDSCHECK)
    )


class CacheEntry:
    """The files of one kernel. ``function`` is a copy of it under the name that they carry.

    The name has two digests. The first is of the function's code and all that it calls, and files
    with another one are stale. The second adds all that tells its variants apart.
    """

    def __init__(self, function: Any, variant: object) -> None:
        fingerprint = Fingerprint(function.__module__.partition(".")[0])
        fingerprint.add(VERSION, fingerprint.code_of(function))
        self._family = f"{Path(function.__code__.co_filename).stem}.{function.__name__}_v"
        self._release = f"{self._family}{fingerprint.digest()}_"
        fingerprint.add(_toolchain(), closure_of(function), variant)
        self._name = self._release + fingerprint.digest()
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
        return hashlib.sha256(b"\0".join(path.read_bytes() for path in files)).hexdigest().encode()
