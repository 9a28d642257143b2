"""The shapes on EN/SET: which lows are pulse codes, and which of them make one bit."""

from ...base.clock import Clock
from ...base.options import Options
from ...signals.line import FRAMES, KEEP, PULSES
from ...signals.values import FULL, Burst, Frames, Low
from . import datasheet as ds
from .datasheet import BITS

_MOST_LOWS = 8 * BITS


class Framing:
    """Sorts the lows on EN/SET by their shape. See `signals.line.Framing`."""

    def __init__(self, clock: Clock, options: Options) -> None:
        self.stop_width = self.opening_width = max(2, clock.shortest(ds.T_STOP.least))
        self.least_idle = clock.samples(ds.FRAME_GAP)
        self._by_trigger = options["coding"] == "trigger"
        self._start_width = max(2, clock.shortest(ds.T_START.least))
        self._slot = (clock.shortest(ds.T_LOW.least), clock.longest(ds.T_LOW.most))
        # Halfway between the two pulses that it could be, so that a faulty one keeps its name.
        self._widest_trigger = (ds.T_TRIGGER.most + ds.T_HIGH.least) / 2 * clock.rate

    def idle_width(self, burst: Burst) -> int:
        if len(self.bits(burst)) % BITS or self._starts_midway(burst):
            return self.least_idle
        return min(self.least_idle, max(self._start_width, 2 * max(burst.highs()[-(BITS - 1) :])))

    def is_full(self, lows: "list[Low]") -> bool:
        return len(lows) >= _MOST_LOWS

    def is_whole(self, shape: Frames) -> bool:
        burst, firsts = shape.burst, self.bits(shape.burst)
        starts = [burst.lead] + [rise for _, rise in burst.lows]
        has_starts = all(burst.lows[x][0] - starts[x] >= self._start_width for x in firsts[::BITS])
        return has_starts and not len(firsts) % BITS

    def interrupts(self, high: int, low: int, last_high: int, last_period: int) -> bool:
        room = 1 + last_period // 20
        out_of_step = (abs(high + low - last_period) > room) | (high - last_high > room)
        was_pwm = (last_period - last_high >= self.stop_width) | (high > 2 * last_period)
        return (low < self.stop_width) & out_of_step & was_pwm

    def sort(self, burst: Burst) -> "list[tuple[str, Burst]]":
        firsts, count = self.bits(burst), len(burst.lows)
        if count > 4 * BITS and burst.is_uniform():
            return [(PULSES, burst)]
        if burst.ending == FULL:
            keep = firsts[(len(firsts) - 1) // BITS * BITS]
            return self.sort(burst.part(0, keep)) + [(KEEP, burst.part(keep, count))]
        return [(self._verdict(each), each) for each in burst.split(self._pauses(burst, firsts))]

    def bits(self, burst: Burst) -> "list[int]":
        """The index of the low that each bit begins with."""
        lows, firsts, index = burst.lows, [], 0
        while index < len(lows):
            firsts.append(index)
            if self._by_trigger and index + 1 < len(lows):
                (fall, rise), (again, end) = lows[index], lows[index + 1]
                in_slot = rise - fall < self._slot[0] or end - fall <= self._slot[1]
                index += again - rise < self._widest_trigger and in_slot
            index += 1
        return firsts

    def whole_bits(self, piece: Burst) -> "tuple[int, int]":
        """The range of bits that no end of the capture has cut off from their frame."""
        firsts = self.bits(piece)
        first, stop, lead = 0, len(firsts), piece.start - piece.lead
        midway = self._starts_midway(piece)
        if midway and piece.is_cut and stop >= BITS:
            # Cut at both ends, the count says nothing. Only a rest shows where a frame is.
            rest = max(self._start_width, max(piece.highs()) * 3 // 2)
            if piece.end - piece.lows[-1][1] < rest:
                midway, first = False, stop if lead < rest else 0
        if midway:
            # After so short a high, the first low may be the rest of a bit with a trigger.
            first = min(stop, stop % BITS or (BITS if lead < self._widest_trigger else 0))
        if piece.is_cut:
            stop -= (stop - first) % BITS
            fall, rise = piece.lows[-1]
            alone = firsts[-1] == len(piece.lows) - 1
            unfinished = self._by_trigger and alone and rise - fall < self._slot[0]
            if stop == len(firsts) > first and unfinished:
                stop -= BITS
        return first, stop

    def _verdict(self, piece: Burst) -> str:
        first, stop = self.whole_bits(piece)
        return PULSES if len(piece.lows) == 1 and stop > first else FRAMES  # a cycle of PWM perhaps

    def _pauses(self, burst: Burst, firsts: "list[int]") -> "list[int]":
        """The lows before which the burst must be parted to be read."""
        before = [burst.lows[low][0] - burst.lows[low - 1][1] for low in firsts[1:]]
        midway, cut, spare = self._starts_midway(burst), burst.is_cut, len(firsts) % BITS
        if not (midway or cut or spare):
            return []
        # If one end of the capture explains the spare bits, each whole frame has its start.
        starts = before[(spare if midway and spare else BITS) - 1 :: BITS]
        if midway != cut and starts and min(starts) >= self._start_width:
            return []
        least = max(self._start_width, min(before or [0]) * 3 // 2)
        long = [True] + [high >= least for high in before] + [True]
        # Lone bits in a row are one slow frame.
        return [
            firsts[bit]
            for bit in range(1, len(firsts))
            if long[bit] and not (long[bit - 1] and long[bit + 1])
        ]

    def _starts_midway(self, burst: Burst) -> bool:
        return burst.midway and burst.start - burst.lead < self.least_idle
