"""Sorts the lows on CTRL into ExpressWire frames, faulty frames, cut-off frames and the rest.

PWM at 25 % looks like 0 bits, so the count of lows and the rests round them decide. In ExpressWire
mode anything that could be meant as a frame is read as one. Otherwise it must look like one.
"""

from ..framed import CUT, FULL, IDLE, Burst, FramedChip
from ..pwm import Run
from ..report import Reporter
from .ktd2801_frames import LOWS, T_EOD_HIGH, T_LONG, frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..chip import Levels
    from ..framed import Low

_SLOW_CYCLES = 4  # equal long lows that can only be PWM


def _evenly_spaced(edges: "list[int]") -> bool:
    periods = [after - before for before, after in zip(edges, edges[1:])]
    return max(periods) - min(periods) <= 2 + min(periods) // 20


def _keeps_period(burst: Burst) -> bool:
    """As PWM does while its duty moves, whichever edge moves, or both."""
    falls, rises = [low[0] for low in burst.lows], [low[1] for low in burst.lows]
    centres = [(rise + fall) // 2 for rise, fall in zip(rises, falls[1:])]
    return any(_evenly_spaced(each) for each in (rises, falls, centres))


class ExpressWireLine(FramedChip):
    frame_name = "ExpressWire frames"
    most_lows = 4 * LOWS

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        super().__init__(out, options, levels)
        self.longest_low = out.longest(1 / self.pwm_limits.slowest)  # for a bit or a PWM cycle
        # Where the capture's first high began, unless a shutdown is known to have come before it.
        self.first_rise = 0 if self.level else None  # type: int | None
        self.first_low = -1  # where the low fell that was, or was meant as, the detection
        self._idle = max(2, out.shortest(T_EOD_HIGH.least))
        self._longest_half = out.longest(T_LONG.most)

    def expects_frames(self) -> "bool | None":
        """Whether the chip is in ExpressWire mode. None while that is unknown."""
        raise NotImplementedError

    def frames(self, burst: Burst) -> None:
        """A multiple of nine lows."""
        raise NotImplementedError

    def bad_length(self, burst: Burst) -> None:
        raise NotImplementedError

    def frame_cut_off(self, start: int) -> None:
        raise NotImplementedError

    def idle_width(self) -> int:
        return self._idle

    def interrupts(self, run: Run, high: int, low: int) -> bool:
        return high >= self._idle > run.max_high

    def is_long(self, low: "Low") -> bool:
        return low[1] - low[0] > self.longest_low

    def low_ended(self) -> None:
        lows = self.lows
        slow = len(lows) == _SLOW_CYCLES and all(self.is_long(low) for low in lows)
        if slow and Burst(self.lead, lows, self.last_edge, FULL).is_uniform():
            self.close(FULL, self.last_edge)
        else:
            super().low_ended()

    def take(self, burst: Burst) -> "list[Low]":
        count = len(burst.lows)
        if self._is_pwm(burst):
            self.to_meter(burst.lows)
        elif burst.ending == FULL:
            return self._take_full(burst)
        elif count % LOWS == 1 and self._follows_failed_detection(burst):
            self.frames(burst.part(1, count))
        elif count % LOWS == 0 and self._is_frames(burst):
            self.frames(burst)
        elif count > 2 and burst.is_uniform() and min(burst.highs()) > self._longest_half:
            self.to_meter(burst.lows)  # slow PWM at a high duty
        else:
            cuts = [i + 1 for i, high in enumerate(burst.highs()) if high > self._longest_half]
            for index, low in enumerate(burst.lows):
                if self.is_long(low):
                    cuts += [index, index + 1]
            for piece in burst.split(cuts):
                self._take_piece(piece)
        return []

    def _is_pwm(self, burst: Burst) -> bool:
        if len(burst.lows) <= LOWS + 1 or self.expects_frames():
            return False
        return _keeps_period(burst) and not self._is_lone_attempt(burst)

    def _take_full(self, burst: Burst) -> "list[Low]":
        count = len(burst.lows)
        if self._looks_like_frames(burst):
            self.frames(burst.part(0, count - LOWS))
            return burst.lows[-LOWS:]  # the high after these is still to be measured
        if self.expects_frames() and not burst.part(count // 2, count).is_uniform():
            self.bad_length(burst)
        else:
            self.to_meter(burst.lows)
        return []

    def _take_piece(self, piece: Burst) -> None:
        count = len(piece.lows)
        if self.is_long(piece.lows[0]) or (count > LOWS + 1 and piece.is_uniform()):
            self.to_meter(piece.lows)
        elif count % LOWS == 0 and self._is_frames(piece):
            self.frames(piece)
        elif not self._take_cut(piece):
            if count > 1 and (self.expects_frames() or self._is_lone_attempt(piece)):
                self.bad_length(piece)
            else:
                self.to_meter(piece.lows)

    def _take_cut(self, piece: Burst) -> bool:
        """If the capture's start or end explains the odd lows, read the others as frames."""
        count, at_start = len(piece.lows), self._starts_midway(piece)
        if at_start:
            border = (count - 1) % LOWS + 1
            cut, whole = piece.part(0, border), piece.part(border, count)
        elif piece.ending == CUT:
            border = (count - 1) // LOWS * LOWS
            whole, cut = piece.part(0, border), piece.part(border, count)
        else:
            return False
        if self.expects_frames() is False and count > 2 and piece.is_uniform():
            return False  # in PWM mode, a few cycles of PWM
        fits = not self._odd_bits(cut) and (not whole.lows or self._looks_like_frames(whole))
        if not (fits or self.expects_frames()):
            return False
        self.frame_cut_off(piece.lows[0][0])
        if whole.lows:
            self.frames(whole)
        self.truncated(0 if at_start else cut.lows[0][0], cut.end, "starts" if at_start else "ends")
        return True

    def _starts_midway(self, burst: Burst) -> bool:
        return burst.lead == self.first_rise and burst.lows[0][0] - burst.lead <= self._longest_half

    def _follows_failed_detection(self, burst: Burst) -> bool:
        if len(burst.lows) == 1 or burst.lows[0][0] != self.first_low or burst.is_uniform():
            return False
        return self._looks_like_frames(burst.part(1, len(burst.lows)))

    def _is_frames(self, burst: Burst) -> bool:
        """Whether to read a multiple of nine lows as frames."""
        single, uniform = len(burst.lows) == LOWS, burst.is_uniform()
        if self.expects_frames():
            return single or not uniform
        lead = burst.lows[0][0] - burst.lead
        if uniform and self._starts_midway(burst) and lead <= max(burst.highs()) + 1:
            return False  # the last nine cycles of PWM would look the same
        return self._looks_like_frames(burst) or (single and self._is_lone_attempt(burst))

    def _is_lone_attempt(self, burst: Burst) -> bool:
        """Whether these lows, on a line that has shown no PWM, are best read as a faulty frame."""
        between_idles = burst.ending == IDLE and not self._starts_midway(burst)
        short = sum(not self.is_long(low) for low in burst.lows)
        if self.expects_frames() is not None or not between_idles or not 6 <= short <= 2 * LOWS:
            return False
        return len(burst.lows) == LOWS or not burst.is_uniform()

    def _looks_like_frames(self, burst: Burst) -> bool:
        if len(burst.lows) % LOWS:
            return False
        alone = len(burst.lows) == LOWS and burst.ending == IDLE
        return all(self._odd_bits(x) <= 2 and (alone or not x.is_uniform()) for x in frames(burst))

    def _odd_bits(self, burst: Burst) -> int:
        """How many of the lows before the last are not even roughly a bit."""
        halves = [sorted((low[1] - low[0], high)) for low, high in zip(burst.lows, burst.highs())]
        return sum(
            long > self._longest_half or 2 * (long + 1) < 3 * short or long == short
            for short, long in halves
        )
