"""A capture whose edges are listed in seconds and held in memory.

Such files often leave out the sample rate, and without it sampling error would pass for broken
timing. It is taken to be the lowest usual rate on whose grid every edge lies.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ledtrace_core.base import units

from ..errors import CaptureError
from . import limits
from .capture import Block, Capture, Settings, Times

Seconds = NDArray[np.float64]

BLOCK_EDGES = 1 << 16
# Not below 1 MHz: tidy generated times fit a slow grid too, which would hide real faults.
_USUAL_MHZ = (
    1, 1.25, 2, 2.5, 3, 3.125, 4, 5, 6, 6.25, 8, 10, 12, 12.5, 16, 20, 24, 25, 30, 32, 40, 48, 50,
    80, 100, 125, 200, 250, 400, 500,
)  # fmt: skip
_FINEST = 1e9
_PRINTING_ERROR = 1.1e-9  # of a difference between two times that are given to the nanosecond


def grid_rate(times: Seconds) -> float:
    offsets = times - times[0] if len(times) else times
    for rate in (mhz * 1e6 for mhz in _USUAL_MHZ):
        slack = min(0.1, _PRINTING_ERROR * rate)
        # A few edges rule out most rates.
        if all(
            np.abs(samples - np.rint(samples)).max(initial=0) <= slack
            for samples in (part * rate for part in (offsets[:256], offsets))
        ):
            return rate
    return _FINEST


class ListedCapture(Capture):
    """A capture that is made from the times of each channel's edges."""

    def __init__(
        self,
        name: str,
        channels: list[tuple[str, int, Seconds]],
        length: float,
        rate: float | None,
        settings: Settings,
    ) -> None:
        """Channels are (name, first level, times of the edges), all counted from the start."""
        every_edge = np.concatenate([times for _, _, times in channels] or [np.empty(0)])
        rate = settings.samplerate or rate
        if rate is None:
            rate = grid_rate(every_edge)
            settings.say(
                f"no sample rate is stated; the times fit {units.frequency(rate)}, which sets the "
                "tolerance of limits; --samplerate overrides it"
            )
        super().__init__(name, rate, [[channel[0]] for channel in channels])
        if not length * rate < limits.MOST_SAMPLES:
            raise CaptureError(f"{name}: {length:g} s is too long; check the unit of the times")
        # The first row need not lie on the grid of the edges.
        shift = (every_edge[0] * rate + 0.5) % 1 - 0.5 if len(every_edge) else 0
        self._first = [first for _, first, _ in channels]
        self._edges = [
            self._sample(index, np.rint(times * rate - shift).astype(np.int64))
            for index, (_, _, times) in enumerate(channels)
        ]
        last_edge = max((int(edges[-1]) for edges in self._edges if len(edges)), default=0)
        self._length = max(round(length * rate), last_edge + 1)
        self._progress = settings.progress

    def _sample(self, channel: int, samples: Times) -> Times:
        if len(samples) and (samples[0] <= 0 or (samples[1:] == samples[:-1]).any()):
            distinct, counts = np.unique(np.maximum(samples, 0), return_counts=True)
            if counts.max() > 1:
                name, rate = self.channels[channel][0], units.frequency(self.rate)
                self.remarks[channel] = f"{name} has pulses that are lost when sampled at {rate}"
            samples = distinct[counts % 2 == 1]
            if len(samples) and samples[0] == 0:
                self._first[channel] ^= 1
                return samples[1:]
        return samples

    def blocks(self, channels: Sequence[int], pulls: Sequence[int]) -> Iterator[Block]:
        first, rest = [self._first[each] for each in channels], [self._edges[x] for x in channels]
        done = 0
        while done < self._length:
            ends = [int(edges[BLOCK_EDGES]) for edges in rest if len(edges) > BLOCK_EDGES]
            done = min(ends, default=self._length)
            parts = [np.split(edges, [np.searchsorted(edges, done)]) for edges in rest]
            rest = [after for _, after in parts]
            self._progress(done / self._length)
            yield Block(first, [before for before, _ in parts], done)


def check_edge_count(name: str, count: int) -> None:
    if count > limits.MOST_LISTED_EDGES:
        raise CaptureError(
            f"{name}: over this format's limit of {limits.MOST_LISTED_EDGES} edges; "
            "export a shorter stretch, or VCD"
        )
