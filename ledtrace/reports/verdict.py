"""What the LEDs do at the end, in plain words, and what to change or to look at."""

import math
from collections.abc import Iterator
from itertools import combinations, islice

from ledtrace_core.base import units
from ledtrace_core.base.events import Event, cause_words
from ledtrace_core.pipelines.i2c import I2cChip
from ledtrace_core.registers.design import Design
from ledtrace_core.registers.state import Request, State

from ..detect.devices import Device
from .summary import Summary

# Findings that change what a person sees, whatever the last level is.
_TELLING = (
    "wrong-chip", "boost-off", "accidental-expresswire", "frame-in-pwm-mode", "bias-headroom",
    "device-id", "fault-flag", "flash", "blink", "flicker", "audible",
)  # fmt: skip
_LOSING = (
    "nack", "bus-error", "write-in-shutdown", "lsb-not-latched", "frame-length", "bit-time",
    "bit-ratio", "ds-time", "eod-time", "start-time", "high-time", "low-time", "ack-time",
    "trigger-width",
)  # fmt: skip
_STILL_FLICKERS = 0.2  # seconds before the last level


def _when(device: Device, time: int, word: str) -> str:
    clock = device.pipeline.clock
    if not clock.timed:
        return ""
    return f" {word} {units.duration(time / clock.rate, -1)}" if time else " from the start"


def _figure(level: Event, key: str) -> str:
    return units.milliamps(level.data[key]) + "?" * bool(level.data["assumed"])


def _registers(device: Device) -> tuple[Design, State]:
    state = device.pipeline.status().state
    assert isinstance(device.chip, I2cChip) and state is not None
    return device.chip.design, state


def _ask(device: Device) -> Request | None:
    return _registers(device)[1].request if device.chip.has_bus else None


def _causes(device: Device, summary: Summary, event: Event, advise: bool) -> Iterator[str]:
    for cause, advice in event.notes.causes:
        what, _, remedy = advice.rpartition(": ")
        since = _when(device, summary.causes_since[event.type, cause], "since").strip()
        what += f" ({since})" if since and not what.endswith("never set") else ""
        yield f"{what}: {remedy}" if advise else what


def _unsure_registers(device: Device) -> list[int]:
    if not device.chip.has_bus:
        return []
    design, state = _registers(device)
    return [
        x for x in design.light_registers.union(design.brightness) if not state.cells[x].is_known
    ]


def _lit(device: Device, start: int, level: Event) -> str:
    design = _registers(device)[0] if device.chip.has_bus else None
    figure = _figure(level, "setpoint_ma")
    in_doubt = design and design.enable and design.enable.address in _unsure_registers(device)
    if level.data["current_ma"] is None or in_doubt:
        return f"Cannot tell whether the LEDs are on; if so, they take {figure}"
    if design and "boost-off" in device.pipeline.status().standing:
        return f"Probably dark, although {figure} is set: a boost is stopped"
    return f"Lit at {figure}{' per string' * bool(design)}{_when(device, start, 'since')}"


def _dark(device: Device, level: Event) -> str:
    data, ask = level.data, _ask(device)
    dark = "Dark" if level.notes.certain else "Probably dark"
    if ask is None:
        return f"{dark}: {cause_words(data['off_because'])}"
    current = units.milliamps(data["full_ma" if "full_ma" in data else "setpoint_ma"])
    code = f"code {ask.code}" + f" ({current})" * (data["code"] == ask.code)
    asked = "the enable bit was set" if ask.code is None else f"{code} was written"
    return f"{dark}, although {asked}{_when(device, ask.start, 'at')}"


def _without_a_level(device: Device, summary: Summary) -> Iterator[str]:
    if "nack" in summary.first_findings and not summary.answered:
        yield "Probably dark: the chip does not answer"
        yield f"check its supply, {device.chip.enable_role.upper()}, and the bus and address"
        return
    yield "No verdict: nothing in the capture sets the LED current"
    if "bus-error" in summary.first_findings and not summary.answered:
        yield "no transfer is whole, so SCL and SDA may be swapped"
    elif device.chip.has_bus:
        yield "capture from before the driver starts, or give a dump with --registers"


def _light(device: Device, summary: Summary) -> Iterator[str]:
    """The headline, then its reasons."""
    if "level" not in summary.last:
        yield from _without_a_level(device, summary)
        return
    start, _, level = summary.last["level"]
    flicker = summary.last_findings.get("flicker")
    switches = flicker and flicker[2].notes.cause == ("flicker", True)
    if level.notes.aliased:
        yield "Cannot tell the current: the PWM's pulses are as short as one sample"
        yield "capture again at a higher sample rate"
        return
    if flicker and switches and start - flicker[1] < _STILL_FLICKERS * device.pipeline.clock.rate:
        hertz = units.frequency(flicker[2].data["measured"])
        yield f"Flickering: the LEDs go on and off at {hertz}"
    elif level.data["current_ma"] != 0:
        yield _lit(device, start, level)
    else:
        yield _dark(device, level)
        # All else follows from a shutdown that was meant.
        meant = device.chip.has_bus and not _ask(device) and "shutdown" in level.data["off_because"]
        yield from islice(_causes(device, summary, level, not meant), 1 if meant else None)
        if level.notes.certain:
            return
    unsure = _unsure_registers(device) if level.data["assumed"] else []
    hints = [x for x in level.notes.hints if not (unsure and x.startswith("read"))]
    hints += [f"read {units.addresses(unsure)}"] * bool(unsure)
    if hints:
        yield "to be sure, " + "; ".join(hints)
    elif level.data["assumed"]:
        yield "that rests on the assumptions above"


def _bias(device: Device, summary: Summary) -> Iterator[str]:
    if "bias" not in summary.last:
        return
    bias, (design, state) = summary.last["bias"][2], _registers(device)
    if bias.notes.hints:
        yield "the bias is left to its pins; to see it, " + " and ".join(bias.notes.hints).replace(
            "and probe", "and"
        )
    was_set_up = any(state.cells[x].written for x in design.bias_registers)
    turned_off = design.enable and state[design.enable].written and not _ask(device)
    if was_set_up and not turned_off and "thermal" not in bias.data["off_because"]:
        for cause in _causes(device, summary, bias, True):
            yield f"{'a bias rail' if bias.data['reg_v'] else 'the bias'} is off, as {cause}"


def verdict(device: Device, summary: Summary) -> list[str]:
    lines = [*_light(device, summary), *_bias(device, summary)]
    is_blamed = any("0x0F reports" in line for line in lines)
    for rule in _TELLING:
        if rule in summary.first_findings and not (rule == "fault-flag" and is_blamed):
            start, _, event = summary.first_findings[rule]
            count = summary.findings[event.label, rule]
            times = f" {count} times, first" * (count > 1)
            lines.append(
                f"{rule}{times}{_when(device, start, 'at')}: {event.texts[0].partition(': ')[2]}"
            )
    since = summary.last["level"][0] if "level" in summary.last else math.inf
    for rule, (start, _, _) in summary.last_findings.items():
        if rule in _LOSING and start >= since:
            lines.append(
                f"a later setting may have been lost to {rule}{_when(device, start, 'at')}"
            )
    return lines


def _ending(device: Device, summary: Summary) -> dict[str, str]:
    level = summary.last.get("level")
    current = level and level[2].data["current_ma"]
    found = {"the current": "unknown" if current is None else units.milliamps(current)}
    if device.chip.has_bus:
        state = _registers(device)[1]
        for address, cell in state.cells.items():
            if cell.register.writable:
                found[f"0x{address:02X}"] = f"0x{cell.value:02X}" if cell.is_seen else "not set"
    return found


def unlike_twins(summaries: dict[Device, Summary]) -> Iterator[str]:
    for one, other in combinations(summaries, 2):
        if one.chip is other.chip:
            ours, theirs = (_ending(each, summaries[each]) for each in (one, other))
            differences = [
                f"{x} is {ours[x]} and {theirs[x]}" for x in ours if ours[x] != theirs[x]
            ]
            if differences:
                found = "; ".join(differences)
                yield f"{one.name} and {other.name} end up set differently: {found}"
