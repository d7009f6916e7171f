"""A signal is never lost while compiling, and Ctrl-C stops every thread."""

import signal
import threading
import time

import numpy as np
import pytest

from exactlattice._runtime.interrupts import run_sheltered, stop_if_cancelled
from exactlattice._runtime.threads import map_chunks

PATIENCE = 30  # Seconds that a test waits for what should take none.
ROWS = np.empty((8, 1))  # With so much effort, each row is a chunk.
EFFORT = 1 << 30


def spin(step=int):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        step()


@pytest.mark.parametrize("is_caller_busy", [True, False])
def test_ctrl_c_stops_threads_that_never_look_for_it(is_caller_busy):
    started, all_busy, finished = set(), threading.Barrier(3), []

    def work(chunk):
        me = threading.current_thread()
        if me not in started:
            started.add(me)
            if all_busy.wait(PATIENCE) == 0:
                threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
        if is_caller_busy or me is not threading.main_thread():
            spin()
            finished.append(chunk)

    with pytest.raises(KeyboardInterrupt):
        map_chunks(work, ROWS, 3, EFFORT)
    for thread in started - {threading.main_thread()}:
        thread.join(1)
        assert not thread.is_alive()
    assert len(started) == 3 and not finished


def test_the_earliest_chunks_error_is_raised():
    later_failed = threading.Event()

    def work(chunk):
        if chunk.start:
            later_failed.set()
        later_failed.wait(PATIENCE)
        raise ValueError(f"chunk {chunk.start}")

    with pytest.raises(ValueError, match="chunk 0"):
        map_chunks(work, ROWS, 2, EFFORT)


def test_a_shelter_gives_results_and_errors():
    assert run_sheltered(lambda: run_sheltered(lambda: 7)) == 7
    with pytest.raises(ZeroDivisionError):
        run_sheltered(lambda: 1 / 0)


def test_a_shelter_is_left_at_once_and_stops_where_it_chooses():
    caller_left, stopped = threading.Event(), threading.Event()

    def task():
        signal.raise_signal(signal.SIGINT)
        assert caller_left.wait(PATIENCE)
        try:
            spin(stop_if_cancelled)
        except KeyboardInterrupt:
            stopped.set()

    with pytest.raises(KeyboardInterrupt):
        run_sheltered(task)
    caller_left.set()
    assert stopped.wait(PATIENCE)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_inside_llvms_callback(number, monkeypatch, tmp_path):
    from llvmlite.binding import ExecutionEngine
    from numba import config

    from exactlattice._runtime import compiler

    find, sent = ExecutionEngine._find_module_ptr, []

    def in_callback(*arguments):
        if not sent:
            sent.append(threading.current_thread())
            signal.raise_signal(number)
        return find(*arguments)

    def stop(*_):
        raise SystemExit(128 + number)

    def double(x):
        return 2 * x

    monkeypatch.setattr(ExecutionEngine, "_find_module_ptr", in_callback)
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    before = signal.signal(number, stop)
    try:
        with pytest.raises(SystemExit, match=str(128 + number)):
            compiler.kernel(double, "int64")
    finally:
        signal.signal(number, before)
    assert compiler.kernel(double, "int64")(21) == 42
