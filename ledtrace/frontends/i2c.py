"""Feeds SCL, SDA and the side pins to an I²C chip, a whole clean byte at a time."""

from functools import partial

import numpy as np

from ledtrace_core.chip import Chip
from ledtrace_core.i2c.bus import CLOCKS_PER_BYTE, Bus
from ledtrace_core.i2c.device import Device
from ledtrace_core.report import NEVER

from ..readers.capture import Times
from .glitches import Glitch
from .pwm import PwmEdges

_WEIGHTS = 1 << np.arange(CLOCKS_PER_BYTE)[::-1]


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
        self.conditions = np.flatnonzero(~self.scl_moved & self.scl)  # STARTs and STOPs


def _clean_bytes(samples: BusSamples, bus: Bus) -> tuple[Times, ...]:
    """For each byte with nothing suspect: first and last sample, bits, clocks, last SDA change, and
    the time of the STOP before its START, if only those part it from the last clean byte.

    A byte is nine rises of SCL with no START or STOP among them. Its samples begin after the START
    or the byte before it, which must be in this block.
    """
    times, rises, conditions = samples.times, samples.rises, samples.conditions
    # Count the rises from the last START or STOP, or on from the block before.
    rises_before = np.searchsorted(rises, conditions)
    segment = np.cumsum(np.bincount(rises_before, minlength=len(rises) + 1)[:-1])
    segment_first = np.concatenate(([-len(bus.clocks)], rises_before))
    position = np.arange(len(rises)) - segment_first.take(segment)
    last = np.flatnonzero(position % CLOCKS_PER_BYTE == CLOCKS_PER_BYTE - 1)
    last = last[(last >= CLOCKS_PER_BYTE) | (segment[last] > 0)]
    clocks = rises.take(last[:, None] + np.arange(1 - CLOCKS_PER_BYTE, 1))
    after_start = position[last] < CLOCKS_PER_BYTE
    anchor = rises[last - CLOCKS_PER_BYTE + after_start]
    anchor[after_start] = conditions[segment[last][after_start] - 1]

    period, low, high, setup, start = bus.thresholds
    scl_index = np.flatnonzero(samples.scl_moved)
    widths = np.diff(times.take(scl_index), prepend=bus.scl_time)
    # SCL goes up and down in turn.
    lows, highs = slice(bus.scl, None, 2), slice(1 - bus.scl, None, 2)
    suspect = np.zeros(len(times), bool)
    suspect[scl_index[lows][widths[lows] < low]] = True
    suspect[scl_index[highs][widths[highs] < high]] = True
    sda_times = np.maximum.accumulate(np.where(samples.sda_moved, times, bus.sda_time))
    suspect[rises[times.take(rises) - sda_times.take(rises) < setup]] = True
    suspects = np.cumsum(suspect, dtype=np.int32)
    clock_times, ends = times.take(clocks), clocks[:, -1]
    clean = suspects[ends] == suspects[anchor]
    clean &= (np.diff(clock_times) >= period).all(axis=1)
    clean &= ~after_start | (times[anchor + 1] - times[anchor] >= start)
    last, anchor, ends = last[clean], anchor[clean], ends[clean]

    # Between two transfers: one more rise of SCL, the STOP, and the START.
    before, at = last[:-1], anchor[1:]
    plain_gap = (np.diff(last) == CLOCKS_PER_BYTE + 1) & (np.diff(segment[last]) == 2)
    plain_gap &= (rises[before + 1] == at - 2) & ~samples.sda[at]
    plain_gap &= (suspects[at] == suspects[ends[:-1]]) & (times[at - 1] - times[at - 2] >= start)
    stops = np.zeros(len(last), np.int64)
    stops[1:][plain_gap] = times[at[plain_gap] - 1]
    bits = (samples.sda.take(clocks) @ _WEIGHTS)[clean]
    return anchor + 1, ends, bits, clock_times[clean], sda_times[ends], stops


class _SidePins:
    """All that is not SCL or SDA, to be slipped in between the bus's samples in time order."""

    def __init__(self, chip: Device, edges: list[Times], glitches: list[Glitch]) -> None:
        self._chip = chip
        self._pwm_pin = next(pin for pin, each in enumerate(chip.pins) if each.role == "pwm")
        self._pwm = PwmEdges(chip, partial(chip.side_edge, pin=self._pwm_pin), edges[self._pwm_pin])
        # Latest first. Within a sample, glitches come before edges and pins in their order.
        self._rare = [(start, False, pin, end) for start, end, pin in glitches]
        for pin in range(2, len(edges)):
            if pin != self._pwm_pin:
                self._rare += [(time, True, pin, 0) for time in edges[pin].tolist()]
        self._rare.sort(reverse=True)

    def feed_through(self, limit: int) -> int:
        """Feed all up to `limit`, and return the time of the next."""
        rare, pwm = self._rare, self._pwm
        while rare and rare[-1][0] <= limit:
            time, is_edge, pin, end = rare.pop()
            pwm.feed_before(time + (is_edge and pin > self._pwm_pin))
            if is_edge:
                self._chip.side_edge(time, pin)
            else:
                self._chip.glitch(time, end, pin)
        pwm.feed_before(limit + 1)
        return min(rare[-1][0] if rare else NEVER, pwm.next_time() or NEVER)


def feed_i2c(chip: Chip, edges: list[Times], glitches: list[Glitch]) -> None:
    assert isinstance(chip, Device)
    bus, side = chip.bus, _SidePins(chip, edges, glitches)
    side_due = 0
    if len(edges[0]) or len(edges[1]):
        samples = BusSamples(edges[0], edges[1], bus.scl, bus.sda)
        # A memoryview gives single values as Python's own, much faster than an array does.
        times, scl, sda = (
            samples.times.data,
            samples.scl.view("u1").data,
            samples.sda.view("u1").data,
        )
        found = [each.tolist() for each in _clean_bytes(samples, bus)]
        sample, whole_byte, done, whole = bus.sample, bus.whole_byte, 0, False
        for first, last, bits, clocks, sda_time, stop in [
            *zip(*found, strict=True),
            (len(times), 0, 0, [], 0, 0),
        ]:
            if whole and stop and side_due > times[first - 1]:
                bus.whole_gap(stop, times[first - 1])
            elif done < first:
                for index in range(done, first):
                    time = times[index]
                    if side_due <= time:
                        side_due = side.feed_through(time)
                    sample(time, scl[index], sda[index])
            # numpy has only guessed where bytes begin. The bus knows.
            done, whole = first, clocks and bus.active and not bus.clocks
            if whole:
                if side_due <= clocks[-1]:
                    side_due = side.feed_through(clocks[-1])
                whole_byte(bits, clocks, sda_time)
                done = last + 1
    side.feed_through(NEVER - 2)
