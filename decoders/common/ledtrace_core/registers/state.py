"""All that is known of an I²C chip: its registers, its side pins and what it has reported.

A capture may start midway, so a register that it has not shown is counted at its reset value. One
that it has shown may later come into doubt. A figure that rests on either kind says so, and no
error rests on one.
"""

import copy
from collections import namedtuple
from collections.abc import Iterable, Sequence

from ..base.clock import Span
from ..base.options import Options
from .map import Field, Register

# Where a register's value came from.
ASSUMED, RESET, WRITTEN, READ = "assumed", "reset", "write", "read"

# A field that takes effect only when the register at the address `trigger` is written.
Latch = namedtuple("Latch", "field trigger")

# The firmware has asked for light ever `since`: last at `start`, with this code, or with the enable
# bit if that is None.
Request = namedtuple("Request", "since start code")

# `words` say what caused it and when. If it was the enable pin, `request` is the one that stood
# while the LEDs were lit, if they were, and `over` is when the pin rose again, or None.
Reset = namedtuple("Reset", "time words request over")

# What the PWM pin was last seen to do: its share of time high, and its frequency or 0.
PwmPin = namedtuple("PwmPin", "high hertz has_pulsed")


class Cell:
    """One register's value, and its story."""

    def __init__(self, register: Register) -> None:
        self.register = register
        self.value = self.reset_value = register.reset
        self.reset_is_learnt = False  # from an option or a read, where the datasheet lacks it
        self.origin = ASSUMED
        self.time = 0  # of that
        self.doubt = ""  # what must be assumed for the value to hold
        # What the firmware last sent, other than to turn an output off. A reset leaves this alone.
        self.wanted = None  # type: int | None
        self.lost = ""  # why the chip lacks that, unless the firmware meant it to
        self.cleared_by = ""  # the same, if it was a reset
        self.turned_off = False  # by the last write
        # Since the last reset: the last write, the value before it, and every bit that was set.
        self.written = None  # type: Span | None
        self.earlier = None  # type: int | None
        self.ever = 0

    @property
    def is_seen(self) -> bool:
        return self.origin != ASSUMED

    @property
    def is_known(self) -> bool:
        return self.origin != ASSUMED and not self.doubt

    def assumed(self) -> "tuple[str, ...]":
        if self.doubt:
            return (self.doubt,)
        return (self.register.at_reset,) if self.origin == ASSUMED else ()


class Reports:
    """What the chip has said of itself."""

    thermal = short_stops_bias = short_stops_light = lost_strings = False
    other_id = False
    restarted_bias = restarted_light = False  # by a write, after a short had stopped it
    duty = None  # type: float | None
    duty_lsbs = None  # type: int | None  # if the last read was of these
    duty_code = None  # type: int | None  # likewise


class State:
    def __init__(
        self,
        registers: "Sequence[Register]",
        latches: "Sequence[Latch]",
        brightness: "Sequence[int]",
        pins: "dict[str, int | None]",
        options: Options,
    ) -> None:
        self.cells = {register.address: Cell(register) for register in registers}
        self.pins = pins  # by role; None if not captured
        self.rises = {}  # type: dict[str, int]  # when each last rose
        self.options = options
        self.reports = Reports()
        self.request = None  # type: Request | None
        self.wanted_code = 0  # the last that asked for light
        self.turned_off_at = -1  # when the firmware last had the LEDs go off
        self.last_reset = None  # type: Reset | None
        self.pwm = PwmPin(None, 0, False)
        self.lit = None  # type: bool | None  # by the registers and the enable pin
        self.pwm_hertz = 0.0  # of the PWM that the chip follows
        self.rails_off = []  # type: list[str]  # those that surely are
        self.had_both_rails = False  # at some time
        self.last_written = -1
        self.setup_changed = True  # more than the code, since the outputs were worked out
        self.effect = {}  # type: dict[Field, int]  # of each latched field
        self._effect_rests_on = {}  # type: dict[Field, tuple[str, ...]]
        self._latched_by = {}  # type: dict[int, list[Field]]
        self._brightness = brightness
        for latch in latches:
            self._latched_by.setdefault(latch.trigger, []).append(latch.field)
            self._latch(latch.field)

    def __getitem__(self, source: "Register | Field") -> Cell:
        return self.cells[source.address]

    def copy(self) -> "State":
        twin = copy.copy(self)
        twin.cells = {address: copy.copy(cell) for address, cell in self.cells.items()}
        twin.pins, twin.reports = dict(self.pins), copy.copy(self.reports)
        twin.effect, twin._effect_rests_on = dict(self.effect), dict(self._effect_rests_on)
        return twin

    def get(self, field: Field) -> int:
        """As written, which for a latched field may not be in `effect` yet."""
        return (self.cells[field.address].value & field.mask) >> field.lsb

    def assumed(self, sources: "Iterable[Register | Field]") -> "tuple[str, ...]":
        """What is assumed of a figure that rests on these."""
        found = set()  # type: set[str]
        for source in sources:
            latched = self._effect_rests_on.get(source) if isinstance(source, Field) else None
            found.update(self[source].assumed() if latched is None else latched)
        return tuple(sorted(found))

    def seen(self) -> "list[int]":
        return [address for address, cell in self.cells.items() if cell.is_seen]

    def changed(self) -> "list[int]":
        """The registers that a reset would change."""
        return [address for address, cell in self.cells.items() if cell.value != cell.reset_value]

    def write(self, address: int, value: int, span: Span) -> None:
        cell, self.last_written = self.cells[address], address
        if cell.written is None or cell.doubt or address not in self._brightness:
            self.setup_changed = True
        cell.earlier = None if cell.written is None else cell.value
        cell.value, cell.origin, cell.time, cell.doubt = value, WRITTEN, span[0], ""
        cell.written = span
        cell.ever |= value
        for field in self._latched_by.get(address, ()):
            self._latch(field)

    def learn(self, address: int, value: int, time: int) -> None:
        """Take a value for the truth."""
        cell = self.cells[address]
        if not cell.is_known or value != cell.value:
            if cell.origin != RESET or value != cell.reset_value:
                cell.origin, cell.time = READ, time
            cell.value, cell.doubt = value, ""
            self._refresh([address])

    def reset(self, addresses: "Sequence[int]", reset: Reset) -> None:
        for cell in (self.cells[address] for address in addresses):
            if cell.wanted not in (None, cell.reset_value) and (cell.written or not cell.lost):
                cell.lost = cell.cleared_by = reset.words
            cell.value, cell.origin, cell.time, cell.doubt = cell.reset_value, RESET, reset.time, ""
            cell.written, cell.ever, cell.turned_off = None, 0, False
        if len(addresses) == len(self.cells):
            self.reports = Reports()
        self.last_reset, self.request = reset, None
        self._refresh(addresses)

    def forget(self) -> None:
        for cell in self.cells.values():
            cell.origin = ASSUMED
        self._refresh(list(self.cells))

    def doubt(self, addresses: "Iterable[int]", assumption: str) -> None:
        self.setup_changed = True
        for address in addresses:
            if address in self.cells and self.cells[address].register.writable:
                self.cells[address].doubt = assumption
                for field, rests_on in self._effect_rests_on.items():
                    if field.address == address and not rests_on:
                        self._effect_rests_on[field] = (assumption,)

    def trust(self, assumption: str) -> None:
        """This has proved true."""
        self.setup_changed = True
        for cell in self.cells.values():
            cell.doubt = "" if cell.doubt == assumption else cell.doubt
        for field, rests_on in self._effect_rests_on.items():
            self._effect_rests_on[field] = tuple(x for x in rests_on if x != assumption)

    def _latch(self, field: Field) -> None:
        cell = self.cells[field.address]
        code, rests_on = field.of(cell.value), cell.assumed()
        is_setup = field.address not in self._brightness and code != self.effect.get(field)
        if is_setup or rests_on != self._effect_rests_on.get(field):
            self.setup_changed = True
        self.effect[field], self._effect_rests_on[field] = code, rests_on

    def _refresh(self, addresses: "Sequence[int]") -> None:
        self.setup_changed = True
        for field in self.effect:
            if field.address in addresses:
                self._latch(field)
