"""ExpressWire frames: reading them and checking their timing.

A bit is a low and then a high; the longer high is a 1. A frame is DS (high), D7 to D0, EOD low and
EOD high, so it has nine lows. Source: the KTD2801 datasheet.
"""

from ..events import bit_event
from ..framed import CUT, IDLE, Burst
from ..report import Reporter
from ..rules import ERROR, Limit, Rule
from ..units import US

LOWS = 9

T_DS = Limit("t_DS", 2 * US)
T_SHORT = Limit("t_H_LB, t_L_HB", 2 * US, 64 * US)
T_LONG = Limit("t_L_LB, t_H_HB", None, 128 * US)
T_EOD_LOW = Limit("t_EOD_L", 2 * US, 64 * US)
T_EOD_HIGH = Limit("t_EOD_H", 350 * US)
RATIO = 2
TIMING = (T_DS, T_SHORT, T_LONG, T_EOD_LOW, T_EOD_HIGH)

BIT_TIME = Rule(
    "bit-time", ERROR, "Half of a bit is too short or too long.", "%s; %s" % (T_SHORT, T_LONG)
)
BIT_RATIO = Rule(
    "bit-ratio",
    ERROR,
    "The long half of a bit is less than twice the short half.",
    "t_L_LB ≥ 2 × t_H_LB; t_H_HB ≥ 2 × t_L_HB",
)
DS_TIME = Rule("ds-time", ERROR, "The high before a frame is too short.", str(T_DS))
EOD_TIME = Rule(
    "eod-time",
    ERROR,
    "The low or the high that ends a frame is out of range.",
    "%s; %s" % (T_EOD_LOW, T_EOD_HIGH),
)
FRAME_LENGTH = Rule(
    "frame-length",
    ERROR,
    "A frame does not have eight bits and an EOD, or PWM reaches a chip in ExpressWire mode.",
    "ExpressWire Dimming: 8 data bits between DS and EOD",
)
RULES = (BIT_TIME, BIT_RATIO, DS_TIME, EOD_TIME, FRAME_LENGTH)

_DROPPED = "the chip may drop this frame"


def frames(burst: Burst) -> "list[Burst]":
    return burst.split(list(range(0, len(burst.lows), LOWS)))


def read_frame(frame: Burst, out: Reporter, after_frame: bool) -> "tuple[int, bool]":
    """The best reading of nine lows, and whether they keep every limit."""
    lows = frame.lows
    first = lows[0][0]
    valid = True
    if not after_frame:
        if frame.lead:
            valid = out.judge(DS_TIME, T_DS, frame.lead, first, "DS is high for", _DROPPED)
        # On an idle line DS has no edge to begin at, so it is drawn one bit long.
        shown = first - frame.lead <= out.longest(T_LONG.most)
        out.pulse(frame.lead if shown else max(frame.lead, 2 * first - lows[1][0]), first, "DS")
    code = 0
    for index in range(LOWS - 1):
        (fall, rise), end = lows[index], lows[index + 1][0]
        bit = int(end - rise > rise - fall)
        code = code << 1 | bit
        name = "D%d" % (7 - index)
        valid &= _check_bit(out, name, bit, fall, rise, end)
        if out.detail:
            times = "low %s, high %s" % (out.time(rise - fall), out.time(end - rise))
            out.emit(fall, end, bit_event(name, bit, times))
    fall, rise = lows[-1]
    out.pulse(fall, rise, "EOD low")
    out.pulse(rise, frame.end, "EOD high", may_go_on=frame.ending == IDLE)
    valid &= out.judge(EOD_TIME, T_EOD_LOW, fall, rise, "EOD is low for", _DROPPED)
    if frame.ending not in (IDLE, CUT):
        valid &= out.judge(EOD_TIME, T_EOD_HIGH, rise, frame.end, "EOD is high for", _DROPPED)
    return code, valid


def _check_bit(out: Reporter, name: str, bit: int, fall: int, rise: int, end: int) -> bool:
    low, high = (fall, rise, name + " is low for"), (rise, end, name + " is high for")
    short, long = (low, high) if bit else (high, low)
    if not out.judge(BIT_TIME, T_LONG, long[0], long[1], long[2], _DROPPED):
        return False
    if not out.judge(BIT_TIME, T_SHORT, short[0], short[1], short[2], _DROPPED):
        return False
    shorter, longer = short[1] - short[0], long[1] - long[0]
    # Each half may be off by just under one sample.
    if longer + 1 > RATIO * (shorter - 1):
        if longer > shorter:
            return True
        out.undersampled(fall, end, T_SHORT)  # legal perhaps, but there is no telling 0 from 1
        return False
    text = "%s is low for %s and high for %s, a ratio of %.2f, minimum %d; %s" % (
        name,
        out.time(rise - fall),
        out.time(end - rise),
        longer / shorter,
        RATIO,
        "the chip may misread this bit",
    )
    out.finding(fall, end, BIT_RATIO.finding(text, (longer / shorter, RATIO, "ratio")))
    return False
