"""The status line."""

import io
import sys
import time

import pytest

from exactlattice._runtime import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def screen(monkeypatch):
    """Make a stream standard error, with no wait before a line is shown."""
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(progress, "_REFRESH_SECONDS", -1)
    return lambda stream: monkeypatch.setattr(sys, "stderr", stream) or stream


def lines(stream):
    return [line.rstrip() for line in stream.getvalue().split("\r")[:-1]]


def test_a_bar_and_a_count_are_shown_and_then_wiped(screen):
    stream = screen(Terminal())
    assert list(progress.counted("ab", "judging", 2)) == ["a", "b"]
    assert lines(stream)[1:] == ["exactlattice: [##########----------] 50% judging, 1 of 2", ""]
    list(progress.counted("ab", "judging"))
    assert lines(stream)[-2:] == ["exactlattice: judging, 1", ""]


def test_nothing_is_written_to_a_file(screen):
    stream = screen(io.StringIO())
    with progress.watching("reading"):
        list(progress.counted("ab", "judging", 2))
    assert not stream.getvalue()


def test_a_watcher_asks_how_far_the_job_is(screen):
    stream, deadline = screen(Terminal()), time.monotonic() + 30
    with progress.watching("reading", lambda: 2500, None, "bytes"):
        while not stream.getvalue() and time.monotonic() < deadline:
            time.sleep(0.001)
    assert (lines(stream)[0], lines(stream)[-1]) == ("exactlattice: reading, 2,500 bytes", "")


def test_the_later_job_has_the_line_and_a_long_text_is_cut(screen):
    stream = screen(Terminal())
    with progress.StatusLine() as outer:
        assert outer.is_due()
        time.sleep(0.02)
        with progress.StatusLine() as inner:
            assert inner.is_due()
            inner.show("x" * 200)
            outer.show("hidden")
        outer.show("back")
    assert lines(stream) == ["exactlattice: " + "x" * 65, "", "exactlattice: back", ""]
