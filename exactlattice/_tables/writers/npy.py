"""Write rows to a .npy file as they come."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from shutil import copyfileobj
from typing import IO, Any

import numpy as np

from ..._exact.arrays import Array
from ..source import Path
from .output import replacing


def _header(stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    # NumPy pads the header so that the first dimension can grow without moving the data.
    np.lib.format.write_array_header_1_0(
        stream, {"descr": dtype.str, "fortran_order": False, "shape": shape}
    )


@contextmanager
def npy_output(
    path: Path, width: int, shape: tuple[int, ...] | None, kind: Any = "int64"
) -> Iterator[Callable[[Array], object]]:
    """A function that appends rows. Without a shape, the rows are counted at the end.

    The file is written in order and not through a map: on a full disk a write gives an error to
    report, where a store into a map would kill the process.
    """
    dtype = np.dtype(kind).newbyteorder("<")
    with replacing(path) as target, ExitStack() as stack:
        # An inherited descriptor may be appending, or hold other bytes already.
        is_own = target.seekable() and not isinstance(target.name, int)
        stream = target if is_own else stack.enter_context(tempfile.TemporaryFile())
        _header(stream, shape or (0, width), dtype)
        start = stream.tell()
        yield lambda rows: stream.write(np.ascontiguousarray(rows, dtype).data)
        count = (stream.tell() - start) // (dtype.itemsize * width)
        stream.seek(0)
        _header(stream, shape or (count, width), dtype)
        if stream is not target:
            stream.seek(0)
            copyfileobj(stream, target)
