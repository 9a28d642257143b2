"""Checks one capture. Runs in a worker, so jobs and results are plain data."""

import os
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from ledtrace_core import units

from ..decoding import Decoding, Spanned
from ..errors import LedtraceError
from ..files import atomic_write
from ..reports.tables import jsonl
from . import expected
from .config import Entry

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
        with Decoding(job.path, job.entry.request(), remarks.append) as decoding:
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
        self._last_level: Spanned | None = None
        self._over_limit = False

    def _fail(self, text: str, seconds: float | None = None) -> None:
        when = "" if seconds is None else f" at {1000 * seconds:.4f} ms:"
        self._problems.append(f"{self._job.name}:{when} {text}")

    def run(self) -> Result:
        job, decoding = self._job, self._decoding
        stored, chip = job.path + expected.SUFFIX, decoding.model.name
        detail = chip
        # The events are kept only if there is something to store or compare.
        keep = job.update or os.path.lexists(stored)
        events = [item for batch in self._watched() if keep for item in batch]
        if silence := decoding.silence():
            self._fail(silence)
        elif job.update:
            with atomic_write(stored) as stream:
                stream.write("".join(jsonl([events], chip, decoding.rate)).encode())
            detail += ", expected result written"
        elif keep:
            rate = decoding.rate
            actual = [event.record(chip, start / rate, end / rate) for start, end, event in events]
            wanted = expected.load(stored, job.name + expected.SUFFIX)
            wanted, actual = (
                [each for each in records if each.get("rule") not in job.entry.allow]
                for records in (wanted, actual)
            )
            if difference := expected.first_difference(wanted, actual, rate):
                self._fail(difference[1], difference[0])
            detail += ", compared with the expected result"
        self._close()
        if tolerated := self._rules - self._failing:
            detail += "; " + ", ".join(f"{count} × {rule}" for rule, count in tolerated.items())
        return Result(job.name, FAILED if self._problems else PASSED, self._problems, detail=detail)

    def _watched(self) -> Iterator[list[Spanned]]:
        entry, rate = self._job.entry, self._decoding.rate
        failing = {"error", self._job.fail_on}
        for batch in self._decoding.batches():
            for item in batch:
                start, _, event = item
                if event.type == "level":
                    self._last_level = item
                    self._check_most(item)
                elif event.type == "finding":
                    rule = event.data["rule"]
                    self._rules[rule] += 1
                    if event.label in failing and rule not in entry.allow + entry.expect:
                        self._failing[rule] += 1
                        if self._failing[rule] <= _SHOWN_PER_RULE:
                            self._fail(f"{event.label} {event.texts[0]}", start / rate)
            yield batch

    def _check_most(self, level: Spanned) -> None:
        most, (start, _, event) = self._job.entry.max_current_ma, level
        # While it is unknown whether the output is on, it may be.
        current = event.data["setpoint_ma" if event.data["current_ma"] is None else "current_ma"]
        if most is not None and current > most + 1e-6 and not self._over_limit:
            self._over_limit = True
            text = f"max_current_ma: {current:.6g} mA is over {most:g} mA: {event.texts[0]}"
            self._fail(text, start / self._decoding.rate)

    def _close(self) -> None:
        entry = self._job.entry
        for rule, count in self._failing.items():
            if count > _SHOWN_PER_RULE:
                self._fail(f"and {units.count(count - _SHOWN_PER_RULE, 'more finding')} of {rule}")
        for rule in entry.expect:
            if not self._rules[rule]:
                self._fail(f"expect: {rule} did not occur")
        if self._last_level is None:
            for key in ("max_current_ma", "final_current_ma"):
                if getattr(entry, key) is not None:
                    self._fail(f"{key}: the capture sets no current, so this cannot be checked")
        elif entry.final_current_ma is not None:
            (least, most), (start, _, event) = entry.final_current_ma, self._last_level
            current = event.data["current_ma"]
            if current is None or not least - 1e-6 <= current <= most + 1e-6:
                found = "unknown" if current is None else f"{current:.6g} mA"
                text = f"final_current_ma: {found}, not {least:g} to {most:g} mA: {event.texts[0]}"
                self._fail(text, start / self._decoding.rate)
