"""Sorts a line's edges into PWM runs and steady stretches.

A cycle goes from one rising edge to the next. Two cycles of like period open a *train*, which
lasts until the line stays put for three periods. A train is made of *runs* of equal cycles. Outside
a train each high or low is a *steady* stretch, told once it is clear that no train begins with it.
The part cycles at either end of a train are not told.
"""

from functools import lru_cache

from . import units
from .events import Event
from .report import NEVER, Reporter
from .units import MS

# A line that stays put this long is not PWM, however slow.
LONGEST_PHASE = 30 * MS
# Real oscillators wander, so equal means within one sample and one part in this many.
_DRIFT = 1000
_PATIENCE = 3  # periods


class Run:
    """Cycles that equal the first. `high` is the sum of their high times."""

    __slots__ = (
        "cycles",
        "end",
        "high",
        "judged",
        "max_high",
        "max_period",
        "min_high",
        "min_period",
        "start",
    )

    def __init__(self, start: int, high: int, period: int) -> None:
        self.start = start
        self.end = start + period
        self.cycles = 1
        self.high = high
        self.judged = False
        self.min_high = high - 1 - high // _DRIFT
        self.max_high = high + 1 + high // _DRIFT
        self.min_period = period - 1 - period // _DRIFT
        self.max_period = period + 1 + period // _DRIFT

    @property
    def duty(self) -> float:
        return self.high / (self.end - self.start)

    @property
    def period(self) -> float:
        return (self.end - self.start) / self.cycles


class PwmListener:
    def run_confirmed(self, run: Run) -> None:
        """The run has reached two cycles, or ends with one."""
        raise NotImplementedError

    def run_ended(self, run: Run) -> None:
        raise NotImplementedError

    def steady(self, start: int, end: int, level: int, over: bool) -> None:
        """The line stayed at `level`. Unless the stretch is `over`, it goes on after `end`."""
        raise NotImplementedError


def _figures(duty: float, hertz: float) -> "list[str]":
    share = units.percent(duty)
    return ["%s, %s" % (units.frequency(hertz), share), share, share.rstrip(" %")]


@lru_cache(maxsize=1 << 16)
def run_event(cycles: int, high: int, length: int, rate: float) -> Event:
    duty, hertz = high / length, cycles * rate / length
    texts = _figures(duty, hertz)
    texts.insert(0, "PWM %s, %s" % (texts[0], units.count(cycles, "cycle")))
    data = {"frequency_hz": round(hertz, 6), "duty": round(duty, 9), "cycles": cycles}
    return Event("pwm", texts, data)


@lru_cache(maxsize=1 << 14)
def _cycle_event(high: int, period: int, rate: float) -> Event:
    data = {"frequency_hz": round(rate / period, 6), "duty": round(high / period, 9)}
    return Event("cycle", _figures(high / period, rate / period), data)


STEADY_EVENTS = [
    Event(
        "pwm",
        ["Steady %s, %s duty" % (word, units.percent(level)), units.percent(level)],
        {"frequency_hz": None, "duty": float(level), "cycles": 0},
    )
    for level, word in enumerate(("low", "high"))
]


class PwmMeter:
    def __init__(
        self, listener: PwmListener, out: Reporter, level: int, holds: "tuple[int, int]"
    ) -> None:
        """A low or a high that lasts `holds[level]` samples is steady at once."""
        self.level = level
        self.run = None  # type: Run | None
        self.edges = [0]  # where each high or low begins that is in no run or stretch yet
        self.told = False  # whether the present high or low has been told as steady
        self.deadline = holds[level]
        self.holds = holds
        self._waits = holds
        self._part_cycle = -1  # the last high of a train; it may yet begin a slower one
        self._listener = listener
        self._out = out

    def edge(self, time: int) -> None:
        while self.deadline <= time:
            self.expire()
        edges = self.edges
        level = self.level = 1 - self.level
        if self.run is None:
            if self.told:
                self.told = False
                del edges[:]
            edges.append(time)
            if level:
                self._seek_train()
        elif level:
            self._cycle(edges[0], edges.pop(), time)
            edges[0] = time
        else:
            edges.append(time)
        self.deadline = time + self._waits[level]

    def extend(self, cycles: int, high: int, end: int) -> None:
        """Add cycles that the caller has found to be within the open run's bounds."""
        run = self.run
        assert run is not None
        run.cycles += cycles
        run.high += high
        run.end = self.edges[0] = end
        self.deadline = end + self._waits[1]

    def extensible_run(self) -> "Run | None":
        """The open run, if more of its cycles would have no other effect than `extend` has."""
        run = self.run
        if run is None or run.cycles < 2 or not self.level or self._out.detail:
            return None
        if run.max_high >= self._waits[1] or run.max_period - run.min_high >= self._waits[0]:
            return None
        return run

    def retract(self) -> int:
        """Take back the last falling edge of a train and return its time."""
        fall = self.edges.pop()
        self.level = 1
        self.deadline = self.edges[0] + self._waits[1]
        return fall

    def expire(self) -> None:
        if self.run is None:
            self.settle(self.deadline)
        else:
            self._end_train()
            self.deadline = self.edges[-1] + self.holds[self.level]

    def settle(self, time: int) -> None:
        """Tell everything up to `time` now, without waiting to see what follows."""
        if self.run is not None:
            self._end_train()
        self.deadline = NEVER
        if not self.told:
            self._tell(len(self.edges) - 1)
            self.told = True
            self._listener.steady(self.edges[0], max(time, self.edges[0]), self.level, False)

    def finish(self, time: int) -> None:
        if self.run is not None and time - self.edges[-1] <= self.run.max_period:
            self._end_train()
        else:
            self.settle(time)

    def outlook(self) -> "tuple[int, float, str] | None":
        """Start, duty and description of what the line is doing, unless that has been told."""
        run = self.run
        if run is not None:
            return run.start, run.duty, _figures(run.duty, self._out.rate / run.period)[0]
        if self.told:
            return None
        return self.edges[-1], self.level, "high" if self.level else "low"

    def _cycle(self, rise: int, fall: int, end: int) -> None:
        high, period = fall - rise, end - rise
        run = self.run
        if (
            run is not None
            and run.min_high <= high <= run.max_high
            and run.min_period <= period <= run.max_period
        ):
            run.cycles += 1
            run.high += high
            run.end = end
            if run.cycles == 2:
                self._listener.run_confirmed(run)
        else:
            wait = _PATIENCE * period
            if run is not None:
                self._end_run(run)
                if run.max_period > period:  # one runt cycle does not end a train
                    wait = _PATIENCE * run.max_period
            self.run = Run(rise, high, period)
            low, high_hold = self.holds
            self._waits = (wait if wait < low else low, wait if wait < high_hold else high_hold)
        out = self._out
        if out.detail:
            out.emit(rise, end, _cycle_event(high, period, out.rate))

    def _end_run(self, run: Run) -> None:
        if run.cycles == 1:
            self._listener.run_confirmed(run)
        self._listener.run_ended(run)

    def _end_train(self) -> None:
        run, self.run = self.run, None
        assert run is not None
        self._waits = self.holds
        self._end_run(run)
        if len(self.edges) == 2 and self.edges[1] - self.edges[0] <= run.max_period:
            self._part_cycle = self.edges[0]

    def _seek_train(self) -> None:
        edges = self.edges
        # Time 0 is the start of the capture, not an edge.
        if len(edges) < 5 or edges[-5] == 0:
            return
        shorter, longer = sorted((edges[-3] - edges[-5], edges[-1] - edges[-3]))
        if 2 * longer > 3 * shorter + 2:
            self._tell(len(edges) - 5)
            return
        before = len(edges) - 5
        while before and edges[before] - edges[before - 1] <= longer:
            before -= 1
        self._tell(before)
        self._cycle(edges[-5], edges[-4], edges[-3])
        self._cycle(edges[-3], edges[-2], edges[-1])
        del edges[:-1]

    def _tell(self, phases: int) -> None:
        """Tell the oldest `phases` highs and lows as steady stretches."""
        edges = self.edges
        for _ in range(phases):
            level = self.level ^ ((len(edges) - 1) & 1)
            start = edges.pop(0)
            if start != self._part_cycle:
                self._listener.steady(start, edges[0], level, True)
