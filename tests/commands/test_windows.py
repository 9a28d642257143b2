"""What Windows does otherwise, as far as it can be imitated here."""

import errno
import io
import sys
from concurrent.futures import process
from types import SimpleNamespace

import pytest
from hosts import CAPTURES, ledtrace

from ledtrace.check import workers
from ledtrace.support import terminal


@pytest.mark.parametrize("platform", ["win32", "linux"])
def test_a_closed_pipe(platform, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    assert terminal.is_closed_pipe(OSError(errno.EINVAL, "Invalid")) == (platform == "win32")
    assert not terminal.is_closed_pipe(OSError(errno.EINVAL, "Invalid", "a?.vcd"))


def test_wildcards_that_the_shell_passes_on():
    assert "2 passed" in ledtrace("check", CAPTURES / "ktd2801" / "linux*.vcd", "--jobs=1").out


def test_no_more_workers_than_it_can_wait_for(monkeypatch):
    def pool(count, **_):
        raise InterruptedError(count)

    monkeypatch.setattr(process, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    with pytest.raises(InterruptedError, match=r"^61$"):
        next(workers.run_locally([None] * 200, 128))


def test_the_old_console_is_told_to_read_colours(monkeypatch):
    calls, stream = [], io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setitem(
        sys.modules, "colorama", SimpleNamespace(just_fix_windows_console=lambda: calls.append(1))
    )
    monkeypatch.setattr(terminal, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setenv("TERM", "")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert ("\x1b[" in terminal.Painter(stream)("a", "good"), calls) == (True, [1])
