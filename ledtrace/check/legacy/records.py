"""Checks the lines of such a result, so that a damaged one is named."""

from dataclasses import dataclass
from typing import Any

from ...support.json_object import EventDict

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
class Events:
    """A stored result. Release 0.1.0 wrote no mark of its format, which counts as 1."""

    version: int
    samplerate: float | None
    records: list[EventDict]


def checked(record: Any) -> EventDict:
    """Return a copy of a stored event. Raises ValueError, TypeError or KeyError if it is none."""
    kind = record["type"]
    numbers = list(_NUMBERS.get(kind, ()))
    numbers += ["frequency_hz"] if record.get("cycles") else []
    numbers += [key for key in _IF_PRESENT if record.get(key) is not None]
    types: dict[str, Any] = {"text": str, "type": str, "chip": str, "start": int | float | None}
    types |= _OTHERS.get(kind, {})
    if not all(type(record[key]) in (int, float) and 0 <= record[key] < 1e18 for key in numbers):
        raise ValueError
    if not all(isinstance(record[key], wanted) for key, wanted in types.items()):
        raise ValueError
    return dict(record)
