"""NumPy's .npy files."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence

import numpy as np

from ..._exact.arrays import Array
from ..._exact.errors import ExactLatticeError
from ..cells import Record, RowArray, Sheet
from ..source import Source, parsing

_WINDOW_NUMBERS = 1 << 21
_ROWS_AS_CELLS = 32


class NpySheet(Sheet):
    """An array of numbers, mapped a window at a time so that memory stays constant."""

    is_matrix = True
    shape: tuple[int, ...]

    def __init__(self, source: Source) -> None:
        super().__init__(())
        self._source, self._stream = source, source.seekable()
        with parsing(source.name, ".npy"):
            major, _ = np.lib.format.read_magic(self._stream)
            read_header = getattr(np.lib.format, f"read_array_header_{min(major, 2)}_0")
            self.shape, self._fortran, self._dtype = read_header(self._stream)
        if self._dtype.kind not in "iuf":
            kind = "pickled objects, which are never read" if self._dtype.hasobject else self._dtype
            raise ExactLatticeError(f"{source.name} holds {kind}: save integers or floats")
        self._offset = self._stream.tell()
        size = self._offset + math.prod(self.shape) * self._dtype.itemsize
        if not self.shape or min(self.shape) < 0 or self.shape[-1] == 0:
            raise ExactLatticeError(f"{source.name} has shape {self.shape}: it holds no rows")
        actual = self._stream.seek(0, os.SEEK_END)
        if size != actual:
            problem = "is cut short" if size > actual else "goes on after its array"
            raise ExactLatticeError(f"{source.name} {problem}: {actual} bytes, not {size}")
        self._rows, self._done = math.prod(self.shape[:-1]), 0

    def wait(self) -> bool:
        first = self._done + 1
        window = self._window(_ROWS_AS_CELLS)
        self._records = (Record(i, row.tolist()) for i, row in enumerate(window, start=first))
        return bool(len(window))

    def in_bulk(self, width: int, data: Sequence[int], mark: str | None) -> RowArray | None:
        first = self._done + 1
        window = self._window(_WINDOW_NUMBERS)
        if not len(window):
            return None
        if list(data) == list(range(width)):
            return RowArray(first, window, 1)
        others = [list(map(str, window[:, j].tolist())) for j in range(width) if j not in data]
        return RowArray(first, np.ascontiguousarray(window[:, data]), 1, others)

    def _window(self, most_rows: int) -> Array:
        """A copy of the next rows."""
        step = min(most_rows, max(1, _WINDOW_NUMBERS // self.shape[-1]))
        start, stop = self._done, min(self._done + step, self._rows)
        if start == stop:
            return np.empty(0)
        order = "F" if self._fortran else "C"
        whole = np.memmap(self._stream, self._dtype, "r", self._offset, self.shape, order)  # type: ignore[call-overload]
        self._done = stop
        self._source.position = self._offset + stop * self.shape[-1] * self._dtype.itemsize
        if self._fortran and whole.ndim > 2:
            return np.array(whole[np.unravel_index(np.arange(start, stop), self.shape[:-1])])
        return np.array(whole.reshape(self._rows, -1)[start:stop], order="C")
