"""A pin that carries either PWM or pulse-coded frames.

Which of the two a low belongs to shows only later. So lows are collected into a *burst*, which
ends when the line rests high, when it stays low, when it is too long to be frames, or with the
capture. The chip then decodes the frames in it and hands the other lows to the PWM meter. While
the meter follows a train, edges go straight to it.
"""

from .one_pin import OnePinChip
from .pwm import Run
from .report import Reporter
from .rules import TRUNCATED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .chip import Levels, Outlook

    Low = tuple[int, int]  # its falling and rising edge

# Why a burst ended.
IDLE, STOPPED, FULL, CUT = "idle", "stopped", "full", "cut"


class Burst:
    def __init__(self, lead: int, lows: "list[Low]", end: int, ending: str) -> None:
        self.lead = lead  # where the high before the first low began
        self.lows = lows
        self.end = end  # how far the high after the last low is known to last
        self.ending = ending

    def highs(self) -> "list[int]":
        """The width of each high between two lows."""
        return [after[0] - before[1] for before, after in zip(self.lows, self.lows[1:])]

    def part(self, first: int, stop: int) -> "Burst":
        lows = self.lows
        lead = lows[first - 1][1] if first else self.lead
        if stop >= len(lows):
            return Burst(lead, lows[first:], self.end, self.ending)
        return Burst(lead, lows[first:stop], lows[stop][0], STOPPED)

    def split(self, cuts: "list[int]") -> "list[Burst]":
        """Cut before each of these lows."""
        bounds = sorted(set(cuts) | {0, len(self.lows)})
        return [self.part(first, stop) for first, stop in zip(bounds, bounds[1:])]

    def is_uniform(self) -> bool:
        """Whether all lows are alike and all highs are alike, as in PWM."""
        lows = [rise - fall for fall, rise in self.lows]
        return all(2 * max(each) <= 3 * min(each) + 2 for each in (lows, self.highs()) if each)


class FramedChip(OnePinChip):
    frame_name = ""
    most_lows = 0  # in a burst

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        super().__init__(out, options, levels)
        self.level = levels[0] or 0
        self.stop_width = self.meter.holds[0]  # a low this long ends a burst
        self.lead = 0
        self.lows = []  # type: list[Low]
        self.fall = None  # type: int | None  # of a low that is not over and not the meter's

    def idle_width(self) -> int:
        """How long a high must last to end the burst so far."""
        raise NotImplementedError

    def interrupts(self, run: Run, high: int, low: int) -> bool:
        """Whether this cycle of a train could be the beginning of a frame."""
        raise NotImplementedError

    def take(self, burst: Burst) -> "list[Low]":
        """Decode a burst. If it is FULL, lows may be returned to begin the next."""
        raise NotImplementedError

    def stopped(self, fall: int) -> None:
        """A low has lasted `stop_width`. It is the meter's now."""

    def enabled(self, rise: int) -> None:
        """A low of the meter's has ended outside a train."""

    def low_ended(self) -> None:
        """A low has joined the burst."""
        if len(self.lows) >= self.most_lows:
            self.close(FULL, self.last_edge)

    def edge(self, time: int) -> None:
        if self.deadline <= time:
            self.advance(time)
        meter = self.meter
        level = self.level = 1 - self.level
        previous, self.last_edge = self.last_edge, time
        run = meter.run
        if run is not None and not self.lows:
            if not (level and self.interrupts(run, previous - meter.edges[0], time - previous)):
                meter.edge(time)
                self.deadline = meter.deadline
                return
            self.lead, self.fall = meter.edges[0], meter.retract()
            self.out.hold()
        if not level:
            if not self.lows:
                self.lead = previous
                self.out.hold()
            self.fall = time
        elif self.fall is None:
            meter.edge(time)
            self.enabled(time)
        else:
            self.lows.append((self.fall, time))
            self.fall = None
            self.low_ended()
        self.schedule()

    def schedule(self) -> None:
        if self.fall is not None:
            self.deadline = self.fall + self.stop_width
        elif self.lows:
            self.deadline = self.last_edge + self.idle_width()
        else:
            self.deadline = self.meter.deadline

    def expire(self) -> None:
        fall = self.fall
        if fall is not None:
            self.close(STOPPED, fall)
            self.fall = None
            self.meter.edge(fall)
            self.stopped(fall)
        elif self.lows:
            self.close(IDLE, self.now)
        else:
            self.meter.expire()
        self.schedule()

    def close(self, ending: str, end: int) -> None:
        lows, self.lows = self.lows, []
        if lows:
            self.lows = self.take(Burst(self.lead, lows, end, ending))
        self.out.release()
        if self.lows:
            self.lead = lows[-len(self.lows) - 1][1]
            self.out.hold()

    def to_meter(self, lows: "list[Low]") -> None:
        for fall, rise in lows:
            self.meter.edge(fall)
            self.meter.edge(rise)

    def truncated(
        self, start: int, end: int, where: str, consequence: str = "it is not decoded"
    ) -> None:
        text = "the capture %s inside what may be a frame; %s" % (where, consequence)
        self.out.finding(start, end, TRUNCATED.finding(text))

    def extensible_run(self) -> "Run | None":
        return None if self.lows else self.meter.extensible_run()

    def outlook(self) -> "Outlook | None":
        return None if self.lows or self.fall is not None else super().outlook()

    def finish(self, time: int) -> None:
        time = max(time, self.now, self.last_edge)
        fall, had_lows = self.fall, bool(self.lows)
        self.close(CUT, time if fall is None else fall)
        if fall is not None and not had_lows:
            self.truncated(fall, time, "ends", "the last low is not judged")
        elif fall is not None and self.meter.run is not None:
            self.meter.edge(fall)
        self.meter.finish(time if fall is None or self.meter.run is not None else fall)
