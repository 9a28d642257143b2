"""Settles the chips in a waveform and their pins: from the request, then names, then behaviour."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ledtrace_core.chips.chip import Chip

from ..errors import SelectionError
from . import channels
from .devices import Device, kept
from .request import Request, candidates, checked_options, pin_flags

if TYPE_CHECKING:  # the readers import numpy, which `ledtrace rules` does not need
    from ..readers.capture import Capture


def select(capture: Capture, request: Request, say: Callable[[str], None]) -> list[Device]:
    evidence = _chips_and_named_pins(capture, request, say)
    devices, side_remarks = list(evidence), list[str]()
    taken = {channel for device in devices for channel in device.channels.values()}
    for device in devices:
        if device.chip.has_bus and len(taken) < len(capture.channels):
            from .side_pins import find_side_pins

            find_side_pins(capture, device, taken, request, side_remarks.append)
        if evidence[device]:  # with its side pins, so that these flags lose none
            say(f"chose --chip {device.chip.name} {pin_flags(device.pins)} ({evidence[device]})")
    for remark in side_remarks:
        say(remark)
    return devices


def _chips_and_named_pins(
    capture: Capture, request: Request, say: Callable[[str], None]
) -> dict[Device, str]:
    """Return each device with the evidence for it, which is empty if nothing was detected."""
    chips = candidates(request)
    given = {
        role.lower(): _given(capture, role, str(name))
        for role, name in request.pins.items()
        if not request.is_shared or channels.named(capture, str(name))
    }
    if len(set(given.values())) < len(given):
        raise SelectionError(f"{capture.name}: two pins are on one channel; give each its own")
    required = [pin.role for pin in chips[0].pins if not pin.optional]
    pins = _by_name(capture, required, given) if request.chip else given
    if request.chip and len(capture.channels) == len(required) == 1:
        pins = {required[0]: 0}
    if (
        request.chip
        and all(role in pins for role in required)
        and not _has_twin(capture, pins, given)
    ):
        device = _device(capture, chips[0], pins, request, set())
        for role, channel in device.channels.items():
            if role not in given and len(channels.named(capture, role)) > 1:
                say(f"several channels are called {role}; chose {capture.channels[channel][0]}")
        return dict.fromkeys(kept([device], request, capture.name), "")

    from .waveform import detect

    # A pin that has only its name to go by may have a twin.
    matches = detect(capture, chips, given if pins.keys() >= set(required) else pins, request)
    taken = {channel for match in matches for channel in match.pins.values()}
    devices = [_device(capture, x.chip, given | x.pins, request, taken) for x in matches]
    chosen = kept(devices, request, capture.name)
    for channel, fault in capture.faults.items():
        say(f"left out {channels.label(capture, channel)} ({fault})")
    for device, match in zip(devices, matches, strict=True):
        device.note_choice(match.choice)
        device.guessed += match.guessed
    return {
        x: match.choice.evidence for x, match in zip(devices, matches, strict=True) if x in chosen
    }


def _has_twin(capture: Capture, pins: dict[str, int], given: dict[str, int]) -> bool:
    """Whether there are channels such as SCL2 and SDA2 beside SCL and SDA."""
    suffixes = ("1", "2", "_1", "_2", "_B")
    return not given and any(
        all(channels.named(capture, x + end) for x in pins) for end in suffixes
    )


def _device(
    capture: Capture, chip: Chip, pins: dict[str, int], request: Request, taken: set[int]
) -> Device:
    first = chip.pins[0].role
    place = channels.label(capture, pins[first])
    side = [pin.role for pin in chip.pins if pin.optional]
    # Beside SCL2, HWEN2 is this chip's. A plain HWEN may be shared.
    before, found, after = place.lower().rpartition(first)
    if found and (before or after):
        pins = _by_name(capture, side, pins, taken, lambda role: before + role + after)
    pins = _by_name(capture, side, pins, taken)
    capture.check_channels(pins.values())
    names = {role: channels.label(capture, channel) for role, channel in pins.items()}
    given = [role for role in map(str.lower, request.pins) if role in names]
    options = checked_options(chip, request.options)
    return Device(chip, options, place, names, pins, given=given, is_told=bool(request.chip))


def _given(capture: Capture, role: str, name: str) -> int:
    channel = channels.find(capture, name, role)
    if channel is None:
        raise SelectionError(
            f"{capture.name}: no channel '{name}' for {role}; "
            f"the channels are {channels.listing(capture)}"
        )
    return channel


def _by_name(
    capture: Capture,
    roles: list[str],
    pins: dict[str, int],
    taken: set[int] | None = None,
    name: Callable[[str], str] = str,
) -> dict[str, int]:
    """Add the channels that are named like a role that has none yet."""
    pins = dict(pins)
    for role in roles:
        channel = None if role in pins else channels.find(capture, name(role), role)
        if channel is not None and channel not in {*pins.values(), *(taken or ())}:
            pins[role] = channel
    return pins
