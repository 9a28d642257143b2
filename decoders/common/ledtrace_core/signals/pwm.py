"""Sorts a line's edges into Train and Steady.

A cycle goes from one rising edge to the next. Two cycles of like period open a *train*, which
lasts until the line stays put for three periods. Outside a train each high or low is *steady*,
reported once it is clear that no train begins with it. The part cycles at either end of a train are
not reported.
"""

from collections.abc import Callable, Sequence

from ..base.clock import NEVER, Clock
from ..base.events import Sink
from ..base.gauge import Gauge
from ..base.units import MS
from .pwm_events import cycle_event
from .runs import Runs
from .values import Changing, LineValue, Steady, Stopped, Train

# A line that stays put this long is not PWM, however slow.
LONGEST_PHASE = 30 * MS
PATIENCE = 3  # times the longer of the last two periods
# Below this rate, a lone pulse of one sample may be all that shows of legal PWM.
SLOW_SAMPLING = 5e6


class Meter:
    """Takes the edges that are no part of a frame, and finds the trains among them."""

    def __init__(
        self,
        clock: Clock,
        level: int,
        low_hold: float,
        emit: "Callable[[LineValue], None]",
        cycles: "Sink | None",
    ) -> None:
        """A low of `low_hold` seconds is steady at once. `cycles` is given each one, as detail."""
        self.level = level
        longest = (low_hold or LONGEST_PHASE, LONGEST_PHASE)
        self.holds = tuple(max(1, clock.shortest(x)) for x in longest)  # of a low and of a high
        self.deadline = self.holds[level]  # when the line has stayed put for too long
        self.runs = None  # type: Runs | None  # while there is a train
        self.edges = [0]  # where each high or low begins that has not been reported
        self.high = self.period = 0  # of the train's last cycle
        self.waits = self.holds  # for a low and for a high, before the train is over
        self.hidden = None  # type: int | None  # the level of pulses that the sampling may miss
        self.shows_cycles = cycles is not None
        self.gauge = None  # type: Gauge | None
        self._clock = clock
        self._emit = emit
        self._cycles = cycles
        self._blur = 0
        self.is_reported = False  # whether the present high or low has been reported as steady
        self._part_cycle = -1  # the last high of a train; it may yet begin a slower one

    def edge(self, time: int) -> None:
        while self.deadline <= time:
            self.expire()
        edges = self.edges
        level = self.level = 1 - self.level
        if self.runs is None:
            if self.is_reported:
                self.is_reported = False
                del edges[:]
                self._emit(Changing(time))
            edges.append(time)
            if level:
                self._seek_train()
        elif level:
            self._cycle(edges[0], edges.pop(), time)
            edges[0] = time
        else:
            edges.append(time)
        self.deadline = time + self.waits[level]

    def skip_to(self, rise: int, highs: "Sequence[int]", periods: "Sequence[int]") -> None:
        """The caller has given `runs` the cycles up to this rise. These were the last of them."""
        self._pace(max(periods[-2:] if len(periods) > 1 else (self.period, periods[-1])))
        self.high, self.period = highs[-1], periods[-1]
        if self.gauge is not None:
            self.gauge.cycles(self.edges[0], rise)
        self.edges[0] = rise
        self.deadline = rise + self.waits[1]

    def blur(self, samples: int) -> None:
        self._blur = max(self._blur, samples)
        if self.runs is not None:
            self.runs.blur = self._blur

    def retract(self) -> int:
        """Take back the last falling edge of a train and return its time."""
        fall = self.edges.pop()
        self.level = 1
        self.deadline = self.edges[0] + self.waits[1]
        return fall

    def expire(self) -> None:
        if self.runs is None:
            self.settle(self.deadline)
        else:
            self._end_train()
            self.deadline = self.edges[-1] + self.holds[self.level]

    def settle(self, time: int, leads: bool = False) -> None:
        """Report everything up to `time` now, without waiting to see what follows."""
        if self.runs is not None:
            self._end_train()
        self.deadline = NEVER
        if not self.is_reported:
            self._report(len(self.edges) - 1, leads)
            self.is_reported = True
            self._emit(
                self._steady(self.edges[0], max(time, self.edges[0]), self.level, False, leads)
            )

    def finish(self, time: int) -> None:
        if self.runs is not None and time - self.edges[-1] <= self._one_cycle():
            self._end_train()
        else:
            self.settle(time)

    def watermark(self) -> int:
        return self.runs.watermark() if self.runs else NEVER if self.is_reported else self.edges[0]

    def so_far(self, time: int) -> "Sequence[Train | Steady]":
        """What the line has surely done that has not been reported.

        A lone high or low may yet prove to be a part of a cycle. A low that opens the capture
        cannot, as a cycle begins with a rise.
        """
        if self.runs is not None:
            return self.runs.so_far()
        if self.edges == [0] and not (self.level or self.is_reported):
            return [Steady(0, time, 0, False, False, False, ())]
        return []

    def _one_cycle(self) -> int:
        return self.period + 1 + self.period // 16

    def _pace(self, period: int) -> None:
        wait, (low, high) = PATIENCE * period, self.holds
        self.waits = (wait if wait < low else low, wait if wait < high else high)

    def _cycle(self, rise: int, fall: int, end: int) -> None:
        high, period = fall - rise, end - rise
        self._pace(period if period > self.period else self.period)
        self.high, self.period = high, period
        self.runs.add(high, period)  # type: ignore[union-attr]
        if self.gauge is not None:
            self.gauge.cycles(rise, end)
        if self._cycles is not None:
            self._cycles(rise, end, cycle_event(high, period, self._clock.rate))

    def _end_train(self) -> None:
        runs, self.runs = self.runs, None
        assert runs is not None
        self.waits = self.holds
        runs.finish()
        self._emit(Stopped(self.edges[0]))
        self.hidden = runs.coarse
        if len(self.edges) == 2 and self.edges[1] - self.edges[0] <= self._one_cycle():
            self._part_cycle = self.edges[0]

    def _seek_train(self) -> None:
        edges = self.edges
        # Time 0 is the start of the capture, not an edge.
        if len(edges) < 5 or edges[-5] == 0:
            return
        shorter, longer = sorted((edges[-3] - edges[-5], edges[-1] - edges[-3]))
        if 2 * longer > 3 * shorter + 2:
            self._report(len(edges) - 5)
            return
        before = len(edges) - 5
        while before and edges[before] - edges[before - 1] <= longer:
            before -= 1
        self._report(before)
        self.runs, self.period = Runs(self._clock, self._emit, edges[-5], self._blur), 0
        self._cycle(edges[-5], edges[-4], edges[-3])
        self._cycle(edges[-3], edges[-2], edges[-1])
        del edges[:-1]

    def _report(self, phases: int, leads: bool = False) -> None:
        """Report the oldest `phases` highs and lows as steady."""
        edges = self.edges
        for _ in range(phases):
            level = self.level ^ ((len(edges) - 1) & 1)
            start = edges.pop(0)
            if start != self._part_cycle:
                self._emit(self._steady(start, edges[0], level, True, leads))

    def _steady(self, start: int, end: int, level: int, over: bool, leads: bool) -> Steady:
        if over and start and end - start == 1 and self._clock.rate < SLOW_SAMPLING:
            self.hidden = level
        elif level == self.hidden and end - start > 2:
            self.hidden = None
        return Steady(start, end, level, over, self.hidden is not None, leads, ())
