"""An I²C target with a register pointer: turns the bus's bytes into reads and writes.

Both the project's own bus and sigrok's stock decoder call `start`, `byte` and `stop`. A byte comes
with the nine rises of SCL, and spans the first to the last.
"""

from functools import lru_cache

from .. import units
from ..chip import Chip
from ..events import Event
from ..report import Reporter
from ..rules import ERROR, TRUNCATED, Rule
from .bus import BusTiming, Check

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..chip import Levels

NACK = Rule(
    "nack",
    ERROR,
    "The chip did not acknowledge its address or a byte sent to it.",
    "I²C Serial Data Bus: Acknowledge",
)
BUS_ERROR = Rule(
    "bus-error",
    ERROR,
    "A START or STOP comes inside a byte.",
    "I²C Serial Data Bus: SDA is stable while SCL is high",
)

# What the next byte is.
_ADDRESS, _POINTER, _WRITTEN, _READ, _FOREIGN = range(5)


@lru_cache(maxsize=None)
def _address_event(byte: int) -> Event:
    address, verb = "0x%02X" % (byte >> 1), "read" if byte & 1 else "write"
    texts = ["Address %s, %s" % (address, verb), "%s %s" % (address, verb[0].upper()), address[2:]]
    return Event("field", texts, {"name": "address", "value": byte >> 1})


class Target(Chip):
    bus_timing = None  # type: BusTiming  # type: ignore[assignment]
    shutdown_rule = None  # type: Rule  # type: ignore[assignment]

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        super().__init__(out, options, levels)
        self.stacked = levels[0] is None  # on another decoder, so with no pins of its own
        self.address = options["address"]
        self.addresses_seen = set()  # type: set[int]
        self.deaf = ""  # why the chip is not listening, if it is not
        self._next = _FOREIGN
        self._pointer = None  # type: int | None
        # The datasheets do not say where the pointer rests once a transfer has moved it.
        self._pointer_is_fresh = False
        self._answered = True
        self._said = set()  # type: set[Rule]  # in this transfer
        self._before_address = []  # type: list[tuple[Check, int, int]]

    def write(self, register: int, value: int, clocks: "list[int]", taken: bool) -> None:
        raise NotImplementedError

    def read(self, register: "int | None", value: int, clocks: "list[int]", sure: bool) -> None:
        """Unless `sure`, the byte may not be what that register holds."""
        raise NotImplementedError

    def pointer_event(self, register: int) -> Event:
        raise NotImplementedError

    def silence(self) -> "str | None":
        if self.address in self.addresses_seen:
            return None
        if not self.addresses_seen:
            return "there is no I²C transfer; SCL and SDA may be swapped"
        return "nothing at address 0x%02X; the addresses seen are %s" % (
            self.address,
            units.addresses(self.addresses_seen),
        )

    def start(self, time: int) -> None:
        if self.deadline <= time:
            self.advance(time)
        self._next = _ADDRESS
        self._before_address = []
        if self.out.held is not None:
            self.out.release()

    def stop(self, time: int) -> None:
        if self.deadline <= time:
            self.advance(time)
        self._next = _FOREIGN
        self._said.clear()
        if self.out.held is not None:
            self.out.release()

    def byte(self, value: int, acked: bool, clocks: "list[int]") -> None:
        start, end = clocks[0], clocks[8]
        if self.deadline <= end:
            self.advance(end)
        kind, out = self._next, self.out
        if kind == _ADDRESS:
            self._address(value, acked, start, end)
        elif kind == _READ:
            self.read(self._pointer, value, clocks, self._answered and self._pointer_is_fresh)
            if not acked:
                self._pointer_is_fresh = False
            elif self._answered and self._pointer is not None:
                self._pointer = (self._pointer + 1) & 0xFF
        elif kind != _FOREIGN:
            taken = acked and self._answered and not self.deaf
            if kind == _POINTER:
                self._next, self._pointer, self._pointer_is_fresh = _WRITTEN, value, taken
                self._answered = taken
                if out.detail and not self.stacked:
                    out.emit(start, end, self.pointer_event(value))
            else:
                assert self._pointer is not None
                self.write(self._pointer, value, clocks, taken)
                self._pointer_is_fresh = False
                if taken or not self._answered:
                    self._pointer = (self._pointer + 1) & 0xFF
            if not taken:
                self._refused("0x%02X" % value, "it changes nothing", start, end)
        if out.held is not None:
            out.release()

    def _address(self, value: int, acked: bool, start: int, end: int) -> None:
        self.addresses_seen.add(value >> 1)
        if self.out.detail and not self.stacked:
            self.out.emit(start, end, _address_event(value))
        if value >> 1 != self.address:
            self._next = _FOREIGN
            return
        self._next = _READ if value & 1 else _POINTER
        self._answered = acked and not self.deaf
        for check, check_start, check_end in self._before_address:
            self.suspect_timing(check, check_start, check_end)
        if not self._answered:
            hint = "check the supply, the enable pin and the address"
            self._refused("address 0x%02X" % self.address, hint, start, end)

    def _refused(self, what: str, consequence: str, start: int, end: int) -> None:
        if NACK in self._said:
            return
        self._said.add(NACK)
        if self.deaf:
            text = "the chip is addressed while %s; it ignores the bus" % self.deaf
            self.out.finding(start, end, self.shutdown_rule.finding(text))
        else:
            text = "%s is not acknowledged; %s" % (what, consequence)
            self.out.finding(start, end, NACK.finding(text))

    # What only the project's own bus can see.

    def suspect_timing(self, check: Check, start: int, end: int) -> None:
        if self._next == _ADDRESS:
            self._before_address.append((check, start, end))
        elif self._next != _FOREIGN and check.rule not in self._said:
            self.advance(end)
            self.out.hold()
            if not self._keeps(check, start, end):
                self._said.add(check.rule)

    def _keeps(self, check: Check, start: int, end: int) -> bool:
        out, consequence = self.out, "the chip may misread this transfer"
        if check is not self.bus_timing.period or end - start >= out.shortest(check.limit.least):
            return out.judge(check.rule, check.limit, start, end, check.subject, consequence)
        hertz, most = out.rate / (end - start), self.bus_timing.hertz
        text = "%s %s, limit %s; %s" % (
            check.subject,
            units.frequency(hertz),
            units.frequency(most),
            consequence,
        )
        out.finding(start, end, check.rule.finding(text, (hertz, most, "Hz")))
        return False

    def broken_byte(self, start: int, end: int, condition: str, bits: int) -> None:
        self.advance(end)
        if self._next == _FOREIGN:
            return
        if bits < 8:
            where = "after %s of a byte; the byte is lost" % units.count(bits, "bit")
        else:
            where = "inside the acknowledge clock; the chip may not have taken the byte"
        self.out.finding(start, end, BUS_ERROR.finding("a %s comes %s" % (condition, where)))

    def cut_off(self, start: int, end: int, where: str) -> None:
        self.advance(end)
        if where == "starts" or self._next != _FOREIGN:
            text = "the capture %s inside a transfer; the rest of it is not decoded" % where
            self.out.finding(start, end, TRUNCATED.finding(text))
        self.out.release()
