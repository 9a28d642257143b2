"""Light was asked for, and there is none."""

from collections.abc import Callable

from ...base.clock import NEVER, Timer, Watermark
from ...base.events import Event, cause_words
from ...base.rules import STATE, TIMES, WARNING, Finding, FindingSink, Rule
from ...base.units import MS
from ...chips.chip import Chip
from ..firmware import Firmware, LightRequest
from ..plan import Fix, FixStep, in_words

RULE = Rule(
    "stays-dark",
    WARNING,
    "The firmware asked for light, yet the LEDs are off 1 s later, or at the end of a capture that "
    "goes on for 50 ms.",
    "The conditions for the backlight to be on",
    "Follow the fix that the finding gives.",
    rests_on=[STATE, TIMES],
)
_PATIENCE, _AT_END = 1000 * MS, 50 * MS
_RESET_WINS = "a reset in the same byte clears the enable bit"
_LOOK_AGAIN = 100 * MS


def applies(chip: Chip) -> bool:
    return chip.has_bus


def is_dark(level: Event) -> bool:
    """Whether the LEDs are surely off, and not because the code is 0."""
    causes = level.data["off_because"]
    return bool(causes) and level.notes.certain and "code-zero" not in causes


def _although(request: LightRequest) -> str:
    return "although " + (
        "code %d was written" % request.code if request.code else "the enable bit was set"
    )


def _in_brief(step: FixStep) -> str:
    """Return a step without its reason. The action on a pin does not say which pin that is."""
    return "%s: %s" % (step.pin.upper(), step.action) if step.pin else step.action


def bar_texts(level: Event, request: LightRequest, fix: Fix) -> "list[str]":
    """The texts of a dark level's bar, from long to short."""
    head, why = "Dark, " + _although(request), cause_words(level.data["off_because"])
    actions = ", then ".join(map(_in_brief, fix.steps))
    texts = ["; ".join([head] + in_words(fix.steps)), "%s (%s); %s" % (head, why, actions)]
    return (texts if actions else []) + ["%s (%s)" % (head, why), "Dark: " + why, "Dark"]


class StaysDarkRule:
    """Follows the levels and the firmware's requests."""

    def __init__(
        self,
        firmware: Firmware,
        report: FindingSink,
        watermark: Watermark,
        plan_fix: "Callable[[int], Fix]",
    ) -> None:
        self._firmware = firmware
        self._clock = firmware.clock
        self._finding = report
        self._watermark = watermark
        self._plan_fix = plan_fix
        self._timer = Timer(self._clock, self._report_if_final)
        self._dark = self._said = False
        self._dark_since = 0

    def requested(self) -> None:
        """The firmware has begun to ask for light."""
        self._said = False
        self._schedule()

    def level(self, time: int, level: Event) -> None:
        dark = False
        if level.data["off_because"]:
            dark = is_dark(level)
        else:
            self._said = False
        if dark != self._dark:
            self._dark, self._dark_since = dark, time
            self._schedule()

    def finish(self, time: int) -> None:
        request, least = self._firmware.request, self._clock.samples(_AT_END)
        if request and self._timer.due != NEVER and time - request.since >= least:
            self._report(request, time)

    def _schedule(self) -> None:
        request, clock = self._firmware.request, self._clock
        self._timer.cancel()
        if request and self._dark and not self._said and clock.timed:
            self._timer.set(max(request.since, self._dark_since) + clock.samples(_PATIENCE))

    def _report_if_final(self, now: int) -> None:
        if self._firmware.request and self._watermark() <= now:
            self._timer.set(now + self._clock.samples(_LOOK_AGAIN))
        elif self._firmware.request:
            self._report(self._firmware.request, now)

    def _report(self, request: LightRequest, time: int) -> None:
        self._said = True
        advice = "; ".join(in_words(self._plan_fix(time).steps))
        effect = _RESET_WINS if self._firmware.was_enabled_in_a_reset() else ""
        finding = Finding(RULE, "the LEDs are off, " + _although(request), effect, advice)
        self._finding(max(request.since, self._dark_since), time, finding)
