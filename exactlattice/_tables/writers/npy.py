"""Write rows to a .npy or .npz file as they come."""

from __future__ import annotations

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from shutil import copyfileobj
from typing import IO, Any

import numpy as np

from ..._exact.arrays import Array
from ..._exact.errors import ExactLatticeError
from ..source import Path
from .output import binary_output, format_ending, zipping


class ArrayWriter:
    """One array, in a stream that can seek. The first rows decide its width and its type."""

    def __init__(self, stream: IO[bytes], input_shape: tuple[int, ...] | None) -> None:
        self._stream, self._input_shape = stream, input_shape
        self._dtype: np.dtype[Any] | None = None
        self._count, self._width = 0, 0

    def append(self, rows: Array, place: Callable[[int], str]) -> None:
        """Add rows. Python integers are stored as int64, and ``place`` names a row that is not."""
        if self._dtype is None:
            self._dtype = np.dtype("int64" if rows.dtype == object else rows.dtype)
            self._dtype, self._width = self._dtype.newbyteorder("<"), rows.shape[1]
            self.write_header()
        if rows.dtype == object:
            too_large = (abs(rows) > np.iinfo(self._dtype).max).any(axis=1)
            if too_large.any():
                raise ExactLatticeError(
                    f"{place(int(too_large.argmax()))}: the result does not fit {self._dtype}; "
                    "write CSV instead"
                )
        self._stream.write(np.ascontiguousarray(rows, self._dtype).data)
        self._count += len(rows)

    def write_header(self) -> None:
        """NumPy pads the header, so that the count of rows can grow without moving the data."""
        assert self._dtype is not None
        rows = (self._count,) if self._input_shape is None else self._input_shape[:-1]
        header = {"descr": self._dtype.str, "fortran_order": False, "shape": (*rows, self._width)}
        self._stream.seek(0)
        np.lib.format.write_array_header_1_0(self._stream, header)


@contextmanager
def array_output(path: Path, input_shape: tuple[int, ...] | None) -> Iterator[ArrayWriter]:
    """A writer for a file. If the input was an array, all but its last axis are kept.

    The file is written in order and not through a map: on a full disk a write gives an error to
    report, where a store into a map would kill the process.
    """
    with binary_output(path) as target, ExitStack() as stack:
        if format_ending(path) == ".npz":
            target = stack.enter_context(zipping(target, "arr_0.npy", deflate=False))
        # An inherited descriptor may be appending, or hold other bytes already.
        is_file = isinstance(target, io.BufferedWriter) and not isinstance(target.name, int)
        can_seek = is_file and target.seekable()
        stream = target if can_seek else stack.enter_context(tempfile.TemporaryFile())
        writer = ArrayWriter(stream, input_shape)
        yield writer
        writer.write_header()
        if stream is not target:
            stream.seek(0)
            copyfileobj(stream, target)
