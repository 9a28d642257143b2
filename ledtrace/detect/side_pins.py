"""Finds an I²C chip's enable pin and PWM among channels that are called D0, D1 and so on."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from ledtrace_core.diagnosis.identity import Traffic
from ledtrace_core.registers.model import at_start

from ..readers.capture import Capture
from . import channels, likeness, survey
from .devices import Device
from .likeness import Likeness, Odds
from .request import Request
from .survey import Trace

# What an analyser calls a channel that the user has not named.
_UNNAMED = re.compile(r"(?i)(?:[a-z]|ch|channel|logic|probe|dio|digital|bit)?[ _-]?\d+")
_MOST_CHANNELS = 32


def find_side_pins(
    capture: Capture, device: Device, taken: set[int], request: Request, say: Callable[[str], None]
) -> None:
    """Bind a channel that alone behaves like a pin, and name those that may be one."""
    unfit = capture.faults.keys() | capture.vector_bits | channels.halves_of_sda(capture) | taken
    free = [x for x in range(len(capture.channels)) if x not in unfit][:_MOST_CHANNELS]
    lacks_a_pin = any(pin.role not in device.pins for pin in device.chip.pins)
    if not (free and lacks_a_pin) or capture.is_live:
        return
    names = {channel: channels.label(capture, channel) for channel in free}
    may_bind = not (request.pins or device.is_one_of_several)
    unnamed = {x for x in free if may_bind and _UNNAMED.fullmatch(names[x])}
    bus = [device.channels["scl"], device.channels["sda"]]
    *_, traces = islice(
        survey.surveys(capture, bus + free, 1, device.options["glitch_ns"]), None if unnamed else 1
    )
    active = {x: traces[x] for x in free if len(traces[x].edges)}
    for scl, sda in survey.i2c_buses(active):
        if survey.is_surely_a_bus(traces[scl], traces[sda]):
            del active[scl], active[sda]
    if not active:
        return
    reasons, maybes = [], []
    for role, found in _candidates(device, traces[bus[0]], traces[bus[1]], active, capture.rate):
        is_usual = request.usual_pins is not None and role in request.usual_pins
        best = likeness.likeliest(found, Odds.FAIR if is_usual else Odds.GOOD)
        if best is not None and best in unnamed and (is_usual or request.usual_pins is None):
            device.bind(role, best, names[best])
            reasons.append(f"{names[best]} {found[best].how or 'is so in the expected result'}")
        else:
            maybes += [(role, names[channel], x.how) for channel, x in found.items() if x.how]
    if reasons:
        say(f"took {device.flags_with({})}, as {', and '.join(reasons)}")
    device.unbound = [names[x] for x in active if x not in device.channels.values()]
    for role, name, how in maybes:
        if name in device.unbound:
            flags = device.flags_with({role: name})
            device.remarks.append(f"{name} may be {role.upper()}, as it {how}; if so, give {flags}")
            say(device.remarks[-1])


def _candidates(
    device: Device, scl: Trace, sda: Trace, active: dict[int, Trace], rate: float
) -> Iterator[tuple[str, dict[int, Likeness]]]:
    """Yield each free role, with the channels that behave like it."""
    address, enable = device.options["address"], device.chip.enable_role
    if enable not in device.pins:
        starts, stops = survey.answered_transfers(scl, sda, address)
        found = {x: likeness.to_an_enable_pin(active[x], starts, stops, rate) for x in active}
        yield enable, {channel: each for channel, each in found.items() if each}
    if "pwm" in device.pins:
        return
    traffic = survey.i2c_traffic(scl, sda, rate).get(address)
    if traffic and _enables_pwm(device, traffic):
        fastest = 2 * device.chip.pwm_limits.fastest
        free = [channel for channel in active if channel not in device.channels.values()]
        found = {x: likeness.to_pwm(active[x], rate, fastest) for x in free}
        yield "pwm", {channel: each for channel, each in found.items() if each}


def _enables_pwm(device: Device, traffic: Traffic) -> bool:
    sheet = device.chip.sheet
    assert sheet is not None
    address, fresh = (
        sheet.pwm_enable.address,
        at_start(sheet, device.options, {sheet.enable_pin: 1}),
    )
    values = {*traffic.written_to(address), *(x for each, x in traffic.reads if each == address)}
    values |= {x for each, x in device.options["registers"].items() if each == address}
    chips = [fresh.write(address, value) for value in values] or [fresh]
    return any(chip.backlight.active_pwm is not None for chip in chips)
