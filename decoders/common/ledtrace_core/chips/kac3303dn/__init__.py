"""KAC3303DN: four LEDs, dimmed on EN/SET by PWM or by a 4-bit pulse code."""

from ...base.options import choice, code_option
from ..chip import Pin
from ..one_pin import OnePinChip
from .datasheet import CURRENTS_MA, NOISE_NS, PWM, RULES, TIMING
from .framing import Framing
from .model import Model

CHIP = OnePinChip(
    "kac3303dn",
    "Charge-pump LED driver with pulse-code and PWM dimming",
    pin=Pin("en", "EN/SET: enable, PWM and serial input"),
    options=(
        choice("coding", "Assumed bit coding", ("trigger", "width")),
        choice("bit_order", "Assumed first bit", ("msb", "lsb")),
        choice("invert", "Swap 0 and 1", ("no", "yes")),
        code_option(len(CURRENTS_MA)),
    ),
    glitch_ns=NOISE_NS,
    rules=RULES,
    event_types=["bit", "pulse", "frame"],
    pwm_limits=PWM,
    timing=TIMING,
    model=Model,
    framing=Framing,
)
