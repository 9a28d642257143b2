"""What Windows does otherwise, as far as it can be imitated here."""

import errno
import io
import subprocess
import sys
from concurrent.futures import process
from types import SimpleNamespace

import pytest
from hosts import CAPTURES, COMMAND, ledtrace

from ledtrace.check import workers
from ledtrace.support import terminal
from ledtrace.view import locations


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


def test_output_is_utf_8_with_lf_whatever_the_code_page(monkeypatch):
    streams = [io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n") for _ in range(2)]
    monkeypatch.setattr(terminal, "sys", SimpleNamespace(stdout=streams[0], stderr=streams[1]))
    terminal.set_up_streams()
    for stream in streams:
        print("I²C ≥", file=stream, flush=True)
        assert stream.buffer.getvalue() == "I²C ≥\n".encode()


@pytest.mark.parametrize("title", ["PulseView", "sigrok-cli"])
def test_programs_are_found_where_the_installers_put_them(title, tmp_path, monkeypatch):
    program = tmp_path / "sigrok" / title / f"{title.lower()}.exe"
    program.parent.mkdir(parents=True)
    program.touch(0o755)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("PROGRAMFILES(X86)", str(tmp_path))
    monkeypatch.setattr(locations, "sys", SimpleNamespace(platform="win32"))
    assert locations.find_program(title) == str(program)
    assert "apt" not in locations.how_to_install(title)


@pytest.mark.parametrize("command", ["decode", "check"])
def test_a_closed_standard_output(command):
    line = ["sh", "-c", '"$@" >&-', "sh", *COMMAND, command, CAPTURES / "ktd2801" / "linux.vcd"]
    done = subprocess.run(line, capture_output=True)
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False)
