"""Checks one capture. Runs in a worker, so jobs and results are plain data."""

import os
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ledtrace_core.base import units

from ..detect.devices import Device, Spanned
from ..errors import LedtraceError
from ..playback.decoding import Batch, Decoding
from ..reports.tables import jsonl
from ..support.files import atomic_write
from . import delays, expected, first_format, stored
from .config import Entry
from .stored import Record

PASSED, FAILED, ERROR = "passed", "failed", "error"
_SHOWN_PER_RULE = 3


@dataclass(frozen=True)
class Job:
    path: str  # absolute, for a worker in another folder
    name: str
    entry: Entry
    fail_on: str
    update: bool


@dataclass
class Result:
    name: str
    status: str
    problems: list[str]
    remarks: list[str] = field(default_factory=list)  # what was detected or assumed
    detail: str = ""
    seconds: float = 0


def check(job: Job) -> Result:
    began = time.perf_counter()
    remarks: list[str] = []
    try:
        path = job.path + stored.SUFFIX
        has_stored = os.path.lexists(path) and not job.update
        wanted = stored.load(path, job.name + stored.SUFFIX) if has_stored else None
        # A result stays with the chip that it was written for, and so does a rule of one chip.
        usual = {record["chip"] for record in wanted.records} if wanted else set()
        usual |= {"ktz8869"} if "wrong-chip" in job.entry.expect else set()
        request = replace(job.entry.request(), usual_chips=frozenset(usual))
        with Decoding(job.path, request, remarks.append) as decoding:
            result = _Inspection(job, decoding).run()
    except LedtraceError as error:
        result = Result(job.name, ERROR, [str(error).replace(job.path, job.name)])
    result.remarks = [remark.replace(job.path, job.name) for remark in remarks]
    result.seconds = time.perf_counter() - began
    return result


class _Inspection:
    def __init__(self, job: Job, decoding: Decoding) -> None:
        self._job = job
        self._decoding = decoding
        self._problems: list[str] = []
        self._rules: Counter[str] = Counter()
        self._failing: Counter[str] = Counter()
        self._last_levels: dict[Device, Spanned] = {}
        self._over_limit: set[Device] = set()

    def _fail(self, text: str, seconds: float | None = None, device: Device | None = None) -> None:
        when = "" if seconds is None else f" at {1000 * seconds:.4f} ms:"
        whose = f" {device.name}:" if device and device.is_one_of_several else ""
        self._problems.append(f"{self._job.name}:{whose}{when} {text}")

    def _fail_at(self, device: Device, item: Spanned, text: str) -> None:
        self._fail(text, device.records([item])[0]["start"], device)

    def run(self) -> Result:
        job, decoding = self._job, self._decoding
        path = job.path + stored.SUFFIX
        compares = not job.update and os.path.lexists(path)
        # The events are kept only if there is something to store, compare or time.
        keep = job.update or compares or job.entry.delay
        batches = [batch for batch in self._watched() if keep]
        records: dict[Device, list[Record]] = {device: [] for device in decoding.devices}
        for device, batch in batches if compares or job.entry.delay else ():
            records[device] += device.records(batch)
        detail = ", ".join(x.name if x.is_one_of_several else x.chip.name for x in decoding.devices)
        if silences := decoding.silences():
            self._fail("; ".join(silences))
        elif job.update:
            with atomic_write(path) as stream:
                stream.write("".join([stored.mark(decoding.clock.rate), *jsonl(batches)]).encode())
            detail += ", expected result written"
        elif compares:
            self._compare(stored.load(path, job.name + stored.SUFFIX), records)
            detail += ", compared with the expected result"
        elif job.entry.time_tolerance is not None:
            self._fail("time_tolerance: there is no expected result to compare with; run --update")
        for device in decoding.devices:
            for delay in job.entry.delay:
                for seconds, text in delays.failures(delay, records[device], decoding.clock.timed):
                    self._fail(text, seconds, device)
            self._check_currents(device)
        self._check_rules()
        if tolerated := self._rules - self._failing:
            detail += "; " + ", ".join(f"{count} × {rule}" for rule, count in tolerated.items())
        return Result(job.name, FAILED if self._problems else PASSED, self._problems, detail=detail)

    def _watched(self) -> Iterator[Batch]:
        entry, failing = self._job.entry, {"error", self._job.fail_on}
        for device, batch in self._decoding.batches():
            for item in batch:
                event = item[2]
                if event.type == "level":
                    self._last_levels[device] = item
                    self._check_most(device, item)
                elif event.type == "finding":
                    rule = event.data["rule"]
                    self._rules[rule] += 1
                    fails = event.label in failing and rule not in entry.allow + entry.expect
                    if fails or rule in entry.deny:
                        self._failing[rule] += 1
                        if self._failing[rule] <= _SHOWN_PER_RULE:
                            self._fail_at(device, item, f"{event.label} {event.texts[0]}")
            yield device, batch

    def _compare(self, wanted: stored.Stored, records: dict[Device, list[Record]]) -> None:
        entry, rate = self._job.entry, self._decoding.clock.rate

        def compared(every: list[Record]) -> list[Record]:
            kept = [x for x in every if x["type"] not in entry.ignore]
            return [x for x in kept if x.get("rule") not in entry.allow]

        # In the order of their names, as channels may be called otherwise in a new recording.
        names = sorted({str(record.get("device")) for record in wanted.records})
        devices = sorted(records, key=lambda device: device.name)
        if entry.device and len(names) > 1:
            names = [device.name for device in devices]
        if len(names or devices) != len(devices):
            self._fail(
                f"it has {units.count(len(devices), 'chip')}, and the expected result {len(names)}"
            )
            return
        for name, device in zip(names or ["None"] * len(devices), devices, strict=True):
            before = compared([x for x in wanted.records if str(x.get("device")) == name])
            now = compared(records[device])
            theirs = replace(wanted, records=before)
            found = expected.first_difference(theirs, now, rate, entry.time_tolerance)
            if found and wanted.version == 1 and self._decoding.is_waveform:
                plain = first_format.with_plain_runs(now, self._detail(device), rate)
                found = expected.first_difference(theirs, plain, rate, entry.time_tolerance)
            if found:
                lines = [
                    "differs from the expected result",
                    found[1],
                    *self._explained(device, theirs, now),
                ]
                self._fail("\n".join(lines), found[0], device)

    def _detail(self, device: Device) -> list[Record]:
        with Decoding(self._job.path, self._job.entry.request(), lambda _: None, True) as again:
            return [x for x in again.records() if x.get("device", device.name) == device.name]

    def _explained(self, device: Device, wanted: stored.Stored, now: list[Record]) -> list[str]:
        from ..compare import differences
        from ..compare.captures import behaviour

        timed = {record["start"] is not None for record in wanted.records}
        if {x["chip"] for x in wanted.records} != {device.chip.name} or timed != {
            self._decoding.clock.timed
        }:
            return []
        before = behaviour("the expected result", self._decoding, device, wanted.records)
        before.rate = wanted.samplerate or before.rate
        found = differences.remarks(before, behaviour("this capture", self._decoding, device, now))
        # Delays are no part of the comparison unless asked for.
        shown = [x for x in found if x[0] != "delays" or self._job.entry.time_tolerance is not None]
        return [
            "  " + text for text, _ in differences.lines(differences.gathered("", "", shown), False)
        ]

    def _check_most(self, device: Device, level: Spanned) -> None:
        most, event = self._job.entry.max_current_ma, level[2]
        # While it is unknown whether the output is on, it may be.
        current = event.data["setpoint_ma" if event.data["current_ma"] is None else "current_ma"]
        if most is not None and current > most + 1e-6 and device not in self._over_limit:
            self._over_limit.add(device)
            text = f"max_current_ma: {current:.6g} mA is over {most:g} mA: {event.texts[0]}"
            self._fail_at(device, level, text)

    def _check_currents(self, device: Device) -> None:
        entry, last = self._job.entry, self._last_levels.get(device)
        if last is None:
            for key in ("max_current_ma", "final_current_ma"):
                if getattr(entry, key) is not None:
                    self._fail(
                        f"{key}: the capture sets no current, so this cannot be checked",
                        None,
                        device,
                    )
        elif entry.final_current_ma is not None:
            (least, most), current = entry.final_current_ma, last[2].data["current_ma"]
            if current is None or not least - 1e-6 <= current <= most + 1e-6:
                found = "unknown" if current is None else f"{current:.6g} mA"
                text = (
                    f"final_current_ma: {found}, not {least:g} to {most:g} mA: {last[2].texts[0]}"
                )
                self._fail_at(device, last, text)

    def _check_rules(self) -> None:
        for rule, count in self._failing.items():
            if count > _SHOWN_PER_RULE:
                self._fail(f"and {units.count(count - _SHOWN_PER_RULE, 'more finding')} of {rule}")
        for rule in self._job.entry.expect:
            if not self._rules[rule]:
                self._fail(f"expect: {rule} did not occur")
