"""Makes a `spec.Chip` of a Design, adding what all I²C chips have."""

from collections.abc import Sequence

from ..base.options import Option, choice, glitch_option, integer, register_values
from ..base.reporter import Reporter
from ..base.rules import Rule
from ..pipelines.chip import Chip, Levels, Options, Pin
from ..signals.pwm_limits import PwmLimits
from .darkness import STAYS_DARK
from .design import Design
from .device import NACK, READBACK_MISMATCH, Device
from .target import BUS_ERROR, BUS_STUCK
from .words import READ_ONLY_WRITE, RESERVED_BITS, UNDEFINED_REGISTER

SPIKE_NS = 50  # what an I²C target filters
_BUS_PINS = (Pin("scl", "I²C clock", pull=1), Pin("sda", "I²C data", pull=1))
_RULES = (NACK, BUS_ERROR, UNDEFINED_REGISTER, READ_ONLY_WRITE, RESERVED_BITS, READBACK_MISMATCH)


def i2c_chip(
    name: str,
    summary: str,
    design: Design,
    side_pins: "Sequence[tuple[str, str]]",
    pwm_limits: PwmLimits,
    rules: "Sequence[Rule]",
    options: "Sequence[Option]" = (),
) -> Chip:
    def model(out: Reporter, options: Options, levels: Levels) -> Device:
        pins = {role: level for (role, _), level in zip(side_pins, levels[2:])}
        return Device(out, design, pwm_limits, options, pins)

    usual = "0x%02X" % design.address
    first = (
        integer(
            "address",
            "7-bit I²C address",
            usual,
            "a 7-bit address such as " + usual,
            lambda value: 0 <= value < 0x80,
        ),
        choice("initial", "Registers when the capture starts", ("unknown", "reset")),
        glitch_option(SPIKE_NS),
    )
    example = "pairs in hexadecimal, such as 01=01 02=FA"
    known = Option("registers", "Values known at the start", "", example, register_values)
    return Chip(
        name,
        summary,
        pins=_BUS_PINS + tuple(Pin(role, about, optional=True) for role, about in side_pins),
        options=first + tuple(options) + (known,),
        rules=_RULES
        + (design.shutdown_rule, STAYS_DARK, BUS_STUCK)
        + tuple(rules)
        + design.bus.rules,
        event_types=["bit", "field", "write", "read"] + ["bias"] * bool(design.bias),
        pwm_limits=pwm_limits,
        timing=[check.limit for check in design.bus.checks],
        model=model,
        design=design,
    )
