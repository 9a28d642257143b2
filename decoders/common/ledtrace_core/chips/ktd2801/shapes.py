"""Names the shape of each value from the line, in the light of the mode and of what came before."""

from ...base import units
from ...base.clock import Clock
from ...base.typing import NamedTuple
from ...signals.values import (
    IDLE,
    PARTED,
    STOPPED,
    Burst,
    Cut,
    End,
    Frames,
    LineValue,
    Opening,
    Steady,
    Train,
)
from . import datasheet as ds
from .datasheet import LOWS
from .framing import Framing
from .modes import LISTENING, SHUTDOWN, UNKNOWN


class Before(
    NamedTuple(
        "Before",
        [
            ("mode", str),
            ("opening", "Opening | None"),
            ("piece", "Burst | None"),
            ("read_until", int),
        ],
    )
):
    """What came before a value on the line.

    `opening` is the first high and low, until traffic follows. `piece` is a frame that is too
    short, until other traffic follows. `read_until` is the end of the last doubtful burst that was
    taken for frames.
    """


def completes(piece: "Burst | None", burst: Burst) -> bool:
    """Whether this is the rest of a frame in which the line stalled high."""
    return bool(piece and len(piece.lows + burst.lows) == LOWS and piece.ending in (IDLE, PARTED))


class Shapes:
    """Gives each value from the line the name under which the table of modes has it."""

    def __init__(self, clock: Clock, framing: Framing) -> None:
        self._framing = framing
        self._clock = clock

    def shape(self, value: LineValue, before: Before) -> str:
        if isinstance(value, Train):
            return "train" if value.start >= before.read_until else ""
        if isinstance(value, Steady):
            return self._steady_shape(value, before)
        if isinstance(value, Opening):
            return "" if not value.sure else "opening" if self.fault(value) else "detection"
        if isinstance(value, Frames):
            return "frames" if value.sure else self._doubtful_shape(value.burst, before)
        return "cut low" if isinstance(value, Cut) else "end" if isinstance(value, End) else ""

    def _steady_shape(self, steady: Steady, before: Before) -> str:
        opening, clock = before.opening, self._clock
        if not steady.level and steady.end - steady.start >= self._framing.stop_width:
            return "stop"
        if steady.start < before.read_until:
            return ""
        if steady.level:
            if opening and not self.fault(opening):
                if steady.start == opening.rise:
                    return ""
                if steady.end - opening.rise <= clock.longest(ds.T_WINDOW.most):
                    return "high in window"
            return "high"
        if opening and steady.start == opening.fall:
            if not self.fault(opening):
                return "" if opening.sure else "likely detection"
            if opening.sure and opening.fall - opening.rise <= clock.longest(ds.T_WINDOW.most):
                return ""
        if not steady.start:
            return "" if steady.over else "first low"
        long = steady.over and steady.end - steady.start > self._framing.longest_low
        return "long low" if long else "low"

    def _doubtful_shape(self, burst: Burst, before: Before) -> str:
        framing, count, mode = self._framing, len(burst.lows), before.mode
        expected = mode in LISTENING
        parts = framing.cut_parts(burst)
        follows_at_once = burst.opens and burst.start - burst.lead <= framing.longest_half
        piece = before.piece if follows_at_once else None
        if piece and len(piece.lows) + 1 + count == LOWS and burst.ending == IDLE:
            return "remainder"
        if count % LOWS == 0 and (expected or (count == LOWS and framing.is_attempt(burst))):
            return "faulty frames"
        if parts:
            fits = not framing.odd_bits(parts[0]) and framing.looks_like_frames(parts[1])
            pwm = mode not in (UNKNOWN, SHUTDOWN) and count > 2 and burst.is_uniform()
            pwm = pwm or framing.keeps_period(burst)
            return "cut frames" if expected or (fits and not pwm) else ""
        if count == 1 and burst.ending != STOPPED and not completes(before.piece, burst):
            return "lone low"
        return "odd burst" if expected or framing.is_attempt(burst) else ""

    def fault(self, opening: Opening) -> "str | None":
        """Why this is no detection sequence."""
        clock, high = self._clock, opening.fall - opening.rise
        if opening.rise and high < clock.shortest(ds.T_DELAY.least):
            return "the first high lasted %s, needs %s" % (clock.time(high), ds.T_DELAY)
        if high > clock.longest(ds.T_WINDOW.most - ds.T_DETECT.least):
            late = "the first low began after %s, too late for the %s window"
            return late % (clock.time(high), units.duration(ds.T_WINDOW.most))
        if opening.end - opening.fall < clock.shortest(ds.T_DETECT.least):
            low = clock.time(opening.end - opening.fall)
            return "the first low lasted %s, needs %s" % (low, ds.T_DETECT)
        return None
