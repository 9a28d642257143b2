"""Lit LEDs go off, or jump up, for a moment."""

from ...base.events import cause_words
from ...base.rules import NOTE, STATE, TIMES, Finding, Rule
from ...chips.chip import Chip
from ..looks import Look, is_much_more

RULE = Rule(
    "blink",
    NOTE,
    "Lit LEDs go off, or jump to twice the current or more, and come back 2 ms to 500 ms later.",
    "What the eye sees",
    "Keep the chip on, and its PWM running, while the brightness changes.",
    rests_on=[STATE, TIMES],
)


def applies(chip: Chip) -> bool:
    return True


def judge(before: Look, during: Look, after: Look, length: str) -> "Finding | None":
    """The finding, if the brief look `during` is a blink. `length` says how long it lasts."""
    if not (before.current and after.current):
        return None
    reached = during.reached
    if not during.current:
        if during.faded or not is_much_more(before.reached, reached):
            return None
        how = "dip to " + before.figure(reached) if reached else "go off"
        level = during.level
        why = cause_words(level.data["off_because"])
        if "shutdown" in level.data["off_because"] and level.notes.of_ramp:
            how, why = how + "?", "%s; assumed: %s" % (why, "; ".join(level.notes.of_ramp))
        what = "the LEDs %s for %s (%s)" % (how, length, why)
        return Finding(RULE, what, advice="keep them on, unless that is meant")
    comes_back = is_much_more(min(reached, during.current), after.current)
    if comes_back and is_much_more(reached, before.current):
        what = "the LEDs jump from %s to %s for %s"
        what %= (before.figure(before.current), during.figure(reached), length)
        return Finding(RULE, what, advice="keep them steady, unless that is meant")
    return None
