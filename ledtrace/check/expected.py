"""Compares a capture's events with those stored beside it, so that a new recording passes.

Times are left out. So is the order between kinds of event, which depends on them: the accesses and
frames are compared as one sequence, and PWM, modes, levels, bias and findings each as another.
Measured values come only from PWM, so the tolerance is applied there, and a dimmed level is
compared by what it would be at full duty.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from statistics import median
from typing import Any

from ledtrace_core import units

from ..errors import LedtraceError
from ..files import read_text

SUFFIX = ".expected.jsonl"

Record = dict[str, Any]

# The keys that are compared. Later releases may add others without failing stored results.
_KEYS = {
    "write": ("register", "value", "taken"),
    "read": ("register", "value"),
    "frame": ("code", "valid"),
    "mode": ("mode",),
    "level": ("current_ma", "setpoint_ma", "code", "strings", "ramp_s"),
    "bias": ("reg_v", "outp_v", "outn_v"),
    "finding": ("rule",),
    "pwm": ("duty", "frequency_hz"),
}
_CLOCK_ERROR = 0.01  # between two boards, or one board on two days
_DUTY_ERROR = 0.001
_BRIEF = 3  # cycles; a run this short may be jitter, or the join between two settings


def load(path: str, name: str) -> list[Record]:
    records = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            records += [_checked(json.loads(line))] if line.strip() else []
        except (ValueError, TypeError, KeyError, RecursionError):
            raise LedtraceError(
                f"{name}: line {number} is not an event; restore the file or run --update"
            ) from None
    return records


def _checked(record: Any) -> Record:
    numbers = [
        "start",
        *{"pwm": ["duty", "cycles"], "level": ["setpoint_ma"]}.get(record["type"], []),
    ]
    numbers += ["frequency_hz"] if record.get("cycles") else []
    numbers += [key for key in ("current_ma", "full_ma") if record.get(key) is not None]
    texts = (record["text"], record["type"], record["chip"])
    if not all(type(record[key]) in (int, float) and 0 <= record[key] < 1e18 for key in numbers):
        raise ValueError
    if not all(isinstance(text, str) for text in texts):
        raise ValueError
    return dict(record)


@dataclass
class _Item:
    record: Record
    values: dict[str, Any]
    slack: tuple[float, float] = (0, 0)  # of PWM: in duty, and as a share of the frequency

    def differences(self, other: "_Item") -> list[str]:
        keys = [
            x for x in {**self.values, **other.values} if self.values.get(x) != other.values.get(x)
        ]
        if self.values.get("frequency_hz") and other.values.get("frequency_hz"):
            duty, share = (max(pair) for pair in zip(self.slack, other.slack, strict=True))
            room = {"duty": duty, "frequency_hz": share * self.values["frequency_hz"]}
            keys = [
                x for x in keys if x not in room or abs(self.values[x] - other.values[x]) > room[x]
            ]
        return keys


def _item(record: Record) -> _Item:
    values = {key: record.get(key) for key in ("chip", "type", *_KEYS[record["type"]])}
    if record["type"] == "mode" and values["mode"] == "analog":
        values["mode"] = "pwm"  # the duty decides between these, and may lie on the threshold
    if record["type"] == "level" and record.get("full_ma"):
        current, full = record.get("current_ma"), record["full_ma"]
        values |= {"current_ma": current and full, "setpoint_ma": full, "ramp_s": None}
    return _Item(record, values)


def _without_repeats(items: Iterable[_Item]) -> list[_Item]:
    kept: list[_Item] = []
    for item in items:
        if not kept or kept[-1].values != item.values:
            kept.append(item)
    return kept


def _pwm_items(runs: list[Record], rate: float) -> list[_Item]:
    """Runs that differ only by jitter are joined, and the odd cycles between settings dropped."""
    cycling = [run for run in runs if run["cycles"]]
    noise = [0.0, 0.0]
    if len(cycling) > 4 and median(run["cycles"] for run in cycling) <= 4 * _BRIEF:
        noise = [
            median(abs(a["duty"] - b["duty"]) for a, b in pairwise(cycling)),
            median(
                abs(a["frequency_hz"] / (b["frequency_hz"] or 1) - 1) for a, b in pairwise(cycling)
            ),
        ]
    items: list[_Item] = []
    for item in _joined(map(_item, runs), noise, rate):
        if not 0 < item.record["cycles"] < _BRIEF or len(cycling) < _BRIEF:
            items.append(item)
    joined = list(_joined(items, noise, rate))
    for item in joined:
        # The mean of many cycles is far surer than one of them.
        item.slack = _slack(
            item, [2 * x / max(1, item.record["cycles"]) ** 0.5 for x in noise], rate
        )
        if item.record["cycles"]:
            hertz, duty = item.values["frequency_hz"], item.values["duty"]
            item.record["text"] = f"PWM {units.frequency(hertz)}, {units.percent(duty)}"
    return joined


def _slack(item: _Item, noise: list[float], rate: float) -> tuple[float, float]:
    sample = (item.values["frequency_hz"] or 0) / rate
    return _DUTY_ERROR + sample + noise[0], _CLOCK_ERROR + sample + noise[1]


def _joined(items: Iterable[_Item], noise: list[float], rate: float) -> Iterator[_Item]:
    group: _Item | None = None
    for item in items:
        item.slack = _slack(item, [4 * each for each in noise], rate)
        if group is None or group.differences(item):
            if group is not None:
                yield group
            group = _Item(dict(item.record), dict(item.values), item.slack)
        elif cycles := item.record["cycles"]:
            group.record["cycles"] += cycles
            for key in _KEYS["pwm"]:
                group.values[key] += (
                    (item.values[key] - group.values[key]) * cycles / group.record["cycles"]
                )
    if group is not None:
        yield group


def _sequences(records: list[Record], rate: float) -> list[list[_Item]]:
    def items(*types: str) -> list[_Item]:
        # Notes tell of the recording, not of the firmware.
        return [_item(x) for x in records if x["type"] in types and x.get("severity") != "note"]

    return [
        items("write", "read", "frame"),
        _pwm_items([record for record in records if record["type"] == "pwm"], rate),
        *(_without_repeats(items(kind)) for kind in ("finding", "mode", "level", "bias")),
    ]


def first_difference(
    expected: list[Record], actual: list[Record], rate: float
) -> tuple[float, str] | None:
    """When the two first differ, and expected beside actual."""
    found = []
    for wanted, got in zip(_sequences(expected, rate), _sequences(actual, rate), strict=True):
        for one, other in zip_longest(wanted, got):
            keys = one.differences(other) if one and other else []
            if keys or not (one and other):
                before, now = (_describe(item, keys) for item in (one, other))
                text = f"differs from the expected result\n  expected: {before}\n  actual:   {now}"
                found.append(((other or one).record["start"], text))
                break
    return min(found, key=lambda difference: difference[0], default=None)


def _describe(item: _Item | None, keys: list[str]) -> str:
    if item is None:
        return "no further event of this kind"
    values = ", ".join(f"{key} {item.values[key]}" for key in keys if key in item.values)
    return f"{item.record['text']} [{values}]" if values else str(item.record["text"])
