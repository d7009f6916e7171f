"""Compress a .npy or .safetensors file and restore it, in flat memory.

A .safetensors file is cut into its tensors of floats and the runs of bytes between them. So its
header, its metadata and its other tensors come back byte for byte.
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from shutil import copyfileobj
from typing import IO, Any, NamedTuple

import numpy as np

from ..._exact.arrays import Array, item_name
from ..._exact.errors import ExactLatticeError, at, quote
from ..._runtime.threads import thread_count
from ..._tables import tensors
from ..._tables.source import open_source
from ..._tables.tensors import RandomAccess, Tensor
from ..._tables.writers.output import binary_output, format_ending
from .arrays import stretch
from .container import MAGIC, Part, Reader
from .floats import BY_NAME
from .rate import write_compressed


class Summary(NamedTuple):
    """A compressed file's size in bytes, its count of floats and its signal-to-noise ratio."""

    size: int
    floats: int
    decibels: float
    is_widened: bool = False  # An array of bfloat16 was written as float32.
    warning: str | None = None


def compress_file(path: str, output: str, **options: Any) -> Summary:
    """The options are those of ``compress``. The search for a step works in a temporary file."""
    with open_source(path) as source, _output(output) as out, tempfile.TemporaryFile() as draft:
        file = RandomAccess(source)
        if source.kind == "npy":
            parts = [_floats(file, tensors.npy_tensor(file))]
        elif tensors.is_safetensors(file):
            parts = list(_safetensors_parts(file))
        elif file.read(0, len(MAGIC)) == MAGIC:
            raise ExactLatticeError(f"{file.name} is compressed already")
        else:
            raise ExactLatticeError(f"{file.name} is neither a .npy nor a .safetensors file")
        if format_ending(output) in (".npy", ".safetensors"):
            raise ExactLatticeError(
                f"the result is no {format_ending(output)} file: give it another ending, as .xlc"
            )
        warning = write_compressed(draft, parts, source.kind != "npy", **options)

        def read(offset: int, count: int) -> bytes:
            draft.seek(offset)
            return draft.read(count)

        reader = Reader(read, draft.seek(0, 2))
        draft.seek(0)
        copyfileobj(draft, out)
    return Summary(reader.size, reader.floats, reader.decibels, warning=warning)


def decompress_file(path: str, output: str, threads: Any = None) -> Summary:
    """Write the kind of file that was compressed. A .npy file has no name for bfloat16."""
    count = thread_count(threads)
    with open_source(path) as source:
        file = RandomAccess(source)
        with _naming(file.name):
            reader = Reader(file.read, file.size)
        wanted = ".safetensors" if reader.is_safetensors else ".npy"
        if format_ending(output) in {".npy", ".npz", ".safetensors", ".csv", ".json"} - {wanted}:
            raise ExactLatticeError(f"{file.name} holds a {wanted} file: name the output so")
        shape, kind, *_ = reader.parts[0]
        is_widened = not reader.is_safetensors and kind is BY_NAME["bfloat16"]
        with _output(output) as out, _naming(file.name):
            if kind and not reader.is_safetensors:
                descr = "<f4" if is_widened else kind.storage
                header = {"descr": descr, "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(out, header)
            for piece in reader.pieces(count):
                out.write((kind.loaded(piece).astype("<f4") if kind and is_widened else piece).data)
    return Summary(reader.size, reader.floats, reader.decibels, is_widened)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except ExactLatticeError as error:
        raise at(name, error) from None


@contextmanager
def _output(path: str) -> Iterator[IO[bytes]]:
    if path != "-":
        with binary_output(path) as out:
            yield out
    elif sys.stdout is None or sys.stdout.isatty():
        raise ExactLatticeError("the result is not text: send it to a file or a pipe")
    else:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()


def _safetensors_parts(file: RandomAccess) -> Iterator[Part]:
    def plain(offset: int, end: int) -> Iterator[Part]:
        if end > offset:
            yield Part((end - offset,), None, partial(_items, file, offset, np.dtype(np.uint8)))

    done = 0
    for tensor in tensors.float_tensors(file):
        yield from plain(done, tensor.offset)
        yield _floats(file, tensor)
        done = tensor.end
    yield from plain(done, file.size)


def _items(file: RandomAccess, offset: int, dtype: np.dtype[Any], start: int, stop: int) -> Array:
    size = dtype.itemsize
    return np.frombuffer(file.read(offset + start * size, (stop - start) * size), dtype)


def _floats(file: RandomAccess, tensor: Tensor) -> Part:
    kind = BY_NAME[tensor.float_type]

    def read(start: int, stop: int) -> Array:
        if tensor.is_fortran and len(tensor.shape) > 1:  # Its rows are spread all over the file.
            return stretch(file.mapped(tensor), start, stop)
        stored = _items(file, tensor.offset, tensor.storage, start, stop)
        return stretch(kind.loaded(stored), 0, stop - start)

    name = f"{file.name}: tensor {quote(tensor.name)}" if tensor.name else f"{file.name}: entry "
    return Part(tensor.shape, kind, read, partial(item_name, name, tensor.shape))
