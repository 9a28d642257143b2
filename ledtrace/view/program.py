"""Finds PulseView, and runs it."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from ..errors import LedtraceError

# PulseView 0.4.2 now and then fails this assertion, if it draws before the first samples are in.
_EARLY_DRAWING = "*left_time < *right_time"
_TRIES = 3
_USUAL_DATA = "/usr/local/share:/usr/share"
DECODERS = Path("libsigrokdecode", "decoders")


def find() -> str:
    usual = [
        Path(os.environ.get(variable, ""), "sigrok", "PulseView", "pulseview.exe")
        for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)")
        if variable in os.environ
    ]
    usual.append(Path("/Applications/PulseView.app/Contents/MacOS/pulseview"))
    names = [os.environ["PULSEVIEW"]] if os.environ.get("PULSEVIEW") else ["pulseview", *usual]
    for program in filter(None, (shutil.which(str(name)) for name in names)):
        return program
    raise LedtraceError(
        "PulseView was not found; install it (Debian: apt install pulseview), set PULSEVIEW to "
        "the program, or give --save DIR and open the files elsewhere"
    )


def show(program: str, capture: Path, settings: Path, data: Path) -> None:
    """Returns when the window is closed. The decoders are in `data`, under DECODERS."""
    # The launcher on macOS sets SIGROKDECODE_DIR itself, but leaves the other alone.
    usual = os.environ.get("XDG_DATA_DIRS") or _USUAL_DATA
    variables = {
        "SIGROKDECODE_DIR": str(data / DECODERS),
        "XDG_DATA_DIRS": f"{data}:{usual}",
    }
    if sys.platform == "win32":  # where GLib would no longer look beside the program
        del variables["XDG_DATA_DIRS"]
    for _ in range(_TRIES):
        done = subprocess.run(
            [program, "--clean", "--dont-scan", "-i", str(capture), "-s", str(settings)],
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
        )
        if not done.returncode:
            return
        if _EARLY_DRAWING not in done.stderr:
            break
    raise LedtraceError(f"PulseView failed ({_cause(done)}); --save DIR writes its files instead")


def _cause(done: "subprocess.CompletedProcess[str]") -> str:
    # On its first run it reports each setting that it makes.
    said = [x for x in done.stderr.splitlines() if x.strip() and not x.startswith('Setting "')]
    crash = signal.strsignal(-done.returncode) if done.returncode < 0 else None
    return said[0] if said else crash or f"status {done.returncode}"
