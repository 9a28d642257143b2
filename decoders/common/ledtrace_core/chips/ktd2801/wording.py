"""What is said of a KTD2801: its assumptions, and what went wrong with a frame or a mode."""

from ...base import units
from ...base.clock import Clock
from ...base.rules import Excess, Finding
from ...base.typing import NamedTuple
from ...signals.values import STOPPED, Burst, Low, Opening, Train
from . import datasheet as ds
from .detection import Part, failing_part, why_it_fails

INFERRED = ("the mode is inferred from the traffic, as the enable was not captured",)
MAYBE_DETECTED = (
    "PWM mode; if the chip was shut down before this, the first cycle put it in ExpressWire mode",
)
RESTARTED = ("the chip was shut down before this, which the sampling cannot prove",)
IDLE_IS_PWM = ("PWM mode; in ExpressWire mode the current would be that of the last code",)
NO_CODE_SEEN = ("no code was sent before the capture, so the power-on code holds",)
STAYS_HIGH = ("CTRL stays high for t_EOD_H after the capture ends",)
BEYOND_TABLE = "r1 sets more than the 100 mA at which the datasheet's table of resistors ends"
MAYBE_A_FRAME = "what may be a frame"
REMAINDER = "the rest of the frame that the shutdown broke; the chip is in PWM mode now"
UNINTERRUPTED = "send a frame with interrupts off"
FIRST_LOW_STOPS = Finding(
    ds.FRAME_LENGTH,
    "the first low of a frame lasts past t_off",
    "that is a shutdown inside a frame",
    UNINTERRUPTED,
)
_NOISE = ds.T_SHORT.least / 4  # too brief for a bit that is merely rushed
_SHUT_DOWN_FIRST = "hold CTRL low for 2.5 ms, then send the detection sequence and the code"


class WhyPwm(NamedTuple("WhyPwm", [("words", str), ("advice", str), ("part", "Part | None")])):
    """Why the chip is in PWM mode, and the `part` of the waveform that is to blame, if one is."""


BY_OPTION = WhyPwm("the mode option says so", _SHUT_DOWN_FIRST, None)
PAST_WINDOW = WhyPwm(
    "CTRL stayed high past the %s window" % units.duration(ds.T_WINDOW.most), "", None
)
BEGAN_WITH_PWM = WhyPwm("it left shutdown with PWM, not with a detection", _SHUT_DOWN_FIRST, None)


def missed_detection(opening: Opening, clock: Clock) -> WhyPwm:
    part = failing_part(opening, clock)
    assert part is not None
    return WhyPwm(why_it_fails(opening, part, clock), "", part)


def missed_shutdown(low: Low, clock: Clock) -> WhyPwm:
    words = "the low before the detection lasted %s, needs %s"
    return WhyPwm(
        words % (clock.time(low[1] - low[0]), ds.T_OFF), _SHUT_DOWN_FIRST, Part(ds.T_OFF, *low)
    )


def short_shutdown_advice(low: Low, clock: Clock) -> str:
    if clock.shortest(ds.T_DETECT.least) <= low[1] - low[0] < clock.samples(2 * ds.T_DETECT.least):
        return "if this is a detection sequence, send it only after a low of 2.5 ms"
    return ""


def is_noisy(burst: Burst, clock: Clock) -> bool:
    return burst.briefest() < clock.shortest(_NOISE)


def count_of_lows(burst: Burst) -> str:
    return "%s, not %d" % (units.count(len(burst.lows), "low"), ds.LOWS)


def bad_length(burst: Burst, first_part: "Burst | None", clock: Clock) -> Finding:
    effect, advice = "the chip may drop or misread it", ""
    if is_noisy(burst, clock):
        effect = "a pulse of %s looks like noise, which the chip may see too"
        effect %= clock.time(burst.briefest())
        advice = "find its source, or set the option glitch_ns to ignore it"
    elif first_part:
        stall, advice = clock.time(burst.start - first_part.lows[-1][1]), UNINTERRUPTED
        effect = "with the lows before it, this is one frame that a stall of %s split" % stall
    elif burst.ending == STOPPED and len(burst.lows) < ds.LOWS:
        effect, advice = "CTRL then stays low, a shutdown inside a frame", UNINTERRUPTED
    elif len(burst.lows) > ds.LOWS:
        advice = "send eight bits and EOD, and then keep CTRL high for 350 µs"
    what = "the frame has %s (8 bits and EOD)" % count_of_lows(burst)
    return Finding(ds.FRAME_LENGTH, what, effect, advice, Excess(len(burst.lows), ds.LOWS, "lows"))


def accidental(opening: Opening, train: Train, clock: Clock) -> Finding:
    hertz = units.frequency(clock.rate / train.period)
    high, low = clock.time(opening.fall - opening.rise), clock.time(opening.end - opening.fall)
    if 2 * (opening.end - opening.rise) > 3 * train.period:
        what = "a stray pulse of %s, then %s low, is a valid detection sequence" % (high, low)
        advice = "keep CTRL low until the PWM at %s starts" % hertz
    else:
        what = "PWM at %s began with %s high and %s low, a valid detection sequence"
        what, advice = what % (hertz, high, low), "start at " + ds.PWM.span
    effect = "the chip is in ExpressWire mode and ignores the duty"
    return Finding(ds.ACCIDENTAL, what, effect, advice)


def pwm_in_expresswire(train: Train, clock: Clock) -> Finding:
    what = "PWM at %s in ExpressWire mode" % units.frequency(clock.rate / train.period)
    advice = "send frames, or hold CTRL low for 2.5 ms before the PWM starts"
    return Finding(ds.FRAME_LENGTH, what, "the chip follows PWM only after a shutdown", advice)


def frame_in_pwm_mode(code: int, why: WhyPwm, clock: Clock) -> Finding:
    what = "code %d is ignored, as the chip is in PWM mode" % code
    blames = (why.part.start, why.part.end, why.part.excess(clock)) if why.part else None
    return Finding(ds.FRAME_IN_PWM_MODE, what, why.words, why.advice, blames=blames)


def frame_remark(code: int, valid: bool, obeyed: bool) -> str:
    if not obeyed:
        return "(0x%02X), ignored in PWM mode" % code
    if not valid:
        return "(0x%02X) at best, with bad timing" % code
    return "(0x%02X), V_FB %s" % (code, units.millivolts(ds.feedback_mv(code)))
