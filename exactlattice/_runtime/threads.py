"""Work through rows a chunk at a time, on threads, so that working memory stays flat."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from threading import Thread
from typing import Any

from .._exact.arrays import Array
from .._exact.floats import keeps_subnormals
from .._exact.numbers import to_integer
from .._exact.protocols import is_dask

_CHUNK_NUMBERS = 1 << 20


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

    ``effort`` counts a slow row as that many numbers.
    """
    chunks = deque(_chunks(len(rows), max(rows.shape[1], effort), threads))
    errors: dict[int, BaseException] = {}

    @keeps_subnormals
    def drain() -> None:
        with suppress(IndexError):
            while True:
                chunk = chunks.popleft()
                try:
                    work(chunk)
                except BaseException as error:
                    errors[chunk.start] = error
                    chunks.clear()
                    if not isinstance(error, Exception):
                        interrupt()

    def interrupt() -> None:
        for helper in helpers:
            vars(helper)["is_interrupted"] = True  # A long search looks at this.

    # Threads that live for one call leave nothing behind for a fork to inherit. The caller works
    # too, so it loses no time while they start.
    helpers = [Thread(target=drain) for _ in range(min(threads, len(chunks)) - 1)]
    for helper in helpers:
        helper.start()
    try:
        drain()
        for helper in helpers:
            helper.join()
    finally:
        chunks.clear()
        interrupt()
        for helper in helpers:
            helper.join()
    if errors:
        raise errors[min(errors)]
