"""Reads an ExpressWire frame and checks its timing.

A bit is a low and then a high; the longer high is a 1. A frame is DS (high), D7 to D0, EOD low and
EOD high, so it has nine lows.
"""

from ...base import units
from ...base.events import bit_event
from ...base.gauge import Gauge
from ...base.reporter import Reporter
from ...base.rules import Excess, Finding
from ...signals.values import IDLE, PARTED, STOPPED, Burst
from . import datasheet as ds
from .wording import UNINTERRUPTED

_LENGTHEN_HALF = "lengthen the short half of each bit to about 5 µs"
_LENGTHEN_EOD = "lengthen the low that ends each frame to about 10 µs"
_WAIT = "keep CTRL high for 350 µs after each frame, before the next frame or a shutdown"
_STRETCHED = 1.5  # times the frame's usual short half


def frames(burst: Burst) -> "list[Burst]":
    return burst.split(list(range(0, len(burst.lows), ds.LOWS)))


def read_frame(frame: Burst, out: Reporter, after_frame: bool) -> "tuple[int, bool]":
    """The best reading of nine lows, and whether they keep every limit."""
    lows, first, clock = frame.lows, frame.start, out.clock
    valid = True
    if not after_frame:
        if frame.lead:
            valid = out.judge(ds.DS_TIME, ds.T_DS, (frame.lead, first), "DS is high for")
        # On an idle line DS has no edge to begin at, so it is drawn one bit long.
        shown = first - frame.lead <= clock.longest(ds.T_LONG.most)
        out.pulse(frame.lead if shown else max(frame.lead, 2 * first - lows[1][0]), first, "DS")
    code = 0
    for index in range(ds.LOWS - 1):
        (fall, rise), end = lows[index], lows[index + 1][0]
        bit = int(end - rise > rise - fall)
        code = code << 1 | bit
        name = "D%d" % (7 - index)
        valid &= _check_bit(out, frame, name, bit, (fall, rise, end))
        if out.detail:
            times = "low %s, high %s" % (clock.time(rise - fall), clock.time(end - rise))
            out.emit(fall, end, bit_event(name, bit, times))
    fall, rise = lows[-1]
    rests = frame.ending == IDLE
    out.pulse(fall, rise, "EOD low")
    out.pulse(rise, frame.end, "EOD high", ds.T_EOD_HIGH.least if rests else 0)
    valid &= out.judge(
        ds.EOD_TIME, ds.T_EOD_LOW, (fall, rise), "EOD is low for", if_short=_LENGTHEN_EOD
    )
    if not (rests or frame.is_cut):
        high = (rise, frame.end)
        valid &= out.judge(ds.EOD_TIME, ds.T_EOD_HIGH, high, "EOD is high for", if_short=_WAIT)
    return code, valid


def measure(frame: Burst, gauge: Gauge, first_part: "Burst | None" = None) -> None:
    """Tell the gauge of each pulse of a frame, which may have any number of lows.

    If it has too few, its last low is left out, as the rest of the frame may follow after a stall.
    This is that rest, if there is a `first_part`.
    """
    lows = (first_part.lows[-1:] if first_part else []) + frame.lows
    if frame.lead and len(lows) > 1 and not first_part:
        gauge.pulse(ds.T_DS, frame.lead, frame.start)
    for (fall, rise), (end, _) in zip(lows, lows[1:]):
        is_one = end - rise > rise - fall
        gauge.pulse(ds.T_SHORT if is_one else ds.T_LONG, fall, rise)
        gauge.pulse(ds.T_LONG if is_one else ds.T_SHORT, rise, end)
        gauge.halves(ds.RATIO, fall, rise, end)
    if first_part or len(lows) >= ds.LOWS:
        gauge.pulse(ds.T_EOD_LOW, *lows[-1])
        if frame.ending in (IDLE, PARTED, STOPPED):
            gauge.level(ds.T_EOD_HIGH, lows[-1][1])


def _check_bit(
    out: Reporter, frame: Burst, name: str, bit: int, edges: "tuple[int, int, int]"
) -> bool:
    fall, rise, end = edges
    low, high = ((fall, rise), name + " is low for"), ((rise, end), name + " is high for")
    short, long = (low, high) if bit else (high, low)
    if not (
        out.judge(ds.BIT_TIME, ds.T_LONG, *long)
        and out.judge(ds.BIT_TIME, ds.T_SHORT, *short, if_short=_LENGTHEN_HALF)
    ):
        return False
    shorter, longer = sorted((rise - fall, end - rise))
    # Each half may be off by just under one sample.
    if longer + 1 > ds.RATIO.least * (shorter - 1):
        if longer == shorter:  # legal perhaps, but there is no telling 0 from 1
            out.too_coarse_for(ds.T_SHORT, fall, end)
        return longer > shorter
    text = "%s is low for %s and high for %s, a ratio of %s, minimum %s" % (
        (name, out.clock.time(rise - fall), out.clock.time(end - rise))
        + units.apart(units.ratio, longer / shorter, ds.RATIO.least)
    )
    excess = Excess(longer / shorter, ds.RATIO.least, "ratio")
    advice = UNINTERRUPTED if shorter > _STRETCHED * _usual_short_half(frame) + 1 else ""
    finding = Finding(ds.BIT_RATIO, text, "the chip may misread this bit", advice, excess)
    out.finding(fall, end, finding)
    return False


def _usual_short_half(frame: Burst) -> int:
    halves = [min(rise - fall, high) for (fall, rise), high in zip(frame.lows, frame.highs())]
    return sorted(halves)[len(halves) // 2]
