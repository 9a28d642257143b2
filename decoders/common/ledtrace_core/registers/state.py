"""All that is known of an I²C chip: its register file, its side pins and what it has reported.

A capture may start midway, so a register is *seen* (written, read or reset in it) or else counted
at its reset value. A seen one may later come into *doubt*. A figure that rests on either kind says
so, and no error rests on one.
"""

from collections.abc import Iterable, Sequence

from ..base.clock import Span
from ..base.options import Options
from .map import Field, Register

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

# Takes effect when the register at this address is written.
Latch = "tuple[Field, int]"  # type: TypeAlias


class State:
    def __init__(
        self,
        registers: "Sequence[Register]",
        latches: "Sequence[Latch]",
        pins: "dict[str, int | None]",
        options: Options,
    ) -> None:
        self.registers = {register.address: register for register in registers}
        self.resets = {register.address: register.reset for register in registers}
        self.values = dict(self.resets)
        self.pins = pins  # by role; None if not captured
        self.options = options
        self.facts = {}  # type: dict[str, Any]  # learnt otherwise, such as from the chip's flags
        self.seen = set()  # type: set[int]
        self.fresh = set()  # type: set[int]  # known to be untouched since a reset
        self.doubts = {}  # type: dict[int, str]  # each with what is assumed
        # Of the writes since a reset: the last one's span, the value before it, and all bits ever
        # set.
        self.spans = {}  # type: dict[int, Span]
        self.earlier = {}  # type: dict[int, int]
        self.ever = dict.fromkeys(self.values, 0)
        self.last_written = -1
        self.darkness = None  # type: Any
        self.effect = {}  # type: dict[Field, int]  # of each latched field
        self._effect_rests_on = {}  # type: dict[Field, tuple[str, ...]]
        self._triggers = {}  # type: dict[int, list[Field]]
        for field, trigger in latches:
            self._triggers.setdefault(trigger, []).append(field)
            self._latch(field)

    def get(self, field: Field) -> int:
        """As written, which for a latched field may not be in `effect` yet."""
        return (self.values[field.address] & field.mask) >> field.lsb

    def is_known(self, address: int) -> bool:
        return address in self.seen and address not in self.doubts

    def assumed(self, sources: "Iterable[Register | Field]") -> "tuple[str, ...]":
        """What is assumed of a figure that rests on these."""
        found = set()  # type: set[str]
        for source in sources:
            latched = self._effect_rests_on.get(source) if isinstance(source, Field) else None
            found.update(self._rests_on(source.address) if latched is None else latched)
        return tuple(sorted(found))

    def write(self, address: int, value: int, span: Span) -> bool:
        """Whether more has changed than this register and the value of fields in the next."""
        values, spans = self.values, self.spans
        is_first = address not in spans
        self.earlier[address] = -1 if is_first else values[address]
        values[address], spans[address], self.last_written = value, span, address
        self.ever[address] |= value
        news = is_first or address in self.doubts
        if news:
            self.seen.add(address)
            self.fresh.discard(address)
            self.doubts.pop(address, None)
        for field in self._triggers.get(address, ()):
            source, code = field.address, (values[field.address] & field.mask) >> field.lsb
            rests_on = self._rests_on(source) if self.doubts or source not in self.seen else ()
            if rests_on != self._effect_rests_on[field]:
                news, self._effect_rests_on[field] = True, rests_on
            if code != self.effect[field]:
                news, self.effect[field] = news or source != address - 1, code
        return news

    def learn(self, address: int, value: int) -> bool:
        """Take a value for the truth. Whether it was news."""
        news = not self.is_known(address) or value != self.values[address]
        if news:
            self.values[address] = value
            self.seen.add(address)
            self.doubts.pop(address, None)
            self._latch_all([address])
        if value != self.resets[address]:
            self.fresh.discard(address)
        return news

    def reset(self, addresses: "Sequence[int]") -> None:
        for address in addresses:
            self.values[address], self.ever[address] = self.resets[address], 0
            self.doubts.pop(address, None)
            self.spans.pop(address, None)
        self.seen.update(addresses)
        self.fresh.update(addresses)
        self._latch_all(addresses)

    def forget(self) -> None:
        self.seen.clear()
        self.fresh.clear()
        self._latch_all(list(self.values))

    def doubt(self, addresses: "Iterable[int]", assumption: str) -> None:
        for address in addresses:
            if address in self.values and self.registers[address].writable:
                self.doubts[address] = assumption
                for field, rests_on in self._effect_rests_on.items():
                    if field.address == address and not rests_on:
                        self._effect_rests_on[field] = (assumption,)

    def trust(self, assumption: str) -> None:
        """This has proved true."""
        self.doubts = {address: x for address, x in self.doubts.items() if x != assumption}
        for field, rests_on in self._effect_rests_on.items():
            self._effect_rests_on[field] = tuple(x for x in rests_on if x != assumption)

    def changed(self) -> "list[int]":
        """The registers that a reset would change."""
        return [address for address, value in self.values.items() if value != self.resets[address]]

    def _rests_on(self, address: int) -> "tuple[str, ...]":
        if address in self.doubts:
            return (self.doubts[address],)
        return () if address in self.seen else (self.registers[address].at_reset,)

    def _latch(self, field: Field) -> None:
        self.effect[field] = self.get(field)
        self._effect_rests_on[field] = self._rests_on(field.address)

    def _latch_all(self, addresses: "Sequence[int]") -> None:
        for field in list(self.effect):
            if field.address in addresses:
                self._latch(field)
