"""The LEDs are lit while the panel has no bias."""

from ...base.rules import NOTE, STATE, TIMES, Finding, Rule
from ...base.units import MS
from ...chips.chip import Chip
from ...chips.ktz886x.datasheet import Ktz886x
from ...registers.snapshot import Snapshot
from ..firmware import Firmware
from ..watches import Watch, Wrong

RULE = Rule(
    "light-without-bias",
    NOTE,
    "The LEDs are lit for 20 ms or more with a bias rail off, although the firmware has both on at "
    "another time.",
    "A panel shows no picture without its bias",
    "Turn the bias on before the backlight, and off after it.",
    rests_on=[STATE, TIMES],
)


def applies(chip: Chip) -> bool:
    return isinstance(chip.sheet, Ktz886x)


def _rails_off(chip: Snapshot) -> "list[str]":
    return [rail.name for rail in chip.bias.outputs if rail.on is False] if chip.bias else []


def _wrong(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
    is_unbiased = chip.is_on and _rails_off(chip) and chip.duty
    return Wrong(True, 20 * MS, None, None) if is_unbiased else None


def _finding(chip: Snapshot, firmware: Firmware) -> Finding:
    what = "the LEDs are lit while the bias has %s off" % " and ".join(_rails_off(chip))
    advice = "turn the bias on before the light, and off after it"
    return Finding(RULE, what, "the panel shows white or noise", advice)


def _board_uses_both(firmware: Firmware) -> bool:
    return firmware.had_both_rails


WATCHES = [Watch(RULE, _wrong, _finding, [], reads_pwm=True, confirmed=_board_uses_both)]
