"""Rules, the limits behind them, and the rules that every chip shares.

Each chip lists its rules in its own file. The findings, `ledtrace rules` and the reference page
all read those lists.
"""

from . import units
from .events import Event

ERROR = "error"
WARNING = "warning"
NOTE = "note"


class Rule:
    def __init__(self, name: str, severity: str, meaning: str, basis: str) -> None:
        self.name = name
        self.severity = severity
        self.meaning = meaning
        self.basis = basis

    def finding(self, text: str, excess: "tuple[float, float, str] | None" = None) -> Event:
        """`text` is "what; consequence". `excess` is (measured, limit, unit)."""
        data = {"rule": self.name, "severity": self.severity}  # type: dict[str, object]
        if excess:
            measured, limit, unit = excess
            data.update(measured=float("%.9g" % measured), limit=float("%.9g" % limit), unit=unit)
        full = "%s: %s" % (self.name, text)
        brief = full.split("; ")[0]
        texts = [full] if brief == full else [full, brief]
        return Event("finding", texts + [self.name, "!" if self.severity != NOTE else "i"], data)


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
    "A pulse is shorter than glitch_ns. It is left out of the decode.",
    "The glitch_ns option",
)
TRUNCATED = Rule(
    "truncated",
    NOTE,
    "The capture starts or ends inside a frame or transfer.",
    "A fact about the capture",
)
UNDERSAMPLED = Rule(
    "undersampled",
    NOTE,
    "The sample rate is too low to tell whether a limit was kept. Said once.",
    "A fact about the capture",
)
CAPTURE_RULES = (GLITCH, TRUNCATED, UNDERSAMPLED)
