"""A second pass over a capture gives the edges that are in the file, for any of its channels."""

import zipfile

import numpy as np

from ledtrace.playback.inputs import open_input
from ledtrace.readers.capture import Settings


def test_a_later_pass_takes_other_channels_in_another_order(tmp_path):
    metadata = "[device 1]\nsamplerate=1 MHz\nunitsize=1\nprobe1=A\nprobe2=B\nprobe3=C\nprobe4=D"
    with zipfile.ZipFile(tmp_path / "a.sr", "w") as archive:
        archive.writestr("metadata", metadata)
        archive.writestr("logic-1", bytes([0b0100, 0b0101, 0b0111, 0b1011, 0b1010]))
    lines = {0: (0, [1, 4]), 1: (0, [2]), 2: (1, [3]), 3: (0, [3])}
    capture = open_input(tmp_path / "a.sr", Settings(print))
    for channels in ([0, 1, 2], [2, 0], [3, 1], [1]):
        blocks = list(capture.blocks(channels, [0] * len(channels)))
        edges = [np.concatenate(x).tolist() for x in zip(*(b.edges for b in blocks), strict=True)]
        assert list(zip(blocks[0].first, edges, strict=True)) == [lines[x] for x in channels]
    capture.close()
