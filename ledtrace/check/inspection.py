"""Checks one capture. Runs in a worker, so jobs and results are plain data."""

import os
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ledtrace_core.base import units
from ledtrace_core.base.rules import SEVERITIES, WARNING
from ledtrace_core.diagnosis.rules.stays_dark import RULE as STAYS_DARK

from ..detect.devices import Device, Spanned
from ..detect.request import Request
from ..errors import LedtraceError
from ..playback.decoding import Batch, Decoding
from ..reports.tables import jsonl
from ..support.files import atomic_write
from ..support.quantities import timestamp
from ..verdict import Verdict
from ..verdict.judge import judge
from ..verdict.story import Story, told
from ..verdict.text import fix_lines, odd_wake_lines
from . import comparison, delays, stored
from .config import Entry
from .stored import Record, Stored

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
    warnings: list[str] = field(default_factory=list)  # what is amiss, and does not fail
    warning_count: int = 0
    is_dark: bool = False  # although it passes
    remarks: list[str] = field(default_factory=list)  # what was detected or assumed
    detail: str = ""
    seconds: float = 0


def check(job: Job) -> Result:
    began = time.perf_counter()
    remarks: list[str] = []
    try:
        path = job.path + stored.SUFFIX
        compares = os.path.lexists(path) and not job.update
        wanted = stored.load(path, job.name + stored.SUFFIX) if compares else None
        request = replace(job.entry.request(), usual_chips=_usual_chips(job.entry, wanted))
        with Decoding(job.path, request, remarks.append) as decoding:
            result = _Inspection(job, request, decoding).run(wanted)
    except LedtraceError as error:
        result = Result(job.name, ERROR, [str(error).replace(job.path, job.name)])
    result.remarks = [remark.replace(job.path, job.name) for remark in remarks]
    result.seconds = time.perf_counter() - began
    return result


def _usual_chips(entry: Entry, wanted: Stored | None) -> frozenset[str]:
    """A result stays with the chip that it was written for, and so does a rule of one chip."""
    chips = frozenset(record["chip"] for record in wanted.records) if wanted else frozenset()
    return chips | {"ktz8869"} if "wrong-chip" in entry.expect else chips


class _Inspection:
    def __init__(self, job: Job, request: Request, decoding: Decoding) -> None:
        self._job = job
        self._request = request
        self._decoding = decoding
        self._problems: list[str] = []
        self._warnings: list[str] = []
        self._rules: Counter[str] = Counter()
        self._failing: Counter[str] = Counter()
        self._warned: Counter[str] = Counter()
        self._over_limit: set[Device] = set()
        self._is_dark = False

    def _line(self, text: str, seconds: float | None = None, device: Device | None = None) -> str:
        when = "" if seconds is None else f" at {timestamp(seconds)}:"
        whose = f" {device.name}:" if device and device.is_one_of_several else ""
        return f"{self._job.name}:{whose}{when} {text}"

    def _fail(self, text: str, seconds: float | None = None, device: Device | None = None) -> None:
        self._problems.append(self._line(text, seconds, device))

    def _fail_at(self, device: Device, item: Spanned, text: str) -> None:
        self._fail(text, device.records([item])[0]["start"], device)

    def run(self, wanted: Stored | None) -> Result:
        job, entry, decoding = self._job, self._job.entry, self._decoding
        stories: dict[Device, Story] = {}
        # The events are kept only if there is something to store, compare or time.
        keep = job.update or wanted or entry.delay
        batches = [batch for batch in told(self._watched(), stories) if keep]
        records: dict[Device, list[Record]] = {device: [] for device in decoding.devices}
        for device, batch in batches if wanted or entry.delay else ():
            records[device] += device.records(batch)
        if silences := decoding.silences():
            self._fail("; ".join(silences))
        endings = self._compare(wanted, records) if wanted and not silences else {}
        if not (wanted or job.update or silences):
            self._check_result_is_needless()
        for device in decoding.devices:
            for delay in entry.delay:
                for seconds, text in delays.failures(delay, records[device], decoding.clock.timed):
                    self._fail(text, seconds, device)
            self._check_currents(device, stories[device].summary.last.get("level"))
        self._check_rules()
        self._check_lines()
        if not silences:
            self._add_verdicts({x: judge(x, story) for x, story in stories.items()}, endings)
        detail = [x.name if x.is_one_of_several else x.chip.name for x in decoding.devices]
        if job.update and not silences:
            detail.append(self._update(batches))
        elif wanted and not silences:
            detail.append("compared with the expected result")
        tolerated = [f"{count} × {rule}" for rule, count in (self._rules - self._failing).items()]
        summary = "; ".join(filter(None, (", ".join(detail), ", ".join(tolerated))))
        status, count = FAILED if self._problems else PASSED, self._warned.total()
        return Result(
            job.name, status, self._problems, self._warnings, count, self._is_dark, detail=summary
        )

    def _watched(self) -> Iterator[Batch]:
        for device, batch in self._decoding.batches():
            for item in batch:
                if item[2].type == "level":
                    self._check_most(device, item)
                elif item[2].type == "finding":
                    self._check_finding(device, item)
            yield device, batch

    def _check_finding(self, device: Device, item: Spanned) -> None:
        entry, event = self._job.entry, item[2]
        rule, least = event.data["rule"], WARNING if entry.strict else self._job.fail_on
        fails = SEVERITIES.index(event.label) <= SEVERITIES.index(least)
        self._rules[rule] += 1
        is_known = rule in entry.allow + entry.expect
        if rule in entry.deny or (fails and not is_known):
            counts, lines = self._failing, self._problems
        elif event.label == WARNING and not is_known:
            counts, lines = self._warned, self._warnings
        else:
            return
        counts[rule] += 1
        if counts[rule] <= _SHOWN_PER_RULE:
            start = device.records([item])[0]["start"]
            lines.append(self._line(f"{event.label} {event.texts[0]}", start, device))

    def _add_verdicts(self, verdicts: dict[Device, Verdict], endings: dict[Device, str]) -> None:
        """A failure opens with them. A dark panel that passes is shown, unless it was foreseen."""
        entry = self._job.entry
        known = entry.allow + entry.expect
        dark = [x for x in verdicts if verdicts[x].state == "dark" and STAYS_DARK.name not in known]
        fails = bool(self._problems or (dark and entry.strict))
        self._is_dark = bool(dark) and not fails and self._rules.keys().isdisjoint(known)
        lines = []
        for device in verdicts if fails else dark if self._is_dark else ():
            verdict = verdicts[device]
            headline = "; ".join(filter(None, (verdict.text, endings.get(device))))
            more = [*fix_lines(verdict), *odd_wake_lines(verdict)] if fails else []
            lines.append(self._line("\n".join([headline, *more]), None, device))
        (self._problems if fails else self._warnings)[:0] = lines

    def _update(self, batches: list[Batch]) -> str:
        path = self._job.path + stored.SUFFIX
        if self._problems and os.path.lexists(path):
            return "expected result kept, as the capture fails"
        with atomic_write(path) as stream:
            stream.write(
                "".join([stored.mark(self._decoding.clock.rate), *jsonl(batches)]).encode()
            )
        return "expected result written"

    def _compare(self, wanted: Stored, records: dict[Device, list[Record]]) -> dict[Device, str]:
        """Returns how each chip that differs was expected to end."""
        entry, endings = self._job.entry, {}
        try:
            parts = comparison.paired(wanted, list(records), entry)
        except ValueError as error:
            self._fail(str(error))
            return {}
        for device, part in parts.items():
            now = records[device]
            if text := comparison.difference(
                self._decoding, device, part, now, entry, self._detail
            ):
                self._fail(text, None, device)
                endings[device] = comparison.expected_ending(part, now)
        return endings

    def _detail(self, device: Device) -> list[Record]:
        with Decoding(self._job.path, self._request, lambda _: None, True) as again:
            return [x for x in again.records() if x.get("device", device.name) == device.name]

    def _check_result_is_needless(self) -> None:
        entry = self._job.entry
        if entry.strict or entry.time_tolerance is not None:
            setting = "strict" if entry.strict else "time_tolerance"
            self._fail(f"{setting}: there is no expected result to compare with; run --update")

    def _check_lines(self) -> None:
        """A line of a log that cannot be read may be the very write that is wrong."""
        if count := self._decoding.playback.unreadable_lines:
            text = f"{units.count(count, 'line')} of the log cannot be read"
            if self._job.entry.strict:
                self._fail(f"strict: {text}")
            else:
                self._warnings.append(self._line(text))
                self._warned[text] += 1

    def _check_most(self, device: Device, level: Spanned) -> None:
        most, event = self._job.entry.max_current_ma, level[2]
        # While it is unknown whether the output is on, it may be.
        current = event.data["setpoint_ma" if event.data["current_ma"] is None else "current_ma"]
        if most is not None and current > most + 1e-6 and device not in self._over_limit:
            self._over_limit.add(device)
            text = f"max_current_ma: {current:.6g} mA is over {most:g} mA: {event.texts[0]}"
            self._fail_at(device, level, text)

    def _check_currents(self, device: Device, last: Spanned | None) -> None:
        entry = self._job.entry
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
        for counts, lines in ((self._failing, self._problems), (self._warned, self._warnings)):
            for rule, count in counts.items():
                if count > _SHOWN_PER_RULE:
                    more = units.count(count - _SHOWN_PER_RULE, "more finding")
                    lines.append(self._line(f"and {more} of {rule}"))
        for rule in self._job.entry.expect:
            if not self._rules[rule]:
                self._fail(f"expect: {rule} did not occur")
