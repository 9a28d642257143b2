"""Plays a waveform."""

from collections.abc import Callable, Iterator
from typing import Protocol

from ledtrace_core.base import units
from ledtrace_core.base.clock import Clock
from ledtrace_core.pipelines.i2c import I2cPipeline
from ledtrace_core.pipelines.interface import Pipeline
from ledtrace_core.signals.values import Transfer

from ..detect.devices import Device
from ..detect.request import Request
from ..detect.selection import select
from ..frontends import FrontEnd
from ..readers.capture import Capture, Times


class Probe(Protocol):
    """Measures one chip's pins while they are decoded."""

    @property
    def wire(self) -> Callable[[Transfer], None] | None:
        """What is to be given every transfer on the bus."""

    def attach(self, pipeline: Pipeline) -> None: ...

    def end_block(self, edges: list[Times]) -> None:
        """Take the edges of each pin that the pipeline has just been fed."""


class WaveformPlayback:
    """Finds the chips in a waveform, and gives each its edges."""

    has_traffic = True
    unreadable_lines = 0  # as such a line refuses the file

    def __init__(self, capture: Capture, request: Request, say: Callable[[str], None]) -> None:
        self.capture = capture
        self.devices = select(capture, request, say)
        self.clock = Clock(capture.rate, is_probed=capture.is_probed)
        self.now = 0  # samples read so far
        self.probes: dict[Device, Probe] = {}
        self._say = say

    def description(self) -> str:
        return f"{self.clock.time(self.now)} at {units.frequency(self.clock.rate)}"

    def play(self, detail: bool) -> Iterator[None]:
        """Feed the capture to the pipelines, and yield after each block."""
        capture = self.capture
        wired = {
            device: {
                index: (device.channels[pin.role], pin.pull)
                for index, pin in enumerate(device.chip.pins)
                if pin.role in device.channels
            }
            for device in self.devices
        }
        lines = list(dict.fromkeys(line for pins in wired.values() for line in pins.values()))
        self._front_ends: dict[Device, tuple[FrontEnd, list[int]]] = {}
        for block in capture.blocks([line[0] for line in lines], [line[1] for line in lines]):
            if not self._front_ends:
                for device, pins in wired.items():
                    places = {pin: lines.index(line) for pin, line in pins.items()}
                    first = {pin: block.first[place] for pin, place in places.items()}
                    levels = [first.get(pin) for pin in range(len(device.chip.pins))]
                    front_end = FrontEnd(self._start(device, levels, detail), list(places))
                    self._front_ends[device] = (front_end, list(places.values()))
            self.now = block.end
            for device, (front_end, own) in self._front_ends.items():
                self._fed(device, front_end.take([block.edges[place] for place in own], block.end))
            capture.check_channels(channel for channel, _ in lines)
            for channel, _ in lines:
                if channel in capture.remarks:
                    self._say(capture.remarks[channel])
            yield

    def finish(self) -> None:
        for device, (front_end, _) in self._front_ends.items():
            self._fed(device, front_end.finish())

    def _start(self, device: Device, levels: list[int | None], detail: bool) -> Pipeline:
        probe = self.probes.get(device)
        wire = probe.wire if probe else None
        pipeline = device.start(levels, self.clock, detail, self.capture.is_live, wire)
        if isinstance(pipeline, I2cPipeline):
            pipeline.inject(self.capture.injected)
        if probe:
            probe.attach(pipeline)
        return pipeline

    def _fed(self, device: Device, edges: list[Times]) -> None:
        if device in self.probes:
            self.probes[device].end_block(edges)

    def enable_pins(self, device: Device) -> Iterator[tuple[float, str, int]]:
        """Yield the first level and each change of these pins. They have no events, so are read
        again.
        """
        bound = device.channels
        pins = [x for x in device.chip.pins if x.optional and x.role != "pwm" and x.role in bound]
        if not pins:
            return
        levels: list[int] = []
        for block in self.capture.blocks([bound[x.role] for x in pins], [x.pull for x in pins]):
            if not levels:
                levels = list(block.first)
                yield from ((0.0, pin.role, level) for pin, level in zip(pins, levels, strict=True))
            for index, edges in enumerate(block.edges):
                for time in edges.tolist():
                    levels[index] ^= 1
                    yield time / self.clock.rate, pins[index].role, levels[index]
