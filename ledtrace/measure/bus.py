"""Measures SCL and SDA in the chip's own transfers, between the same edges as the rules do.

The pipeline says where each transfer starts and stops, as it knows a spike or skew from a
condition. The times inside are then taken from the edges with numpy.
"""

from collections.abc import Mapping

import numpy as np

from ledtrace_core.base.rules import Limit
from ledtrace_core.signals.i2c import CLOCKS_PER_BYTE
from ledtrace_core.signals.i2c_timing import BusTiming
from ledtrace_core.signals.values import Transfer

from ..readers.capture import NO_TIMES, Times
from .tally import Tally

# A byte is told only when it is whole, so the edges of SCL in the last one or two are kept.
_EDGES_KEPT = 8 * CLOCKS_PER_BYTE


class BusGauge:
    """Takes every Transfer on the bus, and after each block its edges."""

    def __init__(self, tallies: Mapping[Limit, Tally], timing: BusTiming, address: int) -> None:
        self._tallies = tallies
        self._timing = timing
        self._address = address
        self._scl = self._sda = NO_TIMES
        # The parts of the chip's transfers that wait to be measured, in fours: the first and the
        # last time, whether a START opens it, and whether a STOP ends it.
        self._parts: list[int] = []
        self._is_ours: bool | None = False  # None until the address has come
        self._since = self._last_clock = 0
        self._opens = False

    def on_transfer(self, transfer: Transfer) -> None:
        start, octets, stop = transfer
        if start is not None:
            self._end_part(start - 1, False)
            self._is_ours, self._since, self._opens = None, start, True
        if octets:
            self._last_clock = octets[-1][2][-1]
            if self._is_ours is None:
                self._is_ours = octets[0][0] >> 1 == self._address
        if stop is not None:
            self._end_part(stop, True)
            self._is_ours = False

    def end_block(self, new_scl: Times, new_sda: Times) -> None:
        """Measure the whole bytes so far, now that the pipeline has had these edges."""
        if self._last_clock >= self._since:
            self._end_part(self._last_clock, False)
        scl, sda = np.concatenate((self._scl, new_scl)), np.concatenate((self._sda, new_sda))
        if self._parts:
            self._measure(scl, sda)
            self._parts.clear()
        self._scl = scl[-_EDGES_KEPT:].copy()
        # Of SDA, only the last change before each of those can still count.
        last_changes = np.unique(np.searchsorted(sda, self._scl, "right")) - 1
        self._sda = np.union1d(sda[last_changes[last_changes >= 0]], sda[-1:])

    def _end_part(self, time: int, stops: bool) -> None:
        if self._is_ours:
            self._parts += (self._since, time, self._opens, stops)
            self._since, self._opens = time + 1, False

    def _measure(self, scl: Times, sda: Times) -> None:
        timing = self._timing
        since, until, opens, stops = np.array(self._parts, np.int64).reshape(-1, 4).T
        # A part begins and ends with SCL high, so its edges are pairs of a fall and a rise.
        first, stop = np.searchsorted(scl, since), np.searchsorted(scl, until, "right")
        counts = (stop - first) // 2
        number = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        at_falls = np.repeat(first, counts) + 2 * number
        last_rises, falls, rises = scl[at_falls - 1], scl[at_falls], scl[at_falls + 1]

        self._add(timing.low.limit, falls, rises)
        is_clock = (number > 0) | np.repeat(opens == 0, counts)  # and not the high of a START
        self._add(timing.high.limit, last_rises[is_clock], falls[is_clock])
        in_byte = number % CLOCKS_PER_BYTE > 0
        self._add(timing.period.limit, last_rises[in_byte], rises[in_byte])
        changes = np.concatenate(([-1], sda))[np.searchsorted(sda, rises, "right")]
        has_changed = changes >= falls
        self._add(timing.setup.limit, changes[has_changed], rises[has_changed])
        self._add(timing.start.limit, since[opens == 1], scl[first[opens == 1]])
        self._add(timing.stop.limit, scl[stop[stops == 1] - 1], until[stops == 1])

    def _add(self, row: Limit, starts: Times, ends: Times) -> None:
        self._tallies[row].add_spans(starts, ends)
