"""How a chip on I²C is declared."""

from collections.abc import Sequence

from ..base.options import Option, choice, glitch_option, integer, register_values
from ..base.rules import Rule
from ..registers import darkness, misaddressed, readback, resets, target, unheeded, words
from ..registers.design import Design
from ..registers.refusals import NACK
from ..signals.pwm_limits import PwmLimits
from ..signals.settle import BUS_SPIKE_NS
from .chip import Chip, Pin

_BUS_PINS = (Pin("scl", "I²C clock", pull=1), Pin("sda", "I²C data", pull=1))


class I2cChip(Chip):
    has_bus = True

    def __init__(
        self,
        name: str,
        summary: str,
        design: Design,
        side_pins: "Sequence[tuple[str, str]]",
        pwm_limits: PwmLimits,
        rules: "Sequence[Rule]",
        options: "Sequence[Option]" = (),
    ) -> None:
        usual = "0x%02X" % design.address
        expected = "a 7-bit address such as " + usual
        first = (
            integer("address", "7-bit I²C address", usual, expected, lambda x: 0 <= x < 0x80),
            choice("initial", "Registers when the capture starts", ("unknown", "reset")),
            glitch_option(BUS_SPIKE_NS),
        )
        example = "pairs in hexadecimal, such as 01=01 02=FA"
        known = Option("registers", "Values known at the start", "", example, register_values)
        shared = (NACK, target.BUS_ERROR) + words.RULES + (readback.READBACK_MISMATCH,)
        shared += (design.shutdown_rule, darkness.STAYS_DARK, target.BUS_STUCK)
        shared += (resets.SETUP_LOST, misaddressed.WRONG_ADDRESS, unheeded.PIN_IGNORED)
        shared += (resets.ENABLE_DIP,) if design.pin_resets else ()
        shared += (unheeded.LIGHT_WITHOUT_BIAS,) if design.bias else ()
        super().__init__(
            name,
            summary,
            _BUS_PINS + tuple(Pin(role, about, optional=True) for role, about in side_pins),
            first + tuple(options) + (known,),
            shared + tuple(rules) + design.bus.rules,
            ["bit", "field", "write", "read"] + (["bias"] if design.bias else []),
            pwm_limits,
            [check.limit for check in design.bus.checks],
        )
        self.design = design
        self.top_code = design.top_code
        self.brightness = design.brightness
        self.enable_role = design.enable_pin
