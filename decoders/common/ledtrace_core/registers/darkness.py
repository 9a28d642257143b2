"""The `stays-dark` rule: light was asked for, and there is none."""

from collections import namedtuple

from ..base.clock import NEVER, Timer, Watermark
from ..base.events import Event
from ..base.rules import WARNING, Rule
from ..base.units import MS
from ..light.reporter import Reporter

STAYS_DARK = Rule(
    "stays-dark",
    WARNING,
    "The firmware asked for light, yet the LEDs are off 1 s later, or at the end of a capture that "
    "goes on for 50 ms.",
    "The conditions for the backlight to be on",
)
_PATIENCE, _AT_END = 1000 * MS, 50 * MS
_LOOK_AGAIN = 100 * MS
# Firmware that does one of these to LEDs which have been lit for a while means to turn them off.
_WAYS_TO_TURN_OFF, _A_WHILE = frozenset(("pwm-zero", "no-strings")), 10 * MS

# A write of this code, or of the enable bit if that is None.
Ask = namedtuple("Ask", "start end code")


def asked_words(ask: Ask) -> str:
    return "the enable bit was set" if ask.code is None else "code %d was written" % ask.code


class Darkness:
    def __init__(self, out: Reporter, watermark: Watermark) -> None:
        self._timer = Timer(out.clock, self._report_if_final)
        self._watermark = watermark
        self.ask = None  # type: tuple[int, int, int | None] | None  # the latest Ask, a code if any
        self._out = out
        self._first_ask = 0  # where the first that still stands began
        self._dark = None  # type: Event | None  # the level, if it is surely dark against the ask
        self._since = 0  # of being dark, or of being lit
        self._lit = self._said = False

    def asked(self, start: int, end: int, code: "int | None") -> None:
        first = self.ask is None
        if code is not None or self.ask is None or self.ask[2] is None:
            self.ask = (start, end, code)
        if first:
            self._first_ask, self._said = start, False
            self._schedule()

    def taken_back(self) -> None:
        self.ask = None
        self._timer.cancel()

    def level(self, time: int, level: Event, duty_is_known: bool) -> None:
        causes, lit = level.data["off_because"], duty_is_known and bool(level.data["current_ma"])
        if not causes and self._dark is None and lit == self._lit:
            return
        lasted = (
            time - self._since >= self._out.clock.samples(_A_WHILE) or not self._out.clock.timed
        )
        if causes and self._lit and lasted and _WAYS_TO_TURN_OFF.issuperset(causes):
            self.taken_back()
        dark = level if causes and level.notes["certain"] and "code-zero" not in causes else None
        if (lit, dark is None) != (self._lit, self._dark is None):
            self._since = time
        self._lit, self._dark, self._said = lit, dark, self._said and not lit
        self._schedule()

    def _report_if_final(self, now: int) -> None:
        if self._watermark() <= now:
            self._timer.set(now + self._out.clock.samples(_LOOK_AGAIN))
        else:
            self._report(now)

    def finish(self, time: int) -> None:
        clock = self._out.clock
        if self._timer.due != NEVER and time - self._first_ask >= clock.samples(_AT_END):
            self._report(time)

    def _schedule(self) -> None:
        clock = self._out.clock
        self._timer.cancel()
        if self.ask and self._dark and not self._said and clock.timed:
            self._timer.set(max(self._first_ask, self._since) + clock.samples(_PATIENCE))

    def _report(self, time: int) -> None:
        assert self._dark is not None and self.ask is not None
        self._said = True
        advice = "; ".join(advice for _, advice in self._dark.notes["causes"])
        text = "the LEDs are off, although %s; %s" % (asked_words(Ask(*self.ask)), advice)
        self._out.finding(max(self._first_ask, self._since), time, STAYS_DARK.finding(text))
