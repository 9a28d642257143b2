"""ledtrace.toml. Anything in it that is not understood is an error: it may be a lost check."""

import math
import tomllib
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ledtrace_core import chips

from ..errors import LedtraceError
from ..files import read_text
from ..quantities import quantity
from ..selection import Request, candidates

NAME = "ledtrace.toml"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Entry:
    """One [[capture]] table, or several merged."""

    files: tuple[str, ...] = ()
    chip: str | None = None
    pins: dict[str, str] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
    samplerate: float | None = None
    threshold: float | None = None
    allow: tuple[str, ...] = ()
    expect: tuple[str, ...] = ()
    max_current_ma: float | None = None
    final_current_ma: tuple[float, float] | None = None

    def then(self, later: "Entry") -> "Entry":
        """Lists and tables add up. Of two single values, the later one holds."""
        merged: dict[str, Any] = {}
        for name in (each.name for each in fields(self)):
            old, new = getattr(self, name), getattr(later, name)
            if isinstance(new, dict):
                merged[name] = old | new
            elif name in ("files", "allow", "expect"):
                merged[name] = old + new
            elif new is not None:
                merged[name] = new
        return replace(self, **merged)

    def request(self) -> Request:
        return Request(self.chip, self.pins, self.options, self.samplerate, self.threshold)


def load(path: Path) -> list[Entry]:
    try:
        document = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise LedtraceError(f"{path}: not valid TOML: {error}") from None
    for key in document.keys() - {"capture", "version"}:
        raise LedtraceError(f"{path}: unknown key '{key}'; settings go under [[capture]]")
    if document.get("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise LedtraceError(f"{path}: it is in format {document['version']!r}; upgrade ledtrace")
    tables = document.get("capture", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise LedtraceError(f"{path}: write each entry as [[capture]], with double brackets")
    entries = []
    for number, table in enumerate(tables, 1):
        try:
            entries.append(_entry(table))
        except (ValueError, LedtraceError) as error:
            raise LedtraceError(f"{path}: [[capture]] {number}: {error}") from None
    return entries


def _entry(table: dict[str, Any]) -> Entry:
    values = {}
    for key, value in table.items():
        if key not in _KEYS:
            raise ValueError(f"unknown key '{key}'; the keys are {', '.join(_KEYS)}")
        convert, expected = _KEYS[key]
        try:
            values[key] = convert(value)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"{key} is {value!r}, not {expected}") from None
    entry = Entry(**values)
    if not entry.files:
        raise ValueError('files is missing; add a pattern such as files = "*.sr"')
    models = candidates(entry.request()) if entry.chip else map(chips.model, chips.NAMES)
    rules = sorted({rule.name for model in models for rule in model.rules})
    for name in entry.allow + entry.expect:
        if name not in rules:
            raise ValueError(f"unknown rule '{name}'; the rules are {', '.join(rules)}")
    return entry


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


def _range(value: Any) -> tuple[float, float]:
    least, most = map(_number, _of(list, value))
    if least > most:
        raise ValueError
    return least, most


_KEYS: dict[str, tuple[Any, str]] = {
    "files": (_names, "a pattern or a list of them"),
    "chip": (lambda value: _of(str, value), "a chip's name"),
    "pins": (
        lambda value: {x.lower(): str(_of(str | int, y)) for x, y in _of(dict, value).items()},
        'a table such as { scl = "D0" }',
    ),
    "options": (lambda value: _of(dict, value), 'a table such as { initial = "reset" }'),
    "samplerate": (_rate, 'a rate such as "24 MHz"'),
    "threshold": (_number, "a number of volts"),
    "allow": (_names, "a list of rules"),
    "expect": (_names, "a list of rules"),
    "max_current_ma": (_number, "a number"),
    "final_current_ma": (_range, "[least, most]"),
}
