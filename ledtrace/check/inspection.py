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
from ..measure.survey import Measurement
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
from .limits import Limits, narrow_margins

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
    reasons: list[str] = field(default_factory=list)  # why it has failed, one line each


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


def _start(device: Device, item: Spanned) -> float | None:
    return device.records([item])[0]["start"]


def _placed(text: str, seconds: float | None, device: Device | None) -> str:
    """The text after its chip, if there are several, and after its time, if it has one."""
    whose = f"{device.name}: " if device and device.is_one_of_several else ""
    when = "" if seconds is None else f"at {timestamp(seconds)}: "
    return whose + when + text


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
        self._limits: dict[Device, Limits] = defaultdict(lambda: Limits(job.entry))

    def _line(self, text: str, seconds: float | None = None, device: Device | None = None) -> str:
        return f"{self._job.name}: {_placed(text, seconds, device)}"

    def _fail(self, text: str, seconds: float | None = None, device: Device | None = None) -> None:
        self._problems.append(self._line(text, seconds, device))
        self._result.reasons.append(_placed(text, seconds, device))

    def _warn(self, text: str, seconds: float | None = None, device: Device | None = None) -> None:
        self._warnings.append(self._line(text, seconds, device))

    def _fail_as_different(self, difference: Difference) -> None:
        title, device = "differs from the expected result", difference.device
        advice = [f"  {difference.advice}"] if difference.advice else []
        text = "\n".join([title, *difference.lines, *advice])
        self._problems.append(self._line(text, None, device))
        self._result.reasons.append(_placed(f"{title}: {difference.summary}", None, device))

    def run(self) -> Result:
        job, entry, decoding, result = self._job, self._job.entry, self._decoding, self._result
        histories: dict[Device, History] = {}
        records: dict[Device, list[EventDict]] = defaultdict(list)
        is_compared = job.update or self._expected is not None
        batches, measurement = self._watched(), None
        if entry.min_margin is not None and decoding.is_waveform:
            measurement = Measurement(decoding)
            batches = measurement.watched(batches)
        for device, batch in recorded(batches, histories, whole=is_compared):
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
                self._fail_as_different(each)
        for device in histories:
            for delay in entry.delay:
                for seconds, text in delays.failures(delay, records[device], decoding.clock.timed):
                    self._fail(text, seconds, device)
        self._check_limits(histories)
        self._check_margins(measurement)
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
            limits = self._limits[device]
            for item in batch:
                if item[2].type == "level":
                    limits.on_level(item)
                elif item[2].type == "bias":
                    limits.on_bias(item)
                elif item[2].type == "finding":
                    self._check_finding(device, item)
            yield device, batch

    def _check_finding(self, device: Device, item: Spanned) -> None:
        entry, event = self._job.entry, item[2]
        rule, least = event.data["rule"], WARNING if entry.strict else self._job.fail_on
        is_severe = SEVERITIES.index(event.label) <= SEVERITIES.index(least)
        is_known = rule in entry.allow + entry.expect
        self._rules[rule] += 1
        if rule in entry.deny or (is_severe and not is_known and rule not in self._lenient):
            counts, report = self._failing, self._fail
        elif event.label == WARNING and not is_known:
            counts, report = self._warned, self._warn
        else:
            return
        counts[rule] += 1
        if counts[rule] <= _SHOWN_PER_RULE:
            # The advice of `stays-dark` is the fix, which the verdict gives.
            text = event.brief if rule == STAYS_DARK.name else event.texts[0]
            report(f"{event.label} {text}", _start(device, item), device)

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
        """A failure opens with the verdicts. A capture that passes shows those that have a fix or
        an odd wake, or that end dark when that was not foreseen.
        """
        entry, result = self._job.entry, self._result
        known = entry.allow + entry.expect
        dark = [x for x in verdicts if verdicts[x].state == "dark" and STAYS_DARK.name not in known]
        for device, verdict in verdicts.items():
            if entry.strict and device in dark:
                result.reasons.append(_placed(f"strict: {verdict.text}", None, device))
            if self._fails_as_odd(verdict):
                self._failing[ODD_WAKE] += len(verdict.odd_wakes)
                first = next(odd_wake_lines(verdict)).strip()
                result.reasons.append(_placed(f"{ODD_WAKE}: {first}", None, device))
        fails = bool(result.reasons)
        result.is_dark = bool(dark) and not fails and not any(self._rules[x] for x in known)
        lines = []
        for device, verdict in verdicts.items():
            if fails or verdict.fix or verdict.odd_wakes or (result.is_dark and device in dark):
                headline = "; ".join(filter(None, (verdict.text, endings.get(device))))
                text = "\n".join([headline, *fix_lines(verdict), *odd_wake_lines(verdict)])
                lines.append(self._line(text, None, device))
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
                self._warn(text)
                self._warned[text] += 1

    def _check_limits(self, histories: dict[Device, History]) -> None:
        for device, history in histories.items():
            for item, text in self._limits[device].breaches(history.totals.last):
                self._fail(text, _start(device, item) if item else None, device)
        if self._job.entry.max_bias_v is None:
            return
        # Of two chips on one panel, only one supplies the bias.
        biases = {
            x: y.totals.last["bias"][2] for x, y in histories.items() if "bias" in y.totals.last
        }
        if not biases:
            self._fail("max_bias_v: the capture does not show the bias, so this cannot be checked")
        for device, bias in biases.items():
            if assumed := bias.data["assumed"]:
                self._warn(f"the check of the bias assumes: {'; '.join(assumed)}", None, device)

    def _check_margins(self, measurement: Measurement | None) -> None:
        least = self._job.entry.min_margin
        if least is None:
            return
        if measurement is None:
            self._fail("min_margin: a log has no waveform, so this cannot be checked")
            return
        for device in self._decoding.devices:
            for text in narrow_margins(measurement.rows(device), least):
                self._fail(text, None, device)

    def _check_rules(self) -> None:
        for counts, lines in ((self._failing, self._problems), (self._warned, self._warnings)):
            for rule, count in counts.items():
                if count > _SHOWN_PER_RULE:
                    more = units.count(count - _SHOWN_PER_RULE, "more finding")
                    lines.append(self._line(f"and {more} of {rule}"))
        for rule in self._job.entry.expect:
            if not self._rules[rule]:
                self._fail(f"expect: {rule} did not occur")
