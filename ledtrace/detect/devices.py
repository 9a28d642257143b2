"""One chip in a capture, and its pipeline."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ledtrace_core import pipelines
from ledtrace_core.base import units
from ledtrace_core.base.clock import Clock
from ledtrace_core.base.events import Event
from ledtrace_core.base.rules import Finding
from ledtrace_core.chips.chip import Chip
from ledtrace_core.pipelines.interface import Host, Pipeline
from ledtrace_core.signals.values import Transfer

from ..errors import SelectionError
from .addresses import Choice
from .request import Request, pin_flags

Spanned = tuple[int, int, Event]  # start and end in samples
Found = tuple[int, int, Finding]


@dataclass(eq=False)
class Device:
    """A chip that a capture holds: which it is, where it is, and the pipeline that decodes it."""

    chip: Chip
    options: dict[str, Any]
    place: str  # its first pin's channel, or its bus
    pins: dict[str, str]  # by role, as the user knows them
    channels: dict[str, int] = field(default_factory=dict)  # of a waveform
    guessed: list[str] = field(default_factory=list)  # the roles that were bound by behaviour
    given: list[str] = field(default_factory=list)  # those that the user has bound
    unbound: list[str] = field(default_factory=list)  # the channels that are active, and no pin
    is_one_of_several: bool = False
    is_told: bool = False  # the user has named the chip
    weight: int = 0  # of the evidence for this chip
    remarks: list[str] = field(default_factory=list)  # on its choice and its log, for the verdict
    events: list[Spanned] = field(default_factory=list)  # that have not been collected
    previews: list[Found] = field(default_factory=list)  # likewise; only of live input
    pipeline: Pipeline = field(init=False)

    @property
    def name(self) -> str:
        return f"{self.chip.name}@{self.place}"

    @property
    def clock(self) -> Clock:
        return self.pipeline.clock

    def bind(self, role: str, channel: int, name: str) -> None:
        """Take a channel for this pin, by its behaviour."""
        self.pins[role], self.channels[role] = name, channel
        self.guessed.append(role)

    def flags_with(self, more: dict[str, str]) -> str:
        """The flags that bind more pins. Once one is given, no pin is bound by its behaviour."""
        return pin_flags({role: self.pins[role] for role in self.given + self.guessed} | more)

    def note_choice(self, choice: Choice) -> None:
        self.weight = choice.weight
        self.remarks += [choice.remark] if choice.remark else []

    def start(
        self,
        levels: list[int | None],
        clock: Clock,
        detail: bool,
        live: bool,
        wire: Callable[[Transfer], None] | None = None,
    ) -> Pipeline:
        keep, preview = self.events.append, self.previews.append
        host = Host(
            lambda start, end, event: keep((start, end, event)),
            detail,
            (lambda start, end, event: preview((start, end, event))) if live else None,
            wire,
        )
        own_clock = Clock(clock.rate, clock.timed, is_probed=clock.is_probed)
        self.pipeline = pipelines.build(self.chip, self.options, levels, own_clock, host)
        return self.pipeline

    def collect(self) -> list[Spanned]:
        events = self.events[:]
        self.events.clear()
        return events

    def records(self, events: list[Spanned]) -> list[dict[str, Any]]:
        name, rate = self.chip.name, self.pipeline.clock.rate
        if self.pipeline.clock.timed:
            found = [event.record(name, start / rate, end / rate) for start, end, event in events]
        else:
            found = [event.record(name, None, None) for _, _, event in events]
        return [each | {"device": self.name} for each in found] if self.is_one_of_several else found

    def silence(self) -> str | None:
        """Return why the decoded capture has nothing for the chip, or None if it has something."""
        status = self.pipeline.status()
        if status.has_traffic:
            return None
        if not self.chip.has_bus:
            reason = f"{self.chip.pins[0].role.upper()} never changes"
        elif status.addresses_seen:
            seen = units.addresses(status.addresses_seen)
            reason = (
                f"nothing at address 0x{self.options['address']:02X}; the addresses seen are {seen}"
            )
        else:
            reason = "there is no I²C transfer; SCL and SDA may be swapped"
        return f"no traffic for {self.name if self.is_one_of_several else self.chip.name}: {reason}"


def is_wanted(device: Device, request: Request) -> bool:
    names = (device.name, device.place, device.chip.name)
    return request.device is None or request.device.casefold() in map(str.casefold, names)


def kept(devices: list[Device], request: Request, name: str) -> list[Device]:
    """Return the devices that `--device` leaves."""
    for device in devices:
        device.is_one_of_several = len(devices) > 1
    chosen = [device for device in devices if is_wanted(device, request)]
    if not chosen and request.is_shared and len(devices) == 1:
        return devices
    if not chosen:
        found = ", ".join(device.name for device in devices)
        raise SelectionError(f"{name}: no device '{request.device}'; it holds {found}")
    return chosen
