"""Draws the row of registers on a screen: one label for each transfer, from its START.

A byte alone is too narrow for its label, and the labels of a burst would become one blank block.
So the bytes of a burst go to a row of their own.
"""

from ..base import units
from ..base.clock import NEVER
from ..base.events import Event, Notes, Spanned
from ..base.units import MS
from ..registers.words import assignment
from .bars import Screen

_LONGEST_PAUSE = 10 * MS  # after that, a transfer gets its label although it has had no STOP


def rejected_texts(event: Event) -> "list[str]":
    """The texts of a frame or a write that the chip does not take, each of which says so once.

    The longest text has that in its own words, and so has the head of a write.
    """
    word = event.notes.rejected_as
    shorter = [text for text in event.texts[1:-1] if text != event.notes.head]
    return event.texts[:1] + ["%s: %s" % (word, text) for text in shorter] + [word, "×"]


def draw_event(screen: Screen, start: int, end: int, event: Event) -> None:
    """Draw a frame or an access. One that the chip does not take has a class of its own."""
    is_rejected = bool(event.notes.rejected_as)
    if screen.prints or not is_rejected:
        screen.draw(event.label, start, end, event.texts)
    if is_rejected:
        texts = rejected_texts(event)
        screen.draw("ignored_" + event.type, start, end, texts[1:] if screen.prints else texts)


def _burst_event(events: "list[Event]") -> Event:
    first = events[0]
    pairs = " ".join(assignment(x.data["register"], x.data["value"]) for x in events)
    verb = first.type.capitalize()
    texts = ["; ".join(x.texts[0] for x in events), "%s %s" % (verb, pairs), pairs]
    if len(events) > 2:
        texts.append("%s %s" % (verb, units.count(len(events), "byte")))
    return Event(first.type, texts + [verb[0]], {}, Notes(rejected_as=first.notes.rejected_as))


class Accesses:
    """Holds the reads or writes of a transfer until it is over."""

    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._start = None  # type: int | None  # of a transfer that has no label yet
        self._held = []  # type: list[Spanned]

    def transfer_begins(self, time: int) -> None:
        self.flush()
        self._start = time

    def take(self, start: int, end: int, event: Event) -> None:
        if self._held:
            last = self._held[-1][2]
            if (last.type, last.notes.rejected_as) != (event.type, event.notes.rejected_as):
                self.flush()
        self._held.append((start, end, event))

    def await_stop(self, now: int) -> int:
        """Return when to look for the STOP again, as the capture may end unnoticed soon after."""
        if not self._held:
            return NEVER
        start, end, _ = self._held[-1]
        if now - end > self._screen.clock.samples(_LONGEST_PAUSE):
            self.flush()
        return now + max((end - start) // 8, (now - end) // 4, 1)

    def flush(self) -> None:
        held = self._held
        if not held:
            return
        start = held[0][0] if self._start is None else self._start
        event, self._held, self._start = held[0][2], [], None
        if len(held) > 1:
            event = _burst_event([byte for _, _, byte in held])
            for since, until, byte in held:
                texts = rejected_texts(byte) if byte.notes.rejected_as else byte.texts
                self._screen.draw("burst_byte", since, until, texts)
        draw_event(self._screen, start, held[-1][1], event)
