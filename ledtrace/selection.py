"""Settles the chip, its pins and its options: from the request, then names, then behaviour."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ledtrace_core import chips
from ledtrace_core.chip import Chip
from ledtrace_core.options import OptionError, parse_options

from . import channels
from .errors import SelectionError

if TYPE_CHECKING:  # the readers import numpy, which `ledtrace rules` does not need
    from .readers.capture import Capture


@dataclass(frozen=True)
class Request:
    """What the user has said about a capture."""

    chip: str | None = None
    pins: dict[str, str] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
    samplerate: float | None = None
    threshold: float | None = None


@dataclass
class Selection:
    model: type[Chip]
    pins: dict[str, int]  # role to channel
    options: dict[str, Any]


def model_named(name: str) -> type[Chip]:
    if name.lower() not in chips.NAMES:
        raise SelectionError(f"unknown chip '{name}'; the chips are {', '.join(chips.NAMES)}")
    return chips.model(name.lower())


def checked_options(model: type[Chip], options: dict[str, object]) -> dict[str, Any]:
    try:
        return parse_options(model.options, options)
    except OptionError as error:
        raise SelectionError(f"{model.name}: {error}") from None


def candidates(request: Request) -> list[type[Chip]]:
    """The chips that have the roles and options asked for. Needs no capture."""
    names = chips.NAMES if request.chip is None else [request.chip]
    models = [model_named(name) for name in names]
    whose = f"{models[0].name} has" if request.chip else "the chips that fit have"
    asked: list[tuple[str, str, Callable[[type[Chip]], list[str]]]]
    asked = [("pin", x.lower(), lambda m: [pin.role for pin in m.pins]) for x in request.pins]
    asked += [("option", x, lambda m: [each.name for each in m.options]) for x in request.options]
    for kind, name, offered in asked:
        known = dict.fromkeys(each for model in models for each in offered(model))
        if name not in known:
            raise SelectionError(f"unknown {kind} '{name}'; {whose} {', '.join(known)}")
        models = [model for model in models if name in offered(model)]
    if len(models) == 1:
        checked_options(models[0], request.options)
    return models


def select(capture: Capture, request: Request, say: Callable[[str], None]) -> Selection:
    models = candidates(request)
    given = {role.lower(): _given(capture, role, str(name)) for role, name in request.pins.items()}
    if len(set(given.values())) < len(given):
        raise SelectionError(f"{capture.name}: two pins are on one channel; give each its own")
    model = models[0]
    required = [pin.role for pin in model.pins if not pin.optional]
    pins = _by_name(capture, required, given) if request.chip else given
    if request.chip and len(capture.channels) == len(required) == 1:
        pins = {required[0]: 0}
    detected = request.chip is None or any(role not in pins for role in required)
    if detected:
        from .detection import detect

        model, pins, evidence = detect(capture, models, pins, request)
    pins = _by_name(capture, [pin.role for pin in model.pins], pins)
    if detected:
        flags = " ".join(f"--pin {role}={_quoted(capture, each)}" for role, each in pins.items())
        say(f"chose --chip {model.name} {flags} ({evidence})")
    else:
        for role, channel in pins.items():
            if role not in given and len(channels.named(capture, role)) > 1:
                say(f"several channels are called {role}; chose {capture.channels[channel][0]}")
    return Selection(model, pins, checked_options(model, request.options))


def _quoted(capture: Capture, channel: int) -> str:
    import shlex

    return shlex.quote(channels.label(capture, channel))


def _given(capture: Capture, role: str, name: str) -> int:
    channel = channels.find(capture, name, role)
    if channel is None:
        raise SelectionError(
            f"{capture.name}: no channel '{name}' for {role}; "
            f"the channels are {channels.listing(capture)}"
        )
    return channel


def _by_name(capture: Capture, roles: list[str], pins: dict[str, int]) -> dict[str, int]:
    """Add the channels that are named like a role that has none yet."""
    pins = dict(pins)
    for role in roles:
        channel = None if role in pins else channels.find(capture, role, role)
        if channel is not None and channel not in pins.values():
            pins[role] = channel
    return pins
