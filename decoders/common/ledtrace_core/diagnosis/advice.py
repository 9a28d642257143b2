"""Adds advice to an I²C chip's own findings, where that takes a guess at what the firmware does."""

from ..base.rules import Finding
from ..base.units import MS
from ..registers.refusals import NACK
from ..registers.snapshot import Snapshot
from ..registers.words import RESERVED_BITS
from .firmware import Firmware

# No datasheet says how soon the bus works. Shipped drivers wait this long.
_READY = 1 * MS


def split_words(bits: int) -> str:
    return "send code & %d to 0x04 and code >> %d to 0x05" % (2**bits - 1, bits)


def advised(finding: Finding, start: int, chip: Snapshot, firmware: Firmware) -> Finding:
    pin, clock = chip.sheet.enable_pin, firmware.clock
    rise = firmware.rises.get(pin)
    if (
        finding.rule is NACK
        and rise is not None
        and clock.timed
        and start - rise < clock.samples(_READY)
    ):
        effect = "it comes only %s after %s rose" % (clock.time(start - rise), pin.upper())
        return finding.with_advice(effect, "wait 1 ms before the first transfer")
    if finding.rule is RESERVED_BITS and finding.register is not None:
        assert isinstance(finding.cause, int)
        lowest = chip.sheet.code_fields[0]
        if finding.register == lowest.address:
            return finding.with_advice(finding.effect, split_words(lowest.width))
        proper = chip.sheet.registers[finding.register].proper(finding.cause)
        return finding.with_advice(finding.effect, "write 0x%02X" % proper)
    return finding
