"""Lines and a cursor, in picoseconds, and their sampling into a waveform."""

import copy
import random
from array import array
from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Self

import numpy as np

from ledtrace.errors import StepError
from ledtrace.readers.capture import Times
from ledtrace.readers.limits import MOST_SAMPLES

from .waveform import Channel, Waveform

SECOND = 10**12
FINEST_TICK = 1000
MOST_EDGES = 20_000_000


def picoseconds(seconds: float) -> int:
    return round(seconds * SECOND)


def _check_end(time: float) -> None:
    if time > MOST_SAMPLES:
        raise StepError(f"the waveform would last over {MOST_SAMPLES // SECOND} s")


@dataclass
class Line:
    """A first level, and the times at which it toggles. An array takes a fifth of a list's room."""

    first: int
    edges: "array[int]" = field(default_factory=lambda: array("q"))


def packed(times: Times) -> "array[int]":
    edges = array("q")
    edges.frombytes(times.view(np.uint8).data)
    return edges


class Tape:
    """The lines of a waveform as it is being laid. `now` is where the next step goes."""

    def __init__(self, coarsest_tick: float) -> None:
        self.now = 0
        self.lead = 0  # time before 0, in which every line is at its first level
        self.lines: dict[str, Line] = {}
        self.tick = picoseconds(coarsest_tick)

    def copy(self, finished: Collection[str]) -> Self:
        """A copy to go on with. It shares the edges of the `finished` lines, which may be many."""
        other = copy.copy(self)
        other.lines = {
            name: Line(line.first, line.edges if name in finished else line.edges[:])
            for name, line in self.lines.items()
        }
        return other

    def level(self, name: str) -> int | None:
        line = self.lines.get(name)
        return None if line is None else (line.first + len(line.edges)) & 1

    def since(self, name: str) -> int:
        """How long the line has been at its level."""
        edges = self.lines[name].edges
        return self.now - (edges[-1] if edges else -self.lead)

    def set(self, name: str, level: int, time: int | None = None) -> None:
        """Drive a line, at the cursor unless `time` is given. A new line has always been there."""
        time = self.now if time is None else time
        line = self.lines.get(name) or self.lines.setdefault(name, Line(level))
        if (line.first + len(line.edges)) & 1 == level:
            return
        if line.edges and line.edges[-1] >= time:
            line.edges.pop()
        else:
            line.edges.append(time)

    def cut(self, name: str) -> None:
        """Take back the line's edges from the cursor on."""
        edges = self.lines[name].edges
        del edges[bisect_left(edges, self.now) :]

    def span(self, seconds: float) -> int:
        """This time in picoseconds. The default tick becomes fine enough to show it."""
        self.resolve(seconds)
        return picoseconds(seconds)

    def wait(self, seconds: float) -> None:
        _check_end(self.now + picoseconds(seconds))
        self.now += self.span(seconds)

    def hold(self, name: str, level: int, seconds: float) -> None:
        self.set(name, level)
        self.wait(seconds)

    def resolve(self, seconds: float) -> None:
        """Make the default tick fine enough to show this time to one part in a thousand."""
        span = picoseconds(seconds)
        while self.tick > FINEST_TICK and min(span % self.tick, -span % self.tick) * 1000 > span:
            self.tick //= 10

    def check_room(self, cycles: float) -> None:
        """Raises StepError unless this many more cycles of PWM fit."""
        if 2 * cycles + sum(len(line.edges) for line in self.lines.values()) > MOST_EDGES:
            raise StepError(f"the waveform would have over {MOST_EDGES} edges; shorten the PWM")

    def pulses(self, name: str, start: int, cycles: int, hertz: float, duty: float) -> int:
        """Lay cycles of PWM from `start`, and return where they end."""
        self.check_room(cycles)
        _check_end(start + cycles * SECOND / hertz)
        self.resolve(duty / hertz)
        self.resolve((1 - duty) / hertz)
        period, high = SECOND / hertz, picoseconds(duty / hertz)
        for cycle in range(cycles):
            rise = start + round(cycle * period)
            self.set(name, 1, rise)
            self.set(name, 0, rise + high)
        return start + round(cycles * period)

    def shake(self, jitter: float, seed: int, bus: Sequence[str]) -> None:
        """Move each edge by up to `jitter`. Edges keep their order, across the lines of `bus` too.

        The first two of those are the wires. Any others follow them, and change no wire's jitter.
        """
        most, chance = picoseconds(jitter), random.Random(seed)
        while self.tick > max(FINEST_TICK, most // 10):
            self.tick //= 10
        groups = [[line] for name, line in self.lines.items() if name not in bus]
        groups.append([self.lines[name] for name in bus if name in self.lines])
        for lines in filter(None, groups):
            times = np.unique(np.concatenate([line.edges for line in lines[:2]]))
            gaps = pairwise(chain([-self.lead], times.data, [self.now]))
            rooms = pairwise(min(most, max(0, b - a) // 3) for a, b in gaps)
            shifts = np.fromiter((chance.randint(-a, b) for a, b in rooms), np.int64, len(times))
            for line in lines:
                edges = np.asarray(line.edges)
                if len(edges):  # one that no wire has keeps its place between the wires' edges
                    line.edges = packed(edges + np.interp(edges, times, shifts).astype(np.int64))

    def ring(self, width: float) -> None:
        """After each edge, go back and forth once, for `width` each, where there is room."""
        self.resolve(width)
        step = picoseconds(width)
        for line in self.lines.values():
            pairs = pairwise([*line.edges, self.now])
            ringing = (
                time + bounce * step
                for time, following in pairs
                for bounce in range(3 if time + 2 * step < following else 1)
            )
            line.edges = array("q", ringing)

    def sample(self, rate: int | None = None, phase: float = 0) -> Waveform:
        """What an analyser sees whose first sample comes `phase` of a sample late."""
        rate = rate or SECOND // self.tick
        offset = self.lead * rate + SECOND // 2 - round(phase * SECOND)

        def index(time: int) -> int:
            return (time * rate + offset) // SECOND

        waveform = Waveform(rate, max(1, index(self.now)), {})
        for name, line in self.lines.items():
            if SECOND % rate:  # the product in `index` is too large for numpy
                samples = np.fromiter(map(index, line.edges), np.int64, len(line.edges))
            else:
                samples = np.asarray(line.edges) + offset // rate
                samples //= SECOND // rate
            early, stop = samples.searchsorted([1, waveform.length]).tolist()
            samples = samples[early:stop]
            if (samples[1:] == samples[:-1]).any():  # two edges in one sample cancel
                distinct, counts = np.unique(samples, return_counts=True)
                waveform.lost += int((counts // 2).sum())
                samples = distinct[counts % 2 == 1]
            waveform.channels[name] = Channel((line.first + early) & 1, samples.data)
        return waveform
