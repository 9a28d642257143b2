"""An I²C chip at one moment, with what its datasheet makes of that.

A snapshot never changes: `write` and `set_pin` return the one that would follow. So the diagnosis
can try a fix on it without touching the chip that is being decoded.
"""

from collections.abc import Sequence
from functools import lru_cache

from ..base.typing import NamedTuple
from .bias import Bias
from .datasheet import Backlight, Datasheet
from .needs import supply
from .setting import Setting, setting_of
from .state import WRITTEN, State
from .words import worded


class PwmPin(
    NamedTuple(
        "PwmPin",
        [
            ("high", "float | None"),
            ("hertz", float),
            ("followed_hertz", float),
            ("has_pulsed", bool),
        ],
    )
):
    """What the PWM pin was last seen to do.

    `high` is its share of time high, or None if it is not captured. `hertz` is 0 unless it pulses,
    and `followed_hertz` is 0 unless it has pulsed while the chip had PWM enabled.
    """


NO_PWM = PwmPin(None, 0, 0, False)


class Outputs(
    NamedTuple(
        "Outputs",
        [
            ("setting", "Setting"),
            ("bias", "Bias | None"),
            ("ignores_bus", str),
            ("code_only", "frozenset[int]"),
        ],
    )
):
    """What follows from a state. It is the same for every code but 0.

    `ignores_bus` says why the chip does not answer, and is empty if it does. A write to one of the
    registers in `code_only` can change nothing but the code.
    """


class Snapshot(
    NamedTuple(
        "Snapshot",
        [
            ("sheet", "Datasheet"),
            ("state", "State"),
            ("pwm", "PwmPin"),
            ("code", int),
            ("outputs", "Outputs"),
        ],
    )
):
    """A chip's state and PWM pin, and the code and outputs that follow from that state."""

    @property
    def is_on(self) -> "bool | None":
        """Whether the registers and the enable pin turn the LEDs on. None if that is unknown."""
        return self.outputs.setting.supply.on

    @property
    def causes(self) -> "tuple[str, ...]":
        """Why they do not."""
        return self.outputs.setting.supply.causes

    @property
    def backlight(self) -> Backlight:
        return self.outputs.setting.light

    @property
    def bias(self) -> "Bias | None":
        return self.outputs.bias

    @property
    def duty(self) -> float:
        """The duty that dims the LEDs. It is 1 if PWM is disabled, or if nothing shows it."""
        active, reported = self.backlight.active_pwm, self.state.reports.duty
        if active is None:
            return 1
        if self.pwm.high is not None:
            return self.pwm.high if active else 1 - self.pwm.high
        return 1 if reported is None else reported

    @property
    def current(self) -> float:
        """The milliamps that each string takes, unless the LEDs are known to be off."""
        if self.is_on is False:
            return 0
        return self.backlight.milliamps(self.code) * self.duty

    def meanings(self, address: int, value: int) -> "Sequence[tuple[str, str]]":
        """Each field of this register with what it would mean if the register held this value."""
        special = self.sheet.meanings(self.state, address, value)
        register = self.sheet.registers[address]
        return worded("read", address, register, value, special, True, None).event.notes.words

    def write(self, address: int, value: int) -> "Snapshot":
        sheet = self.sheet
        state = sheet.write(self.state, address, value)
        if address in self.outputs.code_only:
            code = sheet.code(state)
            if code and self.code:
                return Snapshot(sheet, state, self.pwm, code, self.outputs)
        return self.with_state(state)

    def set_pin(self, role: str, level: int) -> "Snapshot":
        return self.with_state(self.sheet.set_pin(self.state, role, level))

    def with_state(self, state: State) -> "Snapshot":
        return snapshot(self.sheet, state, self.pwm)


def snapshot(sheet: Datasheet, state: State, pwm: PwmPin = NO_PWM) -> Snapshot:
    return Snapshot(sheet, state, pwm, sheet.code(state), _outputs(sheet, state))


@lru_cache(maxsize=512)
def _outputs(sheet: Datasheet, state: State) -> Outputs:
    light, ramps = sheet.backlight(state), sheet.ramps(state)
    duty = state.reports.duty
    setting = setting_of(supply(sheet.needs, state), light, ramps, duty, sheet.shutdown_assumed)
    code_only = frozenset(x for x in sheet.brightness if _changes_only_the_code(sheet, state, x))
    return Outputs(setting, sheet.bias(state), sheet.ignores_bus(state), code_only)


def _changes_only_the_code(sheet: Datasheet, state: State, address: int) -> bool:
    """Whether a write to this brightness register would settle no doubt, and latch no setting."""
    for field in sheet.latches[address]:
        cell = state.cell(field)
        waits = field not in sheet.code_fields and state.get(field) != state.effect(field)
        if waits or (cell.latched and cell.latched.assumed != cell.assumed()):
            return False
    cell = state.cells[address]
    return cell.origin == WRITTEN and not cell.assumption
