"""Run a fixed-point program on an array of another library, on the device where it lies."""

from __future__ import annotations

import sys
from typing import Any

from ..operations import Program
from .arrays import Interpreter, Library

_LEAST_INT32 = -(1 << 31)


class _Torch(Library):
    """It has other names than the standard's for a few functions."""

    def convert(self, values: Any, type: str) -> Any:
        return values.to(self.dtype(type))

    def broadcast(self, arrays: Any) -> Any:
        return self.namespace.broadcast_tensors(*arrays)

    def take(self, table: Any, positions: Any) -> Any:
        return table.index_select(0, positions)

    def least(self, values: Any, axis: int) -> Any:
        return values.amin(axis)


class _CuPy(Library):
    """Its functions take no device. They work on the current one, which ``with device`` sets."""

    def __init__(self, namespace: Any, device: Any) -> None:
        super().__init__(namespace, None)
        self._device = device

    def dtype(self, type: str) -> Any:
        return self.namespace.dtype(type)

    def on_device(self) -> Any:
        return self._device


def library_of(array: Any) -> Library | None:
    """None for anything but a torch or CuPy array, or one of the array API standard."""
    homes = [kind.__module__.partition(".")[0] for kind in type(array).__mro__]
    if "torch" in homes:
        return _Torch(sys.modules["torch"], array.device)
    if "cupy" in homes:
        return _CuPy(sys.modules["cupy"], array.device)
    if hasattr(type(array), "__array_namespace__") or "jax" in homes:
        namespace = array.__array_namespace__()
        # JAX moves a constant to its operand's devices itself, and a traced array has none.
        return Library(namespace, None if namespace.__name__.startswith("jax") else array.device)
    return None


def type_name(array: Any) -> str:
    """Such as ``int32``, for any library."""
    return str(array.dtype).rpartition(".")[2]


def as_int32(library: Library, array: Any) -> Any:
    """An integer that does not fit becomes the least int32, which is past every limit."""
    source = type_name(array)
    if source == "int32":
        return array
    narrow = library.convert(array, "int32")
    fits = library.convert(narrow, source) == array
    if source.startswith("u"):
        fits = fits & (narrow >= 0)
    return library.namespace.where(fits, narrow, library.constant(_LEAST_INT32, "int32"))


def run(library: Library, program: Program, rows: Any) -> tuple[Any, Any]:
    """For an int32 array of two axes: the results, and the mask of the rows out of range."""
    xp, rows = library.namespace, library.convert(rows, program.source)
    columns = [rows[:, j] for j in range(program.width)]
    results, (is_outside,) = Interpreter(program, library).run(columns)
    return xp.stack(library.broadcast([is_outside, *results])[1:], axis=1), is_outside
