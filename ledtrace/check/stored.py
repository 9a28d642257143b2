"""The file of an expected result: a line that marks the format, then the capture's events."""

import json
from dataclasses import dataclass
from typing import Any

from ..errors import LedtraceError
from ..support.files import read_text

SUFFIX = ".expected.jsonl"
FORMAT_VERSION = 3  # release 0.1.0 wrote no mark, which counts as 1
_MARK = "format"

Record = dict[str, Any]

_NUMBERS = {
    "pwm": ["duty", "cycles"],
    "level": ["setpoint_ma"],
    "write": ["register", "value"],
    "read": ["value"],
    "fade": ["steps"],
}
_IF_PRESENT = (
    "start",
    "end",
    "current_ma",
    "full_ma",
    "jitter_s",
    "register",
    "code",
    "samplerate",
)
_OTHERS: dict[str, dict[str, Any]] = {
    "write": {"taken": bool},
    "read": {"register": int | None},
    "frame": {"valid": bool, "code": int | None},
    "mode": {"mode": str, "assumed": list},
    "level": {"assumed": list, "current_ma": int | float | None},
    "bias": {"assumed": list} | dict.fromkeys(("reg_v", "outp_v", "outn_v"), int | float | None),
    "finding": {"rule": str, "severity": str},
    "pwm": {"frequency_hz": int | float | None},
}


@dataclass
class Stored:
    version: int
    samplerate: float | None
    records: list[Record]


def mark(samplerate: float) -> str:
    return json.dumps({"type": _MARK, "version": FORMAT_VERSION, "samplerate": samplerate}) + "\n"


def load(path: str, name: str) -> Stored:
    stored = Stored(1, None, [])
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            record = _checked(json.loads(line)) if line.strip() else None
        except (ValueError, TypeError, KeyError, RecursionError):
            raise LedtraceError(
                f"{name}: line {number} is not an event; restore the file or run --update"
            ) from None
        if record and record["type"] == _MARK:
            if record["version"] not in range(2, FORMAT_VERSION + 1):
                raise LedtraceError(
                    f"{name}: it is in format {record['version']}; upgrade ledtrace"
                )
            stored.version, stored.samplerate = record["version"], record.get("samplerate")
        elif record:
            stored.records.append(record)
    return stored


def _checked(record: Any) -> Record:
    kind = record["type"]
    numbers = ["version"] if kind == _MARK else list(_NUMBERS.get(kind, ()))
    numbers += ["frequency_hz"] if record.get("cycles") else []
    numbers += [key for key in _IF_PRESENT if record.get(key) is not None]
    types: dict[str, Any] = {"text": str, "type": str, "chip": str, "start": int | float | None}
    types = {} if kind == _MARK else types | _OTHERS.get(kind, {})
    if not all(type(record[key]) in (int, float) and 0 <= record[key] < 1e18 for key in numbers):
        raise ValueError
    if not all(isinstance(record[key], wanted) for key, wanted in types.items()):
        raise ValueError
    return dict(record)
