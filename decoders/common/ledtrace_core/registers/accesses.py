"""Reports each byte that goes to or comes from a register, and what is wrong with it."""

from ..base.clock import Timer
from ..base.reporter import Reporter
from ..base.rules import Finding, Found
from ..base.units import MS
from .snapshot import Snapshot
from .words import worded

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

    def write(
        self, chip: Snapshot, address: int, value: int, clocks: "list[int]", taken: bool
    ) -> None:
        self._last_read = None
        finding = self._emit(chip, "write", address, value, clocks, taken)
        if finding is not None:
            self._out.finding(clocks[0], clocks[-1], finding)

    def read(
        self,
        chip: Snapshot,
        address: "int | None",
        value: int,
        clocks: "list[int]",
        sure: bool,
        burst: bool,
    ) -> None:
        in_dump = address is not None and self._last_read == address - 1
        self._last_read, clock = address, self._out.clock
        if in_dump:
            self._stray = None
        finding = self._emit(chip, "read", address, value, clocks, sure)
        if finding is not None and not (burst or in_dump or self._out.is_unclear):
            self._stray = (clocks[0], clocks[-1], finding)
            if address and not clock.ends:  # nothing can wait, and a dump would begin at 0
                self.finish()
            elif clock.timed:
                self._timer.set(clocks[-1] + clock.samples(_NEXT_OF_DUMP))

    def finish(self) -> None:
        if self._stray is not None:
            self._out.finding(*self._stray)
        self._stray = None
        self._timer.cancel()

    def _emit(
        self,
        chip: Snapshot,
        type: str,
        address: "int | None",
        value: int,
        clocks: "list[int]",
        counts: bool,
    ) -> "Finding | None":
        if self._stray is not None:
            self.finish()
        sheet, state = chip.sheet, chip.state
        register = None if address is None else sheet.registers.get(address)
        meanings = sheet.meanings(state, register.address, value) if register else ()
        before = None
        # One code follows another all the time, so its words are the same whatever it replaces.
        if register and type == "write" and address not in sheet.brightness:
            before = state.cell(register).value if state.cell(register).is_seen else None
        access = worded(type, address, register, value, meanings, counts, before)
        for first, last, event in access.details() if self._out.detail else ():
            self._out.emit(clocks[first], clocks[last], event)
        self._out.emit(clocks[0], clocks[-1], access.event)
        return access.finding
