"""The `stays-dark` rule: light was asked for, and there is none."""

from collections.abc import Callable

from ..base.clock import NEVER, Timer, Watermark
from ..base.events import Event, cause_words
from ..base.reporter import Reporter
from ..base.rules import WARNING, Finding, Rule
from ..base.units import MS
from .fix import Fix, in_words
from .intent import withdraw
from .state import Request, State

STAYS_DARK = Rule(
    "stays-dark",
    WARNING,
    "The firmware asked for light, yet the LEDs are off 1 s later, or at the end of a capture that "
    "goes on for 50 ms.",
    "The conditions for the backlight to be on",
    "Follow the fix that the finding gives.",
)
_PATIENCE, _AT_END = 1000 * MS, 50 * MS
_LOOK_AGAIN = 100 * MS
# Firmware that does one of these to LEDs which have been lit for a while means to turn them off.
_WAYS_TO_TURN_OFF, _A_WHILE = frozenset(("pwm-zero", "no-strings")), 10 * MS


def is_dark(level: Event) -> bool:
    """Surely, and not by code 0."""
    causes = level.data["off_because"]
    return bool(causes) and level.notes.certain and "code-zero" not in causes


def _although(request: Request) -> str:
    return "although " + (
        "code %d was written" % request.code if request.code else "the enable bit was set"
    )


def bar_texts(level: Event, request: Request, fix: Fix) -> "list[str]":
    """For a dark level, from long to short."""
    head, why = "Dark, " + _although(request), cause_words(level.data["off_because"])
    actions = ", then ".join(step.action for step in fix.steps)
    texts = ["; ".join([head] + in_words(fix.steps)), "%s (%s); %s" % (head, why, actions)]
    return (texts if actions else []) + ["%s (%s)" % (head, why), "Dark: " + why, "Dark"]


class Darkness:
    def __init__(
        self, out: Reporter, state: State, watermark: Watermark, plan_fix: "Callable[[], Fix]"
    ) -> None:
        self._out = out
        self._state = state
        self._watermark = watermark
        self._plan_fix = plan_fix
        self._timer = Timer(out.clock, self._report_if_final)
        self._dark = False
        self._dark_since = 0
        self._on_since = None  # type: int | None  # while nothing is known to keep the LEDs off
        self._duty_was_known = self._said = False

    def requested(self) -> None:
        self._said = False
        self._schedule()

    def level(self, time: int, level: Event, duty_is_known: bool) -> None:
        causes, clock = level.data["off_because"], self._out.clock
        if causes and self._on_since is not None and _WAYS_TO_TURN_OFF.issuperset(causes):
            lasted = time - self._on_since >= clock.samples(_A_WHILE) or not clock.timed
            if lasted and (self._duty_was_known or "no-strings" in causes):
                withdraw(self._state, time)
        self._duty_was_known = duty_is_known
        if causes:
            self._on_since = None
        elif self._on_since is None:
            self._on_since, self._said = time, False
        dark = is_dark(level)
        if dark != self._dark:
            self._dark, self._dark_since = dark, time
            self._schedule()

    def finish(self, time: int) -> None:
        request, least = self._state.request, self._out.clock.samples(_AT_END)
        if request and self._timer.due != NEVER and time - request.since >= least:
            self._report(request, time)

    def _schedule(self) -> None:
        request, clock = self._state.request, self._out.clock
        self._timer.cancel()
        if request and self._dark and not self._said and clock.timed:
            self._timer.set(max(request.since, self._dark_since) + clock.samples(_PATIENCE))

    def _report_if_final(self, now: int) -> None:
        if self._state.request and self._watermark() <= now:
            self._timer.set(now + self._out.clock.samples(_LOOK_AGAIN))
        elif self._state.request:
            self._report(self._state.request, now)

    def _report(self, request: Request, time: int) -> None:
        self._said = True
        advice = "; ".join(in_words(self._plan_fix().steps))
        finding = Finding(STAYS_DARK, "the LEDs are off, " + _although(request), advice=advice)
        self._out.finding(max(request.since, self._dark_since), time, finding)
