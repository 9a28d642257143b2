"""Finds the lowest sample rate that keeps a capture's timing. PulseView holds every sample."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import gcd, isclose

import numpy as np

from ledtrace_core import pipelines
from ledtrace_core.base.clock import Clock
from ledtrace_core.base.events import Event, Sink
from ledtrace_core.base.rules import TIMES, TRAFFIC, FindingSink
from ledtrace_core.pipelines.interface import Host, Pipeline

from ..compare.behaviour import behaviour_of
from ..compare.differences import remarks
from ..compare.remarks import Criteria
from ..detect.devices import Device, Spanned
from ..errors import CaptureError
from ..frontends import FrontEnd
from ..history.history import History
from ..readers import limits
from ..readers.capture import Capture, Times

MOST_CHANNELS = 32
_ROUND_RATES = sorted(step * 10**power for step in (10, 20, 25, 40, 50) for power in range(4, 11))
_LEAST_SAMPLES = 20  # in a pulse whose edges are off the grid
_DUTY_ERROR = 0.001
_FIGURE_ERROR = 0.02  # of what a finding measures


@dataclass
class Lines:
    """A capture in memory, with each channel's first level and its edges."""

    rate: int
    length: int
    first: dict[int, int]
    edges: dict[int, Times]

    def at(self, rate: int) -> "Lines":
        """Return the lines at another rate, without the channels that would lose a pulse."""
        ratio = rate / self.rate
        moved = {x: np.rint(each * ratio).astype(np.int64) for x, each in self.edges.items()}
        edges = {x: each for x, each in moved.items() if np.diff(each, prepend=0).all()}
        ends = [int(each[-1]) + 1 for each in edges.values() if len(each)]
        return Lines(rate, max(1, round(self.length * ratio), *ends), self.first, edges)

    def between(self, start: int, stop: int) -> "Lines":
        """Return these samples alone, counted from `start`."""
        first, edges = {}, {}
        for channel, times in self.edges.items():
            before = int(times.searchsorted(start, "right"))
            first[channel] = self.first[channel] ^ before & 1
            edges[channel] = times[before : times.searchsorted(stop)] - start
        return Lines(self.rate, min(stop, self.length) - start, first, edges)


def read_lines(capture: Capture, devices: list[Device]) -> Lines:
    """The chips' pins, and as many of the other channels as there is room for."""
    pulls = {
        x.channels[pin.role]: pin.pull
        for x in devices
        for pin in x.chip.pins
        if pin.role in x.channels
    }
    unfit = capture.faults.keys() | capture.vector_bits | capture.analog
    others = [x for x in range(len(capture.channels)) if x not in pulls and x not in unfit]
    channels = sorted([*pulls, *others][:MOST_CHANNELS])
    blocks, count = [], 0
    for block in capture.blocks(channels, [pulls.get(x, 0) for x in channels]):
        blocks.append(block)
        count += sum(map(len, block.edges))
        if count > limits.MOST_LISTED_EDGES:
            raise CaptureError(
                f"{capture.name}: view is limited to {limits.MOST_LISTED_EDGES} edges; export a "
                "shorter stretch, or fewer channels"
            )
    edges = {x: np.concatenate([each.edges[i] for each in blocks]) for i, x in enumerate(channels)}
    first = dict(zip(channels, block.first, strict=True))
    return Lines(max(1, round(capture.rate)), block.end, first, edges)


def play(
    lines: Lines, device: Device, sink: Sink, preview: "FindingSink | None" = None
) -> Pipeline:
    """Runs a new pipeline of this chip over the lines, and returns it."""
    channels = [device.channels.get(pin.role) for pin in device.chip.pins]
    levels = [None if each is None else lines.first[each] for each in channels]
    host = Host(sink, False, preview, None)
    pipeline = pipelines.build(device.chip, device.options, levels, Clock(lines.rate), host)
    front_end = FrontEnd(pipeline, [pin for pin, each in enumerate(channels) if each is not None])
    front_end.take([lines.edges[each] for each in channels if each is not None], lines.length)
    front_end.finish()
    return pipeline


def _history(lines: Lines, device: Device) -> tuple[History, list[Event]]:
    """The chip's history, and all its findings."""
    events: list[Spanned] = []
    clock = play(lines, device, lambda *item: events.append(item)).clock
    history = History(device.chip, device.options, clock, whole=True)
    history.take(events)
    history.finish()
    return history, [event for _, _, event in events if event.type == "finding"]


def _read_alike(before: tuple[History, list[Event]], after: tuple[History, list[Event]]) -> bool:
    """Whether two decodes agree more closely than two recordings need, as PulseView shows their
    figures.
    """
    sides = [behaviour_of("", x, frozenset((TIMES, TRAFFIC, "pwm"))) for x, _ in (before, after)]
    duties = ([step.pwm.duty for step in side.steps() if step.pwm] for side in sides)
    old, new = ([x.data for x in findings] for _, findings in (before, after))
    return (
        all(abs(x - y) <= _DUTY_ERROR for x, y in zip(*duties, strict=False))
        and [x["rule"] for x in old] == [x["rule"] for x in new]
        and all(
            isclose(x.get("measured", 0), y.get("measured", 0), rel_tol=_FIGURE_ERROR)
            for x, y in zip(old, new, strict=True)
        )
        and all(x.section == "unknown" for x in remarks(sides[0], sides[1], Criteria(reads=True)))
    )


def _candidates(lines: Lines, pins: list[Times]) -> Iterator[int]:
    grid = gcd(lines.rate, *(int(np.gcd.reduce(each)) for each in pins))
    exact = lines.rate // grid
    shortest = min(int(np.diff(each).min(initial=lines.length)) for each in pins)
    for rate in sorted({exact, *_ROUND_RATES}):
        fine = rate % exact == 0 or shortest * rate >= _LEAST_SAMPLES * lines.rate
        if fine and _ROUND_RATES[0] <= rate < lines.rate:
            yield rate


def at_lowest_rate(lines: Lines, devices: list[Device]) -> Lines:
    """Return the lines at the lowest rate at which the chips' events come out the same."""
    pins = {channel for device in devices for channel in device.channels.values()}
    before = [_history(lines, device) for device in devices]
    for rate in _candidates(lines, [lines.edges[each] for each in pins]):
        coarse = lines.at(rate)
        if pins <= coarse.edges.keys() and all(
            _read_alike(history, _history(coarse, device))
            for history, device in zip(before, devices, strict=True)
        ):
            return coarse
    return lines
