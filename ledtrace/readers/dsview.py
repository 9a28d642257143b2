"""DSView's .dsl: for each probe, blocks with one bit a sample."""

from collections.abc import Iterator, Sequence

import numpy as np

from . import limits
from .archive import Archive, numbered_keys
from .sampled import Levels, SampledCapture


class DsviewCapture(SampledCapture):
    """An open .dsl file."""

    def __init__(self, archive: Archive) -> None:
        header = archive.section("header", "header")
        if header.get("device mode", "0") != "0":
            raise archive.source.error("not a logic capture; export it from DSView as CSV")
        probes = numbered_keys(header, "probe")
        self._numbers = list(probes)
        length = archive.integer(header, "total samples", limits.MOST_SAMPLES)
        blocks = archive.numbered(f"L-{self._numbers[0]}/", 0) if probes else []
        # Saved between cursors, it has all the blocks that it names, but the whole capture's
        # length.
        if header.get("total blocks") == str(len(blocks)) and 0 < 8 * archive.size(blocks) < length:
            length = 8 * archive.size(blocks)
            archive.settings.say(
                "it holds only a part of its capture; times count from that part's start"
            )
        super().__init__(archive, header, list(probes.values()), length)

    def _lanes(self, channels: Sequence[int], size: int) -> Iterator[list[tuple[Levels, int]]]:
        archive = self._archive
        streams = [
            archive.chunks(archive.numbered(f"L-{self._numbers[each]}/", 0), size // 8)
            for each in channels
        ]
        for start in range(0, self._length, size):
            packed = [np.frombuffer(next(stream, b""), np.uint8) for stream in streams]
            left = self._length - start
            yield [(np.unpackbits(each, bitorder="little")[:left], 0) for each in packed]
