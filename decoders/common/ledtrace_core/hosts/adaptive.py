"""Joins the levels of adaptive dimming into one bar with a range.

Adaptive dimming follows the picture, so it moves the current up and down in small steps, many times
a second. A fade goes one way only, and keeps a bar for each step.
"""

from collections.abc import Sequence

from ..base import units
from ..base.clock import Clock
from ..base.events import Event, Spanned, with_assumptions
from ..base.units import MS
from ..diagnosis.fades import is_slight
from .bars import Bar

_LONGEST_STEP = 500 * MS
_LEAST_STEPS = 4


class AdaptiveLevels:
    """Passes levels on to their bar, or widens the range that the bar shows."""

    def __init__(self, bar: Bar, clock: Clock) -> None:
        self.is_joining = False
        self._bar = bar
        self._longest = clock.samples(_LONGEST_STEP)
        self._last = None  # type: Spanned | None
        self._steps = 0  # small ones in a row
        self._directions = set()  # type: set[bool]
        self._least = self._most = 0.0

    def take(self, start: int, end: int, level: Event) -> None:
        self.expire(start)
        before, current = self._current_before(start, level), level.data["current_ma"]
        self._last = (start, end, level)
        if not (before and current and is_slight(before, current)):
            self._steps, self._directions, self.is_joining = 0, set(), False
        elif current != before:
            self._steps += 1
            self._directions.add(current > before)
        if self.is_joining:
            self._least, self._most = min(self._least, current), max(self._most, current)
            self._bar.event, self._bar.end = self._range(level.data["assumed"]), end
            return
        self._bar.take(start, end, level)
        self._least = self._most = current
        self.is_joining = self._steps >= _LEAST_STEPS and len(self._directions) > 1

    def expire(self, now: int) -> None:
        """Give a level that has held for long a bar of its own again."""
        if self.is_joining and self._last and now - self._last[0] > self._longest:
            self.is_joining, start = False, self._last[0] + self._longest
            self._bar.take(start, start, self._last[2])

    def lasting(self, drafts: "list[Spanned]", until: int) -> "tuple[list[Spanned], int]":
        """Return the drafts to draw, and how far. While levels are joined, one must have held for
        long.
        """
        if not (self.is_joining and drafts):
            return drafts, until
        if until - drafts[-1][0] > self._longest and len(drafts) == 1:
            return drafts, until
        return [], drafts[0][0]

    def _current_before(self, start: int, level: Event) -> "float | None":
        """The last current, if that was recent and rested on the same assumptions."""
        if self._last is None or start - self._last[0] > self._longest:
            return None
        data = self._last[2].data
        current = data["current_ma"]  # type: float | None
        return current if data["assumed"] == level.data["assumed"] else None

    def _range(self, assumed: "Sequence[str]") -> Event:
        mark = "?" if assumed else ""
        span = "%s%s to %s%s" % (
            units.milliamps(self._least),
            mark,
            units.milliamps(self._most),
            mark,
        )
        texts = ["LED %s, in small steps up and down" % span, span, "~"]
        return Event("level", with_assumptions(texts, assumed), {"off_because": []})
