"""An I²C chip that answers a driver. What it does is in the same Datasheet that decodes."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from ledtrace_core.registers.datasheet import Datasheet


class _Next(Enum):
    """What the next byte on the bus is to the chip."""

    ADDRESS = auto()
    POINTER = auto()
    WRITE = auto()
    READ = auto()
    NOTHING = auto()


class VirtualChip:
    """Follows the bytes on the bus, from its reset values. A pin that nobody drives is active.

    `assume` is told of whatever an answer rests on, besides the datasheet.
    """

    def __init__(
        self, sheet: Datasheet, options: dict[str, Any], assume: Callable[[str], None]
    ) -> None:
        self.address: int = options["address"]
        self.state = sheet.reset(sheet.power_on(options))
        self.pwm_high: float | None = None  # the PWM pin's share of time high, once it is driven
        self.refusals = 0  # how many more transfers it will not acknowledge
        self._sheet = sheet
        self._assume = assume
        self._next = _Next.NOTHING
        self._pointer = 0

    def acknowledges(self, address: int) -> bool:
        return address == self.address and not self._sheet.ignores_bus(self.state)

    def accepts(self, address: int) -> bool:
        """Whether it acknowledges a transfer to this address now. This uses up a refusal."""
        if self.refusals and address == self.address:
            self.refusals -= 1
            return False
        return self.acknowledges(address)

    def start(self) -> None:
        self._next = _Next.ADDRESS

    def answer(self) -> int:
        """The byte that the chip would send now."""
        sheet, address = self._sheet, self._pointer
        self._assume(sheet.caveat)
        if address not in sheet.registers:
            self._assume("a register that is not in the map is assumed to read 0x00")
            return 0
        if self.pwm_high is not None:
            return sheet.answer(self.state, address, self.pwm_high)
        low, high = (sheet.answer(self.state, address, share) for share in (0, 1))
        if low != high:
            self._assume("no step has driven the PWM pin, so its duty is assumed to be 100 %")
        return max(low, high)

    def byte(self, value: int, acked: bool) -> None:
        """Follow a byte that has gone by, whoever sent it."""
        sheet, address = self._sheet, self._pointer
        if self._next is _Next.READ:
            self.state = sheet.after_answer(self.state, address)
            self._pointer = (address + 1) & 0xFF
        elif not acked or self._next is _Next.NOTHING:
            self._next = _Next.NOTHING
        elif self._next is _Next.ADDRESS:
            following = _Next.READ if value & 1 else _Next.POINTER
            self._next = following if self.acknowledges(value >> 1) else _Next.NOTHING
        elif self._next is _Next.POINTER:
            self._pointer, self._next = value, _Next.WRITE
        else:
            if address in sheet.writable:
                self.state = sheet.write(self.state, address, value)
            self._pointer = (address + 1) & 0xFF

    def set_pin(self, role: str, level: int) -> None:
        if self.state.pin(role) != level:
            self.state = self._sheet.set_pin(self.state, role, level)

    @property
    def flags(self) -> int:
        return self.state.reports.flags

    def set_flags(self, mask: int, present: bool) -> None:
        flags = self.flags
        self.state = self._sheet.with_flags(self.state, flags | mask if present else flags & ~mask)
