"""Makes a chip of a Member."""

from ...base.units import NS
from ...signals.pwm_limits import PwmLimits
from ..i2c import I2cChip
from . import bias, status
from .datasheet import Ktz886x
from .member import Member

PWM = PwmLimits(
    (100, 100e3),
    "Electrical characteristics: f_PWM_INPUT",
    "Backlight PWM Dimming: on for 100 ns; t_MIN_OFF: off for 150 ns",
    least_on=100 * NS,
    least_off=150 * NS,
)
PINS = (
    ("hwen", "Hardware enable"),
    ("pwm", "Dimming input"),
    ("enp", "Enable of OUTP"),
    ("enn", "Enable of OUTN"),
)


def family_chip(member: Member) -> I2cChip:
    rules = (status.FAULT_FLAG, status.DEVICE_ID, bias.CLAMPED)
    return I2cChip(member.summary, Ktz886x(member), PINS, PWM, rules)
