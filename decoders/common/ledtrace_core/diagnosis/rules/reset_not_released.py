"""KTD3122 is left in its software reset."""

from ...base.rules import STATE, TIMES, WARNING, Finding, Rule
from ...base.units import MS
from ...chips.chip import Chip
from ...registers.snapshot import Snapshot
from ..firmware import Firmware
from ..watches import Watch, Wrong

RULE = Rule(
    "reset-not-released",
    WARNING,
    "0x06 bit 0 is still 1 at another write, after 1 s, or 10 ms or more before the capture ends.",
    "Software Reset: write 1, then 0",
    "Write 0 to 0x06 straight after writing 1.",
    rests_on=[STATE, TIMES],
)
# No time is specified, so a driver may sleep between the two writes.
_RELEASE_WITHIN = 1000 * MS
_RELEASE_BEFORE_END = 10 * MS


def applies(chip: Chip) -> bool:
    return chip.name == "ktd3122"


def _wrong(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
    reset = chip.sheet.soft_reset
    span = firmware.last_write(reset)
    if span is None or not chip.state.get(reset):
        return None
    patience = _RELEASE_WITHIN if firmware.last_written == reset.address else 0
    return Wrong(span, patience, _RELEASE_BEFORE_END, span)


def _finding(chip: Snapshot, firmware: Firmware) -> Finding:
    effect = "the chip may stay in reset until 0 is written"
    return Finding(RULE, "0x06 bit 0 is set and not cleared", effect)


WATCHES = [Watch(RULE, _wrong, _finding, [0x06])]
