"""What the one-pin chips share: a table of modes, PWM dimming, and shutdown by a long low."""

from collections.abc import Callable, Sequence

from ..base.events import Data, Event, Spanned, level_event, mode_event
from ..base.reporter import Reporter
from ..base.typing import TypeAlias
from ..signals.pwm import LONGEST_PHASE
from ..signals.pwm_events import STEADY_EVENTS, pending_event, run_event
from ..signals.pwm_limits import COARSE, PwmJudge, PwmLimits, frequency_finding
from ..signals.uneven import UsualPeriod
from ..signals.values import Steady, Train

# From the duty and the frequency, which a steady line lacks: the mode, the mean current, a
# remark, and more keys of the level.
Response = "Callable[[float, float | None], tuple[str, float, str, Data]]"  # type: TypeAlias
Row = "tuple[Sequence[str], Sequence[str], str, str]"  # type: TypeAlias

_RESTARTS = 4  # evenly spaced shutdowns that show PWM to be behind them
_ALIASED = ("the line stays put, and has no pulses that fall between samples",)


def transition(table: "Sequence[Row]", mode: str, shape: str) -> "tuple[str, str]":
    """Return the action for this shape in this mode, which may be empty, and the next mode."""
    for modes, shapes, action, next_mode in table:
        if mode in modes and shape in shapes:
            return action, next_mode or mode
    return "", mode


def _rests_on(steady: Steady) -> "tuple[str, ...]":
    return _ALIASED if steady.coarse else steady.assumed


class PwmDimming:
    """Reports the modes and levels of a chip whose current follows the duty on its one pin."""

    def __init__(
        self, out: Reporter, limits: PwmLimits, judge: PwmJudge, response: "Response"
    ) -> None:
        self._out = out
        self._limits = limits
        self._judge = judge
        self.odd_cycle = judge.odd_cycle
        self._usual = UsualPeriod()
        self._response = response
        self._shutdowns = []  # type: list[int]

    def level(
        self, value: "Steady | Train", guess: "tuple[str, ...]" = ()
    ) -> "tuple[Event, Event]":
        """The mode and level that a Steady or a Train gives. `guess` is behind the mode."""
        if isinstance(value, Train):
            duty, hertz = value.high / value.period, self._out.clock.rate / value.period
            assumed = guess + (COARSE,) if value.coarse else guess
        else:
            duty, hertz = value.level, None
            assumed = guess + _rests_on(value)
        mode, current, remark, more = self._response(duty, hertz)
        causes = () if duty else ("pwm-zero",)
        notes = {"aliased": value.coarse}  # type: Data
        if isinstance(value, Train) and more.get("output_frequency_hz"):
            notes["usual_hz"] = self.usual_output_hz(value)
        level = level_event(current, current, remark, assumed, more, causes, notes)
        return mode_event(mode, guess), level

    def usual_output_hz(self, run: Train) -> "float | None":
        """The frequency at which the output is pulsed in this run, going by the usual period.

        It is None if the output is not pulsed, if the run is only an odd cycle or two, or if the
        sampling may have missed pulses.
        """
        usual = self._usual.of(run)
        if usual is None or run.coarse:
            return None
        more = self._response(run.high / run.period, self._out.clock.rate / usual)[3]
        return more.get("output_frequency_hz")

    def pending(
        self, values: "Sequence[Steady | Train]", guess: "tuple[str, ...]" = ()
    ) -> "list[Spanned]":
        """The events that these would give. Whether a low is a shutdown is not known yet."""
        found = []
        for run in values:
            if isinstance(run, Train):
                events = (pending_event(run, self._out.clock.rate),) + self.level(run, guess)
                found += [(run.start, run.end, event) for event in events]
        return found

    def train(self, train: Train, guess: "tuple[str, ...]" = ()) -> None:
        out, start, end = self._out, train.start, train.end
        mode, level = self.level(train, guess)
        self._judge.judge(train)
        if train.over:
            out.emit(start, end, run_event(train, out.clock.rate))
        out.state(start, end, mode)
        if train.over:
            out.state(start, end, level)
            self._usual.add(train)

    def steady(self, steady: Steady, guess: "tuple[str, ...]" = ()) -> None:
        out, start, end = self._out, steady.start, steady.end
        mode, level = self.level(steady, guess)
        self._judge.doubt = ""
        out.emit(start, end, STEADY_EVENTS[steady.level])
        if steady.level:
            out.state(start, end, mode)
        out.state(start, end, level)
        self._note_sampling(steady)

    def shutdown(self, low: Steady, more: Data) -> None:
        self._judge.doubt = ""
        assumed, full = _rests_on(low), self._response(1, None)[1]
        level = level_event(0, full, "", assumed, more, ["shutdown"], {"aliased": low.coarse})
        self._out.state(low.start, low.end, mode_event("shutdown", assumed))
        self._out.state(low.start, low.end, level)
        self._note_sampling(low)

    def watch_restarts(self, low: Steady) -> None:
        """Name PWM so slow that each low is a shutdown. The meter never sees that as a train."""
        times, clock = self._shutdowns, self._out.clock
        times.append(low.start)
        if len(times) < 2:
            return
        period = times[-1] - times[-2]
        if low.coarse or period > 2 * clock.samples(LONGEST_PHASE):
            del times[:-1]
        elif abs(period - (times[1] - times[0])) > 1 + period // 20:
            del times[:-2]
        elif len(times) >= _RESTARTS:
            hertz = clock.rate * (len(times) - 1) / (times[-1] - times[0])
            consequence = "each low shuts the chip down, so the LEDs flicker"
            since = times[0] if len(times) == _RESTARTS else times[-2]
            self._out.finding(since, low.end, frequency_finding(self._limits, hertz, consequence))
            if self._out.gauge:
                new = times[times.index(since) :]
                for start, end in zip(new, new[1:]):
                    self._out.gauge.pulse(self._limits.row, start, end)
        del times[: -_RESTARTS - 1]

    def doubts(self) -> "list[str]":
        return [self._judge.doubt] if self._judge.doubt else []

    def forget_restarts(self) -> None:
        del self._shutdowns[:]

    def _note_sampling(self, steady: Steady) -> None:
        if steady.coarse:
            text = "as long as some pulses, so others may be missed"
            self._out.undersampled(steady.start, steady.end, text, "sample faster")
