"""Draws each mode, level, bias and steady line as a bar that goes on until the next.

An event itself spans only its cause. Where the host tells the end of a capture, a bar is put once,
when it is over. PulseView 0.4.2 does not, so any bar may be the last. But it paints a row in order
of start, and annotations with the same start in the order that they were put. So there a bar is put
again and again from its own start, a little longer each time, and shows as one.

PulseView's tooltip reads the first annotation under the pointer, not the one on top. So nothing is
put that a later annotation would have to correct.
"""

from collections.abc import Callable, Sequence

from ..base.clock import NEVER, Clock
from ..base.events import Event, Spanned
from ..base.typing import TypeAlias
from ..base.units import MS

Draw = "Callable[[str, int, int, list[str]], None]"  # type: TypeAlias  # with the class

# A dark level that ends sooner is only a step of the set-up, and gets no advice.
_STEP_OF_SET_UP = 50 * MS


def _all_texts(event: Event) -> "list[str]":
    """An event's texts. A bar with room for none is drawn blank, so a current is rounded too."""
    current = event.data.get("current_ma")
    if not current or current < 1:
        return event.texts
    return event.texts + ["%.0f%s" % (current, "?" if event.data["assumed"] else "")]


class Screen:
    """Where the annotations go, and what may be expected of it."""

    def __init__(
        self, draw: Draw, prints: bool, whole_bars: bool, length: int, clock: Clock
    ) -> None:
        """sigrok-cli `prints` each annotation's first text, so must not get the same one often.

        With `whole_bars`, the end will be told, and a bar is one annotation of the event's class.
        `length` is the capture's, or 0 if that is unknown.
        """
        self.length = length
        self.draw = draw
        self.prints = prints
        self.whole_bars = whole_bars
        self.tells_end = clock.ends and (prints or whole_bars)
        self.clock = clock


class Bar:
    """The latest state in one row."""

    def __init__(self, screen: Screen, kind: str, held: str) -> None:
        """An event is drawn in the class `kind`, and the bar over it in `held`."""
        self.event = None  # type: Event | None
        self.since = self.end = 0  # the event's span
        self.limit = NEVER  # where it ends, even if nothing follows
        self.advice = []  # type: list[str]  # texts in place of its own
        self.is_drawn = True
        self.least_for_advice = screen.clock.samples(_STEP_OF_SET_UP)
        self._screen = screen
        self._kind = kind
        self._held = held
        self._reached = {}  # type: dict[int, int]  # how far the bar from each start is drawn
        self._last_put = None  # type: object

    def take(self, start: int, end: int, event: Event) -> None:
        if start - self.since < self.least_for_advice:
            self.advice = []
        self.finish(start)
        self._reached = {start: self._reached.get(start, 0)}
        self.event, self.since, self.end = event, start, end
        self.limit, self.advice, self.is_drawn = NEVER, [], self._screen.prints

    def extend(self, until: int, drafts: "Sequence[Spanned]", advice: "list[str]") -> None:
        """Draw what is known so far. `drafts` are events to come, and `advice` is for the last."""
        bars = [(self.since, self._texts(self.event))] if self.event else []
        for start, _, event in drafts:
            has_come = self.event is not None and start <= self.since
            if start < until and not has_come and (not bars or self._texts(event) != bars[-1][1]):
                bars.append((start, self._texts(event)))
        ends = [start for start, _ in bars[1:]] + [until]
        for (start, texts), end in zip(bars, ends):
            if self.event is not None and start == self.since:
                end = max(min(end, self.limit), self.end)
            if end <= start:
                continue
            # A shorter one on top would split the bar.
            end = self._reached[start] = max(end, self._reached.get(start, 0))
            self._put(start, end, advice if advice and start == bars[-1][0] else texts)

    def finish(self, time: int) -> None:
        screen, event, end = self._screen, self.event, max(min(time, self.limit), self.since)
        if event is None or (end == self.since and not screen.prints):  # that would be a disc
            return
        if screen.whole_bars:
            first = event.texts[:1] if screen.prints and self.advice else []
            screen.draw(self._kind, self.since, end, first + (self.advice or _all_texts(event)))
        elif end > self.end or self.advice or not screen.prints:
            self._put(self.since, end, self.advice or self._texts(event))

    def _texts(self, event: Event) -> "list[str]":
        if self._screen.prints:
            return list(event.notes.bar or event.texts[event.texts.index(event.brief) :])
        return _all_texts(event)

    def _put(self, start: int, end: int, texts: "list[str]") -> None:
        if end <= start:
            return
        if not self.is_drawn and self.event is not None and start == self.since:
            # Only now is it known that no other state began within the event's own span. PulseView
            # draws an instant as a disc, which no bar would cover.
            self._screen.draw(self._kind, start, max(start + 1, min(end, self.end)), texts)
            self.is_drawn, self._last_put = True, None
        if self._last_put != (start, end, texts):
            self._last_put = (start, end, texts)
            self._screen.draw(self._held, start, end, texts)
