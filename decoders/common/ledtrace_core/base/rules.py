"""Rules, the limits behind them, and the rules that every chip shares.

Each chip lists its rules in its own file. The findings, `ledtrace rules` and the reference page
all read those lists.
"""

from . import units
from .events import Event, Notes

ERROR = "error"
WARNING = "warning"
NOTE = "note"
SEVERITIES = (ERROR, WARNING, NOTE)  # the worst first


class Rule:
    def __init__(
        self,
        name: str,
        severity: str,
        meaning: str,
        basis: str,
        remedy: str,
        gap: float = 0,
        doubts: bool = False,
    ) -> None:
        """With a `gap`, occurrences no more than that many seconds apart are one episode.

        It `doubts` the output if, once it is broken, the chip may not do what its model does.
        """
        self.name = name
        self.severity = severity
        self.meaning = meaning
        self.basis = basis
        self.remedy = remedy
        self.gap = gap
        self.doubts = doubts

    def finding(
        self, text: str, excess: "tuple[float, float, str] | None" = None, cause: object = None
    ) -> Event:
        """`text` is "what; consequence", and `excess` is (measured, limit, unit).

        Occurrences with another `cause` are another episode.
        """
        data = {"rule": self.name, "severity": self.severity, "count": 1}  # type: dict[str, object]
        if excess:
            measured, limit, unit = excess
            data.update(measured=float("%.9g" % measured), limit=float("%.9g" % limit), unit=unit)
        full = "%s: %s" % (self.name, text)
        brief = full.split("; ")[0]
        texts = [full] if brief == full else [full, brief]
        texts += [self.name, "!" if self.severity != NOTE else "i"]
        return Event("finding", texts, data, Notes(gap=self.gap, cause=(self.name, cause)))


class Limit:
    """One row of a timing table, in seconds. None where the datasheet gives no bound."""

    def __init__(self, symbol: str, least: "float | None", most: "float | None" = None) -> None:
        self.symbol = symbol
        self.least = least or 0.0
        self.most = most or float("inf")

    def __str__(self) -> str:
        if self.most == float("inf"):
            return "%s ≥ %s" % (self.symbol, units.duration(self.least))
        if not self.least:
            return "%s ≤ %s" % (self.symbol, units.duration(self.most))
        return "%s %s to %s" % (self.symbol, units.duration(self.least), units.duration(self.most))


GLITCH = Rule(
    "glitch",
    WARNING,
    "An edge bounces, or a pulse is shorter than glitch_ns. It is left out of the decode.",
    "The glitch_ns option; bounce is edges less than 100 ns apart",
    "Check the probe's ground. A series resistor of some tens of ohms damps ringing.",
    gap=10,
)
TRUNCATED = Rule(
    "truncated",
    NOTE,
    "The capture starts or ends inside a frame or transfer.",
    "A fact about the capture",
    "Start the capture earlier, or let it run longer.",
)
UNDERSAMPLED = Rule(
    "undersampled",
    NOTE,
    "The sample rate is too low to show every pulse or to judge a limit. Said once.",
    "A fact about the capture",
    "Capture again at a higher sample rate.",
    doubts=True,
)
FLASH = Rule(
    "flash",
    NOTE,
    "The LEDs come on at twice or more the current that is set next, 2 ms to 500 ms later.",
    "What the eye sees",
    "Set the brightness before the light is turned on.",
)
BLINK = Rule(
    "blink",
    NOTE,
    "Lit LEDs go off, or jump to twice the current or more, and come back 2 ms to 500 ms later.",
    "What the eye sees",
    "Keep the chip on, and its PWM running, while the brightness changes.",
)
FLICKER = Rule(
    "flicker",
    NOTE,
    "The LED current itself is pulsed at 1250 Hz or less.",
    "IEEE 1789-2015: full modulation is low risk above 1250 Hz",
    "Raise the frequency, or dim by the current and not by pulses.",
    gap=1,
)
COMMON_RULES = (GLITCH, TRUNCATED, UNDERSAMPLED, FLASH, BLINK, FLICKER)
