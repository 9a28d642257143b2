"""Takes the pictures in docs/images: the real PulseView under Xvfb, and a plot.

    python scripts/screenshots.py [FOLDER]

Needs pulseview, xvfb, xdotool and imagemagick, which scripts/test installs.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from ledtrace import cli

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "captures" / "pulseview"
WIDTH = 1400
_PATIENCE = 60  # seconds
# PulseView now and then aborts as it starts: see ledtrace/view/program.py.
AGAIN = ["sh", "-c", 'for i in 1 2 3 4 5; do "$@"; [ $? = 134 ] || break; done', "sh"]

# By picture: the example, the window's height, and steps of zoom with the pointer at this x.
SHOTS = {
    "ktd2801": ("ktd2801", 430, [(1000, 3)]),
    "kac3303dn": ("kac3303dn", 400, []),
    "ktd3156b": ("ktd3156b", 400, []),
    "ktd3122": ("ktd3122", 500, [(700, 4), (850, 2)]),
    "ktz8869": ("ktz8869", 580, []),
    "ktz8866": ("ktz8866", 570, []),
    "ktz8869-bytes": ("ktz8869", 560, [(394, 11), (500, 2)]),
}


@contextmanager
def running(command: list[str], environment: dict[str, str]) -> Iterator["subprocess.Popen[str]"]:
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=quiet, text=True, process_group=0
    ) as child:
        try:
            yield child
        finally:
            os.killpg(child.pid, signal.SIGINT)


class Window:
    """A PulseView window on a virtual screen."""

    def __init__(self, environment: dict[str, str], height: int) -> None:
        self._environment = environment
        found = self._run("xdotool", "search", "--sync", "--onlyvisible", "--name", "PulseView")
        window = found.split()[-1].decode()
        self._run("xdotool", "windowmove", window, "0", "0")
        self._run("xdotool", "windowsize", window, str(WIDTH), str(height))
        self._run("xdotool", "mousemove", str(WIDTH - 40), str(height - 40), "click", "1")
        self._run("xdotool", "windowfocus", window)
        self.settled()
        self._run("xdotool", "key", "f")  # zoom to fit

    def _run(self, *command: str) -> bytes:
        return subprocess.check_output(command, env=self._environment, timeout=_PATIENCE)

    def add_by_hand(self, name: str, row: int, selector: Path | None = None) -> None:
        """Pick a decoder from the list, as a new user does. It binds channels by their names."""
        toggle = ("mousemove", "545", "72", "click", "1")
        self._run("xdotool", *toggle, "sleep", "1", "type", name)
        self._run("xdotool", "sleep", "1", "mousemove", "1100", str(152 + 17 * row), "click", "1")
        if selector:
            self._run("import", "-silent", "-window", "root", "-strip", str(selector))
        self._run("xdotool", "sleep", "0.6", "click", "--repeat", "2", "--delay", "60", "1")
        self._run("xdotool", "sleep", "1", *toggle)
        self._run("xdotool", "sleep", "1", "mousemove", "251", "72", "click", "1")  # zoom to fit

    def zoom(self, x: int, steps: int) -> None:
        self.settled()
        self._run("xdotool", "mousemove", str(x), "135", "click", "--repeat", str(steps), "4")

    def settled(self) -> bytes:
        """The screen as PNG, once it has stopped changing."""
        pictures: list[bytes] = []
        deadline = time.monotonic() + _PATIENCE
        while len(pictures) < 3 or len(set(pictures[-3:])) > 1:
            if time.monotonic() > deadline:
                raise TimeoutError("PulseView keeps redrawing")
            time.sleep(0.3)
            pictures.append(self._run("import", "-silent", "-window", "root", "-strip", "png:-"))
        return pictures[-1]

    def picture(self) -> bytes:
        self._run("xdotool", "mousemove", str(WIDTH - 5), "40")  # away from any tooltip
        return self.settled()


@contextmanager
def screen(height: int, **variables: str) -> Iterator[dict[str, str]]:
    """The environment for a program with a screen and settings of its own."""
    xvfb = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", f"{WIDTH}x{height}x24"]
    with tempfile.TemporaryDirectory() as home, running(xvfb, dict(os.environ)) as server:
        assert server.stdout is not None
        yield dict.fromkeys(("HOME", "XDG_RUNTIME_DIR"), home) | {
            "DISPLAY": ":" + server.stdout.readline().strip(),
            "PATH": os.environ["PATH"],
            "LANG": "C.UTF-8",
            "PYTHONDONTWRITEBYTECODE": "1",
            **variables,
        }


@contextmanager
def on_screen(command: list[str], height: int, **variables: str) -> Iterator[Window]:
    with screen(height, **variables) as environment, running(command, environment):
        yield Window(environment, height)


def view(capture: Path, *flags: str) -> list[str]:
    return [sys.executable, "-m", "ledtrace", "view", str(capture), *flags]


def by_hand(capture: Path, height: int) -> AbstractContextManager[Window]:
    """PulseView with the decoders installed, and none attached."""
    command = [*AGAIN, "pulseview", "-c", "-D", "-i", str(capture)]
    return on_screen(command, height, SIGROKDECODE_DIR=str(ROOT / "decoders"))


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, (example, height, zooms) in SHOTS.items():
        with on_screen(view(EXAMPLES / f"{example}.sr", "--chip", example), height) as window:
            for x, steps in zooms:
                window.zoom(x, steps)
            (folder / f"{name}.png").write_bytes(window.picture())
    with tempfile.TemporaryDirectory() as scratch:
        cli.run(["view", str(ROOT / "captures" / "ktz8869" / "dark.vcd"), "--save", scratch])
        Path(scratch, "dark.pvs").unlink()
        with by_hand(Path(scratch, "dark.sr"), 560) as window:
            window.add_by_hand("ktz8869", 1, folder / "selector.png")
            (folder / "by-hand.png").write_bytes(window.picture())
    sys.exit(cli.run(["plot", str(EXAMPLES / "ktz8869.sr"), "-o", str(folder / "plot.png")]))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "docs" / "images")
