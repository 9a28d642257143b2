"""The glitch filter, on arrays."""

from collections.abc import Sequence

import numpy as np

from ledtrace_core.report import NEVER

from ..readers.capture import NO_TIMES, Times

Glitch = tuple[int, int, int]  # start, end, pin


class GlitchFilter:
    def __init__(self, widths: Sequence[int]) -> None:
        self.lag = max(widths) - 1
        self._widths = widths
        self._held = [NO_TIMES] * len(widths)

    def filter(self, edges: list[Times], settled: int) -> tuple[list[Times], list[Glitch]]:
        """The edges and glitches up to `settled`. Later ones wait, as a glitch may yet begin."""
        if not self.lag:
            return edges, []
        clean, glitches = [], []
        for pin, width in enumerate(self._widths):
            times = np.concatenate((self._held[pin], edges[pin]))
            keep = np.ones(len(times), bool)
            for index in np.flatnonzero(np.diff(times) < width).tolist():
                if keep[index] and times[index] <= settled:
                    keep[index : index + 2] = False
                    glitches.append((int(times[index]), int(times[index + 1]), pin))
            times = times[keep]
            ready, self._held[pin] = np.split(times, [np.searchsorted(times, settled, "right")])
            clean.append(ready)
        return clean, sorted(glitches, key=lambda glitch: (glitch[0], glitch[2]))

    def rest(self) -> tuple[list[Times], list[Glitch]]:
        return self.filter([NO_TIMES] * len(self._widths), NEVER - 1)
