"""Names the shape of each value from the line, in the light of the mode and of what came before."""

from ...base.clock import Clock
from ...signals.values import (
    IDLE,
    PARTED,
    STOPPED,
    Burst,
    End,
    Frames,
    LineValue,
    OddCycle,
    Opening,
    Steady,
    Train,
    UnclearFrame,
)
from . import datasheet as ds
from .datasheet import LOWS
from .detection import failing_part
from .framing import Framing
from .modes import EXPRESSWIRE, SHUTDOWN


def completes(piece: "Burst | None", burst: Burst) -> bool:
    """Whether this is the rest of a frame in which the line stalled high."""
    return bool(piece and len(piece.lows + burst.lows) == LOWS and piece.ending in (IDLE, PARTED))


class Shapes:
    """Gives each value from the line the name under which the table of modes has it."""

    def __init__(self, clock: Clock, framing: Framing) -> None:
        self.framing = framing
        self.opening = None  # type: Opening | None  # the first high and low, until traffic follows
        self.piece = None  # type: Burst | None  # a frame that is too short, until traffic follows
        # A doubtful burst comes again as Steady and Train. Up to here, it was read as frames.
        self.read_until = 0
        self._clock = clock

    def shape(self, value: LineValue, mode: str) -> str:
        if isinstance(value, Train):
            return "train" if value.start >= self.read_until else ""
        if isinstance(value, OddCycle):
            return "odd cycle"
        if isinstance(value, Steady):
            return self._steady_shape(value)
        if isinstance(value, Opening):
            self.opening = value
            if not value.sure:
                return ""
            return "opening" if failing_part(value, self._clock) else "detection"
        if isinstance(value, UnclearFrame):
            return "unclear"
        if isinstance(value, Frames):
            return "frames" if value.sure else self._doubtful_shape(value.burst, mode)
        return "end" if isinstance(value, End) else ""

    def _steady_shape(self, steady: Steady) -> str:
        opening, clock = self.opening, self._clock
        if not steady.level and steady.end - steady.start >= self.framing.stop_width:
            return "stop"
        if steady.start < self.read_until:
            return ""
        if steady.level:
            if opening and not failing_part(opening, clock):
                if steady.start == opening.rise:
                    return ""
                if steady.end - opening.rise <= clock.longest(ds.T_WINDOW.most):
                    return "high in window"
            return "high"
        if opening and steady.start == opening.fall:
            if not failing_part(opening, clock):
                return "" if opening.sure else "likely detection"
            if opening.sure and opening.fall - opening.rise <= clock.longest(ds.T_WINDOW.most):
                return ""
        if not steady.start:
            return "" if steady.over else "first low"
        long = steady.over and steady.end - steady.start > self.framing.longest_low
        return "long low" if long else "low"

    def _doubtful_shape(self, burst: Burst, mode: str) -> str:
        framing, count = self.framing, len(burst.lows)
        expected = mode == EXPRESSWIRE
        parts = framing.cut_parts(burst)
        follows_at_once = burst.opens and burst.start - burst.lead <= framing.longest_half
        piece = self.piece if follows_at_once else None
        if piece and len(piece.lows) + 1 + count == LOWS and burst.ending == IDLE:
            return "remainder"
        if count % LOWS == 0 and (expected or (count == LOWS and framing.is_attempt(burst))):
            return "faulty frames"
        if parts:
            fits = not framing.odd_bits(parts[0]) and framing.looks_like_frames(parts[1])
            pwm = mode != SHUTDOWN and count > 2 and burst.is_uniform()
            pwm = pwm or framing.keeps_period(burst)
            return "cut frames" if expected or (fits and not pwm) else ""
        if count == 1 and burst.ending != STOPPED and not completes(self.piece, burst):
            return "lone low"
        return "odd burst" if expected or framing.is_attempt(burst) else ""
