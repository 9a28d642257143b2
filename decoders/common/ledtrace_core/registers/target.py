"""An I²C target with a register pointer: turns Transfers into the reads and writes of a Device.

It also words what was wrong on the bus, and tells the Device which registers that puts in doubt.
"""

from collections.abc import Callable
from functools import lru_cache

from ..base import units
from ..base.clock import Span
from ..base.events import Event
from ..base.reporter import Reporter
from ..base.rules import ERROR, WARNING, Excess, Finding, Rule
from ..signals.values import BrokenByte, BusValue, Cut, Dumped, Flaw, Stuck, Transfer
from . import refusals
from .device import Device
from .words import pointer_event

BUS_ERROR = Rule(
    "bus-error",
    ERROR,
    "A START or STOP comes inside a byte.",
    "I²C Serial Data Bus: SDA is stable while SCL is high",
    "Check the pull-ups and for noise on SCL, and that the host finishes each byte.",
)
BUS_STUCK = Rule(
    "bus-stuck",
    WARNING,
    "SCL or SDA stays low for 500 ms inside a transfer to the chip.",
    "I²C Serial Data Bus: both lines are high when the bus is free",
    "Check the supplies and the pull-ups. To free SDA, clock SCL nine times and send a STOP.",
    unsettles=True,
)
DAMAGED = "the chip read a damaged transfer as it is decoded here"
MISSED = "what the log lacks changed no register"

# What the next byte is.
_ADDRESS, _POINTER, _WRITTEN, _READ, _FOREIGN = range(5)
_UNSTICK = {
    "SCL": ("a device holds the clock, or the host gave up", "check the supplies and the pull-up"),
    "SDA": ("", "clock SCL nine times and send a STOP, or reset the chip"),
}


@lru_cache(maxsize=None)
def _address_event(byte: int) -> Event:
    address, verb = "0x%02X" % (byte >> 1), "read" if byte & 1 else "write"
    texts = ["Address %s, %s" % (address, verb), "%s %s" % (address, verb[0].upper()), address[2:]]
    return Event("field", texts, {"name": "address", "value": byte >> 1})


class Target:
    """Follows the bus as the chip at `address` does."""

    def __init__(
        self,
        out: Reporter,
        address: int,
        device: Device,
        shows_fields: bool,
        overheard: "Callable[[int, bool, Span], None]",
    ) -> None:
        """`overheard` is told each address and whether it is answered, up to the chip's own."""
        self.addresses_seen = set()  # type: set[int]
        self._out = out
        self.address = address
        self._overheard = overheard
        self._device = device
        self._shows_fields = shows_fields
        self._next = _FOREIGN
        self._pointer = None  # type: int | None
        # The datasheets do not say where the pointer rests once a transfer has moved it.
        self._pointer_is_fresh = False
        self._answered = True
        self._refused = False  # whether that has been said in this transfer
        self._first_written = 0
        self._bytes_read = 0
        self._damage = -1  # when the lines were last disturbed
        self._damaged = False  # this transfer

    def take(self, value: BusValue) -> None:
        if isinstance(value, Transfer):
            self.transfer(value)
        elif isinstance(value, Flaw):
            self._flaw(value)
        elif isinstance(value, BrokenByte):
            self._broken_byte(value)
        elif isinstance(value, Cut):
            rest = "the rest of it is not decoded"
            self._out.truncated(value.start, value.end, value.where, "a transfer", rest)
        elif isinstance(value, Stuck):
            what = "%s is low for over 500 ms inside a transfer" % value.line
            effect, advice = _UNSTICK[value.line]
            finding = Finding(BUS_STUCK, what, effect, advice)
            self._out.finding(value.start, value.end, finding)

    def gap(self, time: int) -> None:
        self._next = _FOREIGN
        self._device.doubt(range(0x100), MISSED, time)

    def dump(self, dump: Dumped) -> None:
        self.addresses_seen.add(self.address)
        self._device.dumped(dump)

    def transfer(self, transfer: Transfer, assumed: str = "", errno: int = 0) -> None:
        """A log may give more than the transfer: see Logged."""
        start, octets, stop = transfer
        if errno == refusals.TIME_OUT:
            assumed = refusals.TIMED_OUT
        device, kind = self._device, self._next
        if start is not None:
            kind, self._damaged = _ADDRESS, self._damage >= start
        for value, acked, clocks in octets:
            if kind == _WRITTEN:
                taken, pointer = bool(acked) and self._answered, self._pointer or 0
                device.write(pointer, value, clocks, taken, DAMAGED if self._damaged else assumed)
                self._pointer_is_fresh = False
                if taken or not self._answered:
                    self._pointer = (pointer + 1) & 0xFF
                if not taken:
                    self._refuse(refusals.refused_byte(value), clocks)
            elif kind == _ADDRESS:
                kind = self._addressed(value, acked, clocks, errno)
            elif kind == _POINTER:
                kind, self._pointer, self._first_written = _WRITTEN, value, value
                self._answered = self._pointer_is_fresh = bool(acked) and self._answered
                if self._shows_fields:
                    register = device.chip.sheet.registers.get(value)
                    self._out.emit(clocks[0], clocks[-1], pointer_event(value, register))
                if not self._answered:
                    self._refuse(refusals.refused_byte(value), clocks)
            elif kind == _READ:
                self._read(value, bool(acked), clocks)
        if stop is not None:
            kind, self._refused = _FOREIGN, False
        self._next = kind

    def disturbed(self, time: int) -> None:
        """The chip may have seen more clocks or conditions here than we did."""
        self._damage = time
        if self._next == _WRITTEN and not self._damaged and self._pointer is not None:
            self._device.doubt(range(self._first_written, self._pointer), DAMAGED, time)
        self._damaged = True

    def _addressed(self, value: int, acked: "bool | None", clocks: "list[int]", errno: int) -> int:
        if self.address not in self.addresses_seen:
            self._overheard(value >> 1, bool(acked), (clocks[0], clocks[-1]))
        self.addresses_seen.add(value >> 1)
        if self._shows_fields:
            self._out.emit(clocks[0], clocks[-1], _address_event(value))
        if value >> 1 != self.address:
            return _FOREIGN
        self._answered, self._bytes_read = bool(acked), 0
        if acked:
            self._device.answers(clocks)
        elif acked is None:
            self._refuse(refusals.failed_transfer(self.address, errno), clocks)
        else:
            self._refuse(refusals.refused_address(self.address), clocks)
        return _READ if value & 1 else _POINTER

    def _read(self, value: int, acked: bool, clocks: "list[int]") -> None:
        sure = self._answered and self._pointer_is_fresh and not self._damaged
        self._device.read(self._pointer, value, clocks, sure, acked or self._bytes_read > 0)
        self._bytes_read += 1
        if not acked:
            self._pointer_is_fresh = False
        elif self._answered and self._pointer is not None:
            self._pointer = (self._pointer + 1) & 0xFF

    def _refuse(self, nack: Finding, clocks: "list[int]") -> None:
        if not self._refused:
            self._refused = True
            self._device.refuses(nack, clocks)

    def _flaw(self, flaw: Flaw) -> None:
        out, check, (start, end) = self._out, flaw.check, flaw[:2]
        consequence, clock = "the chip may misread this transfer", self._out.clock
        if check.rule.name == "scl-frequency" and end - start < clock.shortest(check.limit.least):
            hertz, most = clock.rate / (end - start), 1 / check.limit.least
            text = "%s %s, limit %s" % (
                (check.subject,) + units.apart(units.frequency, hertz, most)
            )
            out.finding(
                start, end, Finding(check.rule, text, consequence, excess=Excess(hertz, most, "Hz"))
            )
        else:
            out.judge(check.rule, check.limit, (start, end), check.subject, consequence)
        if flaw.runt:
            self._miscounted(end, self._next in (_ADDRESS, _POINTER))

    def _broken_byte(self, broken: BrokenByte) -> None:
        if broken.bits < 8:
            where, effect = (
                "after %s of a byte" % units.count(broken.bits, "bit"),
                "the byte is lost",
            )
        else:
            where, effect = "inside the acknowledge clock", "the chip may not have taken the byte"
        finding = Finding(BUS_ERROR, "a %s comes %s" % (broken.condition, where), effect)
        self._out.finding(broken.start, broken.end, finding)
        self._miscounted(broken.end, False)

    def _miscounted(self, time: int, anywhere: bool) -> None:
        """A write may have been lost or changed: to the pointer's register, or `anywhere`."""
        if anywhere:
            self._device.doubt(range(0x100), DAMAGED, time)
        elif self._next == _WRITTEN and self._pointer is not None:
            # After whole bytes, the odd clocks are more likely theirs than another byte's.
            stop = self._pointer + (self._pointer == self._first_written)
            self._device.doubt(range(self._first_written, stop), DAMAGED, time)
        self._damaged = True
