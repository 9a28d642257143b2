"""What one chip did in one capture, and what that capture can show at all."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ledtrace_core.chips.chip import Chip
from ledtrace_core.chips.i2c import I2cChip
from ledtrace_core.registers.words import Access

from .pwm import Plateau, Record, plateaus
from .sent import Section, sections

# What a capture may show, besides its side pins by their roles.
WAVEFORM, TIMES, TRAFFIC = "waveform", "times", "traffic"


@dataclass
class Behaviour:
    name: str
    chip: Chip
    options: dict[str, Any]
    shows: frozenset[str]
    rate: float
    records: list[Record] = field(repr=False)

    @cached_property
    def _by_type(self) -> dict[str, list[Record]]:
        found: dict[str, list[Record]] = {}
        for record in self.records:
            found.setdefault(record["type"], []).append(record)
        return found

    def of(self, type: str) -> list[Record]:
        return self._by_type.get(type, [])

    def last(self, type: str) -> Record | None:
        return self.of(type)[-1] if self.of(type) else None

    @cached_property
    def plateaus(self) -> list[Plateau]:
        return plateaus(self.of("pwm"), self.rate)

    @cached_property
    def sections(self) -> list[Section]:
        return sections(self.chip, self.options, self.records, TIMES in self.shows)

    @cached_property
    def whole(self) -> Section:
        parts = self.sections
        return Section(None, self.records, [step for part in parts for step in part.steps])

    def registers(self, with_last_shutdown: bool) -> dict[int, tuple[int, dict[str, str]]]:
        """Each setting that is known at the end: its value, and its fields' meanings."""
        assert isinstance(self.chip, I2cChip)
        design = self.chip.sheet
        state = design.power_on(self.options)
        fresh = {address: state.cells[address].reset_value for address in design.resettable}
        values = (fresh if self.options["initial"] == "reset" else {}) | self.options["registers"]
        before_shutdown = None
        reset_address, reset_mask = design.soft_reset.address, design.soft_reset.mask
        for record in self.records:
            kind = record["type"]
            if kind == "read" or (kind == "write" and record["taken"]):
                values[record["register"]], before_shutdown = record["value"], None
                if (
                    record["register"] == reset_address
                    and kind == "write"
                    and record["value"] & reset_mask
                ):
                    values |= fresh
            elif kind == "mode" and record["mode"] == "shutdown" and design.pin_resets:
                before_shutdown, values = values if record["start"] else None, dict(fresh)
        if before_shutdown is not None and not with_last_shutdown:
            values = before_shutdown
        found = {}
        known = {x: value for x, value in values.items() if x in design.registers}
        for address, value in known.items():
            state = state.with_read(address, value)
        for address, value in known.items():
            register = state.cells[address].register
            if register.writable:
                meanings = design.meanings(state, address, value)
                access = Access("read", address, register, value, meanings, True, None)
                found[address] = (value, access.event.data["fields"])
        return found
