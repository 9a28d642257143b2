"""KTD2801's figures and rules, with the datasheet's names.

Source: Kinetic Technologies, "36V/30V/24V Step-Up LED Driver with Internal Diode and Serial
Control".
"""

from ...base.rules import ERROR, TIMES, WARNING, Limit, Rule
from ...base.units import MS, US
from ...signals.pwm_limits import PwmLimits

FULL_SCALE_MV = 200.0
CODES = 256
MOST_MA = 100.0  # in Table 4. The switch limits its own peak to 520 mA
DEFAULT_CODE = 255

T_OFF = Limit("t_off", 2.5 * MS, rule="short-shutdown")
# A detection that fails shows only when a frame follows it.
T_DELAY = Limit("t_EW_DELAY", 140 * US, rule="frame-in-pwm-mode")
T_DETECT = Limit("t_EW_DET", 260 * US, rule="frame-in-pwm-mode")
# From the first rise until the low after it has lasted t_EW_DET.
T_WINDOW = Limit("t_EW_WIN", None, 1 * MS, rule="frame-in-pwm-mode")

LOWS = 9  # in a frame: D7 to D0, and EOD

T_DS = Limit("t_DS", 2 * US, rule="ds-time")
T_SHORT = Limit("t_H_LB, t_L_HB", 2 * US, 64 * US, rule="bit-time")
T_LONG = Limit("t_L_LB, t_H_HB", None, 128 * US, rule="bit-time")
RATIO = Limit("ratio", 2, unit="ratio", rule="bit-ratio")  # of a bit's long half to its short one
T_EOD_LOW = Limit("t_EOD_L", 2 * US, 64 * US, rule="eod-time")
T_EOD_HIGH = Limit("t_EOD_H", 350 * US, rule="eod-time")
TIMING = (T_OFF, T_DELAY, T_DETECT, T_WINDOW, T_DS, T_SHORT, T_LONG, RATIO, T_EOD_LOW, T_EOD_HIGH)

# D_DIM amounts to 1 µs. It is not stated above 30 kHz, so no more than 3 % is ever asked for.
ENOUGH_DUTY = 0.03
PWM = PwmLimits(
    (5000, 100000),
    "Electrical characteristics: f_DIM",
    "D_DIM: 2 % at 20 kHz and 3 % at 30 kHz, taken as 1 µs or 3 %, whichever is less",
    least_on=1 * US,
    enough_duty=ENOUGH_DUTY,
    shutdown=T_OFF.least,
)

BIT_TIME = Rule(
    "bit-time",
    ERROR,
    "Half of a bit is too short or too long.",
    "%s; %s" % (T_SHORT, T_LONG),
    "Send each frame with interrupts off, with halves of about 5 µs and 15 µs.",
    unsettles=True,
)
BIT_RATIO = Rule(
    "bit-ratio",
    ERROR,
    "The long half of a bit is less than twice the short half.",
    "t_L_LB ≥ 2 × t_H_LB; t_H_HB ≥ 2 × t_L_HB",
    "Lengthen the long half of each bit. The GPIO calls add their own time to both halves.",
    unsettles=True,
)
DS_TIME = Rule(
    "ds-time",
    ERROR,
    "The high before a frame is too short.",
    str(T_DS),
    "Hold CTRL high for 5 µs before each frame.",
    unsettles=True,
)
EOD_TIME = Rule(
    "eod-time",
    ERROR,
    "The low or the high that ends a frame is out of range.",
    "%s; %s" % (T_EOD_LOW, T_EOD_HIGH),
    "End each frame with 10 µs low and then at least 350 µs high.",
    unsettles=True,
)
FRAME_LENGTH = Rule(
    "frame-length",
    ERROR,
    "A frame does not have eight bits and an EOD, or PWM reaches a chip in ExpressWire mode.",
    "ExpressWire Dimming: 8 data bits between DS and EOD",
    "Send each frame whole, as eight bits and EOD, with interrupts off.",
    unsettles=True,
)
FRAME_IN_PWM_MODE = Rule(
    "frame-in-pwm-mode",
    ERROR,
    "A frame reaches a chip that left shutdown without a valid detection sequence.",
    "Dimming Mode Selection: %s, then %s, within %s" % (T_DELAY, T_DETECT, T_WINDOW),
    "After each shutdown, hold CTRL high for 150 µs and low for 270 µs, then send the code.",
)
ACCIDENTAL = Rule(
    "accidental-expresswire",
    ERROR,
    "A stray pulse or slow PWM's first cycle meets the detection timing, so the PWM is ignored.",
    "Dimming Mode Selection; PWM Brightness Dimming",
    "Hold CTRL low for 2.5 ms, then start PWM at 5 kHz or more with no pulse before it.",
)
SHORT_SHUTDOWN = Rule(
    "short-shutdown",
    WARNING,
    "A low is too long for a bit or a PWM cycle and too short to shut the chip down.",
    str(T_OFF),
    "To shut down, hold CTRL low for at least 2.5 ms. To dim, keep each low under 200 µs.",
    unsettles=True,
    rests_on=[TIMES],
    gap=10,
)
RULES = (BIT_TIME, BIT_RATIO, DS_TIME, EOD_TIME, FRAME_LENGTH)  # type: tuple[Rule, ...]
RULES += (FRAME_IN_PWM_MODE, ACCIDENTAL, SHORT_SHUTDOWN)


def feedback_mv(code: int) -> float:
    """Table 1."""
    return (code + 1) * FULL_SCALE_MV / CODES
