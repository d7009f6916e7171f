"""Make Numba's disk cache safe to trust, and say what it holds without importing Numba.

Numba loads whatever it finds under a function's name, writes an index before its data, and watches
only the function's own file. So a kernel's name here holds a fingerprint of all that is compiled
into it, and its files are loaded only if they match the checksum written after them.

That fingerprint needs Numba. So each kernel also leaves a pointer to its checksum, under a name
that is quick to work out. A pointer only guides the choice of a path: if it is wrong, time is lost.
"""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import PathFinder
from pathlib import Path

from .._exact.version import VERSION


def folders() -> Iterator[Path]:
    """Where the package's own cache may be, in order of preference."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "exactlattice")
        return
    yield Path(__file__).with_name("__pycache__")
    with suppress(RuntimeError):  # There may be no home folder.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "exactlattice")


def _pointer(kernel: str) -> tuple[str, bytes]:
    """The name of a kernel's pointer, and its first line, which changes when its files go stale."""
    source = Path(__file__).parents[2].joinpath(*kernel.split(".")[:-1]).with_suffix(".py")
    numba = getattr(PathFinder.find_spec("numba"), "origin", None) or sys.executable
    places = hashlib.sha256(os.fsencode(f"{source} {numba}")).hexdigest()[:20]
    stamp = VERSION, sys.version, os.stat(source).st_mtime_ns, os.stat(numba).st_mtime_ns
    return f"{kernel}-{places}.pointer", f"{stamp!a}\n".encode()


def is_cached(kernel: str) -> bool:
    """Whether the function of this full dotted name is likely to load without compiling."""
    for folder in folders():
        with suppress(OSError):
            name, stamp = _pointer(kernel)
            stored = (folder / name).read_bytes()
            if stored.startswith(stamp) and os.path.isfile(stored.removeprefix(stamp)):
                return True
    return False


def _point_to(record: Path, kernel: str) -> None:
    for folder in folders():
        with suppress(OSError):
            name, stamp = _pointer(kernel)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(stamp + os.fsencode(record.absolute()))
            return


class CacheEntry:
    """The files of one kernel, whose function must be compiled under the name ``function_name``.

    That name has two digests. ``code`` is of the function and all that it calls, and files with
    another one are stale. ``variant`` adds all that tells its variants apart.
    """

    def __init__(self, kernel: str, code: str, variant: str) -> None:
        *_, module, function = kernel.split(".")
        self._kernel, self._family = kernel, f"{module}.{function}_v"
        self._release = f"{self._family}{code}_"
        self._name = self._release + variant
        self.function_name = self._name.partition(".")[2]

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
            if not is_cached(self._kernel):
                _point_to(record, self._kernel)

    def _checksum(self, folder: Path) -> bytes:
        files = sorted(folder.glob(f"{self._name}*.nb[ic]"))
        return hashlib.sha256(b"\0".join(path.read_bytes() for path in files)).hexdigest().encode()
