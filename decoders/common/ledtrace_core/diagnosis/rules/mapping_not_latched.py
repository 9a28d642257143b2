"""The mapping is changed while the LEDs are on, and never takes effect."""

from ...base.rules import STATE, TIMES, WARNING, Rule
from ...chips.chip import Chip
from ...chips.ktz886x import registers as r
from ...chips.ktz886x.datasheet import Ktz886x
from ..latches import unlatched

RULE = Rule(
    "mapping-not-latched",
    WARNING,
    "BLED_MAP is changed while the backlight is on, and 0x05 is not written within 10 ms.",
    "Note to Table 8",
    "Write 0x05 after changing the mapping.",
    rests_on=[STATE, TIMES],
)


def applies(chip: Chip) -> bool:
    return isinstance(chip.sheet, Ktz886x)


WATCHES = [unlatched(RULE, r.BL_CFG1.address, lambda chip: chip.is_on)]
