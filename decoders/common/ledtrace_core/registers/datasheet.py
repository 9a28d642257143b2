"""What an I²C chip does, as pure functions of its State. Each family derives a class from this."""

from collections.abc import Callable, Iterator, Sequence

from ..base.options import Options
from ..base.rules import Finding, Rule
from ..base.typing import UNSET, NamedTuple
from ..signals.i2c_timing import BusTiming
from .bias import Bias
from .map import Field, Register
from .needs import Need
from .state import NO_REPORTS, RESET, WRITTEN, State, unseen_state
from .words import Meanings


class Backlight(
    NamedTuple(
        "Backlight",
        [
            ("full_ma", float),
            ("share", "Callable[[int], float]"),
            ("strings", int),
            ("active_pwm", "int | None"),
            ("pwm_assumed", "tuple[str, ...]"),
            ("hysteresis", float),
            ("remark", str),
            ("assumed", "tuple[str, ...]"),
        ],
    )
):
    """What the registers make of a code, if the LEDs are on.

    full_ma      per string, at the highest code and 100 % duty
    share        from the code to its share of that. The same curve must be the same function
    active_pwm   the PWM pin's level that gives light, or None if PWM is disabled
    pwm_assumed  what that rests on
    hysteresis   the least step of duty that the chip follows when the duty turns back
    """

    def milliamps(self, code: int) -> float:
        """The current per string at this code and 100 % duty."""
        return self.full_ma * self.share(code)


class Ramps(
    NamedTuple(
        "Ramps",
        [
            ("on", "float | None"),
            ("off", "float | None"),
            ("code", "tuple[float, float] | None"),
            ("full_duty", "float | None"),
            ("assumed", "tuple[str, ...]"),
            ("curved", "tuple[bool, ...]"),
        ],
    )
):
    """How many seconds the current takes to change, or None where that is unknown.

    on, off      to turn on and off. `assumed` and `curved` go with these two
    code         to change the code: a fixed time, and a time for each step
    full_duty    to go from 0 % to 100 % duty
    """


class Reading(
    NamedTuple("Reading", [("state", "State"), ("finding", "Finding | None"), ("checked", int)])
):
    """What a byte that the chip returned says of it. `checked` bits should be as last written."""


class Datasheet:
    """The part that all I²C chips share, and what each family must fill in."""

    address = 0
    bus = UNSET  # type: BusTiming
    enable_pin = ""  # the pin that shuts the chip down
    pin_resets = False  # whether that pin resets it too
    shutdown_assumed = ()  # type: tuple[str, ...]  # if that pin puts the LEDs out under a slow ramp
    off_signal = ""  # a side pin that the chip itself may drive high as the backlight goes off
    shutdown_rule = UNSET  # type: Rule
    soft_reset = UNSET  # type: Field
    flags = UNSET  # type: Register  # that reports the faults
    caveat = ""  # what the register map rests on, if that is not a datasheet
    enable = None  # type: Field | None  # the bit that turns the LEDs on
    string_enables = None  # type: int | None  # the register that has a bit for each string
    pwm_enable = pwm_polarity = UNSET  # type: Field
    scale_fields = ()  # type: Sequence[Field]  # that say what current a code gives
    needs = ()  # type: Sequence[Need]  # of the LEDs
    # The first level is shown when one of `light_registers` has been seen, and one of
    # `light_triggers` is accessed. The bias is shown from the first access to its registers.
    light_registers = light_triggers = bias_registers = frozenset()  # type: frozenset[int]

    def __init__(
        self,
        name: str,
        registers: "Sequence[Register]",
        resettable: "Sequence[Register]",
        code_fields: "Sequence[Field]",
    ) -> None:
        """`code_fields` go from the low bits to the high ones, whose write sets the code."""
        self.name = name
        self.registers = {register.address: register for register in registers}
        self.writable = frozenset(x.address for x in registers if x.writable)
        self._unseen = unseen_state(registers)
        self.resettable = [register.address for register in resettable]
        self.code_fields = code_fields
        self.brightness = [field.address for field in code_fields]
        self.top_code = (1 << sum(field.width for field in code_fields)) - 1
        fields = [field for register in registers for field in register.fields]
        self.latched_fields = {field.address: field for field in fields if field.latched_by}
        # By address, the fields that take effect when that register is written.
        self.latches = {x: [f for f in fields if f.latched_by == x] for x in self.registers}

    def power_on(self, options: Options) -> State:
        """The state of a chip that the capture has shown nothing of."""
        return self._unseen

    def reset(self, state: State) -> State:
        cells = [state.cells[address] for address in self.resettable]
        if len(cells) == len(self.registers):
            state = state._replace(reports=NO_REPORTS)
        return state.with_cells(cell.holding(cell.reset_value, RESET).latch() for cell in cells)

    def is_reset(self, address: int, value: int) -> bool:
        """Whether this write is a software reset."""
        return address == self.soft_reset.address and bool(value & self.soft_reset.mask)

    def write(self, state: State, address: int, value: int) -> State:
        """The state after the chip has taken a byte for a writable register."""
        cells = [state.cells[address].holding(value, WRITTEN)]
        cells += [state.cells[field.address].latch() for field in self.latches[address]]
        state = state.with_cells(cells)
        return self.reset(state) if self.is_reset(address, value) else state

    def set_pin(self, state: State, role: str, level: int) -> State:
        """The state after a side pin has changed. A rise of the enable pin clears the faults."""
        # A log does not show a pin before it is first set, so it may have been high already.
        has_toggled = role == self.enable_pin and (state.pin(role) is not None or not level)
        state = state.with_pin(role, level)
        if has_toggled and self.pin_resets:
            return self.reset(state)
        return state._replace(reports=NO_REPORTS) if has_toggled and level else state

    def with_flags(self, state: State, flags: int) -> State:
        """The state in which the chip has these faults, and no others."""
        return state._replace(reports=state.reports._replace(flags=flags))

    def answer(self, state: State, address: int, pwm_high: float) -> int:
        """The byte that a register returns, while the PWM pin is high for this share of time."""
        return state.reports.flags if address == self.flags.address else state.cells[address].value

    def after_answer(self, state: State, address: int) -> State:
        """The state after a register has been read."""
        return state

    def code(self, state: State) -> int:
        """The brightness code that is in effect."""
        return self.join_code(state.effect)

    def join_code(self, part_of: "Callable[[Field], int]") -> int:
        """The brightness code, from the part that each of its fields holds."""
        code = 0
        for field in reversed(self.code_fields):
            code = code << field.width | part_of(field)
        return code

    def split_code(self, code: int) -> "Iterator[tuple[Field, int]]":
        """Yield each field of the brightness with its part of this code, the low bits first."""
        for field in self.code_fields:
            code, part = divmod(code, 1 << field.width)
            yield field, part

    def may_have_lost_all(self, state: State) -> bool:
        """Whether a fault may have made the chip turn off every string."""
        return bool(state.reports.suspect_strings)

    def ignores_bus(self, state: State) -> str:
        """Why the chip does not answer, or nothing if it does."""
        raise NotImplementedError

    def read_back(self, state: State, address: int, value: int) -> Reading:
        raise NotImplementedError

    def backlight(self, state: State) -> Backlight:
        raise NotImplementedError

    def ramps(self, state: State) -> Ramps:
        raise NotImplementedError

    def bias(self, state: State) -> "Bias | None":
        """Return the bias supply, or None if the chip has none or nothing is known of it."""
        return None

    def meanings(self, state: State, address: int, value: int) -> Meanings:
        """The meanings of a byte's fields, where they depend on more than that byte."""
        raise NotImplementedError

    def excess(self, address: int, value: int) -> "Finding | None":
        """The finding, if this write asks for more than the chip can give."""
        return None

    def turns_off(self, state: State, address: int, old: int, new: int) -> bool:
        """Whether this change of a register switches an output off."""
        raise NotImplementedError
