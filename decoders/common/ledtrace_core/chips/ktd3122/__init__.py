"""KTD3122: two strings, set over I²C and dimmed by a PWM pin."""

from ...base.options import choice, integer
from ..i2c import I2cChip
from . import registers as r
from .datasheet import FAULT_FLAG, PWM, Ktd3122

CHIP = I2cChip(
    "Two-string LED driver with I²C and PWM dimming",
    Ktd3122(),
    [("en", "Enable"), ("pwm", "Dimming input")],
    PWM,
    [FAULT_FLAG],
    options=(
        integer(
            "control_reset",
            "0x02 of a fresh chip (assumed 0x6D)",
            "unknown",
            "a byte with bit 7 clear, bit 2 set and bits 1:0 at 01 or 10, such as 0x6D",
            r.fits_control_reset,
        ),
        integer(
            "pwm_reset",
            "0x05 of a fresh chip (assumed 0x03)",
            "unknown",
            "a byte such as 0x03",
            lambda value: 0 <= value <= 0xFF,
        ),
        choice("en_level", "EN if it is not captured", ("unknown", "high")),
    ),
)
