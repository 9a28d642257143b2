"""0x10 has stopped a boost whose strings are enabled."""

from ...base.rules import STATE, WARNING, Finding, Rule
from ...chips.chip import Chip
from ...chips.ktz886x import registers as r
from ...chips.ktz886x.datasheet import Ktz886x
from ...registers.snapshot import Snapshot
from ..firmware import Firmware
from ..watches import PATIENCE, Watch, Wrong

RULE = Rule(
    "boost-off",
    WARNING,
    "Enabled strings have no running boost.",
    "Table 20: a boost stops when 0x10 disables the feedback of all its strings",
    "In 0x10, disable the feedback only of strings that are not used.",
    rests_on=[STATE],
)


ALL, SOME = "all", "some"  # the causes: which of the enabled strings have no boost


def applies(chip: Chip) -> bool:
    return isinstance(chip.sheet, Ktz886x)


def _wrong(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
    sheet, state = chip.sheet, chip.state
    assert isinstance(sheet, Ktz886x)
    stopped, enable = sheet.stopped_boosts(state), sheet.member.enable
    if not stopped or not state.cell(r.BL_OPTION1).is_known:
        return None
    strings_are_known = state.cell(r.BL_EN).is_known or len(stopped) == len(sheet.member.boosts)
    is_disabled = state.cell(enable).is_seen and not state.get(enable)
    if strings_are_known and not is_disabled:
        return Wrong(
            (stopped, not sheet.fed_strings(state)), PATIENCE, 0, firmware.last_write(r.BL_OPTION1)
        )
    return None


def _finding(chip: Snapshot, firmware: Firmware) -> Finding:
    sheet, value = chip.sheet, chip.state.cell(r.BL_OPTION1).value
    assert isinstance(sheet, Ktz886x)
    stopped = " and ".join(sheet.stopped_boosts(chip.state))
    what = "0x10 = 0x%02X stops %s, although strings there are enabled" % (value, stopped)
    advice = "write 0x10 = 0x%02X" % (value & ~sheet.sinks(chip.state))
    cause = SOME if sheet.fed_strings(chip.state) else ALL
    if cause == SOME:
        advice += " if they are fitted, or else disable them in 0x08"
    return Finding(
        RULE, what, "they stay dark unless another supply feeds them", advice, cause=cause
    )


WATCHES = [Watch(RULE, _wrong, _finding, [r.BL_EN.address, r.BL_OPTION1.address])]
