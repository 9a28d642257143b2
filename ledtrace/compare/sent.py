"""What the firmware sent in each wake, as steps. A fade is one of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ledtrace_core.chips.chip import Chip
from ledtrace_core.chips.i2c import I2cChip
from ledtrace_core.diagnosis.fades import LEAST_STEPS, LONGEST_STEP

from ..wakes.finder import RANKS, Wake, Wakes
from ..wakes.steps import ENABLE, SHUTDOWN, write_words
from .pwm import Record

FADE = "fade to code "


class Sent(NamedTuple):
    what: str
    start: float | None
    end: float | None  # later only for a fade


class _Setting(NamedTuple):
    steps: list[Sent]
    code: int | None  # if they set the brightness


@dataclass(eq=False)
class Section:
    """From one wake to the next. The first also has what came before it."""

    wake: Wake | None
    records: list[Record] = field(default_factory=list)
    steps: list[Sent] = field(default_factory=list)
    length: float = math.inf

    @property
    def start(self) -> float:
        return self.wake.start if self.wake else 0

    @cached_property
    def content(self) -> set[str]:
        return {step.what for step in self.steps}


def sections(
    chip: Chip, options: dict[str, Any], records: list[Record], timed: bool
) -> list[Section]:
    if timed:
        records = sorted(records, key=lambda x: (x["start"], RANKS.get(x["type"], 1)))
    wakes, found = Wakes(chip, options, timed), [Section(None)]
    for index, record in enumerate(records):
        begins = wakes.take(record["start"] if timed else index, record["type"], record)
        if begins and wakes.current and wakes.current.number:
            section, before = Section(wakes.current), found[-1].records
            while timed and before and before[-1]["start"] >= wakes.current.prepared:
                section.records.insert(0, before.pop())
            found[-1].length = section.start - found[-1].start
            found.append(section)
        found[-1].records.append(record)
    if len(found) > 1:
        before = found.pop(0).records
        found[0].records[:0] = before
    is_shut_down = None
    for section in found:
        settings, is_shut_down = _settings(chip, section.records, is_shut_down)
        section.steps = list(_with_fades(settings))
    return found


def _settings(
    chip: Chip, records: list[Record], is_shut_down: bool | None
) -> tuple[list[_Setting], bool | None]:
    fields = chip.sheet.code_fields if isinstance(chip, I2cChip) else []
    found: list[_Setting] = []
    low_bits, waits = 0, False
    for record in records:
        kind, time = record["type"], record["start"]
        if kind == "write":
            register, value = record["register"], record["value"]
            steps = [Sent(write_words(register, value, record["taken"]), time, time)]
            code = None
            if record["taken"] and register == fields[-1].address:
                code = value << fields[0].msb + 1 | low_bits if len(fields) > 1 else value
                steps[:0] = found.pop().steps if waits else []
            waits = record["taken"] and len(fields) > 1 and register == fields[0].address
            low_bits = fields[0].of(value) if waits else low_bits
            found.append(_Setting(steps, code))
        elif kind == "frame":
            what = "a frame with no code" if record["code"] is None else f"code {record['code']}"
            step = Sent(what if record["valid"] else what + " (faulty)", time, time)
            found.append(
                _Setting([step], record["code"] if record["valid"] and chip.top_code else None)
            )
        elif kind == "mode" and not (record["mode"] == "shutdown" and record["assumed"]):
            was, is_shut_down = is_shut_down, record["mode"] == "shutdown"
            if was is not None and was != is_shut_down:
                step, waits = Sent(SHUTDOWN if is_shut_down else ENABLE, time, time), False
                # An enable comes before the frame that shows it.
                is_late = not is_shut_down and found and found[-1].steps[0].start == time
                found.insert(len(found) - bool(is_late), _Setting([step], None))
    return found, is_shut_down


def _end_of_fade(settings: list[_Setting], first: int) -> tuple[int, int]:
    """Where the codes stop going one way, and how many different ones there are."""
    direction, count, index = 0, 1, first + 1
    while index < len(settings):
        before, after = settings[index - 1], settings[index]
        if before.code is None or after.code is None or (after.code - before.code) * direction < 0:
            break
        if (after.steps[0].start or 0) - (before.steps[0].start or 0) > LONGEST_STEP:
            break
        direction = after.code - before.code or direction
        count, index = count + (after.code != before.code), index + 1
    return index, count


def _with_fades(settings: list[_Setting]) -> Iterator[Sent]:
    first = 0
    while first < len(settings):
        stop, count = _end_of_fade(settings, first)
        if count >= LEAST_STEPS:
            last = settings[stop - 1]
            yield Sent(f"{FADE}{last.code}", settings[first].steps[0].start, last.steps[-1].start)
        else:
            stop = max(first + 1, stop - 1)  # the last may begin a fade the other way
            yield from (step for setting in settings[first:stop] for step in setting.steps)
        first = stop
