"""Work through rows a chunk at a time, on threads, so that working memory stays flat."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from .._exact.arrays import Array
from .._exact.floats import keeps_subnormals
from .._exact.inputs.protocols import is_dask
from .._exact.numbers import to_integer
from .interrupts import Worker
from .policy import work_ahead

_CHUNK_NUMBERS = 1 << 20
_OBJECT_EFFORT = 32  # NumPy cannot be interrupted in a loop over Python integers, which is slow.


def thread_count(threads: Any, rows: object = None) -> int:
    """The number of threads to use: by default, one for each processor this process may use."""
    if threads is not None:
        return to_integer(threads, "threads", 1)
    if is_dask(rows):  # Dask runs blocks side by side.
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunks(count: int, width: int, threads: int) -> Iterator[slice]:
    """Chunks shrink towards the end, so that threads of unequal speed finish together."""
    most, start = max(1, _CHUNK_NUMBERS // width), 0
    while start < count:
        step = (
            min(most, max(most // 8 + 1, (count - start) // (2 * threads))) if threads > 1 else most
        )
        yield slice(start, start + step)
        start += step


def map_chunks(work: Callable[[slice], None], rows: Array, threads: int, effort: int = 0) -> None:
    """Call ``work`` on each chunk. If any fails, raise the error of the earliest.

    Ctrl-C stops every thread as soon as it runs Python code. So a chunk must be short work for a
    kernel, and ``effort`` counts a slow row as that many numbers.
    """
    numbers = rows.shape[1] * (_OBJECT_EFFORT if rows.dtype.kind == "O" else 1)
    chunks = deque(_chunks(len(rows), max(numbers, effort), threads))
    errors: dict[int, Exception] = {}

    @keeps_subnormals
    def drain() -> None:
        with suppress(IndexError):
            while True:
                chunk = chunks.popleft()
                try:
                    with work_ahead(max(len(rows) - chunk.stop, 0) / (chunk.stop - chunk.start)):
                        work(chunk)
                except Exception as error:
                    errors[chunk.start] = error
                    chunks.clear()

    # Threads that live for one call leave nothing behind for a fork to inherit. The caller works
    # too, so it loses no time while they start.
    workers = [Worker(drain) for _ in range(min(threads, len(chunks)) - 1)]
    try:
        for worker in workers:
            worker.start()
        drain()
        for worker in workers:
            worker.wait()
    except BaseException:
        for worker in workers:
            worker.interrupt()
        for worker in workers:
            if worker.ident is not None:
                worker.wait()  # No thread may write to the caller's arrays after the call.
        raise
    for worker in workers:
        worker.join()
        if worker.error is not None:
            raise worker.error
    if errors:
        raise errors[min(errors)]
