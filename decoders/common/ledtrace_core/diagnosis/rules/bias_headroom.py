"""REG is too low for the bias outputs."""

from ...base import units
from ...base.rules import ERROR, STATE, Excess, Finding, Rule
from ...chips.chip import Chip
from ...chips.ktz886x import registers as r
from ...chips.ktz886x.bias import OUTPUTS
from ...chips.ktz886x.datasheet import Ktz886x
from ...registers.bias import Bias
from ...registers.snapshot import Snapshot
from ...registers.state import RESET
from ..firmware import Firmware
from ..harm import harm
from ..plan import write_step
from ..watches import Watch, Wrong

RULE = Rule(
    "bias-headroom",
    ERROR,
    "REG is too low for a bias output that is on, or is left to its pin.",
    "LCD Bias Boost Converter: REG ≥ max(OUTP, |OUTN|) + 200 mV",
    "Check that the outputs are set as the panel needs. Then raise REG in 0x0C to 200 mV above the "
    "larger one.",
    rests_on=[STATE],
)


def applies(chip: Chip) -> bool:
    return isinstance(chip.sheet, Ktz886x)


def lacking(chip: Snapshot) -> "tuple[float, float] | None":
    """The voltages of REG and of the highest output, if they are too close.

    An output that is left to a pin which is not captured counts only if its voltage was set.
    """
    bias = chip.bias
    if bias is None or not bias.reg.is_known:
        return None
    live = [
        abs(rail.volts)
        for rail, output in zip(bias.outputs, OUTPUTS)
        if rail.is_known
        and (rail.on or (rail.on is None and chip.state.cell(output.voltage).origin != RESET))
    ]
    if live and bias.reg.volts - max(live) < r.HEADROOM_V - 1e-9:
        return bias.reg.volts, max(live)
    return None


def _wrong(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
    volts = lacking(chip)
    return Wrong(volts, 0, None, None) if volts else None


def _finding(chip: Snapshot, firmware: Firmware) -> Finding:
    reg, output = lacking(chip) or (0, 0)
    needed = output + r.HEADROOM_V
    what = "REG is %s, minimum %s for an output of %s"
    what %= (units.volts(reg), units.volts(needed), units.volts(output))
    effect, advice = "the output will sag under load", "raise 0x0C, or lower that output"
    if harm(chip, [write_step(what, r.REG.address, r.MOST_REG_CODE)], firmware):
        advice = "check what the panel needs, and set the outputs to that before 0x0C is raised"
    return Finding(RULE, what, effect, advice, Excess(reg, needed, "V"))


WATCHES = [Watch(RULE, _wrong, _finding, [r.REG.address, r.LCD_EN.address])]
