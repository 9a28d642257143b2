"""What the chips with one control pin share: PWM dimming and shutdown by a long low."""

from .chip import Chip
from .events import Event, mode_event
from .pwm import LONGEST_PHASE, STEADY_EVENTS, PwmListener, PwmMeter, Run, run_event
from .pwm_limits import PwmJudge
from .report import Reporter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .chip import Levels, Outlook

_CACHED_LEVELS = 1 << 16
_RESTARTS = 4  # evenly spaced enables that show PWM to be behind them


class OnePinChip(Chip, PwmListener):
    # How long a low and a high last before they are known not to be part of PWM.
    holds = (LONGEST_PHASE, LONGEST_PHASE)

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        super().__init__(out, options, levels)
        low, high = (max(1, out.shortest(hold)) for hold in self.holds)
        self.meter = PwmMeter(self, out, levels[0] or 0, (low, high))
        self.judge = PwmJudge(self.pwm_limits, out)
        self.deadline = self.meter.deadline
        self.last_edge = 0
        self._dimmed = {}  # type: dict[tuple[int, int, int], tuple[Event, ...]]
        self._shutdowns = []  # type: list[int]

    def dimming(self, duty: float, hertz: "float | None") -> "tuple[Event, Event]":
        """The mode and level that PWM gives. A steady line has no frequency."""
        raise NotImplementedError

    def sample(self, time: int, levels: "Levels") -> None:
        self.edge(time)

    def edge(self, time: int) -> None:
        if self.deadline <= time:
            self.advance(time)
        self.last_edge = time
        self.meter.edge(time)
        self.deadline = self.meter.deadline

    def extensible_run(self) -> "Run | None":
        return self.meter.extensible_run()

    def extend_run(self, cycles: int, high: int, end: int) -> None:
        self.meter.extend(cycles, high, end)
        self.last_edge = end
        self.deadline = self.meter.deadline

    def expire(self) -> None:
        self.meter.expire()
        self.deadline = self.meter.deadline

    def finish(self, time: int) -> None:
        self.meter.finish(max(time, self.now, self.last_edge))

    def silence(self) -> "str | None":
        return None if self.last_edge else "%s never changes" % self.pins[0].role.upper()

    def outlook(self) -> "Outlook | None":
        line = self.meter.outlook()
        if line is None:
            return None
        start, duty, text = line
        brief = self.dimming(duty, None)[1].texts[-2:]
        return start, ["So far %s: %s" % (text, brief[0])] + brief

    def run_confirmed(self, run: Run) -> None:
        self.judge.judge(run)

    def steady(self, start: int, end: int, level: int, over: bool) -> None:
        self.show_steady(start, end, level)

    def run_ended(self, run: Run) -> None:
        out, start, end = self.out, run.start, run.end
        key = (run.cycles, run.high, end - start)
        events = self._dimmed.get(key)
        if events is None:
            if len(self._dimmed) >= _CACHED_LEVELS:
                self._dimmed.clear()
            pwm = run_event(run.cycles, run.high, end - start, out.rate)
            events = self._dimmed[key] = (pwm,) + self.dimming(run.duty, out.rate / run.period)
        out.emit(start, end, events[0])
        self.show(start, end, events[1], events[2])

    def show(self, start: int, end: int, mode: Event, level: Event) -> None:
        self.out.state(start, end, mode)
        self.out.state(start, end, level)

    def show_steady(self, start: int, end: int, level: int) -> None:
        self.out.emit(start, end, STEADY_EVENTS[level])
        mode, current = self.dimming(level, None)
        if level:
            self.out.state(start, end, mode)
        self.out.state(start, end, current)

    def show_shutdown(self, start: int, end: int, level: Event) -> None:
        self.show(start, end, mode_event("shutdown"), level)

    def watch_restarts(self, shutdown: int, end: int) -> None:
        """Name PWM so slow that each low is a shutdown. The meter never sees that as a train."""
        times = self._shutdowns
        times.append(shutdown)
        if len(times) < 2:
            return
        period = times[-1] - times[-2]
        if period > 2 * self.out.samples(LONGEST_PHASE):
            del times[:-1]
        elif abs(period - (times[1] - times[0])) > 1 + period // 20:
            del times[:-2]
        elif len(times) == _RESTARTS:
            finding = self.pwm_limits.frequency_finding(
                self.out.rate / period, "each low shuts the chip down, so the LEDs flicker"
            )
            self.out.finding(times[-2], end, finding)
        del times[2:-_RESTARTS]

    def forget_restarts(self) -> None:
        del self._shutdowns[:]
