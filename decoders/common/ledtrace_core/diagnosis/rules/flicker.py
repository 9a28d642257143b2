"""The LED current is pulsed so slowly that people can see it."""

from functools import lru_cache

from ...base import units
from ...base.events import Event
from ...base.rules import NOTE, STATE, TIMES, Excess, Finding, Rule
from ...chips.chip import Chip

RULE = Rule(
    "flicker",
    NOTE,
    "The LED current itself is pulsed at 1250 Hz or less.",
    "IEEE 1789-2015: full modulation is low risk above 1250 Hz",
    "Raise the frequency, or dim by the current and not by pulses.",
    gap=1,
    rests_on=[STATE, TIMES],
)
LOW_RISK_HZ = 1250
# The causes: the chip pulses its output, or it is itself switched on and off.
PULSED, SWITCHED = "pulsed", "switched"


def applies(chip: Chip) -> bool:
    return True


@lru_cache(maxsize=1024)
def finding(hertz: float, cause: str) -> Finding:
    measured, limit = units.frequency(hertz), units.frequency(LOW_RISK_HZ)
    if hertz < LOW_RISK_HZ:
        measured, limit = units.apart(units.frequency, hertz, LOW_RISK_HZ)
    where = "on the edge of" if measured == limit else "below the %s of" % limit
    text = "the LED current is pulsed at %s, %s IEEE 1789's low-risk region" % (measured, where)
    effect = "they are switched off each time" if cause == SWITCHED else "some people see that"
    return Finding(RULE, text, effect, "", Excess(hertz, LOW_RISK_HZ, "Hz"), cause)


def of_level(level: Event) -> "Finding | None":
    """The finding, if the chip pulses this level's current slowly."""
    hertz = level.notes.usual_hz
    return finding(round(hertz, 9), PULSED) if hertz and hertz <= LOW_RISK_HZ * (1 + 1e-6) else None
