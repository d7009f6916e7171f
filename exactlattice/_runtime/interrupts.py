"""Threads that Ctrl-C can stop, and a shelter for work that would swallow it.

Python runs a signal's handler on the main thread alone, inside whatever code is running there.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

Result = TypeVar("Result")

_POLL_SECONDS = 0.05


class Worker(threading.Thread):
    """A thread that keeps its task's result or error, and that can be interrupted."""

    def __init__(self, task: Callable[[], Any]) -> None:
        super().__init__(daemon=False)
        self._task = task
        self.result: Any = None
        self.error: BaseException | None = None
        self.is_cancelled = False
        self._is_in_task = False
        self._guard = threading.Lock()  # No interruption is sent once the task is over.
        self._unfinished = threading.Lock()
        self._unfinished.acquire()
        self._is_finished = False

    def run(self) -> None:
        try:
            try:
                self._is_in_task = True
                stop_if_cancelled()
                self.result = self._task()
            finally:
                with self._guard:
                    self._is_in_task = False
                stop_if_cancelled()  # An interruption that is still on its way lands here.
        except BaseException as error:
            self.error = error
        self._is_finished = True
        self._unfinished.release()

    def wait(self) -> None:
        """As ``join``, which on some systems cannot be interrupted, and on others not safely."""
        while not self._is_finished:
            self._unfinished.acquire(timeout=_POLL_SECONDS)

    def interrupt(self) -> None:
        """Raise KeyboardInterrupt in the task, as soon as it runs Python code."""
        import ctypes

        with self._guard:
            if not self.is_cancelled:
                self.is_cancelled = True
                if self._is_in_task and self.ident is not None:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(self.ident), ctypes.py_object(KeyboardInterrupt)
                    )


class _Shelter(Worker):
    """A worker that is never interrupted, and stops only where its task asks whether to."""


def stop_if_cancelled() -> None:
    """Raise KeyboardInterrupt if this thread is a worker whose result is no longer wanted."""
    thread = threading.current_thread()
    if isinstance(thread, Worker) and thread.is_cancelled:
        raise KeyboardInterrupt


def run_sheltered(task: Callable[[], Result]) -> Result:
    """Run a task on a thread of its own, while this one waits and takes any signal.

    LLVM calls back into Python as it compiles, and an exception raised there is discarded. Nor
    should Numba be left half imported. If the wait is interrupted, the task goes on by itself to
    its end or its next ``stop_if_cancelled``.
    """
    if isinstance(threading.current_thread(), _Shelter):
        return task()
    shelter = _Shelter(task)
    try:
        with suppress(RuntimeError):  # The system may refuse to start a thread.
            shelter.start()
        if shelter.ident is None:
            return task()
        shelter.wait()
    finally:
        shelter.is_cancelled = True
    if shelter.error is not None:
        raise shelter.error
    result: Result = shelter.result
    return result
