"""A first look at a capture's channels: which are I²C, which carry frames, and which PWM."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ledtrace_core.chip import Chip
from ledtrace_core.events import Event
from ledtrace_core.i2c.bus import CLOCKS_PER_BYTE
from ledtrace_core.options import parse_options
from ledtrace_core.report import Reporter

from .frontends import feed
from .frontends.i2c import BusSamples
from .readers.capture import Block, Capture, Times

# Edges on the busiest channel at which the caller may stop, and the most that are kept of each.
_ENOUGH = (10_000, 400_000)
_MOST_KEPT = 8_000_000
_PAIR_EDGES = 2000
_FRAME_EDGES = 10_000


@dataclass
class Trace:
    first: int
    edges: Times
    end: int  # up to where the edges are complete

    def head(self, count: int) -> "Trace":
        if len(self.edges) <= count:
            return self
        return Trace(self.first, self.edges[:count], int(self.edges[count]))

    def before(self, end: int) -> Times:
        return self.edges[: np.searchsorted(self.edges, end)]


def surveys(capture: Capture, channels: Sequence[int], pull: int) -> Iterator[dict[int, Trace]]:
    """Ever longer beginnings of these channels. The last reaches the end of the capture."""
    most = min(_ENOUGH[-1], _MOST_KEPT // len(channels))
    parts: list[list[Times]] = [[] for _ in channels]
    counts, ends = [0] * len(channels), [0] * len(channels)
    marks = list(_ENOUGH)

    def traces(block: Block) -> dict[int, Trace]:
        return {
            channel: Trace(block.first[i], np.concatenate(parts[i] or [block.edges[i]]), ends[i])
            for i, channel in enumerate(channels)
        }

    for block in capture.blocks(channels, [pull] * len(channels)):
        for index, edges in enumerate(block.edges):
            if counts[index] < most:
                parts[index] += [edges] if len(edges) else []
                counts[index] += len(edges)
                ends[index] = block.end
        if marks and max(counts) >= min(marks[0], most):
            marks.pop(0)
            yield traces(block)
    yield traces(block)


def i2c_addresses(scl: Trace, sda: Trace) -> tuple[Counter[int], float]:
    """The addresses after each START, and the share of STARTs that whole bytes follow."""
    end = min(scl.end, sda.end)
    samples = BusSamples(scl.before(end), sda.before(end), scl.first, sda.first)
    starts = ~samples.sda[samples.conditions]
    first_rise = np.searchsorted(samples.rises, samples.conditions)
    clocks = np.diff(first_rise, append=len(samples.rises))
    # The STOP or repeated START has a clock of its own. The last transfer may be cut off.
    whole = clocks % CLOCKS_PER_BYTE == 1
    whole[-1:] = True
    whole &= starts & (clocks >= CLOCKS_PER_BYTE)
    bits = samples.sda[samples.rises[first_rise[starts & (clocks >= 9), None] + np.arange(7)]]
    addresses = Counter((bits @ (1 << np.arange(7)[::-1])).tolist())
    closed = whole[:-1].sum() or (len(whole) == 1 and whole[0] and _sda_keeps_pace(samples))
    return addresses, float(whole.sum() / max(1, starts.sum())) if closed else 0.0


def _sda_keeps_pace(samples: BusSamples) -> bool:
    return bool(samples.sda_moved.sum() * CLOCKS_PER_BYTE >= len(samples.rises))


def i2c_buses(traces: dict[int, Trace]) -> list[tuple[int, int]]:
    """Each (SCL, SDA) that behaves as a bus."""
    busy = [channel for channel, trace in traces.items() if len(trace.edges) >= 2]
    buses = []
    for scl, sda in permutations(busy, 2):
        if len(traces[scl].edges) >= 2 * CLOCKS_PER_BYTE:
            _, share = i2c_addresses(traces[scl].head(_PAIR_EDGES), traces[sda].head(_PAIR_EDGES))
            if share >= 0.5:
                buses.append((scl, sda))
    return buses


def frame_fit(model: type[Chip], trace: Trace, rate: float, options: dict[str, object]) -> int:
    """How well the chip's frames explain the edges: two points an edge, or one if faulty."""
    trace = trace.head(_FRAME_EDGES)
    events: list[tuple[int, int, Event]] = []
    out = Reporter(lambda start, end, event: events.append((start, end, event)), rate, detail=False)
    known = {each.name: options[each.name] for each in model.options if each.name in options}
    chip = model(out, parse_options(model.options, known), [trace.first])
    for _ in feed(chip, [0], [Block([trace.first], [trace.edges], trace.end)]):
        pass
    frames = [item for item in events if item[2].type == "frame"]
    readable = [item for item in frames if item[2].data["code"] is not None]
    errors = sum(event.label == "error" for _, _, event in events)
    # Faults must not hide a chip, but lows that fit only by chance break limits everywhere.
    if 2 * len(readable) < len(frames) or errors > 2 * len(frames):
        return 0
    return sum(
        (len(trace.before(end + 1)) - len(trace.before(start))) * (1 + event.data["valid"])
        for start, end, event in readable
    )


def pwm_figures(trace: Trace, rate: float) -> tuple[float, float] | None:
    """The usual frequency and the mean duty, if most cycles have a like period."""
    edges = trace.edges[trace.first :]
    rises, falls = edges[0::2], edges[1::2]
    periods = np.diff(rises)
    if len(periods) < 2:
        return None
    usual = np.abs(periods - np.median(periods)) <= 0.25 * np.median(periods) + 1
    if usual.mean() < 0.5:
        return None
    highs = falls[: len(periods)] - rises[:-1]
    return rate / float(periods[usual].mean()), float(highs[usual].sum() / periods[usual].sum())
