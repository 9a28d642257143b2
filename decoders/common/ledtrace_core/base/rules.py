"""Rules, the findings that report them, and the rules on the recording that every chip shares."""

from collections.abc import Callable, Sequence

from . import units
from .events import Data, Event
from .typing import NamedTuple, TypeAlias

ERROR = "error"
WARNING = "warning"
NOTE = "note"
SEVERITIES = (ERROR, WARNING, NOTE)  # the worst first
# What a rule may rest on, besides a side pin, which goes by its role. A capture may not show it, or
# may leave it in doubt.
RECORDING = "recording"  # the rule is about the recording itself
WAVEFORM, TIMES, TRAFFIC = "waveform", "times", "traffic"
STATE = "state"  # what all the traffic so far has made of the chip
READS = "reads"  # the values that the chip returns
READ_BACK = "read-back"  # the same, for a rule that tests them and does not trust them
ENABLE_PIN = "enable pin"  # whatever its role is called
WORDS = {
    "s": units.duration,
    "Hz": units.frequency,
    "ratio": units.ratio,
}  # type: dict[str, Callable[[float, int], str]]


class Excess(NamedTuple("Excess", [("measured", float), ("limit", float), ("unit", str)])):
    """A figure that breaks its limit."""


class Rule:
    """Something that can be wrong in a capture, as `ledtrace rules` explains it."""

    def __init__(
        self,
        name: str,
        severity: str,
        meaning: str,
        basis: str,
        remedy: str,
        gap: float = 0,
        unsettles: bool = False,
        rests_on: "Sequence[str]" = (TRAFFIC,),
    ) -> None:
        """With a `gap`, occurrences no more than that many seconds apart are one episode.

        It `unsettles` the output if, once it is broken, the chip may not do what its model does.
        """
        self.name = name
        self.severity = severity
        self.meaning = meaning
        self.basis = basis
        self.remedy = remedy
        self.gap = gap
        self.unsettles = unsettles
        self.rests_on = frozenset(rests_on)
        self.advice = remedy[0].lower() + remedy[1:].rstrip(".")  # the remedy as a clause


def sentence(what: str, effect: str, advice: str) -> str:
    """The parts of a finding, in words. The last two may be empty."""
    rest = ", so ".join(part for part in (effect, advice) if part)
    return "%s; %s" % (what, rest) if rest else what


class Finding(Event):
    """A report that a rule is broken. Its texts are made here, from its parts."""

    __slots__ = (
        "advice",
        "blames",
        "cause",
        "count",
        "effect",
        "errno",
        "excess",
        "register",
        "rule",
        "what",
    )

    def __init__(
        self,
        rule: Rule,
        what: str,
        effect: str = "",
        advice: str = "",
        excess: "Excess | None" = None,
        cause: object = None,
        register: "int | None" = None,
        errno: int = 0,
        count: int = 1,
        blames: "tuple[int, int, Excess] | None" = None,
    ) -> None:
        """`what` happened, its `effect`, and `advice` if that is more exact than the rule's.

        Occurrences of a rule with another `cause` are another episode. With a `count` of 0, this is
        no new occurrence, but the last one as it stands now. If an earlier pulse is the cause,
        it `blames` that, with its span and its figure.
        """
        self.rule = rule
        self.what = what
        self.effect = effect
        self.advice = advice
        self.excess = excess
        self.cause = cause
        self.register = register
        self.errno = errno
        self.count = count
        self.blames = blames
        data = {"rule": rule.name, "severity": rule.severity, "count": count}  # type: Data
        if excess:
            data["measured"], data["limit"] = (float("%.9g" % x) for x in excess[:2])
            data["unit"] = excess.unit
        if errno:
            data["errno"] = errno
        texts = ["%s: %s" % (rule.name, sentence(what, effect, advice))] if effect or advice else []
        texts += ["%s: %s" % (rule.name, what), rule.name]
        times = " (%d times)" % count if count > 1 else ""
        mark = "i" if rule.severity == NOTE else "!"
        super().__init__("finding", [text + times for text in texts] + [mark], data)

    @property
    def brief(self) -> str:
        """The text without the advice, which the verdict gives."""
        times = " (%d times)" % self.count if self.count > 1 else ""
        return "%s: %s%s" % (self.rule.name, sentence(self.what, self.effect, ""), times)

    @property
    def episode(self) -> "tuple[str, object]":
        """What its occurrences have in common."""
        return self.rule.name, self.cause

    def with_advice(self, effect: str, advice: str) -> "Finding":
        rest = (self.excess, self.cause, self.register, self.errno, self.count, self.blames)
        return Finding(self.rule, self.what, effect, advice, *rest)

    def repeated(self, count: int) -> "Finding":
        parts = (self.what, self.effect, self.advice, self.excess, self.cause, self.register)
        return Finding(self.rule, *parts, errno=self.errno, count=count, blames=self.blames)


FindingSink = "Callable[[int, int, Finding], None]"  # type: TypeAlias
Found = "tuple[int, int, Finding]"  # type: TypeAlias


class Limit:
    """One row of a chip's timing table. The rules, `timing`, `vectors` and the docs all read it."""

    def __init__(
        self,
        symbol: str,
        least: "float | None",
        most: "float | None" = None,
        unit: str = "s",
        rule: "str | None" = None,
    ) -> None:
        """A bound is None if the datasheet gives none. `unit` is "s", "Hz" or "ratio".

        `rule` names the rule that a value outside either bound breaks. It is None if such a value
        only means something else.
        """
        self.symbol = symbol
        self.minimum, self.maximum = least, most
        # The same bounds, to compare with.
        self.least, self.most = least or 0.0, most or float("inf")
        self.unit = unit
        self.rule = rule
        self.words = WORDS[unit]

    def __str__(self) -> str:
        if self.maximum is None:
            return "%s ≥ %s" % (self.symbol, self.words(self.least, 0))
        if self.minimum is None:
            return "%s ≤ %s" % (self.symbol, self.words(self.most, 0))
        return "%s %s to %s" % (self.symbol, self.words(self.least, 0), self.words(self.most, 0))


GLITCH = Rule(
    "glitch",
    WARNING,
    "An edge bounces or a pulse is shorter than glitch_ns, and is left out. Or a line has a spike.",
    "The glitch_ns option; bounce is edges less than 100 ns apart",
    "Check the probe's ground. A series resistor of some tens of ohms damps ringing.",
    gap=10,
    rests_on=[RECORDING],
)
TRUNCATED = Rule(
    "truncated",
    NOTE,
    "The capture starts or ends inside a frame or transfer.",
    "A fact about the capture",
    "Start the capture earlier, or let it run longer.",
    rests_on=[RECORDING],
)
UNDERSAMPLED = Rule(
    "undersampled",
    NOTE,
    "The sample rate is too low to show every pulse or to judge a limit.",
    "A fact about the capture",
    "Capture again at a higher sample rate.",
    unsettles=True,
    rests_on=[RECORDING],
)
SKEW = Rule(
    "skew",
    NOTE,
    "SDA changes within 500 ns before SCL falls, which is read as the next bit, or a byte breaks "
    "off just after SCL rises.",
    "A fact about the capture",
    "Use probe leads of one length, and raise the analyser's threshold or its sample rate.",
    gap=10,
    rests_on=[RECORDING],
)
RECORDING_RULES = (GLITCH, TRUNCATED, UNDERSAMPLED)
