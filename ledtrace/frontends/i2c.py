"""Feeds SCL and SDA to a pipeline, a whole clean transfer at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ledtrace_core.base.units import MS
from ledtrace_core.pipelines.i2c import I2cPipeline
from ledtrace_core.signals.i2c import CLOCKS_PER_BYTE, STUCK_AFTER, Bus
from ledtrace_core.signals.values import Transfer

from ..readers.capture import Times
from .side import OtherPins

# No stage sets a deadline this soon, so none can fall inside a transfer that is shorter.
_AT_ONCE = 1 * MS

# The indices of its START and of the condition that ends it, their times, its octets, and whether
# that is a STOP.
Clean = tuple[int, int, int, int, list[Any], bool]


class BusSamples:
    """The samples at which SCL or SDA changes, with both levels there."""

    def __init__(self, scl_edges: Times, sda_edges: Times, scl: int, sda: int) -> None:
        keys = np.concatenate((scl_edges * 2, sda_edges * 2 + 1))
        keys.sort(kind="stable")
        self.times = keys >> 1
        self.sda_moved = (keys & 1).astype(bool)
        self.scl_moved = ~self.sda_moved
        both = np.flatnonzero(self.times[1:] == self.times[:-1])
        if len(both):
            self.sda_moved[both] = True
            self.times, self.scl_moved, self.sda_moved = (
                np.delete(each, both + 1) for each in (self.times, self.scl_moved, self.sda_moved)
            )
        self.scl = np.logical_xor.accumulate(self.scl_moved) ^ bool(scl)
        self.sda = np.logical_xor.accumulate(self.sda_moved) ^ bool(sda)
        self.rises = np.flatnonzero(self.scl_moved & self.scl)
        self.rise_times = self.times.take(self.rises)
        self.conditions = np.flatnonzero(~self.scl_moved & self.scl)  # STARTs and STOPs


def _suspects(samples: BusSamples, bus: Bus) -> tuple[Times, Times]:
    """The samples that end a time which may be too short, and those that end a runt."""
    times, rises = samples.times, samples.rises
    period, low, high, setup, _ = bus.thresholds
    moves = np.flatnonzero(samples.scl_moved)
    widths, moves = np.diff(times.take(moves)), moves[1:]
    narrow = np.flatnonzero(widths < max(low, high))
    short = narrow[widths[narrow] < np.where(samples.scl[moves[narrow]], low, high)]
    # The sample before a rise is the last change of SDA, or a fall of SCL that is later than that.
    lead = (samples.rise_times - times.take(rises - 1)) * ~samples.sda_moved.take(rises)
    early = rises[1:][np.diff(samples.rise_times) < period]
    too_short = np.sort(np.concatenate((moves[short], rises[lead < setup], early)))
    runts = moves[short[widths[short] < bus.runt]]
    return too_short, runts


def _clean_transfers(samples: BusSamples, pipeline: I2cPipeline, done: int) -> Iterator[Clean]:
    """Find the transfers that are whole bytes up to the next condition, with nothing to remark."""
    bus, times, rises = pipeline.bus, samples.times, samples.rises
    conditions = samples.conditions[samples.conditions >= done]
    before = np.searchsorted(rises, conditions)
    counts = np.diff(before)
    # The STOP or repeated START has a clock of its own.
    whole = ~samples.sda[conditions[:-1]] & (counts % CLOCKS_PER_BYTE == 1) & (counts > 1)
    first, last, before = conditions[:-1][whole], conditions[1:][whole], before[:-1][whole]
    if not len(first):
        return iter(())
    sizes = counts[whole] // CLOCKS_PER_BYTE
    stops = np.cumsum(sizes)
    starts = stops - sizes
    places = np.repeat(before - starts * CLOCKS_PER_BYTE, sizes)
    places += np.arange(stops[-1]) * CLOCKS_PER_BYTE
    bits = samples.sda.take(rises)
    values = np.packbits(sliding_window_view(bits, 8)[places])
    acked = ~bits.take(places + 8)

    start_stop = bus.thresholds[-1]
    timely, no_runt = (
        np.searchsorted(x, first, "right") == np.searchsorted(x, last, "right")
        for x in _suspects(samples, bus)
    )
    timely &= (
        np.minimum(times[first + 1] - times[first], times[last] - times[last - 1]) >= start_stop
    )
    clean = timely | (no_runt & (values[starts] >> 1 != bus.address))
    # What follows a START or STOP at once may show that it was none.
    is_followed = last + 1 < len(times)
    clean &= is_followed & (times.take(last + 1, mode="clip") - times[last] > bus.most_skew)
    clean &= times[last] - times[first] < pipeline.clock.samples(STUCK_AFTER)

    shown = range(CLOCKS_PER_BYTE) if bus.detail else (0, CLOCKS_PER_BYTE - 1)
    clocks = zip(*(samples.rise_times.take(places + x).tolist() for x in shown), strict=True)
    octets = list(zip(values.tolist(), acked.tolist(), clocks, strict=True))
    first, last = first[clean], last[clean]
    parts = map(octets.__getitem__, map(slice, starts[clean].tolist(), stops[clean].tolist()))
    columns = (first, last, times[first], times[last])
    return zip(*(x.tolist() for x in columns), parts, samples.sda[last].tolist(), strict=True)


class _Feeder:
    """Hands on one block: its clean transfers whole, and all other samples singly."""

    def __init__(self, pipeline: I2cPipeline, samples: BusSamples, side: OtherPins) -> None:
        self._pipeline = pipeline
        self._samples = samples
        self._side = side
        self._side_due = 0
        self._done = 0  # the next sample

    def run(self) -> None:
        bus, thresholds = self._pipeline.bus, None
        # Once a coarse sample rate has been reported they change, and the rest is sorted again.
        while bus.thresholds is not thresholds:
            thresholds = bus.thresholds
            self._whole_transfers(_clean_transfers(self._samples, self._pipeline, self._done))
        self._singly(len(self._samples.times))

    def _whole_transfers(self, transfers: Iterator[Clean]) -> None:
        pipeline, bus = self._pipeline, self._pipeline.bus
        new = tuple.__new__  # which makes a Transfer in half the time
        hand_on, thresholds = pipeline.take, bus.thresholds
        at_once = pipeline.clock.samples(_AT_ONCE)
        quiet = -1  # nothing else happens before this
        following = -1  # the sample that goes on from the last whole transfer
        for first, last, start, end, octets, stopped in transfers:
            begins: int | None = start
            if first != following:
                self._done = max(self._done, following)
                self._singly(first)
                self._catch_up(start - 1)
                if bus.thresholds is not thresholds:
                    return
                if bus.active:  # a repeated START, in a transfer that the bus has begun
                    continue
                self._singly(first + 1)
                bus.skip_to(start)
                begins, quiet = None, -1
            if end >= quiet:  # what a transfer sets going is not due within `at_once`
                quiet = min(self._side_due, pipeline.clock.next_due(), start + at_once)
            if end < quiet:
                hand_on(new(Transfer, (begins, octets, end if stopped else None)))
            else:
                self._bytewise(begins, octets, end if stopped else None)
            following = last + stopped
        self._done = max(self._done, following)

    def _bytewise(self, start: int | None, octets: list[Any], stop: int | None) -> None:
        hand_on = self._pipeline.take
        if start is not None:
            self._catch_up(start)
            hand_on(Transfer(start, (), None))
        for octet in octets:
            self._catch_up(octet[2][-1])
            hand_on(Transfer(None, (octet,), None))
        if stop is not None:
            self._catch_up(stop)
            hand_on(Transfer(None, (), stop))

    def _singly(self, stop: int) -> None:
        part, sample = slice(self._done, stop), self._pipeline.bus.sample
        columns = (self._samples.times, self._samples.scl.view("u1"), self._samples.sda.view("u1"))
        for time, scl, sda in zip(*(each[part].tolist() for each in columns), strict=True):
            self._catch_up(time)
            sample(time, scl, sda)
        self._done = max(self._done, stop)

    def _catch_up(self, time: int) -> None:
        if self._side_due <= time:
            self._side_due = self._side.feed_through(time)
        self._pipeline.clock.advance(time)


def feed_bus(pipeline: I2cPipeline, scl: Times, sda: Times, side: OtherPins) -> None:
    _Feeder(pipeline, BusSamples(scl, sda, pipeline.bus.scl, pipeline.bus.sda), side).run()
