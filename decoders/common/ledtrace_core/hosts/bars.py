"""Draws each mode, level, bias and steady line as a bar that goes on until the next.

An event itself spans only its cause, and PulseView does not say where a capture ends. But it paints
a row in order of start, and annotations with the same start in the order that they were put. So a
bar is put again and again from its own start, a little longer each time, and shows as one.
"""

from collections.abc import Callable, Sequence

from ..base.clock import NEVER, Clock
from ..base.events import Event, Spanned
from ..base.typing import TypeAlias
from ..base.units import MS

Draw = "Callable[[str, int, int, list[str]], None]"  # type: TypeAlias  # with the class

# A dark level that ends sooner is only a step of the set-up, and gets no advice.
_STEP_OF_SET_UP = 50 * MS
_UNKNOWN = ["Not known", "?"]


class Screen:
    """Where the annotations go, and what may be expected of it."""

    def __init__(self, draw: Draw, prints: bool, has_length: bool, clock: Clock) -> None:
        """sigrok-cli `prints` each annotation's first text, so must not get the same one often."""
        self.draw = draw
        self.prints = prints
        self.has_length = has_length
        self.tells_end = clock.ends and (prints or has_length)
        self.clock = clock


class Bar:
    def __init__(self, screen: Screen, kind: str, held: str) -> None:
        """An event is drawn in the class `kind`, and the bar over it in `held`."""
        self.event = None  # type: Event | None
        self.since = self.end = 0  # the event's span
        self.limit = NEVER  # where it ends, even if nothing follows
        self.advice = []  # type: list[str]  # texts in place of its own
        self.is_covered = True  # the event has had its bar, or needs none
        self.least_for_advice = screen.clock.samples(_STEP_OF_SET_UP)
        self._screen = screen
        self._kind = kind
        self._held = held
        self._until = 0
        self._last_put = None  # type: object
        self._draft = None  # type: int | None  # the start of a bar whose event has not come

    def take(self, start: int, end: int, event: Event) -> None:
        screen, draft, self._draft = self._screen, self._draft, None
        if draft is not None and start - (end - start) <= draft < start:
            start = draft  # that was the part of a cycle with which this run begins
        elif draft is not None and draft < start and self._kind != "pwm":
            screen.draw(
                self._held, draft, start, self._texts(self.event) if self.event else _UNKNOWN
            )
        if start - self.since < self.least_for_advice:
            self.advice = []
        self.finish(start)
        self.event, self.since, self.end = event, start, end
        self.limit, self.advice, self.is_covered = NEVER, [], screen.prints
        if not screen.has_length:
            # PulseView draws an instant as a disc, which no bar would cover.
            screen.draw(
                self._kind, start, end if screen.prints else max(end, start + 1), event.texts
            )

    def extend(self, until: int, drafts: "Sequence[Spanned]", advice: "list[str]") -> None:
        """Draw what is known so far. `advice` is for the last of it."""
        if self._draft is not None and not drafts:  # it cannot be told yet what comes of that
            return
        bars = [(self.since, self._texts(self.event))] if self.event else []
        for start, _, event in drafts:
            is_told = self.event is not None and start <= self.since
            if not is_told and (not bars or self._texts(event) != bars[-1][1]):
                bars.append((start, self._texts(event)))
                self._draft = start
        self._until = max(self._until, until)  # a shorter one on top would split the bar
        ends = [start for start, _ in bars[1:]] + [self._until]
        for (start, texts), end in zip(bars, ends):
            if self.event is not None and start == self.since:
                end = max(min(end, self.limit), self.end)
            self._put(start, end, advice if advice and start == bars[-1][0] else texts)
        self.is_covered = True

    def finish(self, time: int) -> None:
        screen, event, end = self._screen, self.event, max(min(time, self.limit), self.since)
        if event is None:
            return
        if screen.has_length:
            first = event.texts[:1] if screen.prints and self.advice else []
            screen.draw(self._kind, self.since, end, first + (self.advice or event.texts))
        elif end > self.end or self.advice or not screen.prints:
            self._put(self.since, end, self.advice or self._texts(event))

    def _texts(self, event: Event) -> "list[str]":
        if self._screen.prints:
            return list(event.notes.bar or event.texts[event.texts.index(event.brief) :])
        return event.texts

    def _put(self, start: int, end: int, texts: "list[str]") -> None:
        if end > start and (self._last_put != (start, end, texts) or not self.is_covered):
            self._last_put = (start, end, texts)
            self._screen.draw(self._held, start, end, texts)
