"""Measures the pin that carries PWM or frames. The chip's model says what each pulse is."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ledtrace_core.base.rules import Limit

from ..readers.capture import NO_TIMES, Times
from .tally import Tally

# The model names a pulse only after a burst of lows has ended, and no burst has this many edges.
_EDGES_KEPT = 512


class LineGauge:
    """Gathers what the model says during one block of edges. See `ledtrace_core.base.gauge`."""

    def __init__(self, tallies: Mapping[Limit, Tally], pwm: Limit) -> None:
        self._tallies = tallies
        self._pwm = pwm
        self._edges = NO_TIMES
        self._pulses: defaultdict[Limit, list[int]] = defaultdict(list)  # start, end, start, ...
        self._halves: defaultdict[Limit, list[int]] = defaultdict(list)  # in threes
        self._levels: defaultdict[Limit, list[int]] = defaultdict(list)
        self._trains: list[int] = []  # start, end, start, ...
        self._frames_until = 0

    def pulse(self, row: Limit, start: int, end: int) -> None:
        self._pulses[row] += (start, end)

    def level(self, row: Limit, start: int) -> None:
        if start:  # time 0 is the start of the capture, and no edge
            self._levels[row].append(start)

    def halves(self, row: Limit, start: int, middle: int, end: int) -> None:
        self._halves[row] += (start, middle, end)

    def cycles(self, start: int, end: int) -> None:
        if start < self._frames_until:
            return
        if self._trains and self._trains[-1] == start:
            self._trains[-1] = end
        else:
            self._trains += (start, end)

    def no_cycles(self, end: int) -> None:
        self._frames_until = end

    def end_block(self, new_edges: Times) -> None:
        """Tally what was said, now that the pipeline has had these edges."""
        edges = np.concatenate((self._edges, new_edges))
        self._edges = edges[-_EDGES_KEPT:].copy()
        for row, times in self._pulses.items():
            self._tallies[row].add_spans(*np.array(times, np.int64).reshape(-1, 2).T)
        for row, times in self._halves.items():
            self._tallies[row].add_halves(*np.array(times, np.int64).reshape(-1, 3).T)
        for row, times in self._levels.items():
            starts = np.array(times, np.int64)
            following = np.searchsorted(edges, starts, "right")
            is_over = following < len(edges)
            self._tallies[row].add_spans(starts[is_over], edges[following[is_over]])
            times[:] = starts[~is_over].tolist()
        if self._trains:
            bounds = np.searchsorted(edges, self._trains).reshape(-1, 2).tolist()
            rises = np.concatenate([np.arange(first, last, 2) for first, last in bounds])
            self._tallies[self._pwm].add_spans(edges[rises], edges[rises + 2])
        self._pulses.clear()
        self._halves.clear()
        self._trains.clear()
