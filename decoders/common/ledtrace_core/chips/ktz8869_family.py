"""Spots a driver for the KTZ8866, which answers at the same address.

That chip has 11 bits of brightness (three in 0x04), six strings, and its enable in 0x08 bit 6. Its
drivers never write 0x01, so a KTZ8869 stays dark.
"""

from ..i2c.device import Device
from ..rules import WARNING, Rule
from ..units import MS
from . import ktz8869_registers as r

WRONG_CHIP = Rule(
    "wrong-chip",
    WARNING,
    "The traffic fits the 11-bit KTZ8866 family better.",
    "Table 1 needs 0x01 bit 0; KTZ8866 drivers set 0x08 bit 6 instead",
)

# Shipped KTZ8869 drivers enable the backlight 15 ms after the brightness.
_PATIENCE = 30 * MS
_THEIR_ENABLE = 0x40
_THEIR_STRINGS = (0x01, 0x03, 0x07, 0x0F, 0x1F, 0x3F)
_THEIR_MOST_LSB = 7


class FamilyWatch:
    def __init__(self, device: Device) -> None:
        self.watching = True
        self._device = device
        self._strings = None  # type: int | None  # the last write to 0x08
        self._span = (0, 0)
        self._has_brightness = False
        self._unmistakable = False

    def written(self, address: int, value: int, start: int, end: int) -> None:
        device = self._device
        enabled = address == r.ENABLE.address and r.BACKLIGHT_ENABLE.of(value)
        if enabled or (address == r.BRT_LSB.address and value > _THEIR_MOST_LSB):
            self.watching = False
            device.disarm(self)
            return
        if address == r.BL_EN.address:
            # With six strings the byte could also mean seven, unless bit 6 is set by itself.
            self._unmistakable = value != 0x7F or self._strings in (0x3F, 0x7F)
            self._strings, self._span = value, (start, end)
        self._has_brightness |= address == r.BRT_MSB.address
        theirs = self._strings is not None and self._strings ^ _THEIR_ENABLE in _THEIR_STRINGS
        if not theirs or device.get(r.BACKLIGHT_ENABLE):
            device.disarm(self)
        elif self._has_brightness:
            if not device.is_armed(self):
                device.arm(self, end + device.out.samples(_PATIENCE), self._report)
            # A stacked decoder may never be called again, so it cannot wait.
            if device.stacked:
                self.finish()

    def finish(self) -> None:
        if self._unmistakable:
            self._device.fire(self)

    def _report(self) -> None:
        self.watching = False
        text = (
            "0x08 = 0x%02X with 11-bit brightness and no enable in 0x01 is how a KTZ8866 is "
            "driven; a KTZ8869 stays dark until 0x01 bit 0 is set"
        ) % (self._strings or 0)
        self._device.out.finding(self._span[0], self._span[1], WRONG_CHIP.finding(text))
