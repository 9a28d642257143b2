"""Adds advice to an I²C chip's own findings, where that takes a guess at what the firmware does."""

from ..base.rules import Finding
from ..registers.snapshot import Snapshot
from ..registers.words import RESERVED_BITS


def split_words(bits: int) -> str:
    return "send code & %d to 0x04 and code >> %d to 0x05" % (2**bits - 1, bits)


def advised(finding: Finding, chip: Snapshot) -> Finding:
    if finding.rule is RESERVED_BITS and finding.register is not None:
        assert isinstance(finding.cause, int)
        lowest = chip.sheet.code_fields[0]
        if finding.register == lowest.address:
            return finding.with_advice(finding.effect, split_words(lowest.width))
        proper = chip.sheet.registers[finding.register].proper(finding.cause)
        return finding.with_advice(finding.effect, "write 0x%02X" % proper)
    return finding
