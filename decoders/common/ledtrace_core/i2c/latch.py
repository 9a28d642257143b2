"""A field whose new value takes effect only when another register is written."""

from ..rules import Rule
from ..units import MS
from .device import Device
from .registers import Field, Register

# No datasheet sets a time. A driver that means to make the second write makes it sooner than this.
PATIENCE = 10 * MS


class Latch:
    def __init__(self, device: Device, field: Field, trigger: Register, rule: Rule) -> None:
        self.field = field
        self.value = device.get(field)  # the one in effect
        self.seen = False  # whether that is known, and not just the reset value
        self._device = device
        self._trigger = trigger
        self._rule = rule
        self._patience = device.out.longest(PATIENCE)
        self._span = (0, 0)  # of the write that made the two differ
        self._watching = False

    def load(self) -> bool:
        """Let the register's value take effect. Whether that makes it known for the first time."""
        device, was_seen = self._device, self.seen
        self.value = device.get(self.field)
        self.seen = self.field.address in device.seen
        self._stop_watching()
        return self.seen != was_seen

    def _stop_watching(self) -> None:
        if self._watching:
            self._watching = False
            self._device.disarm(self)

    def written(self, start: int, end: int) -> None:
        if not self._device.is_armed(self):
            self._span, self._watching = (start, end), False

    def watch(self, time: int, matters: bool) -> None:
        """Start or stop the clock on a value that is waiting."""
        device = self._device
        if not matters or device.get(self.field) == self.value:
            self._stop_watching()
        elif not self._watching:
            self._watching = True
            device.arm(self, time + self._patience, self._report)

    def unseen(self) -> "tuple[str, ...]":
        return () if self.seen else (self._device.by_address[self.field.address].at_reset,)

    def _report(self) -> None:
        field = self.field
        text = "%s is set to %s, but 0x%02X is not written within 10 ms; the chip keeps %s%s" % (
            field.name,
            field.meaning(self._device.get(field)),
            self._trigger.address,
            field.meaning(self.value),
            "" if self.seen else ", if it was at its reset value",
        )
        self._device.out.finding(self._span[0], self._span[1], self._rule.finding(text))
