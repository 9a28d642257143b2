"""How a chip on I²C is declared."""

from collections.abc import Sequence

from ..base.options import Option, choice, glitch_option, integer, register_values
from ..base.rules import Rule
from ..base.typing import UNSET
from ..registers import wires, words
from ..registers.chatter import PIN_CHATTER
from ..registers.datasheet import Datasheet
from ..registers.readback import READBACK_MISMATCH
from ..registers.refusals import NACK
from ..signals.pwm_limits import PwmLimits
from ..signals.settle import BUS_SPIKE_NS
from .chip import Chip, Pin

_BUS_PINS = (Pin("scl", "I²C clock", pull=1), Pin("sda", "I²C data", pull=1))


class I2cChip(Chip):
    """A chip that is set over I²C. Its `sheet` says what it does."""

    has_bus = True
    sheet = UNSET  # type: Datasheet

    def __init__(
        self,
        summary: str,
        sheet: Datasheet,
        side_pins: "Sequence[tuple[str, str]]",
        pwm_limits: PwmLimits,
        rules: "Sequence[Rule]",
        options: "Sequence[Option]" = (),
    ) -> None:
        usual = "0x%02X" % sheet.address
        expected = "a 7-bit address such as " + usual
        first = (
            integer("address", "7-bit I²C address", usual, expected, lambda x: 0 <= x < 0x80),
            choice("initial", "Registers when the capture starts", ("unknown", "reset", "assumed")),
            glitch_option(BUS_SPIKE_NS),
        )
        example = "pairs in hexadecimal, such as 01=01 02=FA"
        known = Option("registers", "Values known at the start", "", example, register_values)
        shared = (NACK,) + wires.RULES + words.RULES + (READBACK_MISMATCH,)
        shared += (sheet.shutdown_rule, PIN_CHATTER)
        super().__init__(
            sheet.name,
            summary,
            _BUS_PINS + tuple(Pin(role, about, optional=True) for role, about in side_pins),
            first + tuple(options) + (known,),
            shared + tuple(rules) + sheet.bus.rules,
            ["bit", "field", "write", "read"] + (["bias"] if sheet.bias_registers else []),
            pwm_limits,
            [check.limit for check in sheet.bus.checks],
        )
        self.sheet = sheet
        self.top_code = sheet.top_code
        self.brightness = sheet.brightness
        self.enable_role = sheet.enable_pin
