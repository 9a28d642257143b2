"""Holds a capture to its expected result, and makes the text of a new one."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import dropwhile, zip_longest
from typing import TypeVar

from ledtrace_core.base import units
from ledtrace_core.base.rules import TIMES

from ..compare import adaptive, differences
from ..compare.behaviour import Behaviour, behaviour_of, shown_by
from ..compare.outcome import light_in_words
from ..compare.remarks import Criteria, Remark
from ..detect.devices import Device
from ..detect.request import chip_named
from ..history.alignment import Delay, delays, delays_differ
from ..history.history import History
from ..history.steps import LIGHT, Step
from ..playback.decoding import Decoding
from ..support.json_object import EventDict
from ..support.quantities import timestamp
from . import merging, stored
from .config import Entry
from .legacy import comparison as legacy
from .legacy.records import Events
from .stored import StoredChip, StoredLine

Part = TypeVar("Part")
Expected = Events | dict[str, StoredChip]
_EXPECTED, _ACTUAL = "the expected result", "this capture"
_NO_STEP: StoredLine = {"type": "end", "text": "nothing more"}
_PREEMPTED = (
    "Only delays have shrunk. If the firmware has no such wait, the stored run was preempted "
    "there. Then store a run that was not, such as this one, with --update."
)


@dataclass
class Difference:
    """How a capture differs from its result: in one chip, or in which chips it has if `device` is
    None.
    """

    device: Device | None
    lines: list[str]
    remarks: list[Remark]
    advice: str = ""
    ending: str = ""  # how the light was expected to end, unless it ends so

    @property
    def summary(self) -> str:
        """The most important difference, on one line."""
        return self.remarks[0].text if self.remarks else " ".join(" ".join(self.lines).split())


def _event_types(step: Step, has_bus: bool) -> set[str]:
    """The names under which `ignore` leaves a step out."""
    if step.type == "output":
        return {"level" if step.key[1] == LIGHT else "bias"}
    if step.type in ("fade", "code"):
        return {step.type, "write" if has_bus else "frame"}
    return {"mode" if step.type in ("enable", "shutdown", "detection") else step.type}


def _compared(side: Behaviour, entry: Entry) -> Behaviour:
    """The behaviour without what the entry ignores or allows."""

    def is_kept(step: Step) -> bool:
        is_allowed = step.type == "finding" and step.key[1] in entry.allow
        return not is_allowed and _event_types(step, side.chip.has_bus).isdisjoint(entry.ignore)

    if not (entry.ignore or entry.allow):
        return side
    endings = {kind: keys for kind, keys in side.endings.items() if kind not in entry.ignore}
    pwm = None if "pwm" in entry.ignore else side.pwm
    return replace(side.keeping(is_kept), endings=endings, pwm=pwm)


def _criteria(entry: Entry) -> Criteria:
    def counts_delay(delay: Delay, is_sleep: bool) -> bool:
        is_hasty = delay.in_set_up and not is_sleep and delay.differs and delay.theirs < delay.ours
        is_beyond = merging.is_beyond(entry.time_tolerance, delay.ours, delay.theirs)
        return is_beyond or bool(entry.strict and is_hasty)

    return Criteria(counts_delay, True, entry.current_tolerance)


class Expectation:
    """A capture that has been decoded, ready to be compared with a result or stored as one."""

    def __init__(self, decoding: Decoding, histories: dict[Device, History], entry: Entry) -> None:
        self._decoding = decoding
        self._entry = entry
        # In the order of their names, as channels may be called otherwise in a new recording.
        self._devices = sorted(histories, key=lambda device: device.name)
        self._histories = histories

    def _actual(self, device: Device) -> Behaviour:
        shows = shown_by(self._decoding, device)
        return _compared(behaviour_of(_ACTUAL, self._histories[device], shows), self._entry)

    def _parts(self, parts: Mapping[str, Part]) -> dict[Device, Part] | None:
        """Each chip's part of a result. None if that is of other chips."""
        names = sorted(parts)
        if self._entry.device and len(names) > 1:
            names = [device.name for device in self._devices if device.name in parts]
        if len(names) != len(self._devices):
            return None
        return {device: parts[name] for device, name in zip(self._devices, names, strict=True)}

    def _other_chips(self, count: int) -> Difference:
        text = f"it has {units.count(len(self._devices), 'chip')}, and {_EXPECTED} {count}"
        return Difference(None, [text], [])

    def differences(self, result: dict[str, StoredChip]) -> Iterator[Difference]:
        parts = self._parts(result)
        if parts is None:
            yield self._other_chips(len(result))
        for device, part in (parts or {}).items():
            found = self._difference(device, part)
            if found:
                if self._entry.current_tolerance is None:
                    found.lines += self._first_line(device, part)
                yield found

    def _difference(self, device: Device, part: StoredChip) -> Difference | None:
        actual, chip = self._actual(device), chip_named(part.chip)
        expected = Behaviour(
            _EXPECTED, chip, device.options, part.shows, part.sections, part.endings, part.pwm
        )
        for step, setting in adaptive.settings(expected).items():
            if step.type in ("write", "frame"):  # the file has their bytes, but not the code
                step.code = setting.code
        # A pin that has gone from the capture must not take its steps out of the comparison.
        actual = replace(
            actual, shows=actual.shows | (part.shows & {pin.role for pin in chip.pins})
        )
        expected = _compared(expected, self._entry)
        found = _explained(device, expected, actual, _criteria(self._entry))
        if self._entry.time_tolerance is not None and TIMES not in expected.shows & actual.shows:
            found.lines.append("  time_tolerance: there are no times to compare")
        if found.remarks and all(_may_be_preemption(x, expected) for x in found.remarks):
            found.advice = _PREEMPTED
        return found if found.lines else None

    def _first_line(self, device: Device, part: StoredChip) -> list[str]:
        """The first step of the file that the capture does not have."""
        sides = []
        for lines in (part.lines, self._lines(device)):
            steps = [x for x in lines if "text" in x and x["type"] not in ("read", "pwm", "code")]
            sides.append(dropwhile(lambda x: x["type"] == "enable", steps))
        for was, now in zip_longest(*sides, fillvalue=_NO_STEP):
            if merging.identity(was) != merging.identity(now):
                texts = [f"    expected: {was['text']}", f"    actual:   {now['text']}"]
                return ["  First difference", *texts]
        return []

    def older_differences(
        self,
        result: Events,
        records: dict[Device, list[EventDict]],
        in_detail: Callable[[Device], list[EventDict]],
    ) -> Iterator[Difference]:
        """Yield the differences from a result of format 1 to 3.

        `records` are the capture's events, and `in_detail` gives them again with the cycles.
        """
        by_device, entry = legacy.by_device(result), self._entry
        parts = self._parts(by_device)
        if parts is None:
            yield self._other_chips(len(by_device))
        for device, part in (parts or {}).items():
            detail = partial(in_detail, device) if self._decoding.is_waveform else None
            first = legacy.first_difference(part, records[device], device.clock.rate, entry, detail)
            if first is None:
                continue
            actual = self._actual(device)
            found = Difference(device, [], [])
            if expected := legacy.behaviour(_EXPECTED, part, device, actual.shows):
                criteria = replace(_criteria(entry), reads=False)
                found = _explained(device, _compared(expected, entry), actual, criteria)
            when = "" if first[0] is None else f", at {timestamp(first[0])}"
            found.lines += [f"  First difference{when}", *(f"  {x}" for x in first[1].split("\n"))]
            yield found

    def _lines(self, device: Device) -> list[StoredLine]:
        actual, tolerance = self._actual(device), self._entry.current_tolerance
        actual = actual if tolerance is None else adaptive.coarsened(actual, tolerance)
        return list(stored.lines_of(actual, device.name if device.is_one_of_several else None))

    def text(self, old: Expected | None) -> str:
        """The capture as a result in format 4, with every line of the old one that still holds."""
        parts = self._parts(old) if isinstance(old, dict) else None
        lines = []
        for device in self._devices:
            new = self._lines(device)
            kept = merging.merged(parts[device].lines, new, self._entry) if parts else new
            lines += kept if kept is new or self._passes(device, kept) else new
        return "".join(
            f"{x}\n" for x in (stored.MARK, *(json.dumps(x, ensure_ascii=False) for x in lines))
        )

    def _passes(self, device: Device, lines: list[StoredLine]) -> bool:
        chips: dict[str, StoredChip] = {}
        for line in lines:
            stored.add_line(chips, line)
        return not any(self._difference(device, part) for part in chips.values())


def _may_be_preemption(remark: Remark, expected: Behaviour) -> bool:
    """Whether this is a delay that has shrunk, and that the stored run may have had by chance.

    A wait that the firmware means comes again in each wake.
    """
    keys = remark.keys
    if remark.section != "delays" or keys["b"] >= keys["a"]:
        return False
    alike = [
        delay.ours
        for section in expected.sections
        for delay in delays([(step, step) for step in section.sent + section.of("output")])
        if (str(delay.since), str(delay.until)) == (keys["from"], keys["to"])
    ]
    return len(alike) < 2 or not all(delays_differ(each, keys["b"]) for each in alike)


def _explained(
    device: Device, expected: Behaviour, actual: Behaviour, criteria: Criteria
) -> Difference:
    found = [x for x in differences.remarks(expected, actual, criteria) if x.section != "unknown"]
    lines = [f"  {text}" for text, _ in differences.lines(differences.gathered("", "", found))]
    before, now = (
        light_in_words(x.endings["level"]) if "level" in x.endings else ""
        for x in (expected, actual)
    )
    ending = f"{_EXPECTED} ends {before}" if before not in ("", now) else ""
    return Difference(device, lines, found, ending=ending)
