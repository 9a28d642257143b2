"""All that a capture has shown of an I²C chip, as a value that never changes.

A capture may start midway, so a register that it has not shown is counted at its reset value. One
that it has shown may later come into doubt. A figure that rests on either kind says so, and no
error rests on one.
"""

from collections.abc import Iterable, Sequence

from ..base.typing import NamedTuple
from .map import Field, Register

# Where a register's value came from.
ASSUMED, RESET, WRITTEN, READ = "assumed", "reset", "write", "read"


class Latched(NamedTuple("Latched", [("value", int), ("assumed", "tuple[str, ...]")])):
    """A register's byte as of the write that last latched it, and what is assumed of that."""


class Cell(
    NamedTuple(
        "Cell",
        [
            ("register", "Register"),
            ("value", int),
            ("origin", str),
            ("assumption", str),
            ("latched", "Latched | None"),
            ("reset_value", int),
            ("reset_is_known", bool),
        ],
    )
):
    """One register's value, and how well it is known.

    `assumption` is what must be true for a value that is in doubt to hold. `reset_is_known` says
    that an option or a read has given a reset value which the datasheet lacks.
    """

    @property
    def is_seen(self) -> bool:
        return self.origin != ASSUMED

    @property
    def is_known(self) -> bool:
        return self.origin != ASSUMED and not self.assumption

    def assumed(self) -> "tuple[str, ...]":
        if self.assumption:
            return (self.assumption,)
        return (self.register.at_reset,) if self.origin == ASSUMED else ()

    def holding(self, value: int, origin: str) -> "Cell":
        """The cell with this value, which is beyond doubt."""
        return Cell(
            self.register, value, origin, "", self.latched, self.reset_value, self.reset_is_known
        )

    def latch(self) -> "Cell":
        """The cell with its value in effect."""
        if self.latched is None:
            return self
        register, value, origin, assumption, _, reset_value, reset_is_known = self
        latched = Latched(value, self.assumed())
        return Cell(register, value, origin, assumption, latched, reset_value, reset_is_known)


def unseen(register: Register) -> Cell:
    """The cell of a register that the capture has not shown."""
    waits = any(field.latched_by is not None for field in register.fields)
    latched = Latched(register.reset, (register.at_reset,)) if waits else None
    return Cell(register, register.reset, ASSUMED, "", latched, register.reset, False)


class Reports(
    NamedTuple(
        "Reports",
        [
            ("thermal", bool),
            ("short_stops_bias", bool),
            ("short_stops_light", bool),
            ("restarted_bias", bool),
            ("restarted_light", bool),
            ("suspect_strings", int),
            ("lost_strings", int),
            ("duty", "float | None"),
            ("duty_lsbs", "int | None"),
            ("duty_code", "int | None"),
            ("flags", int),
        ],
    )
):
    """What the chip has said of itself, in reads of its status registers.

    An output that a short has stopped is `restarted` by a write. The chip has turned off some of
    the `suspect_strings`, and surely the `lost_strings`; both are masks. `duty_lsbs` and
    `duty_code` are set only straight after the read that gave them. `flags` are the faults that a
    test has given the chip, and that it would report if asked.
    """


NO_REPORTS = Reports(False, False, False, False, False, 0, 0, None, None, None, 0)


class State(
    NamedTuple(
        "State",
        [
            ("cells", "tuple[Cell, ...]"),
            ("pins", "frozenset[tuple[str, int]]"),
            ("enable_is_assumed", bool),
            ("reports", "Reports"),
        ],
    )
):
    """A chip's registers, the levels of its side pins that are captured, and its reports.

    `cells` is indexed by address. An address that is not in the map has the cell `UNDEFINED`.
    `enable_is_assumed` says that an option stands in for an enable pin that is not captured.
    """

    def cell(self, source: "Register | Field") -> Cell:
        return self.cells[source.address]

    def get(self, field: Field) -> int:
        """The field as it was written, which for a latched one may not be in effect yet."""
        return (self.cells[field.address].value & field.mask) >> field.lsb

    def effect(self, field: Field) -> int:
        """The field as the chip acts on it."""
        cell = self.cells[field.address]
        byte = cell.latched.value if cell.latched and field.latched_by else cell.value
        return (byte & field.mask) >> field.lsb

    def pin(self, role: str) -> "int | None":
        """The level of a side pin, or None if it is not captured."""
        return 1 if (role, 1) in self.pins else 0 if (role, 0) in self.pins else None

    def assumed(self, sources: "Iterable[Register | Field]") -> "tuple[str, ...]":
        """What is assumed of a figure that rests on these."""
        found = set()  # type: set[str]
        for source in sources:
            cell = self.cells[source.address]
            if cell.latched and isinstance(source, Field) and source.latched_by:
                found.update(cell.latched.assumed)
            elif cell.assumption or cell.origin == ASSUMED:
                found.update(cell.assumed())
        return tuple(sorted(found))

    def seen(self) -> "list[int]":
        return [cell.register.address for cell in self.cells if cell.is_seen]

    def changed(self) -> "list[int]":
        """The registers that a reset would change."""
        return [cell.register.address for cell in self.cells if cell.value != cell.reset_value]

    def with_cells(self, changed: "Iterable[Cell]") -> "State":
        cells = list(self.cells)
        for cell in changed:
            cells[cell.register.address] = cell
        return State(tuple(cells), self.pins, self.enable_is_assumed, self.reports)

    def with_pin(self, role: str, level: "int | None") -> "State":
        others = self.pins - {(role, 0), (role, 1)}
        return self._replace(pins=others if level is None else others | {(role, level)})

    def with_read(self, address: int, value: int) -> "State":
        """The state in which a value that was read is taken for the truth."""
        cell = self.cells[address]
        if cell.is_known and value == cell.value:
            return self
        is_still_reset = cell.origin == RESET and value == cell.reset_value
        return self.with_cells([cell.holding(value, RESET if is_still_reset else READ).latch()])

    def with_doubt(self, addresses: "Iterable[int]", assumption: str) -> "State":
        """The state in which these registers hold their values only on this assumption."""
        doubted = []
        for cell in (self.cells[address] for address in addresses):
            if cell.register.writable:
                latched = cell.latched
                if latched and not latched.assumed:
                    latched = Latched(latched.value, (assumption,))
                doubted.append(cell._replace(assumption=assumption, latched=latched))
        return self.with_cells(doubted)

    def without_doubt(self, assumption: str) -> "State":
        """The state in which this assumption has proved true."""
        cells = [x._replace(assumption="") if x.assumption == assumption else x for x in self.cells]
        for index, cell in enumerate(cells):
            if cell.latched and assumption in cell.latched.assumed:
                cells[index] = cell._replace(latched=Latched(cell.latched.value, ()))
        return self._replace(cells=tuple(cells))

    def forgotten(self) -> "State":
        """The state in which the capture has shown no register."""
        return self.with_cells(self.cells[x]._replace(origin=ASSUMED).latch() for x in self.seen())


UNDEFINED = unseen(Register(-1, "", 0, [], writable=False))


def unseen_state(registers: "Sequence[Register]") -> State:
    """The state of a chip of which the capture has shown nothing."""
    cells = {register.address: unseen(register) for register in registers}
    by_address = tuple(cells.get(address, UNDEFINED) for address in range(max(cells) + 1))
    return State(by_address, frozenset(), False, NO_REPORTS)
