"""Reports each byte that goes to or comes from a register, and what is wrong with it."""

from ..base.clock import Timer
from ..base.reporter import Reporter
from ..base.rules import Found
from ..base.units import MS
from ..signals.values import Clocks
from .snapshot import Snapshot
from .words import Access, worded

_NEXT_OF_DUMP = 100 * MS


class Accesses:
    """Emits the events of reads and writes.

    A dump reads addresses that are not in the map, and is no fault. So a finding for such a read
    waits to see whether the next address follows.
    """

    def __init__(self, out: Reporter) -> None:
        self._out = out
        self._last_read = None  # type: int | None
        self._stray = None  # type: Found | None
        self._timer = Timer(out.clock, lambda now: self.finish())

    def write(self, chip: Snapshot, address: int, value: int, clocks: Clocks, taken: bool) -> None:
        self._last_read = None
        sheet = chip.sheet
        if address in sheet.brightness:  # its words are the same whatever code it replaces
            access = worded("write", address, sheet.registers[address], value, (), taken, None)
        else:
            access = _access(chip, "write", address, value, taken)
        self._emit(access, clocks)
        if access.finding is not None:
            self._out.finding(clocks[0], clocks[-1], access.finding)

    def read(
        self,
        chip: Snapshot,
        address: "int | None",
        value: int,
        clocks: Clocks,
        sure: bool,
        burst: bool,
    ) -> None:
        in_dump = address is not None and self._last_read == address - 1
        self._last_read, clock = address, self._out.clock
        if in_dump:
            self._stray = None
        access = _access(chip, "read", address, value, sure)
        self._emit(access, clocks)
        if access.finding is not None and not (burst or in_dump):
            self._stray = (clocks[0], clocks[-1], access.finding)
            if address and not clock.ends:  # nothing can wait, and a dump would begin at 0
                self.finish()
            elif clock.timed:
                self._timer.set(clocks[-1] + clock.samples(_NEXT_OF_DUMP))

    def finish(self) -> None:
        if self._stray is not None:
            self._out.finding(*self._stray)
        self._stray = None
        self._timer.cancel()

    def _emit(self, access: Access, clocks: Clocks) -> None:
        out = self._out
        if self._stray is not None:
            self.finish()
        if out.detail:
            for first, last, event in access.details():
                out.emit(clocks[first], clocks[last], event)
        out.emit(clocks[0], clocks[-1], access.event)


def _access(chip: Snapshot, type: str, address: "int | None", value: int, counts: bool) -> Access:
    """The byte in words, with the meanings that it has on this chip."""
    register = None if address is None else chip.sheet.registers.get(address)
    if register is None:
        return worded(type, address, None, value, (), counts, None)
    cell = chip.state.cell(register)
    before = cell.value if type == "write" and cell.is_seen else None
    meanings = chip.sheet.meanings(chip.state, register.address, value)
    return worded(type, address, register, value, meanings, counts, before)
