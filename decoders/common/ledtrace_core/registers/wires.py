"""Words what is wrong with the bus itself, or with the recording of it."""

from ..base import units
from ..base.clock import Clock
from ..base.reporter import Reporter
from ..base.rules import ERROR, SKEW, UNDERSAMPLED, WARNING, WAVEFORM, Excess, Finding, Rule
from ..base.units import NS
from ..signals.settle import BUS_SPIKE_NS, spike_finding
from ..signals.values import LOST, SDA_EARLY, SDA_LATE, SPIKE, BrokenByte, Flaw, Stuck, Unclear

BUS_ERROR = Rule(
    "bus-error",
    ERROR,
    "A START or STOP comes inside a byte.",
    "I²C Serial Data Bus: SDA is stable while SCL is high",
    "Check the pull-ups and for noise on SCL, and that the host finishes each byte.",
    rests_on=[WAVEFORM],
)
BUS_STUCK = Rule(
    "bus-stuck",
    WARNING,
    "SCL or SDA stays low for 500 ms inside a transfer to the chip.",
    "I²C Serial Data Bus: both lines are high when the bus is free",
    "Check the supplies and the pull-ups. To free SDA, clock SCL nine times and send a STOP.",
    unsettles=True,
    rests_on=[WAVEFORM],
)
BUS_HELD = Rule(
    "bus-held",
    WARNING,
    "SDA stays low for 500 ms while SCL is high, outside a transfer to the chip.",
    "I²C Serial Data Bus: both lines are high when the bus is free",
    "Find the device that holds SDA, and reset it. Or clock SCL nine times and send a STOP.",
    rests_on=[WAVEFORM],
)
# The causes of the findings which say that the recording may be misread.
MISREADINGS = (LOST, SPIKE, SDA_LATE)
RULES = (BUS_ERROR, BUS_STUCK, BUS_HELD, SKEW)

_UNSTICK = {
    "SCL": ("a device holds the clock, or the host gave up", "check the supplies and the pull-up"),
    "SDA": ("", "clock SCL nine times and send a STOP, or reset the chip"),
}


def report_flaw(out: Reporter, flaw: Flaw) -> None:
    check, (start, end), clock = flaw.check, flaw[:2], out.clock
    effect = "the chip may misread this transfer"
    if check.rule.name == "scl-frequency" and end - start < clock.shortest(check.limit.least):
        hertz, most = clock.rate / (end - start), 1 / check.limit.least
        what = "%s %s, limit %s" % ((check.subject,) + units.apart(units.frequency, hertz, most))
        out.finding(start, end, Finding(check.rule, what, effect, excess=Excess(hertz, most, "Hz")))
    else:
        out.judge(check.rule, check.limit, (start, end), check.subject, effect)


def broken_byte(broken: BrokenByte) -> Finding:
    where, effect = "inside the acknowledge clock", "the chip may not have taken the byte"
    if broken.bits < 8:
        where, effect = "after %s of a byte" % units.count(broken.bits, "bit"), "the byte is lost"
    return Finding(BUS_ERROR, "a %s comes %s" % (broken.condition, where), effect)


def stuck(value: Stuck) -> Finding:
    what = "%s is low for over 500 ms inside a transfer" % value.line
    return Finding(BUS_STUCK, what, *_UNSTICK[value.line])


HELD = Finding(BUS_HELD, "SDA is held low for over 500 ms", "the firmware cannot reach the chip")


def unclear(value: Unclear, clock: Clock) -> Finding:
    width, effect = (value.end - value.start) / clock.rate, "transfers may be lost or misread"
    if value.cause == LOST:
        what = "one sample is %s, too coarse for this bus" % clock.time(1)
        advice = "capture again at %s or more" % units.frequency(max(4e6, 4 * clock.rate))
        return Finding(UNDERSAMPLED, what, effect, advice, cause=LOST)
    if value.cause == SPIKE:
        enough = max(200, round((width + 1 / clock.rate) / NS))
        return spike_finding(value.line, width, BUS_SPIKE_NS * NS, enough)
    if value.cause == SDA_EARLY:
        what = "SDA changes %s before SCL falls" % units.duration(width)
        return Finding(SKEW, what, "that is taken for skew between the probes, and read as data")
    what = "SDA changes %s after SCL rises, which may be skew" % units.duration(width)
    advice = "capture again with leads of one length, at a higher rate"
    return Finding(SKEW, what, effect, advice, cause=SDA_LATE)
