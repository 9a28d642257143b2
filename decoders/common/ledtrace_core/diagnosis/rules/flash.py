"""The LEDs are too bright for a moment, as they come on or go off."""

from ...base.rules import NOTE, STATE, TIMES, Finding, Rule
from ...chips.chip import Chip
from ..looks import Look, is_much_more

RULE = Rule(
    "flash",
    NOTE,
    "The LEDs come on at twice or more the current that is set next, 2 ms to 500 ms later. Or the "
    "current at least doubles for that long, and then goes off.",
    "What the eye sees",
    "Set the brightness before the light is turned on, and leave it until the light is off.",
    rests_on=[STATE, TIMES],
)


def applies(chip: Chip) -> bool:
    return True


def judge(before: Look, during: Look, after: Look, length: str) -> "Finding | None":
    """The finding, if the brief look `during` is a flash. `length` says how long it lasts."""
    if not during.current:
        return None
    if not after.current:
        if not (
            before.current and is_much_more(min(during.reached, during.current), before.current)
        ):
            return None
        what = "the LEDs jump from %s to %s for %s, then go off"
        what %= (before.figure(before.current), during.figure(during.reached), length)
        return Finding(RULE, what, advice="turn them off before the brightness or the PWM changes")
    comes_on = before.current == 0 or (before.current is None and during.level.notes.onset)
    if comes_on and is_much_more(min(during.reached, during.current), after.current):
        what = "the LEDs come on at %s for %s, then go to %s"
        what %= (during.figure(during.reached), length, after.figure(after.current))
        return Finding(RULE, what, advice="set the brightness first")
    return None
