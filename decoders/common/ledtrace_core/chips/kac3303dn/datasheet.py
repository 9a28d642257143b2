"""KAC3303DN's figures and rules, with the datasheet's names.

Source: "1X/1.5X Fractional Charge Pump for White LED Driver with Dimming Control", KAC3303DN.
"""

from ...base.rules import ERROR, WARNING, Limit, Rule
from ...base.units import US
from ...signals.pwm_limits import PwmLimits

BITS = 4
# By code.
CURRENTS_MA = (
    16.7, 17.1, 13.9, 14.3, 24.9, 25.3, 22.2, 22.6, 2.8, 3.2, 0.1, 0.5, 11.4, 11.8, 8.4, 8.8,
)  # fmt: skip
ENABLE_MA = 16.7
RATED_MA = 20.0

T_START = Limit("t_EN_ON", 30 * US, rule="start-time")
T_STOP = Limit("t_EN_OFF", 25 * US, rule="frame-length")  # a shorter low is a frame of one bit
T_HIGH = Limit("t_H", 7 * US, rule="high-time")
T_LOW = Limit("t_L", 6 * US, 10 * US, rule="low-time")
T_ACK = Limit("t_ACK", 1 * US, 3 * US, rule="ack-time")
T_TRIGGER = Limit("t_trg", 0.3 * US, 2.2 * US, rule="trigger-width")
TIMING = (T_START, T_STOP, T_HIGH, T_LOW, T_ACK, T_TRIGGER)
NOISE_NS = 100

# t_H has no maximum. A high this long is taken to end a frame; legal PWM has longer ones.
FRAME_GAP = 500 * US

PWM = PwmLimits(
    (100, 1000),
    "LED Current Control",
    "Each high must be a start (%s) and each low a stop (%s)" % (T_START, T_STOP),
    least_on=T_START.least,
    least_off=T_STOP.least,
)

START_TIME = Rule(
    "start-time",
    ERROR,
    "EN is not high long enough before a frame.",
    str(T_START),
    "Hold EN high for at least 30 µs before each frame.",
    unsettles=True,
)
HIGH_TIME = Rule(
    "high-time",
    ERROR,
    "The high between two bits is too short.",
    str(T_HIGH),
    "Hold EN high for at least 7 µs between bits.",
    unsettles=True,
)
LOW_TIME = Rule(
    "low-time",
    ERROR,
    "A bit's low slot is out of range.",
    str(T_LOW),
    "Send each frame with interrupts off, with low slots of about 8 µs.",
    unsettles=True,
)
ACK_TIME = Rule(
    "ack-time",
    ERROR,
    "A trigger pulse comes too early or too late.",
    str(T_ACK),
    "Begin the trigger pulse about 2 µs after the falling edge.",
    unsettles=True,
)
TRIGGER_WIDTH = Rule(
    "trigger-width",
    ERROR,
    "A trigger pulse is out of range.",
    str(T_TRIGGER),
    "Make the trigger pulse about 1 µs long.",
    unsettles=True,
)
FRAME_LENGTH = Rule(
    "frame-length",
    ERROR,
    "A frame does not have four bits.",
    "Single Serial Interface: B3 to B0",
    "Send each frame whole, with interrupts off.",
    unsettles=True,
)
OVER_RATED = Rule(
    "over-rated-current",
    WARNING,
    "The code sets more than the rated current per LED.",
    "Electrical characteristics: I_LED 20 mA",
    "Use only the codes that set 20 mA or less.",
    unsettles=True,
)
RULES = (START_TIME, HIGH_TIME, LOW_TIME, ACK_TIME, TRIGGER_WIDTH, FRAME_LENGTH, OVER_RATED)
