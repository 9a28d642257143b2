"""Finds an I²C chip's enable pin and PWM among channels that are called D0, D1 and so on."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from ledtrace_core.base import units
from ledtrace_core.diagnosis.identity import Traffic
from ledtrace_core.registers.model import at_start

from ..readers.capture import Capture, Times
from . import channels, survey
from .devices import Device
from .request import Request, pin_flags
from .survey import Trace

# What an analyser calls a channel that the user has not named.
_UNNAMED = re.compile(r"(?i)(?:[a-z]|ch|channel|logic|probe|dio|digital|bit)?[ _-]?\d+")
_SOON = 0.1  # seconds from the rise of the enable pin to a transfer
_SLOWEST_PWM = 250  # hertz. A slower line may be frame sync or an interrupt
_LEAST_CYCLES = 12  # in a row, which is more than a byte's clock has
_MOST_CHANNELS = 32


def find_side_pins(
    capture: Capture, device: Device, taken: set[int], request: Request, say: Callable[[str], None]
) -> None:
    """Bind a channel that alone behaves like a pin, and name those that may be one."""
    unfit = capture.faults.keys() | capture.vector_bits | taken
    free = [x for x in range(len(capture.channels)) if x not in unfit][:_MOST_CHANNELS]
    lacks_a_pin = any(pin.role not in device.pins for pin in device.chip.pins)
    if not (free and lacks_a_pin) or capture.is_live:
        return
    names = {channel: channels.label(capture, channel) for channel in free}
    may_bind = not (request.pins or device.is_one_of_several)
    unnamed = {x for x in free if may_bind and _UNNAMED.fullmatch(names[x])}
    bus = [device.channels["scl"], device.channels["sda"]]
    *_, traces = islice(survey.surveys(capture, bus + free, 1), None if unnamed else 1)
    active = {x: traces[x] for x in free if len(traces[x].edges)}
    for pair in survey.i2c_buses(active):
        active = {x: trace for x, trace in active.items() if x not in pair}
    if not active:
        return
    for role, found in _candidates(device, traces[bus[0]], traces[bus[1]], active, capture.rate):
        found = [
            (x, how, is_sure) for x, how, is_sure in found if x not in device.channels.values()
        ]
        is_allowed = request.usual_pins is None or role in request.usual_pins
        for channel, how, is_sure in found:
            flag, is_alone = pin_flags({role: names[channel]}), sum(x[2] for x in found) == 1
            if is_sure and is_alone and channel in unnamed and is_allowed:
                device.bind(role, channel, names[channel])
                say(f"took {flag}, as {how}")
            else:
                device.remarks.append(
                    f"{names[channel]} may be {role.upper()}, as {how}; if so, give {flag}"
                )
                say(device.remarks[-1])
    device.unbound = [names[x] for x in active if x not in device.channels.values()]


def _candidates(
    device: Device, scl: Trace, sda: Trace, active: dict[int, Trace], rate: float
) -> Iterator[tuple[str, list[tuple[int, str, bool]]]]:
    """For each free role: the channels that fit, how, and whether that is enough to bind."""
    address, enable = device.options["address"], device.chip.enable_role
    if enable not in device.pins:
        starts, stops = survey.answered_transfers(scl, sda, address)
        fits = ((x, _as_enable(trace, starts, stops, rate)) for x, trace in active.items())
        yield enable, [(channel, *fit) for channel, fit in fits if fit]
    if "pwm" in device.pins:
        return
    traffic = survey.i2c_traffic(scl, sda, rate).get(address)
    if traffic and _enables_pwm(device, traffic):
        fastest = 2 * device.chip.pwm_limits.fastest
        rates = ((x, _pwm_hertz(trace, rate)) for x, trace in active.items())
        yield (
            "pwm",
            [
                (channel, f"it pulses at {units.frequency(hertz)}", hertz >= 0.99 * _SLOWEST_PWM)
                for channel, hertz in rates
                if 0 < hertz <= fastest
            ],
        )


def _as_enable(trace: Trace, starts: Times, stops: Times, rate: float) -> tuple[str, bool] | None:
    """An enable pin rises shortly before a transfer that is answered, and is never low in one."""
    seen = starts < trace.end
    before, after = (trace.edges.searchsorted(x[seen], "right") for x in (starts, stops))
    if not seen.any() or (before != after).any() or ((before + trace.first) % 2 == 0).any():
        return None
    is_soon = (before > 0) & (starts[seen] - trace.edges[before - 1] <= _SOON * rate)
    if is_soon[0]:
        return "it rises just before the chip first answers", True
    return ("it rises just before the chip answers again", False) if is_soon.any() else None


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


def _pwm_hertz(trace: Trace, rate: float) -> float:
    """The frequency of a line that has a run of like cycles, or else 0."""
    figures = survey.pwm_figures(trace, rate)
    if figures is None:
        return 0
    periods = np.diff(trace.edges[trace.first :: 2])
    breaks = np.flatnonzero(np.abs(periods * figures[0] / rate - 1) > 0.3)
    longest = np.diff(breaks, prepend=-1, append=len(periods)).max() - 1
    return figures[0] if longest >= _LEAST_CYCLES else 0
