"""The `stays-dark` rule: light was asked for, and there is none."""

from ..base.clock import NEVER, Span, Timer, Watermark
from ..base.events import Event
from ..base.rules import WARNING, Rule
from ..base.units import MS
from ..light.reporter import Reporter
from .design import Design
from .state import Request, State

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


class Darkness:
    def __init__(self, out: Reporter, design: Design, state: State, watermark: Watermark) -> None:
        self._out = out
        self._design = design
        self._state = state
        self._watermark = watermark
        self._timer = Timer(out.clock, self._report_if_final)
        self._first_request = 0  # where the first that still stands began
        self._dark = None  # type: Event | None  # the level, if it is surely dark
        self._since = 0  # of being dark, or of being lit
        self._lit = self._said = False

    def written(self, address: int, value: int, span: Span, taken: bool) -> None:
        """Keep the state's `request`. A byte that the chip did not take may still ask for light."""
        design, state, before = self._design, self._state, self._state.request
        if address == design.brightness[-1]:
            code = design.code(state) if taken else None
            light_requested = code != 0
        elif design.enable is not None and address == design.enable.address:
            code, light_requested = None, bool(design.enable.of(value))
        else:
            return
        if not light_requested:
            state.request = None
        elif code is not None or before is None or before.code is None:
            state.request = Request(span[0], span[1], code)
        if light_requested and before is None:
            self._first_request, self._said = span[0], False
            self._schedule()

    def level(self, time: int, level: Event, duty_is_known: bool) -> None:
        causes, lit = level.data["off_because"], duty_is_known and bool(level.data["current_ma"])
        if not causes and self._dark is None and lit == self._lit:
            return
        lasted = (
            time - self._since >= self._out.clock.samples(_A_WHILE) or not self._out.clock.timed
        )
        if causes and self._lit and lasted and _WAYS_TO_TURN_OFF.issuperset(causes):
            self._state.request = None
        dark = level if causes and level.notes.certain and "code-zero" not in causes else None
        if (lit, dark is None) != (self._lit, self._dark is None):
            self._since = time
        self._lit, self._dark, self._said = lit, dark, self._said and not lit
        self._schedule()

    def _report_if_final(self, now: int) -> None:
        if self._state.request and self._watermark() <= now:
            self._timer.set(now + self._out.clock.samples(_LOOK_AGAIN))
        else:
            self._report(now)

    def finish(self, time: int) -> None:
        clock = self._out.clock
        if self._timer.due != NEVER and time - self._first_request >= clock.samples(_AT_END):
            self._report(time)

    def _schedule(self) -> None:
        clock = self._out.clock
        self._timer.cancel()
        if self._state.request and self._dark and not self._said and clock.timed:
            self._timer.set(max(self._first_request, self._since) + clock.samples(_PATIENCE))

    def _report(self, time: int) -> None:
        request = self._state.request
        if request is None or self._dark is None:
            return
        self._said = True
        asked = (
            "the enable bit was set"
            if request.code is None
            else "code %d was written" % request.code
        )
        advice = "; ".join(advice for _, advice in self._dark.notes.causes)
        text = "the LEDs are off, although %s; %s" % (asked, advice)
        self._out.finding(max(self._first_request, self._since), time, STAYS_DARK.finding(text))
