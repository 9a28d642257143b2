"""Takes bounce and spikes out of each line, and says what it took.

Edges that follow each other closely are a *cluster*. Three or more, each under 100 ns after the
last, are bounce: an odd number is one change of level, at the first of them. What is left of a
cluster loses its pulses that are shorter than the line's spike width.
"""

from functools import lru_cache

from ..base import units
from ..base.clock import NEVER, Clock
from ..base.rules import GLITCH, Excess, Finding
from ..base.units import NS
from .values import SPIKE, Glitch

BOUNCE = 100 * NS
BUS_SPIKE_NS = 50  # what an I²C target filters
# Between these rates a gap of under 100 ns is often measured as a sample more.
_ROUNDED_UP = (4e6, 100e6)
_ROUNDED_UP_ON_A_BUS = (10.1e6, 100e6)  # slower, SDA has such pulses as it changes hands
SHOWS_SPIKES = 4e6  # below this rate, a pulse of one sample may be a whole clock or bit
LONGEST_CLUSTER = 64  # edges


class Widths:
    """One pin's filter, in samples. Gaps below `bounce` may be bounce, and pulses below `spike` are
    dropped.
    """

    def __init__(self, clock: Clock, spike: float, on_a_bus: bool) -> None:
        least, most = _ROUNDED_UP_ON_A_BUS if on_a_bus else _ROUNDED_UP
        self.bounce = clock.at_least(BOUNCE) + (least <= clock.rate < most)
        self.is_on_a_bus = on_a_bus
        self.spike = clock.at_least(spike)
        self.reach = max(self.bounce, self.spike)
        self.chip_filter = clock.at_least(BUS_SPIKE_NS * NS) if on_a_bus else NEVER


def glitch_finding(role: str, glitch: Glitch, widths: Widths, clock: Clock) -> Finding:
    least = widths.bounce if glitch.bounce else widths.spike
    exceeds_filter = glitch.width >= widths.chip_filter
    return _worded(
        role, glitch.width / clock.rate, least / clock.rate, glitch.bounce, exceeds_filter
    )


@lru_cache(maxsize=1024)
def _worded(role: str, width: float, least: float, bounce: bool, exceeds_filter: bool) -> Finding:
    if exceeds_filter:
        effect = "the chip filters only 50 ns and may have misread the transfer"
    elif role in ("scl", "sda"):
        # Sound buses have these too, as SDA passes between host and target.
        effect = "it is ignored here, as the chip filters 50 ns"
    else:
        effect = "it is ignored here, but the chip may see it"
    advice = ""
    if bounce:
        what = "rings, with pulses of %s round an edge" % units.duration(width)
        advice = "check the probe's ground or add a series resistor"
    else:
        what = "has a pulse of %s, minimum %s" % units.apart(units.duration, width, least)
    what, excess = "%s %s" % (role.upper(), what), Excess(width, least, "s")
    return Finding(GLITCH, what, effect, advice, excess, (role, exceeds_filter))


@lru_cache(maxsize=1024)
def spike_finding(line: str, width: float, limit: float, enough_ns: int) -> Finding:
    """The finding for a spike that the filter has let through. `enough_ns` would stop it."""
    what = "%s has a spike of %s" % (line, units.duration(width))
    effect = "%s may be lost or misread" % ("transfers" if line in ("SCL", "SDA") else "its pulses")
    advice = "shorten the probe's leads and ground, or give --option glitch_ns=%d" % enough_ns
    return Finding(GLITCH, what, effect, advice, Excess(width, limit, "s"), SPIKE)


def resolve(edges: "list[int]", widths: Widths, pin: int) -> "tuple[list[int], list[Glitch]]":
    """The edges of a cluster that count, and what was taken out."""
    kept, glitches, first = [], [], 0  # type: tuple[list[int], list[Glitch], int]
    for stop in range(1, len(edges) + 1):
        if stop < len(edges) and edges[stop] - edges[stop - 1] < widths.bounce:
            continue
        group, first = edges[first:stop], stop
        if len(group) < 3:
            kept += group
            continue
        widest = max(after - before for before, after in zip(group, group[1:]))
        glitches.append(Glitch(group[0], group[-1], pin, widest, True))
        kept.append(group[0])
        if len(group) % 2 == 0:  # a brief pulse, with bounce on its edges
            middle = len(group) // 2
            kept.append(group[middle if middle % 2 else -1])
    clean = []  # type: list[int]
    for time in kept:
        if clean and time - clean[-1] < widths.spike:
            start = clean.pop()
            glitches.append(Glitch(start, time, pin, time - start, False))
        else:
            clean.append(time)
    return clean, glitches
