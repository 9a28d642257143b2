"""The low bits of the brightness are written alone."""

from ...base.rules import STATE, TIMES, WARNING, Rule
from ...chips.chip import Chip
from ...chips.ktz886x import registers as r
from ...chips.ktz886x.datasheet import Ktz886x
from ..latches import unlatched

RULE = Rule(
    "lsb-not-latched",
    WARNING,
    "0x04 is changed, and 0x05 is not written within 10 ms.",
    "Note to Table 11",
    "Write 0x04 first, and then 0x05 even if it has not changed.",
    rests_on=[STATE, TIMES],
)


def applies(chip: Chip) -> bool:
    return isinstance(chip.sheet, Ktz886x)


WATCHES = [unlatched(RULE, r.BL_BRT_LSB.address, lambda chip: True)]
