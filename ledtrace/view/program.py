"""Finds PulseView, and runs it."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from ..errors import LedtraceError
from ..support.terminal import say
from .locations import find_program, how_to_install

# PulseView 0.4.2 now and then fails this assertion, if it draws before the first samples are in.
_EARLY_DRAWING = "*left_time < *right_time"
_TRIES = 3
_LOAD_FAILURE = re.compile(r"Failed to load decoder (\w+)")
_MOST_LINES = 1000
_USUAL_DATA = "/usr/local/share:/usr/share"
DECODERS = Path("libsigrokdecode", "decoders")


def find() -> str:
    given = os.environ.get("PULSEVIEW")
    program = shutil.which(given) if given else find_program("PulseView")
    if program is None:
        raise LedtraceError(
            f"PulseView was not found; {how_to_install('PulseView')}, set PULSEVIEW to the "
            "program, or give --save DIR and open the files elsewhere"
        )
    return program


def show(program: str, capture: Path, settings: Path, data: Path, decoders: set[str]) -> None:
    """Returns when the window is closed. The decoders are in `data`, under DECODERS."""
    # The launcher on macOS sets SIGROKDECODE_DIR itself, but leaves the other alone.
    usual = os.environ.get("XDG_DATA_DIRS") or _USUAL_DATA
    variables = {
        "SIGROKDECODE_DIR": str(data / DECODERS),
        "XDG_DATA_DIRS": f"{data}:{usual}",
    }
    if sys.platform == "win32":  # where GLib would no longer look beside the program
        del variables["XDG_DATA_DIRS"]
    command = [program, "--clean", "--dont-scan", "-i", str(capture), "-s", str(settings)]
    for _ in range(_TRIES):
        status, lines = _run(command, os.environ | variables, decoders)
        if not status or not any(_EARLY_DRAWING in line for line in lines):
            break
    if status:
        raise LedtraceError(
            f"PulseView failed ({_cause(status, lines)}); --save DIR writes its files instead"
        )
    if any(_is_load_failure(line, decoders) for line in lines):
        raise LedtraceError("PulseView showed the capture without its decoder")


def _run(
    command: list[str], environment: dict[str, str], decoders: set[str]
) -> tuple[int, list[str]]:
    """The exit status and the log. A decoder that does not load is named while the window is up."""
    lines: list[str] = []
    with subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as child:
        for line in map(str.strip, child.stdout or ()):
            if _is_load_failure(line, decoders):
                say(f"PulseView could not load the decoder: {line}")
            # On its first run it reports each setting that it makes.
            if line and not line.startswith('Setting "') and len(lines) < _MOST_LINES:
                lines.append(line)
    return child.returncode, lines


def _is_load_failure(line: str, decoders: set[str]) -> bool:
    failure = _LOAD_FAILURE.search(line)
    return failure is not None and failure[1] in decoders


def _cause(status: int, lines: list[str]) -> str:
    crash = signal.strsignal(-status) if status < 0 else None
    return lines[0] if lines else crash or f"status {status}"
