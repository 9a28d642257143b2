"""How two captures end: the light, the rails, the findings and the settings."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence

from ledtrace_core.base import units
from ledtrace_core.base.events import cause_words
from ledtrace_core.base.rules import ENABLE_PIN, READ_BACK, READS, RECORDING, STATE
from ledtrace_core.diagnosis.catalogue import rules_of
from ledtrace_core.diagnosis.rules import setup_lost
from ledtrace_core.registers.snapshot import Snapshot

from ..history.steps import Step, at
from .adaptive import are_close
from .behaviour import Behaviour, FinalState
from .pairing import Pair
from .remarks import Remark, unknown

_CURRENT_ERROR = 1e-6


def light_in_words(level: FinalState) -> str:
    if level["current_ma"] is None:
        return f"{units.milliamps(level['full_ma'])} if on"
    if level["current_ma"]:
        return f"lit at {units.milliamps(level['current_ma'])}" + "?" * bool(level["assumptions"])
    return "dark" + (f" ({cause_words(level['off_because'])})" if level["off_because"] else "")


def _could_see(side: Behaviour, causes: list[str]) -> bool:
    """Whether this side would show any of these causes of an output being off."""
    if not (causes and side.chip.sheet):
        return True
    read = {
        side.chip.sheet.registers[x].name for x, _ in side.reads if x in side.chip.sheet.registers
    }
    seen = {
        "shutdown": side.chip.enable_role in side.shows,
        "pin-low": not side.shows.isdisjoint(("enp", "enn")),
        "pwm-zero": "pwm" in side.shows or "PWM2DIG_MSBs" in read,
        "thermal": "FLAG" in read,
        "bias-short": "FLAG" in read,
        "strings-faulty": "FLAG" in read,
    }
    return any(seen.get(cause, True) for cause in causes)


def light(a: Behaviour, b: Behaviour, settings_differ: bool, tolerance: float) -> Iterator[Remark]:
    one, other = a.endings.get("level"), b.endings.get("level")
    if one is None or other is None:
        if one or other:
            yield unknown(f"the LEDs: nothing in {(b if one else a).name} sets their current")
        return
    change = f"{light_in_words(one)} → {light_in_words(other)}"
    ours, theirs = one["current_ma"], other["current_ma"]
    difference = Remark(
        "outcome", f"LEDs: {change}", {"what": "current_ma", "a": ours, "b": theirs}
    )
    if ours is None or theirs is None:
        yield unknown(f"whether the LEDs are on ({change})")
    elif bool(ours) != bool(theirs):
        dark, lit = (other, a) if ours else (one, b)
        is_seen = _could_see(lit, dark["off_because"])
        yield difference if is_seen else unknown(f"LEDs: {change}, which {lit.name} cannot show")
    elif abs(ours - theirs) > _CURRENT_ERROR and not are_close(ours, theirs, tolerance):
        has_same_scale = abs(one["full_ma"] - other["full_ma"]) <= _CURRENT_ERROR
        if has_same_scale and a.pwm and b.pwm and "duty" not in a.pwm.differences(b.pwm):
            return
        if a.chip.has_bus and one["assumptions"] != other["assumptions"] and not settings_differ:
            yield unknown(f"LEDs: {change}, where one rests on an assumption")
        else:
            yield difference


def rails(a: Behaviour, b: Behaviour, settings_differ: bool) -> Iterator[Remark]:
    one, other = a.endings.get("bias"), b.endings.get("bias")
    if one is None or other is None:
        if one or other:
            yield unknown(f"the bias: {(b if one else a).name} does not show it")
        return
    for rail in ("outp", "outn", "reg"):
        volts = [bias[rail + "_v"] for bias in (one, other)]
        if volts[0] == volts[1]:
            continue
        if all(volts):
            is_sure = settings_differ or one["assumptions"] == other["assumptions"]
        else:
            off, on = (other, a) if volts[0] else (one, b)
            is_sure = None not in volts and _could_see(on, off["off_because"])
        words = ["left to its pin" if x is None else units.volts(x) if x else "off" for x in volts]
        text = f"{rail.upper()}: {words[0]} → {words[1]}"
        keys = {"what": rail + "_v", "a": volts[0], "b": volts[1]}
        yield Remark("outcome", text, keys) if is_sure else unknown(text)


def _could_find(side: Behaviour, name: str, other: Behaviour) -> bool:
    """Whether this side shows all that a rule rests on, which the other side has broken."""
    rule = next((each for each in rules_of(side.chip) if each.name == name), None)
    if rule is None or not side.chip.has_bus:
        return True
    enable, shown = side.chip.enable_role, {RECORDING, STATE, *side.shows}
    if {x for x, _ in other.reads} <= {x for x, _ in side.reads}:
        shown |= {READS, READ_BACK}
    if enable in side.shows:
        shown.add(ENABLE_PIN)
    elif rule is setup_lost.RULE and enable in other.shows:  # that pin may have been the reset
        return False
    return rule.rests_on <= shown


def finding_counts(side: Behaviour) -> Counter[str]:
    return Counter(step.key[1] for step in side.steps() if step.type == "finding")


def findings(
    a: Behaviour, b: Behaviour, pair: Pair, surplus: Counter[str], is_last: bool
) -> Iterator[Remark]:
    """Yield the findings that one wake has more often than the other. An episode counts once.

    `surplus` is how much more often A has each rule than B in all.
    """
    found: list[dict[str, list[Step]]] = [{}, {}]
    for by_rule, sections in zip(found, pair, strict=True):
        for step in (x for section in sections for x in section.of("finding")):
            by_rule.setdefault(step.key[1], []).append(step)
    for index, (side, other) in enumerate(((a, b), (b, a))):
        key, sign, mine, theirs = "ab"[index], (1, -1)[index], found[index], found[1 - index]
        # The other may only have ended sooner.
        is_cut_dark = is_last and other.endings.get("level", {}).get("current_ma") == 0
        for rule, steps in mine.items():
            shared = theirs.get(rule, [])
            is_more = len(steps) > len(shared) and sign * surplus[rule] > 0
            if not is_more or (rule == "stays-dark" and is_cut_dark):
                continue
            if not shared and not _could_find(other, rule, side):
                yield unknown(f"{rule} in {side.name}, which {other.name} cannot show")
                continue
            step = _unshared(steps, shared)
            often = f"{units.count(len(steps), 'time')}, not {len(shared)},"
            where = f"in {side.name} {often}" if shared else f"only in {side.name}"
            times = f" ({len(steps)} times)" if len(steps) > 1 and not shared else ""
            text = f"{where}{at(step.start)}: {step.key[2]} {step.text or rule}{times}"
            counts = {key: len(steps), "b" if key == "a" else "a": len(shared)}
            keys = {"what": "finding", "rule": rule, "only_in": None if shared else key}
            yield Remark("outcome", text, keys | counts | {"start": step.start})


def _unshared(steps: list[Step], shared: list[Step]) -> Step:
    """The one that is furthest in time from any that the other side has."""
    times = sorted(x.start or 0 for x in shared)

    def distance(step: Step) -> float:
        index = bisect_left(times, start := step.start or 0)
        return min((abs(x - start) for x in times[max(0, index - 1) : index + 1]), default=0)

    return max(steps, key=distance)


def settings(a: Behaviour, b: Behaviour, tolerance: float | None) -> Iterator[Remark]:
    """Yield the final settings that differ. A `tolerance` leaves out the code and the duty."""
    if a.chip.sheet:
        yield from _registers(a, b, () if tolerance is None else a.chip.brightness)
    else:
        compared = [("mode", "mode")]
        if tolerance is None:
            compared.append(("level", "code"))
        for type, key in compared:
            one, other = (side.endings.get(type, {}).get(key) for side in (a, b))
            if None not in (one, other) and one != other and {one, other} != {"pwm", "analog"}:
                yield Remark(
                    "settings", f"{key} {one} → {other}", {"field": key, "a": one, "b": other}
                )
    if a.pwm and b.pwm and (a.pwm.hertz or b.pwm.hertz):
        differences = set(a.pwm.differences(b.pwm)) - (set() if tolerance is None else {"duty"})
        if differences:
            keys = {"field": "PWM", "a": str(a.pwm), "b": str(b.pwm)}
            yield Remark("settings", f"{a.pwm} → {b.pwm}", keys)


def _final(side: Behaviour, with_last_shutdown: bool) -> Snapshot:
    final = before_shutdown = None
    for step, chip in side.replayed():
        if step is None or step.type in ("write", "read", "enable"):
            before_shutdown = None
        elif step.type == "shutdown":
            before_shutdown = final
        final = chip
    assert final is not None
    return final if with_last_shutdown else before_shutdown or final


def _registers(a: Behaviour, b: Behaviour, left_out: Sequence[int]) -> Iterator[Remark]:
    both_see_resets = a.chip.enable_role in a.shows & b.shows
    chips = _final(a, both_see_resets), _final(b, both_see_resets)
    ours, theirs = (
        {x for x in chip.state.seen() if x in chip.sheet.writable and x not in left_out}
        for chip in chips
    )
    for address in sorted(ours & theirs):
        register = chips[0].sheet.registers[address]
        one, other = (chip.state.cells[address].value for chip in chips)
        before, after = (
            dict(chips[0].meanings(address, one)),
            dict(chips[1].meanings(address, other)),
        )
        for name in (x.name for x in register.fields if (one ^ other) & x.mask & register.stable):
            if before[name] != after[name]:
                keys = {"register": address, "field": name, "a": before[name], "b": after[name]}
                yield Remark(
                    "settings", f"0x{address:02X} {name} {before[name]} → {after[name]}", keys
                )
    for side, missing in ((b, ours - theirs), (a, theirs - ours)):
        if missing:
            yield unknown(f"{units.addresses(missing)}: {side.name} does not show what they hold")
