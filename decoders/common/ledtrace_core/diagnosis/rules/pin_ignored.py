"""The firmware drives a pin that the chip is not set to heed."""

from ...base.rules import NOTE, STATE, Finding, Rule
from ...base.units import MS
from ...chips.chip import Chip
from ...chips.ktz886x import registers as r
from ...chips.ktz886x.bias import OUTPUTS, Output
from ...registers.snapshot import Snapshot
from ..firmware import Firmware
from ..harm import harm
from ..plan import write_step
from ..watches import Watch, Wrong

RULE = Rule(
    "pin-ignored",
    NOTE,
    "The PWM pin carries PWM for 50 ms while the LEDs are lit and PWM is disabled. Or ENP or ENN "
    "rises, and its rail stays off because it is left to I²C.",
    "The bits that hand dimming and the rails to their pins",
    "Set the bit that makes the chip heed the pin, or stop driving the pin.",
    rests_on=[STATE, "pwm"],
)


def applies(chip: Chip) -> bool:
    return chip.has_bus


def _pwm_is_ignored(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
    if not (chip.pwm.hertz and chip.is_on and chip.state.cell(chip.sheet.pwm_enable).is_known):
        return None
    return Wrong(True, 50 * MS, None, None) if chip.backlight.active_pwm is None else None


def _pwm_finding(chip: Snapshot, firmware: Firmware) -> Finding:
    what = "the PWM pin carries PWM, but PWM is disabled"
    return Finding(RULE, what, "it does not dim the LEDs", "flip " + chip.sheet.pwm_enable.place())


def ignored_pins(chip: Snapshot, firmware: Firmware) -> "list[Output]":
    """The outputs that are off, as they are left to I²C, although their pin has risen."""
    state = chip.state
    is_driven = state.pin("enp") or state.pin("enn")
    if not is_driven or state.get(r.EXT_EN) or state.pin("hwen") == 0:
        return []
    is_lost = r.LCD_EN.address in firmware.refused or r.LCD_EN.address in firmware.lost(chip)
    if not state.cell(r.LCD_EN).is_known or is_lost:
        return []
    turned_off = firmware.turned_off.get(r.LCD_EN.address, -1)
    risen = [x for x in OUTPUTS if state.pin(x.pin) and firmware.rises.get(x.pin, -1) > turned_off]
    return [output for output in risen if not state.get(output.enable)]


def _pins_are_ignored(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
    return Wrong(True, 1000 * MS, 50 * MS, None) if ignored_pins(chip, firmware) else None


def _pins_finding(chip: Snapshot, firmware: Firmware) -> Finding:
    outputs = ignored_pins(chip, firmware)
    pins = " and ".join(output.pin.upper() for output in outputs)
    names = " and ".join(output.voltage.name for output in outputs)
    value = chip.state.cell(r.LCD_EN).value | r.LCD_EN.mask | r.EXT_EN.mask
    what = "%s went high, but 0x09 leaves the bias to I²C" % pins
    step = write_step(what, r.LCD_EN.address, value)
    advice = step.action
    if harm(chip, [step], firmware):
        advice = "check the rails and voltages that the panel needs before EXT_EN is set"
    return Finding(RULE, what, "that keeps %s off" % names, advice)


WATCHES = [
    Watch(RULE, _pwm_is_ignored, _pwm_finding, [], reads_pwm=True),
    Watch(RULE, _pins_are_ignored, _pins_finding, [r.LCD_EN.address]),
]
