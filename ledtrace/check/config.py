"""ledtrace.toml. Anything in it that is not understood is an error: it may be a lost check."""

import math
import os
import tomllib
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ledtrace_core import chips
from ledtrace_core.diagnosis.catalogue import rules_of

from ..detect.request import Request, candidates
from ..errors import LedtraceError
from ..support.files import read_text
from ..support.quantities import quantity
from ..support.spelling import suggestion, unknown
from .delays import MOMENTS, DelayLimit, is_moment

FORMAT_VERSION = 1
ODD_WAKE = "odd-wake"  # which `allow`, `deny` and `expect` take like the name of a rule
_LISTS = ("files", "allow", "expect", "deny", "ignore", "delay")
_DELAY_KEYS = ("from", "to", "min", "max")
_EVENT_TYPES = ("write", "read", "frame", "pwm", "mode", "level", "bias", "fade", "finding")
# What a web page or a word processor puts into a text, and is hard to see.
_PASTED = {"\xa0": "a no-break space", "\u201d": "curly quotes"}


@dataclass(frozen=True)
class Entry:
    """One [[capture]] table, or several merged."""

    files: tuple[str, ...] = ()
    chip: str | None = None
    pins: dict[str, str] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
    samplerate: float | None = None
    threshold: float | None = None
    registers: str | None = None
    device: str | None = None
    allow: tuple[str, ...] = ()
    deny: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    time_tolerance: float | None = None
    delay: tuple[DelayLimit, ...] = ()
    expect: tuple[str, ...] = ()
    max_current_ma: float | None = None
    final_current_ma: tuple[float, float] | None = None
    strict: bool | None = None
    expected: str | None = None
    current_tolerance: float | None = None
    max_bias_v: float | None = None
    min_margin: float | None = None

    def then(self, later: "Entry") -> "Entry":
        """Return this entry with a later one merged in.

        Lists and tables add up. Of two single values the later one holds, and so it does for a rule
        that one allows and the other denies.
        """
        merged: dict[str, Any] = {}
        for name in (each.name for each in fields(self)):
            old, new = getattr(self, name), getattr(later, name)
            if isinstance(new, dict):
                merged[name] = old | new
            elif name in _LISTS:
                merged[name] = old + new
            elif new is not None:
                merged[name] = new
        for name, opposite in (("allow", later.deny), ("deny", later.allow + later.expect)):
            merged[name] = tuple(rule for rule in merged[name] if rule not in opposite)
        return replace(self, **merged)

    def request(self) -> Request:
        more = (self.samplerate, self.threshold, self.registers, self.device)
        return Request(self.chip, self.pins, self.options, *more)


def load(path: Path) -> list[Entry]:
    text = read_text(path)
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        pasted = "".join(f"; it has {words}" for sign, words in _PASTED.items() if sign in text)
        raise LedtraceError(f"{path}: not valid TOML: {error}{pasted}") from None
    for key in document:
        if key not in ("capture", "version"):
            near = suggestion(key, ("capture", "version"))
            raise LedtraceError(f"{path}: unknown key '{key}'{near}; settings go under [[capture]]")
    version = document.get("version", FORMAT_VERSION)
    if isinstance(version, str):
        raise LedtraceError(f"{path}: the version is in quotes; write version = {FORMAT_VERSION}")
    if version != FORMAT_VERSION:
        raise LedtraceError(f"{path}: it is in format {version!r}; upgrade ledtrace")
    tables = document.get("capture", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise LedtraceError(f"{path}: write each entry as [[capture]], with double brackets")
    entries = []
    for number, table in enumerate(tables, 1):
        try:
            entries.append(_entry(table, path.parent))
        except (ValueError, LedtraceError) as error:
            raise LedtraceError(f"{path}: [[capture]] {number}: {error}") from None
    return entries


def _entry(table: dict[str, Any], folder: Path) -> Entry:
    values = {}
    for key, value in table.items():
        if key not in KEYS:
            raise ValueError(unknown("key", key, KEYS))
        convert, expected = KEYS[key]
        try:
            values[key] = convert(value)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"{key} is {value!r}, not {expected}") from None
    values["delay"] = tuple(map(_delay, values.get("delay", ())))
    for key in values.keys() & {"registers", "expected"}:
        values[key] = os.path.abspath(folder / values[key])
    entry = Entry(**values)
    if not entry.files:
        raise ValueError('files is missing; add a pattern such as files = "*.sr"')
    models = candidates(entry.request()) if entry.chip else map(chips.named, chips.NAMES)
    rules = sorted({rule.name for model in models for rule in rules_of(model)} | {ODD_WAKE})
    for name in entry.allow + entry.expect + entry.deny:
        if name not in rules:
            raise ValueError(unknown("rule", name, rules))
        if name in entry.deny and name in entry.allow + entry.expect:
            raise ValueError(f"{name} is denied, and also allowed or expected")
    for name in entry.ignore:
        if name not in _EVENT_TYPES:
            raise ValueError(unknown("event type", name, _EVENT_TYPES, "the types are"))
    return entry


def _delay(table: dict[str, Any]) -> DelayLimit:
    for key in table:
        if key not in _DELAY_KEYS:
            raise ValueError(unknown("key", key, _DELAY_KEYS, "in a delay the keys are"))
    for key in ("from", "to"):
        if key not in table:
            raise ValueError(f"a delay has no '{key}'; the moments are {', '.join(MOMENTS)}")
        if not is_moment(str(table[key])):
            raise ValueError(unknown("moment", str(table[key]), MOMENTS))
    least, most = (quantity(str(table[x]), "s") if x in table else None for x in ("min", "max"))
    if min(least or 0, most or 0) < 0 or (least and most is not None and least > most):
        raise ValueError("a delay's min and max must not be negative, nor min above max")
    return DelayLimit(table["from"], table["to"], least, most)


def _of(kind: Any, value: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError
    return value


def _names(value: Any) -> tuple[str, ...]:
    return tuple(
        _of(str, each) for each in ([value] if isinstance(value, str) else _of(list, value))
    )


def _number(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(_of(int | float, value)):
        raise ValueError
    return float(value)


def _rate(value: Any) -> float:
    rate = quantity(value, "Hz", bare=True) if isinstance(value, str) else _number(value)
    if rate <= 0:
        raise ValueError
    return rate


def _not_negative(value: Any) -> float:
    if _number(value) < 0:
        raise ValueError
    return float(value)


def _share_below_one(value: Any) -> float:
    if _not_negative(value) >= 1:
        raise ValueError
    return float(value)


def _path(value: Any) -> str:
    return _of(str, value).replace("\0", "?")


def _range(value: Any) -> tuple[float, float]:
    least, most = map(_number, _of(list, value))
    if least > most:
        raise ValueError
    return least, most


KEYS: dict[str, tuple[Any, str]] = {
    "files": (_names, "a pattern or a list of them"),
    "chip": (lambda value: _of(str, value), "a chip's name"),
    "pins": (
        lambda value: {x.lower(): str(_of(str | int, y)) for x, y in _of(dict, value).items()},
        'a table such as { scl = "D0" }',
    ),
    "options": (lambda value: _of(dict, value), 'a table such as { initial = "reset" }'),
    "samplerate": (_rate, 'a rate such as "24 MHz"'),
    "threshold": (_number, "a number of volts"),
    "registers": (_path, "the path of a register dump"),
    "device": (lambda value: _of(str, value), 'a name such as "ktz8869@i2c-5"'),
    "deny": (_names, "a list of rules"),
    "ignore": (_names, "a list of event types"),
    "time_tolerance": (_not_negative, "a share such as 0.2"),
    "current_tolerance": (_share_below_one, "a share below 1, such as 0.25"),
    "expected": (_path, "the path of an expected result"),
    "delay": (
        lambda value: [_of(dict, each) for each in _of(list, value)],
        "written as [[capture.delay]], with double brackets",
    ),
    "allow": (_names, "a list of rules"),
    "expect": (_names, "a list of rules"),
    "strict": (lambda value: _of(bool, value), "true or false"),
    "max_current_ma": (_number, "a number"),
    "final_current_ma": (_range, "[least, most]"),
    "max_bias_v": (_not_negative, "a number of volts with no sign, such as 5.5"),
    "min_margin": (_not_negative, "a share such as 0.1"),
}
