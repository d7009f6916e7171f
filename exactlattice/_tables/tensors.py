"""Where the arrays of a .npy or .safetensors file lie, so that they can be read in stretches."""

from __future__ import annotations

import json
import math
import os
import threading
from typing import Any, NamedTuple

import numpy as np

from .._exact.arrays import Array
from .._exact.errors import ExactLatticeError, quote
from .source import Source, parsing

_FLOATS = {"F64": "float64", "F32": "float32", "F16": "float16", "BF16": "bfloat16"}
_MOST_HEADER = 100_000_000  # As in the safetensors library.
_MOST_AXES, _MOST_ITEMS = 64, 1 << 59


class Tensor(NamedTuple):
    """An array of floats. Its items have the NumPy type ``storage``, which for bfloat16 is u2."""

    name: str
    float_type: str
    storage: np.dtype[Any]
    shape: tuple[int, ...]
    offset: int
    is_fortran: bool = False

    @property
    def end(self) -> int:
        """The offset just past its last byte."""
        return self.offset + math.prod(self.shape) * self.storage.itemsize


class RandomAccess:
    """A file that several threads can read, at any offset."""

    def __init__(self, source: Source) -> None:
        self.name, self.stream, self._turn = source.name, source.seekable(), threading.Lock()
        self.size = self.stream.seek(0, os.SEEK_END)

    def read(self, offset: int, count: int) -> bytes:
        """So many bytes, or as many as the file had from there when it was opened."""
        count = max(min(count, self.size - offset), 0)
        with self._turn:
            self.stream.seek(offset)
            data = self.stream.read(count)
        if len(data) < count:
            raise ExactLatticeError(f"{self.name} became shorter while it was being read")
        return data

    def mapped(self, tensor: Tensor) -> Array:
        """The whole array. Its pages count as this process's memory until it is dropped."""
        layout = tensor.offset, tensor.shape, "F" if tensor.is_fortran else "C"
        with self._turn:
            return np.asarray(np.memmap(self.stream, tensor.storage, "r", *layout))  # type: ignore[call-overload]


def npy_tensor(file: RandomAccess) -> Tensor:
    """The one array of a .npy file."""
    with parsing(file.name, ".npy"):
        file.stream.seek(0)
        major, _ = np.lib.format.read_magic(file.stream)
        read_header = getattr(np.lib.format, f"read_array_header_{min(major, 2)}_0")
        shape, is_fortran, dtype = read_header(file.stream)
    if dtype.name not in _FLOATS.values() or dtype.kind != "f":
        held = "pickled objects, which are never read" if dtype.hasobject else dtype
        raise ExactLatticeError(f"{file.name} holds {held}: save float64, float32 or float16")
    if not _is_shape(list(shape)):
        raise ExactLatticeError(f"{file.name} has shape {quote(shape)}, which no array has")
    tensor = Tensor("", dtype.name, dtype, shape, file.stream.tell(), is_fortran)
    if tensor.end != file.size:
        problem = "is cut short" if tensor.end > file.size else "goes on after its array"
        raise ExactLatticeError(f"{file.name} {problem}: {file.size} bytes, not {tensor.end}")
    return tensor


def is_safetensors(file: RandomAccess) -> bool:
    """Whether it starts with the length of a header, and then a JSON object."""
    head = file.read(0, 9)
    return head[8:] == b"{" and int.from_bytes(head[:8], "little") <= _MOST_HEADER


def float_tensors(file: RandomAccess) -> list[Tensor]:
    """The tensors of a .safetensors file that hold floats of 16 bits or more, in their order."""
    start = 8 + int.from_bytes(file.read(0, 8), "little")
    if start > file.size:
        raise ExactLatticeError(f"{file.name} is cut short, within its header")
    with parsing(file.name, ".safetensors"):
        header = json.loads(file.read(8, start - 8))
    header.pop("__metadata__", None)
    spans = sorted((*_span(file.name, name, entry), name) for name, entry in header.items())
    tensors, end = [], 0
    for first, last, name in spans:
        place, entry = f"{file.name}: tensor {quote(name)}", header[name]
        if start + last > file.size:
            raise ExactLatticeError(f"{place} ends past the end of the file, which is cut short")
        if first < min(end, last):
            raise ExactLatticeError(f"{place} overlaps another")
        end = max(end, last)
        if float_type := _FLOATS.get(entry["dtype"]):
            storage = np.dtype("u2" if float_type == "bfloat16" else float_type).newbyteorder("<")
            tensor = Tensor(name, float_type, storage, tuple(entry["shape"]), start + first)
            if tensor.end != start + last:
                raise ExactLatticeError(f"{place} has {last - first} bytes, against its shape")
            if last > first:
                tensors.append(tensor)
    return tensors


def _span(file_name: str, name: str, entry: Any) -> tuple[int, int]:
    match entry:
        case {"dtype": str(), "shape": shape, "data_offsets": [int(first), int(last)]}:
            if _is_shape(shape) and 0 <= first <= last:
                return first, last
    raise ExactLatticeError(
        f"{file_name}: tensor {quote(name)} needs a valid dtype, shape and data_offsets"
    )


def _is_shape(shape: Any) -> bool:
    if not isinstance(shape, list) or len(shape) > _MOST_AXES:
        return False
    is_natural = all(type(length) is int and length >= 0 for length in shape)
    return is_natural and math.prod(filter(None, shape)) <= _MOST_ITEMS
