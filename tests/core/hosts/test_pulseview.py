"""Opens the examples in the real PulseView, and looks at the screen."""

import io
import runpy

import matplotlib.image
import numpy as np
import pytest
from hosts import CAPTURES, ROOT
from signals import Signal

pytestmark = pytest.mark.needs("pulseview", "Xvfb", "xdotool", "import")

SCREENSHOTS = runpy.run_path(ROOT / "scripts" / "screenshots.py")


def bars(command, **variables):
    """For each row of bars, whether it reaches the end. A disc is too small to count as one."""
    with SCREENSHOTS["on_screen"](command, 560, **variables) as window:
        pixels = matplotlib.image.imread(io.BytesIO(window.picture()))[120:-20, 300:-30, :3]
    # Annotations are strongly coloured, and taller than any trace's line.
    strong = np.ptp(pixels, axis=2) > 0.3
    bounds = np.flatnonzero(np.diff(strong.sum(axis=1) > 20, prepend=False, append=False))
    rows = [(top, end) for top, end in bounds.reshape(-1, 2) if end - top > 10]
    return [strong[top:end, -15:].mean() > 0.5 for top, end in rows]


@pytest.mark.parametrize("example, rows", [("ktd2801", 7), ("ktd3122", 6)])
def test_an_example_opens_with_its_set_up(example, rows):
    path = CAPTURES / "pulseview" / example
    command = [
        *SCREENSHOTS["AGAIN"],
        "pulseview",
        "-c",
        "-D",
        "-i",
        f"{path}.sr",
        "-s",
        f"{path}.pvs",
    ]
    assert len(bars(command, SIGROKDECODE_DIR=str(ROOT / "decoders"))) == rows


def test_view_binds_sets_options_and_shows_the_last_run_with_nothing_installed(tmp_path):
    """Only with its option is the rating broken, which adds the fifth row."""
    path = tmp_path / "a.csv"
    wave = Signal(**{"Böard, 1": 0}).low(9000).pwm(500, 500, 9).high(400).sampled(10**6)
    path.write_text(
        'Time [s],"Böard, 1"\n'
        + "".join(f"{t / 1e6},{x}\n" for t, (x,) in [*wave.rows(), (wave.length, (1,))]),
        "utf-8",
    )
    drawn = bars(SCREENSHOTS["view"](path, "--chip=ktd3156b", "--option=r_iset=30"))
    assert (len(drawn), drawn[2:4]) == (5, [True, True])


def test_view_under_a_launcher_that_sets_the_decoder_folder(tmp_path):
    """As PulseView's own does on macOS."""
    launcher = tmp_path / "pulseview"
    launcher.write_text(f'#!/bin/sh\nSIGROKDECODE_DIR={tmp_path} exec pulseview "$@"\n')
    launcher.chmod(0o755)
    command = SCREENSHOTS["view"](CAPTURES / "pulseview" / "ktd2801.sr")
    assert len(bars(command, PULSEVIEW=str(launcher))) == 7
