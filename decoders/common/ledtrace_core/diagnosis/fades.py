"""Finds fades: five or more levels in one direction, each within 100 ms of the last."""

from functools import lru_cache

from ..base import units
from ..base.clock import Clock, Timer, Watermark
from ..base.events import Event, Sink
from ..base.units import MS

LEAST_STEPS = 5
LONGEST_STEP = 100 * MS
_SLIGHT = 0.1  # of the current


def is_slight(one: float, other: float) -> bool:
    """Whether a change between these currents is as small as those of adaptive dimming."""
    return abs(one - other) < _SLIGHT * max(one, other)


@lru_cache(maxsize=1 << 12)
def _fade_event(first: float, last: float, steps: int, mark: str) -> Event:
    span = " to ".join(figure + mark for figure in units.apart(units.milliamps, first, last))
    way = "Fade up" if last > first else "Fade down"
    texts = ["%s from %s in %d steps" % (way, span, steps), span, way, "Fade"]
    return Event("fade", texts, {"from_ma": first, "to_ma": last, "steps": steps})


class Fades:
    """Follows the current, and emits a fade when it is over."""

    def __init__(self, clock: Clock, emit: Sink, watermark: Watermark) -> None:
        self._timer = Timer(clock, self._close_if_over)
        self._watermark = watermark
        self.steps = 0  # in the row so far
        self.first = self._last = 0.0
        self._emit = emit
        self._longest = clock.longest(LONGEST_STEP)
        self._start = self._time = self._end = 0  # of the first level, and the span of the last
        self._guessed = False

    def take(self, start: int, end: int, current: float, guessed: bool) -> None:
        steps, last = self.steps, self._last
        if not steps or start - self._time > self._longest:
            self.finish()
            self._start, self.first, self._guessed = start, current, False
        elif current == last:
            return
        elif steps > 1 and (current > last) != (last > self.first):
            if steps >= LEAST_STEPS:
                self.finish()
            self._start, self.first, self.steps, self._guessed = self._time, last, 1, False
        self.steps += 1
        self._time, self._end, self._last = start, end, current
        if guessed:
            self._guessed = True
        if self.steps == LEAST_STEPS:
            self._timer.set(start + self._longest + 1)

    def _close_if_over(self, now: int) -> None:
        closes = self._time + self._longest + 1
        if closes <= min(now, self._watermark()):
            self.finish()
        else:
            self._timer.set(closes if closes > now else now + self._longest)

    def finish(self) -> None:
        if self.steps >= LEAST_STEPS:
            event = _fade_event(self.first, self._last, self.steps, "?" if self._guessed else "")
            # The last level may hold for long, and that is no part of the fade.
            step = (self._time - self._start) // (self.steps - 1)
            self._emit(self._start, min(self._end, self._time + step), event)
        self.steps = 0
        self._timer.cancel()
