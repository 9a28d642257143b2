"""Feeds the PWM pin's edges to a pipeline, many cycles of a train at a time."""

from bisect import bisect_left
from functools import cached_property

import numpy as np

from ledtrace_core.base.clock import NEVER
from ledtrace_core.pipelines.interface import Pipeline
from ledtrace_core.signals.line import Line
from ledtrace_core.signals.runs import Runs

from ..readers.capture import Times

_WORTH_NUMPY = 16  # edges
_FIRST_WINDOW = 256  # cycles


class _Cycles:
    """The cycles between the rises of a block. An *odd* one may end the train or begin a frame."""

    def __init__(self, line: Line, times: Times) -> None:
        rises = times[0::2]
        self.ends, self.periods = rises[1:], np.diff(rises)
        self.highs = times[1::2][: len(self.ends)] - rises[:-1]
        highs, lows = self.highs[1:], (self.periods - self.highs)[1:]
        odd = line.disturb(highs, lows, self.highs[:-1], self.periods[:-1])  # type: ignore[arg-type]
        self.odd = [0, *(np.flatnonzero(odd) + 1).tolist(), len(self.ends)]

    def within(self, first: int, stop: int, bounds: tuple[int, int, int, int]) -> int:
        """The index of the first cycle that is outside the bounds, or `stop`."""
        window = _FIRST_WINDOW
        while first < stop:
            part = slice(first, min(stop, first + window))
            highs, periods = self.highs[part], self.periods[part]
            outside = (highs < bounds[0]) | (highs > bounds[1])
            outside |= (periods < bounds[2]) | (periods > bounds[3])
            if outside.any():
                return first + int(outside.argmax())
            first, window = part.stop, window * 8
        return stop


class PwmEdges:
    """One block of the PWM pin's edges, which are fed a stretch at a time."""

    def __init__(self, pipeline: Pipeline, times: Times) -> None:
        self._pipeline = pipeline
        self._array = times
        # A memoryview gives single values as Python's own, much faster than an array does.
        self._times = np.ascontiguousarray(times).data
        self._next = 0
        self._first_rise = pipeline.line.level

    @cached_property
    def _cycles(self) -> _Cycles:
        return _Cycles(self._pipeline.line, self._array[self._first_rise :])

    def next_time(self) -> int:
        return self._times[self._next] if self._next < len(self._times) else NEVER

    def feed_before(self, time: int) -> None:
        pipeline, times, index = self._pipeline, self._times, self._next
        if index == len(times) or times[index] >= time:
            return
        pins = [pipeline.pwm_pin]
        stop = bisect_left(times, time, index)
        last_chance = stop - _WORTH_NUMPY
        while index < stop:
            pipeline.edges(times[index], pins)
            index += 1
            after_rise = index < last_chance and (index - self._first_rise) & 1
            if after_rise and (runs := pipeline.line.runs()):
                index += 2 * self._skip(runs, (index - self._first_rise) // 2, times[stop - 1] + 1)
        self._next = stop

    def _skip(self, runs: Runs, first: int, before: int) -> int:
        """Hand on the plain cycles from this one on that end before that time, and count them."""
        pipeline, cycles = self._pipeline, self._cycles
        highs, periods, ends = cycles.highs, cycles.periods, cycles.ends
        odd, done, last_due = cycles.odd[bisect_left(cycles.odd, first)], first, -1
        while done < odd and not pipeline.line.needs_every_edge:
            due = min(before, pipeline.clock.next_due(but=pipeline.line.timer))
            if due != last_due:
                last_due, limit = due, min(odd, int(ends.searchsorted(due)))
            if limit <= done:
                break
            if runs.bounds is None:
                stop = min(limit, done + runs.room())
                runs.add_many(highs[done:stop].tolist(), periods[done:stop].tolist())
            elif (stop := cycles.within(done, limit, runs.bounds)) > done:
                runs.extend(stop - done, int(highs[done:stop].sum()), int(periods[done:stop].sum()))
            else:
                runs.add(int(highs[done]), int(periods[done]))
                stop += 1
            done = stop
        if done > first:
            last = slice(max(first, done - 2), done)
            pipeline.line.skip_to(int(ends[done - 1]), highs[last].tolist(), periods[last].tolist())
        return done - first
