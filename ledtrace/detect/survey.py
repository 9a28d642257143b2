"""A first look at a capture's channels: which are I²C, and which PWM."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ledtrace_core.base.clock import Clock
from ledtrace_core.base.units import NS
from ledtrace_core.diagnosis.identity import Traffic
from ledtrace_core.signals.i2c import CLOCKS_PER_BYTE
from ledtrace_core.signals.settle import BUS_SPIKE_NS, Widths

from ..frontends.i2c import BusSamples
from ..frontends.settle import settled
from ..readers.capture import Block, Capture, Times

# Edges on the busiest channel at which the caller may stop, and the most that are kept of each.
_ENOUGH = (10_000, 400_000)
_MOST_KEPT = 8_000_000
_PAIR_EDGES = 2000
_SURE_TRANSFERS = 10
_MOST_SKEW = 5  # samples, or a third of SCL's usual pulse if that is more
_OCTETS = 4  # of a transfer that are looked at


@dataclass
class Trace:
    """The first level and the first edges of one channel."""

    first: int
    edges: Times
    end: int  # up to where the edges are complete
    is_whole: bool = True  # if not, the capture has more edges

    def head(self, count: int) -> "Trace":
        if len(self.edges) <= count:
            return self
        return Trace(self.first, self.edges[:count], int(self.edges[count]), False)

    def before(self, end: int) -> Times:
        return self.edges[: np.searchsorted(self.edges, end)]


def surveys(
    capture: Capture, channels: Sequence[int], pull: int, spike_ns: float
) -> Iterator[dict[int, Trace]]:
    """Ever longer beginnings of these channels, without bounce. The last is of all of them."""
    most = min(_ENOUGH[-1], _MOST_KEPT // len(channels))
    parts: list[list[Times]] = [[] for _ in channels]
    counts, ends = [0] * len(channels), [0] * len(channels)
    marks = list(_ENOUGH)

    widths = Widths(Clock(capture.rate), max(spike_ns, BUS_SPIKE_NS) * NS, False)

    def traces(block: Block) -> dict[int, Trace]:
        lines = [np.concatenate(each or [block.edges[i]]) for i, each in enumerate(parts)]
        return {
            channel: Trace(
                block.first[i], settled(lines[i][:most], widths)[0], ends[i], counts[i] < most
            )
            for i, channel in enumerate(channels)
        }

    for block in capture.blocks(channels, [pull] * len(channels)):
        for index, edges in enumerate(block.edges):
            if counts[index] < most:
                parts[index] += [edges] if len(edges) else []
                counts[index] += len(edges)
                ends[index] = (
                    block.end if counts[index] <= most else int(edges[most - counts[index]])
                )
        if marks and max(counts) >= min(marks[0], most):
            marks.pop(0)
            yield traces(block)
        elif marks and capture.source is not None and capture.source.has_waited:
            yield traces(block)
    yield traces(block)


def _skew(samples: BusSamples) -> int:
    """By how many samples SDA runs ahead, if that is what most STARTs and STOPs come from."""
    conditions = samples.conditions[:-1]
    leads = samples.times[conditions + 1] - samples.times[conditions]
    pulses = np.diff(samples.times[samples.scl_moved][:_PAIR_EDGES])
    most = max(_MOST_SKEW, np.median(pulses) / 3 if len(pulses) else 0)
    is_stop = samples.sda[conditions] & samples.scl_moved[conditions + 1] & (leads <= most)
    return int(leads[is_stop].max()) if 4 * is_stop.sum() > len(conditions) else 0


def _transfers(
    scl: Trace, sda: Trace
) -> tuple[BusSamples, Times, Times, np.typing.NDArray[np.bool_]]:
    """For each START or STOP: its first rise of SCL, how many follow, and whether it is a START."""
    end = min(scl.end, sda.end)
    samples = BusSamples(scl.before(end), sda.before(end), scl.first, sda.first)
    if lag := _skew(samples):
        samples = BusSamples(scl.before(end), sda.before(end) + lag, scl.first, sda.first)
    first_rise = np.searchsorted(samples.rises, samples.conditions)
    clocks = np.diff(first_rise, append=len(samples.rises))
    return samples, first_rise, clocks, ~samples.sda[samples.conditions]


def i2c_traffic(scl: Trace, sda: Trace, rate: float) -> dict[int, Traffic]:
    """Return the traffic at each address, from the first bytes of each transfer."""
    samples, first_rise, clocks, starts = _transfers(scl, sda)
    addressed = starts & (clocks >= CLOCKS_PER_BYTE)
    places = first_rise[addressed, None] + np.arange(_OCTETS * CLOCKS_PER_BYTE)
    bits = samples.sda[samples.rises.take(places, mode="clip")].reshape(
        -1, _OCTETS, CLOCKS_PER_BYTE
    )
    octets = (bits @ (1 << np.arange(CLOCKS_PER_BYTE)[::-1])).tolist()
    found: dict[int, Traffic] = {}
    pointers: dict[int, int] = {}
    times = (samples.times[samples.conditions[addressed]] / rate).tolist()
    counts = clocks[addressed].tolist()
    for (head, data, *values), count, time in zip(octets, counts, times, strict=True):
        address, reads, refused = head >> 2, head & 2, head & 1
        traffic = found.get(address) or found.setdefault(address, Traffic())
        traffic.until = min(scl.end, sda.end) / rate
        traffic.answered |= not refused
        if refused or count < 2 * CLOCKS_PER_BYTE:
            continue
        if not reads:
            pointers[address] = data >> 1
            traffic.pointers.add(data >> 1)
            whole = values[: count // CLOCKS_PER_BYTE - 2]
            for register, value in enumerate(whole, data >> 1):
                traffic.note_write(register, value >> 1, time)
        elif address in pointers:
            traffic.reads.add((pointers.pop(address), data >> 1))
    return found


def answered_transfers(scl: Trace, sda: Trace, address: int) -> tuple[Times, Times]:
    """When each transfer that the chip at this address answers starts, and its last clock."""
    samples, first_rise, clocks, starts = _transfers(scl, sda)
    addressed = starts & (clocks >= CLOCKS_PER_BYTE)
    first, count = first_rise[addressed], clocks[addressed]
    bits = samples.sda[samples.rises[first[:, None] + np.arange(CLOCKS_PER_BYTE)]]
    head = bits @ (1 << np.arange(CLOCKS_PER_BYTE)[::-1])
    answered = (head >> 2 == address) & (head & 1 == 0)
    begins = samples.times[samples.conditions[addressed]]
    return begins[answered], samples.times[samples.rises[first + count - 1]][answered]


def _is_bus(scl: Trace, sda: Trace) -> bool:
    """Whether whole bytes follow most STARTs."""
    samples, _, clocks, starts = _transfers(scl, sda)
    # The STOP or repeated START has a clock of its own. The last transfer may be cut off.
    whole = clocks % CLOCKS_PER_BYTE == 1
    whole[-1:] = True
    whole &= starts & (clocks >= CLOCKS_PER_BYTE)
    closed = whole[:-1].sum() or (len(whole) == 1 and whole[0] and _sda_keeps_pace(samples))
    return bool(closed and 2 * whole.sum() >= starts.sum())


def is_surely_a_bus(scl: Trace, sda: Trace) -> bool:
    """Two unrelated lines may give a few whole bytes, but their clock does not rest at a STOP."""
    _, _, clocks, starts = _transfers(scl.head(_PAIR_EDGES), sda.head(_PAIR_EDGES))
    after_stops = clocks[~starts]
    rests = len(after_stops) > 0 and not after_stops.any()
    return bool(rests or (starts & (clocks % CLOCKS_PER_BYTE == 1)).sum() >= _SURE_TRANSFERS)


def _sda_keeps_pace(samples: BusSamples) -> bool:
    return bool(samples.sda_moved.sum() * CLOCKS_PER_BYTE >= len(samples.rises))


def i2c_buses(traces: dict[int, Trace]) -> list[tuple[int, int]]:
    """Each (SCL, SDA) that behaves as a bus."""
    busy = [channel for channel, trace in traces.items() if len(trace.edges) >= 2]
    pairs = [
        (scl, sda)
        for scl, sda in permutations(busy, 2)
        if len(traces[scl].edges) >= 2 * CLOCKS_PER_BYTE
        and _is_bus(traces[scl].head(_PAIR_EDGES), traces[sda].head(_PAIR_EDGES))
    ]
    # Buses that run in step fit each other's clock, so neighbours go together.
    buses: list[tuple[int, int]] = []
    for pair in sorted(pairs, key=lambda pair: (abs(pair[0] - pair[1]), min(pair))):
        if all(set(pair).isdisjoint(bus) for bus in buses):
            buses.append(pair)
    return sorted(buses)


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
