"""An I²C target with a register pointer: turns Transfers into the reads and writes of an I2cModel.

It also reports what was wrong on the bus, and tells the I2cModel which registers that puts in
doubt. It tells the Gate while the recording is unclear.
"""

from collections.abc import Callable
from functools import lru_cache

from ..base.clock import Span
from ..base.events import Event
from ..base.gate import Gate
from ..base.reporter import Reporter
from ..base.rules import Finding
from ..signals.values import (
    COARSE,
    LOST,
    SDA_EARLY,
    SDA_LATE,
    SPIKE,
    BrokenByte,
    BusValue,
    Clocks,
    Cut,
    Dumped,
    Flaw,
    Held,
    Stuck,
    Transfer,
    Unclear,
)
from . import refusals, wires
from .model import I2cModel
from .words import pointer_event, pointer_only

DAMAGED = "the chip read a damaged transfer as it is decoded here"
UNCLEAR = "the recording shows each transfer as the chip saw it"
MISSED = "what the log lacks changed no register"

# What the next byte is.
_ADDRESS, _POINTER, _WRITTEN, _READ, _FOREIGN = range(5)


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
        gate: Gate,
        address: int,
        model: I2cModel,
        shows_fields: bool,
        overheard: "Callable[[int, bool, Span], None]",
        on_burst: "Callable[[Span, int, list[int]], None]",
    ) -> None:
        """`overheard` is told each address and whether it is answered, up to the chip's own.

        `on_burst` is told each write of several bytes: its span, its pointer and its data.
        """
        self.addresses_seen = set()  # type: set[int]
        self._out = out
        self._gate = gate
        self.address = address
        self._overheard = overheard
        self._on_burst = on_burst
        self._model = model
        self._shows_fields = shows_fields
        self._next = _FOREIGN
        self._pointer = None  # type: int | None
        # The datasheets do not say where the pointer rests once a transfer has moved it.
        self._pointer_is_fresh = False
        self._answered = True
        self._refused = False  # whether that has been said in this transfer
        self._first_written = 0
        self._data = []  # type: list[int]  # the bytes that the chip has taken since the pointer
        self._began = 0  # this message
        self._is_empty = False  # the last message was acknowledged, and has had no data
        self._lone_pointer = None  # type: Clocks | None  # if that is all that it had
        self._earlier_empties = 0
        self._bytes_read = 0
        self._damage = -1  # when the lines were last disturbed
        self._damaged = False  # this transfer
        self._unclear_at = -1
        self._is_coarse = False  # so a finding waits until its transfer has proved whole
        self._loses_pulses = False  # so every transfer may be misread
        self._said = set()  # type: set[object]  # what is reported only once

    @property
    def empty_transfers(self) -> int:
        """How many the chip has acknowledged that had no data, and were no part of a read."""
        return self._earlier_empties + self._is_empty

    def take(self, value: BusValue) -> None:
        if isinstance(value, Transfer):
            self.transfer(value)
        elif isinstance(value, Flaw):
            self._gate.hold()  # the rest of the transfer may show a spike to be behind it
            wires.report_flaw(self._out, value)
            if value.runt:
                self._miscounted(value.end, self._next in (_ADDRESS, _POINTER))
        elif isinstance(value, BrokenByte):
            self._out.finding(value.start, value.end, wires.broken_byte(value))
            self._lone_pointer = None  # that byte was its data
            self._miscounted(value.end, False)
        elif isinstance(value, Unclear):
            self._unclear(value)
        elif isinstance(value, Held):
            if "shutdown" not in self._model.chip.causes and self._is_new(("held", value.start)):
                self._out.finding(value.start, value.end, wires.HELD)
        elif isinstance(value, Cut):
            rest = "the rest of it is not decoded"
            self._out.truncated(value.start, value.end, value.where, "a transfer", rest)
        elif isinstance(value, Stuck):
            self._out.finding(value.start, value.end, wires.stuck(value))
            self._gate.release()

    def gap(self, time: int) -> None:
        self._next, self._lone_pointer = _FOREIGN, None
        self._model.doubt(range(0x100), MISSED, time)

    def dump(self, dump: Dumped) -> None:
        self.addresses_seen.add(self.address)
        self._model.dumped(dump)

    def transfer(self, transfer: Transfer, assumed: str = "", errno: int = 0) -> None:
        """Follow a transfer, or a part of one. `assumed` and `errno` are as in Logged."""
        start, octets, stop = transfer
        if errno == refusals.TIME_OUT:
            assumed = refusals.TIMED_OUT
        model, kind = self._model, self._next
        if start is not None:
            if len(self._data) > 1:
                self._end_burst(start)
            self._began = start
            kind, self._damaged = _ADDRESS, self._damage >= start or self._gate.is_unclear
            if self._is_coarse:
                self._gate.hold()
            if self._loses_pulses:
                model.doubt(range(0x100), UNCLEAR, start)
        if self._gate.is_unclear:
            assumed = UNCLEAR
        elif self._damaged:
            assumed = DAMAGED
        for value, acked, clocks in octets:
            if kind == _WRITTEN:
                taken, pointer = bool(acked) and self._answered, self._pointer or 0
                model.write(pointer, value, clocks, taken, assumed)
                self._pointer_is_fresh = self._is_empty = False
                if taken:
                    self._data.append(value)
                if taken or not self._answered:
                    self._pointer = (pointer + 1) & 0xFF
                if not taken:
                    self._refuse(refusals.refused_byte(value), clocks)
            elif kind == _ADDRESS:
                kind = self._addressed(value, acked, clocks, errno)
            elif kind == _POINTER:
                kind, self._pointer, self._first_written = _WRITTEN, value, value
                self._answered = self._pointer_is_fresh = bool(acked) and self._answered
                self._data = []
                if self._answered and not self._damaged:
                    self._lone_pointer = clocks
                if self._shows_fields:
                    register = model.sheet.registers.get(value)
                    self._out.emit(clocks[0], clocks[-1], pointer_event(value, register))
                if not self._answered:
                    self._refuse(refusals.refused_byte(value), clocks)
            elif kind == _READ:
                self._read(value, bool(acked), clocks)
        if stop is not None:
            kind, self._refused = _FOREIGN, False
            if len(self._data) > 1:
                self._end_burst(stop)
            # A STOP that is itself unclear may be none.
            was_unclear = self._unclear_at == stop
            if self._gate.is_unclear:
                self._pointer = None
            if self._gate.held is not None:
                self._gate.release()
            self._gate.is_unclear = self._loses_pulses or was_unclear
        self._next = kind

    def disturbed(self, time: int) -> None:
        """Note that the chip may have seen more clocks or conditions here than we did."""
        self._damage = time
        if self._next == _WRITTEN and not self._damaged and self._pointer is not None:
            self._model.doubt(range(self._first_written, self._pointer), DAMAGED, time)
        self._damaged = True

    def _addressed(self, value: int, acked: "bool | None", clocks: Clocks, errno: int) -> int:
        address = value >> 1
        if self.address not in self.addresses_seen:
            self._overheard(address, bool(acked), (clocks[0], clocks[-1]))
        self.addresses_seen.add(address)
        if self._shows_fields:
            self._out.emit(clocks[0], clocks[-1], _address_event(value))
        if address != self.address:
            return _FOREIGN
        if self._is_empty:
            self._after_an_empty_one(is_read=bool(value & 1))
        self._answered = self._is_empty = bool(acked)
        self._bytes_read, self._lone_pointer = 0, None
        if acked is None:
            self._refuse(refusals.failed_transfer(self.address, errno), clocks)
        elif not acked:
            self._refuse(refusals.refused_address(self.address), clocks)
        elif not self._gate.is_unclear:
            self._model.answers(clocks)
        return _READ if value & 1 else _POINTER

    def _after_an_empty_one(self, is_read: bool) -> None:
        clocks = self._lone_pointer
        if clocks and is_read:
            return
        self._earlier_empties += 1
        if clocks and self._damage < clocks[0]:
            self._out.finding(clocks[0], clocks[-1], pointer_only(self._first_written))

    def _end_burst(self, time: int) -> None:
        data, self._data = self._data, []
        if not self._gate.is_unclear:
            self._on_burst((self._began, time), self._first_written, data)

    def _read(self, value: int, acked: bool, clocks: Clocks) -> None:
        sure = self._answered and self._pointer_is_fresh and not self._damaged
        may_be_a_burst = acked or self._bytes_read > 0 or self._gate.is_unclear
        self._model.read(self._pointer, value, clocks, sure, may_be_a_burst)
        self._bytes_read, self._is_empty = self._bytes_read + 1, False
        if not acked:
            self._pointer_is_fresh = False
        elif self._answered and self._pointer is not None:
            self._pointer = (self._pointer + 1) & 0xFF

    def _refuse(self, nack: Finding, clocks: Clocks) -> None:
        if not self._refused:
            self._refused = True
            self._model.refuses(nack, clocks)

    def _is_new(self, key: object) -> bool:
        is_new = key not in self._said
        self._said.add(key)
        return is_new

    def _unclear(self, value: Unclear) -> None:
        if value.cause == COARSE:
            self._is_coarse = True
            if value.end:  # so it has shown in a transfer, and not in the sample rate
                self._gate.hold()
            return
        finding = wires.unclear(value, self._out.clock)
        if value.cause in (SPIKE, SDA_LATE) or self._is_new(value.cause):
            self._out.finding(value.start, value.end, finding)
        if value.cause != SDA_EARLY and not self._loses_pulses:
            self._unclear_at = value.end
            self._loses_pulses = value.cause == LOST
            self._gate.is_unclear = self._damaged = True
            self._model.doubt(range(0x100), UNCLEAR, value.end)

    def _miscounted(self, time: int, anywhere: bool) -> None:
        """Put the registers in doubt that a lost clock may have changed: the pointer's, or all."""
        if anywhere:
            self._model.doubt(range(0x100), DAMAGED, time)
        elif self._next == _WRITTEN and self._pointer is not None:
            # After whole bytes, the odd clocks are more likely theirs than another byte's.
            stop = self._pointer + (self._pointer == self._first_written)
            self._model.doubt(range(self._first_written, stop), DAMAGED, time)
        self._damaged = True
