"""Opens the examples in the real PulseView, and looks at the screen."""

import io
import runpy

import matplotlib.image
import numpy as np
import pytest
from hosts import CAPTURES, ROOT

pytestmark = pytest.mark.needs("pulseview", "Xvfb", "xdotool", "import")

pulseview = runpy.run_path(ROOT / "scripts" / "screenshots.py")["pulseview"]


def rows_drawn(example, decoders):
    """Annotations are strongly coloured, and taller than any trace's line."""
    with pulseview(CAPTURES / "pulseview" / f"{example}.sr", 560, decoders) as window:
        pixels = matplotlib.image.imread(io.BytesIO(window.picture()))[120:-20, 300:-30, :3]
    coloured = (np.ptp(pixels, axis=2) > 0.3).sum(axis=1) > 20
    bounds = np.flatnonzero(np.diff(coloured, prepend=False, append=False))
    return int((bounds[1::2] - bounds[0::2] > 10).sum())


@pytest.mark.parametrize("example, rows", [("ktd2801", 6), ("ktd3122", 6)])
def test_the_decoders_rows_are_drawn(example, rows):
    assert rows_drawn(example, ROOT / "decoders") == rows


def test_without_the_decoder_there_is_only_pulseviews_error_bar(tmp_path):
    assert rows_drawn("ktd2801", tmp_path) <= 1
