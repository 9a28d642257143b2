"""Draws each level, mode and bias as a bar that goes on until the next.

An event itself spans only its cause. PulseView does not say where a capture ends, so what lasts is
drawn in ever longer pieces. If the length is known, each bar is one piece.
"""

from collections.abc import Callable

from ..base.clock import HEARTBEAT, Clock
from ..base.events import Event
from ..base.typing import TypeAlias
from ..base.units import MS

Draw = "Callable[[int, int, list[str]], None]"  # type: TypeAlias

# What holds for less than this is drawn in one piece, when the next one comes. In a fade it is
# more.
_FIRST_PIECE, _STEP_OF_FADE = 2 * MS, 20 * MS
_GROWTH = 2  # a piece is this part of how long the bar has been


def _words(event: Event) -> "list[str]":
    return list(event.notes.bar or event.texts[event.texts.index(event.brief) :])


class Bar:
    def __init__(self, clock: Clock, draw_event: "Draw", draw_rest: "Draw", whole: bool) -> None:
        """With `whole`, `finish` will be called, so a bar can wait for its end."""
        self._draw_event = draw_event
        self._draw_rest = draw_rest
        self._whole = whole
        self._heartbeat = clock.samples(HEARTBEAT)
        self._brief, self._step = clock.samples(_FIRST_PIECE), clock.samples(_STEP_OF_FADE)
        self._first_piece = self._brief
        self._event = None  # type: Event | None
        self._since = 0
        self._drawn = 0  # up to here

    def take(self, start: int, end: int, event: Event) -> None:
        self.finish(start)
        is_step = self._brief < start - self._since < self._step
        self._first_piece = self._step if is_step else self._brief
        self._event, self._since = event, start
        if not self._whole:
            # Pieces may have been drawn over a PWM run before it was over.
            self._draw_event(min(end, max(start, self._drawn)), end, event.texts)
            self._drawn = max(self._drawn, end)

    def beat(self, now: int, watermark: int, outlook: "tuple[int, Event] | None" = None) -> None:
        """`outlook` is what has held since some time after the watermark."""
        if self._whole:
            return
        known = min(now, watermark)
        if outlook is None:
            least = max(self._first_piece, (known - self._since) // _GROWTH)
            self._piece(known, least, self._event)
        elif now - outlook[0] >= 2 * self._heartbeat:
            self._piece(outlook[0], 1, self._event)
            self._drawn = max(self._drawn, outlook[0])
            self._piece(now, max(self._heartbeat, (now - outlook[0]) // _GROWTH), outlook[1])

    def finish(self, time: int) -> None:
        if self._whole and self._event is not None:
            self._draw_event(self._since, max(time, self._since), self._event.texts)
        else:
            self._piece(time, 1, self._event)

    def _piece(self, end: int, least: int, event: "Event | None") -> None:
        if event is not None and end - self._drawn >= least:
            self._draw_rest(self._drawn, end, _words(event))
            self._drawn = end
