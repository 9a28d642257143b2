"""How two captures end: the light, the rails, the findings and the settings."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

from ledtrace_core.base import units
from ledtrace_core.base.events import cause_words
from ledtrace_core.chips.i2c import I2cChip
from ledtrace_core.registers.datasheet import Datasheet

from .behaviour import TIMES, TRAFFIC, WAVEFORM, Behaviour
from .pairing import Pair
from .pwm import Record

# Its section, or "unknown"; its text; and its other keys.
Remark = tuple[str, str, dict[str, Any]]

_CURRENT_ERROR = 1e-6
_OF_THE_RECORDING = ("glitch", "truncated", "undersampled")
# What a capture must show for a finding to be possible. Other rules need only TRAFFIC.
_NEEDS = {
    WAVEFORM: "bus-error bus-stuck scl-frequency scl-low scl-high data-setup start-stop-time",
    TIMES: "lsb-not-latched mapping-not-latched bias-not-latched stays-dark flash blink flicker "
    "reset-not-released wrong-chip setup-lost light-without-bias",
    "pwm": "pwm-frequency pwm-duty pwm-hysteresis pin-ignored",
}
_OF_THE_STATE = ("bias-headroom", "boost-off", "voltage-clamped")
_OF_READS = ("fault-flag", "device-id", "readback-mismatch")


def at(time: float | None) -> str:
    return "" if time is None else f" at {units.moment(time)}"


def light_in_words(level: Record) -> str:
    if level["current_ma"] is None:
        return f"{units.milliamps(level['setpoint_ma'])} if on"
    if level["current_ma"]:
        return f"lit at {units.milliamps(level['current_ma'])}" + ("?" if level["assumed"] else "")
    return "dark" + (f" ({cause_words(level['off_because'])})" if level.get("off_because") else "")


def _could_see(side: Behaviour, causes: list[str]) -> bool:
    """Whether this side would show any of these causes of darkness."""
    pins = {"shutdown": side.chip.enable_role, "pwm-zero": "pwm", "pin-low": "enp"}
    pins = pins if side.chip.has_bus else {}
    has_read = any(record.get("name") == "FLAG" for record in side.of("read"))
    return not causes or any(
        has_read if cause in ("thermal", "bias-short") else pins.get(cause, "") in {*side.shows, ""}
        for cause in causes
    )


def _duty_slack(a: Behaviour, b: Behaviour) -> bool:
    """Whether both end in the same PWM."""
    return bool(a.plateaus and b.plateaus) and not a.plateaus[-1].differences(b.plateaus[-1]).count(
        "duty"
    )


def light(a: Behaviour, b: Behaviour, settings_differ: bool) -> Iterator[Remark]:
    one, other = a.last("level"), b.last("level")
    if one is None or other is None:
        if one or other:
            yield "unknown", f"the LEDs: nothing in {(b if one else a).name} sets their current", {}
        return
    text = f"LEDs: {light_in_words(one)} → {light_in_words(other)}"
    keys = {"what": "current_ma", "a": one["current_ma"], "b": other["current_ma"]}
    if keys["a"] is None or keys["b"] is None:
        yield (
            "unknown",
            f"whether the LEDs are on ({light_in_words(one)} → {light_in_words(other)})",
            {},
        )
    elif bool(keys["a"]) != bool(keys["b"]):
        dark, lit = (other, a) if keys["a"] else (one, b)
        if _could_see(lit, dark.get("off_because", [])):
            yield "outcome", text, keys
        else:
            yield "unknown", f"{text}, which {lit.name} cannot show", {}
    elif keys["a"]:
        full = [level.get("full_ma") or level["setpoint_ma"] for level in (one, other)]
        scale_is_same = abs(full[0] - full[1]) <= _CURRENT_ERROR
        if abs(keys["a"] - keys["b"]) <= _CURRENT_ERROR or (scale_is_same and _duty_slack(a, b)):
            return
        guessed = a.chip.has_bus and set(one["assumed"]) != set(other["assumed"])
        if guessed and not settings_differ:
            yield "unknown", f"{text}, where one rests on an assumption", {}
        else:
            yield "outcome", text, keys


def rails(a: Behaviour, b: Behaviour, settings_differ: bool) -> Iterator[Remark]:
    one, other = a.last("bias"), b.last("bias")
    if one is None or other is None:
        if one or other:
            yield "unknown", f"the bias: {(b if one else a).name} does not show it", {}
        return
    for rail in ("outp", "outn", "reg"):
        volts = [bias[rail + "_v"] for bias in (one, other)]
        if volts[0] == volts[1]:
            continue
        words = ["left to its pin" if x is None else units.volts(x) if x else "off" for x in volts]
        text = f"{rail.upper()}: {words[0]} → {words[1]}"
        off, on = (other, a) if volts[0] else (one, b)
        guessed = (
            all(volts) and set(one["assumed"]) != set(other["assumed"]) and not settings_differ
        )
        if (
            None in volts
            or guessed
            or not (all(volts) or _could_see(on, off.get("off_because", [])))
        ):
            yield "unknown", text, {}
        else:
            yield "outcome", text, {"what": rail + "_v", "a": volts[0], "b": volts[1]}


def _could_find(side: Behaviour, rule: str, other: Behaviour) -> bool:
    if rule in _OF_READS:
        read = {record["register"] for record in side.of("read")}
        return all(record["register"] in read for record in other.of("read"))
    if not side.chip.has_bus:
        return True
    needed = next((key for key, rules in _NEEDS.items() if rule in rules.split()), TRAFFIC)
    if rule in ("write-in-shutdown", "enable-dip") or (
        rule == "setup-lost" and other.chip.enable_role in other.shows
    ):
        needed = side.chip.enable_role
    return rule in _OF_THE_STATE or needed in side.shows


def findings(a: Behaviour, b: Behaviour, pair: Pair) -> Iterator[Remark]:
    """Those that one wake has more often than the other. An episode counts once."""
    found: list[dict[str, list[Record]]] = [{}, {}]
    for by_rule, sections in zip(found, pair, strict=True):
        for record in (x for section in sections for x in section.records):
            if record["type"] == "finding" and record["rule"] not in _OF_THE_RECORDING:
                by_rule.setdefault(record["rule"], []).append(record)
    for key, side, other, mine, theirs in (
        ("a", a, b, found[0], found[1]),
        ("b", b, a, found[1], found[0]),
    ):
        # The other may only have ended sooner.
        is_cut_dark = (level := other.last("level")) and level["current_ma"] == 0
        is_cut_dark = is_cut_dark and other.sections[-1] in pair.ours + pair.theirs
        for rule, records in mine.items():
            shared = theirs.get(rule, [])
            if len(records) <= len(shared) or (rule == "stays-dark" and is_cut_dark):
                continue
            if not shared and not _could_find(other, rule, side):
                yield "unknown", f"{rule} in {side.name}, which {other.name} cannot show", {}
                continue
            record = _unshared(records, shared)
            often = f"{units.count(len(records), 'time')}, not {len(shared)}," if shared else ""
            where = f"in {side.name} {often}" if shared else f"only in {side.name}"
            times = f" ({len(records)} times)" if len(records) > 1 and not shared else ""
            text = f"{where}{at(record['start'])}: {record['severity']} {record['text']}{times}"
            counts = {key: len(records), "b" if key == "a" else "a": len(shared)}
            keys = {"what": "finding", "rule": rule, "only_in": None if shared else key}
            yield "outcome", text, keys | counts | {"start": record["start"]}


def _unshared(records: list[Record], shared: list[Record]) -> Record:
    """The one that is furthest in time from any that the other side has."""
    times = sorted(x["start"] or 0 for x in shared)

    def distance(record: Record) -> float:
        index = bisect_left(times, start := record["start"] or 0)
        return min((abs(x - start) for x in times[max(0, index - 1) : index + 1]), default=0)

    return max(records, key=distance)


def settings(a: Behaviour, b: Behaviour) -> Iterator[Remark]:
    if isinstance(a.chip, I2cChip):
        both_see_resets = a.chip.enable_role in a.shows & b.shows
        yield from _registers(a.chip.sheet, a, b, both_see_resets)
    else:
        for type, key in (("mode", "mode"), ("level", "code")):
            values = [(side.last(type) or {}).get(key) for side in (a, b)]
            if None not in values and values[0] != values[1] and set(values) != {"pwm", "analog"}:
                yield (
                    "settings",
                    f"{key} {values[0]} → {values[1]}",
                    {"field": key, "a": values[0], "b": values[1]},
                )
    if a.plateaus and b.plateaus and (a.plateaus[-1].hertz or b.plateaus[-1].hertz):
        one, other = a.plateaus[-1], b.plateaus[-1]
        if one.differences(other):
            yield "settings", f"{one} → {other}", {"field": "PWM", "a": str(one), "b": str(other)}


def _registers(
    design: Datasheet, a: Behaviour, b: Behaviour, both_see_resets: bool
) -> Iterator[Remark]:
    ours, theirs = a.registers(both_see_resets), b.registers(both_see_resets)
    for register in design.registers.values():
        address = register.address
        if address not in ours or address not in theirs:
            continue
        (one, before), (other, after) = ours[address], theirs[address]
        for field in register.fields:
            if (one ^ other) & field.mask & register.stable and before[field.name] != after[
                field.name
            ]:
                keys = {
                    "register": address,
                    "field": field.name,
                    "a": before[field.name],
                    "b": after[field.name],
                }
                text = f"0x{address:02X} {field.name} {keys['a']} → {keys['b']}"
                yield "settings", text, keys
    for side, mine, others in ((b, ours, theirs), (a, theirs, ours)):
        if missing := mine.keys() - others.keys():
            yield (
                "unknown",
                f"{units.addresses(missing)}: {side.name} does not show what they hold",
                {},
            )
