"""What one chip did in one capture, as far as another recording would show the same.

It is made from a history, or from an expected result.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ledtrace_core.base.options import Options
from ledtrace_core.base.rules import TIMES, TRAFFIC, WAVEFORM
from ledtrace_core.chips.chip import Chip
from ledtrace_core.registers.model import at_start
from ledtrace_core.registers.readback import apply_readback
from ledtrace_core.registers.snapshot import Snapshot

from ..detect.devices import Device
from ..history.history import History
from ..history.pwm import Plateau
from ..history.steps import SENT, Step
from ..playback.decoding import Decoding

# By type of event, the keys of the last one that are compared.
ENDINGS = {
    "level": ("current_ma", "full_ma", "code", "off_because", "assumptions"),
    "bias": ("outp_v", "outn_v", "reg_v", "off_because", "assumptions"),
    "mode": ("mode",),
}
FinalState = dict[str, Any]


@dataclass(eq=False)
class Section:
    """The steps of a wake, or of a resume from standby, which has the number of its wake."""

    number: int
    steps: list[Step]
    length: float = math.inf

    @cached_property
    def start(self) -> float:
        return next((x.start for x in self.steps if x.start is not None and x.type != "read"), 0)

    @cached_property
    def sent(self) -> list[Step]:
        return [step for step in self.steps if step.type in SENT]

    @cached_property
    def content(self) -> set[object]:
        return {step.key for step in self.sent}

    def of(self, type: str) -> list[Step]:
        return [step for step in self.steps if step.type == type]


@dataclass
class Behaviour:
    """One side of a comparison: a chip's steps by wake, and how it ends.

    `early` are the steps before the first write, frame or PWM, which a recording may miss.
    """

    name: str
    chip: Chip
    options: Options
    shows: frozenset[str]
    sections: list[Section]
    endings: dict[str, FinalState]
    pwm: Plateau | None  # the last
    early: set[Step] = field(init=False)

    def __post_init__(self) -> None:
        self.sections, self.early = _from_the_first_data(
            self.sections or [Section(1, [])], self.chip
        )
        for section, following in zip(self.sections, self.sections[1:], strict=False):
            section.length = following.start - section.start

    def steps(self) -> Iterator[Step]:
        return (step for section in self.sections for step in section.steps)

    def keeping(self, is_kept: Callable[[Step], object]) -> "Behaviour":
        sections = [Section(x.number, list(filter(is_kept, x.steps))) for x in self.sections]
        return replace(self, sections=sections)

    @cached_property
    def reads(self) -> dict[tuple[int, int], Step]:
        """The last read of each pair of register and value."""
        return {step.key[1:]: step for step in self.steps() if step.type == "read"}

    def replayed(self) -> Iterator[tuple[Step | None, Snapshot]]:
        """The chip at the start, and after each step. It must have registers."""
        sheet = self.chip.sheet
        assert sheet is not None
        chip = at_start(sheet, self.options, {sheet.enable_pin: None})
        for address in sorted(self.options["registers"].keys() & sheet.registers.keys()):
            chip = _after_read(chip, address, self.options["registers"][address])
        yield None, chip
        for step in self.steps():
            chip = _after(chip, step)
            yield step, chip


def _after(chip: Snapshot, step: Step) -> Snapshot:
    sheet = chip.sheet
    match step.key:
        case ("write", address, value, True) if address in sheet.writable:
            return chip.write(address, value)
        case ("read", address, value) if address in sheet.registers:
            return _after_read(chip, address, value)
        case ("fade" | "code", code):
            for each, part in sheet.split_code(code):
                chip = chip.write(each.address, part)
        case ("enable" | "shutdown",) if sheet.pin_resets:
            return chip.with_state(sheet.reset(chip.state))
    return chip


def _after_read(chip: Snapshot, address: int, value: int) -> Snapshot:
    state, _ = apply_readback(chip.sheet, chip.state, address, value)
    return chip.with_state(state)


def _from_the_first_data(sections: list[Section], chip: Chip) -> tuple[list[Section], set[Step]]:
    """The sections with only the state that their early steps leave, and those steps."""
    data = {"write", "frame", "fade", "code"} | (set() if chip.has_bus else {"pwm"})
    early: list[Step] = []
    for index, section in enumerate(sections):
        first = next((n for n, step in enumerate(section.steps) if step.type in data), None)
        if first is not None:
            early = _net(early + section.steps[:first])
            opening = Section(section.number, early + section.steps[first:])
            return [opening, *sections[index + 1 :]], set(early)
        early += section.steps
    enables = [step for step in sections[0].steps[:1] if step.type == "enable"]
    return sections, set(enables)


def _net(steps: list[Step]) -> list[Step]:
    """Return these steps without any that a later one undoes."""
    kept: dict[object, Step] = {}
    for step in steps:
        subject = step.key[:2] if step.type == "output" else step.key
        kept.pop(subject, None)
        if step.type == "shutdown":
            kept.pop(("enable",), None)
            kept.pop(("detection",), None)
        elif step.type != "output" or step.key[2]:
            kept[step if step.type == "finding" else subject] = step
    return list(kept.values())


def shown_by(decoding: Decoding, device: Device) -> frozenset[str]:
    """What this input can show of this chip."""
    has = {
        WAVEFORM: decoding.is_waveform,
        TIMES: decoding.clock.timed,
        TRAFFIC: decoding.playback.has_traffic,
    }
    side_pins = {pin.role for pin in device.chip.pins if pin.optional} & device.pins.keys()
    return frozenset(side_pins).union(name for name, shown in has.items() if shown)


def behaviour_of(name: str, history: History, shows: frozenset[str]) -> Behaviour:
    """Return the behaviour in a history, which must have kept all its steps."""
    sections, number = [], 1
    for wake in history.wakes:
        number = wake.number or number
        sections.append(Section(number, wake.steps))
    sections[:1] = [Section(1, history.before.steps + (sections[0].steps if sections else []))]
    if not history.clock.timed:
        for step in (step for section in sections for step in section.steps):
            step.start = step.end = None
    endings = {}
    for kind, (_, _, event) in history.totals.last.items():
        if kind in ENDINGS and not (kind == "mode" and history.chip.has_bus):
            data = {"assumptions": len(event.data["assumed"]), "off_because": []} | event.data
            data["full_ma"] = data.get("full_ma") or data.get("setpoint_ma")
            data["code"] = None if history.chip.has_bus else data.get("code")  # it is a register's
            endings[kind] = {key: data.get(key) for key in ENDINGS[kind]}
    last_pwm = history.recorder.last_pwm
    return Behaviour(name, history.chip, history.options, shows, sections, endings, last_pwm)
