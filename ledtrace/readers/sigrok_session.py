"""sigrok's .sr: `unitsize` bytes a sample for the logic channels, and floats for analog ones."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from .archive import Archive, numbered_keys
from .sampled import Levels, SampledCapture

_MOST_UNITSIZE = 128
_ESCAPES = {"s": " ", "t": "\t", "n": "\n", "r": "\r", "\\": "\\"}  # of GKeyFile


class SigrokCapture(SampledCapture):
    """An open .sr file."""

    def __init__(self, archive: Archive) -> None:
        device = archive.section("metadata", "device 1")
        self._probes = numbered_keys(device, "probe")
        self._unitsize, self._logic, lengths = 1, [], []
        if self._probes:
            self._unitsize = archive.integer(device, "unitsize", _MOST_UNITSIZE)
            base = device.get("capturefile", "logic-1")
            self._logic = [base] if base in archive.members else archive.numbered(base + "-", 1)
            lengths.append(archive.size(self._logic) // self._unitsize)
            # Some drivers list more probes than they store.
            self._probes = {n: x for n, x in self._probes.items() if 0 < n <= 8 * self._unitsize}
        analog = numbered_keys(device, "analog")
        self._analog = list(analog)
        stored = [*self._probes.values(), *analog.values()]
        names = [re.sub(r"\\(.)", lambda x: _ESCAPES.get(x[1], x[0]), name) for name in stored]
        if analog and not lengths:
            lengths.append(archive.size(archive.numbered(f"analog-1-{self._analog[0]}-", 1)) // 4)
        super().__init__(archive, device, names, min(lengths, default=0))
        self.analog = set(range(len(self._probes), len(names)))
        for known, raw in zip(self.channels, stored, strict=True):
            known += [] if raw in known else [raw]

    def _lanes(self, channels: Sequence[int], size: int) -> Iterator[list[tuple[Levels, int]]]:
        size = max(1, size // (1 + self._unitsize // 8))
        bits = {index: number - 1 for index, number in enumerate(self._probes)}
        traces = {each: self._trace(each, size) for each in channels if each not in bits}
        chunks = self._archive.chunks(self._logic, size * self._unitsize)
        while True:
            data = next(chunks, b"")
            count = len(data) // self._unitsize
            samples = np.frombuffer(data, np.uint8, count * self._unitsize)
            lanes = [samples[byte :: self._unitsize] for byte in range(self._unitsize)]
            sliced = {each: next(trace, samples[:0]) for each, trace in traces.items()}
            yield [
                (lanes[bits[each] // 8], bits[each] % 8) if each in bits else (sliced[each], 0)
                for each in channels
            ]

    def _trace(self, channel: int, size: int) -> Iterator[Levels]:
        from .analog import Slicer, Volts

        number = self._analog[channel - len(self._probes)]
        members = self._archive.numbered(f"analog-1-{number}-", 1)

        def volts() -> Iterator[Volts]:
            for data in self._archive.chunks(members, 4 * size):
                if len(data) >= 4:
                    yield np.frombuffer(data, "<f4", len(data) // 4)

        slicer, level = Slicer(), None
        for block in volts():
            slicer.survey(block)
        self.remarks[channel] = slicer.decide(self.channels[channel][0], self._archive.settings)
        if slicer.is_not_logic:
            self.faults[channel] = self.remarks.pop(channel)
        for block in volts():
            levels = slicer.levels(block, level)
            level = int(levels[-1])
            yield levels
