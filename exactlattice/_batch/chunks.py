"""Work through rows a chunk at a time, on threads, so that working memory stays flat."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._exact.arrays import Array
from .._exact.numbers import to_integer

Result = TypeVar("Result")

_CHUNK_NUMBERS = 1 << 19


def thread_count(threads: Any) -> int:
    """The number of threads to use: by default, one for each processor this process may use."""
    if threads is not None:
        return to_integer(threads, "threads", 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_chunks(work: Callable[[slice], Result], rows: Array, threads: int) -> list[Result]:
    """Call ``work`` on each chunk, and return the results in order."""
    step = max(1, _CHUNK_NUMBERS // rows.shape[1])
    chunks = [slice(start, start + step) for start in range(0, len(rows), step)]
    if threads == 1 or len(chunks) < 2:
        return list(map(work, chunks))
    from concurrent.futures import ThreadPoolExecutor

    # A pool that lives for one call leaves no thread or lock behind for a fork to inherit.
    pool = ThreadPoolExecutor(min(threads, len(chunks)))
    try:
        return list(pool.map(work, chunks))
    finally:
        pool.shutdown(cancel_futures=True)


def machine_rows(rows: Array) -> tuple[Array, Array | None]:
    """The rows in a type that kernels read, and a mask of any rows that it does not hold."""
    kind, size = rows.dtype.kind, rows.dtype.itemsize
    if kind == "f":
        dtype = "float32" if size <= 4 else "float64"
    else:
        dtype = "int32" if size + (kind == "u") <= 4 else "int64"
    with np.errstate(all="ignore"):
        converted = np.require(rows, dtype, "CA")
    if size > 8:
        return converted, (converted != rows).any(axis=1)
    return converted, (converted < 0).any(axis=1) if (kind, size) == ("u", 8) else None


def store(target: Array, rows: dict[int, Any]) -> Array:
    """Write Python integers into rows of an int64 array, or of a copy that can hold them all."""
    for i, row in rows.items():
        try:
            target[i] = row
        except OverflowError:
            target = target.astype(object)
            target[i] = row
    return target
