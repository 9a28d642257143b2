"""Makes a chip of a Member."""

from collections.abc import Callable, Sequence
from functools import partial

from ...base.rules import ERROR, Rule
from ...base.units import NS, US
from ...registers.design import Design
from ...registers.state import Latch, State
from ...registers.watches import Watch
from ...signals.i2c_timing import BusTiming
from ...signals.pwm_limits import PwmLimits
from ..i2c import I2cChip
from . import backlight, bias, status
from . import registers as r
from .member import Member
from .repairs import repairs

ADDRESS = 0x11
BUS = BusTiming(
    "I²C timing table", 400e3, low=1.25 * US, high=0.65 * US, setup=100 * NS, start_stop=100 * NS
)
PWM = PwmLimits(
    (100, 100e3),
    "Electrical characteristics: f_PWM_INPUT",
    "Backlight PWM Dimming: on for 100 ns; t_MIN_OFF: off for 150 ns",
    least_on=100 * NS,
    least_off=150 * NS,
)
IN_SHUTDOWN = Rule(
    "write-in-shutdown",
    ERROR,
    "The chip is addressed while HWEN is low.",
    "Hardware Enable & Standby Mode",
    "Raise the enable pin, and wait 1 ms before the first transfer.",
)
PINS = (
    ("hwen", "Hardware enable"),
    ("pwm", "Dimming input"),
    ("enp", "Enable of OUTP"),
    ("enn", "Enable of OUTN"),
)


def family_chip(
    chip: Member,
    own: "Sequence[tuple[Rule, Watch]]" = (),
    other_chip: "Callable[[State], str]" = lambda state: "",
) -> I2cChip:
    scale = (chip.enable, r.BL_CFG1, r.BL_BRT_MSB, r.BL_EN, r.BL_OPTION2, r.PWM_RAMP_IFS)
    design = Design(
        ADDRESS,
        chip.registers,
        BUS,
        enable_pin="hwen",
        pin_resets=True,
        deaf=lambda state: "HWEN is low" if state.pins["hwen"] == 0 else "",
        shutdown_rule=IN_SHUTDOWN,
        soft_reset=chip.reset,
        resettable=chip.registers,
        latches=[Latch(x, r.BL_BRT_MSB.address) for x in (chip.lsb, chip.mapping)] + bias.LATCHES,
        code_fields=[chip.lsb, r.BRT_MSB],
        code=partial(backlight.code, chip),
        enable=chip.enable,
        needs=backlight.needs(chip),
        backlight=partial(backlight.backlight, chip),
        ramps=partial(backlight.ramps, chip),
        light_registers=scale,
        light_triggers=[r.BL_OPTION1],
        bias=partial(bias.bias, chip),
        bias_registers=bias.REGISTERS,
        written=partial(status.written, chip),
        returned=partial(status.returned, chip),
        meanings=status.meanings,
        watches=backlight.watches(chip) + bias.WATCHES + [watch for _, watch in own],
        repairs=repairs(chip, other_chip),
    )
    rules = status.RULES + backlight.RULES + bias.RULES + tuple(rule for rule, _ in own)
    return I2cChip(chip.name, chip.summary, design, PINS, PWM, rules)
