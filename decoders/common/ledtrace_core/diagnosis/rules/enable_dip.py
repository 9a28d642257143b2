"""A dip of the enable pin resets the chip, and the firmware does not notice."""

from ...base import units
from ...base.rules import ENABLE_PIN, STATE, WARNING, Finding, Rule
from ...base.units import MS
from ...chips.chip import Chip
from ...registers.snapshot import Snapshot
from ..firmware import Firmware
from ..watches import Watch, Wrong

RULE = Rule(
    "enable-dip",
    WARNING,
    "The enable pin goes low for under 100 ms while the LEDs are lit, which resets the chip, and "
    "no write follows within 1 s.",
    "Hardware Enable & Standby Mode",
    "Find what else drives the pin, such as a pin controller or a shared regulator, or write the "
    "set-up again after it.",
    rests_on=[STATE, ENABLE_PIN],
)


def applies(chip: Chip) -> bool:
    return chip.sheet is not None and chip.sheet.pin_resets


def _wrong(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
    dip = firmware.dip
    return Wrong(dip.start, 1000 * MS, 50 * MS, dip[:2]) if dip else None


def _finding(chip: Snapshot, firmware: Firmware) -> Finding:
    start, end = firmware.dip[:2] if firmware.dip else (0, 0)
    length = units.duration((end - start) / firmware.clock.rate, -1)
    what = "%s is low for %s while the LEDs are lit, and no write follows"
    what %= (chip.sheet.enable_pin.upper(), length)
    advice = "find what drives the pin, or write the set-up again after it"
    return Finding(RULE, what, "the chip is reset and stays dark", advice)


WATCHES = [Watch(RULE, _wrong, _finding, [])]
