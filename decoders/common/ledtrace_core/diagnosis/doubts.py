"""What stands between a capture and any claim about the firmware.

Doubt goes from the outside in: the recording, the wires, the chip, and only then the firmware. The
first of these that is in doubt is all that the verdict blames, and the fix then has no write.
"""

from collections.abc import Mapping

from ..base.clock import Clock
from ..base.rules import READS, RECORDING, UNDERSAMPLED, Finding, Found
from ..base.typing import NamedTuple
from ..registers.model import chatter_is_false
from ..registers.snapshot import Snapshot
from ..registers.target import UNCLEAR
from ..registers.wires import BUS_HELD
from .firmware import Firmware
from .identity import Identity
from .misfits import COUNT, EITHER, PAIRS, UNKNOWN, Misfit
from .reads import Reads

# The layers, besides RECORDING and READS. The chip is probably another, or only may be a sibling.
WIRES, CHIP, SIBLING, FRAMING = "wires", "chip", "sibling", "framing"
REASONS = {
    RECORDING: "the recording is unclear",
    WIRES: "the bus is at fault",
    READS: "the bus is at fault",
    CHIP: "this may be another chip",
    SIBLING: "this may be another chip",
    FRAMING: "the driver may frame its writes wrongly",
}
# By framing: what the bytes would fit as, and what to do.
_FRAMINGS = {
    COUNT: (
        "; it would fit with a count before the data, as in an SMBus block write",
        "send no count byte; in Linux, use i2c_smbus_write_i2c_block_data",
    ),
    PAIRS: (
        "; it would fit as pairs of register and value",
        "send each of the pairs in a transfer of its own",
    ),
    UNKNOWN: ("", "send one register address, and then only the bytes for it and the next ones"),
}
_FRAMINGS[EITHER] = _FRAMINGS[COUNT]


class Doubt(
    NamedTuple("Doubt", [("layer", str), ("what", str), ("assumption", str), ("advice", str)])
):
    """A reason not to trust a capture: `what` is wrong in a `layer`.

    All that is said of the layers further in holds only on the `assumption`.
    """


def of_a_finding(finding: Finding, assumption: str) -> Doubt:
    """Return the doubt that a finding on the recording raises."""
    return Doubt(
        RECORDING, "%s, so %s" % (finding.what, finding.effect), assumption, finding.advice
    )


def of_the_recording(unclear: "Found | None", reset_at: int) -> "Doubt | None":
    """Return the doubt of an unclear recording. A reset ends that of a spike, but not of coarse
    sampling.
    """
    if unclear is None:
        return None
    start, _, finding = unclear
    if finding.rule is not UNDERSAMPLED and start < reset_at:
        return None
    return of_a_finding(finding, UNCLEAR)


def of_the_pins(chatter: "Mapping[str, Found]", chip: Snapshot, reset_at: int) -> "Doubt | None":
    """Return the doubt of a pin that has chattered, while an output depends on that pin."""
    for role, (_, end, finding) in sorted(chatter.items()):
        is_unknown = chip.state.pin(role) is None
        if role == chip.sheet.enable_pin:
            matters = end >= reset_at if chip.sheet.pin_resets else is_unknown
        elif role == "pwm":
            matters = is_unknown and chip.backlight.active_pwm is not None
        else:
            matters = is_unknown and bool(chip.bias and chip.bias.hints)
        if matters:
            return of_a_finding(finding, chatter_is_false(role))
    return None


def of_the_bus(broken: "Mapping[str, Found]", firmware: Firmware) -> "Doubt | None":
    """Return the doubt of a bus whose rule is broken. `broken` has the last finding of each."""
    reset_at = firmware.last_reset.time if firmware.last_reset else 0
    for start, end, finding in sorted(broken.values(), key=lambda found: found[0]):
        rule = finding.rule
        if end >= (firmware.last_answer if rule is BUS_HELD else reset_at):
            what = "%s (%s%s)" % (finding.what, rule.name, firmware.clock.at(start))
            assumption = "the chip does as its model does, despite " + rule.name
            return Doubt(WIRES, what, assumption, finding.advice or rule.advice)
    return None


def of_the_reads(reads: Reads) -> "Doubt | None":
    what = reads.fault()
    if not what:
        return None
    advice = "check the driver's read routine, and the pull-up on SDA; then capture again"
    return Doubt(READS, what + ", so the reads are in doubt", "the reads are right", advice)


def of_a_misfit(misfit: "Misfit | None", chip: Snapshot, clock: Clock) -> "Doubt | None":
    if misfit is None:
        return None
    register, (fits, advice) = chip.sheet.registers.get(misfit.culprit), _FRAMINGS[misfit.framing]
    if register is None:
        fault = "writes 0x%02X, which is not defined"
    elif register.writable:
        fault = "changes a reserved bit of 0x%02X"
    else:
        fault = "writes 0x%02X, which is read-only"
    what = "a transfer%s does not fit the register map, as it " % clock.at(misfit.span[0])
    assumption = "each byte was meant for the register that it went to"
    return Doubt(FRAMING, what + fault % misfit.culprit + fits, assumption, advice)


def of_the_chip(other: "Identity | None", name: str) -> "Doubt | None":
    """Return the doubt that the chip is this other one, if there is another."""
    if other is None:
        return None
    what = "probably %s, not a %s: %s" % (other.title, name.upper(), other.evidence)
    return Doubt(CHIP, what, "the chip is a " + name.upper(), other.advice())
