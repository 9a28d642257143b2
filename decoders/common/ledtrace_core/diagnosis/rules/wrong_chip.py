"""A KTZ8869 gets the writes of a KTZ8866's driver."""

from ...base.rules import STATE, TIMES, WARNING, Finding, Rule
from ...chips.chip import Chip
from ...chips.ktz886x import registers as r
from ...registers.snapshot import Snapshot
from ..firmware import Firmware
from ..identity import ENABLE_FOLLOWS_WITHIN, KTZ8866_ENABLES, driver_of_ktz886x
from ..watches import Watch, Wrong

RULE = Rule(
    "wrong-chip",
    WARNING,
    "The traffic fits the 11-bit KTZ8866 better.",
    "Table 1 needs 0x01 bit 0; KTZ8866 drivers set 0x08 bit 6 instead",
    "If the board has a KTZ8866, decode it as that. If not, use a driver for the KTZ8869.",
    rests_on=[STATE, TIMES],
)


def applies(chip: Chip) -> bool:
    return chip.name == "ktz8869"


def _fits_ktz8866(firmware: Firmware, until: float) -> bool:
    driver = driver_of_ktz886x(firmware.traffic_since_reset, until)
    return driver is not None and driver.name == "ktz8866"


def _wrong(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
    if chip.state.get(r.BACKLIGHT_ENABLE) or chip.state.cell(r.BL_EN).value not in KTZ8866_ENABLES:
        return None
    if not _fits_ktz8866(firmware, float("inf")):
        return None
    at_end = 0 if _fits_ktz8866(firmware, 0) else None
    return Wrong(True, ENABLE_FOLLOWS_WITHIN, at_end, firmware.last_write(r.BL_EN))


def _finding(chip: Snapshot, firmware: Firmware) -> Finding:
    what = "0x08 = 0x%02X with 11-bit brightness and no enable in 0x01 is how a KTZ8866 is driven"
    effect = "a KTZ8869 stays dark until 0x01 bit 0 is set. "
    effect += "If the board has a KTZ8866, decode as ktz8866"
    return Finding(RULE, what % chip.state.cell(r.BL_EN).value, effect)


WATCHES = [Watch(RULE, _wrong, _finding, [r.BRT_MSB.address, r.BL_EN.address], once=True)]
