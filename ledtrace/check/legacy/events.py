"""Holds a chip's events to those stored, so that a new recording of the same firmware passes.

Times are left out, unless a tolerance is given. So is the order between kinds of event, which
depends on them: the accesses and frames are compared as one sequence, and PWM, modes, levels and
bias each as another. Measured values come only from PWM, so the tolerance is applied there, and a
dimmed level is compared by what it would be at full duty.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise, zip_longest
from typing import Any

from ledtrace_core.base import units
from ledtrace_core.registers.dimming import ENABLED

from ...history.pwm import Plateau, plateaus, unmatched
from ...support.json_object import EventDict
from ..delays import Failure
from .records import Events

# The keys that are compared, with the format that brought them if that is not the first.
_KEYS: dict[str, dict[str, int]] = {
    "write": dict.fromkeys(("register", "value", "taken"), 1),
    "read": dict.fromkeys(("register", "value"), 1),
    "frame": dict.fromkeys(("code", "valid"), 1),
    "mode": {"mode": 1},
    "level": dict.fromkeys(("current_ma", "setpoint_ma", "code", "strings", "ramp_s"), 1)
    | {"off_because": 2},
    "bias": dict.fromkeys(("reg_v", "outp_v", "outn_v"), 1)
    | dict.fromkeys(("off_because", "reg_set_v", "outp_set_v", "outn_set_v"), 2),
}
# By format: the rules that it does not know, or that tell of the recording and not of the firmware.
RULES_SINCE_4 = ("bus-held", "pin-chatter")
_SINCE_3 = ("setup-lost", "enable-dip", "brightness-wraps", "wrong-address", *RULES_SINCE_4)
_LEFT_OUT = {
    1: ("stays-dark", "boost-off", "bus-stuck", *_SINCE_3),
    2: ("glitch", *_SINCE_3),
    3: ("glitch", *RULES_SINCE_4),
}
_TIME_ERROR = 1e-3


@dataclass
class _Item:
    """An event, with only the values that are compared."""

    start: float | None
    text: str
    values: dict[str, Any]

    def differences(self, other: "_Item") -> list[str]:
        return [x for x in self.values | other.values if self.values.get(x) != other.values.get(x)]


def _item(record: EventDict, version: int) -> _Item:
    keys = [key for key, since in _KEYS[record["type"]].items() if since <= version]
    values = {key: record.get(key) for key in ("chip", "type", *keys)}
    if record["type"] == "mode" and values["mode"] == "analog":
        values["mode"] = "pwm"  # the duty decides between these, and may lie on the threshold
    if record["type"] == "level" and record.get("full_ma"):
        current = record["current_ma"] if record["setpoint_ma"] else 0
        full = record["full_ma"]
        values |= {"current_ma": current and full, "setpoint_ma": full, "ramp_s": None}
    return _Item(record["start"], record["text"], values)


def _changes(items: Iterable[_Item]) -> list[_Item]:
    """Return the items, without those that repeat the last with other assumptions and no ramp."""
    kept: list[_Item] = []
    for item in items:
        differences = kept[-1].differences(item) if kept else ["type"]
        if differences and (differences != ["ramp_s"] or item.values["ramp_s"]):
            kept.append(item)
    return kept


def _sequences(records: list[EventDict], version: int) -> Iterator[list[_Item]]:
    if version < 3:  # which kept the last mode where it could not tell the next
        records = [x for x in records if x.get("assumed") != list(ENABLED)]

    def items(*types: str) -> list[_Item]:
        return [_item(record, version) for record in records if record["type"] in types]

    yield items("write", "read", "frame")
    for kind in ("mode", "level", "bias"):
        yield _changes(items(kind))


def _plateaus(records: list[EventDict], version: int, rate: float) -> list[Plateau]:
    return plateaus([x for x in records if x["type"] == "pwm"], rate, is_broken_up=version == 1)


def _pwm_item(plateau: Plateau) -> _Item:
    hertz = plateau.hertz and round(plateau.hertz, 3)
    return _Item(
        plateau.start, str(plateau), {"duty": round(plateau.duty, 6), "frequency_hz": hertz}
    )


def _findings(records: list[EventDict], version: int) -> dict[str, _Item]:
    found: dict[str, _Item] = {}
    for record in records:
        if record["type"] == "finding" and record["severity"] != "note":
            found.setdefault(record["rule"], _Item(record["start"], record["text"], {}))
    return {rule: item for rule, item in found.items() if rule not in _LEFT_OUT[version]}


def _side_by_side(one: _Item | None, other: _Item | None, keys: list[str]) -> Failure:
    def words(item: _Item | None) -> str:
        if item is None:
            return "nothing more"
        values = ", ".join(f"{key} {item.values[key]}" for key in keys if key in item.values)
        return f"{item.text} [{values}]" if values else item.text

    either = other or one
    return either and either.start, f"  expected: {words(one)}\n  actual:   {words(other)}"  # type: ignore[return-value]


def first_difference(
    stored: Events, actual: list[EventDict], rate: float, time_tolerance: float | None
) -> Failure | None:
    """When the two first differ, and expected beside actual."""
    found, version = [], stored.version
    pairs: list[tuple[_Item, _Item]] = []
    ours = _plateaus(stored.records, version, stored.samplerate or rate)
    theirs = _plateaus(actual, version, rate)
    for mine, others in islice(unmatched(ours, theirs), 1):
        firsts = [*ours[mine.start :][:1], *theirs[others.start :][:1]]
        keys = firsts[0].differences(firsts[1]) if len(firsts) > 1 else []
        items = (
            _pwm_item(x[part.start]) if x[part.start :] else None
            for x, part in ((ours, mine), (theirs, others))
        )
        found.append(_side_by_side(next(items), next(items), keys))
    steady = [[_pwm_item(x) for x in side if not x.moves] for side in (ours, theirs)]
    if len(steady[0]) == len(steady[1]):
        pairs += zip(*steady, strict=True)
    sequences = (_sequences(stored.records, version), _sequences(actual, version))
    for wanted, got in zip(*sequences, strict=True):
        for one, other in zip_longest(wanted, got):
            keys = one.differences(other) if one and other else []
            if keys or not (one and other):
                found.append(_side_by_side(one, other, keys))
                break
            pairs.append((one, other))
    before, now = _findings(stored.records, version), _findings(actual, version)
    found += [
        _side_by_side(before.get(x), now.get(x), []) for x in sorted(before.keys() ^ now.keys())
    ]
    if not found and time_tolerance is not None:
        return _first_odd_gap(pairs, time_tolerance)
    return min(found, key=lambda difference: difference[0] or 0, default=None)


def _first_odd_gap(pairs: list[tuple[_Item, _Item]], tolerance: float) -> Failure | None:
    if any(item.start is None for pair in pairs for item in pair):
        return None, "  time_tolerance: there are no times to compare"
    # What holds at the start is timed by the trigger, not by the firmware.
    moments = [(x.start, y.start, y.text) for x, y in pairs if x.start and y.start]
    for first, second in pairwise(sorted(moments, key=lambda moment: moment[:2])):
        wanted, got = second[0] - first[0], second[1] - first[1]
        room = tolerance * wanted + _TIME_ERROR
        if abs(got - wanted) > room + 1e-12:
            measured, usual = units.apart(units.duration, got, wanted)
            return second[1], (
                f"  time_tolerance: from '{first[2]}' to '{second[2]}' takes {measured}, "
                f"expected {usual} ± {units.duration(room)}"
            )
    return None
