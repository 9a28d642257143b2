"""Colour, progress, and keeping text from a capture from steering the terminal."""

import errno
import io
import os
import re
import sys
import time
from typing import Any, Self, TextIO

_CONTROLS = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_COLOURS = {"error": "1;31", "warning": "33", "note": "36", "good": "32", "strong": "1", "dim": "2"}
_PROGRESS_DELAY = 0.5


def printable(text: str) -> str:
    """Control characters but the newline, spelled out. The result is also fit for XML."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def set_up_streams() -> None:
    """Makes output to a file or a pipe UTF-8 with LF on any system. A closed stream takes all."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
            if not stream.isatty():
                stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def say(text: str) -> None:
    Progress.clear()
    print(f"ledtrace: {printable(text)}", file=sys.stderr)


def is_closed_pipe(error: OSError) -> bool:
    """Windows reports a write to one as an invalid argument."""
    invalid = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or invalid


def discard_output() -> None:
    """Whatever is still buffered would fail again as Python exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def print_regardless(text: str) -> None:
    """Print a line even if nobody reads it, so that the exit status does not depend on that."""
    Progress.clear()
    try:
        print(text, flush=True)
    except OSError as error:
        if not is_closed_pipe(error):
            raise
        discard_output()


class Painter:
    """Gives a text a colour, if the stream is a terminal that wants it."""

    def __init__(self, stream: TextIO) -> None:
        wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        self._on = wanted and stream.isatty()
        if self._on and sys.platform == "win32":
            import colorama

            colorama.just_fix_windows_console()  # the old console must be told to read colours

    def __call__(self, text: str, style: str | None) -> str:
        return f"\x1b[{_COLOURS[style]}m{text}\x1b[0m" if self._on and style in _COLOURS else text


class Progress:
    """A bar on standard error, if that is a terminal and the work turns out to be long."""

    _bar: Any = None

    def __init__(self, title: str) -> None:
        self._title = printable(title)
        self._due = time.monotonic() + _PROGRESS_DELAY if sys.stderr.isatty() else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if Progress._bar is not None:
            Progress._bar.close()
            Progress._bar = None

    def show(self, share: float) -> None:
        if self._due is None or time.monotonic() < self._due:
            return
        if Progress._bar is None:
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
            Progress._bar = tqdm(
                desc=self._title, total=1.0, initial=share, bar_format=layout, leave=False
            )
        Progress._bar.n = min(1.0, share)
        Progress._bar.refresh()
        self._due = time.monotonic() + 0.1

    @classmethod
    def clear(cls) -> None:
        """Make way for a line of text."""
        if cls._bar is not None:
            cls._bar.clear()
