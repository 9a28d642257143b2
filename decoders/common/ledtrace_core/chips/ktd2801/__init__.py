"""KTD2801: one string, dimmed on CTRL by PWM or by ExpressWire frames."""

from ...base.options import choice, code_option, number
from ..chip import Pin
from ..one_pin import OnePinChip
from .datasheet import CODES, PWM, RULES, TIMING
from .framing import Framing
from .midway import Midway

CHIP = OnePinChip(
    "ktd2801",
    "LED driver with ExpressWire and PWM dimming",
    pin=Pin("ctrl", "Enable, PWM and ExpressWire input"),
    options=(
        number("r1", "Feedback resistor R1 (Ω)", 10.0, 0.1, 100000),
        choice("mode", "Mode when the capture starts", ("auto", "pwm", "expresswire")),
        code_option(CODES),
    ),
    glitch_ns=0,
    rules=RULES,
    event_types=["bit", "pulse", "frame", "detection"],
    pwm_limits=PWM,
    timing=TIMING,
    model=Midway,
    framing=Framing,
    top_code=CODES - 1,
)
