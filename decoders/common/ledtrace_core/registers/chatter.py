"""Keeps a side pin that chatters away from the chip, and reports it once.

Such a pin floats, or its probe is loose. Nothing shows which, and nor can the level be trusted at
which it comes to rest. So the chip is decoded as if the pin were not captured, until the pin is
seen to be driven again.
"""

from collections import deque

from ..base import units
from ..base.clock import NEVER, Timer
from ..base.reporter import Reporter
from ..base.rules import RECORDING, WARNING, WAVEFORM, Finding, Rule
from ..base.units import MS
from ..signals.values import LineValue, PinLevel, Train
from .model import I2cModel

PIN_CHATTER = Rule(
    "pin-chatter",
    WARNING,
    "Within 1 s, a side pin changes 24 times with no write in between, or the PWM pin changes its "
    "period 24 times. The pin is ignored until it changes after 500 ms of calm, or has steady PWM.",
    "A fact about the capture",
    "Check that the probe is on the pin, and that the pin is driven or has a pull resistor.",
    gap=10,
    rests_on=[RECORDING, WAVEFORM],
)
_CHANGES, _WITHIN, _CALM = 24, 1000 * MS, 500 * MS
_OTHER_PERIOD = 1.25  # times the last one, or more
_STEADY_CYCLES, _MOST_JITTER = 8, 0.05  # of the period
_FASTEST_BLINK = 1 * MS  # its period


class SidePin:
    """The way from one side pin to the model."""

    def __init__(self, out: Reporter, model: I2cModel, role: str) -> None:
        self.chatters = False
        self._out = out
        self._model = model
        self._role = role
        self._within = out.clock.samples(_WITHIN)
        self._calm = out.clock.samples(_CALM)
        self._changes = deque(maxlen=_CHANGES)  # type: deque[int]  # the latest that may be chatter
        self._before = model.chip.state  # as it was when those began
        self._since = 0  # when the chatter began
        self._timer = Timer(out.clock, lambda now: self._prolong(), dates=False)
        self._period = 0.0  # of the last run of PWM

    def edge(self, time: int, level: int) -> None:
        """Take an edge of any pin but PWM."""
        model, last = self._model, self._changes[-1] if self._changes else -NEVER
        was_calm = time - last > self._calm
        if self.chatters and was_calm:
            self._trust_again(max(last, model.last_write) + 1, 1 - level)
        if not self.chatters and (was_calm or model.last_write > last):
            self._changes.clear()
            self._before = model.chip.state
        self._count(time)
        if not self.chatters:
            model.pin_changed(PinLevel(time, self._role, level))

    def pwm(self, value: LineValue) -> None:
        """Take what the PWM pin does."""
        if isinstance(value, Train):
            is_steady = (
                value.cycles >= _STEADY_CYCLES and value.jitter <= _MOST_JITTER * value.period
            )
            shorter, longer = sorted((value.period, self._period))
            self._period = value.period
            if (
                self.chatters
                and is_steady
                and (value.lasting or value.end - value.start > self._calm)
            ):
                self._trust_again(value.start, 0)
            elif longer > _OTHER_PERIOD * shorter:
                self._count(value.start)
        if not self.chatters:
            self._model.pwm(value)

    def finish(self) -> None:
        """Report how long the chatter has gone on, unless that has been said."""
        if self._timer.due != NEVER:
            self._timer.cancel()
            self._prolong()

    def _prolong(self) -> None:
        self._out.finding(self._since, self._changes[-1], self._finding().repeated(0))

    def _count(self, time: int) -> None:
        changes = self._changes
        changes.append(time)
        if self.chatters:
            if self._timer.due == NEVER:
                self._timer.set(time + self._within)
        elif len(changes) == _CHANGES and time - changes[0] <= self._within and not self._blinks():
            self.chatters, self._since = True, changes[0]
            self._out.finding(self._since, time, self._finding())
            self._model.lose_pin(self._role, time, self._before)

    def _blinks(self) -> bool:
        """Whether this is an enable pin that only switches the LEDs, and is pulsed evenly."""
        sheet, times = self._model.sheet, list(self._changes)
        if self._role != sheet.enable_pin or sheet.pin_resets:
            return False
        periods = [after - before for before, after in zip(times, times[2:])]
        is_even = max(periods) - min(periods) <= 1 + min(periods) // 10
        return is_even and max(periods) >= self._out.clock.shortest(_FASTEST_BLINK)

    def _trust_again(self, time: int, level: int) -> None:
        self.finish()
        self.chatters = False
        self._calm *= 2  # so that a pin which keeps relapsing is soon left alone
        self._changes.clear()
        self._model.pin_changed(PinLevel(time, self._role, level))

    def _finding(self) -> Finding:
        sheet, length = self._model.sheet, self._changes[-1] - self._since
        what = "%s chatters for %s" % (
            self._role.upper(),
            units.duration(length / self._out.clock.rate, -1),
        )
        effect = "its level is not known"
        if self._role == sheet.enable_pin and sheet.pin_resets:
            effect = "the chip may have been reset"
        return Finding(PIN_CHATTER, what, effect, PIN_CHATTER.advice, cause=self._role)
