"""Feeds one pin's edges to a model, a whole stretch of equal PWM cycles at a time."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ledtrace_core.pwm import Run

from ..readers.capture import Times

# Edges fed singly between two looks at the run. Odd, so that every other look finds the line high.
_SINGLY = 31
_WORTH_NUMPY = 8  # cycles in the run so far
_FIRST_WINDOW = 256  # cycles


class HasPwm(Protocol):
    def extensible_run(self) -> Run | None: ...

    def extend_run(self, cycles: int, high: int, end: int) -> None: ...


class PwmEdges:
    def __init__(self, chip: HasPwm, edge: Callable[[int], None], times: Times) -> None:
        self._chip = chip
        self._edge = edge
        self._times = times
        self._next = 0

    def next_time(self) -> int | None:
        return int(self._times[self._next]) if self._next < len(self._times) else None

    def feed_before(self, time: int) -> None:
        self._feed(int(self._times.searchsorted(time)))

    def feed_rest(self) -> None:
        self._feed(len(self._times))

    def _feed(self, stop: int) -> None:
        edge, index = self._edge, self._next
        while index < stop:
            run = self._chip.extensible_run() if stop - index > _SINGLY else None
            if run is not None and run.cycles >= _WORTH_NUMPY:
                index += 2 * self._extend(run, self._times[index:stop])
            for time in self._times[index : min(stop, index + _SINGLY)].tolist():
                edge(time)
            index += _SINGLY
        self._next = max(self._next, stop)

    def _extend(self, run: Run, times: Times) -> int:
        """Add the leading cycles that fit the run, and count them. `times` begins with a fall."""
        done, window, total = 0, _FIRST_WINDOW, len(times) // 2
        while done < total:
            pairs = times[2 * done : 2 * min(total, done + window)]
            falls, ends = pairs[0::2], pairs[1::2]
            rises = np.concatenate(([run.end], ends[:-1]))
            highs, periods = falls - rises, ends - rises
            odd = (highs < run.min_high) | (highs > run.max_high)
            odd |= (periods < run.min_period) | (periods > run.max_period)
            fitting = int(odd.argmax()) if odd.any() else len(odd)
            if fitting:
                self._chip.extend_run(fitting, int(highs[:fitting].sum()), int(ends[fitting - 1]))
            done, window = done + fitting, window * 8
            if fitting < len(odd):
                break
        return done
