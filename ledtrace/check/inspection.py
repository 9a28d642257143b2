"""Checks one capture. Runs in a worker, so jobs and results are plain data."""

import os
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ledtrace_core.base import units
from ledtrace_core.base.rules import SEVERITIES, WARNING
from ledtrace_core.diagnosis.rules.stays_dark import RULE as STAYS_DARK

from ..detect.devices import Device, Spanned
from ..detect.request import Request
from ..errors import LedtraceError
from ..history.history import History, recorded
from ..playback.decoding import Batch, Decoding
from ..support.files import atomic_write
from ..support.json_object import EventDict
from ..support.quantities import timestamp
from ..verdict import Verdict
from ..verdict.judge import judge
from ..verdict.text import fix_lines, odd_wake_lines
from . import delays, stored
from .config import ODD_WAKE, Entry
from .expected import Difference, Expectation, Expected
from .legacy.events import RULES_SINCE_4
from .legacy.records import Events

PASSED, FAILED, ERROR = "passed", "failed", "error"
_SHOWN_PER_RULE = 3


# Against a result that is older than they are, these fail only if they are denied.
_SINCE_FORMAT_4 = (*RULES_SINCE_4, ODD_WAKE)


@dataclass(frozen=True)
class Job:
    """One capture to check. Paths are absolute, for a worker in another folder."""

    path: str
    name: str
    entry: Entry
    fail_on: str
    update: bool
    expected_path: str
    expected_name: str


@dataclass
class Result:
    """What came of checking one capture."""

    name: str
    status: str
    problems: list[str]
    warnings: list[str] = field(default_factory=list)  # what is amiss, and does not fail
    warning_count: int = 0
    is_dark: bool = False  # although it passes
    remarks: list[str] = field(default_factory=list)  # what was detected or assumed
    detail: str = ""
    seconds: float = 0
    verdicts: list[dict[str, Any]] = field(default_factory=list)
    differences: list[dict[str, Any]] = field(default_factory=list)  # from the expected result
    changes: list[str] = field(default_factory=list)  # that --update has made to that


def check(job: Job) -> Result:
    began = time.perf_counter()
    remarks: list[str] = []
    try:
        expected = _expected(job)
        request = _request(job, None if job.update else expected)
        with Decoding(job.path, request, remarks.append) as decoding:
            result = _Inspection(job, request, decoding, expected).run()
    except LedtraceError as error:
        result = Result(job.name, ERROR, [str(error).replace(job.path, job.name)])
    result.remarks = [remark.replace(job.path, job.name) for remark in remarks]
    result.seconds = time.perf_counter() - began
    return result


def _expected(job: Job) -> Expected | None:
    """Load the job's result, if any. `--update` may replace a damaged one, but no newer one."""
    if not os.path.lexists(job.expected_path):
        return None
    try:
        return stored.load(job.expected_path, job.expected_name)
    except LedtraceError as error:
        if job.update and not isinstance(error, stored.NewerFormatError):
            return None
        raise


def _request(job: Job, expected: Expected | None) -> Request:
    """Return how to decode the capture. It stays with the chip and pins of its stored result."""
    chips = {"ktz8869"} if "wrong-chip" in job.entry.expect else set()
    pins = None
    if isinstance(expected, Events):
        chips.update(record["chip"] for record in expected.records)
        pins = frozenset[str]()
    elif expected:
        chips.update(part.chip for part in expected.values())
        pins = frozenset(role for part in expected.values() for role in part.shows)
    return replace(job.entry.request(), usual_chips=frozenset(chips), usual_pins=pins)


class _Inspection:
    """Decodes one capture, and gathers all that is wrong with it in a Result."""

    def __init__(
        self, job: Job, request: Request, decoding: Decoding, expected: Expected | None
    ) -> None:
        self._job = job
        self._request = request
        self._decoding = decoding
        self._expected = expected
        self._is_older = isinstance(expected, Events)
        self._lenient = _SINCE_FORMAT_4 if self._is_older and not job.update else ()
        self._result = Result(job.name, PASSED, [])
        self._problems, self._warnings = self._result.problems, self._result.warnings
        self._rules: Counter[str] = Counter()
        self._failing: Counter[str] = Counter()
        self._warned: Counter[str] = Counter()
        self._over_limit: set[Device] = set()

    def _line(self, text: str, seconds: float | None = None, device: Device | None = None) -> str:
        when = "" if seconds is None else f" at {timestamp(seconds)}:"
        whose = f" {device.name}:" if device and device.is_one_of_several else ""
        return f"{self._job.name}:{whose}{when} {text}"

    def _fail(self, text: str, seconds: float | None = None, device: Device | None = None) -> None:
        self._problems.append(self._line(text, seconds, device))

    def _fail_at(self, device: Device, item: Spanned, text: str) -> None:
        self._fail(text, device.records([item])[0]["start"], device)

    def run(self) -> Result:
        job, entry, decoding, result = self._job, self._job.entry, self._decoding, self._result
        histories: dict[Device, History] = {}
        records: dict[Device, list[EventDict]] = defaultdict(list)
        is_compared = job.update or self._expected is not None
        for device, batch in recorded(self._watched(), histories, whole=is_compared):
            if self._is_older or entry.delay:
                records[device] += device.records(batch)
        silences = decoding.silences()
        verdicts = {} if silences else {x: judge(x, histories[x], job.name) for x in histories}
        expectation = Expectation(decoding, histories, entry)
        differences = [] if silences else list(self._differences(expectation, records))
        if silences:
            self._fail("; ".join(silences))
        elif not is_compared:
            self._check_result_is_needless()
        if not job.update:
            for each in differences:
                self._fail(
                    "\n".join(["differs from the expected result", *each.lines]), None, each.device
                )
        for device, history in histories.items():
            for delay in entry.delay:
                for seconds, text in delays.failures(delay, records[device], decoding.clock.timed):
                    self._fail(text, seconds, device)
            self._check_currents(device, history.totals.last.get("level"))
        self._rules[ODD_WAKE] = sum(len(verdict.odd_wakes) for verdict in verdicts.values())
        self._check_rules()
        self._check_lines()
        self._add_verdicts(verdicts, {x.device: x.ending for x in differences if not job.update})
        detail = [x.name if x.is_one_of_several else x.chip.name for x in decoding.devices]
        if is_compared and not silences:
            compared = "compared with the expected result"
            detail.append(self._update(expectation, differences) if job.update else compared)
        tolerated = [f"{count} × {rule}" for rule, count in (self._rules - self._failing).items()]
        result.detail = "; ".join(filter(None, (", ".join(detail), ", ".join(tolerated))))
        result.status = FAILED if self._problems else PASSED
        result.warning_count = self._warned.total()
        result.verdicts = list(verdicts.values())
        result.differences = [
            {"section": section, "text": text} | keys
            for x in differences
            for section, text, keys in x.remarks
        ]
        return result

    def _differences(
        self, expectation: Expectation, records: dict[Device, list[EventDict]]
    ) -> Iterator[Difference]:
        if isinstance(self._expected, Events):
            yield from expectation.older_differences(self._expected, records, self._detail)
        elif self._expected is not None:
            yield from expectation.differences(self._expected)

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
        fails = (
            SEVERITIES.index(event.label) <= SEVERITIES.index(least) and rule not in self._lenient
        )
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
            lines.append(
                self._line(
                    f"{event.label} {event.brief if rule == STAYS_DARK.name else event.texts[0]}",
                    start,
                    device,
                )
            )

    def _fails_as_odd(self, verdict: Verdict) -> bool:
        entry = self._job.entry
        if ODD_WAKE in entry.deny:
            return bool(verdict.odd_wakes)
        is_excused = ODD_WAKE in entry.allow + entry.expect + self._lenient
        return (
            bool(entry.strict) and not is_excused and not all(x.lights for x in verdict.odd_wakes)
        )

    def _add_verdicts(
        self, verdicts: dict[Device, Verdict], endings: dict[Device | None, str]
    ) -> None:
        """A failure opens with them. A dark panel that passes is shown, unless it was foreseen."""
        entry = self._job.entry
        known = entry.allow + entry.expect
        dark = [x for x in verdicts if verdicts[x].state == "dark" and STAYS_DARK.name not in known]
        self._failing[ODD_WAKE] = sum(
            len(x.odd_wakes) for x in verdicts.values() if self._fails_as_odd(x)
        )
        fails = bool(self._problems or (dark and entry.strict) or self._failing[ODD_WAKE])
        self._result.is_dark = bool(dark) and not fails and not any(self._rules[x] for x in known)
        lines = []
        for device, verdict in verdicts.items():
            if fails or verdict.odd_wakes or (self._result.is_dark and device in dark):
                headline = "; ".join(filter(None, (verdict.text, endings.get(device))))
                more = [*(fix_lines(verdict) if fails else ()), *odd_wake_lines(verdict)]
                lines.append(self._line("\n".join([headline, *more]), None, device))
        (self._problems if fails else self._warnings)[:0] = lines

    def _update(self, expectation: Expectation, differences: list[Difference]) -> str:
        job = self._job
        if self._problems and os.path.lexists(job.expected_path):
            return "expected result kept, as the capture fails"
        if self._problems and job.entry.strict:
            return "no expected result written, as the capture fails"
        if isinstance(self._expected, dict) and not differences:
            return "expected result unchanged"
        with suppress(OSError):  # writing then says why
            os.makedirs(os.path.dirname(job.expected_path), exist_ok=True)
        with atomic_write(job.expected_path) as stream:
            stream.write(expectation.text(self._expected).encode())
        for each in differences:
            text = "\n".join(["changed in the expected result", *each.lines])
            self._result.changes.append(self._line(text, None, each.device))
        return "expected result written" + (" in format 4" if self._is_older else "")

    def _detail(self, device: Device) -> list[EventDict]:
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
