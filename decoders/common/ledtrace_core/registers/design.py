"""An I²C chip, as tables and pure functions of its State."""

from collections import namedtuple
from collections.abc import Callable, Sequence

from ..base.events import Event
from ..base.rules import Finding, Rule
from ..signals.i2c_timing import BusTiming
from .map import Field, Register
from .needs import Need
from .state import Latch, State
from .watches import Watch
from .words import Meanings

# What the registers make of a code, if the LEDs are on.
#   full_ma     per string, at the highest code and 100 % duty
#   share       from the code to its share of that. The same curve must be the same function
#   active_pwm  the PWM pin's level that gives light, or None if PWM is disabled
#   pwm_assumed what that rests on
#   hysteresis  the least step of duty that the chip follows when the duty turns back
Backlight = namedtuple(
    "Backlight", "full_ma share strings active_pwm pwm_assumed hysteresis remark assumed"
)

# Seconds, or None where unknown: to turn on, to turn off, to change the code (a fixed time plus a
# time per step), and to go from 0 % to 100 % duty. `assumed` and `curved` go with `on` and `off`.
Ramps = namedtuple("Ramps", "on off fixed per_step full_duty assumed curved")

# What a chip makes of a byte that it returned, before its register file takes it.
#   checked  the bits that should be as last written
#   news     whether the chip's reports have changed
Reading = namedtuple("Reading", "finding checked news")
PLAIN_READING = Reading(None, 0xFF, False)

# What the planning of a fix needs to know of a chip.
#   turns_off   from the state, an address and two values: whether the second turns an output off
#   mend        adds to a Plan what only this chip needs
#   orders      of all writable registers. The one that does best in the model is taken
#   other_chip  from the state: why the firmware seems to drive another chip, or ""
Repairs = namedtuple("Repairs", "pwm_enable pwm_polarity turns_off mend orders other_chip")


class Design:
    def __init__(
        self,
        address: int,
        registers: "Sequence[Register]",
        bus: BusTiming,
        enable_pin: str,
        deaf: "Callable[[State], str]",
        shutdown_rule: Rule,
        soft_reset: Field,
        resettable: "Sequence[Register]",
        code_fields: "Sequence[Field]",
        code: "Callable[[State], int]",
        needs: "Sequence[Need]",
        backlight: "Callable[[State], Backlight]",
        ramps: "Callable[[State], Ramps]",
        light_registers: "Sequence[Register]",
        returned: "Callable[[State, int, int], Reading]",
        meanings: "Callable[[State, int, int], Meanings]",
        watches: "Sequence[Watch]",
        repairs: Repairs,
        pin_resets: bool = False,
        enable: "Field | None" = None,
        latches: "Sequence[Latch]" = (),
        light_triggers: "Sequence[Register]" = (),
        bias: "Callable[[State], Event | None] | None" = None,
        bias_registers: "Sequence[Register]" = (),
        prepare: "Callable[[State], None]" = lambda state: None,
        written: "Callable[[State, int], Finding | None]" = lambda state, address: None,
    ) -> None:
        self.address = address
        self.registers = registers
        self.latches = latches
        self.bus = bus
        # The pin that shuts it down, whether that resets it too, and why it ignores the bus, if so.
        self.enable_pin = enable_pin
        self.pin_resets = pin_resets
        self.deaf = deaf
        self.shutdown_rule = shutdown_rule
        self.soft_reset = soft_reset
        self.resettable = [register.address for register in resettable]
        # From the low bits to the high ones, whose write makes the code take effect.
        self.code_fields = code_fields
        self.brightness = [field.address for field in code_fields]
        self.top_code = 2 ** sum(field.msb - field.lsb + 1 for field in code_fields) - 1
        self.repairs = repairs
        self.code = code
        self.enable = enable
        self.needs = needs
        self.backlight = backlight
        self.ramps = ramps
        # The first level is shown when one of `light_registers` has been seen, and one of them or
        # of `light_triggers` is accessed. Likewise the bias.
        self.light_registers = frozenset(register.address for register in light_registers)
        self.light_triggers = self.light_registers.union(x.address for x in light_triggers)
        self.bias = bias
        self.bias_registers = frozenset(register.address for register in bias_registers)
        # These may change the state: at the start, after a write, and before a read.
        self.prepare = prepare
        self.written = written
        self.returned = returned
        self.meanings = meanings  # of the registers where those depend on more than the byte
        self.watches = watches
