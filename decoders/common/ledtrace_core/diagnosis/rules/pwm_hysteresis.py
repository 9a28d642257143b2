"""The hysteresis is too small for the PWM frequency."""

from ...base import units
from ...base.rules import STATE, WARNING, Excess, Finding, Rule
from ...chips.chip import Chip
from ...chips.ktz886x import registers as r
from ...chips.ktz886x.datasheet import Ktz886x
from ...registers.snapshot import Snapshot
from ..firmware import Firmware
from ..watches import Watch, Wrong

RULE = Rule(
    "pwm-hysteresis",
    WARNING,
    "PWM_HYST is too small for the PWM frequency.",
    "Table 3",
    "Raise PWM_HYST in 0x03, or lower the PWM frequency.",
    rests_on=[STATE, "pwm"],
)


def applies(chip: Chip) -> bool:
    return isinstance(chip.sheet, Ktz886x)


def least_hysteresis(hertz: float) -> int:
    """The least code of PWM_HYST at this frequency."""
    # Between two rows of the table the lower one holds. The 1 % is for the PWM's own clock.
    return max([0] + [code for row, code in r.LEAST_HYSTERESIS if hertz >= 0.99 * row])


def _wrong(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
    state, least = chip.state, least_hysteresis(chip.pwm.followed_hertz)
    if state.get(r.PWM_HYST) >= least or not state.cell(r.PWM_HYST).is_known:
        return None
    follows = state.get(r.PWM_ENABLE) and chip.sheet.enable and state.get(chip.sheet.enable)
    return Wrong((state.get(r.PWM_HYST), least), 0, None, None) if follows else None


def _finding(chip: Snapshot, firmware: Firmware) -> Finding:
    hertz = chip.pwm.followed_hertz
    setting, least = 2 * chip.state.get(r.PWM_HYST), 2 * least_hysteresis(hertz)
    what = "PWM_HYST is %d LSB, minimum %d LSB at %s" % (setting, least, units.frequency(hertz))
    return Finding(RULE, what, "the current may jitter", excess=Excess(setting, least, "LSB"))


WATCHES = [Watch(RULE, _wrong, _finding, [r.PWM_ENABLE.address, r.PWM_HYST.address], once=True)]
