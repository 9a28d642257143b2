"""The file of an expected result: JSON lines, of which the first marks the format.

In format 4, each chip has a line that names it, a line for each wake and each step, and last the
lines that say how it ends. All in a line is compared, but for its `text` and a wake's number.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ledtrace_core.base.events import CAUSES
from ledtrace_core.registers.state import WRITTEN

from ..compare.behaviour import ENDINGS, Behaviour, FinalState, Section
from ..errors import LedtraceError
from ..history.pwm import Plateau
from ..history.steps import VALUES, Step
from ..support.files import read_text
from .legacy.records import Events, checked

SUFFIX = ".expected.jsonl"
FORMAT_VERSION = 4
MARK = json.dumps({"type": "format", "version": FORMAT_VERSION})

StoredLine = dict[str, Any]
_UNTIMED = ("read", "finding")  # when these come is not compared
_NUMBER = int | float
_KINDS: dict[str, Any] = (
    dict.fromkeys(("register", "value", "number", "assumptions", "from"), int)
    | dict.fromkeys(("taken", "valid", "on", "moves"), bool)
    | dict.fromkeys(
        ("type", "text", "chip", "device", "name", "rule", "severity", "of", "mode"), str
    )
    | dict.fromkeys(("after", "lasts", "stride", "duty", "full_ma"), _NUMBER)
    | dict.fromkeys(("frequency_hz", "current_ma", "outp_v", "outn_v", "reg_v"), _NUMBER | None)
    | dict.fromkeys(("shows", "off_because", "error"), list)
    | {"code": int | None}
)


class NewerFormatError(LedtraceError):
    """A later release has written the result."""


@dataclass
class StoredChip:
    """One chip's part of a result in format 4. `lines` are as they stand in the file."""

    chip: str
    shows: frozenset[str]
    lines: list[StoredLine] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    endings: dict[str, FinalState] = field(default_factory=dict)
    pwm: Plateau | None = None
    time: float = 0  # of the last step that is timed, counted from the first


def lines_of(behaviour: Behaviour, device: str | None) -> Iterator[StoredLine]:
    head = {"type": "chip", "chip": behaviour.chip.name, "shows": sorted(behaviour.shows)}
    yield head | ({"device": device} if device else {})
    time, meanings = None, _meanings_of_writes(behaviour)
    for section in behaviour.sections:
        yield {"type": "wake", "number": section.number}
        for step in section.steps:
            line = _line(step)
            if step in meanings:
                line["text"] += f": {meanings[step]}"
            if step.start is not None and step.type not in _UNTIMED:
                line["after"] = 0 if time is None else round(step.start - time, 5) or 0
                time = step.end
            yield line
    for kind in ENDINGS:
        if kind in behaviour.endings:
            yield {"type": "end", "of": kind} | behaviour.endings[kind]
    if behaviour.pwm:
        yield {"type": "end", "of": "pwm"} | _pwm_keys(behaviour.pwm)


def _meanings_of_writes(behaviour: Behaviour) -> dict[Step, str]:
    """The fields that each write changes, in words, for whoever reviews the file.

    A register's first write since a reset names all its fields.
    """
    found: dict[Step, str] = {}
    sheet = behaviour.chip.sheet
    if sheet is None:
        return found
    for (_, before), (step, _) in pairwise(behaviour.replayed()):
        match step:
            case Step(key=("write", address, value, True)) if address in sheet.writable:
                cell = before.state.cells[address]
                bits = value ^ cell.value if cell.origin == WRITTEN else 0xFF
                changed = {field.name for field in cell.register.fields if bits & field.mask}
                shown = [pair for pair in before.meanings(address, value) if pair[0] in changed]
                found[step] = ", ".join(map(" ".join, shown)) or "no field changes"
    return found


def _line(step: Step) -> StoredLine:
    has_own_text = step.type in ("write", "read") and step.text
    line = {"type": step.type, "text": step.text if has_own_text else str(step)}
    line |= dict(zip(VALUES[step.type], step.key[1:], strict=True))
    more: StoredLine = _pwm_keys(step.pwm) if step.pwm else {}
    if step.stride:
        more |= {
            "stride": round(step.stride, 4),
            "lasts": round((step.end or 0) - (step.start or 0), 5),
        }
        more |= {} if step.pwm else {"from": step.code}
    return line | more


def _pwm_keys(pwm: Plateau) -> StoredLine:
    """A PWM setting's keys. `error` is what the sampling and the jitter may each have added."""
    keys: StoredLine = {
        "frequency_hz": pwm.hertz and float(f"{pwm.hertz:.6g}"),
        "duty": round(pwm.duty, 6),
    }
    keys["error"] = [float(f"{x:.6g}") for x in (pwm.sample, pwm.noise[0])]
    return keys | ({"moves": True} if pwm.moves else {})


def plateau(line: StoredLine, start: float | None = None) -> Plateau:
    sample, noise = map(float, line["error"])
    return Plateau(
        start,
        line["duty"],
        line["frequency_hz"],
        1,
        sample,
        (noise, noise),
        line.get("moves", False),
    )


def load(path: str, name: str) -> Events | dict[str, StoredChip]:
    """The events of an older format, or else each chip by its device's name."""
    events = Events(1, None, [])
    chips: dict[str, StoredChip] = {}
    for number, text in enumerate(read_text(path).split("\n"), 1):
        if not text.strip():
            continue
        try:
            line = json.loads(text)
            if line["type"] == "format":
                events.version, events.samplerate = _version(line, name), line.get("samplerate")
            elif events.version < FORMAT_VERSION:
                events.records.append(checked(line))
            else:
                add_line(chips, line)
        except (ValueError, TypeError, KeyError, IndexError, RecursionError, OverflowError):
            raise LedtraceError(
                f"{name}: line {number} cannot be read; restore the file or run --update"
            ) from None
    return events if events.version < FORMAT_VERSION else chips


def _version(mark: StoredLine, name: str) -> int:
    if type(mark["version"]) is not int or not 0 < mark.get("samplerate", 1) < 1e18:
        raise ValueError
    if mark["version"] not in range(2, FORMAT_VERSION + 1):
        raise NewerFormatError(f"{name}: it is in format {mark['version']}; upgrade ledtrace")
    return mark["version"]


def add_line(chips: dict[str, StoredChip], line: StoredLine) -> None:
    """Add a line to its chip.

    Raises ValueError, TypeError, KeyError or IndexError if the line is damaged.
    """
    _check(line)
    kind = line["type"]
    if kind == "chip":
        chips[str(line.get("device"))] = StoredChip(
            line["chip"], frozenset(map(str, line["shows"]))
        )
    chip = list(chips.values())[-1]
    chip.lines.append(line)
    if kind == "wake":
        chip.sections.append(Section(line["number"], []))
    elif kind == "end" and line["of"] == "pwm":
        chip.pwm = plateau(line)
    elif kind == "end":
        chip.endings[line["of"]] = {key: line[key] for key in ENDINGS[line["of"]]}
    elif kind != "chip":
        chip.sections[-1].steps.append(_step(line, chip))


def _check(line: StoredLine) -> None:
    for key, value in line.items():
        if not isinstance(value, _KINDS[key]) or (
            isinstance(value, _NUMBER) and not abs(value) < 1e18
        ):
            raise ValueError
    bytes([line.get("register", 0), line.get("value", 0)])
    if not CAUSES.keys() >= set(line.get("off_because", ())) or (line.get("code") or 0) < 0:
        raise ValueError


def _step(line: StoredLine, chip: StoredChip) -> Step:
    start = end = None
    if "after" in line:
        start = chip.time + line["after"]
        end = chip.time = start + line.get("lasts", 0)
    key = (line["type"], *(line[name] for name in VALUES[line["type"]]))
    if key[0] in ("fade", "code") and key[1] is None:
        raise ValueError
    pwm = plateau(line, start) if line["type"] == "pwm" else None
    return Step(key, start, end, code=line.get("from"), stride=line.get("stride", 0), pwm=pwm)
