"""The shapes on CTRL: what is ExpressWire frames, what is not, and what could be either.

PWM at 25 % looks like 0 bits, so the count of lows and the rests round them decide. No mode is
known here. What would be a faulty or cut-off frame in ExpressWire mode is called doubtful.
"""

from ...base.clock import Clock
from ...base.options import Options
from ...base.units import US
from ...signals.line import DOUBTFUL, FRAMES, KEEP, PULSES
from ...signals.pwm import SLOW_SAMPLING
from ...signals.values import FULL, IDLE, Burst, Frames, Low
from . import datasheet as ds
from .datasheet import LOWS
from .frames import frames

_MOST_LOWS = 4 * LOWS
_SLOW_CYCLES = 4  # long lows in a row that can only be PWM
_LEAST_ATTEMPT = 6  # lows
_MOST_ODD_BITS = 2  # in a frame
_SLOWEST_USUAL_BIT = 75 * US  # shipped drivers take 20 µs to 50 µs


def _evenly_spaced(edges: "list[int]") -> bool:
    periods = [after - before for before, after in zip(edges, edges[1:])]
    return max(periods) - min(periods) <= 2 + min(periods) // 20


class Framing:
    """Sorts the lows on CTRL by their shape. See `signals.line.Framing`."""

    def __init__(self, clock: Clock, options: Options) -> None:
        self.stop_width = max(1, clock.shortest(ds.T_OFF.least))
        self.opening_width = clock.shortest(ds.T_DETECT.least)
        self.least_idle = max(2, clock.shortest(ds.T_EOD_HIGH.least))
        self.longest_low = clock.longest(1 / ds.PWM.slowest)  # for a bit or a PWM cycle
        self.longest_half = clock.longest(ds.T_LONG.most)
        self._is_coarse = clock.rate < SLOW_SAMPLING
        self._slowest_bit = clock.samples(_SLOWEST_USUAL_BIT)

    def idle_width(self, burst: Burst) -> int:
        return self.least_idle

    def is_full(self, lows: "list[Low]") -> bool:
        slow = len(lows) == _SLOW_CYCLES and all(map(self._is_long, lows))
        return slow or len(lows) >= _MOST_LOWS

    def is_whole(self, shape: Frames) -> bool:
        burst = shape.burst
        if burst.ending == IDLE:
            return shape.sure or len(burst.lows) == LOWS
        # With no rests to mark them, noise passes for frames unless every bit is held to its shape.
        return shape.sure and not any(map(self.odd_bits, frames(burst)))

    def interrupts(self, high: int, low: int, last_high: int, last_period: int) -> bool:
        return (high >= self.least_idle) & (last_high < self.least_idle)

    def sort(self, burst: Burst) -> "list[tuple[str, Burst]]":
        count = len(burst.lows)
        if self._fills_the_screen(burst) or self._is_aliased(burst):
            return [(PULSES, burst)]
        if self.keeps_period(burst):
            sure = burst.ending == FULL or burst.is_uniform()
            return [(PULSES if sure else DOUBTFUL, burst)]
        if burst.ending == FULL:
            return self._sort_full(burst)
        rest = burst.part(1, count)
        opens = burst.opens and count > 1 and not self.starts_midway(burst)
        if opens and not burst.is_uniform() and self.looks_like_frames(rest):
            return [(PULSES, burst.part(0, 1)), (FRAMES, rest)]  # too short a detection low
        if self._is_frames(burst):
            return [(FRAMES, burst)]
        if count > 2 and burst.is_uniform() and min(burst.highs()) > self.longest_half:
            return [(PULSES, burst)]  # slow PWM at a high duty
        if count == LOWS:
            return [(DOUBTFUL, burst)]
        cuts = [i + 1 for i, high in enumerate(burst.highs()) if high > self.longest_half]
        for index, low in enumerate(burst.lows):
            if self._is_long(low):
                cuts += [index, index + 1]
        return [(self._verdict(piece), piece) for piece in burst.split(cuts)]

    def _sort_full(self, burst: Burst) -> "list[tuple[str, Burst]]":
        """The last of several frames is kept, as the high after it is still to be measured."""
        count = len(burst.lows)
        if self.looks_like_frames(burst):
            verdict = FRAMES
        elif burst.part(count // 2, count).is_uniform():
            return [(PULSES, burst)]
        elif count % LOWS or any(self.odd_bits(frame) > _MOST_ODD_BITS for frame in frames(burst)):
            return [(DOUBTFUL, burst)]
        else:
            verdict = DOUBTFUL  # one has equal bits, as PWM has
        return [(verdict, burst.part(0, count - LOWS)), (KEEP, burst.part(count - LOWS, count))]

    def _is_aliased(self, burst: Burst) -> bool:
        """All its pulses are one sample long, so others may be missing."""
        lows = [rise - fall for fall, rise in burst.lows]
        return self._is_coarse and len(lows) > 2 and 1 in (max(lows), max(burst.highs()))

    def _fills_the_screen(self, burst: Burst) -> bool:
        """An oscilloscope shows only a few cycles, from one end of the capture to the other."""
        rises = [rise for _, rise in burst.lows]
        if len(rises) < 3 or not (burst.is_cut and self.starts_midway(burst)):
            return False
        slow = rises[1] - rises[0] > self._slowest_bit
        return slow and burst.is_uniform() and burst.end - rises[-1] <= max(burst.highs()) + 1

    def _verdict(self, piece: Burst) -> str:
        if self._is_long(piece.lows[0]) or (len(piece.lows) > LOWS + 1 and piece.is_uniform()):
            return PULSES
        return FRAMES if self._is_frames(piece) else DOUBTFUL

    def _is_long(self, low: Low) -> bool:
        return low[1] - low[0] > self.longest_low

    def _is_frames(self, burst: Burst) -> bool:
        if not self.looks_like_frames(burst):
            return False
        if not burst.is_uniform():
            return True
        # The last nine cycles of PWM would look the same, and so would nine that sampling caught.
        last_cycles = (
            self.starts_midway(burst) and burst.start - burst.lead <= max(burst.highs()) + 1
        )
        return not last_cycles and max(rise - fall for fall, rise in burst.lows) > 1

    # What the model asks of a doubtful burst.

    def keeps_period(self, burst: Burst) -> bool:
        """Whether the burst keeps one period for longer than a frame, as PWM does while its duty
        moves.
        """
        falls, rises = [low[0] for low in burst.lows], [low[1] for low in burst.lows]
        centres = [(rise + fall) // 2 for rise, fall in zip(rises, falls[1:])]
        return len(falls) > LOWS + 1 and any(map(_evenly_spaced, (rises, falls, centres)))

    def starts_midway(self, burst: Burst) -> bool:
        return burst.midway and burst.start - burst.lead <= self.longest_half

    def is_attempt(self, burst: Burst) -> bool:
        """Whether these lows, on a line that has shown no PWM, are best read as a faulty frame."""
        short = sum(not self._is_long(low) for low in burst.lows)
        if burst.ending != IDLE or self.starts_midway(burst):
            return False
        odd = not burst.is_uniform() or (len(burst.lows) == LOWS and min(burst.highs()) > 1)
        return _LEAST_ATTEMPT <= short <= 2 * LOWS and odd and burst.end - burst.start > 4 * short

    def cut_parts(self, burst: Burst) -> "tuple[Burst, Burst] | None":
        """The lows that an end of the capture may have cut off from their frame, and the others."""
        count = len(burst.lows)
        if self.starts_midway(burst):
            border = (count - 1) % LOWS + 1
            return burst.part(0, border), burst.part(border, count)
        if burst.is_cut:
            border = (count - 1) // LOWS * LOWS
            return burst.part(border, count), burst.part(0, border)
        return None

    def looks_like_frames(self, burst: Burst) -> bool:
        if len(burst.lows) % LOWS:
            return False
        alone = len(burst.lows) == LOWS and burst.ending == IDLE
        return all(
            self.odd_bits(x) <= _MOST_ODD_BITS and (alone or not x.is_uniform())
            for x in frames(burst)
        )

    def odd_bits(self, burst: Burst) -> int:
        """How many of the lows before the last are not even roughly a bit."""
        halves = [sorted((low[1] - low[0], high)) for low, high in zip(burst.lows, burst.highs())]
        return sum(
            long > self.longest_half or 2 * (long + 1) < 3 * short or long == short
            for short, long in halves
        )
