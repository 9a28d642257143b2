"""Joins the levels of a fade, or of adaptive dimming, into one bar with a range.

Zoomed out, PulseView draws narrow bars as one blank block, and that swallows their neighbours too.
So the steps go to a row of their own. A fade goes one way in quick steps. Adaptive dimming follows
the picture, so it goes up and down in small steps, which may be slower.

Whether a level is a step shows only later, so the latest levels are held back until they are
joined, or until they must be drawn.
"""

from ..base import units
from ..base.clock import NEVER
from ..base.events import Event, Spanned, with_assumptions
from ..base.units import MS
from ..diagnosis.fades import LEAST_STEPS, LONGEST_STEP, is_slight
from .bars import Bar, Screen

_LONGEST_SMALL_STEP = 500 * MS


def _current(level: Event) -> float:
    """The current in mA that a level gives, or would give if the LEDs are on."""
    return 0.0 if level.data["off_because"] else float(level.data["setpoint_ma"])


def _range_event(currents: "tuple[float, float]", ways: "set[int]", last: Event) -> Event:
    """The level for steps between these currents, which went these ways: 1 is up, -1 is down."""
    first, second = reversed(currents) if ways == {-1} else currents
    how, sign = "up and down", "~"
    if len(ways) == 1:
        how, sign = ("up", "↑") if 1 in ways else ("down", "↓")
    mark = "?" if last.data["assumed"] else ""
    span = " to ".join(figure + mark for figure in units.apart(units.milliamps, first, second))
    span += " if on" if last.data["current_ma"] is None else ""
    short = "%.3g%s%.3g%s" % (first, "→" if len(ways) == 1 else "~", second, mark)
    texts = ["LED %s, in steps %s" % (span, how), span, short, sign]
    return Event("level", with_assumptions(texts, last.data["assumed"]), {"off_because": []})


class JoinedLevels:
    """Passes levels on to their bar, or widens the range that the bar shows."""

    def __init__(self, bar: Bar, screen: Screen) -> None:
        self._bar = bar
        self._screen = screen
        self._quick = screen.clock.longest(LONGEST_STEP)
        self._slow = screen.clock.samples(_LONGEST_SMALL_STEP)
        self._held = []  # type: list[Spanned]
        self._last = None  # type: Spanned | None
        self._last_way = 0
        self._drafted = -1  # the start of the last level that was drawn before it came
        # Of the levels in a row so far.
        self._count = 0
        self._ways = set()  # type: set[int]
        self._range = (0.0, 0.0)
        self._is_joined = False

    def take(self, start: int, end: int, level: Event) -> None:
        current = _current(level)
        before = _current(self._last[2]) if self._last else current
        way = (current > before) - (current < before)
        if not self._goes_on(start, level, before, way):
            self.release()
            self._count, self._ways, self._range = 0, set(), (current, current)
        elif way:
            self._ways.add(way)
        self._count += 1 if way or not self._count else 0
        self._range = (min(self._range[0], current), max(self._range[1], current))
        self._last, self._last_way = (start, end, level), way or self._last_way
        self._held.append(self._last)
        if start <= self._drafted:  # it has a bar already, which would lie on top of a joined one
            self.release()
        elif self._count >= LEAST_STEPS:
            self._join()
        elif current:
            self._bar.limit = min(self._bar.limit, start)
        else:
            self.release()

    def release(self) -> None:
        """Give each level that is held back a bar of its own."""
        for held in self._held:
            self._bar.take(*held)
        self._held, self._is_joined = [], False

    def to_draw(self, drafts: "list[Spanned]", until: int) -> "list[Spanned]":
        """Prepare the bar to be drawn `until` then, and return the levels to come that may be too.

        During a row of steps, a level is drawn only once it has lasted too long to be a step.
        """
        if self._count >= LEAST_STEPS and self._last:
            longest = self._slow if len(self._ways) > 1 else self._quick
            newer = [draft for draft in drafts if draft[0] > self._last[0]]
            has_lasted = until - (newer[-1] if newer else self._last)[0] > longest
            if newer:
                self._bar.limit = newer[0][0]
            elif has_lasted:
                self.release()
            drafts = newer[-1:] if has_lasted else []
        else:
            self.release()
        if drafts:
            self._drafted = drafts[-1][0]
        return drafts

    def _goes_on(self, start: int, level: Event, before: float, way: int) -> bool:
        """Whether this level is one more step in the row."""
        if self._last is None or not (before and _current(level)):
            return False
        since, _, last = self._last
        if level.data["assumed"] != last.data["assumed"]:
            return False
        if (level.data["current_ma"] is None) != (last.data["current_ma"] is None):
            return False
        is_fade = len(self._ways) == 1 and not is_slight(*self._range)
        if is_fade or not is_slight(before, _current(level)):
            return start - since <= self._quick and (not way or self._ways <= {way})
        wanders = len(self._ways) > 1 or way == -self._last_way
        return start - since <= (self._slow if wanders else self._quick)

    def _join(self) -> None:
        held, bar = self._held, self._bar
        event = _range_event(self._range, self._ways, held[-1][2])
        if not self._is_joined:
            bar.take(held[0][0], held[0][1], event)
        bar.event, bar.end, bar.limit = event, held[-1][0], NEVER
        for (start, _, step), (end, _, _) in zip(held, held[1:]):
            self._screen.draw("step", start, end, step.texts)
        self._held, self._is_joined = held[-1:], True
