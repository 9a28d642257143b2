"""The pin that carries PWM and, on some chips that have no bus, frames.

Which of the two a low belongs to shows only later. So lows are collected into a Burst, which ends
when the line rests high, when it stays low, when it is too long to be frames, or with the capture.
The chip's Framing then sorts it by shape alone: frames are handed on, and other lows go to the PWM
meter. While the meter follows a train, edges go straight to it.
"""

from collections.abc import Callable, Sequence

from ..base.clock import NEVER, Clock, Timer
from ..base.events import Sink
from ..base.gauge import Gauge
from ..base.typing import Protocol
from ..base.units import MS
from .pwm import PATIENCE, SLOW_SAMPLING, Meter
from .runs import Runs
from .spikes import Spikes
from .values import (
    CUT,
    CUT_LOW,
    FULL,
    IDLE,
    STOPPED,
    Burst,
    Cut,
    Frames,
    Glitch,
    LineValue,
    Low,
    Opening,
    Steady,
    Train,
)


class Framing(Protocol):
    """The shape of a chip's frames. Widths are in samples."""

    stop_width = 0  # type: int  # a low this long is a rest, and ends a burst
    opening_width = 0  # type: int  # a first low this long is no part of a frame
    least_idle = 0  # type: int  # of `idle_width` after one low

    def idle_width(self, burst: Burst) -> int:
        """How long a high must last to end the burst so far."""

    def is_full(self, lows: "list[Low]") -> bool: ...

    def is_whole(self, shape: Frames) -> bool:
        """Whether these lows have the count and the rest after them that whole frames have."""

    def interrupts(self, high: int, low: int, last_high: int, last_period: int) -> bool:
        """Whether this cycle of a train could begin a frame. It must also work on arrays."""

    def sort(self, burst: Burst) -> "list[tuple[str, Burst]]":
        """Return the parts of a burst, each with one of the verdicts below."""


# What a part of a burst is. KEEP leaves the end of a FULL burst to begin the next.
FRAMES, DOUBTFUL, PULSES, KEEP = "frames", "doubtful", "pulses", "keep"
# How long a first low waits for the pulse that tells whether the sampling hides others.
_FIRST_LOW = 100 * MS


class Line:
    """Takes one pin's edges, and emits frames, runs of PWM and steady levels."""

    def __init__(
        self,
        clock: Clock,
        level: "int | None",
        shutdown: float,
        framing: "Framing | None",
        emit: "Callable[[LineValue], None]",
        cycles: "Sink | None",
    ) -> None:
        """`level` is None if no edges will come. A low of `shutdown` seconds is steady at once."""
        self.level = level or 0
        self.last_edge = 0
        self.timer = Timer(clock, self._time_out)
        self.logged = None  # type: Steady | Train | None  # what a log last said, in place of edges
        self.spikes = None  # type: Spikes | None  # it needs the edges round each narrow pulse
        self.needs_every_edge = False  # so no caller may skip cycles
        self._has_edges = level is not None
        self._meter = Meter(clock, self.level, shutdown, emit, cycles)
        self._framing = framing
        self._most_patience = min(self._meter.holds[0], framing.least_idle if framing else NEVER)
        self._emit = emit
        self._lows = []  # type: list[Low]
        self._lead = 0
        self._fall = None  # type: int | None  # of a low that is not over and not the meter's
        self._after_frames = False
        self._last_rest = (0, 0)
        # The last rise that ended a rest, and whether it is known to have been one.
        self._enable, self._sure = (0 if self.level else -1), False
        self._awaits_first_pulse = False
        if self._has_edges:
            self._schedule()

    def measure_with(self, gauge: Gauge) -> None:
        self._meter.gauge = gauge

    def await_first_pulse(self, clock: Clock) -> None:
        """Hold back a first low until it shows whether the sampling hides pulses in it."""
        if self._has_edges and not self.level and clock.rate < SLOW_SAMPLING:
            self._awaits_first_pulse = True
            self.timer.set(clock.samples(_FIRST_LOW))

    def edge(self, time: int) -> None:
        meter, framing = self._meter, self._framing
        if self._awaits_first_pulse:
            if not self.level:
                self.level, self.last_edge = 1, time
                self.timer.set(time + 2)
                return
            meter.hidden = 1
            self._resume()
        level = self.level = 1 - self.level
        previous, self.last_edge = self.last_edge, time
        if (meter.is_reported or meter.deadline <= time) and previous == meter.edges[0]:
            self._last_rest = (previous, time)
        if framing is None or (meter.runs is not None and not self._lows):
            if not (
                level
                and framing is not None
                and framing.interrupts(
                    previous - meter.edges[0], time - previous, meter.high, meter.period
                )
            ):
                meter.edge(time)
                self.timer.set(meter.deadline)
                return
            self._lead, self._fall = meter.edges[0], meter.retract()
        if not level:
            if not self._lows:
                self._lead = previous
            self._fall = time
        elif self._fall is None:
            meter.edge(time)
            self._enable, self._sure = time, previous > 0 or time >= framing.stop_width
        else:
            self._low_ended(self._fall, time, framing)
        self._schedule()

    def forget(self, rise: int) -> None:
        """Give up what is under way at this rise, as the edges that follow are noise."""
        self._lows = []
        self._meter.settle(rise)
        self._schedule()

    def pass_over(self, time: int) -> None:
        """Take an edge that is not to be decoded."""
        self.level, self.last_edge = 1 - self.level, time

    def blur(self, glitch: Glitch) -> None:
        """Allow for edges that are late by this bounce, as the sampling may have missed a part of
        it.
        """
        if glitch.bounce:
            self._meter.blur(glitch.end - glitch.start)

    def patience(self) -> int:
        """Return how long after the next edge the timer will be due at the soonest."""
        if self._meter.runs is None or self._lows:
            return 0
        return min(self._meter.period, self._most_patience)

    # The way in for a caller that has arrays. After a rise, it gives `runs` the cycles that do not
    # `disturb` the train, and then calls `skip_to`.

    def runs(self) -> "Runs | None":
        if self._lows or self._meter.shows_cycles or self.needs_every_edge:
            return None
        if self.spikes and self.spikes.suspects:
            return None
        return self._meter.runs

    def disturb(self, highs: int, lows: int, last_highs: int, last_periods: int) -> bool:
        """Whether each of these cycles may end the train or begin a frame. They may be arrays."""
        wait, (low_hold, high_hold) = PATIENCE * last_periods, self._meter.holds
        odd = (highs >= wait) | (lows >= wait) | (lows >= low_hold) | (highs >= high_hold)
        if self._framing is not None:
            odd |= self._framing.interrupts(highs, lows, last_highs, last_periods)
        if self.spikes is not None:
            odd |= (highs < self.spikes.narrow) | (lows < self.spikes.narrow)
        return odd

    def skip_to(self, rise: int, highs: "Sequence[int]", periods: "Sequence[int]") -> None:
        """Go on from this rise. The last cycles before it had these highs and periods."""
        self._meter.skip_to(rise, highs, periods)
        self.last_edge = rise
        if self.spikes is not None:
            self.spikes.edge(rise)
        self._schedule()

    def _time_out(self, now: int) -> None:
        fall = self._fall
        if self._awaits_first_pulse:
            self._resume()
        elif fall is not None:
            self._close(STOPPED, fall)
            self._fall = None
            self._meter.edge(fall)
            if self._after_frames:  # so this is no cycle of PWM
                self._meter.settle(now)
            self._after_frames = False
        elif self._lows:
            self._close(IDLE, now)
        else:
            self._meter.expire()
        self._schedule()

    def finish(self, time: int) -> None:
        if not self._has_edges:
            return
        if self._awaits_first_pulse:
            self._resume()
            while self.timer.due <= time:
                self._time_out(self.timer.due)
        meter, fall, had_lows = self._meter, self._fall, bool(self._lows)
        self._close(*((CUT, time) if fall is None else (CUT_LOW, fall)))
        if fall is not None and not had_lows:
            self._emit(Cut(fall, time, "ends"))
        elif fall is not None and meter.runs is not None:
            meter.edge(fall)
        meter.finish(time if fall is None or meter.runs is not None else fall)

    def watermark(self) -> int:
        if not self._has_edges:
            return NEVER if self.logged is None else self.logged.start
        pending = self._lows[0][0] if self._lows else NEVER if self._fall is None else self._fall
        return min(pending, self._meter.watermark())

    def so_far(self, time: int) -> "Sequence[Steady | Train]":
        """What the line is doing, unless that has been handed on."""
        if not self._has_edges:
            return [self.logged] if self.logged else []
        return [] if self._lows or self._fall is not None else self._meter.so_far(time)

    def stays_until(self, start: int) -> int:
        """When the latest Steady, which began then, was over. NEVER if it goes on."""
        if self.last_edge <= start:
            return NEVER
        return self._last_rest[1] if self._last_rest[0] == start else start

    def _resume(self) -> None:
        self._awaits_first_pulse = False
        if self.level:
            rise, self.level, self.last_edge = self.last_edge, 0, 0
            self.edge(rise)
        self._schedule()

    def _low_ended(self, fall: int, rise: int, framing: "Framing") -> None:
        self._fall = None
        if not self._lows and self._lead == self._enable:
            self._emit(Opening(self._lead, fall, rise, self._sure))
            if rise - fall >= framing.opening_width:
                self._to_meter([(fall, rise)])
                return
        self._lows.append((fall, rise))
        if framing.is_full(self._lows):
            self._close(FULL, rise)

    def _burst(self, ending: str, end: int) -> Burst:
        opens = self._lead == self._enable
        return Burst(self._lead, self._lows, end, ending, opens, opens and not self._sure)

    def _schedule(self) -> None:
        if self._framing is None or (self._fall is None and not self._lows):
            self.timer.set(self._meter.deadline)
        elif self._fall is not None:
            self.timer.set(self._fall + self._framing.stop_width)
        else:
            idle = self._framing.idle_width(self._burst(CUT, self.last_edge))
            self.timer.set(self.last_edge + idle)

    def _close(self, ending: str, end: int) -> None:
        if not self._lows or self._framing is None:
            return
        burst, self._lows = self._burst(ending, end), []
        for verdict, part in self._framing.sort(burst):
            if verdict == KEEP:
                self._lead, self._lows = part.lead, part.lows
            elif verdict == FRAMES:
                self._meter.settle(part.start, leads=True)
                self._emit(Frames(part, True))
                self._after_frames = True
            else:
                if verdict == DOUBTFUL:
                    self._emit(Frames(part, False))
                self._to_meter(part.lows)

    def _to_meter(self, lows: "list[Low]") -> None:
        for fall, rise in lows:
            self._meter.edge(fall)
            self._meter.edge(rise)
