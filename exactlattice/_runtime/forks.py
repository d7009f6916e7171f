"""Make a fork wait while another thread compiles or imports for us.

Both hold locks, and a child inherits the locks but not the thread that would release them.
"""

from __future__ import annotations

import _imp
import logging  # noqa: F401  Its fork hook takes a lock that Numba needs, so it must run after ours.
import os
import sys
import threading
import time
from types import FrameType

_PACKAGE = __name__.partition(".")[0]
_COMPILERS = "._runtime.compiler", "._runtime.native"
_PATIENCE_SECONDS = 60  # An import may itself be waiting for the thread that forks.
_forking = threading.local()


def _is_loading(frame: FrameType | None) -> bool:
    """Whether a thread is inside an import or a compilation that this package started."""
    importing = False
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        importing |= frame.f_code.co_filename.startswith("<frozen importlib")
        if module.startswith(_PACKAGE) and (importing or module.endswith(_COMPILERS)):
            return True
        frame = frame.f_back
    return False


def _before_fork() -> None:
    """Return at a quiet moment, holding the locks that a new import or compilation would need."""
    deadline, me = time.monotonic() + _PATIENCE_SECONDS, threading.get_ident()
    _forking.release = []
    while time.monotonic() < deadline:
        _imp.acquire_lock()
        _forking.release = [_imp.release_lock]
        compiler = getattr(
            sys.modules.get("numba.core.compiler_lock"), "global_compiler_lock", None
        )
        lock = getattr(compiler, "_lock", None) or threading.RLock()
        if lock.acquire(blocking=False):
            _forking.release.append(lock.release)
            if not any(_is_loading(f) for t, f in sys._current_frames().items() if t != me):
                return
        _after_fork()
        time.sleep(0.005)


def _after_fork() -> None:
    while _forking.release:
        _forking.release.pop()()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
    )
