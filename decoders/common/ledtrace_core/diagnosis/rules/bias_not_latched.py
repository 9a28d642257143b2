"""The voltage of a rail that is on is changed, and never takes effect."""

from ...base.rules import STATE, TIMES, WARNING, Rule
from ...chips.chip import Chip
from ...chips.ktz886x import registers as r
from ...chips.ktz886x.datasheet import Ktz886x
from ..latches import unlatched

RULE = Rule(
    "bias-not-latched",
    WARNING,
    "OUTP or OUTN is changed while on, and 0x09 is not written within 10 ms.",
    "Notes to Tables 17 and 18",
    "Write 0x09 after changing 0x0D or 0x0E.",
    rests_on=[STATE, TIMES],
)


def applies(chip: Chip) -> bool:
    return isinstance(chip.sheet, Ktz886x)


WATCHES = [
    unlatched(RULE, r.OUTP.address, lambda chip: chip.bias and chip.bias.outp.on is not False),
    unlatched(RULE, r.OUTN.address, lambda chip: chip.bias and chip.bias.outn.on is not False),
]
